"""What the rest of the network says of a pair of nodes, with the pair's own ties left out.

Leaving them out makes a tied pair look as it would if its tie had been hidden. Paths ignore
direction. Those of two steps are weighed as in resource allocation (Zhou, Lü and Zhang 2009), and
those of three as by Kovács et al. (2019).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lergm.network import Dyads, Network, tidy_pairs
from lergm.runtime.compilation import kernel
from lergm.simulation.heterogeneity import places_among

MOST_TIES_OF_PARTNER = 3000
"""Paths through a node with more ties are passed over. They are very many, and say little."""


class Paths(NamedTuple):
    """A value for each of some pairs."""

    linked: np.ndarray
    """1 if there is a tie either way."""
    partners: np.ndarray
    allocation: np.ndarray
    """The sum of 1 / degree over the shared partners."""
    three_steps: np.ndarray
    """The sum over paths of three steps of 1 / sqrt(the product of the two middle degrees)."""
    into_second: np.ndarray
    """The first node's other partners in the block of the second."""
    into_first: np.ndarray


@dataclass(frozen=True, eq=False)
class Evidence:
    network: Network
    labels: np.ndarray

    @cached_property
    def links(self) -> sparse.csr_array:
        """The symmetric matrix of the pairs with a tie either way."""
        net = self.network
        return (net.adjacency + net.adjacency.T).sign() if net.directed else net.adjacency

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.links.indptr).astype(np.int64)

    @cached_property
    def shares(self) -> np.ndarray:
        """What each node counts for as the middle of a path of two steps."""
        return (self.degrees <= MOST_TIES_OF_PARTNER) / self.degrees.clip(min=1)

    @cached_property
    def ties(self) -> Dyads:
        return Dyads.listed(self.network.edges, self.network.n_nodes, self.network.directed)

    def paths(self, pairs: np.ndarray) -> Paths:
        # The search starts from the node with more ties, so a hub's list is walked only once.
        turned = np.less(*self.degrees[pairs.T])
        starts, ends = np.where(turned, pairs.T[::-1], pairs.T).astype(np.int64)
        lists = self.links.indptr.astype(np.int64), self.links.indices.astype(np.int32, copy=False)
        labels = self.labels.astype(np.int32, copy=False)
        found = _paths(*lists, labels, self.shares, starts, ends, np.argsort(starts)).T
        return Paths(*found[:4], *np.where(turned, found[:3:-1], found[4:]))

    @cached_property
    def _block_ties(self) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of blocks that have ties, and how many ends they have there."""
        ends = self.labels[tidy_pairs(self.network.edges, len(self.labels), directed=False)]
        known = tidy_pairs(ends, int(self.labels.max()) + 1, directed=False)
        return known, np.bincount(places_among(known, ends, False), minlength=len(known) + 1)

    def columns(self, pairs: np.ndarray) -> dict[str, np.ndarray]:
        """Returns the predictors of a tie for these pairs."""
        paths, blocks = self.paths(pairs), self.labels[pairs.T]
        degrees = self.degrees[pairs.T] - paths.linked
        fewer, more = np.log(degrees.min(axis=0) + 0.5), np.log(degrees.max(axis=0) + 0.5)
        middle, same = np.exp((fewer + more) / 2), blocks[0] == blocks[1]

        # Ties between the two blocks, against those that their degrees lead one to expect.
        known, counts = self._block_ties
        totals = np.bincount(self.labels, self.degrees)[blocks] - paths.linked * (1 + same) + 1
        shares = totals / (self.degrees.sum() - 2 * paths.linked + 1)
        ties = counts[places_among(known, blocks.T, False)] - paths.linked
        expected = totals[0] * shares[1] / (1 + same)
        prior = expected / (1 + expected)
        affinity = (ties + prior) / (expected + prior)
        # Likewise each node's ties into the other's block, shrunk towards its own block's share.
        usual = affinity * shares[::-1]
        leaning = (np.array([paths.into_second, paths.into_first]) + 2 * usual) / (degrees + 2)

        columns = {
            "fewer ties": fewer,
            "more ties": more,
            "both degrees": fewer * more,
            "any partner": paths.partners > 0,
            "partners": np.log1p(paths.partners),
            "allocation": np.sqrt(paths.allocation),
            "overlap": paths.partners / middle,
            "any three steps": paths.three_steps > 0,
            "three steps": np.log1p(paths.three_steps),
            "share of three steps": np.sqrt(paths.three_steps / middle),
            "same block": same,
            "affinity": np.log(affinity),
            "leaning": np.log(leaning / usual).sum(axis=0),
        }
        if self.network.directed:
            tied, adjacency = self.ties.holds(pairs), self.network.adjacency
            columns["returned"] = self.ties.holds(pairs[:, ::-1])
            columns["sent"] = np.log(np.diff(adjacency.indptr)[pairs[:, 0]] - tied + 0.5)
            received = np.bincount(adjacency.indices, minlength=len(self.labels))
            columns["received"] = np.log(received[pairs[:, 1]] - tied + 0.5)
            columns["first's ties"] = np.log(degrees[0] + 0.5)
        return columns


@kernel
def _paths(
    start: np.ndarray,
    nodes: np.ndarray,
    labels: np.ndarray,
    shares: np.ndarray,
    firsts: np.ndarray,
    seconds: np.ndarray,
    order: np.ndarray,
) -> np.ndarray:
    """Returns the columns of `Paths`. In `order`, pairs with the same first node are together."""
    found, roots = np.zeros((len(firsts), 6)), np.sqrt(shares)
    # For each node, from the current first one: a link, two-step paths, and two weighted sums.
    near, in_block = np.zeros((len(labels), 4)), np.zeros(labels.max() + 1)
    for place, row in enumerate(order):
        first, second = firsts[row], seconds[row]
        own = nodes[start[first] : start[first + 1]]
        if place == 0 or firsts[order[place - 1]] != first:
            for middle in own:
                near[middle, 0] = 1
                in_block[labels[middle]] += 1
                for entry in range(start[middle], start[middle + 1] if shares[middle] else 0):
                    near[nodes[entry], 1] += 1
                    near[nodes[entry], 2] += shares[middle]
                    near[nodes[entry], 3] += roots[middle]
        linked = near[second, 0]
        found[row, 0], found[row, 1], found[row, 2] = linked, near[second, 1], near[second, 2]
        found[row, 4] = in_block[labels[second]] - linked
        through_link = linked * (shares[second] > 0)
        for middle in nodes[start[second] : start[second + 1]]:
            if middle != first:
                found[row, 5] += labels[middle] == labels[first]
                if near[middle, 1] > through_link:
                    found[row, 3] += (near[middle, 3] - linked * roots[second]) * roots[middle]
        if place == len(order) - 1 or firsts[order[place + 1]] != first:
            for middle in own:
                near[middle, 0] = in_block[labels[middle]] = 0
                for entry in range(start[middle], start[middle + 1] if shares[middle] else 0):
                    near[nodes[entry], 1:] = 0
    return found
