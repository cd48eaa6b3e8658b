"""Which nodes and ties to draw when there are too many. The choice is always the same."""

import numpy as np
from scipy.sparse import csgraph

from lergm.network import Network


def some_of(rows: np.ndarray, limit: int) -> np.ndarray:
    """At most `limit` of the rows, taken at random."""
    if len(rows) <= limit:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), limit, replace=False))]


def best_connected(net: Network, limit: int, around: int | None = None) -> np.ndarray:
    """Mark at most `limit` nodes: the nearest to `around`, or else to the node with most ties."""
    if net.n_nodes <= limit:
        return np.ones(net.n_nodes, bool)
    degrees = np.bincount(net.edges.ravel(), minlength=net.n_nodes)
    start = degrees.argmax() if around is None else around
    reached = csgraph.breadth_first_order(
        net.adjacency, start, directed=False, return_predecessors=False
    )[:limit]
    # A small component leaves room, which the nodes with most ties fill.
    degrees[reached] = degrees.max() + 1
    keep = np.zeros(net.n_nodes, bool)
    keep[np.argsort(-degrees, kind="stable")[:limit]] = True
    return keep
