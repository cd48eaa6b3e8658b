"""Grids that are adjacency matrices, and how to tell them from edge lists."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import TOTALS, bare, counts_rows
from lergm.network.assembly.draft import Draft, matrix_draft
from lergm.network.assembly.labels import (
    as_text,
    examples,
    locate,
    numbered,
    plain_integers,
    require_distinct,
)
from lergm.readers.request import Choice, Request
from lergm.readers.tables.edge_header import WIDEST_EDGE_LIST, named_header
from lergm.readers.tables.edge_list import edge_list_draft
from lergm.readers.tables.grid import TOP_ROWS, Grid, title_rows

LAYOUTS = ("edges", "matrix")


@dataclass(frozen=True)
class _Matrix:
    """A grid taken apart as a matrix would be. The labels are None where it has none."""

    body: Grid
    cells: np.ndarray
    row_labels: pd.Index | None
    column_labels: pd.Index | None

    @property
    def is_square(self) -> bool:
        return self.cells.shape[0] == self.cells.shape[1]


def table_draft(grid: Grid, request: Request) -> Draft:
    """Read a grid as an edge list or a matrix, whichever it is."""
    layout, notes = request.layout, list[str]()
    # In a matrix of words, "from" and "to" are labels like any other.
    has_ends = named_header(grid) is not None and not (grid.width > 3 and _repeats_side(grid))
    if layout is None and (request.columns or has_ends):
        layout = "edges"
    if layout != "edges":
        table = grid.below(_first_row(grid), notes)
        inner = None if request.header is False else _within_margins(table, notes)
        matrix = inner or _take_apart(table, request.header)
        layout = layout or _likelier_layout(matrix, request)
    request.choices["layout"] = Choice(layout, LAYOUTS)
    if layout == "edges":
        return edge_list_draft(grid, request)
    request.notes += notes
    request.choices["header"] = Choice(matrix.column_labels is not None, (True, False))
    return _draft(matrix, request)


def _first_row(grid: Grid) -> int:
    surplus = len(grid) - grid.width
    if 0 < surplus < TOP_ROWS and grid.width > 3 and _repeats_side(grid.rows(slice(surplus, None))):
        return surplus
    return title_rows(grid)


def _within_margins(grid: Grid, notes: list[str]) -> _Matrix | None:
    """The labelled matrix in a table that also has totals, row numbers or columns of text."""
    if not 3 < len(grid) <= grid.width + 1:
        return None
    names = plain_integers(as_text(grid.names_in(0)))
    has_totals = grid.row(-1)[0].lower() in TOTALS
    body = grid.rows(slice(1, len(grid) - has_totals))
    for column in (0, 1, 2, grid.width - 1):
        side = plain_integers(body.column(column))
        found = np.sort(locate(side, names))
        if found[0] < 0 or not side.is_unique or column in found or names[column][:1].isdigit():
            continue
        margins = np.setdiff1d(np.arange(grid.width), [column, *found])
        if (column or has_totals or len(margins)) and all(
            _is_margin(body, at, names[at]) for at in margins
        ):
            if ignored := [*filter(None, names[margins]), *grid.row(-1)[:has_totals]]:
                notes.append(f"Ignored the margins ({examples(dict.fromkeys(ignored), 10)}).")
            return _Matrix(body, body.cells[:, found], side, names[found])
    return None


def _is_margin(body: Grid, column: int, name: str) -> bool:
    """Any other column of numbers or blanks may be that of a node whose row was lost."""
    numbers, is_text = body.numbers(body.cells[:, column])
    only_text = is_text.any() and np.isnan(numbers).all()
    return bool(only_text or name.lower() in TOTALS or counts_rows(body.column(column)))


def _take_apart(grid: Grid, header: bool | None) -> _Matrix:
    names = as_text(grid.names_in(0))
    side = grid.cells[1:200, 0]
    blank_corner = names[0] == "" and names.is_unique and len(set(side) - {0}) == len(side) > 0
    if header is None:
        is_text = grid.numbers(grid.cells[0])[1]
        numbers = len(grid) - 1 == grid.width > 2 and _could_be_ids(names)
        # A matrix of distances also repeats its side, but has more values than it has labels.
        filled_corner = _repeats_side(grid) and (
            is_text[0] or max(len(np.unique(grid.cells[1:, 1:])), 3) < grid.width - 1
        )
        header = bool(blank_corner or is_text[1:].any() or numbers or filled_corner)
    body = grid.rows(slice(int(header), None))
    is_text = grid.numbers(body.cells[:200, 0])[1]
    labelled = (header and blank_corner) or is_text.sum() > len(is_text) / 2
    if len(body) == grid.width - 1 and not labelled:
        labelled = (
            _repeats_side(grid) if header else len(body) > 3 and _could_be_ids(body.column(0))
        )
    return _Matrix(
        body,
        body.cells[:, int(labelled) :],
        plain_integers(body.column(0)) if labelled else None,
        plain_integers(names[int(labelled) :]) if header else None,
    )


def _could_be_ids(numbers: pd.Index) -> bool:
    """Whether the numbers in the one row or column too many of a matrix are its labels."""
    is_long = len(numbers) > WIDEST_EDGE_LIST
    return counts_rows(numbers) or (is_long and numbers.is_unique and numbers.str.isdecimal().all())


def _repeats_side(grid: Grid) -> bool:
    """Whether the first row and the first column hold the same distinct labels."""
    if len(grid) != grid.width:
        return False
    top, side = (
        plain_integers(grid.words[cells]) for cells in (grid.cells[0, 1:], grid.cells[1:, 0])
    )
    return top.is_unique and set(top) == set(side)


def _likelier_layout(matrix: _Matrix, request: Request) -> str:
    rows, columns = matrix.cells.shape
    if not rows or columns < 2:
        return "edges"
    corner = matrix.cells[:200, :200]
    values, is_text = matrix.body.numbers(corner)
    names, side = matrix.column_labels, matrix.row_labels
    if names is not None and side is not None and rows <= 4 * columns:
        shared = len(set(names) & set(side))
        if side.is_unique and shared > max(min(rows, columns) / 2, 1) and is_text.mean() < 0.5:
            return "matrix"
    off_diagonal = np.eye(len(corner), corner.shape[1]) == 0
    if is_text[off_diagonal].mean() > 0.1:
        return "edges"
    # The first two columns of an edge list are ids, which are seldom zero or blank.
    absent = np.nan_to_num(values) == 0
    binary = (absent | (values == 1)).all()
    if not matrix.is_square and columns <= 3:
        return "matrix" if binary and rows > 1 and columns == 3 else "edges"
    if not matrix.is_square:
        hollow = min(rows, columns) > 2 and np.diag(absent).all()
        wide = columns > WIDEST_EDGE_LIST and (rows < columns or side is not None)
        return "matrix" if binary or hollow or wide or absent[:, :2].mean() > 0.5 else "edges"
    if columns > WIDEST_EDGE_LIST:
        return "matrix"
    hollow = np.diag(absent).all()
    loops = (values[:, 0] == values[:, 1]).any()
    is_matrix = binary or (hollow and (columns > 2 or side is not None)) or (columns > 3 and loops)
    request.notes.append(
        f"This table of {rows} by {columns} numbers is ambiguous: it could be an edge list or an "
        f"adjacency matrix. It was read as {'a matrix' if is_matrix else 'an edge list'}; set the "
        f"option layout to '{'edges' if is_matrix else 'matrix'}' for the other."
    )
    return "matrix" if is_matrix else "edges"


def _draft(matrix: _Matrix, request: Request) -> Draft:
    body, (rows, columns) = matrix.body, matrix.cells.shape
    if not matrix.is_square or not rows:
        raise LergmError(
            f"This looks like a matrix of {counted(rows, 'row')} and {counted(columns, 'column')}, "
            "but an adjacency matrix is square: it is cut short, has totals, or is two-mode. "
            "If it is an edge list, set the option layout to 'edges'."
        )
    ids, order = _ids(matrix, request.notes)
    cells = matrix.cells[:, order]
    # People fill the diagonal with dashes and crosses.
    np.fill_diagonal(cells, np.where(body.numbers(np.diag(cells))[1], 0, np.diag(cells)))
    values = body.require_numbers(cells)
    blank, upper = cells == 0, ~np.tri(rows, dtype=bool)
    half = next((h for h in (upper, upper.T) if blank[h].all() and not blank[h.T].any()), None)
    labels = [side for side in (matrix.row_labels, matrix.column_labels) if side is not None]
    if not labels and blank.any():
        no_diagonal = half is not None and len(np.unique(np.diag(cells))) > 1
        if no_diagonal or len(np.unique(np.diff(body.lines))) > 1:
            raise LergmError(
                "The matrix has blank cells and no labels, so its rows cannot be matched to its "
                "columns: add labels, or fill in every cell, the diagonal included."
            )
    if half is not None and rows > 2:
        values = np.where(half, values.T, values)
        request.notes.append("One half of the matrix is blank, so the other was mirrored.")
    elif body.separator is not None and (short := body.widths < body.widths.max()).any():
        row = int(short.argmax())
        if body.separator == " " or (row == rows - 1 and body.widths[row] < body.width - 1):
            raise LergmError(f"{body.place(row)} has fewer cells than the matrix has columns.")
    draft = matrix_draft(values, ids)
    if not labels or (matrix.row_labels is None and _made_up_by_r(ids)):
        draft.has_ids, draft.aliases = False, [numbered(len(ids))]
    request.notes.append(f"Read as an adjacency matrix of {counted(len(ids), 'node')}.")
    return draft


def _made_up_by_r(labels: pd.Index) -> bool:
    """Whether these are V1, V2, … or X1, X2, …, as R calls columns that have no names."""
    return labels.str.match("[VX]").all() and counts_rows(labels.str[1:])


def _ids(matrix: _Matrix, notes: list[str]) -> tuple[pd.Index, np.ndarray]:
    """The ids of the rows, and the column that belongs to each."""
    side, top = matrix.row_labels, matrix.column_labels
    order = np.arange(len(matrix.cells))
    for labels, where in ((side, "the row labels"), (top, "the column labels")):
        if labels is not None:
            require_distinct(labels, where)
            if (labels == "").any():
                raise LergmError(f"One of {where} of the matrix is empty.")
    if side is None or top is None:
        return next((ids for ids in (side, top) if ids is not None), numbered(len(order))), order

    def as_r_spells(labels: pd.Index) -> list[str]:
        return [re.sub(r"^x(?=\d)", "", bare(label)) for label in labels]

    for found in (locate(side, top), locate(as_r_spells(side), as_r_spells(top))):
        if np.array_equal(np.sort(found), order):
            if not np.array_equal(found, order):
                notes.append("The columns are in another order than the rows; matched by label.")
            return side, found
    if counts_rows(top) or _made_up_by_r(top):
        return side, order
    if counts_rows(side):
        return top, order
    raise LergmError(
        "The rows and columns of an adjacency matrix need the same labels, but there is no "
        f"column for {examples(side[locate(side, top) < 0])}."
    )
