"""Reads the node table and the pair table that go with a network."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lergm.errors import Cancelled, LergmError
from lergm.network import Network
from lergm.network.assembly.apostrophes import without_guards
from lergm.network.assembly.columns import (
    counts_rows,
    distinct_names,
    is_unnamed,
    named_ends,
    named_ids,
)
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import (
    as_text,
    by_digits,
    count_found,
    examples,
    locate,
    plain_integers,
)
from lergm.network.assembly.node_table import join_frame, join_table, known_ids
from lergm.network.assembly.objects import scipy_draft
from lergm.network.assembly.questions import Question, Reading
from lergm.notes import Note, of_kind, without_code
from lergm.readers.containers.files import File
from lergm.readers.detection import PAJEK, open_file, read_draft, table_of
from lergm.readers.formats.pajek import join_partition
from lergm.readers.request import PAIR_ORDERS, Choice, Request
from lergm.readers.tables.delimited import commented_header, split_text
from lergm.readers.tables.edge_header import split_header
from lergm.readers.tables.edge_list import tie_draft
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.evidence.tie_columns import likeliest_ends
from lergm.readers.tables.grid import TOP_ROWS, Grid, respelt, title_rows, without_question_rows
from lergm.readers.tables.layouts import is_square_matrix, table_draft
from lergm.readers.tables.values import typed_table

NodeTable: TypeAlias = File | Grid | pd.DataFrame
# How a CSV of blocks starts. Whatever ids follow, nothing about its layout has to be guessed.
_EXPORTED_HEADER = re.compile(rb'"id","block"[,\n]')


def _side_request(request: Request) -> Request:
    """Returns the options that a node or pair table inherits: those about spelling and ids."""
    kept = {name: getattr(request, name) for name in ("node_id", "decimal", "encoding")}
    return Request(**kept, choices=dict(request.choices))


def _opened(file: File, request: Request) -> Grid | bytes:
    if (table := table_of(open_file(file, request, True)[0], request, True)) is None:
        raise LergmError("This is a network file, where one of nodes belongs: give a table in CSV.")
    return table


def first_look(table: NodeTable, request: Request) -> Callable[[], dict[str, pd.Index]]:
    """Returns a function that reads the node table's columns as text, when it is first called."""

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
            _join_grid(draft, opened, request)
        elif isinstance(table, File) and _is_partition(opened, table.name):
            join_partition(draft, opened, table.name)
        else:
            if exported := bool(_EXPORTED_HEADER.match(opened)):
                request.separator = ","
            _join_grid(draft, split_text(opened, request, draft.nodes.index), request, exported)
        draft.notes += [f"Node table: {note}" for note in request.notes]
        if network_request.node_id is None:
            for note in of_kind(draft.notes, "position"):
                answer = Reading("Yes, they are in the same order", {"node_id": False})
                doubt = f"{without_code(note)} Do its rows follow the network's?"
                network_request.questions.append(Question(doubt, [answer]))
    finally:
        for option in {"node_id", "encoding"} & set(request.choices):
            network_request.choices[option] = request.choices[option]


def _is_partition(text: bytes, name: str) -> bool:
    one_column = not re.search(rb"(?m)^[ \t]*\w+[ \t,;]+\w", text)
    return bool(PAJEK.match(text)) or (name.lower().endswith((".clu", ".vec")) and one_column)


def join_own_table(draft: Draft, table: File | Grid, request: Request) -> None:
    """Joins a node table that came with the network. Nobody asked for it, so it may fail."""
    name = f"'{table.name}' in the archive" if isinstance(table, File) else "the sheet of nodes"
    try:
        join_nodes(draft, table, request)
        draft.notes.append(f"Took {name} as the node table.")
    except (Cancelled, Question):
        raise
    except LergmError as error:
        draft.notes.append(f"Did not use {name} as a node table. {error}")


def with_pair_file(
    network: Network, packed: File, name: str | None, network_request: Request, has_order: bool
) -> Network:
    """Adds a file's covariates. That of a matrix or network is called `name`, or as the file."""
    request = replace(_side_request(network_request), by=False)
    file = open_file(packed, request)[0]
    table, own_name = table_of(file, request, False), name or packed.name.partition(".")[0]
    if isinstance(table, bytes):
        table = split_text(table, request)
    add = partial(with_pair_object, network, request=network_request, has_order=has_order)
    if table is None:
        network = add(read_draft(file, request, lambda _: None), own_name)
    elif is_square_matrix(table := replace(table, decimal=request.decimal)):
        request.layout = "matrix"
        network = add(table_draft(table, request), own_name)
    else:
        frame = _pair_frame(table, request)
        network = network.with_pairs(frame, own_name if frame.shape[1] == 2 else name)
    return replace(network, notes=(*network.notes, *(f"Pair table: {n}" for n in request.notes)))


def with_pair_object(
    network: Network, source: Any, name: str | None, request: Request, has_order: bool
) -> Network:
    """Adds covariates, after settling which nodes the rows of a matrix without labels stand for.

    The network `has_order` if a matrix, a list of nodes or a node table has given it one.
    """
    if hasattr(source, "shape") and not isinstance(source, pd.DataFrame):
        source = scipy_draft(source, None)
    if not isinstance(source, Draft) or source.has_ids or len(source.nodes) != network.n_nodes:
        return network.with_pairs(source, name)
    ids = as_text(network.nodes.index)
    in_order = as_text(sorted(ids, key=by_digits))
    if not ids.equals(in_order):
        request.choices["pair_order"] = Choice(request.pair_order or "nodes", PAIR_ORDERS)
        question = Question(
            "The matrix of pairs has no labels. In which order are its rows?",
            [
                Reading(f"That of the sorted ids ({examples(in_order)})", {"pair_order": "sorted"}),
                Reading(f"That of the nodes ({examples(ids)})", {"pair_order": "nodes"}),
            ],
        )
        if request.pair_order == "sorted":
            source = replace(source, nodes=pd.DataFrame(index=in_order), has_ids=True)
        elif request.pair_order is None and (not has_order or counts_rows(in_order)):
            raise question
        elif request.pair_order is None:
            request.questions.append(question)
            note = (
                f"The matrix of pairs has no labels, so it was taken to follow the nodes "
                f"({examples(ids)}). It may follow the sorted ids instead (`pair_order='sorted'`)."
            )
            network = replace(network, notes=(*network.notes, Note(note, "position", "warning")))
    return network.with_pairs(source, name)


