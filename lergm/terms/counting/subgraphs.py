"""A network cut into its blocks, in batches that are each one task."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lergm.network.assembly.keys import tidy_pairs
from lergm.network.dyads import dyad_counts
from lergm.terms.parameters import positions_in_blocks

# A block is kept as neighbour lists if it is larger and sparser than this.
SPARSE_SIZE = 128
SPARSE_DYADS_PER_TIE = 40
PROPOSALS_PER_TIE = 4

_BATCHES = 12
_LEAST_BATCH, _MOST_BATCH = 8_000, 250_000


class Subgraphs(NamedTuple):
    """Some blocks laid end to end. Edges are sorted, and count nodes from their block's first."""

    node_start: np.ndarray
    members: np.ndarray
    """Each node's position in the network."""
    edge_start: np.ndarray
    edges: np.ndarray
    directed: bool

    @property
    def sizes(self) -> np.ndarray:
        return self.node_start[1:] - self.node_start[:-1]

    @property
    def dyads(self) -> np.ndarray:
        return dyad_counts(self.sizes, self.directed)

    @property
    def blocks(self) -> np.ndarray:
        """The block of each of the `members`, counted from the first of these blocks."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def places(self) -> np.ndarray:
        """Returns the ties as places in `members`."""
        return self.edges + np.repeat(self.node_start[:-1], np.diff(self.edge_start))[:, None]

    def ties(self) -> np.ndarray:
        """Returns the ties as positions in the network."""
        return self.members[self.places()]

    def with_ties(self, places: np.ndarray) -> Subgraphs:
        """Returns the same blocks with other ties, which are given as places in `members`."""
        places = tidy_pairs(places, len(self.members), self.directed)
        start = np.searchsorted(places[:, 0], self.node_start).astype(np.int64)
        edges = places - np.repeat(self.node_start[:-1], np.diff(start))[:, None]
        return self._replace(edge_start=start, edges=edges.astype(np.int32))


class Batch(NamedTuple):
    """Consecutive blocks as they were observed. A sparse block is always alone in its batch."""

    first: int
    graphs: Subgraphs
    sparse: bool
    sweep: int
    """The number of updates that a sampler counts as one sweep."""

    @property
    def blocks(self) -> slice:
        return slice(self.first, self.first + len(self.graphs.node_start) - 1)


@dataclass(frozen=True, eq=False)
class Split:
    """All blocks of a network."""

    batches: list[Batch]

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.concatenate([batch.graphs.sizes for batch in self.batches])

    @cached_property
    def edge_counts(self) -> np.ndarray:
        return np.concatenate([np.diff(batch.graphs.edge_start) for batch in self.batches])

    @cached_property
    def dyads(self) -> np.ndarray:
        return np.concatenate([batch.graphs.dyads for batch in self.batches])

    @property
    def sweep(self) -> int:
        """The work of one sweep over all blocks, in updates of a dyad on bit rows."""
        return sum(batch.sweep * (5 if batch.sparse else 1) for batch in self.batches)

    @cached_property
    def effective_blocks(self) -> float:
        """How many blocks of equal weight these are worth, weighing each by its ties."""
        weights = self.edge_counts.astype(float)
        return float(weights.sum() ** 2 / (weights**2).sum()) if weights.any() else 1.0

    def only(self, block: int) -> Split:
        """Returns the split that holds just this block."""
        batch = next(batch for batch in self.batches if block < batch.blocks.stop)
        graphs = _slice(batch.graphs, block - batch.first, block - batch.first + 1)
        return Split(
            [Batch(0, graphs, batch.sparse, batch.sweep if batch.sparse else int(graphs.dyads[0]))]
        )


def split_network(
    edges: np.ndarray, labels: np.ndarray, directed: bool, expected_ties: np.ndarray | None = None
) -> Split:
    """Cuts sorted edges by the labels 0 to K - 1. `expected_ties` overrides the blocks' counts."""
    sizes = np.bincount(labels)
    members = np.argsort(labels, kind="stable")
    place = np.empty(len(labels), np.int32)
    place[members] = positions_in_blocks(sizes)
    inside = edges[labels[edges[:, 0]] == labels[edges[:, 1]]]
    owners = labels[inside[:, 0]]
    counts = np.bincount(owners, minlength=len(sizes))
    local = place[inside[np.argsort(owners, kind="stable")]]
    whole = Subgraphs(_starts(sizes), members, _starts(counts), local, bool(directed))

    load = (counts if expected_ties is None else np.ceil(expected_ties).astype(np.int64)) + sizes
    sparse = (sizes > SPARSE_SIZE) & (whole.dyads > SPARSE_DYADS_PER_TIE * load)
    sweeps = np.where(sparse, PROPOSALS_PER_TIE * load, whole.dyads)
    share = np.clip(sweeps.sum() // _BATCHES + 1, _LEAST_BATCH, _MOST_BATCH)
    portion = (np.cumsum(sweeps) - sweeps // 2) // share
    begins = np.r_[True, (np.diff(portion) > 0) | sparse[1:] | sparse[:-1]]
    bounds = [*np.flatnonzero(begins).tolist(), len(sizes)]
    return Split(
        [
            Batch(
                first, _slice(whole, first, end), bool(sparse[first]), int(sweeps[first:end].sum())
            )
            for first, end in pairwise(bounds)
        ]
    )


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def _slice(graphs: Subgraphs, first: int, end: int) -> Subgraphs:
    nodes, edges = graphs.node_start[first : end + 1], graphs.edge_start[first : end + 1]
    return Subgraphs(
        nodes - nodes[0],
        graphs.members[nodes[0] : nodes[-1]],
        edges - edges[0],
        graphs.edges[edges[0] : edges[-1]],
        graphs.directed,
    )
