"""Joins several files, sheets or networks: side by side as groups, or as relations.

Groups, such as classes, have nodes of their own. Relations and waves share theirs.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import PurePosixPath

import numpy as np

from lergm.errors import Cancelled, LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.groups import combine, members_of, qualify
from lergm.network.assembly.keys import pair_keys
from lergm.network.assembly.labels import as_text, examples
from lergm.network.assembly.questions import Question, Reading
from lergm.network.assembly.relations import MOST_RELATIONS, mark_waves, stack
from lergm.notes import Note, of_kind
from lergm.readers.codes import apply_codes
from lergm.readers.containers.files import NODE_TABLE_NAME, PROSE_NAME, blaming, name_rank
from lergm.readers.request import ALL, Choice, Parts, Request
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.vocabulary import suggests, words_of
from lergm.runtime.progress import report

_KIND_OF_FILE = re.compile(
    r"(?i)(?:\.[a-z]\w{0,6})+$|[-_ .]*(?<![a-z])(?:edges?|edge_?list|links|ties|matrix|nodes?|"
    r"node_?list|vertices|attributes|attrs?)(?![a-z])"
)
_OWN_NODES = "Each has nodes of its own: read them as one network"


def label_of(name: str) -> str:
    """Drops the kind of file from a name, so that 7b/edges.csv and 7b_nodes.csv give '7b'."""
    return _KIND_OF_FILE.sub("", name).strip("/_- .")


def _labels(names: Sequence[str], of_files: bool = True) -> list[str]:
    """Returns the shortest names that still tell the parts apart."""
    labels = [label_of(name) if of_files else name for name in names]
    for short in ([re.split(r"[/$]", label)[-1] for label in labels], labels):
        if all(short) and len(set(short)) == len(short):
            return short
    return distinct_names(names)


def _notes_once(drafts: Sequence[Draft], labels: Sequence[str]) -> list[str]:
    """Returns the notes of all drafts. One that several of them have is told once."""
    told: dict[str, list[str]] = {}
    for label, draft in zip(labels, drafts, strict=True):
        for note in draft.notes:
            without_details = re.sub(r"\d[\d,]*|'[^']*'|\(.*\)", "", note)
            told.setdefault(without_details, []).append(f"{label}: {note}")
    return [
        first + (f" Likewise in {len(others):,} more." if others else "")
        for first, *others in told.values()
    ]


def _as_groups(drafts: Sequence[Draft], names: Sequence[str], request: Request) -> Draft:
    labels = _labels(names)
    for draft, name in zip(drafts, names, strict=True):
        with blaming(name):
            apply_codes(draft, request)
    drafts, labels = _with_own_waves(drafts, labels)
    whole = combine(drafts, labels, "group")
    for draft in drafts if len(whole.nodes) < sum(len(each.nodes) for each in drafts) else ():
        # Some who had no row there had one in another group.
        draft.notes = [note for note in draft.notes if note not in of_kind(draft.notes, "no row")]
    whole.notes[:0] = [
        f"Read {len(drafts):,} networks as one ({examples(labels, 10)}), told apart by the "
        f"attribute '{whole.group}'.",
        *_notes_once(drafts, labels),
    ]
    return whole


def _with_own_waves(
    drafts: Sequence[Draft], labels: list[str]
) -> tuple[Sequence[Draft], list[str]]:
    """Makes one draft of each group's waves, where the parts are named like 7a_wave1."""
    groups: dict[str, dict[str, Draft]] = {}
    for draft, label in zip(drafts, labels, strict=True):
        name, times = words.TIME_IN_NAME.sub("", label), words.TIME_IN_NAME.findall(label)
        groups.setdefault(name.strip("/$_- ."), {})[" ".join(times)] = draft
    waves = [wave for own in groups.values() for wave in own]
    if not 1 < len(groups) < len(waves) == len(drafts) or "" in waves:
        return drafts, labels
    return [as_relations(own, next(iter(own))) for own in groups.values()], list(groups)


def as_relations(drafts: dict[str, Draft], taken: str) -> Draft:
    """Returns the drafts as relations over the same nodes. The one `taken` is read by default."""
    grouped = [draft for draft in drafts.values() if draft.local_ids is not None]
    if any(not draft.nodes.index.equals(draft.local_ids) for draft in grouped):
        for draft in grouped:  # An id that includes its group in one must do so in all.
            qualify(draft)
    own = drafts[taken].notes
    others = {n: replace(d, notes=[x for x in d.notes if x not in own]) for n, d in drafts.items()}
    whole = stack(drafts, taken)
    whole.notes += _notes_once(list(others.values()), list(others))
    mark_waves(whole)
    return whole


