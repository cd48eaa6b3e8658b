"""Reads the sheets of a workbook (xlsx, xls or ods) as grids, those of NodeXL included.

calamine does not give a cell's format, in which Excel keeps the zeros of an id such as 007. So
openpyxl reads xlsx, and calamine the other two.
"""

import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from lergm.errors import LergmError, counted
from lergm.readers import limits
from lergm.readers.containers.files import File, is_zip
from lergm.readers.tables.grid import Grid, grid_of_rows
from lergm.runtime.progress import check_cancelled

_LAST_ROW = 2**20  # Excel's own
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DIRECTIONS = {"Directed": True, "Undirected": False}
# NodeXL keeps these for drawing.
_NODEXL_COLUMNS = {
    "color", "width", "style", "opacity", "visibility", "shape", "size", "image file", "tooltip",
    "label fill color", "label position", "label text color", "label font size", "layout order",
    "x", "y", "locked?", "polar r", "polar angle", "id", "dynamic filter", "reciprocated?",
    "add your own columns here",
}  # fmt: skip


def is_workbook(file: File) -> bool:
    """Tells whether a file that is no archive is a workbook."""
    return is_zip(file) or file.data.startswith(_OLD_EXCEL)


def read_sheets(data: bytes) -> dict[str, Grid]:
    """Returns the sheets that hold anything, by name; hidden ones last."""
    try:
        is_xlsx = not data.startswith(_OLD_EXCEL) and b"opendocument" not in data[:200]
        grids = _xlsx_sheets(data) if is_xlsx else _other_sheets(data)
    except (LergmError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A bad file can cause any error, and Rust's are no Exceptions.
        raise LergmError(
            "This is not an xlsx, xls or ods workbook, or it is damaged or has a password: save "
            "it again as plain xlsx or CSV."
        ) from None
    if not any(map(len, grids.values())):
        raise LergmError("The workbook is empty.")
    return {name: grid for name, grid in grids.items() if len(grid)}


def _xlsx_sheets(data: bytes) -> dict[str, Grid]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs record a wrong size
        return ([_shown(cell) for cell in cells] for cells in sheet.iter_rows())

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        return {sheet.title: grid_of_rows(_filled(rows(sheet))) for sheet in sheets}


def _other_sheets(data: bytes) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book, grids = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for about in sorted(book.sheets_metadata, key=lambda s: s.visible != SheetVisibleEnum.Visible):
        cells = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        grids[about.name] = grid_of_rows(_filled(list(map(cell_text, row)) for row in cells))
    return grids


def _filled(rows: Iterable[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Yields the rows that are neither empty nor comments, with their numbers."""
    for number, row in enumerate(rows, 1):
        limits.require_within("number of rows in a sheet", number, _LAST_ROW)
        if number % 1000 == 0:
            check_cancelled()
        while row and not row[-1]:
            row.pop()
        if row not in ([], ["#"], ["%"]) and not re.match(r"[#%]\s", row[0]):
            yield number, row


def _shown(cell: Any) -> str:
    """Returns a cell as its owner sees it."""
    text = cell_text(cell.value)
    if isinstance(cell.value, int | float) and text.lstrip("-").isdecimal():
        zeros = re.fullmatch("0+", cell.number_format or "")
        return text.zfill(len(zeros[0]) if zeros else 0)
    return text


def cell_text(value: Any) -> str:
    """Returns a value as it would be typed."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def from_nodexl(
    sheets: dict[str, Grid], notes: list[str]
) -> tuple[dict[str, Grid], bool | None] | None:
    """Returns the ties and nodes of a NodeXL workbook as plain sheets, and its stated direction.

    NodeXL has two rows of headings and many columns for drawing. Other workbooks give None.
    """

    def header(name: str, first: str) -> int | None:
        grid = sheets[name]
        return next((row for row in range(min(len(grid), 3)) if grid.row(row)[0] == first), None)

    if not {"Edges", "Vertices"} <= set(sheets) or header("Edges", "Vertex 1") is None:
        return None
    plain, left_out = dict[str, Grid](), set[str]()
    for name, first in (("Vertices", "Vertex"), ("Edges", "Vertex 1")):
        grid = sheets[name].rows(slice(header(name, first), None))
        # A row whose visibility is Skip is not there, and nor are the edges of such a vertex.
        skipped = np.zeros(len(grid), bool)
        if "Visibility" in (headings := grid.row(0)):
            skipped |= grid.column(headings.index("Visibility")).str.fullmatch("(?:[Ss]kip|0)")
        if name == "Vertices":
            left_out = set(grid.column(0)[skipped])
        else:
            skipped |= grid.column(0).isin(left_out) | grid.column(1).isin(left_out)
        if skipped.any():
            notes.append(
                f"Skipped {counted(int(skipped.sum()), 'row')} of '{name}', as NodeXL does."
            )
        grid = grid.rows(~skipped)
        kept = [
            at
            for at, heading in enumerate(grid.row(0))
            if at == 0 or (heading.lower() not in _NODEXL_COLUMNS and grid.cells[1:, at].any())
        ]
        if name == "Edges" or len(grid) > 1:
            cells, widths = grid.cells[:, kept], grid.widths.clip(max=len(kept))
            plain = {name: replace(grid, cells=cells, widths=widths, has_header=True), **plain}
    for grid in (sheets[name] for name in ("Overall Metrics", "Misc") if name in sheets):
        for row in range(min(len(grid), 100)):
            for label, stated in pairwise(grid.row(row)):
                if label in ("Graph Type", "Graph Directedness") and stated in _DIRECTIONS:
                    return plain, _DIRECTIONS[stated]
    return plain, None
