"""Which two columns of an edge list hold the ids, where their names do not say."""

import numpy as np

from lergm.errors import LergmError
from lergm.network.assembly.columns import (
    counts_rows,
    first_named,
    is_unnamed,
    named_ends,
    named_weight,
    tie_ends,
)
from lergm.network.assembly.labels import examples
from lergm.readers.request import Choice, Request
from lergm.readers.tables.grid import Grid
from lergm.readers.tables.values import is_missing_number

_SAMPLE_ROWS = 1000


def choose_ends(body: Grid, names: list[str], named: bool, request: Request) -> tuple[int, int]:
    """The source and target columns. `named` is false if the file has no header."""
    guessed = request.columns is None and not named_ends(names)
    ends = _likeliest_ends(body, names, named) if guessed else tie_ends(names, request.columns)
    taken = names[ends[0]], names[ends[1]]
    request.choices["columns"] = Choice(taken, tuple(names))
    if not guessed:
        return ends
    if first_named(taken, ("weight", "type")) is not None:
        raise LergmError(
            f"The columns ({examples(names, 10)}) do not include a source and a target: rename "
            "them, or set the option columns."
        )
    if _lists_neighbours(body, int(names[0] == "")):
        raise LergmError(
            "Each row seems to list a node and several of its neighbours: give one tie in each "
            "row instead, or set the option columns to read two of the columns."
        )
    if body.width > 2:
        request.notes.append(f"Took the ties from '{taken[0]}' and '{taken[1]}'.")
    return ends


def _likeliest_ends(body: Grid, names: list[str], named: bool) -> tuple[int, int]:
    """The first two columns, unless a row number, a time or a relation stands among them."""
    if body.width < 3 or not len(body):
        return 0, 1
    first = int(_has_row_names(body, names[0] if named else None))
    if body.width < first + 3 or named_weight(names) == first + 2:
        return first, first + 1
    sample = body.cells[:_SAMPLE_ROWS]
    if body.words[sample[:, first + 1]].str.fullmatch("<?[-=]+>?").all():
        return first, first + 2

    usual = _overlap(body, first, first + 1)
    for source in (first + 1, first):
        ids, overlap = sample[:, (source, first + 2)], _overlap(body, source, first + 2)
        loops = (ids[:, 0] == ids[:, 1]).mean()
        if named and _are_twins(names[source], names[first + 2]):
            fits = overlap > usual
        elif body.numbers(ids)[1].all():
            fits = overlap > 0.25 and usual == 0 and loops < 0.05
        else:
            # Weights pass for node numbers, so numbers need more evidence.
            leading = source > first and (usual < 0.1 or counts_rows(body.column(first)))
            fits = leading and overlap > 0.7 and loops == 0 and len(np.unique(ids)) > 5
        if fits and ids.all():
            return source, first + 2
    return first, first + 1


def _are_twins(one: str, other: str) -> bool:
    """Whether the names are such as node1 and node2, gene_a and gene_b, or i and j."""
    return one[:-1] == other[:-1] and (one[-1:] + other[-1:]).lower() in ("12", "ab", "ij", "uv")


def _has_row_names(body: Grid, name: str | None) -> bool:
    if name is None:
        return bool(body.numbers(body.cells[:200, 1:3])[1].all()) and counts_rows(body.column(0))
    numbering = is_unnamed(name) or name.lower() in ("id", "edge")
    return name == "" or (numbering and counts_rows(body.column(0)))


def _overlap(body: Grid, one: int, other: int) -> float:
    """The share of the words in two columns that occur in both."""
    left, right = (
        np.bincount(body.cells[:, column], minlength=len(body.words))[1:] > 0
        for column in (one, other)
    )
    return (left & right).sum() / max((left | right).sum(), 1)


def _lists_neighbours(body: Grid, first: int) -> bool:
    """Whether each node has one row, and the columns after its id name various other nodes."""
    nodes = body.cells[:, first]
    # Two columns of numbers after a row number are an edge list.
    needed = 2 if body.numbers(nodes[:200])[1].all() else 3
    rows = body.cells[:_SAMPLE_ROWS, first : first + needed + 1]
    if rows.shape[1] <= needed or len(rows) < 4 or len(np.unique(rows[:, 0])) < len(rows):
        return False
    rows = np.where(is_missing_number(body.words[rows.ravel()]).reshape(rows.shape), 0, rows)
    for column in rows.T[1:]:
        others = column[column > 0]
        if 3 * len(np.unique(others)) <= len(others) or np.isin(others, nodes).mean() < 0.75:
            return False
    ordered = np.sort(rows)
    names_one_twice = ((np.diff(ordered) == 0) & (ordered[:, 1:] > 0)).any(axis=1)
    return names_one_twice.mean() < 0.05
