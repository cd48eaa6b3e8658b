"""Counts for the closure part of the criterion: the partners that two nodes of a block share.

The criterion lets the nodes take turns to reveal their pairs with all later nodes. When a pair is
revealed, the partners that it is known to share are those whose turn came before both. If it shares
s partners in all, then over all orders of the nodes it is known to share j of them with probability

    2 (s + 1 - j) / ((s + 1)(s + 2)),    j = 0, ..., s,

which is the chance that the earlier of its two nodes comes in place j + 1 among those s + 2 nodes.
So the average over all orders needs only s, and no order is ever drawn.

With two modes, a tie closes four-cycles, so a pair's s counts its paths of three ties. Pairs are
then revealed one by one. At a time t between 0 and 1 a path is known with probability t³, and
paths are taken to be independent.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import beta, comb

from lergm.blocks.graph import Graph
from lergm.blocks.patterns import PairMatrix, fixed_types
from lergm.runtime.compilation import internal, kernel
from lergm.runtime.progress import check_cancelled

# 0, 1, 2, 3-4, 5-8, 9-16, and more shared partners.
N_CLASSES = 7
# A pair that shares more partners than this counts as sharing so many.
MOST_SHARED = 255
# Two-paths may cost this many steps per tie (or the floor), beyond which hubs are not counted.
PATHS_PER_TIE = 100
LEAST_PATHS = 5e7
PATHS_PER_CALL = 1e7


IN_TURNS, ALL = 0, 1


@cache
def class_chances(two_modes: bool) -> np.ndarray:
    """Returns the chance of each class by s: IN_TURNS, and if ALL other pairs are known."""
    shared, known = np.ogrid[: MOST_SHARED + 1, : MOST_SHARED + 1]
    classes = np.eye(N_CLASSES)[np.searchsorted([0, 1, 2, 4, 8, 16], known[0])]
    in_turns = 2 * np.maximum(shared + 1 - known, 0) / ((shared + 1) * (shared + 2))
    if two_modes:
        # The binomial probability at t³, integrated over t.
        in_turns = comb(shared, known) * beta(known + 1 / 3, np.abs(shared - known) + 1) / 3
    return np.stack([in_turns @ classes, classes])


class _Inside(NamedTuple):
    """The ties inside blocks as sorted lists. Nodes are numbered block by block, for locality."""

    starts: np.ndarray
    neighbours: np.ndarray
    pairs: np.ndarray
    """For each neighbour, which of the graph's tied pairs it is."""


class _Nodes(NamedTuple):
    """What the kernel needs of each node, in that order."""

    labels: np.ndarray
    is_partner: np.ndarray
    activity: np.ndarray
    classes: np.ndarray


class _Weights(NamedTuple):
    """A `PairMatrix` as plain arrays."""

    table: np.ndarray
    starts: np.ndarray
    listed: np.ndarray
    excess: np.ndarray


