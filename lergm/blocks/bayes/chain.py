"""One Markov chain over the memberships z and the parameters θ within and between blocks.

Its target is the posterior of Schweinberger and Handcock (2015), with one θ for all blocks:

    p(z, θ | x) ∝ p(z) p(θ) Π_k exp(η_k · s(x_k)) / Z_k(θ) Π_{i, j in different blocks} p(x_ij | θ).

Parameters move by random-walk Metropolis, and nodes by `moves`. A normalising constant Z_k comes
from the table in `constants` or, where that cannot tell, from the `exchange` algorithm.
"""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.addresses import by_address
from lergm.blocks.bayes.arrays import Between, Prior, Ties, set_coefficients
from lergm.blocks.bayes.constants import UNKNOWN, log_constant
from lergm.blocks.bayes.exchange import independent_constant, parameter_growth
from lergm.blocks.bayes.graphs import dot, graph_in, set_observed
from lergm.blocks.bayes.moves import move_group, move_nodes
from lergm.blocks.bayes.state import (
    NOBODY,
    WORK_PER_MOVE,
    Partition,
    Problem,
    Scratch,
    State,
    Walk,
    list_members,
)
from lergm.runtime.compilation import subroutine, uncounted, uniform

SETTLING, TUNING, SAMPLING = range(3)
"""A chain's phases. In the first only nodes move, and only the last has the right distribution."""
_ACCEPTANCE = 0.3
_BLOCKS_PER_REGROUPING = 4
BETWEEN_MOVES = 3
"""The moves of the between-block parameters, for each of them in each iteration."""


class Chain(NamedTuple):
    problem: Problem
    state: State
    scratch: Scratch


class Record(NamedTuple):
    """The arrays for a chain's draws. The labels may have fewer rows, and are then thinned."""

    parameters: np.ndarray
    labels: np.ndarray


@subroutine
def _set_logliks(
    logliks: np.ndarray, model: Between, theta: np.ndarray, buffer: np.ndarray
) -> None:
    """Fills in the log-likelihood of each kind of pair between blocks, in each state."""
    coefficients = buffer[: len(theta)]
    set_coefficients(coefficients, model.columns, theta, len(model.classes))
    for kind in range(len(logliks)):
        total = logliks[kind, 0] = 0.0
        for state in range(1, logliks.shape[1]):
            logliks[kind, state] = dot(coefficients, model.statistics[kind, state])
            total = np.logaddexp(total, logliks[kind, state])
        for state in range(logliks.shape[1]):
            logliks[kind, state] -= total


@subroutine
def _propose(
    walk: Walk, prior: Prior, proposed: np.ndarray, noise: np.ndarray, stream: np.ndarray
) -> float:
    """Fills in new values and the normal vector behind them. Returns the priors' log ratio."""
    ratio = 0.0
    for column in range(len(noise)):
        radius = np.sqrt(-2 * np.log1p(-uniform(stream)))
        noise[column] = radius * np.cos(2 * np.pi * uniform(stream))
    for row, value in enumerate(walk.values):
        proposed[row] = value + dot(walk.shape[row], noise)
        ratio += (value * value - proposed[row] * proposed[row]) / (2 * prior.sd[row] ** 2)
        if not prior.lower[row] <= proposed[row] <= prior.upper[row]:
            ratio = -np.inf
    return ratio


@subroutine
def _decide(
    walk: Walk, proposed: np.ndarray, noise: np.ndarray, ratio: float, tuning: bool, chance: float
) -> bool:
    """Accepts or rejects, given the log posterior ratio. Tuning is Vihola's (2012) rule."""
    acceptance = np.exp(min(ratio, 0.0))
    walk.tunings[0] += tuning
    rate = min(1.0, 2 * len(noise) * walk.tunings[0] ** -0.6) if tuning else 0.0
    stretch = (np.sqrt(1 + rate * (acceptance - _ACCEPTANCE)) - 1) / dot(noise, noise)
    for row in range(len(noise)):
        for column in range(len(noise)):
            walk.shape[row, column] += stretch * (proposed[row] - walk.values[row]) * noise[column]
        if chance < acceptance:
            walk.values[row] = proposed[row]
    return chance < acceptance


