"""Reads adjacency matrices, and tells them from edge lists."""

import re
from dataclasses import dataclass, field, replace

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
    without_prefix,
)
from lergm.network.assembly.questions import Reading
from lergm.network.assembly.relations import MOST_RELATIONS
from lergm.notes import Note
from lergm.readers.request import TWO_MODE_WAYS, Choice, Request
from lergm.readers.tables.edge_header import WIDEST_EDGE_LIST
from lergm.readers.tables.evidence.vocabulary import AFFILIATION, suggests
from lergm.readers.tables.grid import TOP_ROWS, Grid, title_rows
from lergm.readers.tables.values import typed_table
from lergm.readers.two_mode import require_two_mode, two_mode_draft

# Points, against 0 for an edge list about which nothing is known.
CERTAIN = 8
POSSIBLE = 1


@dataclass(frozen=True)
class Matrix:
    """Holds a grid that was taken apart as a matrix. The labels are None where it has none."""

    body: Grid
    cells: np.ndarray
    row_labels: pd.Index | None
    column_labels: pd.Index | None
    attributes: dict[str, pd.Index] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def is_square(self) -> bool:
        return self.cells.shape[0] == self.cells.shape[1]


def take_matrix(grid: Grid, request: Request) -> Matrix:
    notes, header = list[str](), request.header
    table = grid.below(_first_row(grid), notes)
    inner = None if header is False or request.two_mode else _within_margins(table, notes)
    return replace(inner or _take_apart(table, header or (grid.has_header or header)), notes=notes)


def stacked(grid: Grid) -> dict[str, Grid]:
    """Returns the square matrices that stand one under another, by their titles or numbers."""
    if grid.width < 3 or not 2 * grid.width - 1 <= len(grid) <= MOST_RELATIONS * (grid.width + 2):
        return {}
    filled = np.count_nonzero(grid.cells, axis=1)
    is_text = grid.numbers(grid.cells[:, 0])[1]
    top = int(((filled >= grid.width - 1) & (filled > 2 - ~is_text)).argmax())
    labels, side = grid.cells[top, 1:], grid.cells[top + 1 : top + grid.width, 0]
    is_labelled = len(set(labels) - {0}) == len(labels) > 2 and set(side) == set(labels)
    is_header = (grid.cells[:, 1:] == labels).all(axis=1) & is_labelled
    rows = np.flatnonzero(
        np.isin(grid.cells[:, 0], labels) & ~is_header if is_labelled else ~is_text
    )
    size = grid.width - is_labelled
    if len(rows) % size or len(rows) < 2 * size or len(grid) - len(rows) > 3 * len(rows) // size:
        return {}
    blocks = rows.reshape(-1, size)
    if is_labelled:
        fits = (np.sort(grid.cells[blocks, 0]) == np.sort(labels)).all()
    else:
        diagonal = np.nan_to_num(grid.numbers(grid.cells[blocks, np.arange(size)])[0])
        fits = np.isin(diagonal, (0, 10)).all() and (filled[rows] >= size - 1).all()
        fits = fits and not grid.numbers(grid.cells[blocks[0]])[1].any()
    if not fits:
        return {}
    titles = []
    for first, last in zip(blocks[:, 0], [-1, *blocks[:-1, -1]], strict=True):
        above = (grid.row(row)[: 1 if is_header[row] else None] for row in range(last + 1, first))
        titles.append(" ".join(word for row in above for word in row if word))
    if len(set(titles) - {""}) < len(titles):
        titles = numbered(len(titles)).tolist()
    parts = (grid.rows(np.r_[[top] * is_labelled, block].astype(int)) for block in blocks)
    return dict(zip(titles, parts, strict=True))


def _first_row(grid: Grid) -> int:
    surplus = len(grid) - grid.width
    if 0 < surplus < TOP_ROWS and grid.width > 3 and repeats_side(grid.rows(slice(surplus, None))):
        return surplus
    return title_rows(grid)


def _within_margins(grid: Grid, notes: list[str]) -> Matrix | None:
    """Finds a labelled matrix in a table that also has totals, row numbers or columns of text."""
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
            text = [at for at in margins if names[at] and body.numbers(body.cells[:, at])[1].any()]
            margins = np.setdiff1d(margins, text).astype(int)
            if ignored := [*filter(None, names[margins]), *grid.row(-1)[:has_totals]]:
                notes.append(f"Ignored the margins ({examples(dict.fromkeys(ignored), 10)}).")
            attributes = {names[at]: body.column(at) for at in text}
            return Matrix(body, body.cells[:, found], side, names[found], attributes)
    return None


def _is_margin(body: Grid, column: int, name: str) -> bool:
    """Tells whether a column holds text, totals or row numbers, and so belongs to no node."""
    numbers, is_text = body.numbers(body.cells[:, column])
    only_text = is_text.any() and np.isnan(numbers).all()
    return bool(only_text or name.lower() in TOTALS or counts_rows(body.column(column)))