def from_files(drafts: Sequence[Draft], names: Sequence[str], request: Request) -> Draft:
    """Joins the drafts of the files that the user has listed."""
    labels = _labels(names)
    if _shared(*drafts[:2]) < 0.5 or _are_named_as_groups(labels) or request.by is False:
        return _as_groups(drafts, names, request)
    if _are_akin(labels, drafts[0], drafts[1], request):
        return as_relations(dict(zip(labels, drafts, strict=True)), labels[0])
    whole = _as_groups(drafts, names, request)
    doubt = f"The {len(names):,} files number their nodes alike, and each was given its own."
    advice = "If they are relations or waves among the same nodes, choose one (`relation=1`)."
    whole.notes.insert(0, Note(f"{doubt} {advice}", "relations", "warning"))
    return whole


def with_companions(
    first: Draft, option: str, request: Request, read_part: Callable[[int], Draft]
) -> Draft | None:
    """Joins the part that was read with those that belong with it. If none do, it gives None."""
    parts, wanted = request.parts[option], getattr(request, option)
    peers = _peers(option, parts, everything=wanted == ALL)
    names = [parts.names[at] for at in peers]
    if len(peers) > 1 or wanted == ALL:
        request.choices[option] = Choice(parts.names[parts.taken], (*parts.names, ALL))
    tried: dict[int, Draft | None] = {parts.taken: first}

    def attempt(position: int) -> Draft | None:
        if position not in tried:
            report("Reading the networks", position, len(parts.names))
            try:
                tried[position] = read_part(position)
            except Cancelled:
                raise
            except LergmError:
                tried[position] = None
        return tried[position]

    is_asked = wanted == ALL and ALL not in map(str.lower, parts.names)
    is_likely = False
    if len(peers) > 1 and wanted is None and (parts.listed or _are_numbered_alike(names)):
        others = (attempt(at) for at in peers if at != parts.taken)
        is_likely = _are_groups(option, names, first, others, request)
    if len(peers) < 2 or not (is_asked or is_likely):
        return None if is_asked else _with_relations(first, option, request, attempt)

    drafts: list[Draft] = []
    for position in peers:
        report("Reading the networks", len(drafts), len(peers))
        with blaming(parts.names[position]):
            drafts.append(read_part(position))
    whole = _as_groups(drafts, names, request)
    request.choices[option] = Choice(ALL, (*parts.names, ALL))
    if not is_asked:
        whole.notes[0] += f" One of them can be chosen instead (`{option}=1`)."
    return whole


def _with_relations(
    first: Draft, option: str, request: Request, attempt: Callable[[int], Draft | None]
) -> Draft | None:
    """Joins the other parts that hold ties among the same nodes."""
    parts = request.parts[option]
    places = [at for at in range(len(parts.names)) if _may_hold_ties(option, parts, at)]
    if request.by is False or len(places) > MOST_RELATIONS:
        return None
    labels = dict(
        zip(places, _labels([parts.names[at] for at in places], option == "member"), strict=True)
    )
    drafts = {}
    for at, label in labels.items():
        if (draft := attempt(at)) is None:
            continue
        pair = [labels[parts.taken], label]
        known = as_text(draft.nodes.index).isin(as_text(first.nodes.index))
        # Whoever names a part gets its nodes, and no others.
        may_add = getattr(request, option) is None and _are_akin(pair, first, draft, request)
        if draft.lists_nodes and first.lists_nodes and not len(draft.row_nodes):
            may_add = may_add and draft.has_ids and (bool(parts.listed) or _are_waves(pair))
        if draft is first or (_has_same_nodes(first, draft, known) and (may_add or known.all())):
            drafts[label] = draft
    if len(drafts) < 2:
        return None
    if len(drafts) == len(labels):
        first.notes = [note for note in first.notes if note not in of_kind(first.notes, option)]
    numbered = as_text(first.nodes.index).str.isdecimal().all()
    if numbered and getattr(request, option) is None:
        request.other_readings.append(Reading(_OWN_NODES, {option: ALL}))
    return as_relations(drafts, labels[parts.taken])


def _may_hold_ties(option: str, parts: Parts, at: int) -> bool:
    name, own = (PurePosixPath(parts.names[each]) for each in (at, parts.taken))
    if at == parts.taken or option == "matrix":
        return at == parts.taken or at not in parts.unlike
    is_other = PROSE_NAME.search(name.name) or NODE_TABLE_NAME.search(name.name)
    return not is_other and (option == "sheet" or name.suffix.lower() == own.suffix.lower())


