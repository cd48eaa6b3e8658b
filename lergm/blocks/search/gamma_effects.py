"""The priors of the blocks' rates and of the nodes' activities in the evidence.

Each effect u has a Gamma(a, a / m) prior with shape a and mean m, and a Poisson count y with mean
u * e. Its posterior is then Gamma(a + y, a / m + e). The prior is fitted to the data.

Activities with such a prior give degrees a light tail, and expect some nodes to have no ties. Real
degrees often have a heavy tail, and nodes without ties are set aside or were never listed. Blocks
would be rewarded for mending either fault: one block for the hubs, or one for each lone pair. So
every partition may also use a mixture of priors, with degrees known to be above zero.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import digamma, gammaln

FIRST_SHAPE, LEAST_SHAPE, MOST_SHAPE = 10.0, 0.05, 1e6
# The parts of the mixture beside the fitted prior: narrow ones for the bulk, broad ones for hubs.
MEANS = np.concatenate([2.0 ** np.arange(-3, 0.6, 0.5), 2.0 ** np.arange(-6, 11)])
SHAPES = np.repeat([1e3, 6.0], [8, 17])
# Nodes are pooled if their degrees, and their expected degrees, are within about a tenth.
CELLS_PER_E_FOLD = 10
MIXTURE_ROUNDS = 60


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
        """Returns one rate that all effects share."""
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
        """Moves the prior one step towards its best fit, and returns the posteriors under it."""
        # A rate weighs less once its own value is well known.
        weights = 1 / (self.shape + exposure * self.mean.mean())
        centre = float((weights @ counts + 1e-9) / (weights @ exposure + 1e-9))
        shape = _better_shape(self.shape, np.ones(len(counts)), counts, exposure * centre)
        return GammaEffects(shape, centre, counts, exposure)

    def as_activities(self, degrees: np.ndarray, expected: np.ndarray) -> GammaEffects:
        """Does the same as `as_rates` for a prior whose mean is 1."""
        shape = _better_shape(self.shape, *_pooled(degrees, expected))
        return GammaEffects(shape, 1.0, degrees, expected)


def _exp_digamma(values: np.ndarray) -> np.ndarray:
    """Returns exp(digamma(x)). From 2 up, a continued fraction is within 0.02%, and faster."""
    shifted = np.maximum(values - 0.5, 1.5)
    result = shifted + shifted / (24 * shifted * shifted + 3.7)
    small = np.flatnonzero(values < 2)
    result[small] = np.exp(digamma(values[small]))
    return result


def _better_shape(
    shape: float, weights: np.ndarray, counts: np.ndarray, expected: np.ndarray
) -> float:
    """Takes a Newton step on the logarithm of the shape, by the negative binomial likelihood."""
    step = 0.2
    shapes = shape * np.exp(step * np.arange(-1, 2))[:, None]
    terms = gammaln(shapes + counts) - gammaln(shapes) - counts * np.log(shapes)
    low, middle, high = (terms - (shapes + counts) * np.log1p(expected / shapes)) @ weights
    slope, curvature = (high - low) / (2 * step), (high - 2 * middle + low) / step**2
    move = np.clip(-slope / min(curvature, -1e-12), -1.5, 1.5)
    return float(np.clip(shape * np.exp(move), LEAST_SHAPE, MOST_SHAPE))


def mixture_gain(degrees: np.ndarray, expected: np.ndarray, shape: float) -> float:
    """Returns what the mixture gains over a gamma prior of this shape, after BIC, or else 0."""
    nodes, degrees, expected = _pooled(degrees, expected)
    shapes, means = np.append(shape, SHAPES), np.outer(expected, np.append(1.0, MEANS))
    degrees = degrees[:, None]
    log_none = -shapes * np.log1p(means / shapes)
    logs = gammaln(shapes + degrees) - gammaln(shapes) - degrees * np.log1p(shapes / means)
    logs += log_none
    log_ratios = logs - np.log(-np.expm1(log_none)) - logs[:, :1]
    top = log_ratios.max(axis=1)
    ratios = np.exp(log_ratios - top[:, None])
    weights = np.full(len(shapes), 1 / len(shapes))
    for _ in range(MIXTURE_ROUNDS):
        weights *= (nodes / (ratios @ weights)) @ ratios / nodes.sum()
    gain = max(nodes @ (np.log(ratios @ weights) + top), nodes @ log_ratios[:, 0])
    return max(float(gain) - math.log(nodes.sum()), 0.0)


def _pooled(degrees: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, ...]:
    """Groups like nodes, and returns their numbers, mean degrees and mean expected degrees."""
    expected = np.maximum(expected, 1e-9)
    rows, columns = (
        np.rint(CELLS_PER_E_FOLD * np.log(values / values.min())).astype(np.int64)
        for values in (np.maximum(degrees, 1), expected)
    )
    cells = rows * (columns.max() + 1) + columns
    nodes = np.bincount(cells)
    used = nodes > 0
    means = (np.bincount(cells, values)[used] / nodes[used] for values in (degrees, expected))
    return nodes[used], *means