def _take_apart(grid: Grid, header: bool | None) -> Matrix:
    names = as_text(grid.names_in(0))
    side = grid.cells[1:200, 0]
    blank_corner = names[0] == "" and names.is_unique and len(set(side) - {0}) == len(side) > 0
    if header is None:
        is_text = grid.numbers(grid.cells[0])[1]
        numbers = len(grid) - 1 == grid.width > 2 and _could_be_ids(names)
        # A matrix of distances also repeats its side, but has more values than it has labels.
        filled_corner = repeats_side(grid) and (
            is_text[0] or max(len(np.unique(grid.cells[1:, 1:])), 3) < grid.width - 1
        )
        header = bool(blank_corner or is_text[1:].any() or numbers or filled_corner)
    body = grid.rows(slice(int(header), None))
    is_text = grid.numbers(body.cells[:200, 0])[1] & (grid.ticks(body.cells[:200, :9]) is None)
    labelled = (header and blank_corner) or is_text.sum() > len(is_text) / 2
    if len(body) == grid.width - 1 and not labelled:
        labelled = repeats_side(grid) if header else len(body) > 3 and _could_be_ids(body.column(0))
    return Matrix(
        body,
        body.cells[:, int(labelled) :],
        plain_integers(body.column(0)) if labelled else None,
        plain_integers(names[int(labelled) :]) if header else None,
    )


def _could_be_ids(numbers: pd.Index) -> bool:
    """Tells whether the numbers in a matrix's one surplus row or column are its labels."""
    is_long = len(numbers) > WIDEST_EDGE_LIST
    return counts_rows(numbers) or (is_long and numbers.is_unique and numbers.str.isdecimal().all())


def repeats_side(grid: Grid) -> bool:
    """Tells whether the first row and the first column hold the same distinct labels."""
    if len(grid) != grid.width:
        return False
    top, side = (
        plain_integers(grid.words[cells]) for cells in (grid.cells[0, 1:], grid.cells[1:, 0])
    )
    return top.is_unique and set(top) == set(side)


def matrix_score(matrix: Matrix, notes: list[str]) -> float | None:
    """Returns the points for reading the table as a matrix, or None if an edge list is likelier."""
    rows, columns = matrix.cells.shape
    if not rows or columns < 2:
        return None
    corner = matrix.cells[:200, :200]
    values, is_text = matrix.body.numbers(corner)
    if (ticks := matrix.body.ticks(corner)) is not None:
        values, is_text = ticks, np.zeros_like(is_text)
    names, side = matrix.column_labels, matrix.row_labels
    if names is not None and side is not None and rows <= 4 * columns:
        shared = len(set(names) & set(side))
        if side.is_unique and shared > max(min(rows, columns) / 2, 1) and is_text.mean() < 0.5:
            return CERTAIN if shared == rows == columns else POSSIBLE
    off_diagonal = np.eye(len(corner), corner.shape[1]) == 0
    if is_text[off_diagonal].mean() > 0.1 or (rows > 2 and is_text[:, 0].mean() > 0.5):
        return None
    # The first two columns of an edge list are ids, which are seldom zero or blank.
    absent = np.nan_to_num(values) == 0
    binary, hollow = (absent | (values == 1)).all(), np.diag(absent).all()
    if not matrix.is_square and columns <= 3:
        return POSSIBLE if binary and rows > 1 and columns == 3 else None
    if not matrix.is_square:
        wide = columns > WIDEST_EDGE_LIST and (rows < columns or side is not None)
        is_matrix = binary or (hollow and rows > 2) or wide or absent[:, :2].mean() > 0.5
        return POSSIBLE if is_matrix else None
    symmetric = columns > 2 and np.array_equal(values, values.T, equal_nan=True)
    if columns > WIDEST_EDGE_LIST:
        return CERTAIN if (hollow and side is None) or symmetric or columns > 100 else POSSIBLE
    loops, fractions = (values[:, 0] == values[:, 1]).any(), (values[:, :2] % 1 > 0).any()
    is_matrix = binary or (hollow and (columns > 2 or side is not None)) or (columns > 3 and loops)
    is_matrix = is_matrix or symmetric or (fractions and columns > 2)
    taken, other = ("a matrix", "edges") if is_matrix else ("an edge list", "matrix")
    note = (
        f"This table of {rows} by {columns} numbers is ambiguous: it could be an edge list or an "
        f"adjacency matrix. It was read as {taken}; if that is wrong, choose the other layout "
        f"(`layout='{other}'`)."
    )
    notes.append(Note(note, "layout", "warning"))
    return POSSIBLE if is_matrix else None


def is_incidence(matrix: Matrix) -> bool:
    """Tells whether named rows and columns hold nothing but zeros and ones."""
    is_named = matrix.row_labels is not None and matrix.column_labels is not None
    values = matrix.body.numbers(matrix.cells[:200, :200])[0]
    return is_named and values.shape[1] > 1 and bool(np.isin(values, (0, 1)).all())


