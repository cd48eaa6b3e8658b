"""Whether a finding survives when every node keeps its number of ties inside its block.

Popular nodes are tied to each other, and so are the members of a dense block. Both make triangles,
mutual ties and matches without any such tendency. Given the degrees, neither has an effect.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.settings import Settings
from lergm.analysis.two_steps import within_part
from lergm.errors import Cancelled, LergmError
from lergm.estimation.decays import Hold, holding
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
_QUICK_WORK = 2_000_000
"""Of one sweep. A check takes some hundreds."""
_CONTROL = replace(DEFAULT_CONTROL, finest_error=DEFAULT_CONTROL.coarsest_error)
_Z = 1.96


def checkable(model: Model) -> list[str]:
    """The estimated terms that can still vary when the degrees are held."""
    return [e.label for e in model.effects if e.given is None and not DEGREES.holds(e)]


def is_quick(within: WithinBlocks) -> bool:
    """Whether there is something to check, and that takes no more than seconds."""
    held = _with_degrees_held(within)
    return bool(checkable(held.model)) and held.work([held.observed_chain()]) <= _QUICK_WORK


def _with_degrees_held(within: WithinBlocks) -> WithinBlocks:
    model = within.model.keeping([e.label for e in within.model.effects if not DEGREES.holds(e)])
    return replace(within, model=with_constraint(model, DEGREES))


def robustness_table(
    within: WithinBlocks, table: pd.DataFrame, converged: bool, settings: Settings, seed: int
) -> pd.DataFrame:
    """`table` holds the estimates of `within`'s model."""
    if within.model.constraint == DEGREES:
        held, trouble = table[[converged] * len(table)], "The fit did not converge."
    else:
        held, trouble = _held_estimates(within, table, settings, seed)
    result = table[["estimate", "se"]].copy()
    result[["held_estimate", "held_se"]] = held[["estimate", "se"]].reindex(table.index)
    terms, verdicts = checkable(within.model), []
    for label, row in result.iterrows():
        if label not in terms:
            what = "A decay is" if label in held.index or "decay" in label else "Degrees make this"
            what = "A value without a standard error is" if np.isnan(row.se) else what
            verdicts.append(("undecided", f"{what} no finding to check."))
        elif not row.held_se > 0:
            verdicts.append(("undecided", f"It could not be checked. {trouble}"))
        elif not converged:
            verdicts.append(("undecided", "The fit did not converge, so there is no finding."))
        else:
            verdicts.append((word := verdict(*row), _reason(word, *row)))
    result[["verdict", "reason"]] = verdicts
    return result


def _held_estimates(
    within: WithinBlocks, table: pd.DataFrame, settings: Settings, seed: int
) -> tuple[pd.DataFrame, str]:
    """The estimates given the degrees, and why any are lacking."""
    held = _with_degrees_held(within)
    # At other decays, the coefficients would measure other things.
    decays = [held.model.labels[slot] for slot in held.model.decay_slots]
    model = holding(held.model, [Hold(label, table.estimate[label], "") for label in decays])
    if not checkable(model):
        return table[:0], ""
    method = "auto" if settings.method == "mple" else settings.method
    effort = Effort(settings.time_limit, control=_CONTROL)
    try:
        estimate = within_part(replace(held, model=model), method, seed, effort).estimate
    except Cancelled:
        raise
    except LergmError as error:
        return table[:0], f"With degrees held: {error}"
    if not estimate.converged:
        return table[:0], "The fit with degrees held did not converge."
    return estimate.table, "In these blocks, the degrees leave it no room to vary."


def verdict(estimate: float, se: float, held: float, held_se: float) -> str:
    """Compares the 95% interval given the degrees with 0 and with the first estimate."""
    size, along = abs(estimate), held * np.sign(estimate)
    lower, upper = along - _Z * held_se, along + _Z * held_se
    if lower > 0:
        return "weakens" if upper < size / 2 else "holds"
    return "vanishes" if size > _Z * se and upper < size else "undecided"


def _reason(word: str, estimate: float, se: float, held: float, held_se: float) -> str:
    if held * np.sign(estimate) < -_Z * held_se:
        return "With each node's number of ties fixed, the effect is clearly the other way round."
    if word == "undecided" and not abs(estimate) > _Z * se:
        return "There is no clear effect, with or without each node's number of ties fixed."
    return VERDICTS[word]
