"""Which pairs Step 1 may count as chances for a tie: all but the unobserved ones.

Non-respondents are a flag per node, so their pairs are never listed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lergm.blocks.matches import Matches
from lergm.network import Unobserved


@dataclass(frozen=True, eq=False)
class Observed:
    """A tie from i to j was observed if i `sends`, j `receives`, and the pair is not `listed`."""

    sends: np.ndarray
    receives: np.ndarray
    listed: sparse.coo_array
    """Senders in rows; symmetric if the network is undirected."""
    matches: Matches
    complete: bool

    @classmethod
    def of(cls, unobserved: Unobserved | None, matches: Matches) -> Observed:
        n = len(matches.groups)
        everyone = np.ones(n)
        if unobserved is None:
            return cls(everyone, everyone, sparse.coo_array((n, n)), matches, True)
        sends, pairs = 1.0 - unobserved.silent, unobserved.pairs
        if not unobserved.directed:
            pairs = np.vstack([pairs, pairs[:, ::-1]])
        listed = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(n, n))
        return cls(sends, everyone if unobserved.directed else sends, listed, matches, False)

    @cached_property
    def reversed(self) -> Observed:
        return Observed(self.receives, self.sends, self.listed.T, self.matches, self.complete)

    @cached_property
    def listed_by_pattern(self) -> list[sparse.csr_array]:
        return self.matches.split(self.listed)

    def partner_sums(self, values: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
        """`Matches.partner_sums` over the nodes to which a tie could have been seen."""
        sums = self.sends[:, None] * self.matches.partner_sums(self.receives * values, labels)
        return np.maximum(sums - self.matches.listed_sums(self.listed, values, labels), 0)

    def partner_products(self, vectors: np.ndarray, by_pattern: np.ndarray) -> np.ndarray:
        """`Matches.partner_products`, with 0 for the pairs that were not observed."""
        if self.complete:
            return self.matches.partner_products(vectors, by_pattern)
        product = self.matches.partner_products(self.receives[:, None] * vectors, by_pattern)
        product *= self.sends[:, None]
        for weight, listed in zip(by_pattern, self.listed_by_pattern, strict=True):
            product -= weight * (listed @ vectors)
        return product


@dataclass(frozen=True, eq=False)
class PairWeights:
    """The chance that a pair which is tied, in either direction, is seen to be.

    It is 1 if both directions were observed, 0 if neither was, and else `half`.
    """

    observed: Observed
    half: float
    shortfall: sparse.csr_array
    """Symmetric: what the listed pairs weigh less than their two nodes' flags say."""

    @classmethod
    def of(cls, observed: Observed, half: float) -> PairWeights:
        missing = (observed.listed + observed.listed.T).tocoo()
        flagged = (observed.sends[missing.row] + observed.sends[missing.col]).astype(np.int64)
        weights = np.array([0, half, 1])
        lost = weights[flagged] - weights[flagged - missing.data.astype(np.int64)]
        return cls(observed, half, fixed_types((lost, (missing.row, missing.col)), missing.shape))

    @property
    def by_senders(self) -> np.ndarray:
        """The weight of a pair that is not listed, by how many of its two nodes send."""
        return np.array([0, self.half, 1], np.float64)

    def partner_sums(self, values: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
        """`Matches.partner_sums`, each partner counting with the weight of the pair."""
        matches, half, sends = self.observed.matches, self.half, self.observed.sends[:, None]
        sums = matches.partner_sums(values, labels)
        if self.observed.complete:
            return sums
        senders = matches.partner_sums(values * self.observed.sends, labels)
        sums = half * sends * sums + (half + (1 - 2 * half) * sends) * senders
        return np.maximum(sums - matches.listed_sums(self.shortfall.tocoo(), values, labels), 0)


def fixed_types(entries: tuple, shape: tuple[int, int]) -> sparse.csr_array:
    """A matrix of floats with 32-bit indices, so that a kernel that reads it is compiled once."""
    matrix = sparse.csr_array(entries, shape=shape, dtype=np.float64)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix
