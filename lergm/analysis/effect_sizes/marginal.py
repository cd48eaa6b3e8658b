"""Average marginal effects, and the probability of a tie by its number of shared partners.

A pair's probability is that of a tie given all other ties. Intervals follow from the covariance of
the estimates by the delta method, and include the error of any sample of pairs.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from lergm.analysis.effect_sizes.contrasts import Contrasts, multipliers, term_of
from lergm.analysis.effect_sizes.design import Design
from lergm.analysis.estimates import reported
from lergm.analysis.fit_data import FitData, cached, seed_for
from lergm.errors import LergmError
from lergm.estimation.clustered.reported import Reported
from lergm.terms.effects import CountEffect, Effect, Tally

YES_OR_NO, PER_UNIT, BASELINE = "yes against no", "per unit", "baseline"
PARTNERS = ("none", "one", "several")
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

    def interval(self, design: Design, estimates: Reported) -> tuple[float, float, float]:
        """Returns the mean, its standard error, and half the width of its 95% interval."""
        row = estimates.intervals(self.gradient[None] * np.isfinite(estimates.theta)).iloc[0]
        error = np.hypot(row.se, np.sqrt(design.sampling_variance(self.figures)))
        quantile = (row.upper - row.estimate) / row.se if row.se > 0 else np.nan
        return float(design.shares @ self.figures), error, quantile * error


def effect_sizes(fit: FitData, seed: int | None = None) -> EffectSizes:
    """Returns the sizes at the reported estimates. Under scaling, odds are a median block's."""
    if not fit.converged:
        raise LergmError("A fit that did not converge has no effects to measure. Change the model.")
    compute = partial(_effect_sizes, fit, seed_for(fit, seed, "effects"))
    return cached(fit, ("effect sizes", fit.joint_result), compute) if seed is None else compute()


def chances_by_partners(fit: FitData, effect: CountEffect) -> dict[str, float]:
    """Returns the chance of a tie by its shared partners, if this term alone accounts for them."""
    model = fit.fitted.within.model
    closing = {other.statistic for other in model.count_effects if other.counted == "esp"}
    if closing != {effect.statistic} or effect.trait or effect.parts[0][0] != Tally("esp"):
        return {}
    return dict(effect_sizes(fit).partners.probability)


def _effect_sizes(fit: FitData, seed: int) -> EffectSizes:
    fitted, estimates = fit.fitted, reported(fit)
    inside = fitted.design("within", seed, estimates["within"].theta)
    tables = {"within": _table(inside, estimates["within"], fitted.contrasts("within"))}
    if fit.densities.pairs_between:
        # Where several estimates run off together, only the finite numbers keep their proportions.
        theta = estimates["between"].theta
        theta = np.where(np.isfinite(theta), theta, fitted.between.theta)
        between = fitted.design("between", seed, theta)
        tables["between"] = _table(between, estimates["between"], fitted.contrasts("between"))
    marginal = pd.concat(tables, names=["blocks", "term"])
    return EffectSizes(marginal, _by_partners(inside, estimates["within"]))


def _table(design: Design, estimates: Reported, contrasts: Contrasts) -> pd.DataFrame:
    model, rows = design.basis.model, {}
    average = _probability(design, design.values)
    log_odds = estimates.intervals(contrasts.weights.to_numpy(), contrasts.offsets.to_numpy())
    with np.errstate(over="ignore"):
        odds = np.exp(log_odds[["estimate", "lower", "upper"]].to_numpy())
    for effect, ratios in zip(model.effects, odds, strict=True):
        if effect is model.intercept:
            rows[effect.label] = {"baseline": design.shares @ average.figures, "change": BASELINE}
            continue
        own = design.values[:, design.basis.columns.index((effect, 0))]
        if _is_yes_or_no(effect, own):
            change, share, (before, mean) = YES_OR_NO, design.shares @ own, _gain(design, effect)
        else:
            change, share, before, mean = PER_UNIT, np.nan, average, _slope(design, effect, average)
        value, error, margin = mean.interval(design, estimates)
        estimate = estimates.theta[model.slots[effect]]
        if np.isnan(estimate) or (np.isinf(estimate) and change == PER_UNIT):
            value = np.nan
        if np.isnan(ratios[1]):
            error = margin = np.nan
        most = 1 if change == YES_OR_NO else np.inf
        bounds = np.clip([value - margin, value + margin], -most, most)
        figures = [value, error, *bounds, design.shares @ before.figures, *ratios, change, share]
        rows[effect.label] = dict(zip(_COLUMNS, figures, strict=True))
    return pd.DataFrame(list(rows.values()), list(rows), _COLUMNS)


