"""Tells from their names what the columns of a table mean."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, suggestion
from lergm.network.assembly.labels import as_text, plain_integers

_ENDS = [
    ("source", "target"),
    ("from", "to"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("tail", "head"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("origin", "destination"),
    ("citing", "cited"),
]
_END_NAME = re.compile(r"(node|id)?(.*?)((?:node|vertex)?(?:id|name|label)?)")
_WEIGHTS = "weight weights edgeweight value strength count freq frequency wt w"
TOTALS = ("total", "totals", "grand total", "sum")
_IDS = ("id", "nodeid", "vertexid", "node", "vertex", "vertexnames", "name", "names", "label")


def bare(name: Any) -> str:
    """Returns a name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def first_named(names: Iterable[Any], wanted: Iterable[str]) -> int | None:
    """Returns the position of the first of the wanted names that is there."""
    plain = [bare(name) for name in names]
    return next((plain.index(name) for name in wanted if name in plain), None)


def named_ends(names: Sequence[Any]) -> tuple[int, int] | None:
    """Returns the columns named like the ends of a tie: Source and Target, from_id and to_id, …."""
    plain = [bare(name) for name in names]
    parts = [_END_NAME.fullmatch(name).groups("") for name in plain]  # type: ignore[union-attr]
    stems = [stem for _, stem, _ in parts]
    if not any(target in stems or target in plain for _, target in _ENDS):
        return None
    # Source goes with Destination rather than with Target Label.
    affixes = dict.fromkeys((before, after) for before, _, after in parts if before or after)
    alike = [[s if (b, a) == affix else "" for b, s, a in parts] for affix in affixes]
    for spelt in (plain, *alike, stems):
        for source, target in _ENDS:
            if source in spelt and target in spelt:
                return spelt.index(source), spelt.index(target)
    return None


def named_weight(names: Sequence[Any]) -> int | None:
    return first_named(names, _WEIGHTS.split())


def named_ids(names: Iterable[Any]) -> list[int]:
    """Returns the columns named like node ids, the likeliest first."""
    plain = [bare(name) for name in names]
    return [plain.index(name) for name in _IDS if name in plain]


def is_unnamed(name: Any) -> bool:
    """Tells whether this is what R or pandas call a column of row names."""
    return bare(name) in ("", "x", "unnamed0", "index", "row", "rowid", "no") or name == "...1"


def counts_rows(values: Any) -> bool:
    """Tells whether the values are 1, 2, 3, … or 0, 1, 2, …."""
    first = plain_integers(as_text(values[:1]))
    if len(first) == 0 or first[0] not in ("0", "1"):
        return False
    counter = pd.RangeIndex(int(first[0]), int(first[0]) + len(values))
    return all(
        np.array_equal(plain_integers(as_text(values[:stop])), as_text(counter[:stop]))
        for stop in (20, len(values))
    )


def find_column(names: Sequence[Any], wanted: Any) -> int:
    """Returns the position of the column that the user named."""
    for spelling in (str, bare):
        if spelling(wanted) in (spelt := [spelling(name) for name in names]):
            return spelt.index(spelling(wanted))
    raise LergmError(f"There is no column '{wanted}'. {suggestion(str(wanted), names)}")


def tie_ends(names: Sequence[Any], columns: Any = None) -> tuple[int, int]:
    """Returns the two id columns: those chosen, those so named, or the first two."""
    if columns is not None:
        if not isinstance(columns, list | tuple) or len(columns) != 2 or columns[0] == columns[1]:
            raise LergmError(f"columns must name two different columns of ids, not {columns!r}.")
        return find_column(names, columns[0]), find_column(names, columns[1])
    if len(names) < 2:
        raise LergmError("A table of ties needs two columns of node ids, and this one has fewer.")
    return named_ends(names) or (0, 1)


def distinct_names(names: Iterable[Any]) -> list[str]:
    """Returns the names as text, with a number added to each repeat."""
    seen: dict[str, int] = {}
    for name in map(str, names):
        spelt = name
        while spelt in seen:
            seen[name] += 1
            spelt = f"{name}_{seen[name]}"
        seen[spelt] = 1
    return list(seen)
