"""Runs several chains until they agree or their budget is spent, and says how it went."""

import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit

from lergm.blocks.bayes import summary
from lergm.blocks.bayes.chain import advance
from lergm.blocks.bayes.exchange import Effort
from lergm.blocks.bayes.state import State, Walk
from lergm.blocks.bayes.target import CONCENTRATION, EDGES_PRIOR_SD, OTHER_PRIOR_SD, Target
from lergm.blocks.labels import occupied, without_gaps
from lergm.blocks.result import Blocks
from lergm.errors import counted
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import check_cancelled, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks, burn_in
from lergm.terms.counting.subgraphs import dyad_counts, split_network

CHAINS = 4
_SCRAMBLED = 0.5
_GUIDE_WEIGHT = 0.7
"""The guide is a block model's log-likelihood, flattened because the full model may disagree."""
_LEAST_SWEEPS, _MOST_SWEEPS = 4, 40
_SETTLING, _WARM_UP = 50, 100
_LEAST_ROUND, _MOST_ROUND, _MOST_DRAWS = 50, 5_000, 40_000
# Work is counted, not timed, so that a seed gives one result. A core does about 1e8 a second.
_WORK_PER_CALL = 8_000_000
_WORK_PER_ROUND = 60_000_000
_LEAST_WORK = 200_000_000
_WORK_PER_NODE = 35_000_000
_SAMPLING = "Step 1: sampling the posterior"


class Precision(NamedTuple):
    """The worst figures over all parameters and all pairs of nodes."""

    r_hat: float
    effective_draws: float
    error: float

    def meets(self, goal: "Precision") -> bool:
        return (
            self.r_hat <= goal.r_hat
            and self.effective_draws >= goal.effective_draws
            and self.error <= goal.error
        )


_AIM, _ENOUGH = Precision(1.02, 400, 0.02), Precision(1.1, 100, 0.06)


@dataclass(frozen=True)
class _Stretch:
    """A task: go on for so many iterations."""

    state: State
    iterations: int
    moving_nodes: bool = True
    tuning: bool = False


@dataclass(frozen=True)
class _Draws:
    """Where the chains stand, and their draws as (chains, iterations, nodes or columns)."""

    states: list[State]
    labels: np.ndarray
    coefficients: np.ndarray

    def followed_by(self, later: "_Draws") -> "_Draws":
        labels = np.concatenate([self.labels, later.labels], axis=1)
        coefficients = np.concatenate([self.coefficients, later.coefficients], axis=1)
        return _Draws(later.states, labels, coefficients)


def bayesian_blocks(target: Target, start: Blocks, ceiling: int | None, seed: int) -> Blocks:
    """The posterior with at most `ceiling` blocks, or as many as `start`, where chains set out."""
    k = ceiling if ceiling and 0 < target.net.n_edges < target.net.n_dyads else start.k
    # Numbered by first node, since rounding decides the numbering where Step 1's starts tie.
    warm = _warm_up(target, pd.factorize(start.labels)[0], k, seed)
    draws, precision = _sample(target, warm)
    sweeps = min(state.effort.sweeps for state in draws.states)
    memory = _memory(target, draws.states, child_seed(seed, "check"))
    faults = _faults(precision, sweeps, memory)

    pooled = np.concatenate(draws.labels)
    together = summary.co_membership(pooled)
    labels, probabilities = occupied(summary.memberships(pooled, together, k))
    return replace(
        start,
        labels=labels,
        probabilities=probabilities,
        lower_bound=np.empty(0),
        converged=not faults,
        notes=(*faults, *start.notes, *_notes(target, k, draws, precision)),
        posterior=_table(target, draws, k),
        co_membership=together,
    )


def _start(target: Target, labels: np.ndarray, k: int, seed: int) -> State:
    """Independent ties, with the densities inside and between the starting blocks."""
    net, sizes = target.net, np.bincount(labels)
    pairs_inside = dyad_counts(sizes, net.directed).sum()
    ties_inside = (labels[net.edges[:, 0]] == labels[net.edges[:, 1]]).sum()
    inside = (ties_inside + 1) / (pairs_inside + 2)
    across = (net.n_edges - ties_inside + 1) / (net.n_dyads - pairs_inside + 2)
    guide = target.within.ties * (logit(inside) - logit(across))
    guide += np.log((1 - inside) / (1 - across))
    return State(
        labels.astype(np.int32),
        k,
        Walk.starting_at(target.inside.with_density(inside, sizes[labels].mean())),
        Walk.starting_at(target.across.with_density(across, net.n_nodes)),
        _GUIDE_WEIGHT * (guide + guide.T if net.directed else guide),
        Effort(np.array([seed], np.uint64), 2 * _LEAST_SWEEPS, np.zeros(1, np.int64)),
    )


def _warm_up(target: Target, labels: np.ndarray, k: int, seed: int) -> list[State]:
    """Fit the parameters to the starting blocks, scatter the chains, and tune their steps."""
    report("Step 1: warming up the chains")
    states = [_start(target, labels, k, child_seed(seed, "chain", c)) for c in range(CHAINS)]
    states = _run(target, states, _SETTLING, moving_nodes=False, tuning=True).states
    states = _with_enough_sweeps(target, states, child_seed(seed, "settled"))
    rng = np.random.default_rng(child_seed(seed, "scramble"))
    for state in states:
        scrambled = rng.random(len(labels)) < _SCRAMBLED
        state.labels[scrambled] = rng.integers(k, size=scrambled.sum())
    states = _run(target, states, _WARM_UP, tuning=True).states
    return _with_enough_sweeps(target, states, child_seed(seed, "warm"))


