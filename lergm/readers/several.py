"""Which of the files, sheets or networks in one source belong together as small networks."""

import re
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath

from lergm.errors import Cancelled, LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.groups import combine
from lergm.network.assembly.labels import as_text, examples
from lergm.network.assembly.questions import Question, Reading
from lergm.readers.containers.files import blaming, name_rank
from lergm.readers.request import ALL, Choice, Parts, Request
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.vocabulary import suggests, words_of
from lergm.runtime.progress import report

GROUP = "group"
_PROSE = re.compile(r"(?i)note|read ?me|about|info|codebook|legend")
_KIND_OF_FILE = re.compile(
    r"(?i)(?:\.[a-z]\w{0,6})+$|[-_ .]*(?<![a-z])(?:edges?|edge_?list|links|ties|matrix|nodes?|"
    r"node_?list|vertices|attributes|attrs?)(?![a-z])"
)


def label_of(name: str) -> str:
    """'7b' for 7b/edges.csv, 7b_edges.csv and 7b_nodes.csv."""
    return _KIND_OF_FILE.sub("", name).strip("/_- .")


def group_labels(names: Sequence[str]) -> list[str]:
    """The shortest names that still tell the parts apart."""
    labels = [label_of(name) for name in names]
    for short in ([re.split(r"[/$]", label)[-1] for label in labels], labels):
        if all(short) and len(set(short)) == len(short):
            return short
    return distinct_names(names)


def as_one(drafts: Sequence[Draft], names: Sequence[str]) -> Draft:
    """The networks side by side. A note that all of them have is told once."""
    labels = group_labels(names)
    whole = combine(drafts, labels, GROUP)
    told: dict[str, list[str]] = {}
    for label, draft in zip(labels, drafts, strict=True):
        for note in draft.notes:
            told.setdefault(re.sub(r"\d[\d,]*|'[^']*'|\(.*\)", "", note), []).append(
                f"{label}: {note}"
            )
    whole.notes[:0] = [
        f"Read {len(drafts):,} networks as one ({examples(labels, 10)}), told apart by the "
        f"attribute '{whole.group}'.",
        *(
            first + (f" Likewise in {len(others):,} more." if others else "")
            for first, *others in told.values()
        ),
    ]
    return whole


def with_companions(
    first: Draft, option: str, request: Request, read_part: Callable[[int], Draft]
) -> Draft | None:
    """The part that was read, with those that belong beside it. None if it stands alone."""
    parts, wanted = request.parts[option], getattr(request, option)
    peers = _peers(option, parts, everything=wanted == ALL)
    names = [parts.names[at] for at in peers]
    if len(peers) > 1 or wanted == ALL:
        request.choices[option] = Choice(parts.names[parts.taken], (*parts.names, ALL))
    is_asked = wanted == ALL and ALL not in map(str.lower, parts.names)
    if len(peers) < 2 or not (is_asked or wanted is None):
        return None

    def read(position: int) -> Draft:
        report("Reading the networks", peers.index(position), len(peers))
        with blaming(parts.names[position]):
            return read_part(position)

    if not is_asked:
        if not parts.listed and not _are_numbered_alike(names):
            return None
        try:
            second = read(next(at for at in peers if at != parts.taken))
        except Cancelled:
            raise
        except LergmError:
            return None
        if not _are_groups(option, parts, names, first, second):
            return None
    whole = as_one([read(at) for at in peers], names)
    request.choices[option] = Choice(ALL, (*parts.names, ALL))
    if not is_asked:
        whole.notes[0] += f" One of them can be chosen instead (`{option}=1`)."
    return whole


def _peers(option: str, parts: Parts, everything: bool) -> list[int]:
    """The parts that are of the same kind as the one taken."""
    if option == "matrix":
        return list(parts.listed or range(len(parts.names) if everything else 0))

    def kind(name: str) -> tuple[object, ...]:
        short = PurePosixPath(name).name if option == "member" else name
        suffix = PurePosixPath(name).suffix.lower() if option == "member" else ""
        return suffix, bool(_PROSE.search(short)), name_rank(short, node_table=False)

    own = kind(parts.names[parts.taken])
    return [at for at, name in enumerate(parts.names) if kind(name) == own]


def _are_numbered_alike(names: Sequence[str]) -> bool:
    """Whether these are such as 'Class 1' and 'Class 2', or 7a and 7b, but not waves."""
    labels = group_labels(names)
    if any(suggests(label, words.TIME, frozenset({"w"})) for label in labels):
        return False
    if all(re.fullmatch(r"(?:19|20)\d\d", label) for label in labels):
        return False
    stems = {tuple(w for w in words_of(label) if len(w) > 1 and w.isalpha()) for label in labels}
    return len(stems) == 1 or all(suggests(label, words.SEPARATE_GROUP) for label in labels)


def _are_groups(option: str, parts: Parts, names: list[str], first: Draft, second: Draft) -> bool:
    """Whether the parts have different nodes, rather than other ties among the same."""
    one, other = (as_text(draft.nodes.index) for draft in (first, second))
    shared = one.isin(other).sum() / max(min(len(one), len(other)), 1)
    if shared < 0.2 or all(suggests(label_of(name), words.SEPARATE_GROUP) for name in names):
        return True
    if any(suggests(label, words.TIME) for label in group_labels(names)):
        return False
    if not (one.str.isdecimal().all() and other.str.isdecimal().all()):
        return False
    if parts.listed:
        return len(one) != len(other) or not first.nodes.equals(second.nodes)
    if all(re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja)\d+", name) for name in names):
        return False
    taken = parts.names[parts.taken]
    raise Question(
        f"There are {len(names):,} networks ({examples(names)}) whose nodes are numbered alike.",
        [
            Reading("Each has nodes of its own: read them as one network", {option: ALL}),
            Reading(f"Read '{taken}' alone", {option: taken}),
        ],
    )
