"""Estimates with the errors that are reported, for single terms and for any weighted sum."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from lergm.estimation.clustered.sandwich import Clusters
from lergm.terms.model import Model

_SWEEPS = 30


@dataclass(frozen=True, eq=False)
class Reported:
    """The estimates of one scope.

    The variance v of a weighted sum starts as the model's own. Then each clustering, by node and
    then by block, adds the excess e = f / (f + 1) max(s - v, 0) of its sandwich s, which has f
    degrees of freedom. That is as if one more cluster had behaved as the model says, as in the
    moderated t statistic of Smyth (2004). Intervals use the t distribution with Satterthwaite's
    v^2 / sum(e^2 / (f + 1)) degrees of freedom. So few clusters widen an interval only as far as
    they are seen to differ.
    """

    model: Model
    theta: np.ndarray
    """As in the table: infinite or NaN where that is."""
    method: str
    errors: str
    """Their kind, in words."""
    own_covariance: np.ndarray
    """What the model says, with 0 for a parameter that has no standard error."""
    clusterings: tuple[Clusters, ...] = ()
    to_user: np.ndarray | None = None
    """Turns the standardised parameters of the clusterings into those of `model`."""
    added_covariance: np.ndarray | float = 0.0
    """From sampled pairs, and from the doubt about the blocks."""

    @property
    def labels(self) -> list[str]:
        return self.model.labels

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per term, with the columns of `Fit.estimates`."""
        table = self.intervals(np.eye(len(self.theta))).set_axis(pd.Index(self.labels, name="term"))
        return table.assign(method=self.method, errors=np.where(table.se > 0, self.errors, ""))

    def values(self, weights: np.ndarray) -> np.ndarray:
        """Returns `weights @ theta`, where a parameter without weight may be infinite or NaN."""
        with np.errstate(invalid="ignore"):
            return np.where(weights != 0, weights * self.theta, 0).sum(axis=1)

    def intervals(self, weights: Any, offsets: Any = 0.0, comparisons: Any = 1) -> pd.DataFrame:
        """Returns estimate, se, lower, upper and p for each row of `weights @ theta + offsets`.

        The intervals are 95% ones. With several `comparisons`, they and p are Bonferroni's.
        """
        index = weights.index if isinstance(weights, pd.DataFrame) else None
        weights = np.asarray(weights, float).reshape(-1, len(self.theta))
        values = self.values(weights) + np.asarray(offsets, float)
        variances, freedom = np.reshape([self._variance(row) for row in weights], (-1, 2)).T
        errors = np.sqrt(np.where((variances > 0) & np.isfinite(values), variances, np.nan))
        comparisons = np.asarray(comparisons)
        margins = stdtrit(freedom, 1 - 0.025 / comparisons) * errors
        p = np.minimum(2 * comparisons * stdtr(freedom, -np.abs(values) / errors), 1)
        columns = {"estimate": values, "se": errors, "lower": values - margins}
        return pd.DataFrame(columns | {"upper": values + margins, "p": p}, index)

    def _variance(self, weights: np.ndarray) -> tuple[float, float]:
        """Returns it with its degrees of freedom."""
        variance, noise = float(weights @ self.own_covariance @ weights), 0.0
        if not variance > 0:
            return np.nan, np.inf
        for clusters in self.clusterings:
            sandwich, freedom = clusters.variance(weights @ self.to_user)
            excess = max(sandwich - variance, 0) * freedom / (freedom + 1)
            variance, noise = variance + excess, noise + excess**2 / (freedom + 1)
        variance += float((self.added_covariance * np.outer(weights, weights)).sum())
        return variance, variance**2 / noise if noise > 0 else np.inf

    @cached_property
    def covariance(self) -> np.ndarray:
        """Nearest to the model's own among those with the table's variances. Prefer `intervals`."""
        return with_variances(self.own_covariance, np.nan_to_num(self.table.se.to_numpy()) ** 2)


def with_variances(covariance: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Returns the covariance matrix with this diagonal that is nearest to the given one.

    Each parameter's variance is set in turn, while the others keep their distribution given it.
    Unlike rescaling the correlations, that leaves a precise sum of imprecise estimates precise.
    """
    free = (np.diag(covariance) > 0) & (variances > 0)
    covariance = covariance * np.outer(free, free)
    for slot in np.tile(np.flatnonzero(free), _SWEEPS):
        slopes = covariance[slot] / covariance[slot, slot]
        covariance = covariance + (variances[slot] - covariance[slot, slot]) * np.outer(
            slopes, slopes
        )
    scale = np.sqrt(np.divide(variances, np.diag(covariance), np.zeros(len(free)), where=free))
    return covariance * np.outer(scale, scale)
