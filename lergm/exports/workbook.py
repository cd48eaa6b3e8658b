"""A fit as an Excel workbook. Numbers are numbers, and no text becomes a formula or a date."""

import io
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from lergm.analysis.notes import notes_of
from lergm.analysis.profiles.names import block_names
from lergm.analysis.result import Fit
from lergm.analysis.summary import number
from lergm.exports.contents import STARS_NOTE, all_models, origin, settings_table
from lergm.exports.printed import side_by_side
from lergm.exports.tables import joint_parameters, parameters_table, xml_text
from lergm.plots.style import NOT_CONVERGED

_MOST_ROWS = 1_048_575
_MOST_DIGITS = 15
"""That a spreadsheet keeps of a number."""
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
"""Spreadsheets would read _x0041_ as A."""
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def excel_workbook(
    fit: Fit, others: Mapping[str, Fit] | None = None, data: str | None = None
) -> bytes:
    """`others` are put side by side with the fit, and `data` is the name of its data."""
    book = Workbook(write_only=True)
    book.properties.creator = "lergm"
    _add_sheet(book, "About", pd.DataFrame(_about(fit, data), columns=["Item", "Text"]), True)
    for name, table in _tables(fit, all_models(fit, others)):
        for page, first in enumerate(range(0, len(table), _MOST_ROWS), 1):
            _add_sheet(book, name if page == 1 else f"{name} {page}", table[first:][:_MOST_ROWS])
    book.save(file := io.BytesIO())
    return file.getvalue()


def _about(fit: Fit, data: str | None) -> list[tuple[str, str]]:
    notes, (methods, reference) = notes_of(fit), fit.methods().rsplit("\n\n", 1)
    return [
        *[("Warning", NOT_CONVERGED)] * (not fit.converged),
        *origin(fit, data).items(),
        *fit.findings().items(),
        *(("Note", note) for note in notes.reader),
        *(("Bootstrap", note) for note in getattr(fit.bootstrap_result, "notes", ())),
        ("Methods", methods),
        ("Reference", reference),
        *(("Technical note", note) for note in (*fit.network.notes, *notes.technical)),
        *settings_table(fit).itertuples(index=False),
    ]


def _tables(fit: Fit, models: Mapping[str, Fit]) -> Iterator[tuple[str, pd.DataFrame]]:
    estimates = [("Estimates", parameters_table(fit))]
    if joint := fit.joint_result:
        estimates.insert(0 if joint.leads else 1, ("Joint estimates", joint_parameters(joint)))
    yield from estimates
    if fit.converged:
        yield "Effects", fit.marginal_effects().reset_index()
        yield "Shared partners", fit.closure_effects().reset_index()
    if fit.converged and fit.network.unobserved:
        yield "Unobserved ties", fit.unobserved_ties(100)
    if fit.robustness_result is not None:
        yield "Degrees held", fit.robustness_result.reset_index()
    if fit.bootstrap_result:
        yield "Bootstrap", fit.bootstrap_result.table.rename_axis("term").reset_index()
    if models:
        table = side_by_side(models)
        table.loc[len(table)] = [STARS_NOTE] + [None] * (table.shape[1] - 1)
        yield "Models side by side", table
        each = {name: parameters_table(model) for name, model in models.items()}
        yield "Estimates by model", pd.concat(each, names=["model", None]).reset_index("model")
    if fit.search is not None:
        yield "Models tried", fit.search.reset_index()
    checks = {
        check.scope: check.summary for check in (fit.goodness_of_fit, fit.network_gof) if check
    }
    if checks:
        yield "Goodness of fit", pd.concat(checks, names=["scope", "statistic"]).reset_index()
    yield "Blocks", fit.profiles().reset_index()
    yield "Nodes", fit.members().reset_index()
    yield "Block densities", _with_names(fit, fit.block_densities())
    if fit.per_block is not None:
        yield "Estimates by block", _with_names(fit, fit.per_block)


def _with_names(fit: Fit, table: pd.DataFrame) -> pd.DataFrame:
    names = np.array(block_names(fit.blocks), object)
    return table.assign(**{c: names[table[c]] for c in ("block", "other") if c in table})


def _add_sheet(book: Workbook, name: str, table: pd.DataFrame, wrapped: bool = False) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for place, (heading, values) in enumerate(table.head(200).items(), 1):
        texts = [str(heading), *(value for value in values if isinstance(value, str))]
        width = np.clip(max(map(len, texts)) + 2, 11, 110 if wrapped else 45)
        sheet.column_dimensions[get_column_letter(place)].width = int(width)
    header = [_text(sheet, str(heading)) for heading in table.columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in table.itertuples(index=False, name=None):
        cells = [_cell(sheet, value) for value in row]
        for cell in cells if wrapped else ():
            cell.alignment = _WRAPPED
        sheet.append(cells)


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
