"""What the checks for popularity and for rival partitions say of an effect: a word, a sentence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lergm.analysis.questions import Measure, Scope, key_of
from lergm.analysis.robustness import DEGREES, VERDICTS
from lergm.analysis.sensitivity import obstacle, verdicts
from lergm.terms.effects import Effect, PairEffect

DEGREES_FIXED = "with each node's number of ties fixed"
_POPULARITY = VERDICTS | {
    "reverses": f"It is clearly the other way round {DEGREES_FIXED}.",
    "not checked": "This is an association, which uneven popularity could also produce.",
    "": "",
}
_WORST_FIRST = ("depends", "varies", "holds", "undecided")


def popularity_check(
    within: Scope,
    effects: Sequence[Effect],
    weights: dict[str, float],
    answer: Measure,
    inside: Measure,
) -> tuple[str, str]:
    """Returns whether an answer survives uneven popularity. `inside` is its measure in blocks."""
    if all(DEGREES.holds(effect) for effect in effects):
        if not (answer.sign and isinstance(effects[0], PairEffect)):
            return "", ""
        # The question is who is popular, so the degrees cannot be held.
        return "holds", "Its interval allows for nodes that differ in popularity by chance."
    word, held_sign = _with_degrees_held(within, weights)
    if not answer.sign:
        if not held_sign:
            return "", ""
        way = "positive" if held_sign > 0 else "negative"
        return "appears", f"Only {DEGREES_FIXED} is there a clear effect, and it is {way}."
    if held_sign == -answer.sign:
        word = "reverses"
    elif held_sign:
        word = "weakens" if word == "weakens" else "holds"
    elif word != "not checked" and not (word == "vanishes" and inside.sign == answer.sign):
        word = "undecided"
    return word, _POPULARITY[word]


def _with_degrees_held(within: Scope, weights: dict[str, float]) -> tuple[str, int]:
    """Returns the verdict of `robustness`, and the clear sign of the contrast in that fit."""
    table = within.fit.robustness_result
    if table is None:
        return "not checked", 0
    (key, weight), *others = weights.items()
    if others or (effect := within.find(key)) is None:
        return "undecided", 0
    row = table.loc[effect.label]
    return row.verdict, int(np.sign(weight) * np.nan_to_num(_held_sign(row)))


def _held_sign(row: pd.Series) -> float:
    if "held_sign" in row:
        return float(row.held_sign)
    # Tables that lergm 0.2 saved have only the coefficient.
    return float(np.sign(row.held_estimate) * (abs(row.held_estimate) > 1.96 * row.held_se))


def rivals_check(within: Scope, effects: Sequence[Effect]) -> tuple[str, str]:
    """Returns whether what is found inside blocks stays the same with other partitions."""
    fit = within.fit
    labels = [own.label for effect in effects if (own := within.find(key_of(effect)))]
    if fit.sensitivity_result is not None:
        found = verdicts(fit.sensitivity_result).reindex(labels).dropna()
        for word in _WORST_FIRST:
            if len(reasons := found.reason[found.verdict == word]):
                return word, reasons.iloc[0]
        return "", ""
    if not labels or fit.blocks.method == "known" or obstacle(fit):
        return "", ""
    if fit.blocks.rivals is None and fit.blocks.stability is not None and fit.blocks.settled:
        return "no rivals", ""
    return "not checked", ""
