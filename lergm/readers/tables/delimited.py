"""Splits delimited text into a grid, minding separators, quotes and comments."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, product

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import named_ends
from lergm.network.assembly.labels import as_text, locate
from lergm.readers import limits
from lergm.readers.containers.text import numbered_lines
from lergm.readers.request import Choice, Request
from lergm.readers.tables.grid import TOP_ROWS, Grid, build_grid, encode, grid_of_rows, respelt
from lergm.readers.tables.values import SPREADSHEET_ERROR
from lergm.runtime.progress import check_cancelled, report

# Besides comments: a code fence, Excel's hint at the separator, and a rule under a header.
_NO_DATA = r"%|//|```|\"?sep=.\"?\s*$|[|:+ ]*(?:---|===)[-=|:+\s]*$"
_COMMENT = rf"^\s*(?:#|{_NO_DATA})"
_COMMENT_AMONG_HASHTAGS = rf"^\s*(?:#[#\s]|#$|{_NO_DATA})"
_TRAILING_COMMENT = r"\s#(?:\s.*)?$"
_CHUNK_BYTES = 2**22
# In order of preference: a semicolon file may be full of decimal commas, but not the reverse.
SEPARATORS = ("\t", ";", "|", ",", " ")
ONE_COLUMN = "\x1f"


def split_text(text: bytes, request: Request, ids: pd.Index | None = None) -> Grid:
    """Splits UTF-8 text into a grid. A node table passes the network's `ids` as evidence."""
    top = _top_lines(text)
    comment = _COMMENT_AMONG_HASHTAGS if _has_hashtags(text, top, ids) else _COMMENT
    is_comment = re.compile(comment).match
    comments = [line for line in top if is_comment(line)]
    later = islice((line for _, line in numbered_lines(text) if not is_comment(line)), 200)
    if not (sample := [line for line in top if not is_comment(line)] or list(later)):
        raise LergmError("The file holds only comments.")
    if re.fullmatch(r"\S+ \S+ \{.*\}", sample[0]):
        text, sample = _without_networkx_data(text), ["source target"]

    separator = request.separator or guess_separator(sample, comments, ids)
    if separator not in (*SEPARATORS, ONE_COLUMN):
        raise LergmError(f"The separator must be one of {SEPARATORS}, not {separator!r}.")
    if separator != ONE_COLUMN:
        request.choices["separator"] = Choice(separator, SEPARATORS)
    skipped: list[int] = []
    if (grid := _split_quickly(text, separator, comment, skipped)) is None:
        grid = _split_quoted(text, separator, comment, skipped)
    if not len(grid):
        raise LergmError("The file holds no data.")
    if among_data := [line for line in skipped if line > grid.lines[0]]:
        request.notes.append(
            f"Skipped {counted(len(among_data), 'comment')} among the rows, from line "
            f"{among_data[0]} on."
        )
    leading = tuple(comments[: len(skipped) - len(among_data)])
    return replace(grid, separator=separator, comments=leading, ends_abruptly=text[-1:] != b"\n")


def commented_header(grid: Grid) -> list[str] | None:
    """Returns the last comment above the table, if it has a name for each column."""
    if not grid.comments or grid.separator is None:
        return None
    comment = grid.comments[-1].lstrip("#%/ ")
    # In `#,from,to` the sign is the name of the row numbers.
    readings = (rough_fields(line, grid.separator) for line in (comment, grid.comments[-1]))
    return next((names for names in (*readings, comment.split()) if len(names) == grid.width), None)


def _top_lines(text: bytes) -> list[str]:
    lines, size = [], 0
    for _, line in islice(numbered_lines(text), 500):
        lines.append(line[:20_000])
        if (size := size + len(line)) > 500_000:
            break
    return lines


def _has_hashtags(text: bytes, top: list[str], ids: pd.Index | None) -> bool:
    """Tells whether a line such as `#python,#rust` is a row rather than a comment."""
    if b"#" in text and re.search(b"(?m)^" + SPREADSHEET_ERROR.encode(), text):
        return True
    if ids is not None:
        return bool(as_text(ids).str.startswith("#").any())
    if b"#" not in text or not (tagged := len(re.findall(rb"(?m)^#[^\s#]", text[:500_000]))):
        return False
    as_target = re.search(rb"(?m)^[^,;\t\n ]+[,;\t ] ?#[^\s#]", text[:500_000])
    return bool(as_target) or tagged > max(TOP_ROWS, len(top) / 2)


