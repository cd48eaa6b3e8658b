"""The pairs that effects are averaged over: all of them, or a weighted sample if they are many."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lergm.network import Network, pair_keys, tidy_pairs
from lergm.runtime.progress import check_cancelled
from lergm.runtime.seeds import child_seed
from lergm.terms.counting.subgraphs import Split, Subgraphs

_PER_TIE = 8
"""Fewer pairs than this for each tie would not show how popular each node is."""
_LEAST_BLOCKS = 8


class Pairs(NamedTuple):
    """Pairs of positions, each of which stands for `weights` pairs."""

    ends: np.ndarray
    weights: np.ndarray
    sampled: np.ndarray
    """Whether the pair was drawn at random, and not taken for certain."""


def sample_inside(split: Split, most: int, seed: int) -> tuple[Pairs, np.ndarray]:
    """Returns about `most` pairs inside blocks, and the chance with which each block was taken."""
    chances, counts = _block_chances(split, most)
    # Evenly spaced, so that the sample is never empty and has about its expected size.
    marks = np.r_[0, np.cumsum(chances)] + np.random.default_rng(seed).random()
    taken = np.flatnonzero((np.diff(np.floor(marks)) > 0) | (chances == 1)).tolist()
    parts = [pairs_of_block(split, block, int(counts[block]), seed) for block in taken]
    return Pairs(*map(np.concatenate, zip(*parts, strict=True))), chances


def pairs_of_block(split: Split, block: int, most: int, seed: int) -> Pairs:
    """Returns all pairs of one block, or a sample if there are more than `most`."""
    check_cancelled()
    graph = split.only(block).batches[0].graphs
    pairs = _pairs_of_graph(graph, most, np.random.default_rng(child_seed(seed, block)))
    return pairs._replace(ends=graph.members[pairs.ends])


def _block_chances(split: Split, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns for each block the chance that it is taken, and how many of its pairs are then."""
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


def _pairs_of_graph(graph: Subgraphs, most: int, rng: np.random.Generator) -> Pairs:
    """A sample has every tie, and favours the pairs that share a partner."""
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


def sample_between(net: Network, labels: np.ndarray, most: int, seed: int) -> Pairs:
    """Returns the observed pairs between blocks. A sample has every pair with a tie either way."""
    drawn, rate = net.observed.draw(most, np.random.default_rng(seed), labels, inside=False)
    if net.observed.between(labels) <= most:
        return _certain(drawn)
    ties = net.edges[labels[net.edges[:, 0]] != labels[net.edges[:, 1]]]
    ties = tidy_pairs(np.vstack([ties, ties[:, ::-1]]), net.n_nodes, net.directed)
    drawn = _others(drawn, ties, net.n_nodes, net.directed)
    return _joined(ties[net.observed.holds(ties)], drawn, np.full(len(drawn), 1 / rate))


def _all_pairs(size: int, directed: bool) -> np.ndarray:
    return np.argwhere(~np.eye(size, dtype=bool) if directed else ~np.tri(size, dtype=bool))


def _certain(ends: np.ndarray) -> Pairs:
    return Pairs(ends, np.ones(len(ends)), np.zeros(len(ends), bool))


def _others(drawn: np.ndarray, taken: np.ndarray, size: int, directed: bool) -> np.ndarray:
    """Returns the drawn pairs that are no loops and not taken already."""
    drawn = drawn if directed else np.sort(drawn, axis=1)
    new = ~np.isin(pair_keys(drawn, size), pair_keys(taken, size))
    return drawn[new & (drawn[:, 0] != drawn[:, 1])]


def _joined(certain: np.ndarray, drawn: np.ndarray, weights: np.ndarray) -> Pairs:
    ends = np.vstack([certain, drawn])
    return Pairs(ends, np.r_[np.ones(len(certain)), weights], np.arange(len(ends)) >= len(certain))


def _common(near: sparse.csr_array, pairs: np.ndarray) -> np.ndarray:
    """Counts the neighbours that the two nodes of each pair share, in pieces of bounded memory."""
    work = np.cumsum(np.diff(near.indptr)[pairs].sum(axis=1))
    pieces = np.split(pairs, np.flatnonzero(np.diff(work // 5_000_000)) + 1)
    return np.concatenate([near[p[:, 0]].multiply(near[p[:, 1]]).sum(axis=1) for p in pieces])
