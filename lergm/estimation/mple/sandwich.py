"""Standard errors of the MPLE.

The pseudolikelihood's own Hessian treats ties as independent and gives errors that are too small.
The sandwich corrects it with the variance of the score: seen across blocks if there are enough,
and otherwise in networks simulated from the estimate. With H for the Hessian and V for that
variance, the covariance is H⁻¹ V H⁻¹ (Godambe 1960; Schmid and Hunter 2023).
"""

import numpy as np

from lergm.estimation.decays import free_parameters
from lergm.estimation.mple.completed import completion_moments
from lergm.estimation.mple.pseudofit import Pseudofit, rows_in_batch
from lergm.estimation.mple.rows import scaled_rows
from lergm.estimation.newton import inverse_among
from lergm.estimation.result import FISHER
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Visit, WithinBlocks, burn_in, ties_in, visits
from lergm.simulation.mixing import variance_less
from lergm.simulation.samplers.sampler import Runaway
from lergm.terms.basis import Basis

ENOUGH_BLOCKS = 30
SANDWICH = "block-wise sandwich"
SIMULATED = "sandwich from simulation"
NAIVE = "inverse Hessian (too small)"

_MOST_SIMULATED_SWEEP = 1_000_000
_WORK = 200_000_000


def mple_covariance(
    within: WithinBlocks, fit: Pseudofit, seed: int, simulate: bool = True
) -> tuple[np.ndarray, str, list[str]]:
    """Returns the covariance, its kind, and any notes."""
    model, split, jacobian = within.model, within.split, fit.basis.jacobian
    free = free_parameters(model, fit.theta) & jacobian.any(axis=0)
    naive = inverse_among(fit.information, free)
    scores = fit.rows.block_scores(fit.coefficients, len(split.sizes)) @ jacobian
    count, parameters = split.effective_blocks, int(free.sum())
    # Completions follow the parameters, which makes the mean score less steep than it seems.
    cross, unseen = np.zeros((2, *naive.shape))
    if within.completions and simulate:
        cross, unseen = completion_moments(within, fit, child_seed(seed, "gaps")) or (cross, unseen)

    def around(inverse: np.ndarray, variance: np.ndarray) -> np.ndarray:
        bread = np.linalg.solve(np.eye(len(inverse)) - inverse @ cross, inverse)
        return bread @ variance @ bread.T

    # Residual scores are smaller than true ones, by about one block's share for each parameter.
    sandwich = around(naive, scores.T @ scores) * count / max(count - parameters, count / 4)
    # A term that lives in a few blocks, such as a rare level, is fitted to their very noise.
    estimated = [effect.given is None and order == 0 for effect, order in fit.basis.columns]
    fewest = fit.rows.informative_blocks(fit.coefficients)[estimated].min()
    if fewest >= ENOUGH_BLOCKS and count >= 3 * parameters:
        return sandwich, SANDWICH, []
    if not model.dependent:
        return naive, FISHER, []

    if not simulate:
        obstacle = "the estimate is not fit to simulate from"
    elif within.sweep > _MOST_SIMULATED_SWEEP:
        obstacle = "they are too large to simulate often"
    elif simulated := _simulated_moments(within, fit, seed):
        information, variance = (jacobian.T @ moment @ jacobian for moment in simulated)
        if unseen.any():
            variance = variance_less(variance, unseen * (1 - 1 / len(within.completions)))
        return around(inverse_among(information, free), variance), SIMULATED, []
    else:
        obstacle = "networks simulated from the MPLE look nothing like the data"
    trouble = f"Too few blocks inform some terms for sandwich standard errors, and {obstacle}."
    if count >= 2 * parameters + 2:
        sandwich += np.diag(np.diag(naive - sandwich).clip(min=0))
        return sandwich, SANDWICH, [f"{trouble} Those shown are rough."]
    return naive, NAIVE, [f"{trouble} Those shown ignore the dependence and are too small."]


def _simulated_moments(
    within: WithinBlocks, fit: Pseudofit, seed: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """Returns the mean information and the score's variance, or None if the MPLE is degenerate."""
    try:
        chains, time = burn_in(within, [within.observed_chain()] * 2, fit.theta, seed, _WORK // 4)
        if not _like_the_data(within, np.array([ties_in(chains)])):
            return None
        thin = int(np.clip(time / 3, 1, 20))
        wanted = max(600 / within.split.effective_blocks, 50)
        draws = int(np.clip(_WORK / (within.sweep * (thin + 5)), 20, wanted))
        tasks = [
            (visit, fit.basis.expanded, draws, thin)
            for visit in visits(within, chains, fit.theta, child_seed(seed, "scores"))
        ]
        results = run_tasks(_batch_moments, within, tasks, "Simulating for standard errors")
    except Runaway:
        return None
    ties = np.zeros((len(chains), draws))
    for (visit, *_), (_, own_ties) in zip(tasks, results, strict=True):
        ties[visit.chain] += own_ties
    if not _like_the_data(within, ties):
        return None
    information, variance = np.sum([moments for moments, _ in results], axis=0) / len(chains)
    return information, variance


def _like_the_data(within: WithinBlocks, ties: np.ndarray) -> bool:
    """Whether none of these simulated networks has far too many or too few ties."""
    ratios = (ties + 20) / (within.likely_ties + 20)
    return bool((np.abs(np.log(ratios)) < np.log(2.5)).all())


def _batch_moments(
    within: WithinBlocks, task: tuple[Visit, bool, int, int]
) -> tuple[np.ndarray, list[int]]:
    visit, expanded, draws, thin = task
    sampler, sizes = visit.sampler(within), visit.graphs.sizes
    basis = Basis(within.model, visit.theta, expanded)
    coefficients = basis.coefficients(visit.theta)[0]
    moments, ties = np.zeros((2, len(coefficients), len(coefficients))), []
    for _ in range(draws):
        sampler.skip(thin)
        ties.append(len(sampler.graphs.edges))
        pooled = rows_in_batch(within, basis, visit.batch, sampler.graphs)
        rows = scaled_rows([pooled], basis, sizes)
        scores = rows.block_scores(coefficients, len(sizes))
        moments += rows.pseudolikelihood(coefficients)[2], scores.T @ scores
    return moments / draws, ties
