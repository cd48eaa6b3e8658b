"""Splitting delimited text into a grid: separators, quotes and comments."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lergm.errors import LergmError, counted
from lergm.network.assembly.labels import as_text
from lergm.readers import limits
from lergm.readers.containers.text import numbered_lines
from lergm.readers.request import Choice, Request
from lergm.readers.tables.grid import TOP_ROWS, Grid, build_grid, encode, grid_of_rows
from lergm.readers.tables.separators import ONE_COLUMN, SEPARATORS, guess_separator, rough_fields
from lergm.readers.tables.values import SPREADSHEET_ERROR
from lergm.runtime.progress import check_cancelled, report

# Besides comments: a code fence, Excel's hint at the separator, and a rule under a header.
_NO_DATA = r"%|//|```|\"?sep=.\"?\s*$|[|:+ ]*(?:---|===)[-=|:+\s]*$"
_COMMENT = rf"^\s*(?:#|{_NO_DATA})"
_COMMENT_AMONG_HASHTAGS = rf"^\s*(?:#[#\s]|#$|{_NO_DATA})"
_TRAILING_COMMENT = r"\s#(?:\s.*)?$"
_CHUNK_BYTES = 2**22


def split_text(text: bytes, request: Request, ids: pd.Index | None = None) -> Grid:
    """The grid of UTF-8 text. A node table passes the network's `ids`, which settle some doubts."""
    top = _top_lines(text)
    comment = _COMMENT_AMONG_HASHTAGS if _has_hashtags(text, top, ids) else _COMMENT
    is_comment = re.compile(comment).match
    comments = [line for line in top if is_comment(line)]
    sample = [line for line in top if not is_comment(line)]
    if not sample:
        sample = list(
            islice((line for _, line in numbered_lines(text) if not is_comment(line)), 200)
        )
    if not sample:
        raise LergmError("The file holds only comments.")
    if re.fullmatch(r"\S+ \S+ \{.*\}", sample[0]):
        text, sample = _without_networkx_data(text), ["source target"]

    separator = request.separator or guess_separator(sample, comments, ids)
    if separator not in (*SEPARATORS, ONE_COLUMN):
        raise LergmError(f"The separator must be one of {SEPARATORS}, not {separator!r}.")
    if separator != ONE_COLUMN:
        request.choices["separator"] = Choice(separator, SEPARATORS)
    skipped: list[int] = []
    grid = _split_quickly(text, separator, comment, skipped)
    if grid is None:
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
    """The last comment above the table, if it has a name for each column."""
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
    """Whether a line such as `#python,#rust` is a row rather than a comment."""
    if b"#" in text and re.search(b"(?m)^" + SPREADSHEET_ERROR.encode(), text):
        return True
    if ids is not None:
        return bool(as_text(ids).str.startswith("#").any())
    if b"#" not in text or not (tagged := len(re.findall(rb"(?m)^#[^\s#]", text[:500_000]))):
        return False
    as_target = re.search(rb"(?m)^[^,;\t\n ]+[,;\t ] ?#[^\s#]", text[:500_000])
    return bool(as_target) or tagged > max(TOP_ROWS, len(top) / 2)


def _without_networkx_data(text: bytes) -> bytes:
    """Reduce the dictionary that networkx writes after each edge to its weight."""

    def weight(data: re.Match[bytes]) -> bytes:
        found = re.search(rb"'weight': (?:np\.\w+\()?([^,})]+)", data[0])
        return b" " + (found[1] if found else b"1")

    return re.sub(rb"(?m) \{[^\n]*$", weight, text)


def _chunks(text: bytes) -> Iterator[tuple[int, pa.Array]]:
    """The lines, a few megabytes at a time, with the number of the first."""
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
    """Split at every separator. None if quotes turn out to hide some."""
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
        words = words.where(~quoted, words.str.replace('"', ""))
        merged, words = words.factorize()
        codes = merged.astype(np.int32)[codes]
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
        for row in csv.reader(
            lines(padded),
            delimiter=separator,
            skipinitialspace=True,
            strict=True,
            escapechar=escape,
        ):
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
