"""Estimates in plain words: a sentence for each row of the tables, from its contrast."""

import numpy as np
import pandas as pd

from lergm.analysis.checks_in_words import FAILED, popularity_check, rivals_check
from lergm.analysis.densities import Densities
from lergm.analysis.effect_sizes.contrasts import modified_by
from lergm.analysis.effect_sizes.marginal import YES_OR_NO, chances_by_partners, effect_sizes
from lergm.analysis.fit_data import FitData
from lergm.analysis.questions import (
    Contrast,
    Measure,
    Scope,
    as_modifier,
    is_given,
    key_of,
    plainest_reading,
    scopes_of,
    step_of,
)
from lergm.analysis.summary import percent
from lergm.analysis.wording import wording_of
from lergm.terms.effects import MATCH, CountEffect, Effect, PairEffect
from lergm.terms.model import Model

OVERVIEW = "overview"
_NO_ESTIMATE = "The fit did not converge, so this cannot be interpreted."
_DEGREES = {"degree": (0, 1), "odegree": (0,), "idegree": (1,)}
"""The ends of a tie that each kind of degree counts."""
_PARTNERS = {"none": "no shared partner", "one": "one", "several": "several"}
_MORE = {1: "more", -1: "less", 0: "more or less"}
_HIGHER = {1: "higher", -1: "lower", 0: "higher or lower"}
_HUB = 3
"""A node with this many times the median number of ties looks like a hub in a picture."""


def explain(fit: FitData) -> pd.Series:
    """Returns a sentence for each row of `within` and `between`, then for the overall effects."""
    scopes = scopes_of(fit)
    sentences: dict[str, str] = {}
    for name, prefix in (("within", ""), ("between", "between: "), ("overall", "overall: ")):
        if (scope := scopes.get(name)) is None:
            labels = fit.between.index if name == "between" else ()
            sentences |= {prefix + label: "No pair lies between blocks." for label in labels}
            continue
        for effect, slot in scope.model.slots.items():
            if name != "overall" or effect is not scope.model.intercept:
                sentences[prefix + effect.label] = _about(scope, effect)
            if effect in scope.model.curved_effects:
                sentences[scope.model.labels[slot + 1]] = _decay(scope, effect)
    return pd.Series(sentences)


def findings(fit: FitData) -> pd.Series:
    """Returns the overview, then each term's findings: overall, inside blocks and between."""
    if not fit.converged:
        return pd.Series({OVERVIEW: overview(fit.densities)})
    scopes = scopes_of(fit)
    within = scopes["within"]
    shown = {
        # With one block and independent ties, the overall model is the fitted one.
        "overall": fit.blocks.k > 1 or within.model.dependent,
        "within": True,
        "between": bool(fit.densities.ties_between),
    }
    labels = {key_of(effect): effect.label for effect in within.model.effects}
    found: dict[str, list[str]] = {label: [] for label in labels.values()}
    for scope in (scopes[name] for name in shown if shown[name] and name in scopes):
        for effect in scope.model.effects:
            if effect is scope.model.intercept:
                continue
            sentences = found.setdefault(labels.get(key_of(effect), effect.label), [])
            sentences.append(_about(scope, effect, again=bool(sentences)))
            if effect in scope.model.curved_effects and scope.measure(effect).sign:
                sentences.append(_decay(scope, effect))
            if scope.name == "between":
                sentences.append(_absorbed(fit, effect))
    texts = {label: " ".join(filter(None, each)) for label, each in found.items() if each}
    return pd.Series({OVERVIEW: overview(fit.densities)} | texts)


def overview(densities: Densities) -> str:
    """Says how dense the ties are inside blocks and between them."""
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


def _about(scope: Scope, effect: Effect, again: bool = False) -> str:
    """Words one effect. With `again`, it follows a sentence on the same term in another scope."""
    if scope.name == "within" and not scope.fit.converged:
        return _NO_ESTIMATE
    measure, opening = scope.measure(effect), _opening(scope) or "Given all terms, " * again
    if effect is scope.model.intercept and not np.isnan(measure.estimate):
        return _baseline(scope)
    if again and np.isnan(measure.estimate):
        return ""
    if is_given(effect):
        sentence = "this coefficient was given, not estimated."
    elif np.isnan(measure.estimate):
        sentence = "there is nothing to estimate this from."
    else:
        sentence = _direction_and_size(scope, effect, measure, again)
    sentence = opening + sentence
    return sentence[0].upper() + sentence[1:]


def _direction_and_size(scope: Scope, effect: Effect, measure: Measure, again: bool) -> str:
    modifier = as_modifier(scope.model, effect)
    sign, favours = plainest_reading(scope.model, effect)
    if sign < 0 and not modifier:
        measure = scope.of(Contrast({key_of(effect): sign}))
    condition = modifier.condition if modifier else f"when {favours}"
    condition = "in that case" if again else condition
    words = wording_of(scope.fit.network)
    claim = f"{words.ties} are {_MORE[measure.sign]} {words.likely} {condition}"
    if modifier:
        claim = f"the effect of {key_of(modifier.base)} is {_HIGHER[measure.sign]} {condition}"
    if np.isinf(measure.estimate):
        way = "common" if measure.sign > 0 else "rare"
        extreme = f"{words.kind} are as {way} as they can be {condition}"
        return f"{extreme}, so this effect has no finite size."

    word, checks = "", []
    if scope.name == "within":
        (word, text), rivals = popularity_check(scope, effect), rivals_check(scope, [effect])
        checks = [text, rivals.sentence * (rivals.word in ("depends", "varies"))]
    if not measure.sign:
        sentence = "the data leave it open." if again else f"there is no clear sign that {claim}."
    elif word in FAILED:
        sentence = f"it only seems that {claim}."
    else:
        sentence = f"{claim}{_size(scope, effect, measure)}"
    if word == "holds" and effect.mechanism and measure.sign > 0:
        checks.insert(1, f"That is expected if {effect.mechanism}.")
    return " ".join(filter(None, [sentence, *checks]))


