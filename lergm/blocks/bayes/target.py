"""The posterior to be sampled, as the arrays that kernels read: data, models and priors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from lergm.errors import LergmError
from lergm.estimation.units import standardised
from lergm.network import Network
from lergm.simulation.samplers.independent import pair_states
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.subgraphs import Subgraphs, dyad_counts
from lergm.terms.effects import Effect
from lergm.terms.formula import parse_formula
from lergm.terms.model import Model, build_between_model, build_model
from lergm.terms.term import quoted

MOST_NODES = 120
DEFAULT_TERMS = "edges + transitiveties"
EDGES_PRIOR_SD, OTHER_PRIOR_SD = 5.0, 2.5
CONCENTRATION = 1.0
"""Of the symmetric Dirichlet prior on the blocks' shares of the nodes."""
_MOST_ENUMERATED_DYADS = 15


class Within(NamedTuple):
    """The model inside blocks. Its columns are those of a `Basis`: pair effects come first."""

    ties: np.ndarray
    """The adjacency matrix."""
    directed: bool
    dyads: np.ndarray
    """Pairs of positions in a block, ordered so that each size's dyads begin the next size's."""
    dyad_counts: np.ndarray
    """By block size, as are `factors` and `offsets`."""
    factors: np.ndarray
    offsets: np.ndarray
    covariates: np.ndarray
    """(tails, heads, pair effects)"""
    increments: np.ndarray
    wanted: int
    graph_start: np.ndarray
    """For each size that is enumerated, where it begins in the two arrays below."""
    graph_statistics: np.ndarray
    """The distinct values that the columns take, less those of the empty graph."""
    log_graph_counts: np.ndarray
    prior_sd: np.ndarray


class Between(NamedTuple):
    """The model between blocks. Pairs with the same covariates and ties are of one kind."""

    kinds: np.ndarray
    """(nodes, nodes)"""
    contrasts: np.ndarray
    """(kinds, states of a pair, columns): a state's statistics less the observed state's."""
    factor: float
    offsets: np.ndarray
    prior_sd: np.ndarray


@dataclass(frozen=True, eq=False)
class Side:
    """A model whose coefficients are sampled column by column, with any decays held fixed."""

    basis: Basis
    to_user: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "Side":
        model, to_user = standardised(model)
        return cls(Basis(model, model.origin(), expanded=False), to_user)

    @property
    def model(self) -> Model:
        return self.basis.model

    @property
    def is_intercept(self) -> np.ndarray:
        return np.array([effect is self.model.intercept for effect, _ in self.basis.columns])

    @property
    def prior_sd(self) -> np.ndarray:
        return np.where(self.is_intercept, EDGES_PRIOR_SD, OTHER_PRIOR_SD)

    @property
    def labels(self) -> list[str]:
        held: dict[Effect, str] = {
            effect: effect.label.replace("fixed=FALSE", f"{effect.decay:g}, fixed=TRUE")
            for effect in self.model.curved_effects
        }
        return [held.get(effect, effect.label) for effect in self.model.effects]

    def theta(self, coefficients: np.ndarray) -> np.ndarray:
        """The standardised model's parameters."""
        return self.basis.centre + coefficients @ self.basis.jacobian

    def in_user_units(self, coefficients: np.ndarray) -> np.ndarray:
        """In the order of `labels`."""
        return (self.theta(coefficients) @ self.to_user.T)[..., list(self.model.slots.values())]

    def with_density(self, density: float, size: float) -> np.ndarray:
        """Coefficients that give independent ties of this density among so many nodes."""
        sizes = np.array([max(size, 2)])
        natural = logit(density) - self.basis.offsets(sizes)[0]
        return self.is_intercept * natural / self.model.factors(sizes)


