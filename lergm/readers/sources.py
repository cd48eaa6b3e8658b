"""From the files that the user gave to one draft, with its node table joined."""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import pandas as pd

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.missing import MissingDyads
from lergm.notes import of_kind
from lergm.readers.codes import apply_codes
from lergm.readers.containers.files import NODE_TABLE_NAME, File, Source, blaming, load, name_of
from lergm.readers.detection import open_file, read_draft
from lergm.readers.request import Request
from lergm.readers.several import as_one, label_of, with_companions
from lergm.readers.side_tables import NodeTable, first_look, join_nodes, join_own_table
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft

Sources = Source | Sequence[Source] | Network
Tables: TypeAlias = Source | pd.DataFrame | Sequence[Source | pd.DataFrame] | None


def joined_draft(source: Sources, nodes: Tables, request: Request) -> Draft:
    """Several sources may have one node table, or one each."""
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
    if isinstance(table, pd.DataFrame):
        join_nodes(draft, table, request)
    elif table is not None:
        with blaming(nodes):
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
    return drafts[0] if len(drafts) == 1 else as_one(drafts, list(map(name_of, sources)))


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
        if whole := with_companions(draft, option, request, read_part):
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
    """One of the files of an archive, sheets of a workbook or networks of a file."""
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
    """The node table that is named after one part, as 7b_nodes is after 7b_edges."""
    parts = request.parts[option]
    if option == "matrix" or parts.load is None:
        return None
    label = label_of(parts.names[position])
    tables = (
        at
        for at, name in enumerate(parts.names)
        if at != position and label in name and NODE_TABLE_NAME.search(name.rpartition("/")[2])
    )
    return next((parts.load(at) for at in tables if label_of(parts.names[at]) == label), None)
