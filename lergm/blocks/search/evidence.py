"""The evidence for a partition: an approximation to log p(ties, blocks).

The model behind it is wider than any that the search climbs, so that it can judge them all. Pairs
of nodes are revealed in a random order, and a pair is tied with probability 1 - exp(-λ), where λ is
the product of

- the two nodes' activities (degree correction; all 1 if degrees vary no more than by chance);
- the effect exp(β'x) of the attributes that are allowed for, and how much of the pair was observed;
- between blocks, one rate; within a block, the block's *opening* rate if the two are not yet seen
  to share a partner there, else its *closing* rate times an effect of the number they share.

The log-likelihood is averaged over all orders exactly (see `closure`), so it has no random part.
This is a distribution with local dependence and no normalising constant to estimate. Closure makes
triangles cheap to explain, so they are no evidence for more blocks. Block rates and activities have
gamma priors and are integrated out by a variational bound; the other parameters pay BIC's penalty.
The prior of the activities may have a heavy tail, so that uneven degrees are no evidence either.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.special import betaln, gammaln

from lergm.blocks.graph import Graph
from lergm.blocks.labels import without_gaps
from lergm.blocks.search.closure import ALL, IN_TURNS, N_CLASSES, class_chances, closure_exposure
from lergm.blocks.search.gamma_effects import GammaEffects, mixture_gain
from lergm.runtime.compilation import internal, kernel
from lergm.runtime.progress import check_cancelled

# The rounds of EM. The pseudolikelihood is only shown, and needs less precision.
ROUNDS, ROUGH_ROUNDS = 8, 3


class Evidence:
    """The fit of one partition. If its blocks are `alike`, they share their rates."""

    def __init__(self, graph: Graph, labels: np.ndarray, alike: bool = False) -> None:
        self.graph, self.labels, self.alike = graph, without_gaps(labels), alike
        self.k = int(self.labels.max()) + 1
        self.owners = graph.owners(self.labels, self.k)
        self._fit_without_closure()

    def score(self) -> float:
        """Returns the approximation to log p(ties, blocks)."""
        score = self._loglik(IN_TURNS, ROUNDS) + partition_log_prior(np.bincount(self.labels))
        if self.graph.directed:
            known = self.graph.seen_both_ways
            score += _direction_loglik(self.graph.counts[known], self.owners[known] < self.k)
        return score

    def pseudolikelihood(self) -> float:
        """Returns how well each dyad is predicted from all others, less BIC for each block."""
        return self._loglik(ALL, ROUGH_ROUNDS) - self.k * math.log(len(self.owners)) / 2

    def _fit_without_closure(self) -> None:
        """Fits activities, rates and effects by EM, with a tie as a Poisson count above zero."""
        graph, labels, k = self.graph, self.labels.astype(np.intp), self.k
        n, patterns = graph.n_nodes, graph.patterns
        activity, rates, between = GammaEffects.flat(n), GammaEffects.flat(k), 0.0
        coefficients, by_pair = np.zeros(patterns.n_covariates), np.zeros(k + 1)
        self.effects = graph.visibility
        for _ in range(ROUNDS):
            check_cancelled()
            degrees, by_owner, ties = np.zeros(n), np.zeros(k + 1), np.zeros((2, len(patterns)))
            _add_latent_counts(
                graph.first, graph.second, self.owners, graph.tie_patterns,
                activity.geometric_mean, by_pair, self.effects, degrees, by_owner, ties,
            )  # fmt: skip
            mean = activity.mean
            if patterns.n_covariates:
                inside, total = (patterns.totals(mean, mean, at) for at in (labels, 0 * labels))
                rated = patterns.totals(mean * rates.mean.take(labels), mean, labels)
                by_pattern = np.array([rated, np.maximum(total - inside, 0)]) * graph.visibility
                for _ in range(2):
                    coefficients = patterns.improved(coefficients, ties, by_pattern)
                effects = graph.visibility * patterns.effects(coefficients)
                self.effects = effects * (total @ graph.visibility) / (total @ effects)
            self.weights = patterns.matrix(self.effects)
            inside = self.weights.partner_sums(mean, labels)
            outside = np.maximum(self.weights.partner_sums(mean) - inside, 0)
            rates = self._block_rates(rates, by_owner[:k], np.bincount(labels, mean * inside) / 2)
            between = (by_owner[k] + 1e-9) / (mean @ outside / 2 + 1e-9)
            check_cancelled()
            expected = rates.mean.take(labels) * inside + between * outside
            self.activity = activity = activity.as_activities(degrees, expected)
            by_pair = np.append(rates.geometric_mean, between)
        self.rates, self.between = rates, between
        gain = degrees @ np.log(activity.geometric_mean) - (activity.mean - 1) @ expected
        self.degrees_vary = bool(gain - activity.penalty > math.log(n))
        self.degree_gain = mixture_gain(degrees, expected, activity.shape)

    def _block_rates(
        self, rates: GammaEffects, counts: np.ndarray, exposure: np.ndarray
    ) -> GammaEffects:
        if self.alike or self.k == 1:
            return GammaEffects.shared(counts, exposure)
        return rates.as_rates(counts, exposure)

    @cached_property
    def _closure(self) -> tuple[np.ndarray, np.ndarray]:
        return closure_exposure(self.graph, self.labels, self.activity.mean, self.weights)

    @property
    def shared_partners(self) -> np.ndarray:
        """Of each tied pair, inside its block. With two modes, its paths of three ties."""
        return self._closure[1]

    def _loglik(self, known: int, rounds: int) -> float:
        """Returns the penalised log-likelihood with closure, at activities fitted without it."""
        graph, k, activity = self.graph, self.k, self.activity.mean
        exposure, shared = self._closure[0][known], self._closure[1]
        chances = class_chances(graph.modes is not None)[known]
        outside = max(activity @ self.weights.partner_sums(activity) / 2 - exposure.sum(), 0)
        open_pairs, closable = exposure[:, 0], exposure[:, 1:]
        typical = self.activity.geometric_mean
        products = typical.take(graph.first) * typical.take(graph.second)
        tied = self.owners, shared, chances, products * self.effects.take(graph.tie_patterns)
        opening = closing = self.rates
        closure, between = np.ones(N_CLASSES - 1), self.between

        def by_cell() -> np.ndarray:
            check_cancelled()
            closed = np.outer(closing.geometric_mean, closure)
            return np.append(np.column_stack([opening.geometric_mean, closed]), between)

        for _ in range(rounds):
            counts = np.zeros(exposure.size + 1)
            _add_cell_counts(*tied, by_cell(), counts)
            within = counts[:-1].reshape(k, N_CLASSES)
            between = counts[-1] / (outside + 1e-9)
            opening = self._block_rates(opening, within[:, 0], open_pairs)
            closure = (within[:, 1:].sum(axis=0) + 1e-9) / (closing.mean @ closable + 1e-9)
            closing = self._block_rates(closing, within[:, 1:].sum(axis=1), closable @ closure)
        expected = opening.mean @ open_pairs + closing.mean @ closable @ closure + between * outside
        free_parameters = np.log1p(np.append(within.sum(axis=0), counts[-1])).sum() / 2
        penalty = free_parameters + opening.penalty + closing.penalty + self.activity.penalty
        return float(_log_odds_of_ties(*tied, by_cell()) - expected - penalty + self.degree_gain)


@internal
def _latent_count(mean: float) -> float:
    """Returns the expected value of a Poisson count that is known to be above zero."""
    if mean > 2.5:
        return mean / (1 - np.exp(-mean))
    # The series of that expression, which is right to five digits here.
    square = mean * mean
    tail = 1 / 720 - square * (1 / 30240 - square * (1 / 1209600 - square / 47900160))
    return 1 + mean / 2 + square * (1 / 12 - square * tail)


@kernel
def _add_latent_counts(
    first: np.ndarray,
    second: np.ndarray,
    owners: np.ndarray,
    patterns: np.ndarray,
    activity: np.ndarray,
    rates: np.ndarray,
    effects: np.ndarray,
    by_node: np.ndarray,
    by_owner: np.ndarray,
    by_pattern: np.ndarray,
) -> None:
    for pair in range(len(first)):
        one, other, owner, pattern = first[pair], second[pair], owners[pair], patterns[pair]
        product = activity[one] * activity[other] * effects[pattern]
        count = _latent_count(product * rates[owner])
        by_node[one] += count
        by_node[other] += count
        by_owner[owner] += count
        by_pattern[int(owner == len(rates) - 1), pattern] += count


@kernel
def _add_cell_counts(
    owners: np.ndarray,
    shared: np.ndarray,
    chances: np.ndarray,
    products: np.ndarray,
    rates: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Adds each tied pair's latent count to its block, spread over the classes by their chances."""
    for pair in range(len(owners)):
        for level in range(min(shared[pair] + 1, N_CLASSES)):
            chance = chances[shared[pair], level]
            if chance > 0:
                cell = owners[pair] * N_CLASSES + level
                counts[cell] += chance * _latent_count(products[pair] * rates[cell])


