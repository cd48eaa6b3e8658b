"""Average marginal effects, and the probability of a tie by its number of shared partners.

A pair's probability is that of a tie given all other ties. Intervals follow from the covariance of
the estimates by the delta method, and include the error of any sample of pairs.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtri

from lergm.analysis.effect_sizes.design import Design, design_between, design_inside
from lergm.analysis.fit_data import FitData
from lergm.analysis.leading import leading
from lergm.errors import LergmError
from lergm.terms.effects import CountEffect, Effect, PairEffect

YES_OR_NO, PER_UNIT, BASELINE = "yes against no", "per unit", "baseline"
PARTNERS = ("none", "one", "several")
_Z = ndtri(0.975)
_COLUMNS = [
    "effect", "se", "lower", "upper", "baseline", "odds_ratio", "odds_lower", "odds_upper",
    "change", "share",
]  # fmt: skip


class EffectSizes(NamedTuple):
    marginal: pd.DataFrame
    partners: pd.DataFrame


class _Mean(NamedTuple):
    """A figure for each pair, with the gradient of its mean in the parameters."""

    figures: np.ndarray
    gradient: np.ndarray

    def value(self, design: Design) -> float:
        return float(design.shares @ self.figures)

    def error(self, design: Design) -> float:
        variance = self.gradient @ design.covariance @ self.gradient
        return float(np.sqrt(max(variance, 0) + design.sampling_variance(self.figures)))


def effect_sizes(fit: FitData, seed: int | None = None) -> EffectSizes:
    """Returns the sizes at the reported estimates, which the joint ones may replace."""
    compute = partial(_effect_sizes, fit, fit.seed_for(seed, "effects"))
    return fit.cached(("effect sizes", fit.joint_result), compute) if seed is None else compute()


def _effect_sizes(fit: FitData, seed: int) -> EffectSizes:
    """Under scaling, the odds ratios inside blocks are those of a block of median size."""
    if not fit.converged:
        raise LergmError("A fit that did not converge has no effects to measure. Change the model.")
    fitted, estimates = fit.fitted, leading(fit)
    theta = estimates.within.estimate.to_numpy()
    inside = design_inside(fitted.within, theta, estimates.covariance, seed)
    tables = {"within": _table(inside, estimates.within, fit.fitted.typical_size)}
    if fit.densities.pairs_between:
        net, estimate = fitted.network, fitted.between
        if estimates.joint:
            theta = estimates.between.estimate.to_numpy()
            theta = np.where(np.isfinite(theta), theta, estimate.theta)
            estimate = replace(estimate, table=estimates.between, theta=theta)
        between = design_between(net, fitted.labels, fitted.between_model, estimate, seed)
        tables["between"] = _table(between, estimate.table, net.n_nodes)
    return EffectSizes(pd.concat(tables, names=["blocks", "term"]), _by_partners(inside))


def _table(design: Design, table: pd.DataFrame, size: int) -> pd.DataFrame:
    model, rows = design.basis.model, {}
    average = _probability(design, design.values)
    for effect, slot in model.slots.items():
        estimate, se = table.estimate.iloc[slot], table.se.iloc[slot]
        if effect is model.intercept:
            rows[effect.label] = {"baseline": average.value(design), "change": BASELINE}
            continue
        column = design.basis.columns.index((effect, 0))
        if _is_yes_or_no(effect, design.values[:, column]):
            change, (before, mean) = YES_OR_NO, _contrast(design, effect, column)
        else:
            change, before, mean = PER_UNIT, average, _slope(design, average.figures, column)
        known = not np.isnan(estimate) and (np.isfinite(estimate) or change == YES_OR_NO)
        value = mean.value(design) if known else np.nan
        error = mean.error(design) if se > 0 else np.nan
        sizes = np.array([size])
        natural = model.coefficients(effect, table.estimate.to_numpy(), sizes)[0]
        margin = _Z * se * model.factors(sizes)[0]
        with np.errstate(over="ignore"):
            odds = np.exp([natural, natural - margin, natural + margin])
        bounds = [value - _Z * error, value + _Z * error]
        bounds = np.clip(bounds, -1, 1).tolist() if change == YES_OR_NO else bounds
        share = design.shares @ design.values[:, column] if change == YES_OR_NO else np.nan
        figures = [value, error, *bounds, before.value(design), *odds, change, share]
        rows[effect.label] = dict(zip(_COLUMNS, figures, strict=True))
    return pd.DataFrame(list(rows.values()), list(rows), _COLUMNS)


def _is_yes_or_no(effect: Effect, values: np.ndarray) -> bool:
    if isinstance(effect, CountEffect):
        return effect.counted == "mutual"
    return isinstance(effect, PairEffect) and bool(((values == 0) | (values == 1)).all())


def _probability(design: Design, values: np.ndarray) -> _Mean:
    chances = expit(design.log_odds(values))
    return _Mean(chances, design.gradient(values, chances * (1 - chances)))


def _contrast(design: Design, effect: Effect, column: int) -> tuple[_Mean, _Mean]:
    """All pairs without the trait, and what they gain with it. Its other levels are taken away."""
    values, term = design.values.copy(), effect.label.partition("[")[0]
    for place, (other, _) in enumerate(design.basis.columns):
        if other.label.partition("[")[0] == term:
            values[:, place] = 0
    before = _probability(design, values)
    values[:, column] = 1
    after = _probability(design, values)
    return before, _Mean(after.figures - before.figures, after.gradient - before.gradient)


def _slope(design: Design, chances: np.ndarray, column: int) -> _Mean:
    variances = chances * (1 - chances)
    slopes = design.coefficients[:, column] * variances
    own = design.shares @ (design.factors * variances) * design.basis.jacobian[column]
    return _Mean(slopes, own + design.gradient(design.values, slopes * (1 - 2 * chances)))


def _by_partners(design: Design) -> pd.DataFrame:
    """Every pair is given the mean closure statistics of the pairs with so many partners."""
    closing = [
        column
        for column, (effect, _) in enumerate(design.basis.columns)
        if isinstance(effect, CountEffect) and effect.counted == "esp"
    ]
    rows, everyone = {}, (design.weights / design.chances[design.blocks]).sum()
    for count, name in enumerate(PARTNERS if closing else ()):
        shares = design.shares * (design.partners.clip(max=len(PARTNERS) - 1) == count)
        if not (total := shares.sum()):
            continue
        values = design.values.copy()
        values[:, closing] = shares @ design.values[:, closing] / total
        mean = _probability(design, values)
        chance = np.clip(mean.value(design), 1e-15, 1 - 1e-15)
        margin = _Z * mean.error(design) / (chance * (1 - chance))
        bounds = expit(logit(chance) + np.array([-margin, margin]))
        rows[name] = [chance, *bounds, shares @ design.tied / total, round(total * everyone)]
    columns = ["probability", "lower", "upper", "observed", "pairs"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="partners"), columns)
