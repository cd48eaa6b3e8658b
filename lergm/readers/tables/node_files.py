"""Node tables in files."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lergm.network.assembly.apostrophes import without_guards
from lergm.network.assembly.columns import named_ids
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.id_column import known_ids
from lergm.network.assembly.labels import examples, locate
from lergm.network.assembly.node_table import join_table
from lergm.readers.request import Choice, Request
from lergm.readers.tables.delimited import commented_header, split_text
from lergm.readers.tables.grid import TOP_ROWS, Grid, title_rows
from lergm.readers.tables.survey_exports import without_question_rows
from lergm.readers.tables.values import typed_table

# How a CSV of blocks starts. Whatever ids follow, nothing about its layout has to be guessed.
_EXPORTED_HEADER = re.compile(rb'"id","block"[,\n]')


def join_text(draft: Draft, text: bytes, request: Request) -> None:
    """Join a node table in delimited text to the draft."""
    exported = bool(_EXPORTED_HEADER.match(text))
    if exported:
        request.separator = ","
    join_grid(draft, split_text(text, request, draft.nodes.index), request, exported)


def join_grid(draft: Draft, grid: Grid, request: Request, exported: bool = False) -> None:
    """Join a node table, with or without a header, to the draft.

    If it looks `exported` by lergm, its first row is the header.
    """
    grid = without_question_rows(grid, draft.notes)
    restored = without_guards(grid.words, known_ids(draft), draft.notes, exported)
    if restored is not grid.words:
        codes, words = restored.factorize()
        grid = replace(grid, cells=codes.astype(np.int32)[grid.cells], words=words)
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
    typed = partial(
        typed_table, notes=draft.notes, decimal_comma=grid.separator == ";", decimal=request.decimal
    )
    request.choices["node_id"] = Choice(None, tuple(names))
    request.choices["node_id"] = Choice(join_table(draft, table, typed, node_id), tuple(names))


def _named_header(grid: Grid, is_node: np.ndarray) -> int | None:
    """The last row that names an id column before the nodes begin."""
    header = None
    for row in range(len(is_node)):
        if is_node[row, :2].any() and (row or not named_ids(grid.row(0)[:1])):
            break
        names = grid.row(row)
        if named_ids(names) and (header is None or all(names)):
            header = row
    return header


def _resembles_the_rest(grid: Grid) -> bool:
    """Whether a first row whose id is not in the network is an isolate rather than a header."""
    if len(grid) < 2 or not grid.cells[0, 0]:
        return False
    numbers, is_text = grid.numbers(grid.cells[:200])
    numeric = ~is_text[1:].any(axis=0) & ~np.isnan(numbers[1:]).all(axis=0)
    if numeric.any():
        years = (numbers[:, numeric] >= 1900) & (numbers[:, numeric] < 2100)
        return not (is_text[0, numeric].any() or (years[0].all() and not years[1:].any()))
    return bool(((grid.cells[1:] == grid.cells[0]) & (grid.cells[0] > 0)).any())
