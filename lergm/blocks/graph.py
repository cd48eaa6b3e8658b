"""The network in the form that Step 1 works on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lergm.blocks.matches import Matches
from lergm.network import Network
from lergm.runtime.progress import check_cancelled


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

    @classmethod
    def of(cls, net: Network, adjust_for: Sequence[str] = ()) -> Graph:
        return cls.from_arcs(net.adjacency, net.directed, Matches.of(net, adjust_for))

    @classmethod
    def from_arcs(cls, arcs: sparse.csr_array, directed: bool, matches: Matches) -> Graph:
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
        return cls(
            arcs, ties, rows[upper], ties.indices[upper], ties.data[upper], directed, matches
        )

    @property
    def n_nodes(self) -> int:
        return self.ties.shape[0]

    @property
    def degrees(self) -> np.ndarray:
        """The number of neighbours, in either direction."""
        return np.diff(self.ties.indptr)

    def without_isolates(self) -> Graph:
        keep = self.degrees > 0
        if keep.all():
            return self
        matches = Matches(self.matches.groups[keep])
        position = np.cumsum(keep, dtype=np.int32) - 1
        starts = np.append(self.arcs.indptr[:-1][keep], self.arcs.nnz)
        entries = self.arcs.data, position[self.arcs.indices], starts
        arcs = sparse.csr_array(entries, shape=(len(starts) - 1,) * 2)
        return Graph.from_arcs(arcs, self.directed, matches)

    def owners(self, labels: np.ndarray, k: int) -> np.ndarray:
        """The block that each tied pair lies in, or k if it lies between two."""
        blocks = labels[self.first]
        return np.where(blocks == labels[self.second], blocks, k)

    def batches(self, nodes: np.ndarray, work: np.ndarray, limit: float) -> list[np.ndarray]:
        """`nodes` cut into runs of about `limit` work, so that a kernel call stays short."""
        done = np.cumsum(work[nodes], dtype=np.float64)
        return np.split(nodes, np.searchsorted(done, np.arange(limit, done[-1], limit)))
