"""The likelihood of the observed ties between blocks, where pairs of nodes are independent.

A pair has two states, or four if directed: no tie, forward, backward, both. Where a direction is
unobserved, the states that differ only in it are one outcome. With η for the natural parameters
and s(a) for the statistics of a state a, the log-likelihood is the sum over pairs of

    log Σ_{a agrees with the data} exp(η · s(a)) - log Σ_{a is possible} exp(η · s(a)),

as in the p1 model of Holland and Leinhardt (1981). Pairs are pooled into patterns by the classes of
their nodes. If continuous covariates make the classes too many, a uniform sample stands in.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import log_softmax

from lergm.network import Dyads, pair_keys, tidy_pairs
from lergm.network.dyads import NO_PAIRS, dyad_counts, node_classes, pair_counts
from lergm.terms.counting.pairs import Covariates
from lergm.terms.effects import MATCH
from lergm.terms.model import Model
from lergm.terms.parameters import CERTAIN

_MOST_CLASSES = 1000
SAMPLED_PAIRS = 500_000


class Patterns(NamedTuple):
    """Unordered pairs that stand for `weights` pairs each. The first `sampled` are random."""

    forward: np.ndarray
    backward: np.ndarray
    free: np.ndarray
    """Which directions are free to change: 1 for forward, plus 2 for backward if directed."""
    seen: np.ndarray
    """Likewise, which of those were observed."""
    fixed: np.ndarray
    """Likewise, which directions have a tie that is not free."""
    weights: np.ndarray
    sampled: int

    @classmethod
    def of(cls, covariates: Covariates, pairs: np.ndarray, *sets: Dyads) -> "Patterns":
        """Returns a pattern for each of these pairs. `sets` are the free, seen and fixed dyads."""
        ways = [s.holds(pairs) + 2 * s.directed * s.holds(pairs[:, ::-1]) for s in sets]
        forward, backward = covariates.of(*pairs.T), covariates.of(*pairs.T[::-1])
        return cls(forward, backward, ways[0], ways[1], ways[2], np.ones(len(pairs)), 0)


def patterns_between(
    model: Model, labels: np.ndarray, seen: Dyads, fixed: Dyads, rng: np.random.Generator
) -> Patterns:
    """Returns the patterns of all pairs between blocks.

    `seen` holds the observed free dyads, and `fixed` lists the ties that are not free.
    """
    covariates, free, n = model.covariates, model.space.free, model.n_nodes
    attributes = covariates.sender, covariates.receiver, free.classes, seen.classes
    classes, examples = node_classes(np.column_stack(attributes))
    special = [covariates.listed_pairs(), free.exceptions, seen.exceptions, fixed.exceptions]
    if len(examples) > _MOST_CLASSES:
        special += [_rare_matches(e.sender) for e in model.pair_effects if e.form == MATCH]
    listed = tidy_pairs(np.vstack(special), n, directed=False)
    listed, sampled = listed[labels[listed[:, 0]] != labels[listed[:, 1]]], 0
    if len(examples) <= _MOST_CLASSES:
        by_block = sparse.csr_array((np.ones(n, np.int64), (labels, classes)))
        inside = (by_block.T @ by_block).toarray() - np.diag(np.bincount(classes))
        counts = pair_counts(np.bincount(classes)) - inside
        for ends in (classes[listed].T, classes[listed].T[::-1]):
            np.subtract.at(counts, tuple(ends), 1)
        first, second = np.nonzero(np.triu(counts))
        pairs = np.column_stack([examples[first], examples[second]])
        weights = counts[first, second] / np.where(first == second, 2, 1)
    else:
        either_way = Dyads(free.classes, free.table | free.table.T, NO_PAIRS, directed=False)
        pairs, share = either_way.draw(SAMPLED_PAIRS, rng, labels, inside=False)
        pairs = pairs[~np.isin(pair_keys(pairs, n), pair_keys(listed, n))]
        weights, sampled = np.full(len(pairs), 1 / share), len(pairs) * (share < 1 < len(pairs))
    usual = Patterns.of(covariates.unlisted(), pairs, *(s.by_class() for s in (free, seen, fixed)))
    others = Patterns.of(covariates, listed, free, seen, fixed)
    parts = zip(usual._replace(weights=weights)[:-1], others[:-1], strict=True)
    return Patterns._make([*map(np.concatenate, parts), sampled])


def _rare_matches(levels: np.ndarray) -> np.ndarray:
    """Returns all matching pairs if they are few, since a sample would miss them, or else none."""
    nodes = np.flatnonzero(levels >= 0)
    codes = levels[nodes].astype(np.int64)
    if dyad_counts(np.bincount(codes), directed=False).sum() > SAMPLED_PAIRS:
        return np.empty((0, 2), np.int64)
    members = sparse.csr_array((np.ones(len(nodes)), (nodes, codes)))
    return np.column_stack(sparse.triu(members @ members.T, k=1).nonzero())


@dataclass(frozen=True, eq=False)
class PairLikelihood:
    """A function of the natural parameters. Statistics are in formula order.

    `ties` are those on free dyads. One that returns a `fixed` tie counts as mutual too.
    """

    model: Model
    patterns: Patterns
    ties: np.ndarray
    seen: Dyads
    fixed: Dyads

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
        numbers = np.arange(len(states))
        mutual = (numbers | patterns.fixed[:, None] == 3) & (numbers > 0)
        return self._in_formula_order(np.stack(states, axis=1), mutual)

    @cached_property
    def states(self) -> np.ndarray:
        """The statistics of each pattern in each state."""
        return self._statistics(self.patterns)

    @cached_property
    def observed(self) -> np.ndarray:
        mutual = len(self.ties) - len(tidy_pairs(self.ties, self.model.n_nodes, directed=False))
        mutual += int(self.fixed.holds(self.ties[:, ::-1]).sum())
        return self._in_formula_order(self.model.covariates.of(*self.ties.T).sum(axis=0), mutual)

    @cached_property
    def recordable(self) -> np.ndarray:
        """For each pattern and state, whether all its ties would have been observed."""
        return np.arange(self.states.shape[1]) & ~self.patterns.seen[:, None] == 0

    @cached_property
    def _unanswered(self) -> np.ndarray:
        """Like `states`, for the ties of which nobody knows whether they are returned."""
        model, ties = self.model, self.ties
        ties = ties[(model.space.free - self.seen).holds(ties[:, ::-1])]
        return self._statistics(
            Patterns.of(model.covariates, ties, self.seen, self.seen, self.fixed)
        )

    def contrasts(self, natural: np.ndarray) -> np.ndarray:
        """Returns how the recordable states that can occur differ from their pattern's first."""
        weights = np.where(self.recordable, self.states @ natural, -np.inf)
        possible = weights > weights.max(axis=1, keepdims=True) - CERTAIN / 1e5
        first = self.states[np.arange(len(possible)), possible.argmax(axis=1)]
        return (self.states - first[:, None])[possible]

    def without_ties(self, natural: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns each pattern's log-chance of no observed tie, its gradient; the information."""
        free, seen, numbers = (
            self.patterns.free,
            self.patterns.seen,
            np.arange(self.states.shape[1]),
        )
        barred = numbers & ~free[:, None] > 0
        log_chances = log_softmax(self.states @ natural - 1e4 * CERTAIN * barred, axis=1)
        chances = np.exp(log_chances)
        centred = self.states - np.einsum("ps,psc->pc", chances, self.states)[:, None]
        for direction in (1, 2):
            if (rows := free & ~seen & direction > 0).any():
                merged = _merged(log_chances[rows], centred[rows], numbers ^ direction)
                log_chances[rows], centred[rows] = merged
        spread = centred * np.sqrt(chances * self.patterns.weights[:, None])[..., None]
        spread = spread.reshape(-1, len(natural))
        return log_chances[:, 0], centred[:, 0], spread.T @ spread

    def __call__(self, natural: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Returns the log-likelihood, its gradient and the Fisher information."""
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
    """Joins each state with its `other` one. Returns their log-weight and their mean values."""
    both = np.logaddexp(log_weights, log_weights[:, other])
    share = np.exp(log_weights - both)[..., None]
    return both, share * values + (1 - share) * values[:, other]
