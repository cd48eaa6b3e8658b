"""Why Monte Carlo maximum likelihood failed, which statistics are at fault, and what to change."""

import numpy as np

from lergm.estimation.assessment import Assessment
from lergm.estimation.estimability import listed
from lergm.estimation.mcmle import Failure, Outcome
from lergm.terms.model import Model

_MORE_TIME = "A longer time limit may help."
_TAMER_MODEL = (
    "Try terms that level off sooner (gwesp or gwdegree with a small fixed decay, in place of "
    "triangles, stars or a large decay), size scaling, or more and smaller blocks."
)
_CAUSE_AND_REMEDY = {
    Failure.DEGENERATE: (
        "the model is degenerate: a small change in its parameters flips blocks between far too "
        "few and far too many ties",
        _TAMER_MODEL,
    ),
    Failure.TWO_STATES: (
        "the model is degenerate: some blocks stay sparse or dense, depending on where the "
        "simulation starts",
        _TAMER_MODEL,
    ),
    Failure.SLOW: (
        "the simulation mixes too slowly, a sign that the model is nearly degenerate",
        f"{_MORE_TIME} {_TAMER_MODEL}",
    ),
    Failure.UNSETTLED: (
        "the estimates keep drifting, a sign that the data can hardly tell some terms apart",
        "Remove a term, or fix the decays, as in gwesp(0.5).",
    ),
    Failure.OUT_OF_TIME: ("the time limit was reached", _MORE_TIME),
}


def diagnosis(model: Model, outcome: Outcome, to_user: np.ndarray) -> str:
    opening = "Monte Carlo maximum likelihood did not converge:"
    if outcome.failure not in _CAUSE_AND_REMEDY:
        return " ".join([opening, *outcome.runaway_decays])
    cause, remedy = _CAUSE_AND_REMEDY[outcome.failure]
    if outcome.last is None:
        return f"{opening} {cause}. {remedy}"
    faults = listed(_worst_statistics(model, outcome.last, to_user))
    return f"{opening} {cause}. Most at fault: {faults}. {remedy}"


def _worst_statistics(model: Model, last: Assessment, to_user: np.ndarray) -> list[str]:
    table = last.table(to_user).drop([model.labels[slot] for slot in model.decay_slots])
    misfit = (table.simulated - table.observed).abs() / table.sd.clip(lower=1e-9)
    badness = misfit + 10 * (table.r_hat.clip(upper=10) - 1) + 10 / table.effective_draws
    worst = table.loc[badness[badness >= badness.max() / 2].nlargest(3).index]
    return [
        f"{row.Index} (observed {row.observed:,.0f}, simulated {row.simulated:,.0f}, "
        f"R-hat {row.r_hat:.2f})"
        for row in worst.itertuples()
    ]
