"""Puts a grid under its column names, and describes what is in each column."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lergm.network.assembly.columns import bare, find_column
from lergm.network.assembly.labels import as_text, plain_integers
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.values import is_missing_number, to_numbers

PREVIEW_ROWS = 8
PREVIEW_COLUMNS = 200
_DATE = r"(?:\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{2,4}(?: .*)?|\d\d?:\d\d(?::\d\d)?)"


@dataclass(frozen=True)
class Column:
    """`cells` are positions among the table's words, with 0 for a blank or a missing value."""

    cells: np.ndarray
    distinct: np.ndarray
    numbers: np.ndarray | None  # of the distinct words, if nearly all are numbers

    @cached_property
    def filled(self) -> float:
        return np.count_nonzero(self.cells) / max(len(self.cells), 1)

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.cells)

    @cached_property
    def is_fractional(self) -> bool:
        return self.numbers is not None and bool((self.numbers % 1 > 0).mean() > 0.2)

    @cached_property
    def is_small(self) -> bool:
        """Tells whether these are low numbers, which ages, ranks and scores hit by accident."""
        return self.numbers is not None and np.median(self.numbers) < max(len(self.distinct), 30)

    @cached_property
    def counts_rows(self) -> bool:
        if self.numbers is None or not self.is_unique or len(self.numbers) < len(self.cells):
            return False
        return self.numbers[0] in (0, 1) and bool((np.diff(self.numbers) == 1).all())

    @cached_property
    def in_runs(self) -> bool:
        """Tells whether equal values stand together."""
        return int(np.count_nonzero(np.diff(self.cells))) < len(self.distinct)


@dataclass(frozen=True)
class Table:
    """`named` is false if the file has no header, and the names are made up."""

    body: Grid
    names: list[str]
    named: bool
    _columns: dict[int, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.body)

    @cached_property
    def _spelt(self) -> tuple[np.ndarray, pd.Index]:
        codes, words = plain_integers(self.body.words).factorize()
        return np.where(is_missing_number(words), 0, np.arange(len(words)))[codes], words

    @property
    def words(self) -> pd.Index:
        """Returns the words as ids, so that 7.0 is 7."""
        return self._spelt[1]

    @cached_property
    def numbers(self) -> np.ndarray:
        return to_numbers(self.words)

    def name(self, at: int) -> str:
        """Returns the name that the file gives a column, if any."""
        return self.names[at] if self.named else ""

    def column(self, at: int) -> Column:
        if at not in self._columns:
            cells = self._spelt[0][self.body.cells[:, at]]
            distinct = pd.unique(cells[cells > 0])
            numbers = self.numbers[distinct]
            numeric = len(numbers) and np.isnan(numbers).mean() <= 0.1
            self._columns[at] = Column(
                cells, distinct, numbers[~np.isnan(numbers)] if numeric else None
            )
        return self._columns[at]

    def holds(self, at: int) -> np.ndarray:
        """Tells for each word whether the column has it."""
        found = np.zeros(len(self.words), bool)
        found[self.column(at).distinct] = True
        return found

    def holds_dates(self, at: int) -> bool:
        first = self.words[self.column(at).distinct[:20]]
        return bool(len(first) and first.str.fullmatch(_DATE).all())

    def find(self, wanted: str) -> list[int]:
        """Returns the column of this name, or the columns of 'first+last'."""
        known = bare(wanted) in map(bare, self.names)
        parts = [wanted] if known else str(wanted).split("+")
        return [find_column(self.names, part) for part in parts]

    def joined(self, columns: Sequence[int], glue: str) -> pd.Index:
        """Joins the words of these columns in each row."""
        text, *others = (pd.Series(plain_integers(self.body.column(at))) for at in columns)
        for more in others:
            text = text + glue + more
        return as_text(text).str.strip()

    def with_columns(self, added: dict[str, pd.Index]) -> "Table":
        body = self.body
        first, *rest = [body.words, *added.values()]
        codes, words = first.append(rest).factorize()
        new = codes[len(first) :].reshape(len(added), -1).T
        cells = np.hstack([codes[body.cells], new]).astype(np.int32)
        return Table(replace(body, cells=cells, words=words), [*self.names, *added], self.named)

    def preview(self) -> pd.DataFrame:
        top = self.body.rows(slice(PREVIEW_ROWS))
        shown = enumerate(self.names[:PREVIEW_COLUMNS])
        return pd.DataFrame({name: top.column(at).tolist() for at, name in shown})


def combinations(*columns: np.ndarray) -> int:
    """Counts the different rows that these columns of codes have."""
    keys = columns[0].astype(np.int64)
    for cells in columns[1:]:
        keys = pd.factorize(keys)[0] * (int(cells.max(initial=0)) + 1) + cells
    return len(pd.unique(keys))
