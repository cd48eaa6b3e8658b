"""One Markov chain over the memberships and the parameters within and between blocks."""

import numpy as np

from lergm.blocks.bayes.exchange import parameter_ratio
from lergm.blocks.bayes.moves import move_group, move_node
from lergm.blocks.bayes.state import WORK_PER_MOVE, State, Walk, members_of
from lergm.blocks.bayes.target import Between, Within
from lergm.runtime.compilation import kernel, spliced, uniform

_ACCEPTANCE = 0.3


@kernel
def _pair_logliks(model: Between, coefficients: np.ndarray) -> np.ndarray:
    """The log-likelihood of each kind of pair, should it lie between blocks."""
    logliks = np.empty(len(model.contrasts))
    for kind in range(len(logliks)):
        total = -np.inf
        for state in range(model.contrasts.shape[1]):
            energy = 0.0
            for column in range(len(coefficients)):
                parameter = coefficients[column] * model.factor + model.offsets[column]
                energy += parameter * model.contrasts[kind, state, column]
            total = np.logaddexp(total, energy)
        logliks[kind] = -total
    return logliks


@kernel
def _propose(walk: Walk, stream: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """New values, and the normal vector behind them."""
    proposed, noise = walk.values.copy(), np.empty(len(walk.values))
    for column in range(len(noise)):
        radius = np.sqrt(-2 * np.log1p(-uniform(stream)))
        noise[column] = radius * np.cos(2 * np.pi * uniform(stream))
        for row in range(len(noise)):
            proposed[row] += walk.shape[row, column] * noise[column]
    return proposed, noise


@kernel
def _decide(
    walk: Walk,
    proposal: tuple[np.ndarray, np.ndarray],
    ratio: float,
    prior_sd: np.ndarray,
    tuning: bool,
    stream: np.ndarray,
) -> None:
    """Accept or reject, given the log-likelihood ratio. Tuning is Vihola's (2012) rule."""
    (proposed, noise), length = proposal, 0.0
    for row in range(len(noise)):
        ratio += (walk.values[row] ** 2 - proposed[row] ** 2) / (2 * prior_sd[row] ** 2)
        length += noise[row] ** 2
    acceptance = np.exp(min(ratio, 0.0))
    accepted = uniform(stream) < acceptance
    walk.lessons[0] += tuning
    rate = min(1.0, 2 * len(noise) * walk.lessons[0] ** -0.6) if tuning else 0.0
    stretch = (np.sqrt(1 + rate * (acceptance - _ACCEPTANCE)) - 1) / length
    for row in range(len(noise)):
        for column in range(len(noise)):
            walk.shape[row, column] += stretch * (proposed[row] - walk.values[row]) * noise[column]
        if accepted:
            walk.values[row] = proposed[row]


@spliced
def _move_within(model: Within, state: State, tuning: bool) -> None:
    walk, effort = state.within, state.effort
    proposal, ratio = _propose(walk, effort.stream), 0.0
    for block in range(state.k):
        members = members_of(state.labels, np.int64(block), np.int64(-1))
        if len(members) > 1:
            ratio += parameter_ratio(model, members, walk.values, proposal[0], effort)
            effort.work[0] += WORK_PER_MOVE
    _decide(walk, proposal, ratio, model.prior_sd, tuning, effort.stream)


@kernel
def _move_between(model: Between, state: State, tuning: bool) -> None:
    walk, labels, stream = state.between, state.labels, state.effort.stream
    counts = np.zeros(len(model.contrasts))
    for node in range(len(labels)):
        for other in range(node):
            counts[model.kinds[node, other]] += labels[node] != labels[other]
    for _ in range(2 * len(walk.values)):
        proposal, ratio = _propose(walk, stream), 0.0
        new, old = _pair_logliks(model, proposal[0]), _pair_logliks(model, walk.values)
        for kind in range(len(counts)):
            ratio += counts[kind] * (new[kind] - old[kind])
        _decide(walk, proposal, ratio, model.prior_sd, tuning, stream)
        state.effort.work[0] += 2 * model.contrasts.size
    state.effort.work[0] += model.kinds.size // 2 + WORK_PER_MOVE


@kernel
def advance(
    within: Within,
    between: Between,
    state: State,
    moves: int,
    moving_nodes: bool,
    tuning: bool,
    labels: np.ndarray,
    coefficients: np.ndarray,
    most_work: int,
) -> int:
    """Go on after so many `moves` until each row of the draws is filled, or the work is spent.

    An iteration offers a move to each node, to some pairs of blocks, and to the coefficients.
    Returns the number of moves made so far, or -1 when done.
    """
    n, width = len(state.labels), len(state.within.values)
    regroupings = min((state.k * (state.k - 1) + 5) // 6, n)
    logliks = _pair_logliks(between, state.between.values)
    while state.effort.work[0] < most_work:
        iteration, turn = divmod(moves, n + regroupings + width + 1)
        if iteration == len(labels):
            return -1
        moves += 1
        if turn < n:
            if moving_nodes:
                move_node(within, between, state, logliks, turn)
        elif turn < n + regroupings:
            if moving_nodes:
                move_group(within, between, state, logliks, tuning)
        elif turn < n + regroupings + width:
            _move_within(within, state, tuning)
        else:
            _move_between(between, state, tuning)
            logliks = _pair_logliks(between, state.between.values)
            for node in range(n):
                labels[iteration, node] = state.labels[node]
            for column in range(width):
                coefficients[iteration, column] = state.within.values[column]
            for column in range(len(state.between.values)):
                coefficients[iteration, width + column] = state.between.values[column]
    return moves