@dataclass(frozen=True, eq=False)
class Target:
    """All that defines the posterior but K."""

    net: Network
    formula: str
    inside: Side
    across: Side
    within: Within
    between: Between

    @classmethod
    def of(
        cls, net: Network, terms: str | None, scaling: str, adjust_for: Sequence[str] = ()
    ) -> "Target":
        if not 2 <= net.n_nodes <= MOST_NODES:
            raise LergmError(
                f"The Bayesian method is for small networks of 2 to {MOST_NODES} nodes, and this "
                f"one has {net.n_nodes:,}. Use the block method 'auto'."
            )
        formula = _with_matches(DEFAULT_TERMS if terms is None else terms, adjust_for)
        inside = Side.of(build_model(net, formula, scaling))
        across = Side.of(build_between_model(net, None, formula, scaling))
        ties = np.zeros((net.n_nodes, net.n_nodes), np.bool_)
        ties[tuple(net.edges.T)] = True
        if not net.directed:
            ties = ties | ties.T
        return cls(net, formula, inside, across, _within(inside, ties), _between(across, ties))


def _with_matches(formula: str, attributes: Sequence[str]) -> str:
    calls = parse_formula(formula)
    matched = {call.arguments["attr"] for call in calls if call.term.name == "nodematch"}
    added = [f"nodematch({quoted(name)})" for name in attributes if name not in matched]
    return " + ".join([call.text for call in calls] + added)


def _covariates(model: Model) -> np.ndarray:
    n = model.n_nodes
    tails, heads = np.indices((n, n)).reshape(2, -1)
    return model.covariates.of(tails, heads).reshape(n, n, len(model.pair_effects))


def _within(side: Side, ties: np.ndarray) -> Within:
    model, n = side.model, len(ties)
    dyads = np.column_stack(np.tril_indices(n, -1)[::-1])
    if model.directed:
        dyads = np.hstack([dyads, dyads[:, ::-1]]).reshape(-1, 2)
    sizes = np.arange(n + 1)
    counts = dyad_counts(sizes, model.directed)
    # With covariates, a block's normalising constant depends on its members, not just its size.
    most_dyads = 0 if model.covariates.varying else _MOST_ENUMERATED_DYADS
    tables = [_all_graphs(side.basis, dyads[: counts[m]], m) for m in sizes[counts <= most_dyads]]
    return Within(
        ties,
        bool(model.directed),
        np.ascontiguousarray(dyads, np.int64),
        counts,
        model.factors(sizes.clip(min=1)),
        side.basis.offsets(sizes.clip(min=1)),
        _covariates(model),
        side.basis.increments(n),
        model.wanted,
        np.cumsum([0, *(len(graphs) for _, graphs in tables)]),
        np.vstack([statistics for statistics, _ in tables]),
        np.log(np.concatenate([graphs for _, graphs in tables])),
        side.prior_sd,
    )


def _all_graphs(basis: Basis, dyads: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct statistics of all graphs of a size, and how many graphs have each."""
    if len(dyads) == 0:
        return np.zeros((1, len(basis.columns))), np.ones(1)
    dyads = dyads[np.lexsort(dyads.T[::-1])].astype(np.int32)
    present = np.arange(2 ** len(dyads))[:, None] >> np.arange(len(dyads)) & 1
    graphs = Subgraphs(
        np.arange(len(present) + 1) * size,
        np.tile(np.arange(size), len(present)),
        np.r_[0, present.sum(axis=1).cumsum()],
        dyads[present.nonzero()[1]],
        basis.model.directed,
    )
    statistics = block_statistics(basis, graphs)
    return np.unique((statistics - statistics[0]).round(10), axis=0, return_counts=True)


def _between(side: Side, ties: np.ndarray) -> Between:
    model, n = side.model, len(ties)
    tails, heads = np.triu_indices(n, 1)
    covariates = _covariates(model)
    forward, backward = covariates[tails, heads], covariates[heads, tails]
    states = pair_states(forward, backward if model.directed else None, 0)
    if model.count_effects:
        nothing = np.zeros((len(tails), 1))
        states = np.concatenate([states, pair_states(nothing, nothing, 1)], axis=1)
    states = states.transpose(0, 2, 1)
    observed = ties[tails, heads] + 2 * model.directed * ties[heads, tails]
    contrasts = states - states[np.arange(len(tails)), observed, None]
    contrasts, kind = np.unique(contrasts, axis=0, return_inverse=True)
    kinds = np.zeros((n, n), np.int64)
    kinds[tails, heads] = kinds[heads, tails] = kind
    whole = np.array([n])
    factor, offsets = float(model.factors(whole)[0]), side.basis.offsets(whole)[0]
    return Between(kinds, np.ascontiguousarray(contrasts), factor, offsets, side.prior_sd)
