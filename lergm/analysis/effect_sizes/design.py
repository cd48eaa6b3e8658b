"""A fitted model as a logistic regression of each tie on the rest of the observed network."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, softmax

from lergm.analysis.effect_sizes.baselines import Baselines, fit_baselines
from lergm.analysis.effect_sizes.pairs import MOST_PAIRS, block_chances, pairs_between, pairs_inside
from lergm.estimation.between import BetweenEstimate
from lergm.network import Network, pair_keys
from lergm.runtime.compilation import kernel
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks, completed
from lergm.simulation.samplers.independent import pair_states
from lergm.terms.basis import Basis
from lergm.terms.counting.changes import AnyWanted, change_in_lists, in_block, increment_room
from lergm.terms.counting.neighbour_lists import (
    Lists,
    in_list,
    neighbour_lists,
    shared_partners,
)
from lergm.terms.parameters import Model, as_numbers

_CERTAIN = 40.0
"""Stands in for an infinite coefficient."""
_MOST_VALUES = 6_000_000


@dataclass(frozen=True, eq=False)
class Design:
    """A row per pair. The columns of `values` are the change statistics of `basis`."""

    basis: Basis
    covariance: np.ndarray
    sizes: np.ndarray
    """What scaling goes by: the size of each block, or that of the network."""
    blocks: np.ndarray
    values: np.ndarray
    tied: np.ndarray
    partners: np.ndarray
    weights: np.ndarray
    sampled: np.ndarray
    chances: np.ndarray
    """With which each block was taken into the sample."""
    baselines: Baselines | None = None

    @cached_property
    def factors(self) -> np.ndarray:
        return self.basis.model.factors(self.sizes)[self.blocks]

    @cached_property
    def coefficients(self) -> np.ndarray:
        """Per pair and column."""
        model, theta = self.basis.model, self.basis.centre
        columns = [
            model.coefficients(effect, theta, self.sizes) * (order == 0)
            for effect, order in self.basis.columns
        ]
        return np.column_stack(columns)[self.blocks]

    def log_odds(self, values: np.ndarray) -> np.ndarray:
        own = np.einsum("ij,ij->i", values, self.coefficients)
        return own + self.baselines.log_odds if self.baselines else own

    def gradient(self, values: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Of the mean of a figure per pair, which has these slopes in the pair's log-odds."""
        shares = self.shares * slopes
        own = (shares * self.factors) @ values @ self.basis.jacobian
        return own + self.baselines.gradient(shares) if self.baselines else own

    @cached_property
    def shares(self) -> np.ndarray:
        weights = self.weights / self.chances[self.blocks]
        return weights / weights.sum()

    def sampling_variance(self, figures: np.ndarray) -> float:
        """Of their mean, from looking at only some pairs."""
        residuals = self.shares * (figures - self.shares @ figures)
        by_block = np.bincount(self.blocks, residuals, len(self.chances))
        return float((1 - self.chances) @ by_block**2 + (residuals[self.sampled] ** 2).sum())


def design_inside(
    within: WithinBlocks, theta: np.ndarray, covariance: np.ndarray, seed: int
) -> Design:
    if within.incomplete and within.model.count_effects:
        # Unobserved ties are shared partners too.
        within = completed(within, as_numbers(theta), child_seed(seed, "completion"))
    model, split = within.model, within.split
    basis = Basis(model, _finite(theta))
    chances, counts = block_chances(split, _most_pairs(basis))
    # Evenly spaced, so that the sample is never empty and has about its expected size.
    marks = np.r_[0, np.cumsum(chances)] + np.random.default_rng(seed).random()
    taken = np.flatnonzero((np.diff(np.floor(marks)) > 0) | (chances == 1))
    tasks = [
        (basis.centre, [(int(block), int(counts[block])) for block in part], seed)
        for part in np.array_split(taken, min(len(taken), 8))
    ]
    parts = [rows for part in run_tasks(_rows_of_blocks, within, tasks) for rows in part]
    ends, *rows = map(np.concatenate, zip(*parts, strict=True))
    blocks, values, tied, partners, weights, sampled = rows
    design = Design(
        basis, np.nan_to_num(covariance), split.sizes, blocks, values, tied, partners, weights,
        sampled, chances,
    )  # fmt: skip
    if not (model.constraint and model.rewired):
        return design
    slopes = design.factors[:, None] * values @ basis.jacobian
    baselines = fit_baselines(
        model.constraint,
        model.directed,
        ends,
        blocks,
        tied,
        weights,
        design.log_odds(values),
        slopes,
    )
    return replace(design, baselines=baselines)


def _rows_of_blocks(
    within: WithinBlocks, task: tuple[np.ndarray, list[tuple[int, int]], int]
) -> list[tuple[np.ndarray, ...]]:
    theta, blocks, seed = task
    model, found = within.model, []
    basis = Basis(model, theta)
    table = basis.increments(int(within.split.sizes.max()))
    for block, most in blocks:
        graph = within.split.only(block).batches[0].graphs
        local, weights, sampled = pairs_inside(
            graph, most, np.random.default_rng(child_seed(seed, block))
        )
        lists = neighbour_lists(graph.edges, len(graph.members), graph.directed, 0)
        values, tied, partners = _changes(
            lists, graph.members, local.astype(np.int64), model.wanted, table
        )
        ends = graph.members[local]
        values[:, : len(model.pair_effects)] = model.covariates.of(*ends.T)
        values *= basis.traits(graph)
        allowed = ~within.unobserved.holds(ends) if within.unobserved else np.ones(len(ends), bool)
        if model.constraint and model.constraint.cap is not None:
            senders = local[:, :1] if graph.directed else local
            allowed &= lists.degrees[senders].max(axis=1) - tied < model.constraint.cap
        rows = ends, np.full(len(ends), block), values, tied, partners, weights, sampled
        found.append(tuple(part[allowed] for part in rows))
    return found


@kernel
def _changes(
    lists: Lists, members: np.ndarray, pairs: np.ndarray, wanted: AnyWanted, table: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per pair: its change statistics, whether it is tied, and its shared partners."""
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


def design_between(
    net: Network, labels: np.ndarray, model: Model, estimate: BetweenEstimate, seed: int
) -> Design:
    basis, n = Basis(model, _finite(estimate.theta)), net.n_nodes
    ends, weights, sampled = pairs_between(
        net, labels, _most_pairs(basis) // 2, np.random.default_rng(seed)
    )
    if net.unobserved:
        seen = ~net.unobserved.holds(ends)
        ends, weights, sampled = ends[seen], weights[seen], sampled[seen]
    ties = pair_keys(net.edges, n)
    values = model.covariates.of(*ends.T)
    if model.count_effects:
        returned = np.isin(pair_keys(ends[:, ::-1], n), ties)
        values = np.column_stack([values, *[returned] * len(model.count_effects)])
    nothing = np.zeros(len(ends), np.int64)
    design = Design(
        basis, np.zeros(()), np.array([n]), nothing, values, np.isin(pair_keys(ends, n), ties),
        nothing, weights, sampled, np.ones(1),
    )  # fmt: skip
    errors = np.nan_to_num(estimate.table.se.to_numpy())
    return replace(
        design, covariance=_correlations(design, ends, errors > 0) * np.outer(errors, errors)
    )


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


def _finite(theta: np.ndarray) -> np.ndarray:
    return np.nan_to_num(theta, nan=0.0, posinf=_CERTAIN, neginf=-_CERTAIN)


def _most_pairs(basis: Basis) -> int:
    return min(MOST_PAIRS, _MOST_VALUES // len(basis.columns))
