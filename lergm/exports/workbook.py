"""Lays the tables out in Excel. Numbers stay numbers, and no text becomes a formula or a date."""

import io
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from lergm.analysis.notes import notes_of
from lergm.analysis.profiles.names import with_block_names
from lergm.analysis.result import Fit, WaveFit
from lergm.analysis.summary import number
from lergm.exports import estimates, printed
from lergm.exports.contents import all_models, origin
from lergm.exports.headings import heading
from lergm.exports.parts import Table
from lergm.exports.tables import xml_text
from lergm.notes import without_code
from lergm.plots.style import NOT_CONVERGED

_MOST_ROWS = 1_048_000
_MOST_DIGITS = 15
"""A spreadsheet keeps no more digits of a number."""
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
"""Spreadsheets would read _x0041_ as A."""
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def excel_workbook(
    fit: Fit, others: Mapping[str, Fit] | None = None, data: str | None = None
) -> bytes:
    """Returns an .xlsx file. `others` are put beside the fit, and `data` names its data."""
    book = Workbook(write_only=True)
    book.properties.creator = "lergm"
    _add_sheet(book, "About", _about(fit, data), wrapped=True)
    for name, table in _tables(fit, all_models(fit, others)):
        rows = table.cells if table.numbers is None else table.numbers
        for page, first in enumerate(range(0, len(rows), _MOST_ROWS), 1):
            title = name if page == 1 else f"{name} {page}"
            _add_sheet(book, title, rows[first:][:_MOST_ROWS], table.note, table.shares)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _about(fit: Fit, data: str | None) -> pd.DataFrame:
    notes, (methods, reference) = notes_of(fit), fit.methods().rsplit("\n\n", 1)
    rows = [
        *[("Warning", NOT_CONVERGED)] * (not fit.converged),
        *origin(fit, data).items(),
        *fit.findings().items(),
        *(("Note", note) for note in notes.reader),
        *(("Bootstrap", note) for note in getattr(fit.bootstrap_result, "notes", ())),
        ("Methods", methods),
        ("Reference", reference),
        *(("Technical note", note) for note in (*fit.network.notes, *notes.technical)),
        *printed.settings_table(fit).cells.itertuples(index=False),
    ]
    return pd.DataFrame(
        [(item, without_code(text)) for item, text in rows], columns=["Item", "Text"]
    )


def _tables(fit: Fit, models: Mapping[str, Fit]) -> Iterator[tuple[str, Table]]:
    """Yields each sheet's name with its table."""
    yield "Answers", printed.answers_table(fit.answers())
    yield "Estimates", estimates.estimates_table(fit)
    if isinstance(fit, WaveFit):
        yield "From wave to wave", printed.changes_table(fit.changes)
    if fit.converged:
        yield "Effects", printed.effects_table(fit)
        yield "Shared partners", printed.partners_table(fit)
    if printed.guesses_unobserved(fit):
        yield "Unobserved ties", printed.unobserved_table(fit, 100)
    if fit.robustness_result is not None and fit.settings.constraints != "degrees":
        yield "Degrees held", printed.robustness_table(fit)
    if fit.sensitivity_result is not None:
        yield "Other blocks", printed.sensitivity_table(fit)
    if fit.bootstrap_result:
        yield "Bootstrap", printed.bootstrap_table(fit)
    yield "Model's own errors", estimates.own_errors_table(fit)
    if joint := estimates.distrusted_joint_table(fit):
        yield "Joint estimates", joint
    if models:
        yield "Models side by side", estimates.side_by_side(models)
        yield "Estimates by model", _by_model(models)
    if fit.search is not None:
        yield "Models tried", printed.search_table(fit.search)
    if fit.goodness_of_fit:
        yield "Goodness of fit", printed.gof_table(fit.goodness_of_fit)
    if fit.network_gof:
        yield "Goodness of fit, whole network", printed.gof_table(fit.network_gof)
    yield "Blocks", printed.profiles_table(fit)
    yield "Nodes", _listing(fit.members().reset_index(), as_typed=fit.network.nodes.columns)
    yield "Block densities", _listing(with_block_names(fit.block_densities(), fit.blocks))
    if fit.per_block is not None:
        yield "Estimates by block", _listing(with_block_names(fit.per_block, fit.blocks))


def _by_model(models: Mapping[str, Fit]) -> Table:
    tables = {name: estimates.estimates_table(fit) for name, fit in models.items()}
    rows = pd.concat({name: table.numbers for name, table in tables.items()}, names=["Model", None])
    note = "\n".join(f"{name}. {table.note}" for name, table in tables.items())
    return Table(rows.reset_index("Model"), "", note)


def _listing(rows: pd.DataFrame, as_typed: Container[Any] = ()) -> Table:
    """Returns a table too long to be set as text. Columns in `as_typed` keep the user's names."""
    rows = rows.rename(columns=lambda name: name if name in as_typed else heading(name))
    return Table(rows, "", shares=[] if "Density" in as_typed else ["Density"])


def _add_sheet(
    book: Workbook,
    name: str,
    table: pd.DataFrame,
    note: str = "",
    shares: Sequence[str] = (),
    wrapped: bool = False,
) -> None:
    """Adds a table with its headings in the first row, and its note under an empty one."""
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for place, (title, values) in enumerate(table.head(200).items(), 1):
        texts = [str(title), *(value for value in values if isinstance(value, str))]
        width = np.clip(max(map(len, texts)) + 2, 11, 110 if wrapped else 45)
        sheet.column_dimensions[get_column_letter(place)].width = int(width)
    header = [_text(sheet, str(title)) for title in table.columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    percentages = np.flatnonzero([title in shares for title in table.columns]).tolist()
    for row in table.itertuples(index=False, name=None):
        cells = [_cell(sheet, value) for value in row]
        for place in percentages:
            cells[place] = WriteOnlyCell(sheet, cells[place])
            cells[place].number_format = "0.0##%"
        for cell in cells if wrapped else ():
            cell.alignment = _WRAPPED
        sheet.append(cells)
    if note:
        sheet.append([])
        for line in without_code(note).splitlines():
            sheet.append([_text(sheet, line)])


def _cell(sheet: Any, value: Any) -> Any:
    if pd.isna(value) is True:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value) if abs(int(value)) < 10**_MOST_DIGITS else _text(sheet, str(value))
    if isinstance(value, Real):
        return float(value) if np.isfinite(float(value)) else _text(sheet, number(float(value)))
    return _text(sheet, str(value))


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, _ESCAPE.sub("_x005F_", xml_text(text)))
    cell.data_type = "s"
    if text.lstrip()[:1] in ("=", "+", "-", "@"):
        # So that it stays text when somebody edits the cell.
        cell.quotePrefix = True
    return cell