def _join_grid(draft: Draft, grid: Grid, request: Request, exported: bool = False) -> None:
    """Joins a node table, with or without a header, to the draft.

    If it looks `exported` by lergm, its first row is the header.
    """
    grid = without_question_rows(grid, draft.notes)
    restored = without_guards(grid.words, known_ids(draft), draft.notes, exported)
    if restored is not grid.words:
        cells, words = respelt(grid.cells, restored)
        grid = replace(grid, cells=cells, words=words)
    top = grid.cells[:TOP_ROWS]
    is_node = np.zeros(top.shape, bool)
    for ids in (*known_ids(draft), *([] if draft.local_ids is None else [draft.local_ids])):
        is_node |= (locate(grid.words[top.ravel()], ids) >= 0).reshape(top.shape)
    header = 0 if exported or grid.has_header else _named_header(grid, is_node)
    start = title_rows(grid) if header is None else header
    if header is None and is_node[:start, 0].any():
        start = int(is_node[:, 0].argmax())
    first_is_node = bool(is_node[start, is_node.sum(axis=0).argmax()])
    grid = grid.below(start, draft.notes)

    names: list[str] | None
    node_id = request.node_id
    if header is not None or not (first_is_node or _resembles_the_rest(grid)):
        names, body = grid.names_in(0), grid.rows(slice(1, None))
    else:
        names, body = commented_header(grid), grid
        if names and not (named_ids(names) or names[0].lower() == "index"):
            names = None
        elif names and names[0] == "index" and node_id is None:
            node_id = "index"  # Netzschleuder's ties refer to it, whatever else looks like an id
    body.require_even_rows(names)
    if names is None:
        names = [f"attribute_{column + 1}" for column in range(grid.width)]
        if draft.has_ids or len(body) != len(draft.nodes) or body.column(0).is_unique:
            names = ["id", *names[:-1]]
        draft.notes.append(
            f"The node table has no header, so its columns were named {examples(names, 5)}."
        )
        body.require_even_rows(names[: int(np.median(body.widths))])
    names = [name or (f"column_{at + 1}" if at else "") for at, name in enumerate(names)]
    table = pd.DataFrame({at: body.column(at) for at in range(body.width)}).set_axis(names, axis=1)
    levels = dict(grid.levels)
    for name in set(levels) & set(names):
        # The network may know the nodes by what this table only displays.
        shown = as_text(table[name].map(lambda code, name=name: levels[name].get(code, code)))
        found = [
            max(count_found(locate(c, ids)) for ids in known_ids(draft))
            for c in (table[name], shown)
        ]
        if found[1] > found[0] and shown.is_unique:
            table[name] = shown.array
            del levels[name]
    typed = partial(
        typed_table,
        notes=draft.notes,
        decimal_comma=grid.separator == ";",
        decimal=request.decimal,
        levels=levels,
    )
    request.choices["node_id"] = Choice(None, tuple(names))
    request.choices["node_id"] = Choice(join_table(draft, table, typed, node_id), tuple(names))


def _named_header(grid: Grid, is_node: np.ndarray) -> int | None:
    """Returns the last row that names an id column before the nodes begin."""
    header = None
    for row in range(len(is_node)):
        if is_node[row, :2].any() and (row or not named_ids(grid.row(0)[:1])):
            break
        names = grid.row(row)
        if named_ids(names) and (header is None or all(names)):
            header = row
    return header


def _resembles_the_rest(grid: Grid) -> bool:
    """Tells whether a first row whose id is not in the network is an isolate, and no header."""
    if len(grid) < 2 or not grid.cells[0, 0]:
        return False
    numbers, is_text = grid.numbers(grid.cells[:200])
    numeric = ~is_text[1:].any(axis=0) & ~np.isnan(numbers[1:]).all(axis=0)
    if numeric.any():
        years = (numbers[:, numeric] >= 1900) & (numbers[:, numeric] < 2100)
        return not (is_text[0, numeric].any() or (years[0].all() and not years[1:].any()))
    return bool(((grid.cells[1:] == grid.cells[0]) & (grid.cells[0] > 0)).any())


def _pair_frame(grid: Grid, request: Request) -> pd.DataFrame:
    """Reads covariates of pairs as two columns of ids, followed by the others with their types."""
    body, names, named = split_header(grid, request)
    first = int(len(names) > 3 and names[0] == "")
    try:
        ends = likeliest_ends(Table(body, names, named), request)
    except Question:  # the option columns is the network's, and the ids are checked against it
        ends = named_ends(names) or (first, first + 1)
    draft = tie_draft(body, ends)
    others = [
        column
        for column, name in enumerate(names)
        if column not in ends and not (column == 0 and (is_unnamed(name) or not named))
    ]
    if not named and len(others) == 1:
        names[others[0]] = "value"
    values = pd.DataFrame({names[column]: body.column(column) for column in others})
    values = typed_table(values, request.notes, grid.separator == ";", grid.decimal)
    source, target = (draft.nodes.index[end] for end in draft.pairs.T)
    return pd.concat([pd.DataFrame({"source": source, "target": target}), values], axis=1)
