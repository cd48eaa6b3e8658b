"""Known attributes that Step 1 allows for: which of them a pair of nodes matches on.

A pair's *pattern* has bit a set if the two nodes match on attribute a. Nodes that match on at least
a given set of attributes form groups, so sums over partners need no list of pairs, and inclusion
and exclusion turns those sums into sums by exact pattern.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lergm.blocks.labels import encode, indicator
from lergm.errors import LergmError, counted
from lergm.network import Network

MOST_ATTRIBUTES = 4
MOST_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class Matches:
    groups: np.ndarray
    """Nodes by sets of attributes: equal where two nodes match on the whole set. Set 0 is empty."""

    @classmethod
    def of(cls, net: Network, attributes: Sequence[str] = ()) -> Matches:
        if len(attributes) > MOST_ATTRIBUTES:
            raise LergmError(
                f"Step 1 can allow for at most {MOST_ATTRIBUTES} attributes, not "
                f"{len(attributes)}. Keep those that matter most."
            )
        sets = [np.zeros(net.n_nodes, np.int64)]
        for name in attributes:
            codes, levels = encode(net.attribute(name))
            if missing := int((codes < 0).sum()):
                raise LergmError(
                    f"'{name}' is missing for {counted(missing, 'node')}, so Step 1 cannot allow "
                    "for it. Drop those nodes, or give them a level of their own."
                )
            sets += [np.unique(s * len(levels) + codes, return_inverse=True)[1] for s in sets]
        matches = cls(np.column_stack(sets).astype(np.int32))
        if attributes and (cells := net.n_nodes * int(matches.levels.sum())) > MOST_CELLS:
            raise LergmError(
                f"Allowing for {', '.join(attributes)} would need about {cells * 32 / 1e9:.1f} GB, "
                "because there are so many distinct values. Group the values more coarsely."
            )
        return matches

    @property
    def n_patterns(self) -> int:
        return self.groups.shape[1]

    @cached_property
    def levels(self) -> np.ndarray:
        """The number of groups for each set of attributes."""
        return self.groups.max(axis=0).astype(np.int64) + 1

    @property
    def signs(self) -> np.ndarray:
        """Patterns by sets: how sums over 'at least this set' add up to 'exactly this pattern'."""
        signs: np.ndarray = np.ones((1, 1))
        while len(signs) < self.n_patterns:
            signs = np.kron([[1, -1], [0, 1]], signs)
        return signs

    def patterns(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The pattern of each pair."""
        patterns = np.zeros(len(first), np.int8)
        for attribute in range(self.n_patterns.bit_length() - 1):
            values = self.groups[:, 1 << attribute]
            patterns[values[first] == values[second]] += 1 << attribute
        return patterns

    def partner_sums(self, values: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
        """Nodes by patterns: the sum of `values` over the other nodes (of the node's block)."""
        if self.n_patterns == 1:
            totals = values.sum() if labels is None else np.bincount(labels, values).take(labels)
            return (totals - values)[:, None]
        sums = np.empty(self.groups.shape)
        for column, (groups, levels) in enumerate(zip(self.groups.T, self.levels, strict=True)):
            cells = groups if labels is None else labels * levels + groups
            sums[:, column] = np.bincount(cells, values)[cells] - values
        return np.maximum(sums @ self.signs.T, 0)

    def listed_sums(
        self, pairs: sparse.coo_array, values: np.ndarray, labels: np.ndarray | None = None
    ) -> np.ndarray:
        """Like `partner_sums`, over the entries of a matrix and weighted by them."""
        terms = pairs.data * values[pairs.col]
        if labels is not None:
            terms *= labels[pairs.row] == labels[pairs.col]
        cells = pairs.row.astype(np.int64) * self.n_patterns + self.patterns(pairs.row, pairs.col)
        return np.bincount(cells, terms, self.groups.size).reshape(self.groups.shape)

    def split(self, matrix: sparse.sparray) -> list[sparse.csr_array]:
        """For each pattern, the entries of a matrix of nodes by nodes that have it."""
        entries = matrix.tocoo()
        patterns = self.patterns(entries.row, entries.col)
        return [
            sparse.csr_array(
                (entries.data[at] * 1.0, (entries.row[at], entries.col[at])), shape=matrix.shape
            )
            for at in (patterns == pattern for pattern in range(self.n_patterns))
        ]

    def partner_products(self, vectors: np.ndarray, by_pattern: np.ndarray) -> np.ndarray:
        """`W @ vectors`, where W holds `by_pattern` for each pair's pattern and 0 for loops."""
        product = np.zeros(vectors.shape)
        for groups, weight in zip(self.groups.T, self.signs.T @ by_pattern, strict=True):
            if weight:
                totals = indicator(groups, int(groups.max()) + 1).T @ vectors
                product += weight * (totals[groups] - vectors)
        return product