@kernel
def _log_odds_of_ties(
    owners: np.ndarray,
    shared: np.ndarray,
    chances: np.ndarray,
    products: np.ndarray,
    rates: np.ndarray,
) -> float:
    """Returns the sum of log(exp(λ) - 1) over the tied pairs, averaged over their classes."""
    total = 0.0
    for pair in range(len(owners)):
        for level in range(min(shared[pair] + 1, N_CLASSES)):
            chance = chances[shared[pair], level]
            if chance > 0:
                mean = max(products[pair] * rates[owners[pair] * N_CLASSES + level], 1e-300)
                total += chance * (mean if mean > 30 else np.log(np.expm1(mean)))
    return total


def _direction_loglik(counts: np.ndarray, inside: np.ndarray) -> float:
    """Returns the evidence of which pairs are mutual, with a probability inside and one between."""
    one_way, mutual = (np.bincount(inside[counts == ties], minlength=2) for ties in (1, 2))
    return float((betaln(mutual + 1, one_way + 1) - one_way * math.log(2)).sum())


def partition_log_prior(sizes: np.ndarray) -> float:
    """Returns the log prior of a partition with blocks of these sizes.

    The labels are Dirichlet-multinomial, averaged over a few concentrations, and p(K) = 1/(K(K+1)).
    """
    n, k = sizes.sum(), len(sizes)
    distinct, repeats = np.unique(sizes, return_counts=True)
    priors = 2.0 ** np.arange(-1, 12)
    terms = (gammaln(distinct + priors[:, None]) - gammaln(priors)[:, None]) @ repeats
    terms += gammaln(k * priors) - gammaln(n + k * priors)
    labelled = np.logaddexp.reduce(terms) - math.log(len(priors))
    return float(labelled + gammaln(k + 1) - math.log(k * (k + 1)))
