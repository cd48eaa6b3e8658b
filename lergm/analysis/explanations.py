"""Estimates in plain words."""

import numpy as np
import pandas as pd
from scipy.special import expit

from lergm.analysis.robustness import checkable
from lergm.terms.effects import SUM, CountEffect, Effect, PairEffect
from lergm.terms.model import Model

_UNCHECKED = "This is an association, which uneven popularity could also produce."


def explain(
    model: Model,
    table: pd.DataFrame,
    size: int,
    inside: bool,
    robustness: pd.DataFrame | None = None,
) -> list[str]:
    """One sentence per row. Under scaling, figures refer to a block (or network) of `size`."""
    theta, sizes = table.estimate.to_numpy(), np.array([size])
    where = "in the same block" if inside else "in different blocks"
    at_size = f" (for a block of {size:,} nodes)" if inside and model.scaling != "none" else ""
    far_from_zero = any(e.form == SUM and not e.is_indicator for e in model.pair_effects)
    sentences = []
    for effect, slot in model.slots.items():
        coefficient = float(model.coefficients(effect, theta, sizes)[0])
        if np.isnan(coefficient):
            sentences.append("There is nothing to estimate this from.")
        elif effect is model.intercept and far_from_zero and np.isfinite(coefficient):
            sentences.append("This baseline is for covariates of zero, and means little alone.")
        elif effect is model.intercept:
            opening = "Two" if len(model.effects) == 1 else "With every other term at zero, two"
            chance = _chance(float(expit(coefficient)))
            sentences.append(f"{opening} nodes {where} are {chance}{at_size}.")
        else:
            # Not the table's test: an offset is part of the effect.
            unclear = abs(coefficient) < 1.96 * table.se.iloc[slot] * model.factors(sizes)[0]
            sentences.append(_tendency(effect, coefficient, unclear, at_size, inside))
            if inside and effect.label in checkable(model):
                check = None if robustness is None else robustness.loc[effect.label]
                sentences[-1] = _qualified(sentences[-1], effect, coefficient, unclear, check)
        if effect in model.curved_effects:
            what = "shared partner" if getattr(effect, "counted", "") in ("esp", "dsp") else "tie"
            sentences.append(_decay(what, table.iloc[slot + 1]))
    return sentences


def _qualified(
    sentence: str, effect: Effect, coefficient: float, unclear: bool, check: pd.Series | None
) -> str:
    """A mechanism is claimed only if the finding holds with the degrees fixed."""
    if check is None:
        return sentence if unclear else f"{sentence} {_UNCHECKED}"
    if unclear:
        clear = bool(abs(check.held_estimate) > 1.96 * check.held_se)
        way = "more" if check.held_estimate > 0 else "less"
        return sentence + clear * f" With each node's number of ties fixed, they are {way} likely."
    if check.verdict == "vanishes":
        common = "more" if coefficient > 0 else "less"
        return f"Ties only seem {common} likely when {effect.favours}. {check.reason}"
    if check.verdict == "holds" and effect.mechanism and coefficient > 0:
        return f"{sentence} {check.reason} That is expected if {effect.mechanism}."
    return f"{sentence} {check.reason if check.held_se > 0 else _UNCHECKED}"


def _decay(what: str, row: pd.Series) -> str:
    if row.estimate == 0:
        return f"Only the first {what} counts."
    if np.isnan(row.se):
        return (
            f"Held at this value, not estimated: each further {what} is taken to count "
            f"{-np.expm1(-row.estimate):.0%} as much as the one before."
        )
    share, low, high = -np.expm1(-row[["estimate", "lower", "upper"]].clip(lower=0))
    if not high - low < 0.6:
        return f"The data say little about how much each further {what} counts."
    return (
        f"Each further {what} counts {share:.0%} as much as the one before (between {low:.0%} "
        f"and {high:.0%})."
    )


def _chance(probability: float) -> str:
    if probability in (0, 1):
        return "always tied" if probability else "never tied"
    if probability < 1e-12:
        return "almost never tied"
    if probability >= 0.01:
        return f"tied with a chance of {probability:.1%}"
    return f"tied with a chance of about 1 in {float(f'{1 / probability:.2g}'):,.0f}"


def _tendency(effect: Effect, coefficient: float, unclear: bool, at_size: str, inside: bool) -> str:
    ties = "ties" if inside else "ties between blocks"
    if unclear:
        return f"There is no clear sign that {ties} are more or less likely when {effect.favours}."
    direction = "more" if coefficient > 0 else "less"
    sentence = f"{ties.capitalize()} are {direction} likely when {effect.favours}"
    if effect.readings:
        return f"{sentence}: {effect.readings[coefficient < 0]}."
    if (isinstance(effect, CountEffect) and effect.counted != "mutual") or abs(coefficient) > 20:
        return f"{sentence}."
    cause = "each unit" if isinstance(effect, PairEffect) and not effect.is_indicator else "this"
    if abs(coefficient) < 0.01:
        return f"{sentence}: {cause} changes the odds by {100 * coefficient:+.2g}%{at_size}."
    return f"{sentence}: {cause} multiplies the odds by {np.exp(coefficient):.3g}{at_size}."


def decay_curves(model: Model, theta: np.ndarray, size: int, most: int = 15) -> pd.DataFrame:
    """What the count-th shared partner or tie adds to the log-odds, for each weighted term."""
    counts = np.arange(1, most + 1)
    curves = [
        (effect.label, count, added)
        for effect in model.count_effects
        if effect.decay is not None
        for count, added in zip(
            counts,
            np.diff(effect.weight(np.arange(most + 1), model.decay(effect, theta)))
            * model.coefficients(effect, theta, np.array([size])),
            strict=True,
        )
    ]
    return pd.DataFrame(curves, columns=["term", "count", "added"])
