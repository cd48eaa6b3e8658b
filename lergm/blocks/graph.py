"""The network in the form that Step 1 works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lergm.blocks.matches import Matches
from lergm.blocks.observed import Observed, PairWeights
from lergm.network import Network, Unobserved
from lergm.runtime.progress import check_cancelled

LARGE_TIES = 200_000


@dataclass(frozen=True, eq=False)
class Graph:
    """Arrays alone, without ids or the node table, so that it is cheap to send to a cluster."""

    arcs: sparse.csr_array
    """The adjacency matrix, senders in rows."""
    ties: sparse.csr_array
    """Symmetric: the number of ties between two nodes, which is 2 for a mutual pair."""
    first: np.ndarray
    second: np.ndarray
    """The tied pairs, each once, with `first < second`."""
    counts: np.ndarray
    """The number of ties in each tied pair."""
    directed: bool
    matches: Matches
    unobserved: Unobserved | None

    @classmethod
    def of(cls, net: Network, adjust_for: Sequence[str] = ()) -> Graph:
        return cls.from_arcs(
            net.adjacency, net.directed, Matches.of(net, adjust_for), net.unobserved
        )

    @classmethod
    def from_arcs(
        cls, arcs: sparse.csr_array, directed: bool, matches: Matches, unobserved: Unobserved | None
    ) -> Graph:
        check_cancelled()
        both = (arcs + arcs.T).tocsr() if directed else arcs
        # Fixed types, so that each kernel is compiled once.
        ties = sparse.csr_array(
            (
                both.data.astype(np.int32),
                both.indices.astype(np.int32),
                both.indptr.astype(np.int32),
            ),
            shape=both.shape,
        )
        rows = np.repeat(np.arange(ties.shape[0], dtype=np.int32), np.diff(ties.indptr))
        upper = rows < ties.indices
        arcs = arcs if directed else ties
        pairs = rows[upper], ties.indices[upper], ties.data[upper]
        return cls(arcs, ties, *pairs, directed, matches, unobserved)

    @property
    def n_nodes(self) -> int:
        return self.ties.shape[0]

    @property
    def is_large(self) -> bool:
        """Whether a pass over the ties is dear, and averages over so much that few are needed."""
        return len(self.first) > LARGE_TIES

    @cached_property
    def degrees(self) -> np.ndarray:
        """The number of neighbours, in either direction."""
        return np.diff(self.ties.indptr)

    @cached_property
    def observed(self) -> Observed:
        return Observed.of(self.unobserved, self.matches)

    @cached_property
    def seen_both_ways(self) -> np.ndarray:
        """For each tied pair, whether both of its directions were observed."""
        if self.unobserved is None or not self.directed:
            return np.ones(len(self.first), bool)
        pairs = np.column_stack([self.first, self.second])
        return ~(self.unobserved.holds(pairs) | self.unobserved.holds(pairs[:, ::-1]))

    @cached_property
    def weights(self) -> PairWeights:
        """One direction shows every mutual pair, and half of the others."""
        counts = self.counts[self.seen_both_ways]
        half = (counts.sum() + 1.5) / (2 * len(counts) + 2) if self.directed else 0.0
        return PairWeights.of(self.observed, half)

    def without_isolates(self) -> Graph:
        keep = self.degrees > 0
        if keep.all():
            return self
        matches = Matches(self.matches.groups[keep])
        position = np.cumsum(keep, dtype=np.int32) - 1
        starts = np.append(self.arcs.indptr[:-1][keep], self.arcs.nnz)
        entries = self.arcs.data, position[self.arcs.indices], starts
        arcs = sparse.csr_array(entries, shape=(len(starts) - 1,) * 2)
        unobserved = self.unobserved and self.unobserved.among(keep)
        return Graph.from_arcs(arcs, self.directed, matches, unobserved)

    def owners(self, labels: np.ndarray, k: int) -> np.ndarray:
        """The block that each tied pair lies in, or k if it lies between two."""
        blocks = labels.take(self.first)
        return np.where(blocks == labels.take(self.second), blocks, k)

    def batches(self, nodes: np.ndarray, work: np.ndarray, limit: float) -> list[np.ndarray]:
        """`nodes` cut into runs of about `limit` work, so that a kernel call stays short."""
        done = np.cumsum(work[nodes], dtype=np.float64)
        return np.split(nodes, np.searchsorted(done, np.arange(limit, done[-1], limit)))
