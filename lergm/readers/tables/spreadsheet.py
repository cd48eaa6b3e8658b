"""The sheets of an xlsx workbook as grids."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from lergm.errors import LergmError
from lergm.readers import limits
from lergm.readers.tables.grid import Grid, grid_of_rows
from lergm.runtime.progress import check_cancelled

_LAST_ROW = 2**20  # Excel's own


def read_sheets(data: bytes) -> dict[str, Grid]:
    """The sheets that hold anything, by name; hidden ones last."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            grids = {sheet.title: grid_of_rows(_rows(sheet)) for sheet in sheets}
    except LergmError:
        raise
    except Exception:  # openpyxl has no error of its own for a bad file
        raise LergmError(
            "This is not an xlsx workbook, or it is damaged: save it again as xlsx or CSV."
        ) from None
    if not any(map(len, grids.values())):
        raise LergmError("The workbook is empty.")
    return {name: grid for name, grid in grids.items() if len(grid)}


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for number, cells in enumerate(sheet.iter_rows(), 1):
        limits.require_within("number of rows in a sheet", number, _LAST_ROW)
        if number % 1000 == 0:
            check_cancelled()
        row = [_shown(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row not in ([], ["#"], ["%"]) and not re.match(r"[#%]\s", row[0]):
            yield number, row


def _shown(cell: Any) -> str:
    """A cell as its owner sees it."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        zeros = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(zeros[0]) if zeros else 0)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
