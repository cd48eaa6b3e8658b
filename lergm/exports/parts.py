"""The parts that pages and reports are made of. Each format lays out the same parts in its way."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.summary import number, percent
from lergm.exports.headings import heading


class Paragraph(NamedTuple):
    text: str
    tone: str = "plain"
    """Or "warning", or "quiet"."""


class Bullets(NamedTuple):
    items: list[tuple[str, str]]
    """Each item is the term that it is about, which may be empty, and its text."""


class Figure(NamedTuple):
    """A figure, which is shown by the formats that can draw it if the fit has it."""

    name: str
    caption: str


class Table(NamedTuple):
    """A table as text for reading, and as numbers for spreadsheets."""

    cells: pd.DataFrame
    caption: str
    note: str = ""
    grouped: bool = False
    """Whether the first column holds headings for the rows."""
    numbers: pd.DataFrame | None = None
    """The same content unrounded, in the same units and with one number to a cell."""
    shares: Sequence[str] = ()
    """The columns of `numbers` that are shown as percentages."""

    @classmethod
    def of(
        cls, frame: pd.DataFrame, caption: str, note: str = "", shares: Sequence[str] = ()
    ) -> "Table":
        """Returns a result as it stands, under readable headings. `shares` names columns of it."""
        frame = flat(frame)
        cells = {
            heading(name): values.map(_share if name in shares else _cell)
            for name, values in frame.astype(object).items()
        }
        numbers, shares = frame.rename(columns=heading), [*map(heading, shares)]
        return cls(pd.DataFrame(cells), caption, note, False, numbers, shares)

    @property
    def header(self) -> list[str]:
        return [str(name) for name in self.cells.columns[self.grouped :]]

    @property
    def rows(self) -> Iterator[list[str]]:
        """Yields the rows, among which a group's heading is a row of one cell."""
        group = None
        for row in self.cells.to_numpy().tolist():
            if self.grouped and row[0] != group:
                yield [group := row[0]]
            yield row[self.grouped :]

    @property
    def prose(self) -> list[bool]:
        """Says for each column whether it mostly holds words, which are aligned to the left."""
        columns = self.cells.to_numpy().T[self.grouped :]
        return [
            place == 0 or sum(1 if cell[0].isalpha() else -1 for cell in column if cell) > 0
            for place, column in enumerate(columns)
        ]


Part = Paragraph | Bullets | Table | Figure


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Returns a table with its index as the first columns, unless that only numbers the rows."""
    if frame.index.names != [None]:
        return frame.reset_index()
    numbered = pd.api.types.is_integer_dtype(frame.index)
    return frame.reset_index(drop=True) if numbered else frame.reset_index(names="term")


def interval(lower: float, upper: float, written: Any = number) -> str:
    """Returns an interval in square brackets, or a dash if there is none."""
    return "–" if np.isnan(lower) or np.isnan(upper) else f"[{written(lower)}, {written(upper)}]"


def _share(share: float) -> str:
    return "–" if np.isnan(share) else percent(share)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.1f}" if 100 <= abs(value) < float("inf") else number(value)
    return str(value)
