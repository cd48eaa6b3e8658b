"""Estimates in plain words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lergm.analysis.densities import Densities
from lergm.analysis.effect_sizes.marginal import YES_OR_NO, effect_sizes
from lergm.analysis.fit_data import FitData
from lergm.analysis.leading import leading
from lergm.analysis.robustness import checkable
from lergm.analysis.summary import digits, percent
from lergm.terms.effects import MATCH, CountEffect, Effect, PairEffect
from lergm.terms.model import Model

OVERVIEW = "overview"
_NO_ESTIMATE = "The fit did not converge, so this cannot be interpreted."
_UNCHECKED = "This is an association, which uneven popularity could also produce."
_DEGREES = {"degree": (0, 1), "odegree": (0,), "idegree": (1,)}
"""The ends of a tie that each kind of degree counts."""
_PARTNERS = {"none": "no shared partner", "one": "one", "several": "several"}
_HUB = 3
"""A node with this many times the median number of ties looks like a hub in a picture."""


@dataclass(frozen=True, eq=False)
class _Side:
    """The model inside blocks or between them. Under scaling, odds refer to `size` nodes."""

    inside: bool
    model: Model
    table: pd.DataFrame
    size: int

    def coefficient(self, effect: Effect) -> float:
        theta = self.table.estimate.to_numpy()
        return float(self.model.coefficients(effect, theta, np.array([self.size]))[0])

    def is_unclear(self, effect: Effect) -> bool:
        """Not the table's test: an offset is part of the effect."""
        error = self.table.se[effect.label] * self.model.factors(np.array([self.size]))[0]
        return bool(abs(self.coefficient(effect)) < 1.96 * error)


def _sides(fit: FitData) -> tuple[_Side, _Side]:
    fitted, estimates = fit.fitted, leading(fit)
    return (
        _Side(True, fitted.within.model, estimates.within, fit.fitted.typical_size),
        _Side(False, fitted.between_model, estimates.between, fit.network.n_nodes),
    )


def explain(fit: FitData) -> pd.Series:
    """One entry per row of the two tables."""
    inside, between = _sides(fit)
    sentences = {}
    for side, prefix in ((inside, ""), (between, "between: ")):
        for effect, slot in side.model.slots.items():
            sentences[prefix + effect.label] = _about(fit, side, effect)
            if effect in side.model.curved_effects:
                sentences[side.table.index[slot + 1]] = _decay(fit, side, effect)
    return pd.Series(sentences)


def findings(fit: FitData) -> pd.Series:
    """The overview, then one entry per term, for inside blocks and between them together."""
    found = {OVERVIEW: overview(fit.densities)}
    if not fit.converged:
        return pd.Series(found)
    inside, between = _sides(fit)
    for effect in inside.model.effects:
        if effect is not inside.model.intercept:
            curved = effect in inside.model.curved_effects
            decay = (
                [_decay(fit, inside, effect)] if curved and not inside.is_unclear(effect) else []
            )
            found[effect.label] = " ".join([_about(fit, inside, effect), *decay])
    for effect in between.model.effects if fit.densities.ties_between else ():
        if effect is not between.model.intercept:
            earlier = found.get(effect.label)
            sentences = [earlier, _about(fit, between, effect, again=bool(earlier))]
            found[effect.label] = " ".join(filter(None, [*sentences, _absorbed(fit, effect)]))
    return pd.Series(found)


def overview(densities: Densities) -> str:
    inside, outside = percent(densities.inside), densities.share_between
    if not densities.pairs_between:
        return f"All nodes are in one block, and {inside} of the pairs are tied."
    if not densities.ties_between:
        return f"Inside blocks, {inside} of the pairs are tied. No tie joins two blocks."
    opening = (
        f"Inside blocks, {inside} of the pairs are tied; between blocks, "
        f"{percent(densities.between)}."
    )
    if outside <= 0.5:
        return f"{opening} Of all ties, {percent(outside, 0)} lie between blocks."
    return (
        f"{opening} Most ties ({percent(outside, 0)}) lie between blocks, so what is found inside "
        f"blocks describes only the other {percent(1 - outside, 0)}."
    )


def _about(fit: FitData, side: _Side, effect: Effect, again: bool = False) -> str:
    """`again` says that the sentence follows one about the same term inside blocks."""
    if side.inside and not fit.converged:
        return _NO_ESTIMATE
    coefficient, unclear = side.coefficient(effect), side.is_unclear(effect)
    if np.isnan(coefficient):
        return f"{_opening(fit, side, effect)}there is nothing to estimate this from."
    if effect is side.model.intercept:
        return _baseline(fit, side)
    if effect.statistic.startswith("offset("):
        return (
            f"{_opening(fit, side, effect)}this coefficient was given, not estimated.".capitalize()
        )
    opening, condition = _opening(fit, side, effect), f" when {effect.favours}"
    if again:
        condition = " in that case"
    if unclear:
        sentence = f"{opening}there is no clear sign that ties are more or less likely{condition}."
    elif np.isinf(coefficient):
        sentence = f"{opening}ties are as {'common' if coefficient > 0 else 'rare'} as they can be"
        sentence += f"{condition}, so the size of this effect cannot be estimated."
    else:
        size = _size(fit, side, effect) if fit.converged else "."
        sentence = (
            f"{opening}ties are {'more' if coefficient > 0 else 'less'} likely{condition}{size}"
        )
    if side.inside and effect.label in checkable(side.model) and np.isfinite(coefficient):
        checks = fit.robustness_result
        check = None if checks is None else checks.loc[effect.label]
        sentence = _qualified(sentence, opening, effect, coefficient, unclear, check)
    return sentence[0].upper() + sentence[1:]


