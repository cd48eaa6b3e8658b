"""Turns the user's files into one draft, in which several small networks stand side by side."""

import re
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import PurePosixPath
from typing import TypeAlias

import pandas as pd

from lergm.errors import Cancelled, LergmError
from lergm.network import Network
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.groups import combine
from lergm.network.assembly.labels import as_text, examples
from lergm.network.assembly.missing import MissingDyads
from lergm.network.assembly.questions import Question, Reading
from lergm.notes import of_kind
from lergm.readers.codes import apply_codes
from lergm.readers.containers.files import (
    NODE_TABLE_NAME,
    PROSE_NAME,
    File,
    Source,
    blaming,
    load,
    name_of,
    name_rank,
)
from lergm.readers.detection import open_file, read_draft
from lergm.readers.request import ALL, Choice, Parts, Request
from lergm.readers.side_tables import NodeTable, first_look, join_nodes, join_own_table
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.vocabulary import suggests, words_of
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft
from lergm.runtime.progress import report

Sources = Source | Sequence[Source] | Network
Tables: TypeAlias = Source | pd.DataFrame | Sequence[Source | pd.DataFrame] | None
_KIND_OF_FILE = re.compile(
    r"(?i)(?:\.[a-z]\w{0,6})+$|[-_ .]*(?<![a-z])(?:edges?|edge_?list|links|ties|matrix|nodes?|"
    r"node_?list|vertices|attributes|attrs?)(?![a-z])"
)


def joined_draft(source: Sources, nodes: Tables, request: Request) -> Draft:
    """Reads the sources and joins the node table. Several sources may have one table each."""
    if isinstance(nodes, list | tuple):
        if not isinstance(source, list | tuple) or len(source) != len(nodes):
            raise LergmError("Give one node table, or a list with one for each network file.")
        return _from_several(source, nodes, request)
    table: NodeTable | None = None
    if nodes is not None:
        with blaming(nodes):
            table = nodes if isinstance(nodes, pd.DataFrame) else load(nodes)  # type: ignore[arg-type]
        request.node_columns = first_look(table, request)
    if isinstance(source, list | tuple):
        draft = _from_several(source, [None] * len(source), request)
    elif isinstance(source, Network):
        draft = _from_network(source, request)
    else:
        with blaming(source):
            draft = _from_file(load(source), request, table is None)  # type: ignore[arg-type]
    if table is not None:
        with nullcontext() if isinstance(table, pd.DataFrame) else blaming(nodes):
            join_nodes(draft, table, request)
    return draft


def _from_network(network: Network, request: Request) -> Draft:
    if request.directed and not network.directed:
        raise LergmError(
            "This network is undirected and no longer knows who named whom: read its original "
            "file as directed."
        )
    draft = Draft(network.nodes.copy(), network.edges, None, network.directed, list(network.notes))
    if unknown := network.unobserved:
        draft.missing = MissingDyads(unknown.pairs, nonrespondents=unknown.senders)
    return draft


def _from_several(sources: Sequence[Source], tables: Sequence[Tables], request: Request) -> Draft:
    if not sources:
        raise LergmError("The list of files is empty.")
    drafts = [
        joined_draft(source, table, request if at == 0 else request.afresh())
        for at, (source, table) in enumerate(zip(sources, tables, strict=True))
    ]
    return drafts[0] if len(drafts) == 1 else _as_one(drafts, list(map(name_of, sources)))


def _from_file(packed: File, request: Request, with_own_table: bool) -> Draft:
    own: list[File | Grid] = []

    def found(table: File | Grid | None) -> None:
        if with_own_table and table is not None and not own:
            own.append(table)
            request.node_columns = first_look(table, request)

    file, packed_table = open_file(packed, request)
    del packed  # large, and no longer needed
    found(packed_table)
    draft = _finished(read_draft(file, request, found), request)
    for option in [option for option in ("member", "sheet", "matrix") if option in request.parts]:
        read_part = partial(_from_part, file, option, request, with_own_table and not own)
        if whole := _with_companions(draft, option, request, read_part):
            draft = whole
            break
    else:
        if with_own_table and not own:
            for name, parts in request.parts.items():
                found(_table_for(name, parts.taken, request))
    for table in own:
        join_own_table(draft, table, request)
    return draft


def _finished(draft: Draft, request: Request) -> Draft:
    draft.notes[:0] = request.notes
    apply_codes(draft, request)
    return draft


