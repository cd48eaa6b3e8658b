"""The evidence for a partition: an approximation to log p(ties, blocks).

The model behind it is wider than any that the search climbs, so that it can judge them all. Pairs
of nodes are revealed in a random order, and a pair is tied with probability 1 - exp(-λ), where λ is
the product of

- the two nodes' activities (degree correction; all 1 if degrees vary no more than by chance);
- the effect of its pattern of matching attributes;
- between blocks, one rate; within a block, the block's *opening* rate if the two are not yet seen
  to share a partner there, else its *closing* rate times an effect of the number they share.

This is a distribution with local dependence and no normalising constant to estimate. Closure makes
triangles cheap to explain, so they are no evidence for more blocks. Block rates and activities have
gamma priors and are integrated out by a variational bound; the other parameters pay BIC's penalty.
`degrees` widens the prior of the activities, so that uneven degrees are no evidence either.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, digamma, gammaln

from lergm.blocks.graph import Graph
from lergm.blocks.labels import without_gaps
from lergm.blocks.search.closure import N_CLASSES, closure_exposure
from lergm.blocks.search.degrees import mixture_gain, pooled
from lergm.runtime.progress import check_cancelled

ROUNDS = 8
LEAST_SHAPE, MOST_SHAPE = 0.05, 1e6


class Evidence:
    """The fit of one partition. If its blocks are `alike`, they share their rates."""

    def __init__(self, graph: Graph, labels: np.ndarray, alike: bool = False) -> None:
        self.graph, self.labels, self.alike = graph, without_gaps(labels), alike
        self.k = int(self.labels.max()) + 1
        self.owners = graph.owners(self.labels, self.k)
        self.patterns = graph.matches.patterns(graph.first, graph.second)
        self._fit_without_closure()

    def score(self, turns: np.ndarray) -> float:
        """The evidence, when the nodes reveal their dyads in these turns."""
        score = self._loglik(turns) + partition_log_prior(np.bincount(self.labels))
        if self.graph.directed:
            score += _direction_loglik(self.graph.counts, self.owners < self.k)
        return score

    def pseudolikelihood(self) -> float:
        """How well each dyad is predicted from all others, less BIC's penalty for each block."""
        return self._loglik(np.zeros_like(self.labels)) - self.k * math.log(len(self.owners)) / 2

    def _fit_without_closure(self) -> None:
        """EM, in which a tie is a Poisson count above zero."""
        graph, labels, k, matches = self.graph, self.labels, self.k, self.graph.matches
        n, counts = graph.n_nodes, np.ones(len(self.owners))
        activity, rates = _GammaEffects.flat(n), _GammaEffects.flat(k)
        self.effects = np.ones(matches.n_patterns)
        for _ in range(ROUNDS):
            check_cancelled()
            inside = matches.partner_sums(activity.mean, labels)
            outside = np.maximum(matches.partner_sums(activity.mean) - inside, 0)
            by_owner = np.bincount(self.owners, counts, k + 1)
            exposure = np.bincount(labels, activity.mean * (inside @ self.effects)) / 2
            rates = self._block_rates(rates, by_owner[:k], exposure)
            between = (by_owner[k] + 1e-9) / (activity.mean @ outside @ self.effects / 2 + 1e-9)
            by_pattern = rates.mean[labels, None] * inside + between * outside
            if matches.n_patterns > 1:
                ties = np.bincount(self.patterns, counts, matches.n_patterns)
                self.effects = (ties + 0.5) / (activity.mean @ by_pattern / 2 + 0.5)
            check_cancelled()
            degrees = np.bincount(graph.first, counts, n) + np.bincount(graph.second, counts, n)
            expected = by_pattern @ self.effects
            self.activity = activity = activity.as_activities(degrees, expected)
            check_cancelled()
            by_pair = np.append(rates.geometric_mean, between)[self.owners]
            counts = _latent_counts(self._pair_products() * by_pair)
        self.rates, self.between = rates, between
        gain = degrees @ np.log(activity.geometric_mean) - (activity.mean - 1) @ expected
        self.degrees_vary = bool(gain - activity.penalty > math.log(n))
        self.degree_gain = mixture_gain(degrees, expected, activity.shape)

    def _block_rates(
        self, rates: _GammaEffects, counts: np.ndarray, exposure: np.ndarray
    ) -> _GammaEffects:
        if not self.alike and self.k > 1:
            return rates.as_rates(counts, exposure)
        shared = np.full(self.k, (counts.sum() + 1e-9) / (exposure.sum() + 1e-9))
        return _GammaEffects(MOST_SHAPE, shared, shared, 0.0)

    def _pair_products(self) -> np.ndarray:
        """What the two activities and the matches contribute to λ, for each tied pair."""
        activity = self.activity.geometric_mean
        products = activity[self.graph.first] * activity[self.graph.second]
        return products * self.effects[self.patterns] if len(self.effects) > 1 else products

    def _loglik(self, turns: np.ndarray) -> float:
        """The penalised log-likelihood with closure, at the activities fitted without it."""
        graph, k, activity = self.graph, self.k, self.activity.mean
        exposure, classes = closure_exposure(graph, self.labels, turns, activity, self.effects)
        everywhere = activity @ graph.matches.partner_sums(activity) @ self.effects / 2
        outside = max(everywhere - exposure.sum(), 0)
        open_pairs, closable = exposure[:, 0], exposure[:, 1:]
        cells, products = self.owners.astype(np.int64) * N_CLASSES + classes, self._pair_products()
        opening = closing = self.rates
        closure, between = np.ones(N_CLASSES - 1), self.between

        def means() -> np.ndarray:
            check_cancelled()
            closed = np.outer(closing.geometric_mean, closure)
            rates = np.append(np.column_stack([opening.geometric_mean, closed]), between)
            return np.maximum(products * rates[cells], 1e-300)

        for _ in range(ROUNDS):
            counts = np.bincount(cells, _latent_counts(means()), exposure.size + 1)
            within = counts[:-1].reshape(k, N_CLASSES)
            between = counts[-1] / (outside + 1e-9)
            opening = self._block_rates(opening, within[:, 0], open_pairs)
            closure = (within[:, 1:].sum(axis=0) + 1e-9) / (closing.mean @ closable + 1e-9)
            closing = self._block_rates(closing, within[:, 1:].sum(axis=1), closable @ closure)
        tied = means()
        expected = opening.mean @ open_pairs + closing.mean @ closable @ closure + between * outside
        free_parameters = np.log1p(np.append(within.sum(axis=0), counts[-1])).sum() / 2
        penalty = free_parameters + opening.penalty + closing.penalty + self.activity.penalty
        return float(
            (tied + np.log(-np.expm1(-tied))).sum() - expected - penalty + self.degree_gain
        )