def adjacency_draft(matrix: Matrix, request: Request) -> Draft:
    request.notes += matrix.notes
    request.choices["header"] = Choice(matrix.column_labels is not None, (True, False))
    body, (rows, columns) = matrix.body, matrix.cells.shape
    if not rows or not columns:
        raise LergmError("The matrix has labels, but there are no rows of values.")
    if not matrix.is_square:
        require_two_mode(
            f"This looks like a matrix of {counted(rows, 'row')} and {counted(columns, 'column')}, "
            "but an adjacency matrix is square: it is cut short, has totals, or is two-mode.",
            request,
            Reading("It is an edge list", {"layout": "edges"}),
        )
    if request.two_mode:
        return _two_modes(matrix, request)
    ids, order = _ids(matrix, request)
    cells = matrix.cells[:, order]
    # People fill the diagonal with dashes and crosses.
    np.fill_diagonal(cells, np.where(body.numbers(np.diag(cells))[1], 0, np.diag(cells)))
    is_ticked = body.ticks(cells[:200]) is not None
    values = body.answers(cells, request.notes) if is_ticked else body.require_numbers(cells)
    blank, upper = cells == 0, ~np.tri(rows, dtype=bool)
    half = next((h for h in (upper, upper.T) if blank[h].all() and not blank[h.T].any()), None)
    labels = [side for side in (matrix.row_labels, matrix.column_labels) if side is not None]
    if not labels and blank.any() and not is_ticked:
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
    if np.isnan(values[~blank]).any() and blank.mean() > 0.25 and not (values == 0).any():
        values[blank] = 0  # what is missing has a mark of its own
    draft = matrix_draft(values, ids)
    is_untied = (values == 0) & ~np.eye(rows, dtype=bool)
    draft.mark_blank_rows(np.flatnonzero(is_untied.any(axis=1) | draft.missing.are_zeros))
    if matrix.attributes:
        attributes = pd.DataFrame(matrix.attributes).set_axis(ids)
        draft.nodes = typed_table(attributes, request.notes)
    if not labels or (matrix.row_labels is None and _made_up_by_r(ids)):
        draft.has_ids, draft.aliases = False, [numbered(len(ids))]
    request.notes.append(f"Read as an adjacency matrix of {counted(len(ids), 'node')}.")
    return draft


def _two_modes(matrix: Matrix, request: Request) -> Draft:
    matrix.body.require_even_rows(None)
    values, sides = matrix.body.answers(matrix.cells, []), []
    for labels, count in zip((matrix.row_labels, matrix.column_labels), values.shape, strict=True):
        sides.append(numbered(count) if labels is None else labels)
        require_distinct(sides[-1], "the labels of the matrix")
    pairs = np.argwhere(values != 0)
    return two_mode_draft((sides[0], sides[1]), pairs, values[tuple(pairs.T)], request)


def _made_up_by_r(labels: pd.Index) -> bool:
    """Tells whether these are V1, V2, … or X1, X2, …, as R calls columns that have no names."""
    return labels.str.match("[VX]").all() and counts_rows(labels.str[1:])


def _ids(matrix: Matrix, request: Request) -> tuple[pd.Index, np.ndarray]:
    """Returns the ids of the rows, and the column that belongs to each."""
    side, top, notes = matrix.row_labels, matrix.column_labels, request.notes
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

    spellings = [(side, top), (as_r_spells(side), as_r_spells(top))]
    for found in (locate(*labels) for labels in spellings):
        if np.array_equal(np.sort(found), order):
            if not np.array_equal(found, order):
                notes.append("The columns are in another order than the rows; matched by label.")
            return side, found
    one_side_counts = counts_rows(top) or _made_up_by_r(top) or counts_rows(side)
    are_events = all(suggests(label, AFFILIATION) for label in top[:20])
    if request.two_mode is None and (
        not one_side_counts or are_events or _has_filled_diagonal(matrix)
    ):
        lacking = f" There is no column for {examples(side[locate(side, top) < 0])}."
        require_two_mode(
            "The rows and columns of an adjacency matrix need the same labels, but these have "
            f"different labels, so the matrix may be two-mode.{'' if one_side_counts else lacking}",
            request,
            Reading("Rows and columns are the same nodes, in order", {"two_mode": False}),
        )
    if not _made_up_by_r(top) and not without_prefix(top).equals(without_prefix(side)):
        request.choices["two_mode"] = Choice(False, (False, *TWO_MODE_WAYS))
        notes.append(
            "Rows and columns have different labels, and were taken as the same nodes in order. "
            "If the matrix is two-mode, read it as such (`two_mode='both'`)."
        )
    is_top_named = counts_rows(side) and not (counts_rows(top) or _made_up_by_r(top))
    return (top if is_top_named else side), order


def _has_filled_diagonal(matrix: Matrix) -> bool:
    """Tells whether the diagonal looks like the other cells, which suggests two kinds of node."""
    tied = np.nan_to_num(matrix.body.numbers(matrix.cells[:200, :200])[0]) != 0
    return bool(tied.mean() / 2 < np.diag(tied).mean() < 1 and (tied != tied.T).any())