def _sample(target: Target, warm: list[State]) -> tuple[_Draws, Precision]:
    """Add rounds of draws. The first tunes the steps further, and is left out."""
    budget = _WORK_PER_NODE * max(target.net.n_nodes, 30)
    work_per_iteration = (_work(_run(target, warm, 10).states) - _work(warm)) / 10
    length = int(np.clip(_WORK_PER_ROUND / work_per_iteration, _LEAST_ROUND, _MOST_ROUND))
    draws = _run(target, _run(target, warm, length, tuning=True).states, length)
    while True:
        table = _table(target, draws, draws.states[0].k)
        error = summary.co_membership_error(draws.labels)
        precision = Precision(table["r_hat"].max(), table["effective_draws"].min(), error)
        spent = max(_work(draws.states) / budget, draws.labels.shape[1] / _MOST_DRAWS)
        if spent >= 1 or (precision.meets(_AIM) and _work(draws.states) > _LEAST_WORK):
            return draws, precision
        done = max(spent, min(precision.effective_draws / _AIM.effective_draws, 0.9))
        report(_SAMPLING, done, 1)
        draws = draws.followed_by(_run(target, draws.states, length))


def _work(states: list[State]) -> int:
    return sum(int(state.effort.work[0]) for state in states)


def _run(
    target: Target,
    states: list[State],
    iterations: int,
    moving_nodes: bool = True,
    tuning: bool = False,
) -> _Draws:
    stretches = [_Stretch(state, iterations, moving_nodes, tuning) for state in states]
    results = run_tasks(_run_stretch, (target.within, target.between), stretches)
    states, labels, coefficients = map(list, zip(*results, strict=True))
    return _Draws(states, np.array(labels), np.array(coefficients))


def _run_stretch(models: tuple, stretch: _Stretch) -> tuple[State, np.ndarray, np.ndarray]:
    state = copy.deepcopy(stretch.state)
    labels = np.empty((stretch.iterations, len(state.labels)), np.int16)
    width = len(state.within.values) + len(state.between.values)
    coefficients, moves = np.empty((stretch.iterations, width)), 0
    while moves >= 0:
        check_cancelled()
        moves = advance(
            *models, state, moves, stretch.moving_nodes and state.k > 1, stretch.tuning, labels,
            coefficients, state.effort.work[0] + _WORK_PER_CALL,
        )  # fmt: skip
    return state, labels, coefficients


def _memory(target: Target, states: list[State], seed: int) -> float:
    """The Gibbs sweeps per independent auxiliary graph, where the chains now stand."""
    net, memories = target.net, []
    for number, state in enumerate(states):
        split = split_network(net.edges, without_gaps(state.labels), net.directed)
        blocks = WithinBlocks(target.inside.model, split)
        theta = target.inside.theta(state.within.values)
        chains = [blocks.observed_chain()] * 2
        memories.append(burn_in(blocks, chains, theta, child_seed(seed, number), 1_000_000)[1])
    return float(np.median(memories))


def _with_enough_sweeps(target: Target, states: list[State], seed: int) -> list[State]:
    """Every other chain takes twice the sweeps, so that chains disagree if there are too few."""
    sweeps = 1
    if target.inside.model.count_effects:
        sweeps = int(np.clip(1.5 * _memory(target, states, seed), _LEAST_SWEEPS, _MOST_SWEEPS))
    return [
        state._replace(effort=state.effort._replace(sweeps=sweeps * (1 + number % 2)))
        for number, state in enumerate(states)
    ]


def _table(target: Target, draws: _Draws, k: int) -> pd.DataFrame:
    inside, across = np.split(draws.coefficients, [len(target.inside.labels)], axis=2)
    parameters, names = [target.inside.in_user_units(inside)], target.inside.labels
    if k > 1:
        parameters.append(target.across.in_user_units(across))
        names += [f"between: {label}" for label in target.across.labels]
    return summary.posterior_table(np.concatenate(parameters, axis=2), names)


def _faults(precision: Precision, sweeps: int, memory: float) -> list[str]:
    faults = []
    if not precision.meets(_ENOUGH):
        faults.append(
            "The Bayesian sampler did not converge: its chains disagree or move too slowly, so do "
            "not rely on the posterior. Try a smaller K, fewer terms, or the block method 'auto'."
        )
    if memory > 2 * sweeps:
        faults.append(
            f"The Bayesian sampler's auxiliary graphs did not converge: they had {sweeps} to "
            f"{2 * sweeps} sweeps where about {memory:,.0f} are needed, so the posterior may be "
            "biased. The model is nearly degenerate here. Try terms that level off sooner."
        )
    return faults


def _notes(target: Target, k: int, draws: _Draws, precision: Precision) -> list[str]:
    notes = [
        f"Step 1 sampled the posterior of {target.formula} with at most {counted(k, 'block')}: "
        f"{CHAINS} chains of {draws.labels.shape[1]:,} draws, with R-hat up to "
        f"{precision.r_hat:.2f}, at least {precision.effective_draws:,.0f} effective draws, and "
        f"co-membership probabilities to a Monte Carlo error of {precision.error:.2f}.",
        f"The priors are Dirichlet({CONCENTRATION:g}) for the blocks' shares, and normal around 0 "
        f"for the parameters, with a standard deviation of {EDGES_PRIOR_SD:g} for edges and "
        f"{OTHER_PRIOR_SD:g} for other terms.",
    ]
    return notes + [
        f"The Bayesian sampler held {effect.decay_label} fixed at {effect.decay:g}."
        for effect in target.inside.model.curved_effects
    ]
