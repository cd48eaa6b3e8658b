"""The pairs that effects are averaged over: all of them, or a weighted sample if they are many."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lergm.network import Network, pair_keys, tidy_pairs
from lergm.terms.counting.subgraphs import Split, Subgraphs, dyad_counts

MOST_PAIRS = 600_000
_PER_TIE = 8
"""Fewer pairs than this for each tie would not show how popular each node is."""
_LEAST_BLOCKS = 8


class Pairs(NamedTuple):
    """Pairs of positions, each of which stands for `weights` pairs."""

    ends: np.ndarray
    weights: np.ndarray
    sampled: np.ndarray
    """Whether the pair was drawn at random, and not taken for certain."""


def block_chances(split: Split, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Per block: the chance that it is looked at, and how many of its pairs are then."""
    dyads = split.dyads.astype(float)
    looked_at = np.minimum(
        dyads, np.maximum(_PER_TIE * split.edge_counts, most * dyads / dyads.sum())
    )
    rate = 1.0
    while looked_at @ np.minimum(rate * dyads, 1) > 1.5 * most and (
        rate * dyads.sum() > 1.2 * _LEAST_BLOCKS
    ):
        rate /= 1.2
    return np.minimum(rate * dyads, 1), np.ceil(looked_at).astype(np.int64)


def pairs_inside(graph: Subgraphs, most: int, rng: np.random.Generator) -> Pairs:
    """Of one block. A sample has every tie, and favours the pairs that share a partner."""
    size, dyads = len(graph.members), int(graph.dyads[0])
    if dyads <= most:
        return _certain(_all_pairs(size, graph.directed))
    links = tidy_pairs(graph.edges, size, directed=False)
    links = np.vstack([links, links[:, ::-1]])
    near = sparse.csr_array((np.ones(len(links)), tuple(links.T)), shape=(size, size))
    degrees = np.diff(near.indptr).astype(np.int64)
    # Two neighbours of one node, or any two nodes. A pair's weight allows for both ways.
    paths, half = degrees**2, most // 2 + 1
    middles = rng.choice(size, half, p=paths / paths.sum()) if len(links) else np.empty(0, int)
    steps = near.indptr[middles, None] + rng.integers(
        degrees[middles, None], size=(len(middles), 2)
    )
    drawn = _others(
        np.vstack([near.indices[steps], rng.integers(size, size=(half, 2))]),
        graph.edges,
        size,
        graph.directed,
    )
    rates = half / size**2 + half * _common(near, drawn) / max(paths.sum(), 1)
    return _joined(graph.edges, drawn, 1 / (rates * (1 if graph.directed else 2)))


def pairs_between(net: Network, labels: np.ndarray, most: int, rng: np.random.Generator) -> Pairs:
    """A sample has every pair that is tied in either direction."""
    sizes = np.bincount(labels)
    total = net.n_dyads - int(dyad_counts(sizes, net.directed).sum())
    # Numbers each node's partners in other blocks, with the nodes in the order of their blocks.
    members = np.argsort(labels, kind="stable")
    own, start = sizes[labels[members]], (np.cumsum(sizes) - sizes)[labels[members]]
    ends = np.cumsum(net.n_nodes - own)
    picks = np.arange(ends[-1]) if total <= most else rng.integers(ends[-1], size=most)
    first = np.searchsorted(ends, picks, side="right")
    second = picks - (ends[first] - (net.n_nodes - own[first]))
    second += own[first] * (second >= start[first])
    pairs = np.column_stack([members[first], members[second]])
    if total <= most:
        return _certain(pairs if net.directed else pairs[pairs[:, 0] < pairs[:, 1]])
    ties = net.edges[labels[net.edges[:, 0]] != labels[net.edges[:, 1]]]
    ties = tidy_pairs(np.vstack([ties, ties[:, ::-1]]), net.n_nodes, net.directed)
    drawn = _others(pairs, ties, net.n_nodes, net.directed)
    return _joined(ties, drawn, np.full(len(drawn), total / most))


def _all_pairs(size: int, directed: bool) -> np.ndarray:
    return np.argwhere(~np.eye(size, dtype=bool) if directed else ~np.tri(size, dtype=bool))


def _certain(ends: np.ndarray) -> Pairs:
    return Pairs(ends, np.ones(len(ends)), np.zeros(len(ends), bool))


def _others(drawn: np.ndarray, taken: np.ndarray, size: int, directed: bool) -> np.ndarray:
    """The drawn pairs that are no loops and not taken already."""
    drawn = drawn if directed else np.sort(drawn, axis=1)
    new = ~np.isin(pair_keys(drawn, size), pair_keys(taken, size))
    return drawn[new & (drawn[:, 0] != drawn[:, 1])]


def _joined(certain: np.ndarray, drawn: np.ndarray, weights: np.ndarray) -> Pairs:
    ends = np.vstack([certain, drawn])
    return Pairs(ends, np.r_[np.ones(len(certain)), weights], np.arange(len(ends)) >= len(certain))


def _common(near: sparse.csr_array, pairs: np.ndarray) -> np.ndarray:
    """How many neighbours the two nodes of each pair share, in pieces of bounded memory."""
    work = np.cumsum(np.diff(near.indptr)[pairs].sum(axis=1))
    pieces = np.split(pairs, np.flatnonzero(np.diff(work // 5_000_000)) + 1)
    return np.concatenate([near[p[:, 0]].multiply(near[p[:, 1]]).sum(axis=1) for p in pieces])
