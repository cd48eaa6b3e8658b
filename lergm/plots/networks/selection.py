"""Which nodes and ties to draw when there are too many. The choice is always the same."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from lergm.errors import LergmError
from lergm.network import Network


def per_node(net: Network, values: Any, kind: type) -> np.ndarray:
    """Returns the values as an array of this type, after checking that each node has one."""
    if np.shape(values) != (net.n_nodes,):
        raise LergmError(f"Give one value for each of the {net.n_nodes:,} nodes.")
    return np.asarray(values, kind)


def with_ties_of(net: Network, wave: Network | None) -> Network:
    """Returns the network's nodes with the ties of one of its waves, if one is given."""
    if wave is None:
        return net
    if not wave.nodes.index.equals(net.nodes.index):
        raise LergmError("The wave has other nodes. Take it from the network, with select().")
    return replace(net, edges=wave.edges)


def some_of(rows: np.ndarray, limit: int) -> np.ndarray:
    """Returns at most `limit` of the rows, taken at random."""
    if len(rows) <= limit:
        return rows
    return rows[np.sort(np.random.default_rng(0).choice(len(rows), limit, replace=False))]


def best_connected(net: Network, limit: int, around: int | None = None) -> np.ndarray:
    """Marks at most `limit` nodes: the nearest to `around`, or else to the node with most ties."""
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
