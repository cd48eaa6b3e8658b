"""The paper's Step 1: variational estimation of a block model by minorise-maximise (MM) steps.

With α the membership probabilities, π the block shares and G[i, k] the expected log-probability of
node i's dyads if it were in block k, the lower bound is Σ α (G / 2 + log π - log α). One step
solves a small quadratic program per node, then updates π and the tie probabilities.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.starts import check_k, start_labels, start_plan
from lergm.blocks.variational.forms import FullForm, SparseForm
from lergm.errors import require_choice
from lergm.network import Network
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import check_cancelled, report
from lergm.runtime.seeds import child_seed, resolve_seed

TOLERANCE = 1e-6
MOST_ITERATIONS = 2000
REFRESH_EVERY = 5
# The full form holds a table of nodes by blocks, and visits each tie once per block.
FULL_BLOCKS = 50
FULL_WORK = 1e7
STAGE = "Step 1: variational iterations"


@dataclass(frozen=True, eq=False)
class Variational:
    probabilities: sparse.csr_array
    lower_bound: np.ndarray
    converged: bool


def mm_iterations(
    net: Network,
    k: int,
    seed: int | None = None,
    *,
    form: str = "auto",
    scrambled: float = 0.5,
    adjust_for: Sequence[str] = (),
) -> Iterator[tuple[np.ndarray, float]]:
    """Membership probabilities (nodes by k) and the lower bound, at the start and after each step.

    This is for watching the method work on a small network. So that there is something to watch, a
    share `scrambled` of the nodes starts in a block drawn at random. `form` is 'full', 'sparse' or
    'auto'.
    """
    require_choice("form", form, ("auto", "full", "sparse"))
    graph, k = Graph.of(net, adjust_for), check_k(net, k)
    rng = np.random.default_rng(resolve_seed(seed))
    labels = start_labels(graph, k, "merging", rng)
    labels = np.where(
        rng.random(len(labels)) < scrambled, rng.integers(k, size=len(labels)), labels
    )
    for state, bound in _iterate(_first_state(graph, k, labels, form)):
        yield state.probabilities().toarray(), bound


def variational(graph: Graph, k: int, seed: int) -> Variational:
    """Returns the run with the highest lower bound, among restarts made in parallel."""
    tasks = [
        (start, child_seed(seed, "variational", number))
        for number, start in enumerate(start_plan(graph, k))
    ]
    runs = run_tasks(_run, (graph, k), tasks, "Step 1: variational restarts")
    best = max(runs, key=lambda run: run.lower_bound[-1])
    for done, bound in enumerate(best.lower_bound, start=1):
        report(STAGE, done, len(best.lower_bound), {"lower bound": float(bound)})
    return best


def _run(shared: tuple[Graph, int], task: tuple[str, int]) -> Variational:
    (graph, k), (start, seed) = shared, task
    labels = start_labels(graph, k, start, np.random.default_rng(seed))
    bounds = []
    for step in _iterate(_first_state(graph, k, labels, "auto")):
        bounds.append(step[1])
    return Variational(step[0].probabilities(), np.array(bounds), len(bounds) <= MOST_ITERATIONS)


def _first_state(graph: Graph, k: int, labels: np.ndarray, form: str) -> FullForm | SparseForm:
    small = k <= FULL_BLOCKS and k * (graph.n_nodes * 10 + graph.ties.nnz) <= FULL_WORK
    full = form == "full" or (form == "auto" and small)
    return (FullForm if full else SparseForm).around(graph, labels, k)


def _iterate(state: FullForm | SparseForm) -> Iterator[tuple[FullForm | SparseForm, float]]:
    """Steps until the bound changes by less than `TOLERANCE` of its absolute value."""
    expected, log_shares, bound = _evaluate(state)
    yield state, bound
    for iteration in range(1, MOST_ITERATIONS + 1):
        previous = bound
        state = state.with_weights(solve_programs(state.weights, expected, log_shares))
        expected, log_shares, bound = _evaluate(state)
        if isinstance(state, SparseForm) and iteration % REFRESH_EVERY == 0:
            # MM cannot revive a zero weight, so new candidates come in where the bound allows.
            refreshed = state.refreshed()
            evaluated = _evaluate(refreshed)
            if evaluated[2] >= previous:
                state, (expected, log_shares, bound) = refreshed, evaluated
                yield state, bound
                continue
        yield state, bound
        if abs(bound - previous) <= TOLERANCE * max(abs(bound), 1):
            return


def _evaluate(state: FullForm | SparseForm) -> tuple[np.ndarray, np.ndarray, float]:
    """Returns G, log π and the lower bound, at the best π and tie probabilities."""
    check_cancelled()
    expected, log_shares, weights = state.expected_loglik(), state.log_shares(), state.weights
    terms = expected / 2 + log_shares - np.log(np.maximum(weights, 1e-300))
    return expected, log_shares, float((weights * terms).sum())


def solve_programs(weights: np.ndarray, expected: np.ndarray, log_shares: np.ndarray) -> np.ndarray:
    """Returns each node's maximum of the minoriser over the simplex.

    The minoriser is Σ x² (G / 2 - 1) / α + x (log π - log α + 1), so x = α (b - λ) / (2 - G) where
    that is positive. Dropping the negative entries and solving again for λ is exact (Michelot
    1986).
    """
    linear = log_shares - np.log(np.maximum(weights, 1e-300))
    slopes = weights / (2 - expected)
    while True:
        multiplier = ((slopes * linear).sum(axis=1) - 1) / slopes.sum(axis=1)
        solution = slopes * (linear - multiplier[:, None])
        if not (negative := solution < 0).any():
            # Weights too small to matter would slow the arithmetic as they underflow.
            return np.where(solution < 1e-100, 0, solution)
        slopes[negative] = 0
