"""The node table and the pair table that go with a network."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import pandas as pd

from lergm.errors import Cancelled, LergmError
from lergm.network import Network
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text, plain_integers
from lergm.network.assembly.node_table import join_frame
from lergm.network.assembly.questions import Question
from lergm.readers.containers.files import File
from lergm.readers.detection import PAJEK, open_file, read_draft, table_of
from lergm.readers.formats.pajek import join_partition
from lergm.readers.request import Request
from lergm.readers.tables.delimited import split_text
from lergm.readers.tables.edge_list import pair_frame
from lergm.readers.tables.grid import Grid, title_rows
from lergm.readers.tables.layouts import is_square_matrix, table_draft
from lergm.readers.tables.node_files import join_grid, join_text
from lergm.readers.tables.survey_exports import without_question_rows

NodeTable: TypeAlias = File | Grid | pd.DataFrame


def _side_request(request: Request) -> Request:
    """For a node or pair table: of the network's options, only those on spelling carry over."""
    return Request(
        node_id=request.node_id,
        decimal=request.decimal,
        encoding=request.encoding,
        choices=dict(request.choices),
    )


def _opened(file: File, request: Request) -> Grid | bytes:
    if (table := table_of(open_file(file, request, True)[0], request, True)) is None:
        raise LergmError("This is a network file, where one of nodes belongs: give a table in CSV.")
    return table


def first_look(table: NodeTable, request: Request) -> Callable[[], dict[str, pd.Index]]:
    """The node table's columns as text, read only if they are asked for."""

    @cache
    def columns() -> dict[str, pd.Index]:
        if isinstance(table, pd.DataFrame):
            frame = table.reset_index(drop=table.index.name is None, allow_duplicates=True)
            return {str(name): plain_integers(as_text(values)) for name, values in frame.items()}
        side = _side_request(request)
        try:
            grid = table if isinstance(table, Grid) else _opened(table, side)
            grid = grid if isinstance(grid, Grid) else split_text(grid, side)
        except Cancelled:
            raise
        except LergmError:
            return {}  # joining it will say why
        grid = without_question_rows(grid, [])
        grid = grid.below(title_rows(grid), [])
        body, names = grid.rows(slice(1, None)), distinct_names(grid.names_in(0))[:50]
        return {name: plain_integers(body.column(at)) for at, name in enumerate(names)}

    return columns


def join_nodes(draft: Draft, table: NodeTable, network_request: Request) -> None:
    request = _side_request(network_request)
    try:
        if isinstance(table, pd.DataFrame):
            join_frame(draft, table, request.node_id)
            return
        opened = table if isinstance(table, Grid) else _opened(table, request)
        if isinstance(opened, Grid):
            join_grid(draft, opened, request)
        elif isinstance(table, File) and _is_partition(opened, table.name):
            join_partition(draft, opened, table.name)
        else:
            join_text(draft, opened, request)
        draft.notes += [f"Node table: {note}" for note in request.notes]
    finally:
        for option in {"node_id", "encoding"} & set(request.choices):
            network_request.choices[option] = request.choices[option]


def _is_partition(text: bytes, name: str) -> bool:
    one_column = not re.search(rb"(?m)^[ \t]*\w+[ \t,;]+\w", text)
    return bool(PAJEK.match(text)) or (name.lower().endswith((".clu", ".vec")) and one_column)


def join_own_table(draft: Draft, table: File | Grid, request: Request) -> None:
    """Join a node table that came with the network. Nobody asked for it, so it may fail."""
    name = f"'{table.name}' in the archive" if isinstance(table, File) else "the sheet of nodes"
    try:
        join_nodes(draft, table, request)
        draft.notes.append(f"Took {name} as the node table.")
    except (Cancelled, Question):
        raise
    except LergmError as error:
        draft.notes.append(f"Did not use {name} as a node table. {error}")


def with_pair_file(
    network: Network, packed: File, name: str | None, network_request: Request
) -> Network:
    """A matrix or a second network gives one covariate, called `name` or else after its file."""
    request = _side_request(network_request)
    file = open_file(packed, request)[0]
    table, own_name = table_of(file, request, False), name or packed.name.partition(".")[0]
    if isinstance(table, bytes):
        table = split_text(table, request)
    if table is None:
        network = network.with_pairs(read_draft(file, request, lambda _: None), own_name)
    elif is_square_matrix(table := replace(table, decimal=request.decimal)):
        request.layout = "matrix"
        network = network.with_pairs(table_draft(table, request), own_name)
    else:
        frame = pair_frame(table, request)
        network = network.with_pairs(frame, own_name if frame.shape[1] == 2 else name)
    return replace(network, notes=(*network.notes, *(f"Pair table: {n}" for n in request.notes)))