def _from_part(file: File, option: str, whole: Request, with_table: bool, position: int) -> Draft:
    """Reads one of the files of an archive, sheets of a workbook or networks of a file."""
    parts = whole.parts[option]
    request = whole.afresh(**{option: None if parts.load else position + 1})
    part = parts.load(position) if parts.load else file
    if isinstance(part, File):
        draft = read_draft(open_file(part, request)[0], request, lambda _: None)
    else:
        draft = table_draft(part, request) if isinstance(part, Grid) else part(request)
    if not parts.load:
        told = of_kind(request.notes, option)  # Which part was taken is no news among all.
        request.notes = [note for note in request.notes if note not in told]
    _finished(draft, request)
    if with_table and (table := _table_for(option, position, whole)) is not None:
        join_own_table(draft, table, request)
    return draft


def _table_for(option: str, position: int, request: Request) -> File | Grid | None:
    """Returns the node table that is named after one part, as 7b_nodes is after 7b_edges."""
    parts = request.parts[option]
    if option == "matrix" or parts.load is None:
        return None
    label = _label_of(parts.names[position])
    tables = (
        at
        for at, name in enumerate(parts.names)
        if at != position and label in name and NODE_TABLE_NAME.search(name.rpartition("/")[2])
    )
    return next((parts.load(at) for at in tables if _label_of(parts.names[at]) == label), None)


def _label_of(name: str) -> str:
    """Drops the kind of file from a name, so that 7b/edges.csv and 7b_nodes.csv give '7b'."""
    return _KIND_OF_FILE.sub("", name).strip("/_- .")


def _group_labels(names: Sequence[str]) -> list[str]:
    """Returns the shortest names that still tell the parts apart."""
    labels = [_label_of(name) for name in names]
    for short in ([re.split(r"[/$]", label)[-1] for label in labels], labels):
        if all(short) and len(set(short)) == len(short):
            return short
    return distinct_names(names)


def _as_one(drafts: Sequence[Draft], names: Sequence[str]) -> Draft:
    """Returns the networks side by side. A note that all of them have is told once."""
    labels = _group_labels(names)
    whole = combine(drafts, labels, "group")
    told: dict[str, list[str]] = {}
    for label, draft in zip(labels, drafts, strict=True):
        for note in draft.notes:
            without_details = re.sub(r"\d[\d,]*|'[^']*'|\(.*\)", "", note)
            told.setdefault(without_details, []).append(f"{label}: {note}")
    whole.notes[:0] = [
        f"Read {len(drafts):,} networks as one ({examples(labels, 10)}), told apart by the "
        f"attribute '{whole.group}'.",
        *(
            first + (f" Likewise in {len(others):,} more." if others else "")
            for first, *others in told.values()
        ),
    ]
    return whole


def _with_companions(
    first: Draft, option: str, request: Request, read_part: Callable[[int], Draft]
) -> Draft | None:
    """Joins the part that was read with those that belong beside it. If none do, it gives None."""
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
    whole = _as_one([read(at) for at in peers], names)
    request.choices[option] = Choice(ALL, (*parts.names, ALL))
    if not is_asked:
        whole.notes[0] += f" One of them can be chosen instead (`{option}=1`)."
    return whole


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


def _are_numbered_alike(names: Sequence[str]) -> bool:
    """Tells whether names are such as 'Class 1' and 'Class 2', or 7a and 7b, and not waves."""
    labels = _group_labels(names)
    if any(suggests(label, words.TIME, frozenset({"w"})) for label in labels):
        return False
    if all(re.fullmatch(r"(?:19|20)\d\d", label) for label in labels):
        return False
    stems = {tuple(w for w in words_of(label) if len(w) > 1 and w.isalpha()) for label in labels}
    return len(stems) == 1 or all(suggests(label, words.SEPARATE_GROUP) for label in labels)


def _are_groups(option: str, parts: Parts, names: list[str], first: Draft, second: Draft) -> bool:
    """Tells whether the parts have different nodes, rather than other ties among the same."""
    one, other = (as_text(draft.nodes.index) for draft in (first, second))
    shared = one.isin(other).sum() / max(min(len(one), len(other)), 1)
    if shared < 0.2 or all(suggests(_label_of(name), words.SEPARATE_GROUP) for name in names):
        return True
    if any(suggests(label, words.TIME) for label in _group_labels(names)):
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