def _without_networkx_data(text: bytes) -> bytes:
    """Reduces the dictionary that networkx writes after each edge to its weight."""

    def weight(data: re.Match[bytes]) -> bytes:
        found = re.search(rb"'weight': (?:np\.\w+\()?([^,})]+)", data[0])
        return b" " + (found[1] if found else b"1")

    return re.sub(rb"(?m) \{[^\n]*$", weight, text)


def _chunks(text: bytes) -> Iterator[tuple[int, pa.Array]]:
    """Yields the lines a few megabytes at a time, with the number of the first."""
    start, line = 0, 1
    while start < len(text):
        report("Reading the file", start, len(text))
        stop = text.find(b"\n", start + _CHUNK_BYTES)
        stop = len(text) if stop < 0 else stop
        limits.require_within("length of a line", stop - start - _CHUNK_BYTES, limits.LINE_BYTES)
        chunk = pa.array([text[start:stop]], pa.large_string())
        lines = pc.split_pattern(chunk, "\n").flatten()
        yield line, lines
        start, line = stop + 1, line + len(lines)


def _split_quickly(text: bytes, separator: str, comment: str, skipped: list[int]) -> Grid | None:
    """Splits at every separator. Returns None if quotes turn out to hide some.

    The CSV readers of Arrow and pandas need rows of equal length, which titles and lists of
    neighbours do not have. `_split_quoted` allows them, but takes 2.5 times as long on SNAP's file.
    """
    pieces, widths, numbers = [], [], []
    for first, lines in _chunks(text):
        is_comment = pc.match_substring_regex(lines, comment).to_numpy(zero_copy_only=False)
        skipped += (first + np.flatnonzero(is_comment)).tolist()
        kept = ~is_comment & (pc.binary_length(lines).to_numpy() > 0)
        lines = lines.filter(kept)
        if separator == " ":
            if pc.any(pc.match_substring(lines, "#")).as_py():
                lines = pc.replace_substring_regex(lines, _TRAILING_COMMENT, "")
            rows = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
        else:
            rows = pc.split_pattern(lines, separator)
        pieces.append(rows.flatten())
        widths.append(pc.list_value_length(rows).to_numpy())
        numbers.append((first + np.flatnonzero(kept)).astype(np.int32))
        limits.require_within("number of cells", sum(map(len, pieces)), limits.CELLS)
    codes, words = encode(pieces)
    del pieces
    pa.default_memory_pool().release_unused()
    if b'"' in text:
        quoted = words.str.match(r'\s*"')
        if not words[quoted].str.fullmatch(r'\s*"[^"]*"\s*').all():
            return None
        codes, words = respelt(codes, words.where(~quoted, words.str.replace('"', "")))
    return build_grid(codes, words, np.concatenate(widths), np.concatenate(numbers))


def _split_quoted(text: bytes, separator: str, comment: str, skipped: list[int]) -> Grid:
    is_comment = re.compile(comment).match
    after_quote = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    start = 0  # the line on which the current row began, or 0 between rows

    def lines(padded: bool) -> Iterator[str]:
        nonlocal start
        for number, raw in enumerate(io.BytesIO(text), 1):
            line = raw.decode()
            if number % 20_000 == 0:
                check_cancelled()
            if not start and is_comment(line):
                skipped.append(number)
                continue
            start = start or number
            if separator == " ":
                line = line.replace("\t", " ").strip() + "\n"
            yield after_quote.sub("", line) if padded and '" ' in line else line

    def rows(escape: str | None, padded: bool) -> Iterator[tuple[int, list[str]]]:
        nonlocal start
        start = 0
        skipped.clear()
        reader = partial(csv.reader, delimiter=separator, skipinitialspace=True, strict=True)
        for row in reader(lines(padded), escapechar=escape):
            yield start, row
            start = 0

    # R's write.table puts a backslash before a quote instead of doubling it.
    escapes = (None, "\\") if b'\\"' in text else (None,)
    # Spaces after a quote are dropped only if need be, since the quote may be inside a field.
    paddings = (False, True) if b'" ' in text else (False,)
    for escape, padded in product(escapes, paddings):
        try:
            return grid_of_rows(rows(escape, padded))
        except csv.Error:
            continue
    raise LergmError(
        f"Line {start} opens a quote that is not closed at the end of its field: the quote is "
        "stray, or the file is cut short."
    )


