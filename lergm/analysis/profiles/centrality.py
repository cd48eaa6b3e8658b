"""Betweenness, by the algorithm of Brandes (2001)."""

import numpy as np

from lergm.network import Network
from lergm.runtime.compilation import kernel
from lergm.runtime.progress import check_cancelled

_STEPS = 60_000_000
_LEAST_SOURCES = 32


def betweenness_sources(net: Network) -> int:
    """From how many nodes paths are followed: all, unless that would take more than a moment."""
    affordable = _STEPS // max(net.n_nodes + net.n_edges, 1)
    return min(net.n_nodes, max(affordable, _LEAST_SOURCES))


def betweenness(net: Network) -> np.ndarray:
    """For each node, the share of shortest paths between other nodes that pass through it.

    On a large network it is estimated from the paths that start at a fixed sample of the nodes.
    """
    n, used = net.n_nodes, betweenness_sources(net)
    starts, heads = net.adjacency.indptr.astype(np.int64), net.adjacency.indices.astype(np.int32)
    sources = np.random.default_rng(0).permutation(n)[:used]
    totals = np.zeros(n)
    for batch in np.array_split(sources, 16):
        check_cancelled()
        scratch = np.full(n, -1), np.empty(n, np.int64), np.zeros(n), np.zeros(n)
        _add_paths(starts, heads, batch, scratch, totals)
    return totals * n / max(used * (n - 1) * (n - 2), 1)


@kernel
def _add_paths(
    starts: np.ndarray,
    heads: np.ndarray,
    sources: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    totals: np.ndarray,
) -> None:
    distance, queue, paths, onward = scratch
    for source in sources:
        queue[0], distance[source], paths[source] = source, 0, 1.0
        taken, reached = 0, 1
        while taken < reached:
            node = queue[taken]
            taken += 1
            for at in range(starts[node], starts[node + 1]):
                head = heads[at]
                if distance[head] < 0:
                    queue[reached], distance[head], paths[head] = head, distance[node] + 1, 0.0
                    reached += 1
                if distance[head] == distance[node] + 1:
                    paths[head] += paths[node]
        for place in range(reached - 1, 0, -1):
            node, through = queue[place], 0.0
            for at in range(starts[node], starts[node + 1]):
                if distance[heads[at]] == distance[node] + 1:
                    through += onward[heads[at]]
            totals[node] += through * paths[node]
            onward[node] = 1 / paths[node] + through
        for place in range(reached):
            distance[queue[place]] = -1
