"""The estimates with their covariance, for contrasts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, ndtri, softmax

from lergm.analysis.effect_sizes.design import Design
from lergm.analysis.leading import leading
from lergm.simulation.samplers.independent import pair_states


class Reported(NamedTuple):
    theta: np.ndarray
    covariance: np.ndarray

    def intervals(self, weights: np.ndarray, offsets: Any = 0) -> pd.DataFrame:
        with np.errstate(invalid="ignore"):
            value = np.where(weights == 0, 0, weights * self.theta).sum(axis=1) + offsets
        variances = ((weights @ np.nan_to_num(self.covariance)) * weights).sum(axis=1)
        se = np.sqrt(np.where((variances > 0) & np.isfinite(value), variances, np.nan))
        margin, p = ndtri(0.975) * se, 2 * ndtr(-abs(value / se))
        bounds = {"lower": value - margin, "upper": value + margin}
        return pd.DataFrame({"estimate": value, "se": se, "p": p} | bounds)


def reported(fit: Any) -> dict[str, Reported]:
    lead = leading(fit)
    found = {"within": Reported(lead.within.estimate.to_numpy(), lead.covariance)}
    if fit.densities.pairs_between:
        design, errors = fit.fitted.design("between", 0), np.nan_to_num(lead.between.se.to_numpy())
        covariance = _correlations(design, design.ends, errors > 0) * np.outer(errors, errors)
        found["between"] = Reported(lead.between.estimate.to_numpy(), covariance)
    return found


def _correlations(design: Design, ends: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Of the estimates between blocks, whose table keeps only the standard errors."""
    model, forward = design.basis.model, design.values.copy()
    if model.count_effects:
        # The two ties of a pair depend on each other, so the pair has four states.
        covariates = len(model.pair_effects)
        forward[:, covariates:], backward = 0, np.zeros_like(forward)
        backward[:, :covariates] = model.covariates.of(*ends.T[::-1])
        both = forward + backward + (np.arange(forward.shape[1]) >= covariates)
        mutual = design.coefficients[0, covariates:].sum()
        chances = softmax(
            pair_states(design.log_odds(forward), design.log_odds(backward), mutual), 1
        )
        states = list(zip(chances.T[1:], (forward, backward, both), strict=True))
    else:
        states = [(expit(design.log_odds(forward)), forward)]
    mean = sum(chance[:, None] * values for chance, values in states)
    information = sum((values.T * chance * design.weights) @ values for chance, values in states)
    information = information - (np.transpose(mean) * design.weights) @ mean
    jacobian = design.basis.jacobian * free
    information = jacobian.T @ information @ jacobian
    return _unit_diagonal(np.linalg.pinv(_unit_diagonal(information), hermitian=True))


def _unit_diagonal(matrix: np.ndarray) -> np.ndarray:
    scale = np.sqrt(np.diag(matrix).clip(min=1e-300))
    scaled = matrix / scale / scale[:, None]
    np.fill_diagonal(scaled, 1)
    return scaled