def _is_yes_or_no(effect: Effect, values: np.ndarray) -> bool:
    of_a_pair = not isinstance(effect, CountEffect) or effect.counted == "mutual"
    return of_a_pair and bool(((values == 0) | (values == 1)).all())


def _probability(design: Design, values: np.ndarray) -> _Mean:
    chances = expit(design.log_odds(values))
    return _Mean(chances, design.gradient(values, chances * (1 - chances)))


def _rises(design: Design, effect: Effect) -> dict[int, np.ndarray]:
    """Returns by how much each column rises with the effect's: itself, and products with it."""
    found = multipliers(design.basis.model, effect, design.ends, design.labels)
    return {design.basis.columns.index((other, 0)): values for other, values in found}


def _gain(design: Design, effect: Effect) -> tuple[_Mean, _Mean]:
    """Returns the chances with the statistic and its other levels at 0, and the gain at 1."""
    values, basis = design.values.copy(), design.basis
    for level in basis.model.effects:
        if term_of(level.label) == term_of(effect.label):
            values[:, list(_rises(design, level))] = 0
    before = _probability(design, values)
    for column, rise in _rises(design, effect).items():
        values[:, column] = rise
    after = _probability(design, values)
    return before, _Mean(after.figures - before.figures, after.gradient - before.gradient)


def _slope(design: Design, effect: Effect, average: _Mean) -> _Mean:
    """Returns the derivative of each pair's chance in the effect's statistic."""
    chances, rises = average.figures, _rises(design, effect)
    variances = chances * (1 - chances)
    slopes = variances * sum(design.coefficients[:, c] * rise for c, rise in rises.items())
    gradient = design.gradient(design.values, slopes * (1 - 2 * chances))
    for column, rise in rises.items():
        mean = design.shares @ (design.factors * variances * rise)
        gradient = gradient + mean * design.basis.jacobian[column]
    return _Mean(slopes, gradient)


def _by_partners(design: Design, estimates: Reported) -> pd.DataFrame:
    """Gives every pair the mean closure statistics of the pairs with so many partners."""
    columns = design.basis.columns
    closing = [
        c for c, (effect, _) in enumerate(columns) if getattr(effect, "counted", "") == "esp"
    ]
    rows, everyone = {}, (design.weights / design.chances[design.blocks]).sum()
    for count, name in enumerate(PARTNERS if closing else ()):
        shares = design.shares * (design.partners.clip(max=len(PARTNERS) - 1) == count)
        if not (total := shares.sum()):
            continue
        values = design.values.copy()
        values[:, closing] = shares @ design.values[:, closing] / total
        for effect, order in (columns[column] for column in closing):
            # A pair keeps the traits of its own block.
            if effect.trait is None and order == 0:
                own = values[:, columns.index((effect, 0))]
                for column, rise in _rises(design, effect).items():
                    values[:, column] = own * rise
        chance, _, margin = _probability(design, values).interval(design, estimates)
        chance = np.clip(chance, 1e-15, 1 - 1e-15)
        margin /= chance * (1 - chance)
        bounds = expit(logit(chance) + np.array([-margin, margin]))
        rows[name] = [chance, *bounds, shares @ design.tied / total, round(total * everyone)]
    headings = ["probability", "lower", "upper", "observed", "pairs"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="partners"), headings)
