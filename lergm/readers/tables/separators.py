"""Guessing what separates the fields of a table from its first lines."""

import re
from collections import Counter

import pandas as pd

from lergm.network.assembly.columns import named_ends
from lergm.network.assembly.labels import locate
from lergm.readers.tables.grid import TOP_ROWS

# In order of preference: a semicolon file may be full of decimal commas, but not the reverse.
SEPARATORS = ("\t", ";", ",", "|", " ")
ONE_COLUMN = "\x1f"


def rough_fields(line: str, separator: str) -> list[str]:
    """The fields that are not empty: exact enough to compare separators or find a header."""
    fields = _unquoted(line).split(None if separator == " " else separator)
    return [field.strip() for field in fields if field.strip()]


def guess_separator(sample: list[str], comments: list[str], ids: pd.Index | None) -> str:
    """The separator of the sampled lines. `ids` are the nodes that a node table should list."""
    if hint := re.fullmatch(r'"?sep=([,;|]?)"?', "".join(comments[:1])):
        return hint[1] or "\t"
    lines = [_unquoted(line) for line in sample]
    marks = [mark for mark in SEPARATORS if mark != " "]
    if all(re.search("[,;]\t", line) for line in lines if "\t" in line):
        marks.remove("\t")  # it only pads
    rows = {mark: [rough_fields(line, mark) for line in lines] for mark in marks}

    def evidence(mark: str) -> tuple[int, int]:
        """How many lines have the mark, and how many of those agree on the number of fields."""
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
    """The line without anything that could separate inside its quotes."""
    return re.sub(r'"[^"]*"', lambda quoted: re.sub(r'[\s,;|"]', "", quoted[0]) or "_", line)


def _even_by_spaces(lines: list[str]) -> bool:
    widths = {len(line.split()) for line in lines}
    return len(widths) == 1 and widths != {1}


def _body(lines: list[str]) -> list[str]:
    """Without the lines that may be a title and a header."""
    return lines[min(2, len(lines) - 1) :]


def _tabs_and_spaces(lines: list[str]) -> bool:
    """Whether tabs part some fields and spaces others."""
    lines = [re.sub(r"\s#(\s.*)?$", "", line) for line in lines]
    if any("\t" not in line for line in lines) and _even_by_spaces(lines):
        return True
    body = _body(lines)
    numbers = all(re.fullmatch(r"[-+.\deE\s]+", line) for line in body)
    return numbers and _even_by_spaces(body) and any(re.search(r"\d +\d", line) for line in body)


def _decimal_commas(lines: list[str], first_number: int) -> bool:
    """Whether spaces part the fields and every comma is inside a number, as in `a b 0,5`."""
    words = [(at, word) for line in lines for at, word in enumerate(line.split()) if "," in word]
    inside = all(at >= first_number and re.fullmatch(r"-?\d+,\d+", word) for at, word in words)
    return inside and _even_by_spaces(_body(lines))
