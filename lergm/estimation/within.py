"""Step 2 inside blocks: picks the estimator, runs it, and says how it went."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lergm.errors import counted
from lergm.estimation.boundaries import boundary_limits, giving, with_given_values
from lergm.estimation.decays import (
    Hold,
    free_parameters,
    holding,
    with_held_decays,
    zero_decay_notes,
)
from lergm.estimation.estimability import Inestimable, entangled_terms
from lergm.estimation.mcmle.control import DEFAULT_CONTROL, WORK_PER_SECOND, Control, predicted_work
from lergm.estimation.mcmle.outcome import Failure, Outcome, diagnosis, fragility
from lergm.estimation.mcmle.search import Deadline, MleSearch
from lergm.estimation.mple.completed import fit_completed
from lergm.estimation.mple.pseudofit import Pseudofit, fit_curved, fit_independent, fit_linear
from lergm.estimation.mple.sandwich import mple_covariance
from lergm.estimation.newton import inverse_among
from lergm.estimation.result import FISHER, Estimate, block_influence
from lergm.notes import Note
from lergm.runtime.checkpoints import Checkpoint
from lergm.runtime.progress import about
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks

METHODS = ("auto", "mcmle", "mple")
MOST_AUTOMATIC_WORK = 2e10
"""About 200 s of one core."""
_TAME_DECAYS = (0.5, 0.25, 0.1)
"""Where decays are held, in turn, if a fit fails with them free."""


@dataclass(frozen=True)
class Effort:
    """How hard an estimator tries. Without `errors`, no simulation is spent on standard errors."""

    time_limit: float | None = None
    checkpoint: Checkpoint | None = None
    errors: bool = True
    control: Control = DEFAULT_CONTROL
    deadline: Deadline | None = None
    """Starts when the time limit is set. Copies share it, so all their searches end by one time."""

    def __post_init__(self) -> None:
        if self.time_limit and not self.deadline:
            object.__setattr__(self, "deadline", Deadline(self.time_limit))


USUAL_EFFORT = Effort()


def choose_method(within: WithinBlocks, method: str) -> tuple[str, list[str]]:
    """Returns the estimator to run, with a note on why if the user did not name it."""
    if not within.model.dependent and method != "mple":
        why = (
            "Ties are independent in this model, so the maximum likelihood estimate is exact and "
            "needs no simulation."
        )
        return "exact", [Note(why, "method", "technical")]
    if method != "auto":
        return method, []
    if (work := predicted_work(within)) > MOST_AUTOMATIC_WORK:
        why = (
            f"Maximum pseudolikelihood was used, because simulating {within.split.dyads.sum():,} "
            f"pairs inside blocks would take {about(work / WORK_PER_SECOND)} of processor time. "
            "To spend that, choose Monte Carlo maximum likelihood (MCMLE) as the method."
        )
        return "mple", [Note(why, "method")]
    why = (
        "Monte Carlo maximum likelihood was chosen, because ties depend on each other in this "
        "model and the blocks are small enough to simulate."
    )
    return "mcmle", [Note(why, "method", "technical")]


def estimate_within(
    within: WithinBlocks, to_user: np.ndarray, method: str, seed: int, effort: Effort = USUAL_EFFORT
) -> Estimate:
    """Fit a `standardised` model by 'exact', 'mple' or 'mcmle'; the result is in user units.

    If statistics on their boundary leave it without an estimate, the other terms are fitted.
    """
    model = within.model
    try:
        return with_given_values(_taming_decays(within, to_user, method, seed, effort), model, {})
    except Inestimable as error:
        if not (error.guilty and (limits := boundary_limits(within, to_user))):
            raise
    holds = [
        Hold(effect.decay_label, effect.decay, "its term has no finite coefficient")
        for effect in model.curved_effects
        if effect.label in limits and effect.decay_label and effect.decay is not None
    ]
    rest, place = _holding(replace(within, model=giving(model, limits)), holds)
    estimate = _taming_decays(rest, to_user[place], method, seed, effort)
    return with_held_decays(with_given_values(estimate, model, limits), model.labels, holds)


def _holding(within: WithinBlocks, holds: list[Hold]) -> tuple[WithinBlocks, Any]:
    """Returns the model with these decays held, and where its parameters lie in a square matrix."""
    simpler = replace(within, model=holding(within.model, holds))
    place = [within.model.labels.index(label) for label in simpler.model.labels]
    return simpler, np.ix_(place, place)


def _taming_decays(
    within: WithinBlocks, to_user: np.ndarray, method: str, seed: int, effort: Effort
) -> Estimate:
    """Fits with free decays, then with them held. If all attempts fail, the first is returned."""
    model = within.model
    first, more = _attempt(within, to_user, method, seed, effort)
    estimate, holds, tame = first, list[Hold](), iter(_TAME_DECAYS)
    with suppress(Inestimable):
        while model.curved_effects and estimate.failure not in (None, Failure.OUT_OF_TIME.value):
            holds = [*holds, *more] if more else _tamed(within, next(tame, None))
            if not holds:
                break
            simpler, place = _holding(within, holds)
            estimate, more = _attempt(simpler, to_user[place], method, seed, effort)
    return with_held_decays(estimate, model.labels, holds) if estimate.converged else first


def _tamed(within: WithinBlocks, value: float | None) -> list[Hold]:
    """Returns a hold at `value` for every decay, or none if no value is left to try."""
    labels = [within.model.labels[slot] for slot in within.model.decay_slots]
    reason = "with the decays free, the model is degenerate or its search does not settle"
    return [Hold(label, value, reason) for label in labels] if value else []


def _attempt(
    within: WithinBlocks, to_user: np.ndarray, method: str, seed: int, effort: Effort
) -> tuple[Estimate, tuple[Hold, ...]]:
    """Runs the estimator once. Returns its estimate, and the decays that ran away in it."""
    model, start = within.model, fit_linear(within)
    runaway: tuple[Hold, ...] = ()
    if method == "exact" or len(model.given_slots) == len(model.labels):
        covariance = inverse_among(start.information, free_parameters(model, start.theta))
        estimate = Estimate(model.labels, start.theta, covariance, "exact", FISHER)
    elif method == "mple":
        fit = fit_curved(within, start.theta) if model.curved_effects else start
        if within.incomplete and model.dependent and not fit.trouble:
            within, fit = fit_completed(within, fit, child_seed(seed, "gaps")) or (within, fit)
        estimate, runaway = _mple_estimate(within, fit, seed, effort.errors), fit.runaway
    else:
        own_seed = child_seed(seed, "mcmle")
        search = MleSearch(within, start, to_user, own_seed, effort.deadline, effort.control)
        outcome = search.run(effort.checkpoint)
        estimate, runaway = _mcmle_estimate(search, outcome, seed), outcome.runaway
    suspects = [model.slots[effect] for effect in (model.intercept, *model.count_effects) if effect]
    notes = (
        entangled_terms(estimate.covariance, model.labels, suspects) if estimate.converged else []
    )
    in_user_units = replace(
        estimate,
        theta=to_user @ estimate.theta,
        covariance=to_user @ estimate.covariance @ to_user.T,
        notes=(*estimate.notes, *notes),
    )
    return in_user_units, runaway


def _mple_estimate(within: WithinBlocks, fit: Pseudofit, seed: int, simulate: bool) -> Estimate:
    covariance, kind, notes = mple_covariance(
        within, fit, child_seed(seed, "errors"), simulate and not fit.trouble
    )
    notes = [
        *(Note(cause, "failure", "warning") for cause in fit.trouble),
        *zero_decay_notes(within.model, fit.theta),
        *notes,
    ]
    if within.incomplete and within.model.count_effects and not within.completions:
        text = (
            "The model could not fill in the unobserved pairs at the MPLE. They are left out, but "
            "count as absent in the shared partners and degrees of other pairs, which usually "
            "understates closure."
        )
        notes.append(Note(text, "not completed", "warning"))
    failure = Failure.UNSETTLED.value if fit.trouble else None
    return Estimate(within.model.labels, fit.theta, covariance, "mple", kind, failure, tuple(notes))


def _mcmle_estimate(search: MleSearch, outcome: Outcome, seed: int) -> Estimate:
    last, model, to_user = outcome.last, search.within.model, search.to_user
    if last and not outcome.failure:
        theta, _ = last.move(search.control.decay_move)
        verdict = (
            f"Converged in {counted(len(outcome.rounds), 'round')}: the simulated statistics match "
            f"the observed ones, and the Monte Carlo error is at most {last.mc_error:.0%} of "
            "a standard error."
        )
        diagnostics = last.diagnostics(verdict, [*outcome.rounds, theta], to_user)
        notes = (*fragility(outcome), *zero_decay_notes(model, theta))
        influence = block_influence(search.within, last.basis, last.run, last.covariance, to_user)
        estimate = Estimate(model.labels, theta, last.covariance, "mcmle", FISHER, notes=notes)
        return replace(
            estimate, diagnostics=diagnostics, block_influence=influence, chains=last.run.chains
        )

    assert outcome.failure is not None
    verdict, fallback = diagnosis(model, outcome, to_user), _fallback(search, seed)
    return replace(
        fallback,
        failure=outcome.failure.value,
        notes=(Note(verdict, "failure", "warning"), *fallback.notes),
        diagnostics=last.diagnostics(verdict, outcome.rounds, to_user) if last else None,
    )


def _fallback(search: MleSearch, seed: int) -> Estimate:
    """Returns what is shown after a search has failed: the MPLE, or else independent ties."""
    within, labels = search.within, search.within.model.labels
    if search.start.is_wild:
        note = (
            "Even the pseudolikelihood gives no usable numbers here, so the table holds the model "
            "of independent ties: the other coefficients are 0, and none has a standard error."
        )
        nothing = np.zeros((len(labels), len(labels)))
        notes = (Note(note, "fallback", "warning"),)
        return Estimate(labels, fit_independent(within)[0], nothing, "mple", "none", notes=notes)
    estimate = _mple_estimate(within, search.start, seed, simulate=False)
    note = "The table holds the maximum pseudolikelihood estimate (MPLE) instead"
    note += ", with the decays held at their start." if within.model.curved_effects else "."
    return replace(estimate, notes=(Note(note, "fallback", "warning"), *estimate.notes))
