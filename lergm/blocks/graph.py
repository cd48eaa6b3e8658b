"""The network in the form that Step 1 works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lergm.blocks.adjustment import Adjustment
from lergm.blocks.labels import without_gaps
from lergm.blocks.patterns import Patterns
from lergm.network import Network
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
    patterns: Patterns
    modes: np.ndarray | None = None

    @classmethod
    def of(cls, net: Network, adjust_for: Sequence[str] = ()) -> Graph:
        patterns = Adjustment.of(net, adjust_for).patterns
        return cls.from_arcs(net.adjacency, net.directed, patterns, net.modes)

    @classmethod
    def from_arcs(
        cls,
        arcs: sparse.csr_array,
        directed: bool,
        patterns: Patterns,
        modes: np.ndarray | None = None,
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
        return cls(arcs, ties, *pairs, directed, patterns, modes)

    @property
    def n_nodes(self) -> int:
        return self.ties.shape[0]

    @property
    def cycles(self) -> str:
        """What closure makes in this network."""
        return "triangles" if self.modes is None else "four-cycles"

    @property
    def is_large(self) -> bool:
        """Whether a pass over the ties is so costly that the search must make few of them."""
        return len(self.first) > LARGE_TIES

    @cached_property
    def degrees(self) -> np.ndarray:
        """The number of neighbours, in either direction."""
        return np.diff(self.ties.indptr)

    @cached_property
    def tie_patterns(self) -> np.ndarray:
        """The pattern of each tied pair."""
        return self.patterns.of_pairs(self.first, self.second)

    @property
    def seen_both_ways(self) -> np.ndarray:
        """For each tied pair, whether both of its directions were observed."""
        return self.patterns.observed.all(axis=1).take(self.tie_patterns)

    @cached_property
    def visibility(self) -> np.ndarray:
        """For each pattern, the chance that a pair which is tied in any direction is seen to be.

        If only one direction was observed, it shows every mutual pair and half of the others.
        """
        counts = self.counts[self.seen_both_ways]
        one_way = (counts.sum() + 1.5) / (2 * len(counts) + 2)
        return np.array([0, one_way, 1])[self.patterns.observed.sum(axis=1)]

    def without_isolates(self) -> Graph:
        return self.among(self.degrees > 0)

    def among(self, keep: np.ndarray) -> Graph:
        """Returns the graph of the nodes that are marked."""
        if keep.all():
            return self
        arcs = self.arcs[keep][:, keep]
        modes = None if self.modes is None else self.modes[keep]
        return Graph.from_arcs(arcs, self.directed, self.patterns.among(keep), modes)

    def owners(self, labels: np.ndarray, k: int) -> np.ndarray:
        """Returns the block that each tied pair lies in, or k if it lies between two."""
        blocks = labels.take(self.first)
        return np.where(blocks == labels.take(self.second), blocks, k)

    def pieces(self, labels: np.ndarray, least: int) -> np.ndarray:
        """Returns the labels with every block cut into its connected pieces.

        A piece of fewer than `least` nodes stays with the largest piece of its block.
        """
        from scipy.sparse.csgraph import connected_components

        inside = labels.take(self.first) == labels.take(self.second)
        ends = self.first[inside], self.second[inside]
        ties = sparse.csr_array((np.ones(len(ends[0])), ends), shape=self.ties.shape)
        pieces = connected_components(ties, directed=False)[1]
        sizes = np.bincount(pieces)
        ranks = sizes.take(pieces) * len(sizes) + pieces
        largest = np.zeros(labels.max() + 1, np.int64)
        np.maximum.at(largest, labels, ranks)
        return without_gaps(np.where(sizes[pieces] < least, largest[labels] % len(sizes), pieces))

    def batches(self, nodes: np.ndarray, work: np.ndarray, limit: float) -> list[np.ndarray]:
        """Cuts `nodes` into runs of about `limit` work, so that a kernel call stays short."""
        done = np.cumsum(work[nodes], dtype=np.float64)
        return np.split(nodes, np.searchsorted(done, np.arange(limit, done[-1], limit)))
