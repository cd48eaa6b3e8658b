"""Turns the user's files into one draft, with its node table."""

from collections.abc import Sequence
from contextlib import nullcontext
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
from lergm.readers.formats.network_canvas import is_canvas_export, read_canvas
from lergm.readers.parts import from_files, label_of, with_companions
from lergm.readers.request import ALL, Request
from lergm.readers.side_tables import NodeTable, first_look, join_nodes, join_own_table
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.layouts import table_draft

Sources = Source | Sequence[Source] | Network
Tables: TypeAlias = Source | pd.DataFrame | Sequence[Source | pd.DataFrame] | None


def joined_draft(source: Sources, nodes: Tables, request: Request) -> Draft:
    """Reads the sources and joins the node table. Several sources may have one table each."""
    if isinstance(nodes, list | tuple):
        if not isinstance(source, list | tuple) or len(source) != len(nodes):
            raise LergmError("Give one node table, or a list with one for each network file.")
        draft = _from_several(source, nodes, request)
    else:
        draft = _with_table(source, nodes, request)
    if not isinstance(source, Network):
        with blaming(source):
            apply_codes(draft, request)
    return draft


def _with_table(source: Sources, nodes: Tables, request: Request) -> Draft:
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
    draft = _ties_of(network)
    draft.taken, draft.modes, draft.mode_names = network.relation, network.modes, network.mode_names
    draft.notes = [
        note for note in network.notes if note not in of_kind(network.notes, "relations")
    ]
    for layer in (layer for layer in network.layers if layer.name):
        part = draft.relations[str(layer.name)] = _ties_of(network.select(str(layer.name)))
        part.wave, part.negative = layer.wave, layer.negative
    if draft.relations:
        told = {note for layer in network.layers for note in layer.notes}
        draft.notes = [note for note in draft.notes if note not in told]
    for name, values in network.pair_values.items():
        if name not in draft.relations:
            draft.covariates[name] = values if network.directed else values.both_ways()
    return draft


def _ties_of(network: Network) -> Draft:
    pairs, weights = network.weights or (network.edges, None)
    draft = Draft(network.nodes.copy(), pairs, weights, network.directed)
    draft.threshold = network.threshold
    draft.missing = MissingDyads.of(network.unobserved, network.impossible)
    return draft


def _from_several(sources: Sequence[Source], tables: Sequence[Tables], request: Request) -> Draft:
    if not sources:
        raise LergmError("The list of files is empty.")
    drafts = [
        _with_table(source, table, request if at == 0 else request.afresh())
        for at, (source, table) in enumerate(zip(sources, tables, strict=True))
    ]
    return from_files(drafts, list(map(name_of, sources)), request) if drafts[1:] else drafts[0]


def _from_file(packed: File, request: Request, with_own_table: bool) -> Draft:
    own: list[File | Grid] = []

    def found(table: File | Grid | None) -> None:
        if with_own_table and table is not None and not own:
            own.append(table)
            request.node_columns = first_look(table, request)

    file, packed_table = open_file(packed, request)
    del packed  # large, and no longer needed
    if request.member in (None, ALL) and is_canvas_export(request.parts.get("member")):
        return read_canvas(request)
    found(packed_table)
    draft = read_draft(file, request, found)
    draft.notes[:0] = request.notes
    for option, parts in request.parts.items() if with_own_table and not own else ():
        if (named := _table_for(option, parts.taken, request)) is not None:
            join_own_table(draft, named, request)
            break
    for option in [option for option in ("member", "sheet", "matrix") if option in request.parts]:
        read_part = partial(_from_part, option, request, with_own_table and not own)
        if whole := with_companions(draft, option, request, read_part):
            draft = whole
            break
    for table in own:
        join_own_table(draft, table, request)
    return draft


def _from_part(option: str, whole: Request, with_table: bool, position: int) -> Draft:
    """Reads one of the files of an archive, sheets of a workbook or networks of a file."""
    parts = whole.parts[option]
    request = whole.afresh(**{option: None})
    assert parts.load is not None
    part = parts.load(position)
    if isinstance(part, File):
        draft = read_draft(open_file(part, request)[0], request, lambda _: None)
    else:
        draft = table_draft(part, request) if isinstance(part, Grid) else part(request)
    draft.notes[:0] = request.notes
    if with_table and (table := _table_for(option, position, whole)) is not None:
        join_own_table(draft, table, request)
    return draft


def _table_for(option: str, position: int, request: Request) -> File | Grid | None:
    """Returns the node table that is named after one part, as 7b_nodes is after 7b_edges."""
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