def _opening(fit: FitData, side: _Side, effect: Effect) -> str:
    if side.inside:
        return "Inside blocks, " if fit.blocks.k > 1 else ""
    share = fit.densities.share_between
    most = share > 0.5 and effect is not side.model.intercept
    return "Between blocks, " + f"where {percent(share, 0)} of the ties lie, " * most


def _baseline(fit: FitData, side: _Side) -> str:
    densities = fit.densities
    where = "Inside blocks" if side.inside else "Between blocks"
    where = where if fit.blocks.k > 1 else "In all"
    share = percent(densities.inside if side.inside else densities.between)
    alone = len(side.model.effects) == 1
    rest = "" if alone else " This term only sets the baseline for the others."
    return f"{where}, {share} of the pairs are tied.{rest}"


def _size(fit: FitData, side: _Side, effect: Effect) -> str:
    """The end of a sentence that has given the direction."""
    if isinstance(effect, CountEffect) and effect.counted != "mutual":
        if effect.counted in _DEGREES:
            return "." + (
                _hubs(fit, effect)
                if effect.decay is not None and side.coefficient(effect) > 0
                else ""
            )
        alone = sum(other.counted == "esp" for other in side.model.count_effects) == 1
        return _by_partners(fit) if effect.counted == "esp" and alone else "."
    row = effect_sizes(fit).marginal.loc["within" if side.inside else "between", effect.label]
    scaled = side.inside and side.model.scaling != "none"
    at_size = f" in a block of {side.size:,} nodes" * scaled
    odds = f"multiplies the odds by {digits(row.odds_ratio)}{at_size}"
    if row.change == YES_OR_NO:
        before, after = percent(row.baseline), percent(row.baseline + row.effect)
        return f": this {odds}, and takes the average chance of a tie from {before} to {after}."
    cause = (
        "each such node" if isinstance(effect, PairEffect) and effect.is_indicator else "each unit"
    )
    if abs(row.odds_ratio - 1) < 0.01:
        odds = f"changes the odds by {100 * (row.odds_ratio - 1):+.2g}%{at_size}"
    points = np.format_float_positional(100 * abs(row.effect), 2, fractional=False, trim="-")
    way = "raises" if row.effect > 0 else "lowers"
    return (
        f": {cause} {odds}, and {way} the chance of a tie by {points} percentage points on average."
    )


def _by_partners(fit: FitData) -> str:
    chances = effect_sizes(fit).partners.probability
    if len(chances) < 2:
        return "."
    parts = [f"{percent(chance)} with {_PARTNERS[name]}" for name, chance in chances.items()]
    if "none" not in chances:
        parts[0] += " shared partner"
    return f": other things equal, the chance of a tie is {', '.join(parts[:-1])} and {parts[-1]}."


def _hubs(fit: FitData, effect: CountEffect) -> str:
    """A weighted degree is mostly about nodes with few ties, so the data may still have hubs."""
    ties = np.vstack([graphs.ties() for graphs in fit.fitted.within.observed_chain()])
    ends = ties[:, _DEGREES[effect.counted]].ravel()
    degrees = np.bincount(ends, minlength=fit.network.n_nodes)
    most, median = degrees.max(), np.median(degrees)
    sentence = " So fewer nodes are left with very few than the other terms alone would leave."
    if most < _HUB * max(median, 1):
        return sentence
    return (
        f"{sentence} There are hubs all the same: one node has {most:,}, and the median is "
        f"{median:g}."
    )


def _absorbed(fit: FitData, effect: Effect) -> str:
    """Blocks that follow an attribute take up part of its effect."""
    if not (isinstance(effect, PairEffect) and effect.form == MATCH):
        return ""
    shares = effect_sizes(fit).marginal.share
    inside, between = (shares.get((side, effect.label), np.nan) for side in ("within", "between"))
    if not inside - between > 0.2:
        return ""
    return (
        f"The blocks themselves follow this trait ({percent(inside, 0)} of the pairs inside have "
        f"it, and {percent(between, 0)} between), and these effects come on top of that."
    )


def _qualified(
    sentence: str,
    opening: str,
    effect: Effect,
    coefficient: float,
    unclear: bool,
    check: pd.Series | None,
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
        return f"{opening}ties only seem {common} likely when {effect.favours}. {check.reason}"
    if check.verdict == "holds" and effect.mechanism and coefficient > 0:
        return f"{sentence} {check.reason} That is expected if {effect.mechanism}."
    return f"{sentence} {check.reason if check.held_se > 0 else _UNCHECKED}"


def _decay(fit: FitData, side: _Side, effect: Effect) -> str:
    if not fit.converged:
        return _NO_ESTIMATE
    row = side.table.iloc[side.model.slots[effect] + 1]
    what = "tie" if getattr(effect, "counted", "") in _DEGREES else "shared partner"
    if row.estimate == 0:
        return f"Only the first {what} counts."
    if np.isnan(row.se):
        return (
            f"The decay was held at this value, not estimated: each further {what} is taken to "
            f"count {-np.expm1(-row.estimate):.0%} as much as the one before."
        )
    share, low, high = -np.expm1(-row[["estimate", "lower", "upper"]].clip(lower=0))
    if not high - low < 0.6:
        return f"The data say little about how much each further {what} counts."
    return (
        f"Each further {what} counts {share:.0%} as much as the one before (between {low:.0%} "
        f"and {high:.0%})."
    )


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
