"""The likelihood of the observed ties between blocks, where pairs of nodes are independent.

A pair has two states, or four if directed: no tie, forward, backward, both. Where a direction is
unobserved, the states that differ only in it are one outcome.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_softmax

from lergm.estimation.pair_patterns import Patterns
from lergm.network import Unobserved, tidy_pairs
from lergm.terms.model import Model
from lergm.terms.parameters import CERTAIN


@dataclass(frozen=True, eq=False)
class PairLikelihood:
    """A function of the natural parameters. Statistics are in formula order."""

    model: Model
    patterns: Patterns
    ties: np.ndarray
    unobserved: Unobserved | None

    def _in_formula_order(self, covariates: np.ndarray, mutual: np.ndarray | int) -> np.ndarray:
        model = self.model
        values = np.empty((*covariates.shape[:-1], len(model.effects)))
        values[..., [model.slots[effect] for effect in model.pair_effects]] = covariates
        for effect in model.count_effects:
            values[..., model.slots[effect]] = mutual
        return values

    def _statistics(self, patterns: Patterns) -> np.ndarray:
        forward, backward = patterns.forward, patterns.backward
        states = [0 * forward, forward] + [backward, forward + backward] * self.model.directed
        return self._in_formula_order(np.stack(states, axis=1), np.arange(len(states)) == 3)

    @cached_property
    def states(self) -> np.ndarray:
        """The statistics of each pattern in each state."""
        return self._statistics(self.patterns)

    @cached_property
    def observed(self) -> np.ndarray:
        mutual = len(self.ties) - len(tidy_pairs(self.ties, self.model.n_nodes, directed=False))
        return self._in_formula_order(self.model.covariates.of(*self.ties.T).sum(axis=0), mutual)

    @cached_property
    def recordable(self) -> np.ndarray:
        """Per pattern and state, whether all its ties would have been observed."""
        return np.arange(self.states.shape[1]) & ~self.patterns.seen[:, None] == 0

    @cached_property
    def _unanswered(self) -> np.ndarray:
        """Like `states`, for the ties of which nobody knows whether they are returned."""
        model, ties = self.model, self.ties
        ties = ties[self.unobserved.holds(ties[:, ::-1])] if self.unobserved else ties[:0]
        return self._statistics(Patterns.of(model.covariates, ties, model.directed, None))

    def contrasts(self, natural: np.ndarray) -> np.ndarray:
        """What the data could tell: how the recordable states that can occur differ from one."""
        weights = np.where(self.recordable, self.states @ natural, -np.inf)
        possible = weights > weights.max(axis=1, keepdims=True) - CERTAIN / 1e5
        first = self.states[np.arange(len(possible)), possible.argmax(axis=1)]
        return (self.states - first[:, None])[possible]

    def without_ties(self, natural: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Per pattern, the log-chance that no tie is observed and its gradient; the information."""
        log_chances = log_softmax(self.states @ natural, axis=1)
        chances = np.exp(log_chances)
        gaps = self.states - np.einsum("ps,psc->pc", chances, self.states)[:, None]
        seen = self.patterns.seen
        for direction in (1, 2)[: (1 + self.model.directed) * bool(self.unobserved)]:
            rows, other = seen & direction == 0, np.arange(chances.shape[1]) ^ direction
            log_chances[rows], gaps[rows] = _merged(log_chances[rows], gaps[rows], other)
        spread = gaps * np.sqrt(chances * self.patterns.weights[:, None])[..., None]
        spread = spread.reshape(-1, len(natural))
        return log_chances[:, 0], gaps[:, 0], spread.T @ spread

    def __call__(self, natural: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The log-likelihood, its gradient and the Fisher information."""
        values, gradients, information = self.without_ties(natural)
        value = natural @ self.observed + self.patterns.weights @ values
        gradient = self.observed + self.patterns.weights @ gradients
        if len(states := self._unanswered):
            log_weights, means = _merged(states @ natural, states, np.arange(4) ^ 2)
            value += (log_weights[:, 1] - log_weights[:, 0] - states[:, 1] @ natural).sum()
            gradient += (means[:, 1] - means[:, 0] - states[:, 1]).sum(axis=0)
        return float(value), gradient, information


def _merged(
    log_weights: np.ndarray, values: np.ndarray, other: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each state together with its `other` one: their log-weight, and their mean values."""
    both = np.logaddexp(log_weights, log_weights[:, other])
    share = np.exp(log_weights - both)[..., None]
    return both, share * values + (1 - share) * values[:, other]
