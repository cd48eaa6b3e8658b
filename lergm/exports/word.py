"""Lays a report out as a Word document, with tables set as journals print them."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import count
from typing import Any

import docx
import numpy as np
import pandas as pd
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Emu, Pt, RGBColor

from lergm.analysis.profiles.makeup import single_values
from lergm.analysis.result import Fit
from lergm.exports.contents import TITLE, origin, sections
from lergm.exports.parts import Bullets, Paragraph, Part, Table
from lergm.exports.pictures import pictures
from lergm.exports.tables import xml_text
from lergm.terms.arguments import level_name

_MOST_NODES = 1500
_MOST_ATTRIBUTES = 5
_ROWS_KEPT_TOGETHER = 16
_TEXT_WIDTH = Cm(16.5)
_LINE, _WIDEST, _LONGEST_WORD, _PADDING = 84, 48, 16, 3
"""In characters: a line of a table, the most room that a cell or a word claims, and its margins."""


def word_report(
    fit: Fit, others: Mapping[str, Fit] | None = None, data: str | None = None
) -> bytes:
    """Returns a .docx file. `others` are put beside the fit, and `data` names its data."""
    document, drawn = _blank_document(), pictures(fit)
    table_numbers, figure_numbers = count(1), count(1)
    document.add_heading(TITLE, 0)
    for name, value in ({"Model": fit.settings.terms} | origin(fit, data)).items():
        _add_text(document.add_paragraph(style="No Spacing"), f"{name}:", value)
    for heading, parts in (
        sections(fit, others) | {"Members of the blocks": _members(fit)}
    ).items():
        document.add_heading(heading, 1)
        for part in parts:
            if isinstance(part, Paragraph):
                style = {"warning": "Warning", "quiet": "Note"}.get(part.tone)
                document.add_paragraph(xml_text(part.text), style)
            elif isinstance(part, Bullets):
                for lead, text in part.items:
                    _add_text(document.add_paragraph(style="List Bullet"), lead, text)
            elif isinstance(part, Table):
                _add_table(document, part, next(table_numbers))
            elif part.name in drawn:
                _add_figure(document, drawn[part.name], part.caption, next(figure_numbers))
    document.save(file := io.BytesIO())
    return file.getvalue()


def _members(fit: Fit) -> list[Part]:
    if (nodes := fit.network.n_nodes) > _MOST_NODES:
        return [Paragraph(f"The Excel workbook lists all {nodes:,} nodes with their attributes.")]
    members = fit.members()
    attributes = (
        fit.network.nodes.loc[members.index].iloc[:, :_MOST_ATTRIBUTES].apply(single_values)
    )
    rows = [
        [f"Block {block}", str(node), str(inside), str(leaving), *map(_value, values)]
        for node, block, inside, leaving, values in zip(
            members.index,
            members["block"],
            members["ties_inside"],
            members["ties_leaving"],
            attributes.astype(object).to_numpy(),
            strict=True,
        )
    ]
    columns = ["Block", "Node", "Ties inside", "Ties leaving", *attributes.columns]
    more = fit.network.nodes.shape[1] > _MOST_ATTRIBUTES
    note = "The Excel workbook has the other attributes." * more
    return [Table(pd.DataFrame(rows, columns=columns), "Nodes by block", note, grouped=True)]


def _value(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    return f"{value:.6g}" if isinstance(value, float) and value % 1 else level_name(value)


def _blank_document() -> Any:
    document: Any = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = TITLE, "", ""
    properties.created = properties.modified = datetime.now(UTC)
    page = document.sections[0]
    page.left_margin = page.right_margin = Emu((page.page_width - _TEXT_WIDTH) // 2)
    styles = document.styles
    for name in ("Table Text", "Table Number", "Note", "Warning"):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = styles["Normal"]
        if name != "Warning":
            style.font.size, style.paragraph_format.space_before = Pt(9), Pt(2)
        if name.startswith("Table"):
            style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(2), 1
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Warning"].font.bold, styles["Warning"].font.color.rgb = True, RGBColor(0xB0, 0, 0)
    caption = styles["Caption"].paragraph_format
    caption.keep_with_next, caption.space_before, caption.space_after = True, Pt(12), Pt(4)
    return document


def _add_text(paragraph: Any, lead: str, text: str) -> None:
    if lead:
        paragraph.add_run(xml_text(f"{lead} ")).bold = True
    paragraph.add_run(xml_text(text))


def _add_figure(document: Any, png: bytes, caption: str, number: int) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    picture = paragraph.add_run().add_picture(io.BytesIO(png), _TEXT_WIDTH)
    picture._inline.docPr.set("descr", caption)  # For screen readers.
    below = document.add_paragraph(f"Figure {number}. {caption}", "Caption").paragraph_format
    below.keep_with_next, below.space_before, below.space_after = False, Pt(0), Pt(12)


def _add_table(document: Any, part: Table, number: int) -> None:
    document.add_paragraph(xml_text(f"Table {number}. {part.caption}"), "Caption")
    rows = [part.header, *part.rows]
    table = document.add_table(0, len(part.header))
    table.autofit = False
    for column, width in zip(table.columns, _widths(rows), strict=True):
        column.width = width
    # Setting a style by its name would search all styles for every cell.
    styles = [document.styles[f"Table {'Text' if p else 'Number'}"].style_id for p in part.prose]
    for place, texts in enumerate(rows):
        row = table.add_row()
        cells = row.cells
        for cell, text, style in zip(cells, texts, styles, strict=False):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            run = paragraph.add_run(xml_text(text))
            if place == 0 or len(texts) == 1:
                run.bold, run.italic = place == 0, place > 0
            if place == 0 or len(texts) == 1 or len(rows) <= _ROWS_KEPT_TOGETHER:
                paragraph.paragraph_format.keep_with_next = True
        if len(texts) == 1:
            cells[0].merge(cells[-1])
        if place == 0:
            row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
            _rule(cells, "top", "bottom")
        elif place == len(rows) - 1:
            _rule(cells, "bottom")
    document.add_paragraph(xml_text(part.note), "Note")


def _widths(rows: list[list[str]]) -> list[Emu]:
    """Gives each column room for its longest word, and shares the rest among those that wrap."""
    columns = list(zip(*(row for row in rows if len(row) == len(rows[0])), strict=True))
    words = [max(map(len, " ".join(column).split()), default=0) for column in columns]
    least = np.minimum(words, _LONGEST_WORD) + _PADDING
    cells = np.array([max(map(len, column[1:]), default=0) for column in columns])
    wanted = (cells.clip(max=_WIDEST) + _PADDING - least).clip(min=0)
    shares = least + wanted * np.clip((_LINE - least.sum()) / max(wanted.sum(), 1), 0, 1)
    return [Emu(int(_TEXT_WIDTH * share / shares.sum())) for share in shares.tolist()]


def _rule(cells: Any, *edges: str) -> None:
    for cell in cells:
        borders = OxmlElement("w:tcBorders")
        for edge in edges:
            borders.append(OxmlElement(f"w:{edge}", {qn("w:val"): "single", qn("w:sz"): "6"}))
        cell._tc.get_or_add_tcPr().append(borders)
