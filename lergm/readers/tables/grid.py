"""Holds a table as it was typed, before anything is known of its header or meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import TOTALS, bare
from lergm.network.assembly.labels import as_text, examples, from_arrow, trimmed
from lergm.readers import limits
from lergm.readers.tables.values import Levels, is_missing_number, tick_values, to_weights
from lergm.runtime.progress import check_cancelled

# How far down a header is looked for.
TOP_ROWS = 30
_QUALTRICS = {"startdate", "enddate", "responseid", "recordeddate", "durationinseconds"}
_TOP = 8


@dataclass(frozen=True)
class Grid:
    """The cells are positions in `words`, so each distinct word is examined once. 0 is empty.

    `lines` and `widths` give each row's place in the file and its number of fields.
    """

    cells: np.ndarray
    words: pd.Index
    lines: np.ndarray
    widths: np.ndarray
    separator: str | None = None  # None in a spreadsheet
    comments: tuple[str, ...] = ()  # those above the first row
    ends_abruptly: bool = False  # no line end after the last row
    decimal: str | None = None  # the decimal mark, if the user gave it
    questions: tuple[str, ...] = ()  # a survey tool's wording of each column
    has_header: bool = False  # the format keeps names apart from values, and they are the first row
    levels: Levels = field(default_factory=dict)  # factors and value labels, by the column's name

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    @cached_property
    def occurrences(self) -> np.ndarray:
        """Counts how often each word occurs."""
        return np.bincount(self.cells.ravel(), minlength=len(self.words))

    def row(self, row: int) -> list[str]:
        return self.words[self.cells[row]].tolist()

    def column(self, column: int) -> pd.Index:
        return self.words[self.cells[:, column]]

    def coded(self, column: int) -> pd.Categorical:
        """Returns a column with its words as categories, in the order in which they appear."""
        codes, used = pd.factorize(self.cells[:, column])
        return pd.Categorical.from_codes(codes, self.words[used])

    def place(self, row: int) -> str:
        return f"{'Row' if self.separator is None else 'Line'} {self.lines[row]}"

    def quoted(self, row: int) -> str:
        """Returns the start of a row, for a message."""
        return examples([" ".join(filter(None, self.row(row)))])

    def rows(self, rows: slice | np.ndarray) -> "Grid":
        return replace(
            self, cells=self.cells[rows], lines=self.lines[rows], widths=self.widths[rows]
        )

    def below(self, row: int, notes: list[str]) -> "Grid":
        """Returns the grid from this row on; what stands above it is a title."""
        if row == 0:
            return self
        notes.append(f"Skipped {counted(row, 'line')} above the table ({self.quoted(0)}).")
        return self.rows(slice(row, None)).without_empty_columns()

    def under_header(self, notes: list[str]) -> "Grid":
        """Returns the rows below the first, without those that repeat it."""
        is_header = (self.cells == self.cells[0]).all(axis=1)
        if repeats := int(is_header.sum()) - 1:
            notes.append(f"Skipped {counted(repeats, 'repeat')} of the header.")
        return self.rows(~is_header if repeats else slice(1, None))

    def without_totals(self, notes: list[str]) -> "Grid":
        """Drops a last row that starts with 'Total', unless that is an id in another row too."""
        if len(self) < 3 or not (last := self.cells[-1][self.cells[-1] > 0]).size:
            return self
        if self.words[last[0]].lower() not in TOTALS or (self.cells[:-1] == last[0]).any():
            return self
        notes.append(f"Skipped {self.place(-1).lower()} ({self.quoted(-1)}) as a row of totals.")
        return self.rows(slice(-1))

    def without_empty_columns(self) -> "Grid":
        used = self.cells.any(axis=0)
        if used.all():
            return self
        widths = np.concatenate([[0], np.cumsum(used)])[self.widths]
        return replace(self, cells=self.cells[:, used], widths=widths)

    def numbers(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns cells as numbers, and which of them are neither numbers nor marked as missing."""
        codes, used = pd.factorize(cells.ravel())
        words = self.words[used]
        numbers = to_weights(words, self.decimal)
        is_text = np.isnan(numbers) & ~is_missing_number(words)
        return numbers[codes].reshape(cells.shape), is_text[codes].reshape(cells.shape)

    def require_numbers(self, cells: np.ndarray, remedy: str = "") -> np.ndarray:
        """Returns cells as numbers, with NaN where they are missing. Text is refused."""
        numbers, is_text = self.numbers(cells)
        if is_text.any():
            first = np.unravel_index(is_text.argmax(), is_text.shape)
            raise LergmError(
                f"{self.place(int(first[0]))} has {examples([self.words[cells[first]]])} where a "
                f"number belongs{remedy}."
            )
        return numbers

    def ticks(self, cells: np.ndarray) -> np.ndarray | None:
        """Reads x or yes as 1, and no as 0. It gives None unless all the text is of that kind."""
        codes, used = pd.factorize(cells.ravel())
        numbers, is_text = self.numbers(used)
        ticks = tick_values(self.words[used])
        if not is_text.any() or np.isnan(ticks[is_text]).any():
            return None
        return np.where(np.isnan(ticks), numbers, ticks)[codes].reshape(cells.shape)

    def answers(self, cells: np.ndarray, notes: list[str]) -> np.ndarray:
        """Reads ticks or numbers. Where nothing else means no tie, a blank does."""
        values = self.require_numbers(cells) if (ticks := self.ticks(cells)) is None else ticks
        if not (values == 0).any():
            values[cells == 0] = 0
            notes.append("Took a blank cell as no tie, and any mark as a tie.")
        return values

    def names_in(self, row: int) -> list[str]:
        """Reads a row as a header. R's write.table leaves out the name of the first column."""
        names, below = self.row(row), self.widths[row + 1 :]
        one_short = len(below) and self.widths[row] + 1 == self.width == below.min()
        return ["", *names[:-1]] if one_short and self.cells[row + 1 :, -1].all() else names

    def require_even_rows(self, names: Sequence[str] | None) -> None:
        """Refuses rows whose fields may have slipped into the wrong columns."""
        if self.separator is None or not len(self):
            return
        if self.ends_abruptly and len(self) > 1 and self.widths[-1] < self.widths[:-1].min():
            raise LergmError(f"{self.place(-1)} stops in the middle: the file seems cut short.")
        if names is None:
            return
        named = max((column + 1 for column, name in enumerate(names) if name), default=0)
        overflowing = self.cells[:, named:].any(axis=1) & (self.widths > self.widths.min())
        if self.separator == " ":
            overflowing = self.widths > named
        if overflowing.any():
            raise LergmError(
                f"{self.place(int(overflowing.argmax()))} has more fields than the header: "
                "put quotes around values that contain the separator."
            )