def closure_exposure(
    graph: Graph, labels: np.ndarray, activity: np.ndarray, weights: PairMatrix
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the exposure inside blocks, and how many partners each tied pair shares there.

    The exposure is given for each of the two kinds of `class_chances`, by block and class.
    """
    n, k, patterns = graph.n_nodes, int(labels.max()) + 1, graph.patterns
    labels, order = labels.astype(np.int32), np.argsort(labels, kind="stable")
    place = np.empty(n, np.int32)
    place[order] = np.arange(n)
    inside = _inside_lists(graph.first, graph.second, labels, place)
    is_partner = graph.degrees <= _hub_degree(graph)
    nodes = _Nodes(*(of.take(order) for of in (labels, is_partner, activity, patterns.classes)))
    listed = fixed_types(weights.excess, place[patterns.tails], place[patterns.heads], n)
    pair_weights = _Weights(weights.table, listed.indptr, listed.indices, listed.data)
    exposure, counts = np.zeros((2, k, N_CLASSES)), np.zeros(len(graph.first), np.uint8)
    scratch: tuple[np.ndarray, ...] = (
        np.zeros(n, np.int32),
        np.empty(n + 1, np.int32),
        np.zeros(n),
        np.zeros(MOST_SHARED + 1),
    )
    degrees = np.diff(inside.starts)
    work = degrees * (1.0 + degrees * nodes.is_partner)
    starts, count = np.arange(n, dtype=np.int32), _count_partners
    if graph.modes is not None:
        # Every pair has a node in the smaller mode, and there fewer searches are needed.
        starts = starts[graph.modes.take(order) == np.bincount(graph.modes)[1:].argmin() + 1]
        work, count = work * (1 + degrees.mean()), _count_three_paths
        scratch += np.zeros(n, np.int32), np.empty(n + 1, np.int32)
    chances = class_chances(graph.modes is not None)
    for batch in graph.batches(starts, work, PATHS_PER_CALL):
        check_cancelled()
        count(batch, inside, nodes, pair_weights, chances, exposure, counts, scratch)
    total = np.bincount(labels, activity * weights.partner_sums(activity, labels)) / 2
    exposure[..., 0] = np.maximum(total - exposure[..., 1:].sum(axis=2), 0)
    return np.maximum(exposure, 0), counts


def _hub_degree(graph: Graph) -> int:
    """Returns the largest degree at which a node still counts as a shared partner."""
    nodes = np.bincount(graph.degrees)
    steps = np.cumsum(nodes * np.arange(len(nodes), dtype=np.float64) ** 2)
    steps *= 1 if graph.modes is None else graph.degrees.mean() / 2
    return int(np.searchsorted(steps, max(PATHS_PER_TIE * len(graph.first), LEAST_PATHS))) - 1


@kernel
def _inside_lists(
    first: np.ndarray, second: np.ndarray, labels: np.ndarray, place: np.ndarray
) -> _Inside:
    starts = np.zeros(len(place) + 1, np.int64)
    for pair in range(len(first)):
        inside = labels[first[pair]] == labels[second[pair]]
        starts[place[first[pair]] + 1] += inside
        starts[place[second[pair]] + 1] += inside
    for node in range(len(place)):
        starts[node + 1] += starts[node]
    unsorted, ends = np.empty((starts[-1], 2), np.int32), starts.copy()
    for pair in range(len(first)):
        if labels[first[pair]] == labels[second[pair]]:
            one, other = place[first[pair]], place[second[pair]]
            unsorted[ends[one], 0], unsorted[ends[one], 1] = other, pair
            unsorted[ends[other], 0], unsorted[ends[other], 1] = one, pair
            ends[one] += 1
            ends[other] += 1
    # Each node in turn joins the lists of its neighbours, which leaves them sorted.
    neighbours, pairs = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32)
    ends = starts.copy()
    for node in range(len(place)):
        for at in range(starts[node], starts[node + 1]):
            other = unsorted[at, 0]
            neighbours[ends[other]], pairs[ends[other]] = node, unsorted[at, 1]
            ends[other] += 1
    return _Inside(starts, neighbours, pairs)


@kernel
def _count_partners(
    batch: np.ndarray,
    inside: _Inside,
    nodes: _Nodes,
    weights: _Weights,
    chances: np.ndarray,
    exposure: np.ndarray,
    counts: np.ndarray,
    scratch: tuple[np.ndarray, ...],
) -> None:
    """Each pair with a shared partner is handled once, from its lower-numbered node."""
    (starts, neighbours, pairs), shared, reached = inside, scratch[0], scratch[1]
    is_partner = nodes.is_partner
    for node in batch:
        n_reached = 0
        for at in range(starts[node], starts[node + 1]):
            partner = neighbours[at]
            if is_partner[partner]:
                onward = starts[partner + 1] - 1
                while neighbours[onward] != node:
                    other = reached[n_reached] = neighbours[onward]
                    n_reached += shared[other] == 0
                    shared[other] += 1
                    onward -= 1
        for at in range(starts[node], starts[node + 1]):
            if neighbours[at] > node:
                counts[pairs[at]] = min(shared[neighbours[at]], MOST_SHARED)
        _add_exposure(node, reached[:n_reached], nodes, weights, chances, exposure, scratch)


@kernel
def _count_three_paths(
    batch: np.ndarray,
    inside: _Inside,
    nodes: _Nodes,
    weights: _Weights,
    chances: np.ndarray,
    exposure: np.ndarray,
    counts: np.ndarray,
    scratch: tuple[np.ndarray, ...],
) -> None:
    """Each pair of a two-mode network is handled once, from its node in the batch."""
    (starts, neighbours, pairs), is_partner = inside, nodes.is_partner
    shared, reached, near, peers = scratch[0], scratch[1], scratch[4], scratch[5]
    for node in batch:
        n_peers = n_reached = 0
        for partner in neighbours[starts[node] : starts[node + 1]]:
            for at in range(starts[partner], starts[partner + 1] * is_partner[partner]):
                peer = peers[n_peers] = neighbours[at]
                if peer != node and is_partner[peer]:
                    n_peers += near[peer] == 0
                    near[peer] += 1
        for peer in peers[:n_peers]:
            for at in range(starts[peer], starts[peer + 1]):
                other = reached[n_reached] = neighbours[at]
                n_reached += shared[other] == 0
                shared[other] += near[peer]
            near[peer] = 0
        for at in range(starts[node], starts[node + 1]):
            partner = neighbours[at]
            # A walk that goes out along the tie, on to a peer and back again is no path.
            for onward in range(starts[partner], starts[partner + 1] * is_partner[partner]):
                shared[partner] -= neighbours[onward] != node and is_partner[neighbours[onward]]
            counts[pairs[at]] = min(shared[partner], MOST_SHARED)
        _add_exposure(node, reached[:n_reached], nodes, weights, chances, exposure, scratch)


@internal
def _add_exposure(
    node: int,
    others: np.ndarray,
    nodes: _Nodes,
    weights: _Weights,
    chances: np.ndarray,
    exposure: np.ndarray,
    scratch: tuple[np.ndarray, ...],
) -> None:
    """Adds the node's pairs with the `others` to their classes, and clears their counts."""
    shared, extra, by_count = scratch[0], scratch[2], scratch[3]
    labels, activity, classes = nodes.labels, nodes.activity, nodes.classes
    table, listed_starts, listed, excess = weights
    for at in range(listed_starts[node], listed_starts[node + 1]):
        extra[listed[at]] = excess[at]
    most = 0
    for other in others:
        count = min(shared[other], MOST_SHARED)
        by_count[count] += activity[other] * (table[classes[node], classes[other]] + extra[other])
        most, shared[other] = max(most, count), 0
    for at in range(listed_starts[node], listed_starts[node + 1]):
        extra[listed[at]] = 0
    for count in range(1, most + 1):
        weight, by_count[count] = activity[node] * by_count[count], 0
        for kind in range(2):
            for level in range(1, N_CLASSES):
                exposure[kind, labels[node], level] += weight * chances[kind, count, level]
