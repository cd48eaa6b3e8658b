"""The MPLE of a dependent model if some pairs are unobserved.

Only observed pairs are predicted, but their change statistics depend on the unobserved ones. So
these are drawn from the model, given the data, and the pseudolikelihood is averaged over the draws.
Drawing and maximising alternate until the estimate settles. The mean score is then 0, as it is on
average at the true parameters. This is the Monte Carlo EM of Wei and Tanner (1990), for a
pseudolikelihood.
"""

from dataclasses import replace

import numpy as np

from lergm.estimation.mple.pseudofit import Pseudofit, fit_curved, fit_linear, rows_in_batch
from lergm.estimation.mple.rows import scaled_rows
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Visit, WithinBlocks, sample, ties_in, visits
from lergm.simulation.samplers.sampler import Runaway
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics

_WORK_PER_ROUND = 400_000
_LEAST_DRAWS, _MOST_DRAWS = 2, 30
_SWEEPS_PER_ROUND = 15
_MOST_ROUNDS = 20
_WORK_FOR_ERRORS = 50_000_000
_ENOUGH_FOR_ERRORS, _LEAST_FOR_ERRORS = 600, 20
"""Both count the draws times the effective blocks."""
_THIN = 3


def fit_completed(
    within: WithinBlocks, start: Pseudofit, seed: int
) -> tuple[WithinBlocks, Pseudofit] | None:
    """Returns the blocks with their last completions and the fit to those, or None if it fails."""
    draws = int(np.clip(_WORK_PER_ROUND // within.sweep, _LEAST_DRAWS, _MOST_DRAWS))
    observed_ties = within.split.edge_counts.sum()
    unobserved_share = 1 - observed_ties / within.likely_ties
    # In squared standard errors: a little, and a few times what the draws alone would give.
    tolerance = 0.01 + 4 * unobserved_share / draws
    chains, fit, calm = [within.observed_chain()] * draws, start, 0
    for number in range(_MOST_ROUNDS):
        own_seed = child_seed(seed, number)
        try:
            run = sample(within, chains, fit.theta, fit.basis, own_seed, 1, _SWEEPS_PER_ROUND, True)
        except Runaway:
            return None
        chains, before = run.chains, fit.theta
        completed = replace(within, completions=tuple(chains))
        fit = fit_linear(completed, at=before)
        if within.model.curved_effects:
            fit = fit_curved(completed, fit.theta)
        move = fit.theta - before
        calm = calm + 1 if move @ fit.information @ move < tolerance * len(move) else 0
        if fit.trouble or calm == 2:
            sane = ties_in(chains) - observed_ties < 3 * (within.likely_ties - observed_ties) + 20
            return (completed, fit) if sane else None
    return None


def completion_moments(
    within: WithinBlocks, fit: Pseudofit, seed: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """Returns the score's covariance with the statistics, and its variance, over completions.

    It returns None if the blocks are too large for enough draws.
    """
    blocks = within.split.effective_blocks
    draws = int(
        np.clip(_WORK_FOR_ERRORS // (10 * within.sweep), 3, _ENOUGH_FOR_ERRORS / blocks + 3)
    )
    if (draws - 1) * blocks < _LEAST_FOR_ERRORS:
        return None
    turns = visits(within, [within.completions[0]], fit.theta, seed, completing=True)
    tasks = [(visit, fit.basis.expanded, draws) for visit in turns]
    try:
        moments = run_tasks(_batch_moments, within, tasks, "Simulating for standard errors")
    except Runaway:
        return None
    cross, variance = fit.basis.jacobian.T @ np.sum(moments, axis=0) @ fit.basis.jacobian
    return cross, variance


def _batch_moments(within: WithinBlocks, task: tuple[Visit, bool, int]) -> np.ndarray:
    visit, expanded, draws = task
    sampler, sizes = visit.sampler(within), visit.graphs.sizes
    basis = Basis(within.model, visit.theta, expanded)
    coefficients = basis.coefficients(visit.theta)[0]
    both = np.zeros((2, draws, len(sizes), len(coefficients)))
    for draw in range(draws):
        sampler.skip(_THIN)
        rows = scaled_rows(
            [rows_in_batch(within, basis, visit.batch, sampler.graphs)], basis, sizes
        )
        both[0, draw] = (
            block_statistics(basis, sampler.graphs) * basis.model.factors(sizes)[:, None]
        )
        both[1, draw] = rows.block_scores(coefficients, len(sizes))
    both -= both.mean(axis=1, keepdims=True)
    return np.einsum("dbi,sdbj->sij", both[1], both) / (draws - 1)