@subroutine
def _move_within(problem: Problem, state: State, scratch: Scratch, tuning: bool) -> None:
    model, table, walk, effort = problem.within, problem.table, state.within, state.effort
    proposed, noise = scratch.proposed.theta, scratch.proposals[0][: len(walk.values)]
    ratio = _propose(walk, model.prior, proposed, noise, effort.stream)
    for anchor in range(len(table.anchors)):
        scratch.proposed.known[anchor] = UNKNOWN
    old, new = scratch.vectors[0], scratch.vectors[1]
    for block, size in enumerate(state.partition.sizes):
        if size < 2 or ratio == -np.inf:
            continue
        set_coefficients(old, model.columns, walk.values, size)
        set_coefficients(new, model.columns, proposed, size)
        ratio += dot(new, state.statistics[block]) - dot(old, state.statistics[block])
        effort.work[0] += WORK_PER_MOVE // 4
        growth = log_constant(table, model.columns, scratch.proposed, size, effort.work)
        growth -= log_constant(table, model.columns, scratch.current, size, effort.work)
        if np.isnan(growth):
            list_members(scratch.buffers.members, state.partition, block, np.int64(NOBODY))
            graph, before = graph_in(scratch.buffers, model, size), effort.work[0]
            if model.independent:
                growth = independent_constant(model, new, graph.members, effort)
                growth -= independent_constant(model, old, graph.members, effort)
            else:
                set_observed(graph, problem.ties, scratch.marks, np.bool_(False))
                growth = parameter_growth(model, graph, old, new, effort)
                state.exchange_work[0] += effort.work[0] - before
        ratio -= growth
    if _decide(walk, proposed, noise, ratio, tuning, uniform(effort.stream)):
        for anchor, constant in enumerate(scratch.proposed.known):
            scratch.current.known[anchor] = constant
            scratch.current.graphs[anchor] = scratch.proposed.graphs[anchor]


@subroutine
def _count_pairs(counts: np.ndarray, model: Between, ties: Ties, partition: Partition) -> int:
    """Counts the pairs between blocks by kind and state, and returns the work."""
    classes, work = model.classes, len(ties.others)
    for kind, pairs in enumerate(model.pairs):
        for state in range(counts.shape[1]):
            counts[kind, state] = 0 if state else pairs
    for node, block in enumerate(partition.labels):
        for tie in range(ties.start[node], ties.start[node + 1]):
            if partition.labels[ties.others[tie]] != block:
                kind = model.kinds[classes[node], classes[ties.others[tie]]]
                counts[kind, ties.states[tie]] += 0.5
                counts[kind, 0] -= 0.5
        if len(counts) == 1:
            counts[0, 0] -= (partition.sizes[block] - 1) / 2
            continue
        other = partition.following[node]
        while other != NOBODY:
            counts[model.kinds[classes[node], classes[other]], 0] -= 1
            other = partition.following[other]
            work += 1
    return work // 4


@subroutine
def _move_between(problem: Problem, state: State, scratch: Scratch, tuning: bool) -> None:
    model, walk, effort, counts = problem.between, state.between, state.effort, scratch.pair_counts
    width, old, new = len(walk.values), scratch.logliks[0], scratch.logliks[1]
    proposed, noise = scratch.proposals[1][:width], scratch.proposals[0][:width]
    effort.work[0] += _count_pairs(counts, model, problem.ties, state.partition)
    for _ in range(BETWEEN_MOVES * width):
        ratio = _propose(walk, model.prior, proposed, noise, effort.stream)
        _set_logliks(new, model, proposed, scratch.proposals[2])
        for kind in range(len(counts)):
            ratio += dot(counts[kind], new[kind]) - dot(counts[kind], old[kind])
        if _decide(walk, proposed, noise, ratio, tuning, uniform(effort.stream)):
            _set_logliks(old, model, proposed, scratch.proposals[2])
        effort.work[0] += WORK_PER_MOVE + model.statistics.size


@uncounted
def advance(chain: Chain, record: Record, moves: int, phase: int, work: int) -> int:
    """Goes on after so many `moves` until the record is full, or so much more `work` is done.

    An iteration offers moves to each node, to some pairs of blocks, and to the parameters.
    Returns the number of moves made so far, or -1 when done.
    """
    parts = by_address(chain)
    problem, state, scratch = parts.problem, parts.state, parts.scratch
    labels, width, k = state.partition.labels, len(state.within.values), len(state.partition.sizes)
    n, regroupings, tuning = len(labels), -(-k // _BLOCKS_PER_REGROUPING), phase != SAMPLING
    most_work, offers = state.effort.work[0] + work, n * problem.passes
    _set_logliks(scratch.logliks[0], problem.between, state.between.values, scratch.proposals[2])
    while state.effort.work[0] < most_work:
        iteration, turn = divmod(moves, offers + regroupings + width + 1)
        if iteration == len(record.parameters):
            return -1
        moves += 1
        if turn < offers:
            moves += move_nodes(problem, state, scratch, turn % n, most_work) - turn % n
        elif turn < offers + regroupings:
            if k > 1:
                move_group(problem, state, scratch, tuning)
        elif phase == SETTLING:
            continue
        elif turn < offers + regroupings + width:
            _move_within(problem, state, scratch, tuning)
        else:
            _move_between(problem, state, scratch, tuning)
            row = iteration * len(record.labels) // len(record.parameters)
            for node in range(n):
                record.labels[row, node] = labels[node]
            for column in range(width):
                record.parameters[iteration, column] = state.within.values[column]
            for column, value in enumerate(state.between.values):
                record.parameters[iteration, width + column] = value
    return moves