def title_rows(grid: Grid) -> int:
    """Counts the rows at the top that are too short or too wordy to belong to the table."""
    if grid.has_header:
        return 0
    filled = np.count_nonzero(grid.cells[: 4 * TOP_ROWS], axis=1)
    usual = int(np.median(filled[len(filled) // 2 :]))
    top = min(TOP_ROWS, len(filled) - 1)
    start = 0
    for row in range(top):
        words = grid.cells[row][grid.cells[row] > 0]
        is_prose = (grid.occurrences[words[:2]] == 1).all() and grid.numbers(words[:1])[1].all()
        set_apart = grid.lines[row + 1] > grid.lines[row] + 1 and filled[row] < usual - 1
        is_detail = grid.words[words[0]].endswith(":") and filled[row] <= 2
        is_sentence = grid.separator == " " and filled[row] not in (usual, usual - 1)
        alone = filled[row] == 1 < usual and grid.occurrences[words[0]] == 1
        alone = alone and (usual > 2 or grid.cells[row, 0] > 0)  # else the header `"","group"`
        if alone or (is_prose and (set_apart or is_detail or is_sentence)):
            start = row + 1
        elif not is_prose or filled[row] >= usual - 1:
            break
    return start


def encode(pieces: Sequence[pa.Array]) -> tuple[np.ndarray, pd.Index]:
    """Returns the position of each field among the distinct words, and those words."""
    empty = pa.array([""], pa.large_string())
    encoded = pa.chunked_array([empty, *pieces]).dictionary_encode()
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    return codes[1:], from_arrow(encoded.chunks[-1].dictionary)


def respelt(codes: np.ndarray, words: pd.Index) -> tuple[np.ndarray, pd.Index]:
    """Returns the codes and the distinct words, after a new spelling has made some words alike."""
    merged, distinct = words.factorize()
    return merged.astype(np.int32)[codes], distinct


def build_grid(codes: np.ndarray, words: pd.Index, widths: np.ndarray, lines: np.ndarray) -> Grid:
    """Lays the fields out in rows, without outer spaces, empty rows or empty columns."""
    check_cancelled()
    if not (clean := trimmed(words)).equals(words):
        codes, words = respelt(codes, clean)
    width = int(widths.max(initial=0))
    if len(widths) * width > 10_000_000 + 20 * len(codes):
        raise LergmError(
            f"Line {lines[widths.argmax()]} has {width:,} fields, far more than the others."
        )
    limits.require_within("number of cells", len(widths) * width, limits.CELLS)
    if len(codes) == len(widths) * width:
        cells = codes.reshape(len(widths), width)
    else:
        cells = np.zeros((len(widths), width), np.int32)
        cells[np.arange(width) < widths[:, None]] = codes
    grid = Grid(cells, words, lines, widths)
    used = np.asarray(cells.any(axis=1))
    return (grid if used.all() else grid.rows(used)).without_empty_columns()


def grid_of_rows(rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    """Returns a grid from numbered rows of text."""
    pieces, widths, lines = [], [], []
    fields: list[str] = []
    for line, row in rows:
        fields += row
        widths.append(len(row))
        lines.append(line)
        if len(fields) > 100_000:
            check_cancelled()
            pieces.append(pa.array(fields, pa.large_string()))
            fields = []
            limits.require_within("number of cells", 100_000 * len(pieces), limits.CELLS)
    codes, words = encode([*pieces, pa.array(fields, pa.large_string())])
    return build_grid(codes, as_text(words), np.array(widths, np.int32), np.array(lines, np.int32))


def without_question_rows(grid: Grid, notes: list[str]) -> Grid:
    """Drops the rows in which Qualtrics repeats the header as questions and as import ids."""
    top = [grid.row(row)[:200] for row in range(min(len(grid), _TOP))]
    imports = [row for row, cells in enumerate(top) if any('"ImportId"' in cell for cell in cells)]
    if imports and imports[0]:
        extra = list(range(max(imports[0] - 1, 1), imports[0] + 1))
    elif len(grid) > 2 and _are_questions(grid, top[1]):
        extra = [1]
    else:
        return grid
    notes.append(f"Skipped {counted(len(extra), 'row')} of question text under the header.")
    kept = np.ones(len(grid), bool)
    kept[extra] = False
    return replace(grid.rows(kept), questions=tuple(grid.row(extra[0])))


def _are_questions(grid: Grid, cells: list[str]) -> bool:
    if len(_QUALTRICS.intersection(map(bare, cells))) > 1:
        return True
    asks = [" " in cell and "?" in cell for cell in cells]
    if not any(asks) or not all(cells) or not grid.numbers(grid.cells[:2, :200])[1].all():
        return False
    below = grid.words[grid.cells[2:200, :200].ravel()]
    is_new = not np.isin(grid.cells[1], grid.cells[2:200]).any()
    return is_new and not below.str.contains(r" .*\?").any()