def rough_fields(line: str, separator: str) -> list[str]:
    """Returns a line's filled fields, exactly enough to compare separators or find a header."""
    fields = _unquoted(line).split(None if separator == " " else separator)
    return [field.strip() for field in fields if field.strip()]


def guess_separator(sample: list[str], comments: list[str], ids: pd.Index | None) -> str:
    """Returns the separator of the sampled lines. `ids` are those that a node table should list.

    No library does this as well. Of 160 tables with each separator, kind of id and kind of weight,
    csv.Sniffer gets 132 right and CleverCSV 149. They split `Lee, Ann;Li, Bo` and `a b 0,5` at the
    commas, which gives a wrong network and no error.
    """
    if hint := re.fullmatch(r'"?sep=([,;|]?)"?', "".join(comments[:1])):
        return hint[1] or "\t"
    lines = [_unquoted(line) for line in sample]
    marks = [mark for mark in SEPARATORS if mark != " "]
    if all(re.search("[,;]\t", line) for line in lines if "\t" in line):
        marks.remove("\t")  # it only pads
    rows = {mark: [rough_fields(line, mark) for line in lines] for mark in marks}

    def evidence(mark: str) -> tuple[int, int]:
        """Counts the lines that have the mark, and those that agree on the number of fields."""
        widths = Counter(len(row) for row in rows[mark] if len(row) > 1)
        return sum(mark in line for line in lines), max(widths.values(), default=0)

    for mark in marks:
        if any(named_ends(row[:50]) for row in rows[mark][:TOP_ROWS]) and evidence(mark)[0] > 1:
            return mark
    best = max(marks, key=evidence)
    marked = [best in line for line in lines]
    mostly = sum(marked) >= len(lines) / 2
    if ids is not None and not mostly and (locate(sample, ids) >= 0).mean() >= 0.5:
        return ONE_COLUMN
    below_title = marked == sorted(marked)
    if not mostly and (not below_title or sum(marked) < 2 or _even_by_spaces(lines)):
        return " "
    if best == "\t" and _tabs_and_spaces(lines):
        return " "
    if best == "," and _decimal_commas(lines, 1 if ids is not None and not marked[0] else 2):
        return " "
    in_ids = not below_title and not any(f"{best} " in line for line in lines)
    return " " if in_ids and best != "\t" and _even_by_spaces(lines) else best


def _unquoted(line: str) -> str:
    """Returns the line without anything that could separate inside its quotes."""
    return re.sub(r'"[^"]*"', lambda quoted: re.sub(r'[\s,;|"]', "", quoted[0]) or "_", line)


def _even_by_spaces(lines: list[str]) -> bool:
    widths = {len(line.split()) for line in lines}
    return len(widths) == 1 and widths != {1}


def _body(lines: list[str]) -> list[str]:
    """Returns the lines without the first two, which may be a title and a header."""
    return lines[min(2, len(lines) - 1) :]


def _tabs_and_spaces(lines: list[str]) -> bool:
    """Tells whether tabs part some fields and spaces others."""
    lines = [re.sub(r"\s#(\s.*)?$", "", line) for line in lines]
    if any("\t" not in line for line in lines) and _even_by_spaces(lines):
        return True
    body = _body(lines)
    numbers = all(re.fullmatch(r"[-+.\deE\s]+", line) for line in body)
    return numbers and _even_by_spaces(body) and any(re.search(r"\d +\d", line) for line in body)


def _decimal_commas(lines: list[str], first_number: int) -> bool:
    """Tells whether spaces part the fields and all commas are in numbers, as in `a b 0,5`."""
    words = [(at, word) for line in lines for at, word in enumerate(line.split()) if "," in word]
    inside = all(at >= first_number and re.fullmatch(r"-?\d+,\d+", word) for at, word in words)
    return inside and _even_by_spaces(_body(lines))
