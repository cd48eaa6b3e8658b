"""How a search can end, and what the user is told: why it failed, and what to change."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from lergm.errors import counted
from lergm.estimation.decays import Hold
from lergm.estimation.estimability import listed
from lergm.estimation.mcmle.assessment import Assessment
from lergm.notes import Note
from lergm.terms.model import Model


class Failure(Enum):
    """Names the reasons for having no estimate. Saved fits keep the values."""

    DEGENERATE = "degenerate"
    TWO_STATES = "two lasting states"
    SLOW = "slow mixing"
    UNSETTLED = "drifting estimates"
    OUT_OF_TIME = "out of time"
    RUNAWAY_DECAY = "runaway decay"
    SATURATED = "saturated term"


@dataclass(frozen=True, eq=False)
class Outcome:
    """`failure` is None if the search converged. `last` is None if no round was completed."""

    failure: Failure | None
    last: Assessment | None
    rounds: list[np.ndarray]
    runaway: tuple[Hold, ...] = ()
    excursions: int = 0


_CAUSES = {
    Failure.DEGENERATE: "the model is degenerate: a small change in its parameters flips blocks "
    "between far too few and far too many ties",
    Failure.TWO_STATES: "the model is degenerate: besides networks like the data, it has a far "
    "sparser or denser state, in which simulated blocks stay once they reach it",
    Failure.SATURATED: "a term can hardly vary in these blocks, as when they are so dense that "
    "every tie has more shared partners than its weights tell apart",
    Failure.SLOW: "the simulation mixes too slowly, a sign that the model is nearly degenerate",
    Failure.UNSETTLED: "the estimates keep drifting, a sign that the data can hardly tell some "
    "terms apart",
    Failure.OUT_OF_TIME: "the time limit was reached",
}


def diagnosis(model: Model, outcome: Outcome, to_user: np.ndarray) -> str:
    """Returns the cause of a failure, the statistics at fault and a remedy, as sentences."""
    opening, last = "Monte Carlo maximum likelihood did not converge:", outcome.last
    if outcome.failure not in _CAUSES:
        return " ".join([opening, *(hold.lack for hold in outcome.runaway)])
    sentences = [opening, f"{_CAUSES[outcome.failure]}."]
    if last:
        sentences.append(f"Most at fault: {listed(_worst_statistics(model, last, to_user))}.")
    if outcome.failure in (Failure.SLOW, Failure.OUT_OF_TIME):
        sentences.append("A longer time limit may help.")
    if outcome.failure == Failure.SATURATED:
        sentences.append("Use a larger decay with the degrees held, or remove the term.")
    elif outcome.failure == Failure.UNSETTLED:
        sentences.append("Remove a term, or fix the decays, as in gwesp(0.5).")
    elif outcome.failure != Failure.OUT_OF_TIME:
        sentences.append(_tamer_model(model, last.basis.centre if last else model.origin()))
    return " ".join(sentences)


def fragility(outcome: Outcome) -> list[str]:
    """Returns the caution that goes with an estimate if chains left for another state."""
    if not outcome.excursions:
        return []
    text = (
        f"This model is close to degenerate: in {counted(outcome.excursions, 'round')}, a "
        "simulated block left for a far sparser or denser state, and those draws were set aside. "
        "The estimate describes networks like the data, but long simulations from it can leave "
        "too. Holding the degrees or a smaller decay is safer."
    )
    return [Note(text, "fragile", "warning")]


def _tamer_model(model: Model, theta: np.ndarray) -> str:
    """Returns advice on a model that is less prone to degeneracy (Schweinberger 2011)."""
    # Under these terms a 21st partner or tie still counts, so ties can feed on each other.
    explosive = [
        effect.label
        for effect in model.count_effects
        if effect.counted != "mutual"
        and np.ptp(effect.weight(np.array([20, 21]), model.decay(effect, theta)) * 1.0) > 0.01
    ]
    if explosive:
        return (
            f"In place of {listed(explosive)}, try gwesp or gwdegree with a small fixed decay such "
            "as 0.5, which level off sooner."
        )
    scaling = ", size scaling" if model.scaling == "none" else ""
    return f"Try more and smaller blocks{scaling}, a smaller decay, or fewer terms."


def _worst_statistics(model: Model, last: Assessment, to_user: np.ndarray) -> list[str]:
    """Describes up to three statistics that miss the data most, or mix worst."""
    others = model.decay_slots + model.given_slots
    table = last.table(to_user).drop([model.labels[slot] for slot in others])
    misfit = (table.simulated - table.observed).abs() / table.sd.clip(lower=1e-9)
    badness = misfit + 10 * (table.r_hat.clip(upper=10) - 1) + 10 / table.effective_draws
    worst = table.loc[badness[badness >= badness.max() / 2].nlargest(3).index]
    return [
        f"{row.Index} (observed {row.observed:,.0f}, simulated {row.simulated:,.0f}, "
        f"R-hat {row.r_hat:.2f})"
        for row in worst.itertuples()
    ]
