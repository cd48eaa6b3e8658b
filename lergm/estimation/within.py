"""Step 2 inside blocks: picks the estimator, runs it, and says how it went."""

from dataclasses import replace

import numpy as np

from lergm.errors import counted
from lergm.estimation.decays import zero_decay_notes
from lergm.estimation.estimability import entangled_terms
from lergm.estimation.mcmle.control import DEFAULT_CONTROL
from lergm.estimation.mcmle.diagnosis import diagnosis
from lergm.estimation.mcmle.search import MleSearch
from lergm.estimation.mcmle.state import Failure, Outcome
from lergm.estimation.mple.pseudofit import Pseudofit, fit_curved, fit_linear
from lergm.estimation.mple.sandwich import mple_covariance
from lergm.estimation.newton import inverse
from lergm.estimation.result import FISHER, Estimate
from lergm.runtime.checkpoints import Checkpoint
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks

METHODS = ("auto", "mcmle", "mple")
_MOST_AUTOMATIC_SWEEP = 1_000_000


def choose_method(within: WithinBlocks, method: str) -> tuple[str, list[str]]:
    """The estimator to run, and a note on why if the user did not name it."""
    if not within.model.dependent and method != "mple":
        return "exact", [
            "Ties are independent in this model, so the maximum likelihood estimate is exact and "
            "needs no simulation."
        ]
    if method != "auto":
        return method, []
    if within.sweep > _MOST_AUTOMATIC_SWEEP:
        return "mple", [
            f"Maximum pseudolikelihood was used, because simulating {within.split.dyads.sum():,} "
            "pairs inside blocks would take minutes or more. Ask for method 'mcmle' to do so."
        ]
    return "mcmle", [
        "Monte Carlo maximum likelihood was chosen, because ties depend on each other in this "
        "model and the blocks are small enough to simulate."
    ]


def estimate_within(
    within: WithinBlocks,
    to_user: np.ndarray,
    method: str,
    seed: int,
    time_limit: float | None = None,
    checkpoint: Checkpoint | None = None,
    errors: bool = True,
) -> Estimate:
    """Fit a `standardised` model by 'exact', 'mple' or 'mcmle'; the result is in user units.

    Without `errors`, no simulation is spent on standard errors.
    """
    model, start = within.model, fit_linear(within)
    if method == "exact":
        estimate = Estimate(model.labels, start.theta, inverse(start.information), method, FISHER)
    elif method == "mple":
        fit = fit_curved(within, start.theta) if model.curved_effects else start
        estimate = _mple_estimate(within, fit, seed, errors)
    else:
        search = MleSearch(within, start, to_user, child_seed(seed, "mcmle"), time_limit)
        outcome = search.run(checkpoint)
        estimate = _mcmle_estimate(within, start, outcome, to_user, seed)
    suspects = [model.slots[effect] for effect in (model.intercept, *model.count_effects) if effect]
    notes = (
        entangled_terms(estimate.covariance, model.labels, suspects) if estimate.converged else []
    )
    return replace(
        estimate,
        theta=to_user @ estimate.theta,
        covariance=to_user @ estimate.covariance @ to_user.T,
        notes=(*estimate.notes, *notes),
    )


def _mple_estimate(within: WithinBlocks, fit: Pseudofit, seed: int, simulate: bool) -> Estimate:
    at_zero, trouble = zero_decay_notes(within.model, fit.theta), fit.trouble
    covariance, kind, notes = mple_covariance(
        within, fit, child_seed(seed, "errors"), simulate and not trouble
    )
    return Estimate(
        within.model.labels,
        fit.theta,
        covariance,
        "mple",
        kind,
        not trouble,
        (*trouble, *at_zero, *notes),
    )


def _mcmle_estimate(
    within: WithinBlocks, start: Pseudofit, outcome: Outcome, to_user: np.ndarray, seed: int
) -> Estimate:
    last = outcome.last
    if last and not outcome.failure:
        theta, _ = last.move(DEFAULT_CONTROL)
        verdict = (
            f"Converged in {counted(len(outcome.rounds), 'round')}: the simulated statistics match "
            f"the observed ones, and the Monte Carlo error is at most {last.noise:.0%} of a "
            "standard error."
        )
        diagnostics = last.diagnostics(verdict, [*outcome.rounds, theta], to_user)
        notes = tuple(zero_decay_notes(within.model, theta))
        return Estimate(
            within.model.labels, theta, last.covariance, "mcmle", FISHER, True, notes, diagnostics
        )

    verdict = diagnosis(within.model, outcome, to_user)
    fallback = _mple_estimate(within, start, seed, outcome.failure == Failure.RUNAWAY_DECAY)
    kept = "The table holds the maximum pseudolikelihood estimate (MPLE) instead"
    kept += ", with the decays held at their start." if within.model.curved_effects else "."
    return replace(
        fallback,
        converged=False,
        notes=(verdict, kept, *fallback.notes),
        diagnostics=last.diagnostics(verdict, outcome.rounds, to_user) if last else None,
    )
