"""The log-likelihood inside blocks, by path sampling.

The likelihood of the model with independent ties, η₀, is exact. Along the straight line η(t) from
there to the fitted natural parameters η₁ (Gelman and Meng 1998; Hunter and Handcock 2006),

    ℓ(η₁) = ℓ(η₀) + ∫ (η₁ - η₀) · (s(x) - E_η(t)[s(X)]) dt,  for t from 0 to 1.

Simulation gives the expectations, and Gaussian quadrature the integral. If some pairs are
unobserved, the mean over their completions takes the place of the observed statistics s(x).

Under a constraint, the path starts where all allowed graphs are equally likely. Their number is
unknown, so that model's log-likelihood is called 0, as in statnet.
"""

from dataclasses import replace

import numpy as np

from lergm.estimation.mple.pseudofit import fit_independent, observed_rows
from lergm.estimation.units import standardised
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks, sample_with_completions
from lergm.simulation.thinning import thinning_after
from lergm.terms.basis import Basis
from lergm.terms.parameters import CERTAIN

_POINTS = 16
_WORK = 120_000_000
_LEAST_SWEEPS, _MOST_SWEEPS = 24, 500
_NEARLY_CERTAIN = 20
"""Where the path to an infinite coefficient ends."""


def within_loglik(
    within: WithinBlocks, theta: np.ndarray, seed: int, effort: float = 1.0
) -> tuple[float, float]:
    """Returns the log-likelihood at `theta` (in user units), and its Monte Carlo error."""
    model, to_user = standardised(within.model)
    within, theta = replace(within, model=model), np.linalg.solve(to_user, theta)
    if not model.dependent:
        basis = Basis(model, theta)
        return observed_rows(within, basis).pseudolikelihood(basis.coefficients(theta)[0])[0], 0.0

    # With each block's natural parameters spelt out, offsets can fade along the path too.
    sizes = within.split.sizes
    independent, exact = (model.origin(), 0.0) if model.constraint else fit_independent(within)
    start, end = np.tile(theta, (2, len(sizes), 1))
    for effect, slot in model.slots.items():
        from_data = effect in model.pair_effects and not model.constraint
        start[:, slot] = model.coefficients(effect, independent, sizes) * from_data
        end[:, slot] = model.coefficients(effect, theta, sizes)
        if abs(theta[slot]) >= CERTAIN and not from_data:
            end[:, slot] = np.sign(theta[slot]) * _NEARLY_CERTAIN
    plain = replace(within, model=replace(model, scaling="none"))
    basis = Basis(plain.model, theta, expanded=False)
    observed, move = plain.statistics(basis), (end - start) @ basis.jacobian.T

    per_direction = int(np.clip(8 / within.split.effective_blocks, 1, 4))
    # Directed blocks have only the Gibbs sampler, which mixes half as fast.
    sweeps = effort * _WORK * (1 + model.directed) / (_POINTS * 2 * per_direction * within.sweep)
    sweeps = int(np.clip(sweeps, _LEAST_SWEEPS, max(effort * _MOST_SWEEPS, _LEAST_SWEEPS)))
    points, weights = np.polynomial.legendre.leggauss(_POINTS)
    integrals = np.zeros((2, per_direction, len(sizes)))
    # Chains lag behind the parameters. Walking both ways cancels that, and shows it in the error.
    # So only the first point needs a burn-in.
    for way, order in enumerate([range(_POINTS), range(_POINTS)[::-1]]):
        chains, run, thinning = [plain.observed_chain()] * per_direction, None, None
        for done, point in enumerate(order):
            report("Log-likelihood", way * _POINTS + done, 2 * _POINTS)
            here = start + (end - start) * (points[point] + 1) / 2
            own_seed, burn_in = child_seed(seed, way, point), 0 if done else sweeps
            own_sweeps = max(round(sweeps * weights[point] / weights.mean()), 2)
            run = sample_with_completions(
                plain, chains, here, basis, own_seed, own_sweeps, burn_in, run, thinning
            )
            thinning = thinning_after(plain, run, thinning)
            chains, data = run.chains, run.completions.block_means if run.completions else observed
            integrals[way] += weights[point] / 2 * ((data - run.block_means) * move).sum(axis=-1)
    by_chain = integrals.reshape(-1, len(sizes))
    error = np.sqrt(by_chain.var(axis=0, ddof=1).sum() / len(by_chain))
    return exact + float(by_chain.mean(axis=0).sum()), float(error)
