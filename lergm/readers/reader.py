"""The one reading path of Python, the command line and the app."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from lergm.errors import Cancelled, LergmError, require_choice
from lergm.network import Network
from lergm.network.assembly.draft import Draft, finish
from lergm.network.assembly.node_table import join_frame
from lergm.readers.containers.files import File, Source, blaming, is_zip, load
from lergm.readers.detection import PAJEK, choose_sheet, open_file, read_draft, table_text
from lergm.readers.formats.pajek import join_partition
from lergm.readers.request import Choice, Request
from lergm.readers.tables.adjacency import LAYOUTS
from lergm.readers.tables.delimited import split_text
from lergm.readers.tables.edge_list import pair_frame
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.node_files import join_grid, join_text
from lergm.readers.tables.spreadsheet import read_sheets


def read(
    source: Source,
    nodes: Source | pd.DataFrame | None = None,
    directed: bool | None = None,
    *,
    pairs: Source | pd.DataFrame | None = None,
    layout: str | None = None,
    header: bool | None = None,
    columns: tuple[str, str] | None = None,
    weight: str | bool | None = None,
    threshold: float | None = None,
    missing: str | None = None,
    nonrespondents: tuple[str, Any] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    member: str | int | None = None,
    sheet: str | int | None = None,
    matrix: str | int | None = None,
    choices: dict[str, Choice] | None = None,
) -> Network:
    """Read a network from a path or an open file. Its `notes` say what was changed or guessed.

    The format is recognised by content: an edge list or adjacency matrix (text or xlsx), GraphML,
    GEXF, GML, Pajek, UCINET DL, Matrix Market, KONECT or a statnet network, packed or not.

    Args:
        nodes: a table of node attributes, joined by id. Its other ids become isolates.
        directed: None follows the file. An edge list that does not say is undirected.
        pairs: a table of two ids and one or more numbers, the covariates of `edgecov`.
        layout: "edges" or "matrix", for a table that could be either.
        header: whether the first row of the table names its columns.
        columns: the names of the source and target columns.
        weight: the name of the weight column or edge attribute, or False to ignore weights.
        threshold: the least weight that counts as a tie. Zero never does.
        missing: "absent" takes missing cells as no tie; otherwise they are unobserved.
        nonrespondents: an attribute, and its value or values for those who did not answer.
        separator: a comma, semicolon, tab, bar or space.
        encoding: such as "cp1252", for text without a byte-order mark.
        member, sheet, matrix: which file of an archive, sheet of a workbook, and matrix or network
            of a file to read: its name, or its number counted from 1.
        choices: a dictionary that receives, for each of these options that mattered, the value
            `taken` and those it was `among`. It is filled as far as reading got, also on failure.

    >>> import io
    >>> read(io.BytesIO(b"from,to\\nAda,Bo\\nBo,Cy\\n"))
    <Network: 3 nodes, 2 undirected ties>
    """
    if layout is not None:
        require_choice("layout", layout, LAYOUTS)
    if header not in (None, True, False):
        raise LergmError(f"header must be True, False or None, not {header!r}.")
    request = Request(layout, header, columns, weight, separator, encoding, member, sheet, matrix)
    request.choices = {} if choices is None else choices
    request.choices.clear()

    with blaming(source):
        file, packed_table = open_file(load(source), request)
        draft, node_sheet = read_draft(file, request)
        del file  # large, and no longer needed
    draft.notes[:0] = request.notes
    if isinstance(nodes, pd.DataFrame):
        join_frame(draft, nodes)
    elif nodes is not None:
        with blaming(nodes):
            _join_file(draft, load(nodes), request)
    elif own_table := packed_table or node_sheet:
        _join_own_table(draft, own_table, request)
    with blaming(source):
        if not len(draft.nodes):
            raise LergmError("The file holds no nodes and no ties.")
        network = Network(*finish(draft, directed, threshold, missing))
    if nonrespondents is not None:
        if not isinstance(nonrespondents, list | tuple) or len(nonrespondents) != 2:
            raise LergmError(
                "nonrespondents must be an attribute and a value, such as ('answered', 'no')."
            )
        network = network.with_nonrespondents(*nonrespondents)
    if pairs is None:
        return network
    if isinstance(pairs, pd.DataFrame):
        return network.with_pairs(pairs)
    with blaming(pairs):
        return _with_pair_file(network, load(pairs), request)


def _side_request(request: Request) -> Request:
    """For a node or pair table: of the network's options, only the encoding carries over."""
    return Request(encoding=request.encoding, choices=dict(request.choices))


def _join_file(draft: Draft, file: File, network_request: Request) -> None:
    request = _side_request(network_request)
    file, _ = open_file(file, request, node_table=True)
    if is_zip(file):
        sheets = read_sheets(file.data)
        join_grid(draft, sheets[choose_sheet(sheets, request, node_table=True)])
    elif _is_partition(text := table_text(file, request), file.name):
        join_partition(draft, text, file.name)
    else:
        join_text(draft, text, request)
    draft.notes += [f"Node table: {note}" for note in request.notes]


def _is_partition(text: bytes, name: str) -> bool:
    one_column = not re.search(rb"(?m)^[ \t]*\w+[ \t,;]+\w", text)
    return bool(PAJEK.match(text)) or (name.lower().endswith((".clu", ".vec")) and one_column)


def _join_own_table(draft: Draft, table: File | Grid, request: Request) -> None:
    """Join a node table that came with the network. Nobody asked for it, so it may fail."""
    name = f"'{table.name}' in the archive" if isinstance(table, File) else "the sheet of nodes"
    try:
        if isinstance(table, File):
            _join_file(draft, table, request)
        else:
            join_grid(draft, table)
        draft.notes.append(f"Took {name} as the node table.")
    except Cancelled:
        raise
    except LergmError as error:
        draft.notes.append(f"Did not use {name} as a node table. {error}")


def _with_pair_file(network: Network, file: File, network_request: Request) -> Network:
    request = _side_request(network_request)
    file, _ = open_file(file, request)
    if is_zip(file):
        sheets = read_sheets(file.data)
        grid = sheets[choose_sheet(sheets, request)]
    else:
        grid = split_text(table_text(file, request), request)
    network = network.with_pairs(pair_frame(grid, request))
    return replace(network, notes=(*network.notes, *(f"Pair table: {n}" for n in request.notes)))