def _has_same_nodes(first: Draft, other: Draft, known: np.ndarray) -> bool:
    """Tells whether `other` is mostly about the nodes of `first`, which are `known`."""
    if first.has_ids != other.has_ids or (first.modes is None) != (other.modes is None):
        return False
    if not first.has_ids:
        return len(first.nodes) == len(other.nodes)
    if other.lists_nodes:
        return bool(known.sum() > max(len(first.nodes), len(other.nodes)) / 2)
    return bool(len(other.pairs) and known[other.pairs].mean(axis=0).min() >= 0.5)


def _peers(option: str, parts: Parts, everything: bool) -> list[int]:
    """Returns the parts that are of the same kind as the one taken."""
    if option == "matrix":
        return list(parts.listed or range(len(parts.names) if everything else 0))

    def kind(name: str) -> tuple[object, ...]:
        short = PurePosixPath(name).name if option == "member" else name
        suffix = PurePosixPath(name).suffix.lower() if option == "member" else ""
        return suffix, bool(PROSE_NAME.search(short)), name_rank(short, node_table=False)

    own = kind(parts.names[parts.taken])
    return [at for at, name in enumerate(parts.names) if kind(name) == own]


def _are_named_as_groups(labels: Sequence[str]) -> bool:
    return all(suggests(label, words.SEPARATE_GROUP) for label in labels) and not _are_waves(labels)


def _are_waves(labels: Sequence[str]) -> bool:
    """Tells whether the names differ in a time, as wave1 and wave2 or 2019 and 2020 do."""
    times = {tuple(words.TIME_IN_NAME.findall(label)) for label in labels}
    return len(times) == len(labels)


def _are_numbered_alike(names: Sequence[str]) -> bool:
    """Tells whether names are such as 'Class 1' and 'Class 2', or 7a and 7b, and not waves."""
    labels = _labels(names)
    stems = {tuple(w for w in words_of(label) if len(w) > 1 and w.isalpha()) for label in labels}
    return not _are_waves(labels) and (len(stems) == 1 or _are_named_as_groups(labels))


def _shared(first: Draft, second: Draft) -> float:
    """Returns the share of the smaller draft's own people whom the other has too."""
    one, other = (
        as_text(d.nodes.index[members_of(d) | (not d.lists_nodes)]) for d in (first, second)
    )
    return one.isin(other).sum() / max(min(len(one), len(other)), 1)


def _are_akin(labels: Sequence[str], first: Draft, second: Draft, request: Request) -> bool:
    """Tells whether an id that two drafts share stands for one node. Numbers need evidence."""
    one, other = (as_text(draft.nodes.index) for draft in (first, second))
    if (request.relation is not None and not first.relations) or _are_waves(labels):
        return True
    kinds = {words.NOMINEE.intersection(words_of(label)) for label in labels}
    if len(kinds) > 1 or not one.append(other).str.fullmatch(r"\D{0,12}[0-9]+").all():
        return True
    # Relations among the same people have far more ties in common than chance gives.
    ends = one.get_indexer(other)[second.pairs]
    ties = [np.unique(pair_keys(p[(p >= 0).all(axis=1)], len(one))) for p in (first.pairs, ends)]
    by_chance = len(ties[0]) * len(ties[1]) / len(one) ** 2
    return bool(len(np.intersect1d(ties[0], ties[1])) > 8 + by_chance + 6 * np.sqrt(by_chance))


def _are_groups(
    option: str, names: list[str], first: Draft, others: Iterator[Draft | None], request: Request
) -> bool:
    """Tells whether the parts have different nodes, rather than other ties among the same."""
    if (second := next(others)) is None:
        return False
    parts, labels = request.parts[option], _labels(names)
    if _shared(first, second) < 0.2 or _are_named_as_groups(list(map(label_of, names))):
        return True
    if _are_akin(labels, first, second, request) and request.by is not False:
        return False
    if parts.listed:
        return any(each and not first.nodes.equals(each.nodes) for each in chain([second], others))
    if all(re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja)\d+", name) for name in names):
        return False
    taken = parts.names[parts.taken]
    raise Question(
        f"There are {len(names):,} networks ({examples(names)}) whose nodes are numbered alike.",
        [
            Reading(_OWN_NODES, {option: ALL}),
            Reading("They are relations or waves among the same nodes", {"relation": 1}),
            Reading(f"Read '{taken}' alone", {option: taken}),
        ],
    )
