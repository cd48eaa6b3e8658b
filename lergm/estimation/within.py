"""Step 2 inside blocks: picks the estimator, runs it, and says how it went."""

from dataclasses import replace

import numpy as np

from lergm.estimation import mcmle
from lergm.estimation.estimability import entangled_terms, listed
from lergm.estimation.mple import Pseudofit, decay_notes, fit_curved, fit_linear
from lergm.estimation.newton import inverse
from lergm.estimation.result import FISHER, Estimate
from lergm.estimation.sandwich import mple_covariance
from lergm.io.checkpoint import Checkpoint
from lergm.seeds import child_seed
from lergm.simulation.chains import WithinBlocks

METHODS = ("auto", "mcmle", "mple")
_MOST_AUTOMATIC_SWEEP = 1_000_000
_STOPPED_BECAUSE = {
    mcmle.DEGENERATE: "the model is degenerate: a small change in its parameters flips blocks "
    "between far too few and far too many ties",
    mcmle.SLOW: "the simulation mixes too slowly, a sign that the model is nearly degenerate",
    mcmle.OUT_OF_TIME: "the time limit was reached",
    mcmle.ENDLESS_DECAY: "a decay runs off to infinity",
}


def choose_method(within: WithinBlocks, method: str) -> tuple[str, list[str]]:
    """The estimator to run, and a note on why if the user did not name it."""
    if not within.model.count_effects and method != "mple":
        return "exact", [
            "Ties are independent in this model, so the maximum likelihood estimate is exact and "
            "needs no simulation."
        ]
    if method != "auto":
        return method, []
    if within.split.sweep > _MOST_AUTOMATIC_SWEEP:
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
        information = start.rows.pseudolikelihood(start.coefficients)[2]
        jacobian = start.basis.jacobian
        estimate = Estimate(
            start.theta, inverse(jacobian.T @ information @ jacobian), method, FISHER
        )
    elif method == "mple":
        fit = fit_curved(within, start.theta) if model.curved_effects else start
        estimate = _mple_estimate(within, fit, seed, errors)
    else:
        search = mcmle.MleSearch(within, start, to_user, child_seed(seed, "mcmle"), time_limit)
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
    at_zero, trouble = decay_notes(within.model, fit.theta)
    if trouble:
        trouble.append("Maximum likelihood (method 'mcmle') often has a finite decay even so.")
    elif not fit.settled:
        trouble = ["The search for the decays did not settle. Fix them, as in gwesp(0.5)."]
    covariance, kind, notes = mple_covariance(
        within, fit, child_seed(seed, "errors"), simulate and not trouble
    )
    return Estimate(fit.theta, covariance, "mple", kind, not trouble, (*trouble, *at_zero, *notes))


def _mcmle_estimate(
    within: WithinBlocks, start: Pseudofit, outcome: mcmle.Outcome, to_user: np.ndarray, seed: int
) -> Estimate:
    last = outcome.last
    if last and not outcome.failure:
        theta, _ = last.step()
        verdict = (
            f"Converged in {len(outcome.rounds)} rounds: the simulated statistics match the "
            f"observed ones, and the Monte Carlo error is at most {last.noise:.0%} of a "
            "standard error."
        )
        diagnostics = last.diagnostics(verdict, [*outcome.rounds, theta], to_user)
        notes = tuple(decay_notes(within.model, theta)[0])
        return Estimate(theta, last.covariance, "mcmle", FISHER, True, notes, diagnostics)

    verdict = _diagnosis(within, outcome, to_user)
    fallback = _mple_estimate(within, start, seed, simulate=False)
    kept = "The table holds the maximum pseudolikelihood estimate (MPLE) instead"
    kept += ", with the decays held at their start." if within.model.curved_effects else "."
    return replace(
        fallback,
        converged=False,
        notes=(verdict, kept, *fallback.notes),
        diagnostics=last.diagnostics(verdict, outcome.rounds, to_user) if last else None,
    )


def _diagnosis(within: WithinBlocks, outcome: mcmle.Outcome, to_user: np.ndarray) -> str:
    """Why the search failed, which statistics are at fault, and what to change."""
    model, last, reason = within.model, outcome.last, _STOPPED_BECAUSE[outcome.failure or ""]
    sentences = [f"Monte Carlo maximum likelihood did not converge: {reason}."]
    if last and outcome.failure == mcmle.ENDLESS_DECAY:
        return " ".join(sentences + decay_notes(model, last.basis.centre)[1])
    if last:
        table = last.diagnostics("", outcome.rounds, to_user).table
        table = table.drop([model.labels[slot] for slot in model.decay_slots])
        misfit = (table.simulated - table.observed).abs() / table.sd.clip(lower=1e-9)
        badness = misfit + 10 * (table.r_hat.clip(upper=10) - 1) + 10 / table.effective_draws
        worst = table.loc[badness[badness >= badness.max() / 2].nlargest(3).index]
        faults = [
            f"{row.Index} (observed {row.observed:,.0f}, simulated {row.simulated:,.0f}, "
            f"R-hat {row.r_hat:.2f})"
            for row in worst.itertuples()
        ]
        sentences.append(f"Most at fault: {listed(faults)}.")
    if outcome.failure != mcmle.DEGENERATE:
        sentences.append("A longer time limit may help.")
    if outcome.failure != mcmle.OUT_OF_TIME:
        sentences.append(
            "Try terms that level off sooner (gwesp or gwdegree with a small fixed decay, in place "
            "of triangles, stars or a large decay), size scaling, or more and smaller blocks."
        )
    return " ".join(sentences)
