"""Rates that share a gamma prior: the blocks' rates and the nodes' activities in the evidence."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import digamma, gammaln

from lergm.blocks.search.degrees import pooled

FIRST_SHAPE, LEAST_SHAPE, MOST_SHAPE = 10.0, 0.05, 1e6


@dataclass(frozen=True, eq=False)
class GammaEffects:
    """A prior of this shape and mean `centre`, and the posteriors given Poisson counts."""

    shape: float
    centre: float
    counts: np.ndarray
    exposure: np.ndarray

    @staticmethod
    def flat(count: int) -> GammaEffects:
        return GammaEffects(FIRST_SHAPE, 1.0, np.zeros(count), np.zeros(count))

    @staticmethod
    def shared(counts: np.ndarray, exposure: np.ndarray) -> GammaEffects:
        """One rate for all."""
        centre, nothing = (counts.sum() + 1e-9) / (exposure.sum() + 1e-9), np.zeros(len(counts))
        return GammaEffects(MOST_SHAPE, centre, nothing, nothing)

    @cached_property
    def mean(self) -> np.ndarray:
        return (self.shape + self.counts) / (self.shape / self.centre + self.exposure)

    @cached_property
    def geometric_mean(self) -> np.ndarray:
        return _exp_digamma(self.shape + self.counts) / (self.shape / self.centre + self.exposure)

    @cached_property
    def penalty(self) -> float:
        """The Kullback-Leibler divergence of the posteriors from the prior."""
        shape, counts, exposure = self.shape, self.counts, self.exposure
        divergence = (
            counts * np.log(_exp_digamma(shape + counts))
            - (gammaln(shape + counts) - gammaln(shape))
            + shape * np.log1p(exposure * self.centre / shape)
            - self.mean * exposure
        )
        return float(divergence.sum())

    def as_rates(self, counts: np.ndarray, exposure: np.ndarray) -> GammaEffects:
        """One move towards the best prior, and the posteriors under it."""
        # A rate weighs less once its own value is well known.
        weights = 1 / (self.shape + exposure * self.mean.mean())
        centre = float((weights @ counts + 1e-9) / (weights @ exposure + 1e-9))
        shape = _better_shape(self.shape, np.ones(len(counts)), counts, exposure * centre)
        return GammaEffects(shape, centre, counts, exposure)

    def as_activities(self, degrees: np.ndarray, expected: np.ndarray) -> GammaEffects:
        """The same for a prior whose mean is 1."""
        shape = _better_shape(self.shape, *pooled(degrees, expected))
        return GammaEffects(shape, 1.0, degrees, expected)


def _exp_digamma(values: np.ndarray) -> np.ndarray:
    """From 2 up, a continued fraction is within 0.02% and several times faster."""
    shifted = np.maximum(values - 0.5, 1.5)
    result = shifted + shifted / (24 * shifted * shifted + 3.7)
    small = np.flatnonzero(values < 2)
    result[small] = np.exp(digamma(values[small]))
    return result


def _better_shape(
    shape: float, weights: np.ndarray, counts: np.ndarray, expected: np.ndarray
) -> float:
    """A Newton move on the logarithm of the prior's shape, by the negative binomial likelihood."""
    step = 0.2
    shapes = shape * np.exp(step * np.arange(-1, 2))[:, None]
    terms = gammaln(shapes + counts) - gammaln(shapes) - counts * np.log(shapes)
    low, middle, high = (terms - (shapes + counts) * np.log1p(expected / shapes)) @ weights
    slope, curvature = (high - low) / (2 * step), (high - 2 * middle + low) / step**2
    move = np.clip(-slope / min(curvature, -1e-12), -1.5, 1.5)
    return float(np.clip(shape * np.exp(move), LEAST_SHAPE, MOST_SHAPE))
