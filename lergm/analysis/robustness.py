"""Whether a finding survives when every node keeps its number of ties inside its block.

Popular nodes are tied to each other, and so are the members of a dense block. Both make triangles,
mutual ties and matches without any such tendency. Given the degrees, neither has an effect.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.estimates import given_blocks, with_within
from lergm.analysis.fit_data import FitData
from lergm.analysis.two_steps import within_part
from lergm.errors import Cancelled, LergmError
from lergm.estimation.boundaries import giving, limits_of
from lergm.estimation.decays import Hold, holding, with_held_decays
from lergm.estimation.estimability import Inestimable
from lergm.estimation.mcmle.control import DEFAULT_CONTROL
from lergm.estimation.within import Effort
from lergm.simulation.chains import WithinBlocks
from lergm.terms.constraints import Constraint
from lergm.terms.model import Model, with_constraint

DEGREES = Constraint("degrees")
VERDICTS = {
    "holds": "It holds with each node's number of ties fixed, so popularity does not explain it.",
    "weakens": "It is less than half as strong with each node's number of ties fixed, so most of "
    "it is popularity.",
    "vanishes": "It vanishes with each node's number of ties fixed, so uneven popularity explains "
    "it.",
    "undecided": "With each node's number of ties fixed the data are unclear, so it may be uneven "
    "popularity.",
}
QUICK_SWEEP = 2_000_000
"""The most work in one sweep of a check that runs unasked. A check takes some hundreds."""
CHECK_CONTROL = replace(DEFAULT_CONTROL, finest_error=DEFAULT_CONTROL.coarsest_error)
_NO_ROOM = "In these blocks, the degrees leave it no room to vary."


def checkable(model: Model) -> list[str]:
    """Returns the estimated terms that can still vary when the degrees are held."""
    return [e.label for e in model.effects if e.given is None and not DEGREES.holds(e)]


def is_quick(within: WithinBlocks) -> bool:
    """Returns whether there is something to check, and that takes no more than seconds."""
    held = _with_degrees_held(within)
    return bool(checkable(held.model)) and held.work([held.observed_chain()]) <= QUICK_SWEEP


def _with_degrees_held(within: WithinBlocks) -> WithinBlocks:
    model = within.model.keeping([e.label for e in within.model.effects if not DEGREES.holds(e)])
    return replace(within, model=with_constraint(model, DEGREES))


def robustness_of(fit: FitData, seed: int) -> pd.DataFrame:
    """Returns each term's estimate without and with the degrees held, and a verdict.

    The columns hold coefficients. The verdict compares each term's average effect on the log-odds,
    which is the same however the model is scaled or spelt.
    """
    model, first = fit.fitted.within.model, given_blocks(fit, "within")
    held_fit, trouble = (fit, _NO_ROOM) if model.constraint == DEGREES else _held_fit(fit, seed)
    if held_fit and not held_fit.converged:
        held_fit, trouble = None, "The fit with degrees held did not converge."
    weights, offsets = fit.fitted.contrasts("within")
    effects = first.intervals(weights, offsets)
    result = first.table[["estimate", "se"]].assign(held_estimate=np.nan, held_se=np.nan)
    held_effects = effects * np.nan
    if held_fit:
        held = given_blocks(held_fit, "within")
        result.loc[held.labels, ["held_estimate", "held_se"]] = held.table[
            ["estimate", "se"]
        ].values
        held_effects = held.intervals(weights[held.labels], offsets)
        held_effects.loc[~(result.held_se[weights.index] > 0)] = np.nan

    terms, verdicts = checkable(model), []
    for label in result.index:
        if label not in terms:
            what = "Degrees make this" if label in effects.index else "A decay is"
            what = "A value without a standard error is" if np.isnan(result.se[label]) else what
            verdicts.append(("undecided", f"{what} no finding to check."))
        elif not fit.converged:
            verdicts.append(("undecided", "The fit did not converge, so there is no finding."))
        elif not held_effects.se[label] > 0:
            verdicts.append(("undecided", f"It could not be checked. {trouble}"))
        else:
            verdicts.append(verdict(effects.loc[label], held_effects.loc[label]))
    result[["verdict", "reason"]] = verdicts
    return result.assign(held_sign=clear_signs(held_effects))


def clear_signs(intervals: Any) -> Any:
    """Returns 1 where an interval lies above 0, -1 below it, 0 around it, and NaN for none."""
    return np.trunc((np.sign(intervals.lower) + np.sign(intervals.upper)) / 2) + 0.0


def verdict(first: Any, held: Any) -> tuple[str, str]:
    """Returns a verdict and its reason, from two rows with estimate, lower and upper.

    The interval given the degrees is compared with 0 and with the first estimate.
    """
    size, was_clear = abs(first.estimate), clear_signs(first) != 0
    lower, upper = sorted(np.sign(first.estimate) * np.array([held.lower, held.upper]))
    if lower > 0:
        word = "weakens" if upper < size / 2 else "holds"
        return word, VERDICTS[word]
    word = "vanishes" if was_clear and upper < size else "undecided"
    if upper < 0:
        return word, (
            "With each node's number of ties fixed, the effect is clearly the other way round."
        )
    if not was_clear:
        return word, "There is no clear effect, with or without each node's number of ties fixed."
    return word, VERDICTS[word]


def _held_fit(fit: FitData, seed: int) -> tuple[FitData | None, str]:
    """Returns the fit given the degrees, and why it lacks an estimate of any term."""
    within, estimates = _with_degrees_held(fit.fitted.within), fit.within.estimate
    labels = within.model.labels
    # At other decays, the coefficients would measure other things.
    holds = [Hold(labels[slot], estimates[labels[slot]], "") for slot in within.model.decay_slots]
    limits = limits_of(within.model, estimates[labels].to_numpy())
    model = giving(holding(within.model, holds), limits)
    method = "auto" if fit.settings.method == "mple" else fit.settings.method
    effort, trouble = Effort(fit.settings.time_limit, control=CHECK_CONTROL), _NO_ROOM
    while fit.converged and (left := checkable(model)):
        try:
            estimate = within_part(replace(within, model=model), method, seed, effort).estimate
        except Cancelled:
            raise
        except LergmError as error:
            trouble = f"With degrees held: {error}"
            guilty = (
                [t for t in error.guilty if t in left] if isinstance(error, Inestimable) else []
            )
            if not guilty:
                break
            # A term that the degrees put on its boundary keeps its first estimate.
            model = giving(model, {guilty[-1]: estimates[guilty[-1]]})
            continue
        holds = [hold for hold in holds if labels[labels.index(hold.label) - 1] in estimate.labels]
        kept = {*estimate.labels, *(hold.label for hold in holds)}
        estimate = with_held_decays(estimate, [label for label in labels if label in kept], holds)
        settings = replace(fit.settings, constraints=DEGREES.name)
        return with_within(replace(fit, settings=settings), estimate), trouble
    return None, trouble
