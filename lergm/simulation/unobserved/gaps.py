"""The unobserved pairs inside the blocks of one batch."""

from typing import NamedTuple

import numpy as np

from lergm.network import Unobserved, pair_keys, tidy_pairs
from lergm.runtime.compilation import internal
from lergm.terms.counting.pairs import first_at_least
from lergm.terms.counting.subgraphs import Subgraphs


class Gaps(NamedTuple):
    """Nodes are numbered by their place in the batch's `members`."""

    silent: np.ndarray
    """Per node, whether all the ties that it sends are unobserved."""
    keys: np.ndarray
    """The sorted `pair_keys` of the other unobserved pairs."""
    directed: bool

    @classmethod
    def of(cls, unobserved: Unobserved, graphs: Subgraphs) -> "Gaps":
        members, blocks = graphs.members, _blocks_of_nodes(graphs)
        order = np.argsort(members)
        places = order[np.searchsorted(members[order], unobserved.pairs).clip(max=len(order) - 1)]
        here = (members[places] == unobserved.pairs).all(axis=1)
        places = places[here & (blocks[places[:, 0]] == blocks[places[:, 1]])]
        keys = np.sort(pair_keys(places, len(members)))
        return cls(unobserved.silent[members], keys, graphs.directed)

    @property
    def pairs(self) -> np.ndarray:
        return np.column_stack(np.divmod(self.keys, len(self.silent)))

    def _as_unobserved(self) -> Unobserved:
        return Unobserved(np.flatnonzero(self.silent), self.pairs, len(self.silent), self.directed)

    def counts(self, graphs: Subgraphs) -> np.ndarray:
        """The number of unobserved pairs in each block."""
        return self._as_unobserved().inside(_blocks_of_nodes(graphs))

    def hides(self, graphs: Subgraphs) -> np.ndarray:
        """Per tie, whether it lies on an unobserved pair."""
        ties = _places_of_ties(graphs)
        hidden = self.silent[ties[:, : 1 if self.directed else 2]].any(axis=1)
        if len(self.keys):
            hidden |= np.isin(pair_keys(ties, len(self.silent)), self.keys)
        return hidden

    def visible(self, graphs: Subgraphs) -> Subgraphs:
        """What would have been recorded of these graphs."""
        kept = ~self.hides(graphs)
        before = np.r_[0, np.cumsum(kept)]
        return graphs._replace(edge_start=before[graphs.edge_start], edges=graphs.edges[kept])

    def guessed(self, graphs: Subgraphs) -> Subgraphs:
        """The observed graphs, with the unobserved pairs as dense as the rest of their block."""
        blocks, nodes = _blocks_of_nodes(graphs), np.arange(len(self.silent))
        density = np.diff(graphs.edge_start) / (graphs.dyads - self.counts(graphs)).clip(min=1)
        # Every chain must get the same number of ties for each node.
        rng, ties, owed = np.random.default_rng(0), [_places_of_ties(graphs)], 0.0

        def add_some(pairs: np.ndarray) -> None:
            nonlocal owed
            owed += density[blocks[pairs[:, 0]]].sum()
            count = int(np.clip(round(owed), 0, len(pairs)))
            ties.append(rng.choice(pairs, count, replace=False) if count else pairs[:0])
            owed -= count

        for node in nodes[self.silent]:
            others = nodes[slice(*graphs.node_start[blocks[node] : blocks[node] + 2])]
            counted_before = self.silent[others] & (others < node) & (not self.directed)
            others = others[(others != node) & ~counted_before]
            add_some(np.column_stack([np.full(len(others), node), others]))
        pairs = self.pairs
        for own in np.split(pairs, np.flatnonzero(np.diff(blocks[pairs[:, 0]])) + 1):
            add_some(own)
        edges = tidy_pairs(np.vstack(ties), len(nodes), self.directed)
        local = edges - graphs.node_start[blocks[edges[:, :1]]]
        start = np.searchsorted(edges[:, 0], graphs.node_start).astype(np.int64)
        return graphs._replace(edge_start=start, edges=local.astype(np.int32))


def _blocks_of_nodes(graphs: Subgraphs) -> np.ndarray:
    return np.repeat(np.arange(len(graphs.sizes)), graphs.sizes)


def _places_of_ties(graphs: Subgraphs) -> np.ndarray:
    return graphs.edges + np.repeat(graphs.node_start[:-1], np.diff(graphs.edge_start))[:, None]


@internal
def is_unobserved(gaps: Gaps, tail: int, head: int) -> bool:
    if gaps.silent[tail] or (gaps.silent[head] and not gaps.directed):
        return True
    if not gaps.directed and tail > head:
        tail, head = head, tail
    key = np.int64(tail) * len(gaps.silent) + head
    place = first_at_least(gaps.keys, np.int64(0), len(gaps.keys), key)
    return place < len(gaps.keys) and gaps.keys[place] == key


@internal
def listed_span(gaps: Gaps, first: int, end: int) -> tuple[int, int]:
    """Where in `keys` the pairs of the nodes from `first` to before `end` begin and end."""
    nodes, count = len(gaps.silent), len(gaps.keys)
    low = first_at_least(gaps.keys, np.int64(0), count, first * nodes)
    return low, first_at_least(gaps.keys, low, count, end * nodes)
