"""Metropolis-Hastings moves of the memberships. A block model guides them; the full one decides."""

import numpy as np

from lergm.blocks.bayes.exchange import membership_ratio
from lergm.blocks.bayes.state import WORK_PER_MOVE, State, members_of
from lergm.blocks.bayes.target import CONCENTRATION, Between, Within
from lergm.runtime.compilation import kernel, spliced, uniform

_BLIND_SHARE = 0.03
"""Of proposals that ignore the guide, so that a poor guide cannot hide any block."""
_LAUNCH_SCANS = 3
_HOPELESS = 10.0
"""A move of a group that the guide scores this far from even is not worth auxiliary graphs."""


@kernel
def _relocation_ratio(
    within: Within, between: Between, state: State, logliks: np.ndarray, node: int, new: int
) -> float:
    """The log posterior ratio of moving a node. `logliks` is per kind of pair between blocks."""
    ratio = 0.0
    for block, sign in ((new, 1), (np.int64(state.labels[node]), -1)):
        members = members_of(state.labels, block, node)
        gain = membership_ratio(within, members, state.within.values, sign > 0, state.effort)
        for other in members[:-1]:
            gain -= logliks[between.kinds[node, other]]
        ratio += sign * (gain + np.log(len(members) - 1 + CONCENTRATION))
        state.effort.work[0] += WORK_PER_MOVE
    return ratio


@spliced
def move_node(
    within: Within, between: Between, state: State, logliks: np.ndarray, node: int
) -> None:
    """Offer a node the block that the guide draws for it."""
    labels, stream = state.labels, state.effort.stream
    sizes, chances = np.zeros(state.k), np.zeros(state.k)
    for other in range(len(labels)):
        if other != node:
            sizes[labels[other]] += 1
            chances[labels[other]] += state.guide[node, other]
    total, strongest = 0.0, -np.inf
    for block in range(state.k):
        strongest = max(strongest, chances[block])
    for block in range(state.k):
        chances[block] = (sizes[block] + CONCENTRATION) * np.exp(chances[block] - strongest)
        total += chances[block]
    old, new, chance = labels[node], np.int64(0), uniform(stream)
    for block in range(state.k):
        chances[block] = (1 - _BLIND_SHARE) * chances[block] / total + _BLIND_SHARE / state.k
        chance -= chances[block]
        if chance > 0 and new + 1 < state.k:
            new += 1
    if new != old:
        ratio = _relocation_ratio(within, between, state, logliks, node, new)
        if uniform(stream) * chances[new] < np.exp(ratio) * chances[old]:
            labels[node] = new


@kernel
def _scan(
    state: State, nodes: np.ndarray, sides: np.ndarray, first: int, forced: np.ndarray
) -> tuple[float, float]:
    """Redraw the sides (1 or -1) of nodes from the guide, or set them to `forced` if not empty.

    Returns the log-probability of the new sides, and the change in the guide's score.
    """
    log_chance, gain = 0.0, 0.0
    for one in range(first, len(nodes)):
        pull, ahead = 0.0, 0
        for other in range(len(nodes)):
            if other != one:
                pull += sides[other] * state.guide[nodes[one], nodes[other]]
                ahead += sides[other] > 0
        pull += np.log((ahead + CONCENTRATION) / (len(nodes) - 1 - ahead + CONCENTRATION))
        if len(forced):
            side = forced[one]
        else:
            side = 1 if uniform(state.effort.stream) * (1 + np.exp(-pull)) < 1 else -1
        log_chance -= np.logaddexp(0.0, -side * pull)
        gain += pull * (side - sides[one]) / 2
        sides[one] = side
    state.effort.work[0] += len(nodes) * (5 + len(nodes) // 4)
    return log_chance, gain


@spliced
def move_group(
    within: Within, between: Between, state: State, logliks: np.ndarray, tuning: bool
) -> None:
    """Share out the nodes of two blocks anew, which may split one or merge both.

    The proposal is Jain and Neal's (2004): one Gibbs scan from a launch state that does not depend
    on how the nodes are shared out now. The first node stays where it is.
    """
    labels, stream = state.labels, state.effort.stream
    anchor = int(uniform(stream) * len(labels))
    home = np.int64(labels[anchor])
    away = (home + 1 + int(uniform(stream) * (state.k - 1))) % state.k
    nodes, count = np.empty(len(labels), np.int64), 1
    nodes[0] = anchor
    for node in range(len(labels)):
        if node != anchor and (labels[node] == home or labels[node] == away):
            place = 1 + int(uniform(stream) * count)
            nodes[count] = nodes[place]
            nodes[place] = node
            count += 1
    nodes = nodes[:count]
    current, launch = np.empty(count, np.int64), np.empty(count, np.int64)
    for one in range(count):
        current[one] = 1 if labels[nodes[one]] == home else -1
        launch[one] = 1 if uniform(stream) < 0.5 else -1
    for _ in range(_LAUNCH_SCANS):
        _scan(state, nodes, launch, np.int64(0), current[:0])
    for one in range(count - 1, -1, -1):
        launch[one] *= launch[0]
    proposed = launch.copy()
    forward, new_score = _scan(state, nodes, proposed, np.int64(1), current[:0])
    backward, old_score = _scan(state, nodes, launch, np.int64(1), current)

    # Both tests treat a move and its reverse alike. A chain that is warming up may take any gain.
    ratio, movers = backward - forward, 0
    for one in range(count):
        if proposed[one] != current[one]:
            nodes[movers] = nodes[one]
            movers += 1
    guess = ratio + new_score - old_score
    if movers < max(2, count // 8) or guess < -_HOPELESS or (guess > _HOPELESS and not tuning):
        return
    # The auxiliary graphs' order must be as likely as its reverse.
    for node in nodes[:movers][:: 1 if uniform(stream) < 0.5 else -1]:
        new = home + away - labels[node]
        ratio += _relocation_ratio(within, between, state, logliks, node, new)
        labels[node] = new
    if uniform(stream) >= np.exp(ratio):
        for node in nodes[:movers]:
            labels[node] = home + away - labels[node]
