"""Whether an effect survives popularity, the blocks and rival partitions: a word and a sentence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.questions import Contrast, Measure, Scope, key_of, plainest_reading
from lergm.analysis.robustness import DEGREES, VERDICTS
from lergm.analysis.sensitivity import obstacle, verdicts
from lergm.terms.effects import Effect

FAILED = ("vanishes", "reverses")
_DEGREES_FIXED = "with each node's number of ties fixed"
_WITH_DEGREES_HELD = VERDICTS | {
    "reverses": f"It is clearly the other way round {_DEGREES_FIXED}.",
    "not checked": "This is an association, which uneven popularity could also produce.",
}
_SURVIVAL = {
    "holds": "it holds",
    "weakens": "it is less than half as strong",
    "vanishes": "it vanishes",
    "reverses": "it is clearly the other way round",
    "undecided": "the data leave it open",
    "appears": "there is a clear effect",
}
_WORST_FIRST = ("depends", "varies", "holds", "undecided")


class Check(NamedTuple):
    """The outcome of a check. Both are empty if it does not apply, or has nothing to add."""

    word: str = ""
    sentence: str = ""


def survival(first: Measure, second: Measure) -> str:
    """Returns what becomes of an effect when it is measured a second way.

    It weakens or vanishes only if the second interval rules out half of the first estimate.
    """
    if not first.sign:
        return "appears" if second.sign else ""
    is_smaller = max(first.sign * second.lower, first.sign * second.upper) < abs(first.estimate) / 2
    is_smaller &= bool(np.isfinite(first.estimate))
    if second.sign == first.sign:
        return "weakens" if is_smaller else "holds"
    if second.sign:
        return "reverses"
    return "vanishes" if is_smaller else "undecided"


def measured_again(where: str, first: Measure, second: Measure, step: float) -> Check:
    """Compares an overall effect with a second measure of it, which `where` introduces."""
    if np.isinf(second.estimate) and second.sign == first.sign:
        return Check("holds", f"{where}, it is as strong as it can be.")
    if not np.isfinite(second.lower):
        return Check("undecided", f"{where}, it cannot be measured.") if first.sign else Check()
    if not (word := survival(first, second)):
        return Check()
    return Check(word, f"{where}, {_SURVIVAL[word]}: × {second.odds_text(step)}.")


def blocks_check(scopes: dict[str, Scope], contrast: Contrast, step: float) -> Check:
    """Returns whether an overall effect is also found in the fitted model, given the blocks."""
    within = scopes["within"]
    where, second = "Inside blocks", within.of(contrast)
    if "between" not in scopes:
        if not within.model.dependent:
            return Check()  # The overall model is the fitted one.
        where = "Given the pattern of the other ties"
    elif np.isnan(second.estimate) and scopes["between"].of(contrast).sign:
        where, second = "Between blocks", scopes["between"].of(contrast)
    return measured_again(where, scopes["overall"].of(contrast), second, step)


def popularity_check(within: Scope, effect: Effect) -> Check:
    """Returns whether an effect inside blocks survives with the degrees held."""
    if DEGREES.holds(effect):
        return Check()  # The question is who is popular.
    sign, table = within.measure(effect).sign, within.fit.robustness_result
    word, held_sign = "not checked", 0.0
    if table is not None:
        word, held_sign = table.verdict[effect.label], _held_sign(table.loc[effect.label])
    if not sign:
        way = "positive" if held_sign > 0 else "negative"
        sentence = f"Only {_DEGREES_FIXED} is there a clear effect, and it is {way}."
        return Check("appears", sentence) if held_sign else Check()
    if held_sign == -sign:
        word = "reverses"
    elif word in ("holds", "weakens") and not held_sign:
        word = "undecided"
    return Check(word, _WITH_DEGREES_HELD[word])


def _held_sign(row: pd.Series) -> float:
    if "held_sign" in row:
        return float(np.nan_to_num(row.held_sign))
    # Tables that lergm 0.2 saved have only the coefficient.
    return float(np.sign(row.held_estimate)) if abs(row.held_estimate) > 1.96 * row.held_se else 0


def rivals_check(within: Scope, effects: Sequence[Effect]) -> Check:
    """Returns whether what is found inside blocks stays the same with other partitions."""
    fit = within.fit
    labels = [own.label for effect in effects if (own := within.find(key_of(effect)))]
    if fit.sensitivity_result is not None:
        # The sentence follows a claim about the plainest reading, so it must go by that sign.
        table, sign = fit.sensitivity_result, plainest_reading(within.model, effects[0])[0]
        found = verdicts(table.assign(sign=sign * table.sign)).reindex(labels).dropna()
        checks = [Check(*row) for row in found.itertuples(index=False)]
        return min(checks, key=lambda check: _WORST_FIRST.index(check.word), default=Check())
    if not labels or fit.blocks.method == "known" or obstacle(fit):
        return Check()
    is_settled = fit.blocks.stability is not None and fit.blocks.settled
    return Check("no rivals" if is_settled and fit.blocks.rivals is None else "not checked")
