"""Gibbs sweeps summed up: each node's share of the draws in each block."""

import numpy as np
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.labels import likeliest, without_gaps
from lergm.blocks.search.sweeps import FEW_BLOCKS, Chain

# Draws are kept until the end, so a large network keeps fewer.
MOST_DRAWS = 200
MOST_LABELS = 3_000_000
LEAST_SWEEPS = 10
# The sweeps that a network gets per share of its nodes that change block in a sweep.
SWEEPS_PER_MOBILITY = 10_000


def affordable_sweeps(graph: Graph, k: int, most_work: float) -> int:
    """The sweeps that visit about this many neighbours and candidate blocks in all."""
    candidates = 10 + k * (k <= FEW_BLOCKS)
    return int(
        most_work / (graph.ties.nnz + len(graph.patterns.listed) + graph.n_nodes * candidates)
    )


def sweeps_needed(chain: Chain, most_sweeps: int, most_work: float) -> int:
    """Sample briefly, and judge from how many nodes move how long the chain should run."""
    most_sweeps = min(most_sweeps, affordable_sweeps(chain.model.graph, chain.k, most_work))
    if most_sweeps <= LEAST_SWEEPS:
        return max(most_sweeps, LEAST_SWEEPS // 2)
    chain.sample(2)
    mobility = chain.sample(3) / (3 * len(chain.labels))
    least = LEAST_SWEEPS // 2 if chain.model.graph.is_large else LEAST_SWEEPS
    return int(np.clip(SWEEPS_PER_MOBILITY * mobility, least, most_sweeps))


def memberships(chain: Chain, sweeps: int) -> sparse.csr_array:
    """Nodes by blocks: how often the node was drawn there, after a fifth of the sweeps."""
    n, k = len(chain.labels), chain.k
    thinning = -(-sweeps // max(min(MOST_DRAWS, MOST_LABELS // n), LEAST_SWEEPS))
    steps = sweeps // thinning
    draws: list[np.ndarray] = []
    tally = np.zeros((n, k if k <= FEW_BLOCKS else 0))
    for step in range(steps):
        chain.sample(thinning)
        if step >= steps // 5:
            draws.append(_aligned(chain.labels, tally) if tally.size else chain.labels.copy())
    # Most draws repeat the last one, and only those that do not need sorting into a matrix.
    last, moved = draws[-1], [np.flatnonzero(draw != draws[-1]) for draw in draws]
    nodes = np.concatenate([np.arange(n), *moved])
    blocks = np.concatenate([last, *(draw[at] for draw, at in zip(draws, moved, strict=True))])
    counts = np.ones(len(nodes))
    counts[:n] = len(draws) - np.bincount(nodes[n:], minlength=n)
    return sparse.csr_array((counts, (nodes, blocks)), shape=(n, k)) / len(draws)


def _aligned(labels: np.ndarray, tally: np.ndarray) -> np.ndarray:
    """A draw renamed to agree with the tally of earlier ones, to which it is then added.

    Blocks can swap names during a long run, which would blur the average.
    """
    from scipy.optimize import linear_sum_assignment

    k = tally.shape[1]
    overlap = np.bincount(labels * k + tally.argmax(axis=1), minlength=k * k).reshape(k, k)
    names = np.arange(k, dtype=np.int32)
    if tally.any() and (overlap.diagonal() < overlap.max(axis=1)).any():
        names = linear_sum_assignment(overlap, maximize=True)[1].astype(np.int32)
    tally[np.arange(len(labels)), names[labels]] += 1
    return names[labels]


def consensus(probabilities: sparse.csr_array) -> np.ndarray:
    """Each node in its most frequent block."""
    return without_gaps(likeliest(probabilities))
