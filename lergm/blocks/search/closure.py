"""Counts for the closure part of the criterion: the partners that two nodes of a block share.

Nodes take turns to reveal their dyads with all later nodes. So when a pair is revealed, the
partners that it is known to share are those whose turn came before both. If all turns are equal,
every shared partner counts, as in a pseudolikelihood.
"""

from typing import NamedTuple

import numpy as np

from lergm.blocks.graph import Graph
from lergm.blocks.observed import fixed_types
from lergm.runtime.compilation import kernel
from lergm.runtime.progress import check_cancelled

# 0, 1, 2, 3-4, 5-8, 9-16, and more shared partners.
N_CLASSES = 7
# Two-paths may cost this many steps per tie (or the floor), beyond which hubs are not counted.
PATHS_PER_TIE = 100
LEAST_PATHS = 5e7
PATHS_PER_CALL = 1e7


class _Inside(NamedTuple):
    """The ties inside blocks as sorted lists. Nodes are numbered by block, and then by turn.

    A block's nodes are then side by side in memory, and an earlier turn is a lower number.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    pairs: np.ndarray
    """For each neighbour, which of the graph's tied pairs it is."""


class _Nodes(NamedTuple):
    """In that order."""

    labels: np.ndarray
    is_partner: np.ndarray
    activity: np.ndarray
    groups: np.ndarray
    sends: np.ndarray


class _Weights(NamedTuple):
    """Of a pair: by its matches, by its senders, and less the `shortfall` if it is listed."""

    effects: np.ndarray
    by_senders: np.ndarray
    starts: np.ndarray
    listed: np.ndarray
    shortfall: np.ndarray


def closure_exposure(
    graph: Graph, labels: np.ndarray, turns: np.ndarray, activity: np.ndarray, effects: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The exposure of the pairs within blocks, by block and class, and each tied pair's class.

    The `turns` are all different, or all 0.
    """
    n, k, weights = graph.n_nodes, int(labels.max()) + 1, graph.weights
    order, in_turns = np.argsort(labels.astype(np.int64) * n + turns, kind="stable"), turns.any()
    place = np.empty(n, np.int32)
    place[order] = np.arange(n)
    inside = _inside_lists(graph.first, graph.second, labels.astype(np.int32), place)
    nodes = _Nodes(
        labels.astype(np.int32).take(order),
        (graph.degrees <= _hub_degree(graph)).take(order),
        activity.take(order),
        graph.matches.groups.take(order, axis=0),
        graph.observed.sends.astype(np.int8).take(order),
    )
    listed = weights.shortfall.tocoo()
    short = fixed_types((listed.data, (place[listed.row], place[listed.col])), (n, n))
    pair_weights = _Weights(effects, weights.by_senders, short.indptr, short.indices, short.data)
    exposure, classes = np.zeros((k, N_CLASSES)), np.zeros(len(graph.first), np.int8)
    room = np.zeros(n, np.int32), np.empty(n + 1, np.int32), np.zeros(n)
    degrees = np.diff(inside.starts)
    work = degrees * (1.0 + degrees * nodes.is_partner)
    for batch in graph.batches(np.arange(n, dtype=np.int32), work, PATHS_PER_CALL):
        check_cancelled()
        _count_partners(batch, inside, nodes, pair_weights, bool(in_turns), exposure, classes, room)
    total = np.bincount(labels, activity * weights.partner_sums(activity, labels).dot(effects)) / 2
    exposure[:, 0] = np.maximum(total - exposure.sum(axis=1), 0)
    return exposure, classes


def _hub_degree(graph: Graph) -> int:
    """The largest degree at which a node still counts as a shared partner."""
    nodes = np.bincount(graph.degrees)
    steps = np.cumsum(nodes * np.arange(len(nodes), dtype=np.float64) ** 2)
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
    in_turns: bool,
    exposure: np.ndarray,
    classes: np.ndarray,
    room: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Each pair with a shared partner is handled once, from its lower-numbered node."""
    (starts, neighbours, pairs), (shared, reached, lost) = inside, room
    labels, is_partner, activity, groups, sends = nodes
    effects, by_senders, listed_starts, listed, shortfall = weights
    for node in batch:
        n_reached = 0
        for at in range(starts[node], starts[node + 1]):
            partner = neighbours[at]
            if in_turns and partner > node:
                break
            if is_partner[partner]:
                onward = starts[partner + 1] - 1
                while neighbours[onward] != node:
                    other = reached[n_reached] = neighbours[onward]
                    n_reached += shared[other] == 0
                    shared[other] += 1
                    onward -= 1
        for at in range(listed_starts[node], listed_starts[node + 1]):
            lost[listed[at]] = shortfall[at]
        for place in range(n_reached):
            other = reached[place]
            level = 1
            while level < N_CLASSES - 1 and shared[other] > 1 << (level - 1):
                level += 1
            shared[other] = level
            pattern, attribute = 0, 1
            while attribute < len(effects):
                if groups[node, attribute] == groups[other, attribute]:
                    pattern += attribute
                attribute *= 2
            weight = (by_senders[sends[node] + sends[other]] - lost[other]) * effects[pattern]
            exposure[labels[node], level] += activity[node] * activity[other] * weight
        for at in range(listed_starts[node], listed_starts[node + 1]):
            lost[listed[at]] = 0
        for at in range(starts[node], starts[node + 1]):
            if neighbours[at] > node:
                classes[pairs[at]] = shared[neighbours[at]]
        for place in range(n_reached):
            shared[reached[place]] = 0
