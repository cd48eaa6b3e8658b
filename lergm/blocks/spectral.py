"""Spectral clustering: k-means on the leading eigenvectors of a matrix of ties."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu

from lergm.blocks.graph import Graph
from lergm.blocks.labels import indicator, without_gaps
from lergm.blocks.search.block_models import BlockModel, fitted_exposures
from lergm.errors import LergmError
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import check_cancelled, report
from lergm.runtime.seeds import child_seed

Operator = Callable[[np.ndarray], np.ndarray]

# Time grows with nodes x K², and memory with nodes x K.
MOST_WORK = 1e10
MOST_CELLS = 3e7
RESTARTS = 8


def spectral_clustering(graph: Graph, k: int, seed: int) -> np.ndarray:
    """Clusters the k eigenvectors of largest absolute eigenvalue (Lei and Rinaldo 2015).

    These are the leading eigenvectors of AAᵀ + AᵀA, which also serves a directed network: it makes
    nodes alike that send to, or receive from, the same nodes.
    """
    n = graph.n_nodes
    if n * k * k > MOST_WORK or n * k > MOST_CELLS:
        raise LergmError(
            f"Spectral clustering of {n:,} nodes into {k:,} blocks would need about "
            f"{n * k * 60 / 1e9:,.1f} GB and {max(n * k * k / 1e10, 1):,.0f} min or more. "
            "Use the method 'auto' or 'variational', which grow with the number of ties."
        )
    forward, backward = (_without_attributes(graph, reverse) for reverse in (False, True))

    def multiply(vectors: np.ndarray) -> np.ndarray:
        product = forward(backward(vectors))
        if graph.modes is not None:
            # Every eigenvalue λ has a twin -λ, which only tells the modes apart.
            return product + forward(vectors) * graph.degrees.mean()
        return product + backward(forward(vectors)) if graph.directed else product

    rng = np.random.default_rng(child_seed(seed, "eigenvectors"))
    points = leading_eigenvectors(multiply, n, k, rng)
    seeds = [child_seed(seed, "k-means", restart) for restart in range(RESTARTS if k < 200 else 2)]
    results = run_tasks(_restart, (points, k), seeds, "Step 1: clustering the eigenvectors")
    return min(results, key=lambda result: result[1])[0]


def spectral_start(model: BlockModel, k: int, rng: np.random.Generator) -> np.ndarray:
    """Returns labels from the regularised, degree-normalised ties, which hubs do not mislead."""
    graph = model.graph
    degrees = graph.ties.sum(axis=1)
    scale = (1 / np.sqrt(degrees + degrees.mean()))[:, None]
    forward, backward = (_without_attributes(graph, reverse) for reverse in (False, True))

    def multiply(vectors: np.ndarray) -> np.ndarray:
        scaled = scale * vectors
        product = forward(scaled) + backward(scaled) if graph.directed else forward(scaled)
        # The shift puts dense blocks, which have positive eigenvalues, ahead of two-sided ones.
        return scale * product + 0.3 * vectors

    points = leading_eigenvectors(multiply, graph.n_nodes, k, rng)
    points /= np.linalg.norm(points, axis=1, keepdims=True) + 1e-12
    return min((k_means(points, k, rng) for _ in range(3)), key=lambda result: result[1])[0]


def _without_attributes(graph: Graph, reverse: bool) -> Operator:
    """Returns multiplication by the adjacency matrix, with every pattern of pairs at one density.

    An unobserved pair stands at the density of the observed ones, so that it draws no nodes apart.
    """
    arcs, patterns = graph.arcs.T if reverse else graph.arcs, graph.patterns
    if len(patterns) == 1:
        return lambda vectors: arcs @ vectors
    ones, _, effects = fitted_exposures(graph, degree_corrected=False)
    observed = patterns.observed[:, int(reverse)]
    pairs = patterns.totals(ones, ones, np.zeros(graph.n_nodes, np.int32)) * observed
    density = observed * effects * arcs.nnz / (pairs @ effects + 1e-9)
    # At a lower level, the product of attribute and block would outrank the constant eigenvector.
    shift = patterns.matrix(arcs.nnz / max(pairs.sum(), 1) - density)
    return lambda vectors: arcs @ vectors + shift @ vectors


def leading_eigenvectors(
    multiply: Operator, n: int, k: int, rng: np.random.Generator
) -> np.ndarray:
    """Returns the eigenvectors of the k largest eigenvalues of a symmetric operator.

    Subspace iteration finds repeated eigenvalues, which equal components give and Lanczos misses.
    """
    rounds = 15
    vectors = rng.standard_normal((n, min(n, k + max(10, k // 4))))
    for done in range(rounds):
        report("Step 1: eigenvectors", done, rounds)
        for _ in range(3):
            vectors = multiply(vectors)
            check_cancelled()
        # LU keeps the vectors apart at a quarter of QR's cost; only the last must be orthonormal.
        last = done == rounds - 1
        vectors = np.linalg.qr(vectors)[0] if last else lu(vectors, permute_l=True)[0]
    return vectors @ np.linalg.eigh(vectors.T @ multiply(vectors))[1][:, -k:]


def _restart(shared: tuple[np.ndarray, int], seed: int) -> tuple[np.ndarray, float]:
    return k_means(*shared, np.random.default_rng(seed))


def k_means(points: np.ndarray, k: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Returns labels and their sum of squares, by Lloyd's algorithm from a greedy k-means++ start.

    The greedy start keeps the best of four draws for each centre. SciPy's `kmeans2` takes the first
    draw, and so leaves groups without a centre: on 50 planted blocks of 20 nodes, spectral
    clustering reaches φ = 0.84 with it, and 0.98 with this function in about half the time.
    """
    norms, by_column = (points**2).sum(axis=1), np.ascontiguousarray(points.T)

    def distances(centres: np.ndarray) -> np.ndarray:
        check_cancelled()
        return np.maximum(
            norms[:, None] - 2 * (centres @ by_column).T + (centres**2).sum(axis=1), 0
        )

    chosen = [rng.integers(len(points))]
    nearest = distances(points[chosen])[:, 0]
    while len(chosen) < k and nearest.max() > 1e-12:
        trials = rng.choice(len(points), 4, p=nearest / nearest.sum())
        after = np.minimum(nearest[:, None], distances(points[trials]))
        best = after.sum(axis=0).argmin()
        chosen.append(trials[best])
        nearest = after[:, best]
    centres, labels = points[chosen], np.full(len(points), -1)
    for _ in range(50):
        to_centres = distances(centres)
        previous, labels = labels, without_gaps(to_centres.argmin(axis=1))
        if np.array_equal(previous, labels):
            break
        sizes = np.bincount(labels)
        centres = indicator(labels, len(sizes)).T @ points / sizes[:, None]
    return labels, float(to_centres.min(axis=1).sum())