def _opening(scope: Scope) -> str:
    if scope.name == "overall":
        return "Over all pairs, " if scope.fit.blocks.k > 1 else "By the attributes alone, "
    if scope.name == "within":
        return "Inside blocks, " if scope.fit.blocks.k > 1 else ""
    share = scope.fit.densities.share_between
    most = f"where {percent(share, 0)} of the {wording_of(scope.fit.network).kind} lie, "
    return "Between blocks, " + most * (share > 0.5)


def _baseline(scope: Scope) -> str:
    densities, inside = scope.fit.densities, scope.name == "within"
    where = "Inside blocks" if inside else "Between blocks"
    where = where if scope.fit.blocks.k > 1 else "In all"
    share = percent(densities.inside if inside else densities.between)
    alone = len(scope.model.effects) == 1
    rest = "" if alone else " This term only sets the baseline for the others."
    return f"{where}, {share} {wording_of(scope.fit.network).tied}.{rest}"


def _size(scope: Scope, effect: Effect, measure: Measure) -> str:
    """Returns the end of a sentence that has given the direction."""
    fit, model, tie = scope.fit, scope.model, wording_of(scope.fit.network).tie
    modifier = as_modifier(model, effect)
    if isinstance(effect, CountEffect) and effect.counted != "mutual" and not modifier:
        if effect.counted in _DEGREES and effect.decay is not None and measure.sign > 0:
            return f". {_hubs(fit, effect)}"
        return _by_partners(chances_by_partners(fit, effect), tie)
    step = step_of(effect, fit.blocks.labels, modifier)
    subject = "its odds ratio is" if modifier else "the odds are"
    parts = [f": {subject} multiplied by {measure.odds_text(step.units)}", step.words]
    if modified_by(model, effect):
        parts.append("on average")
    text = " ".join(filter(None, [*parts, scope.at_size(effect)]))
    if modifier or scope.name == "overall" or not fit.converged:
        return f"{text}."
    row = effect_sizes(fit).marginal.loc[scope.name, effect.label]
    if row.change == YES_OR_NO:
        before, after = percent(row.baseline), percent(row.baseline + row.effect)
        return f"{text}, which takes the average chance of {tie} from {before} to {after}."
    change = 100 * row.effect * step.units
    if np.sign(change) != measure.sign:
        return f"{text}."  # Products can make the mean in chances differ from that in log-odds.
    points = np.format_float_positional(abs(change), 2, fractional=False, trim="-")
    way = "raises" if change > 0 else "lowers"
    return f"{text}, which {way} the average chance of {tie} by {points} percentage points."


def _by_partners(chances: dict[str, float], tie: str) -> str:
    if len(chances) < 2:
        return "."
    parts = [f"{percent(chance)} with {_PARTNERS[name]}" for name, chance in chances.items()]
    if "none" not in chances:
        parts[0] += " shared partner"
    return f": other things equal, the chance of {tie} is {', '.join(parts[:-1])} and {parts[-1]}."


def _hubs(fit: FitData, effect: CountEffect) -> str:
    """A weighted degree is mostly about nodes with few ties, so the data may still have hubs."""
    ties = np.vstack([graphs.ties() for graphs in fit.fitted.within.observed_chain()])
    ends = ties[:, _DEGREES[effect.counted]].ravel()
    degrees = np.bincount(ends, minlength=fit.network.n_nodes)
    most, median = degrees.max(), np.median(degrees)
    sentence = "So fewer nodes are left with very few than the other terms alone would leave."
    if most < _HUB * max(median, 1):
        return sentence
    return (
        f"{sentence} There are hubs all the same: one node has {most:,}, and the median is "
        f"{median:g}."
    )


def _absorbed(fit: FitData, effect: Effect) -> str:
    """Says so if the blocks follow an attribute, and so take up part of its effect."""
    if not (isinstance(effect, PairEffect) and effect.form == MATCH):
        return ""
    shares = effect_sizes(fit).marginal.share
    inside, between = (shares.get((side, effect.label), np.nan) for side in ("within", "between"))
    if not inside - between > 0.2:
        return ""
    return (
        f"The blocks themselves follow this trait ({percent(inside, 0)} of the pairs inside have "
        f"it, and {percent(between, 0)} between), so they take up part of its effect."
    )


def _decay(scope: Scope, effect: Effect) -> str:
    if not scope.fit.converged:
        return _NO_ESTIMATE
    row = scope.estimates.table.iloc[scope.model.slots[effect] + 1]
    what = "tie" if getattr(effect, "counted", "") in _DEGREES else "shared partner"
    if row.estimate == 0:
        return f"Only the first {what} counts."
    if np.isnan(row.se):
        return (
            f"The decay was held at this value, not estimated: each further {what} is taken to "
            f"count {-np.expm1(-row.estimate):.0%} as much as the one before."
        )
    share, low, high = -np.expm1(-row[["estimate", "lower", "upper"]].astype(float).clip(lower=0))
    if not high - low < 0.6:
        return f"The data say little about how much each further {what} counts."
    return (
        f"Each further {what} counts {share:.0%} as much as the one before (between {low:.0%} "
        f"and {high:.0%})."
    )


def decay_curves(model: Model, theta: np.ndarray, size: int, most: int = 15) -> pd.DataFrame:
    """Returns what each further shared partner or tie adds to the log-odds, by weighted term."""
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
