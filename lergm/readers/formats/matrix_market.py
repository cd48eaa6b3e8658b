"""Reads Matrix Market and KONECT files, which have numbered nodes under a header of comments.

Both are tables, so they go through `split_text`. scipy.io.mmread (1.17) reads the weights `0,5`,
and `0.5` under the banner "integer", as 0, which drops those ties without a word. It also refuses
NA for a missing cell, and Network Repository's files that give their size in a comment.
"""

import re

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import locate, numbered
from lergm.network.assembly.objects import cells_draft
from lergm.readers import limits
from lergm.readers.request import Request
from lergm.readers.tables.delimited import split_text
from lergm.readers.tables.edge_list import tie_draft
from lergm.readers.tables.evidence.relation_columns import TieColumns
from lergm.readers.tables.grid import Grid
from lergm.readers.two_mode import TWO_MODE, require_two_mode, two_mode_draft


def read_matrix_market(text: bytes, request: Request) -> Draft:
    banner = text.lstrip()[:200].split(b"\n")[0].decode(errors="ignore").lower().split()
    if "complex" in banner or "vector" in banner:
        raise LergmError("Line 1 announces complex numbers or a vector, which are not a network.")
    grid = split_text(text, Request(separator=" "))
    size, body = [word for word in grid.row(0) if word], grid.rows(slice(1, None))
    is_array = "array" in banner
    # Network Repository puts the size in a comment, with the entries first or last.
    for form in (rf"%\s*(\d+)\s+\1\s+{len(grid)}", rf"%\s*{len(grid)}\s+(\d+)\s+\1"):
        if commented := re.fullmatch(form, "".join(grid.comments[-1:])):
            size, body = [commented[1], commented[1], str(len(grid))], grid
    if grid.width < 2 or len(size) != (2 if is_array else 3) or not all(map(str.isdecimal, size)):
        raise LergmError(f"{grid.place(0)} should give the size of the matrix.")
    n_nodes, n_columns = (limits.node_count(count, grid.lines[0]) for count in size[:2])
    mirrored = bool({"symmetric", "skew-symmetric", "hermitian"} & set(banner))
    if n_columns != n_nodes:
        require_two_mode(f"The matrix of {size[0]} by {size[1]} {TWO_MODE}", request)
        mirrored = False

    if is_array:
        values = body.require_numbers(body.cells)[body.cells > 0]
        side = n_nodes - ("skew-symmetric" in banner)
        _require_entries(len(values), side * (side + 1) // 2 if mirrored else n_nodes * n_columns)
        # Column by column; of a mirrored matrix, only the lower half.
        if mirrored:
            columns, rows = np.triu_indices(n_nodes, n_nodes - side)
        else:
            columns, rows = np.divmod(np.arange(len(values)), max(n_nodes, 1))
        pairs, values = np.column_stack([rows, columns])[values != 0], values[values != 0]
    else:
        _require_entries(len(body), int(size[2][:18]))
        body.require_even_rows(None)
        pairs = _positions(body, n_nodes, n_columns)
        values = np.ones(len(body))
        if "pattern" not in banner and body.cells[:, 2:].any() and request.weight is not False:
            values = body.require_numbers(body.cells[:, 2])
    if request.two_mode and not mirrored:
        return two_mode_draft((numbered(n_nodes), numbered(n_columns)), pairs, values, request)
    draft = cells_draft(pd.DataFrame(index=numbered(n_nodes)), pairs, values)
    if mirrored:
        draft.directed = False
    return draft


def read_konect(text: bytes, request: Request) -> Draft:
    grid = split_text(text, request)
    kind = re.findall(r"\w+", grid.comments[0].lower())
    if kind[0] == "bip":
        require_two_mode(f"This KONECT network {TWO_MODE}", request)
    if grid.width < 2:
        raise LergmError(f"{grid.place(0)} should give two node numbers.")
    grid.require_even_rows(None)
    draft = tie_draft(grid, (0, 1))
    draft.directed = kind[0] == "asym"
    # The third column of an unweighted network only keeps the place before a time.
    if grid.width > 2 and "unweighted" not in kind and request.weight is not False:
        draft.weights = grid.require_numbers(grid.cells[:, 2])
    if "dynamic" in kind:
        draft.weights = None  # They say whether a tie is added or removed.
        draft.notes.append("Ties come and go in this network; every tie ever listed was kept.")

    size = re.fullmatch(r"%\s*(\d{1,18})(?:\s+(\d+)\s+\d+)?", "".join(grid.comments[1:2]))
    if size:
        repeats = 0 if draft.weights is None else np.nansum(draft.weights)
        if len(grid) < int(size[1]) != repeats:
            _require_entries(len(grid), int(size[1]))
    if kind[0] == "bip":
        (rows, first), (columns, second) = (pd.factorize(end) for end in draft.pairs.T)
        sides, notes = (draft.nodes.index[first], draft.nodes.index[second]), draft.notes
        draft = two_mode_draft(sides, np.column_stack([rows, columns]), draft.weights, request)
        draft.notes[:0] = notes
    elif size:
        ids = numbered(limits.node_count(size[2] or "0", 2))
        if ((positions := locate(draft.nodes.index, ids)) >= 0).all():
            draft.nodes, draft.pairs = pd.DataFrame(index=ids), positions[draft.pairs]
            draft.has_ids, draft.lists_nodes = False, True
    if grid.width > 3 and "dynamic" not in kind:
        TieColumns({"time": grid.coded(3)}, draft.pairs, request).split(draft)
    return draft


def _require_entries(found: int, announced: int) -> None:
    if found != announced:
        fault = "cut short" if found < announced else "damaged"
        raise LergmError(
            f"The header announces {announced:,} entries, but there are {found:,}: "
            f"the file is {fault}."
        )


def _positions(body: Grid, n_rows: int, n_columns: int) -> np.ndarray:
    numbers = body.require_numbers(body.cells[:, :2])
    most = np.array([n_rows, n_columns])
    valid = ((numbers >= 1) & (numbers <= most) & (numbers == np.floor(numbers))).all(axis=1)
    if not valid.all():
        raise LergmError(
            f"{body.place(int(valid.argmin()))} should give a row and a column from 1 to "
            f"{n_rows:,}{f' and {n_columns:,}' * (n_columns != n_rows)}."
        )
    return numbers.astype(np.int32) - 1
