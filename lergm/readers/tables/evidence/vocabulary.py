"""Tells what the name of a column, sheet or file suggests. The values must still agree."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache


def _kind(words: str) -> frozenset[str]:
    return frozenset(words.split())


SENDER = _kind(
    "ego respondent resp nominator sender source from chooser rater reporter informant seeker "
    "caller follower participant"
)
NOMINEE = _kind(
    "alter nominee nomination nominated nom named friend friendship fr frnd bf bff choice pick "
    "chosen peer contact partner advice advisor adviser confidant buddy mate classmate playmate "
    "neighbor neighbour colleague coworker like liked dislike enemy enemies foe knows freund "
    "freundin freunde amigo amiga ami amico vriend"
)
RECEIVER = NOMINEE | _kind("receiver recipient target to callee followee followed")
PERSON = _kind(
    "person people actor user member author student pupil child director employee customer "
    "woman women legislator player participant respondent individual investor"
)
IDENTIFIER = PERSON | SENDER | _kind("id pid sid uid name node vertex code subject nr number")
# Stems of names such as node1 and node2, the two ends of one tie.
END = PERSON | _kind("node vertex id name v x n var col column end character gene protein country")
# What people belong to or take part in, in two-mode data.
AFFILIATION = _kind(
    "event meeting club group organization organisation org board company firm committee movie "
    "film paper article publication project item product course party bill venue place location "
    "affiliation activity team forum thread topic"
)
# Groups that have members of their own, and groups that may also be kinds of tie.
SEPARATE_GROUP = _kind(
    "class classroom classid school schoolid village household hh hhid ego egoid klasse klas "
    "classe clase turma schule escuela ecole homeroom"
)
GROUP = SEPARATE_GROUP | _kind(
    "group grp team network net netid graph site cohort section room unit family community camp "
    "ward dorm department dept office branch colony cluster gruppe grupo groupe"
)
TIME = _kind(
    "wave time timestamp date year month week day hour period round t session season semester "
    "term phase since duration book episode chapter"
)
QUANTITY = _kind(
    "weight value strength count freq frequency score rating rank amount total sum distance "
    "closeness n num degree size progress lat lon latitude longitude"
)
RELATION = _kind(
    "type relation relationship layer kind interaction sign category label tie edge question"
)
# Columns of an edge list that describe one end, and those that never name its relation.
ONE_END = _kind("source target from to ego alter sender receiver")
OF_NO_RELATION = _kind(
    "since duration start end until note comment remark color colour style url id name fill arrow"
)
TRAIT = _kind(
    "sex gender age grade race ethnicity income gpa religion height status smoke smoker smoking "
    "female male tenure seniority level answered responded consent finished geschlecht"
)

KINDS = IDENTIFIER, RECEIVER, END, AFFILIATION, GROUP, TIME, QUANTITY, RELATION, TRAIT

_ORDINALS = _kind(
    "first second third fourth fifth sixth seventh eighth ninth tenth one two three four five six "
    "best other next"
)
TIME_IN_NAME = re.compile(
    r"(?i)(?<![a-z])(?:wave|welle|time|year|period|round|week|day|[wt])[\W_]?\d+"
    r"|(?<!\d)(?:19|20)\d\d(?:-\d\d)*(?!\d)|(?<![a-z])(?:before|after|pre|post)(?![a-z])"
)
_WORD = re.compile(r"\d+(?:st|nd|rd|th)\b|\d+|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")


@lru_cache(4096)
def words_of(name: str) -> tuple[str, ...]:
    """Splits a name into words, so that 'BestFriend_2' gives best, friend and 2."""
    return tuple(word.lower() for word in _WORD.findall(name[:200]))


def suggests(name: str, *kinds: frozenset[str]) -> bool:
    """Tells whether a word of the name, in the singular or plural, is of one of these kinds."""
    forms = {
        form
        for word in words_of(name)
        for form in (word, word.removesuffix("s"), word.removesuffix("es"), word.removesuffix("id"))
    }
    return any(not kind.isdisjoint(forms) for kind in kinds)


def is_measurement(name: str) -> bool:
    """Tells whether this names something measured, and so no ids. `n1` and `t2` may be either."""
    return suggests(re.sub(r"^[nt]\W?\d+$", "", name, flags=re.I), TIME, QUANTITY, TRAIT)


def are_twins(one: str, other: str) -> bool:
    """Tells whether names differ in one word, as node1 and node2 or home team and away team do."""
    left, right = words_of(one), words_of(other)
    if len(left) == len(right) == 1:
        return left[0][:-1] == right[0][:-1] and left[0][-1] + right[0][-1] in ("ab", "ij", "uv")
    return len(left) == len(right) and sum(a != b for a, b in zip(left, right, strict=True)) == 1


def series(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Returns what each name shares with its series, as friend1 and friend2 share friend."""

    def stems(words: tuple[str, ...]) -> list[tuple[str, ...]]:
        counting = [
            at
            for at, word in enumerate(words)
            if word[0].isdigit() or word in _ORDINALS or (len(word) == 1 and at == len(words) - 1)
        ]
        return [words[:at] + words[at + 1 :] for at in reversed(counting)] or [words]

    possible = [stems(words_of(name)) for name in names]
    sizes = Counter(stem for each in possible for stem in set(each))
    return [max(each, key=sizes.__getitem__) for each in possible]
