"""A model as a logistic regression of each tie on the rest of the observed network.

Given all other ties, the log-odds of a tie from i to j are the model's coefficients times the
change statistics of that pair (Strauss and Ikeda 1990): logit P(y_ij = 1 | rest) = θ · Δ_ij(y).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lergm.analysis.effect_sizes.baselines import Baselines, fit_baselines
from lergm.network import Network, pair_keys, tidy_pairs
from lergm.runtime.compilation import kernel
from lergm.runtime.parallel import run_tasks
from lergm.terms.basis import Basis
from lergm.terms.counting.changes import AnyWanted, change_in_lists, in_block, increment_room
from lergm.terms.counting.neighbour_lists import Lists, in_list, neighbour_lists, shared_partners
from lergm.terms.effects import Effect
from lergm.terms.parameters import Model

_CERTAIN = 40.0
"""The log-odds of a pair that an infinite coefficient decides, in any unit of its covariate."""
_PAIRS_PER_TASK = 50_000


@dataclass(frozen=True, eq=False)
class Design:
    """A row for each of some pairs, with their change statistics in the columns of `basis`."""

    basis: Basis
    theta: np.ndarray
    """The parameters. One may be infinite, or NaN if it has no estimate and so counts as 0."""
    labels: np.ndarray
    """Each node's block. Between blocks, scaling goes by the whole network, so all are 0."""
    ends: np.ndarray
    """The positions of each pair's two nodes."""
    values: np.ndarray
    tied: np.ndarray
    partners: np.ndarray
    """How many shared partners each pair has inside its block, if the model counts any."""
    weights: np.ndarray
    """How many pairs of its block each row stands for."""
    sampled: np.ndarray
    """Whether the pair was drawn at random, and not taken for certain."""
    chances: np.ndarray
    """The probability with which each block was taken into the sample."""
    baselines: Baselines | None = None
    offsets: np.ndarray | float = 0.0
    """What popularity and affinity add to each pair's log-odds."""

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels)

    @cached_property
    def blocks(self) -> np.ndarray:
        return self.labels[self.ends[:, 0]]

    @cached_property
    def factors(self) -> np.ndarray:
        """What scaling multiplies each pair's coefficients by."""
        return self.basis.model.factors(self.sizes)[self.blocks]

    @cached_property
    def coefficients(self) -> np.ndarray:
        """The finite coefficient of each pair (rows) and column."""
        model, theta = self.basis.model, self.basis.centre
        columns = [
            model.coefficients(effect, theta, self.sizes) * (order == 0)
            for effect, order in self.basis.columns
        ]
        return np.column_stack(columns)[self.blocks]

    def decided(self, values: np.ndarray) -> np.ndarray:
        """Returns 1 for each pair that an infinite coefficient ties, -1 if it forbids, else 0."""
        limits = np.where(np.isinf(self.theta), np.sign(self.theta), 0)
        signs = np.array(
            [limits[self.basis.model.slots[e]] * (order == 0) for e, order in self.basis.columns]
        )
        return np.sign(np.sign(values[:, signs != 0]) @ signs[signs != 0])

    def log_odds(self, values: np.ndarray | None = None) -> np.ndarray:
        """Returns each pair's log-odds, or what they would be with other change statistics."""
        values = self.values if values is None else values
        own = np.einsum("ij,ij->i", values, self.coefficients) + _CERTAIN * self.decided(values)
        return own + self.offsets + (self.baselines.log_odds if self.baselines else 0)

    @cached_property
    def slopes(self) -> np.ndarray:
        """The derivatives of each pair's log-odds in the parameters, at fixed baselines."""
        return self.factors[:, None] * self.values @ self.basis.jacobian

    def with_baselines(self) -> "Design":
        """Returns the design with the parameters that stand in for any constraint.

        They are fitted to its rows, which must therefore represent their blocks.
        """
        model = self.basis.model
        if not (model.constraint and model.rewired):
            return self
        rows = self.ends, self.blocks, self.tied, self.weights, self.log_odds(), self.slopes
        return replace(self, baselines=fit_baselines(model.constraint, model.directed, *rows))

    @cached_property
    def shares(self) -> np.ndarray:
        """The weight of each row in a mean over pairs."""
        weights = self.weights / self.chances[self.blocks]
        return weights / weights.sum()

    def gradient(self, values: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Returns the gradient of the mean of a figure that has these slopes in the log-odds."""
        shares = self.shares * slopes
        own = (shares * self.factors) @ values @ self.basis.jacobian
        return own + self.baselines.gradient(shares) if self.baselines else own

    def sampling_variance(self, figures: np.ndarray) -> float:
        """Returns the variance that the mean of these figures has from leaving pairs out."""
        residuals = self.shares * (figures - self.shares @ figures)
        by_block = np.bincount(self.blocks, residuals, len(self.chances))
        return float((1 - self.chances) @ by_block**2 + (residuals[self.sampled] ** 2).sum())


class Inside(NamedTuple):
    """The ties inside blocks as one graph, whose change statistics are those of each block."""

    labels: np.ndarray
    lists: Lists

    @classmethod
    def of(cls, ties: np.ndarray, labels: np.ndarray, directed: bool) -> "Inside":
        ties = tidy_pairs(ties[np.equal(*labels[ties].T)], len(labels), directed)
        return cls(labels, neighbour_lists(ties, len(labels), directed, 0))


def design_inside(inside: Inside, model: Model, theta: np.ndarray, ends: np.ndarray) -> Design:
    """Returns the rows of these pairs, each of which must lie inside a block."""
    basis, labels = _basis(model, theta), inside.labels
    table = basis.increments(int(np.bincount(labels).max()))
    pieces = np.array_split(ends.astype(np.int64), len(ends) // _PAIRS_PER_TASK + 1)
    parts = run_tasks(_changes_of_piece, (inside.lists, len(labels), model.wanted, table), pieces)
    values, tied, partners = map(np.concatenate, zip(*parts, strict=True))
    values[:, : len(model.pair_effects)] = model.covariates.of(*ends.T)
    if model.has_traits:
        traits = np.column_stack([block_traits(effect, labels) for effect, _ in basis.columns])
        values *= traits[labels[ends[:, 0]]]
    return _of_all_rows(basis, theta, labels, ends, values, tied, partners)


def design_between(net: Network, model: Model, theta: np.ndarray, ends: np.ndarray) -> Design:
    """Returns the rows of these pairs under a model in which pairs are independent."""
    ties = pair_keys(net.edges, net.n_nodes)

    def is_tied(pairs: np.ndarray) -> np.ndarray:
        return np.isin(pair_keys(pairs, net.n_nodes, net.directed), ties)

    # Reciprocity is the only count that such a model can have.
    returned = [is_tied(ends[:, ::-1]) for _ in model.count_effects]
    values = np.column_stack([model.covariates.of(*ends.T), *returned])
    labels, partners = np.zeros(net.n_nodes, np.int64), np.zeros(len(ends), np.int64)
    return _of_all_rows(_basis(model, theta), theta, labels, ends, values, is_tied(ends), partners)


def block_traits(effect: Effect, labels: np.ndarray) -> np.ndarray:
    """Returns what N() multiplies the effect's statistic by in each block."""
    return effect.traits(np.bincount(labels), np.argsort(labels, kind="stable"))


def _basis(model: Model, theta: np.ndarray) -> Basis:
    return Basis(model, np.nan_to_num(theta, nan=0.0, posinf=0.0, neginf=0.0))


def _of_all_rows(basis: Basis, theta: np.ndarray, labels: np.ndarray, *rows: np.ndarray) -> Design:
    ends, values, tied, partners = rows
    weights, sampled = np.ones(len(ends)), np.zeros(len(ends), bool)
    chances = np.ones(labels.max() + 1)
    return Design(basis, theta, labels, ends, values, tied, partners, weights, sampled, chances)


def _changes_of_piece(
    shared: tuple[Lists, int, AnyWanted, np.ndarray], pairs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lists, n_nodes, wanted, table = shared
    return _changes(lists, np.arange(n_nodes), pairs, wanted, table)


@kernel
def _changes(
    lists: Lists, members: np.ndarray, pairs: np.ndarray, wanted: AnyWanted, table: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns each pair's change statistics, whether it is tied, and its shared partners."""
    values = np.zeros((len(pairs), table.shape[1]))
    tied, partners = np.zeros(len(pairs), np.int64), np.zeros(len(pairs), np.int64)
    increments = np.zeros(increment_room(wanted, len(members)), np.int64)
    here = in_block(wanted, members)
    for row in range(len(pairs)):
        tail, head = pairs[row, 0], pairs[row, 1]
        tied[row] = in_list(lists, tail, head)
        partners[row] = shared_partners(lists, tail, lists.incoming + head)
        for place in range(change_in_lists(lists, tail, head, tied[row], here, increments)):
            for column in range(table.shape[1]):
                values[row, column] += table[increments[place], column]
    return values, tied, partners
