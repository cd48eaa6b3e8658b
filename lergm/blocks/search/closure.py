"""Counts for the closure part of the criterion: the partners that two nodes of a block share.

Nodes take turns to reveal their dyads with all later nodes. So when a pair is revealed, the
partners that it is known to share are those whose turn came before both. If all turns are equal,
every shared partner counts, as in a pseudolikelihood.
"""

import numpy as np

from lergm.blocks.graph import Graph
from lergm.runtime.compilation import kernel
from lergm.runtime.progress import check_cancelled

# 0, 1, 2, 3-4, 5-8, 9-16, and more shared partners.
N_CLASSES = 7
# Two-paths may cost this many steps per tie (or the floor), beyond which hubs are not counted.
PATHS_PER_TIE = 100
LEAST_PATHS = 5e7
PATHS_PER_CALL = 1e7


def closure_exposure(
    graph: Graph, labels: np.ndarray, turns: np.ndarray, activity: np.ndarray, effects: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The exposure of the pairs within blocks, by block and class, and each tied pair's class."""
    n, k, matches = graph.n_nodes, int(labels.max()) + 1, graph.matches
    is_partner = graph.degrees <= _hub_degree(graph)
    work = graph.ties @ (graph.degrees * is_partner).astype(np.float64) + graph.degrees
    exposure, classes = np.zeros((k, N_CLASSES)), np.zeros(len(graph.first), np.int8)
    pair_starts = np.concatenate([[0], np.cumsum(np.bincount(graph.first, minlength=n))])
    shared, reached = np.zeros(n, np.int32), np.empty(n, np.int32)
    labels, turns = labels.astype(np.int32), turns.astype(np.int32)
    weights, lost = graph.weights, np.zeros(n)
    sends, shortfall = graph.observed.sends.astype(np.int8), weights.shortfall
    for nodes in graph.batches(np.arange(n, dtype=np.int32), work, PATHS_PER_CALL):
        check_cancelled()
        _count_partners(
            nodes, graph.ties.indptr, graph.ties.indices, pair_starts, graph.second,
            turns, is_partner, labels, activity, matches.groups, effects,
            sends, weights.by_senders, shortfall.indptr, shortfall.indices, shortfall.data,
            exposure, classes, shared, reached, lost,
        )  # fmt: skip
    total = np.bincount(labels, activity * weights.partner_sums(activity, labels).dot(effects)) / 2
    exposure[:, 0] = np.maximum(total - exposure.sum(axis=1), 0)
    return exposure, classes


def _hub_degree(graph: Graph) -> int:
    """The largest degree at which a node still counts as a shared partner."""
    nodes = np.bincount(graph.degrees)
    steps = np.cumsum(nodes * np.arange(len(nodes), dtype=np.float64) ** 2)
    return int(np.searchsorted(steps, max(PATHS_PER_TIE * len(graph.first), LEAST_PATHS))) - 1


@kernel
def _count_partners(
    nodes: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    pair_starts: np.ndarray,
    pair_ends: np.ndarray,
    turns: np.ndarray,
    is_partner: np.ndarray,
    labels: np.ndarray,
    activity: np.ndarray,
    groups: np.ndarray,
    effects: np.ndarray,
    sends: np.ndarray,
    by_senders: np.ndarray,
    listed_starts: np.ndarray,
    listed: np.ndarray,
    shortfall: np.ndarray,
    exposure: np.ndarray,
    classes: np.ndarray,
    shared: np.ndarray,
    reached: np.ndarray,
    lost: np.ndarray,
) -> None:
    """Each pair with a shared partner is handled once, from its lower-numbered node."""
    for node in nodes:
        block, n_reached = labels[node], 0
        for at in range(starts[node], starts[node + 1]):
            partner = neighbours[at]
            turn = turns[partner]
            if turn > turns[node] or labels[partner] != block or not is_partner[partner]:
                continue
            for onward in range(starts[partner], starts[partner + 1]):
                other = neighbours[onward]
                # No branch here, as the processor could not predict it.
                counts = (other > node) & (labels[other] == block) & (turns[other] >= turn)
                reached[n_reached] = other
                n_reached += counts & (shared[other] == 0)
                shared[other] += counts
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
            exposure[block, level] += activity[node] * activity[other] * weight
        for at in range(listed_starts[node], listed_starts[node + 1]):
            lost[listed[at]] = 0
        for pair in range(pair_starts[node], pair_starts[node + 1]):
            classes[pair] = shared[pair_ends[pair]]
        for place in range(n_reached):
            shared[reached[place]] = 0
