"""Reads UCINET's DL language, which has a header of keywords and then matrices or lists."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import distinct_names
from lergm.network.assembly.draft import Draft, matrix_draft
from lergm.network.assembly.labels import (
    as_text,
    examples,
    locate,
    name_nodes,
    numbered,
    require_distinct,
)
from lergm.network.assembly.objects import cells_draft
from lergm.readers import limits
from lergm.readers.containers.text import numbered_lines
from lergm.readers.request import Request
from lergm.readers.tables.values import read_weight
from lergm.readers.two_mode import TWO_MODE, require_two_mode, two_mode_draft

Row = tuple[int, list[str]]

_WORD = re.compile(r"\"([^\"]*)\"|(?<!\w)'([^']*)'(?!\w)|([^\s,]+)")
_KEYWORD = re.compile(
    r"""(?ix) "[^"\n]*" | (?<![^\s,:]) (?:
        (?P<size>n|nr|nc|nm) (?:\s*=\s*|[\s,]+(?=\d)) (?P<count>[^\s,]+)
      | format [\s=:]+ (?P<format>\w+)
      | diagonal [\s=:]+ (?P<diagonal>present|absent)
      | (?:(?P<side>row|col|column|level|matrix)\s+)? labels?
            (?: [\s=]*+:?\s*+ (?P<embedded>embed(?:d?ed)?\b) \s*:? | \s*[:=] | [ \t]*(?=\n) )
      | (?P<bare>embedded\b) \s*:?
    )"""
)
_FORMATS = {
    "fullmatrix": ("fullmatrix", "full", "fm"),
    "upperhalf": ("upperhalf", "upper", "uh"),
    "lowerhalf": ("lowerhalf", "lower", "lh"),
    "edgelist1": ("edgelist1", "edgelist", "el1", "el"),
    "nodelist1": ("nodelist1", "nodelist", "nl1", "nl", "rankedlist1"),
    "nodelist1b": ("nodelist1b", "nl1b"),
    "edgelist2": ("edgelist2", "el2"),
    "nodelist2": ("nodelist2", "nl2"),
}
_SIDES = ("row", "col")
_RECTANGULAR = ("fullmatrix", "edgelist2", "nodelist2")
_MISSING_FROM = 1e37  # UCINET's code for a missing value is 1E38


@dataclass
class _Header:
    n_nodes: int = 0
    n_columns: int = 0
    n_matrices: int = 1
    format: str = "fullmatrix"
    diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=dict)  # by row, col and matrix
    embedded: set[str] = field(default_factory=set)


def read_dl(text: bytes, request: Request) -> Draft:
    data = re.search(rb"(?i)(?<![^\s,])data[ \t]*:", text)
    data = data or re.search(rb"(?im)^[ \t]*data[ \t]*$", text)
    if not data:
        raise LergmError("The DL file has no 'DATA:' line: it is cut short, or its data are apart.")
    header = _header(text[: data.start()].decode())
    above = text.count(b"\n", 0, data.end())
    rows = [(above + line, _words(row)) for line, row in numbered_lines(text[data.end() :])]
    rows = [(line, words) for line, words in rows if words and words[0] != "```"]
    names = header.labels.get("matrix", [])
    if len(names) != header.n_matrices:
        names = [f"matrix {number + 1}" for number in range(header.n_matrices)]

    if header.n_columns != header.n_nodes or header.format.endswith("2"):
        require_two_mode(
            f"The matrix of {header.n_nodes} by {header.n_columns} {TWO_MODE}", request
        )

    def reader(chosen: int) -> Callable[[Request], Draft]:
        if header.format.endswith("2"):
            return partial(_two_mode_lists, header, rows, chosen)
        if "list" in header.format:
            return lambda _: _lists(header, rows, chosen)
        return partial(_matrices, header, rows, chosen)

    return reader(request.choose("matrix", distinct_names(names), "matrices", load=reader))(request)


def _words(row: str) -> list[str]:
    return ["".join(groups) for groups in _WORD.findall(row)]


def _labels(text: str, sizes: dict[str, int]) -> list[str]:
    """Splits a list of labels. Those with spaces need no quotes if each has its own line."""
    words, lines = _words(text), [line for line in text.split("\n") if _words(line)]
    if len(words) not in sizes.values() and len(lines) in sizes.values() and len(lines) > 1:
        return [" ".join(_words(line)) for line in lines]
    return words


def _header(text: str) -> _Header:
    header, sizes = _Header(), {}
    keywords = [match for match in _KEYWORD.finditer(text) if match[0][0] != '"']
    # `N 5` without an equals sign is a keyword only before the labels begin.
    first_labels = next((m.start() for m in keywords if "label" in m[0].lower()), len(text))
    keywords = [m for m in keywords if not m["size"] or "=" in m[0] or m.start() < first_labels]
    stops = [match.start() for match in keywords[1:]] + [len(text)]
    line, counted_to = 1, 0
    for match, stop in zip(keywords, stops, strict=False):
        side = {"column": "col", "level": "matrix"}.get(
            named := (match["side"] or "").lower(), named
        )
        sides = [side] if side else ["row", "col"]
        if match["size"]:
            line, counted_to = line + text.count("\n", counted_to, match.start()), match.start()
            sizes[match["size"].lower()] = limits.node_count(match["count"], line)
        elif match["format"]:
            header.format = _format(match["format"].lower())
        elif match["diagonal"]:
            header.diagonal = match["diagonal"].lower() == "present"
        elif match["embedded"] or match["bare"]:
            header.embedded.update(sides)
        else:
            header.labels |= dict.fromkeys(sides, _labels(text[match.end() : stop], sizes))
    if not {"n", "nr"} & set(sizes):
        raise LergmError("The DL header does not give the number of nodes, as in 'N=34'.")
    header.n_nodes, header.n_matrices = sizes.get("n", sizes.get("nr", 0)), sizes.get("nm", 1)
    header.n_columns = sizes.get("nc", header.n_nodes)
    if header.n_columns != header.n_nodes and header.format not in _RECTANGULAR:
        raise LergmError(f"The DL format {header.format} needs as many columns as rows.")
    if (
        not header.n_nodes
        or not header.n_columns
        or not 0 < header.n_matrices <= limits.ARCHIVE_MEMBERS
    ):
        raise LergmError("The DL header gives an impossible N or NM.")
    for side, size in (("row", header.n_nodes), ("col", header.n_columns)):
        if (count := len(header.labels.get(side, []))) not in (0, size):
            raise LergmError(
                f"The DL header has {count:,} labels for {size:,} nodes; a label with spaces needs "
                "quotes."
            )
    return header


def _format(word: str) -> str:
    for name, spellings in _FORMATS.items():
        if word in spellings:
            return name
    raise LergmError(
        f"The DL format '{word[:40]}' cannot be read; export as {', '.join(_FORMATS)}."
    )


def _value(word: str, line: int) -> float:
    value = read_weight(word, line)
    return value if value < _MISSING_FROM else np.nan


def _named(draft: Draft, labels: list[str]) -> Draft:
    numbers = numbered(len(draft.nodes))
    draft.has_ids = False
    if labels:
        draft.nodes.index, draft.has_ids = name_nodes(numbers, labels, draft.notes)
        draft.aliases = [numbers]
        if not draft.has_ids:
            draft.nodes["label"] = labels
    return draft


def _matrices(header: _Header, rows: list[Row], chosen: int, request: Request) -> Draft:
    n, width, half = header.n_nodes, header.n_columns, header.format != "fullmatrix"
    cells = (n * (n + 1) // 2 if half else n * width) - min(n, width) * (not header.diagonal)
    tokens = [(line, word) for line, words in rows for word in words if word != "!"]
    if "row" in header.embedded and len(tokens) == (cells + n) * header.n_matrices:
        header.embedded.discard("col")  # often left out, above all over half a matrix
    each = cells + n * ("row" in header.embedded) + width * ("col" in header.embedded)
    if len(tokens) != each * header.n_matrices:
        raise LergmError(
            f"The DL header calls for {each * header.n_matrices:,} entries after 'DATA:', but "
            f"there are {len(tokens):,}: the file is cut short, or N or FORMAT is wrong."
        )
    stream = iter(tokens[chosen * each :])
    top, side = header.labels.get("col", []), header.labels.get("row", [])
    if "col" in header.embedded:
        top = [next(stream)[1] for _ in range(width)]
    values, embedded = np.zeros((n, width)), []
    for row in range(n):
        if "row" in header.embedded:
            embedded.append(next(stream)[1])
        first = row if header.format == "upperhalf" else 0
        for column in range(first, row + 1 if header.format == "lowerhalf" else width):
            if header.diagonal or column != row:
                line, word = next(stream)
                values[row, column] = 0 if word == "0" else _value(word, line)
    side = embedded or side
    if request.two_mode and not half:
        pairs = np.argwhere(values != 0)
        return _two_modes(header, [side, top], pairs, values[tuple(pairs.T)], request)
    if half:
        values += np.triu(values, 1).T + np.tril(values, -1).T
    elif side and top and side != top:
        order = locate(as_text(side).str.lower(), as_text(top).str.lower())
        if np.array_equal(np.sort(order), np.arange(n)):
            values = values[:, order]
        elif not all(
            label.lower().startswith(short.lower()) for label, short in zip(side, top, strict=True)
        ):
            require_two_mode(f"The matrix, whose row and column labels differ, {TWO_MODE}", request)
    return _named(matrix_draft(values, numbered(n)), side or top)


def _lists(header: _Header, rows: list[Row], chosen: int) -> Draft:
    n = header.n_nodes
    labels = list(header.labels.get("row") or header.labels.get("col") or [])
    if header.embedded:
        require_distinct(as_text(labels), "the labels")
    # UCINET ignores case in labels.
    positions = {label.lower(): at for at, label in enumerate(labels)}
    positions |= {label: at for at, label in enumerate(labels)}

    def position(word: str, line: int) -> int:
        if not header.embedded and word.isdecimal() and len(word) < 18 and 0 < int(word) <= n:
            return int(word) - 1
        if (known := positions.get(word, positions.get(word.lower()))) is not None:
            return known
        if not header.embedded or len(labels) == n:
            raise LergmError(f"Line {line} names {examples([word])}, not one of the {n:,} nodes.")
        positions[word.lower()] = len(labels)
        labels.append(word)
        return len(labels) - 1

    pairs, values, found = [], [], 0
    for matrix, number, line, words in _list_rows(rows):
        found = matrix + 1
        if header.format == "nodelist1b":
            if words[0] != str(len(words) - 1) or number >= n:
                raise LergmError(f"Line {line} should be a count followed by that many nodes.")
            source = number
        else:
            source = position(words[0], line)
        is_edge = header.format == "edgelist1"
        if is_edge and (len(words) > 3 or (len(words) < 2 and not header.embedded)):
            raise LergmError(f"Line {line} should give two nodes and perhaps a value.")
        for word in words[1:2] if is_edge else words[1:]:
            target = position(word, line)
            if matrix == chosen:
                pairs.append((source, target))
                values.append(_value(words[2], line) if is_edge and len(words) > 2 else 1)
    if max(found, 1) != header.n_matrices:
        raise LergmError(f"The DL header announces {header.n_matrices} matrices, but has {found}.")
    nodes = pd.DataFrame(index=numbered(n))
    draft = cells_draft(nodes, np.array(pairs, np.int32).reshape(-1, 2), np.array(values, float))
    if 0 < len(labels) < n:
        draft.notes.append(
            f"N is {n:,}, but only {len(labels):,} nodes are named; the rest are isolates."
        )
        labels += [f"unnamed {number + 1}" for number in range(len(labels), n)]
    return _named(draft, labels)


def _two_mode_lists(header: _Header, rows: list[Row], chosen: int, request: Request) -> Draft:
    """Reads lists in which each line begins with a row, and goes on with its columns."""
    sizes, labels = (
        (header.n_nodes, header.n_columns),
        [[*header.labels.get(s, [])] for s in _SIDES],
    )
    known = [{label.lower(): at for at, label in enumerate(own)} for own in labels]

    def position(side: int, word: str, line: int) -> int:
        is_embedded, size = _SIDES[side] in header.embedded, sizes[side]
        if not is_embedded and word.isdecimal() and len(word) < 18 and 0 < int(word) <= size:
            return int(word) - 1
        if word.lower() not in known[side]:
            if not is_embedded or len(labels[side]) == size:
                kind = "columns" if side else "rows"
                raise LergmError(
                    f"Line {line} names {examples([word])}, not one of {size:,} {kind}."
                )
            known[side][word.lower()] = len(labels[side])
            labels[side].append(word)
        return known[side][word.lower()]

    pairs, values, is_edge = [], [], header.format == "edgelist2"
    for matrix, _, line, words in _list_rows(rows):
        if is_edge and len(words) > 3:
            raise LergmError(f"Line {line} should give two nodes and perhaps a value.")
        row = position(0, words[0], line)
        for column in [position(1, word, line) for word in (words[1:2] if is_edge else words[1:])]:
            if matrix == chosen:
                pairs.append((row, column))
                values.append(_value(words[2], line) if is_edge and len(words) > 2 else 1.0)
    ends = np.array(pairs, np.int32).reshape(-1, 2)
    return _two_modes(header, labels, ends, np.array(values), request)


def _two_modes(
    header: _Header,
    labels: list[list[str]],
    pairs: np.ndarray,
    values: np.ndarray,
    request: Request,
) -> Draft:
    sides = []
    for own, size in zip(labels, (header.n_nodes, header.n_columns), strict=True):
        unnamed = [f"unnamed {number + 1}" for number in range(len(own), size)]
        sides.append(as_text(own + unnamed) if own else numbered(size))
        require_distinct(sides[-1], "the labels")
    return two_mode_draft((sides[0], sides[1]), pairs, values, request)


def _list_rows(rows: list[Row]) -> Iterator[tuple[int, int, int, list[str]]]:
    """Yields each row with its matrix, its number within that matrix, and its line."""
    matrix = number = 0
    for line, words in rows:
        if words in (["!"], ["|"]):
            matrix, number = matrix + 1, 0
        else:
            yield matrix, number, line, words
            number += 1