@dataclass(frozen=True, eq=False)
class _GammaEffects:
    """Rates with one gamma prior, and their gamma posteriors given Poisson counts."""

    shape: float
    mean: np.ndarray
    geometric_mean: np.ndarray
    penalty: float
    """The Kullback-Leibler divergence of the posteriors from the prior."""

    @classmethod
    def flat(cls, count: int) -> _GammaEffects:
        return cls(10.0, np.ones(count), np.ones(count), 0.0)

    def as_rates(self, counts: np.ndarray, exposure: np.ndarray) -> _GammaEffects:
        """One move towards the best prior, and the posteriors under it."""
        # A rate weighs less once its own value is well known.
        weights = 1 / (self.shape + exposure * self.mean.mean())
        centre = float((weights @ counts + 1e-9) / (weights @ exposure + 1e-9))
        shape = _better_shape(self.shape, np.ones(len(counts)), counts, exposure * centre)
        return self.given(shape, centre, counts, exposure)

    def as_activities(self, degrees: np.ndarray, expected: np.ndarray) -> _GammaEffects:
        """The same for a prior whose mean is 1."""
        shape = _better_shape(self.shape, *pooled(degrees, expected))
        return self.given(shape, 1.0, degrees, expected)

    @staticmethod
    def given(
        shape: float, centre: float, counts: np.ndarray, exposure: np.ndarray
    ) -> _GammaEffects:
        rate = shape / centre
        log_shape, mean = digamma(shape + counts), (shape + counts) / (rate + exposure)
        divergence = (
            counts * log_shape
            - (gammaln(shape + counts) - gammaln(shape))
            + shape * np.log1p(exposure / rate)
            - mean * exposure
        )
        geometric_mean = np.exp(log_shape) / (rate + exposure)
        return _GammaEffects(shape, mean, geometric_mean, float(divergence.sum()))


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


def _latent_counts(means: np.ndarray) -> np.ndarray:
    """The expected value of a Poisson count that is known to be above zero."""
    return means / -np.expm1(-means)


def _direction_loglik(counts: np.ndarray, inside: np.ndarray) -> float:
    """Whether each tied pair is mutual, with one probability within blocks and one between."""
    one_way, mutual = (np.bincount(inside[counts == ties], minlength=2) for ties in (1, 2))
    return float((betaln(mutual + 1, one_way + 1) - one_way * math.log(2)).sum())


def partition_log_prior(sizes: np.ndarray) -> float:
    """Dirichlet-multinomial labels, averaged over a few concentrations; K has prior 1/(K(K+1))."""
    n, k = sizes.sum(), len(sizes)
    distinct, repeats = np.unique(sizes, return_counts=True)
    priors = 2.0 ** np.arange(-1, 12)
    terms = (gammaln(distinct + priors[:, None]) - gammaln(priors)[:, None]) @ repeats
    terms += gammaln(k * priors) - gammaln(n + k * priors)
    labelled = np.logaddexp.reduce(terms) - math.log(len(priors))
    return float(labelled + gammaln(k + 1) - math.log(k * (k + 1)))
