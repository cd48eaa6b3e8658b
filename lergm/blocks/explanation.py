"""Which columns of the node table the groups in a network follow.

A column counts by its categories, and a numeric one with many values by its quartiles too. Where
blocks were found, a column explains them if the nodes of a block mostly agree on it. Where none
were, it still shows structure if ties join alike nodes more often than their degrees would make
them, which is a positive assortativity (Newman 2003, "Mixing patterns in networks").
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from lergm.blocks.graph import Graph
from lergm.runtime.progress import check_cancelled

# A numeric column with more values than this is also cut into quartiles.
FEW_VALUES = 12
# The likelihood ratio that a column needs, times the number of columns that were tried.
STRONG_EVIDENCE = 20
# Blocks follow a column if their pairs agree on it at least so far from chance towards always.
MOSTLY = 0.5


@dataclass(frozen=True, eq=False)
class Mixing:
    """How often some pairs of nodes agree on a column, and how often chance would have them."""

    column: str
    in_quartiles: bool
    share: float
    chance: float

    @property
    def assortativity(self) -> float:
        """Is 0 for agreement by chance, and 1 if all pairs agree."""
        return (self.share - self.chance) / (1 - self.chance)

    def sentence(self, pairs: str) -> str:
        """Returns the two shares in words, for the `pairs` that were counted."""
        same = "are in the same quartile of" if self.in_quartiles else "have the same"
        return (
            f"in {_percent(self.share)} of {pairs} both nodes {same} '{self.column}', where "
            f"chance would give {_percent(self.chance)}"
        )


def mixing_of_ties(nodes: pd.DataFrame, graph: Graph) -> list[Mixing]:
    """Returns the columns that ties clearly depend on, the strongest first."""
    found, least = [], math.log(STRONG_EVIDENCE * max(len(nodes.columns), 1))
    for name, in_quartiles, codes in _categories(nodes):
        known = (codes[graph.first] >= 0) & (codes[graph.second] >= 0)
        ends = np.array([graph.first[known], graph.second[known]])
        degrees, volumes = (np.bincount(of.ravel()) * 1.0 for of in (ends, codes[ends]))
        if np.count_nonzero(volumes) > 1:
            share = float(np.mean(codes[ends[0]] == codes[ends[1]]))
            chance = (volumes @ volumes - degrees @ degrees) / (ends.size**2 - degrees @ degrees)
            log_ratio = known.sum() * rel_entr([share, 1 - share], [chance, 1 - chance]).sum()
            if log_ratio > least:
                found.append(Mixing(name, in_quartiles, share, chance))
    return _strongest(found)


def mixing_of_blocks(nodes: pd.DataFrame, labels: np.ndarray) -> list[Mixing]:
    """Returns the columns that the nodes of a block mostly agree on, the strongest first."""
    found = []
    for name, in_quartiles, codes in _categories(nodes):
        blocks, values = labels[codes >= 0].astype(np.int64), codes[codes >= 0]
        if together := _pairs(blocks):
            share = _pairs(blocks * len(codes) + values) / together
            found.append(Mixing(name, in_quartiles, share, _pairs(values) / _pairs(0 * values)))
    return _strongest([mixing for mixing in found if mixing.assortativity >= MOSTLY])


def _categories(nodes: pd.DataFrame) -> Iterator[tuple[str, bool, np.ndarray]]:
    """Yields each column's name, whether it was cut, and codes that are -1 for missing values."""
    for name, values in nodes.items():
        check_cancelled()
        with suppress(TypeError):  # A column of lists has no categories.
            codes, levels = pd.factorize(values)
            if 1 < len(levels) <= np.count_nonzero(codes >= 0) / 2:
                yield str(name), False, codes
            if len(levels) > FEW_VALUES and pd.api.types.is_numeric_dtype(values):
                quartiles = np.ceil(4 * values.rank(pct=True)).fillna(0).to_numpy(np.int64) - 1
                yield str(name), True, quartiles


def _pairs(codes: np.ndarray) -> float:
    """Returns the number of pairs of nodes that have the same code."""
    sizes = np.unique(codes, return_counts=True)[1]
    return float(sizes @ (sizes - 1.0) / 2)


def _strongest(found: list[Mixing]) -> list[Mixing]:
    by_column: dict[str, Mixing] = {}
    for mixing in sorted(found, key=lambda mixing: -mixing.assortativity):
        by_column.setdefault(mixing.column, mixing)
    return list(by_column.values())


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 or share == 0 else "under 1%"
