"""Metropolis-Hastings moves of the memberships. A block model guides them; the full one decides."""

import numpy as np

from lergm.blocks.bayes.arrays import RECEIVED, SENT, Ties, set_coefficients
from lergm.blocks.bayes.constants import log_constant
from lergm.blocks.bayes.exchange import independent_constant, membership_growth
from lergm.blocks.bayes.graphs import Effort, dot, graph_in, set_observed, take_out
from lergm.blocks.bayes.state import (
    NOBODY,
    WORK_PER_MOVE,
    Guide,
    Partition,
    Problem,
    Scratch,
    State,
    list_members,
    reassign,
)
from lergm.runtime.compilation import internal, subroutine, uniform

_BLIND_SHARE, _BLIND_PER_SWEEP = 0.03, 3
"""These limit the proposals that ignore the guide, lest a poor guide should hide any block."""
_LAUNCH_SCANS = 3
_HOPELESS = 10.0
"""A move of a group that the guide scores this far from even is not worth the full model."""
_MOST_REGROUPED_BY_EXCHANGE, _ALWAYS_REGROUPED = 50, 12
"""These count the nodes of a block. Each mover needs an auxiliary graph, whose noise adds up."""
_FEW_NODES = 100
"""With more nodes, larger groups move by exchange only in the warm-up, as they cost too much."""
_NO_SIDE = -1


@subroutine
def _gain(
    problem: Problem, state: State, scratch: Scratch, node: int, block: int, own: np.ndarray
) -> float:
    """Returns the log posterior with a node in a block, less that with it outside all blocks.

    It leaves out the block's constant. `own` receives what the node adds to its statistics.
    """
    model, ties, between, effort = problem.within, problem.ties, problem.between, state.effort
    size = list_members(scratch.buffers.members, state.partition, block, node)
    joins, small, large = (
        state.partition.labels[node] != block,
        scratch.vectors[0],
        scratch.vectors[1],
    )
    set_coefficients(small, model.columns, state.within.values, size - 1)
    set_coefficients(large, model.columns, state.within.values, size)
    graph = graph_in(scratch.buffers, model, size)
    effort.work[0] += WORK_PER_MOVE + set_observed(graph, ties, scratch.marks, np.bool_(True))
    take_out(graph, model, size - 1, size)
    gain = np.log(size - 1 + problem.concentration) + dot(large, graph.statistics)
    for column in range(len(own)):
        own[column] = graph.statistics[column]
        rest = state.statistics[block, column] - (0 if joins else own[column])
        gain += (large[column] - small[column]) * rest

    kinds, logliks = between.kinds[between.classes[node]], scratch.logliks[0]
    for place in range(size - 1):
        gain -= logliks[kinds[between.classes[graph.members[place]]], 0]
    for tie in range(ties.start[node], ties.start[node + 1]):
        if state.partition.labels[ties.others[tie]] == block:
            kind = kinds[between.classes[ties.others[tie]]]
            gain -= logliks[kind, ties.states[tie]] - logliks[kind, 0]
    return gain


@subroutine
def _growth(problem: Problem, state: State, scratch: Scratch, node: int, block: int) -> float:
    """Returns the log constant of a block with a node less that without, or a stand-in for it."""
    model, effort, joins = problem.within, state.effort, state.partition.labels[node] != block
    size = state.partition.sizes[block] + joins
    if not model.independent:
        growth = log_constant(problem.table, model.columns, scratch.current, size, effort.work)
        growth -= log_constant(problem.table, model.columns, scratch.current, size - 1, effort.work)
        if not np.isnan(growth):
            return growth
    small, large, before = scratch.vectors[0], scratch.vectors[1], effort.work[0]
    set_coefficients(small, model.columns, state.within.values, size - 1)
    set_coefficients(large, model.columns, state.within.values, size)
    list_members(scratch.buffers.members, state.partition, block, node)
    graph = graph_in(scratch.buffers, model, size)
    if model.independent:
        growth = independent_constant(model, large, graph.members, effort)
        return growth - independent_constant(model, small, graph.members[:-1], effort)
    set_observed(graph, problem.ties, scratch.marks, np.bool_(False))
    growth = membership_growth(model, graph, small, large, joins, effort)
    state.exchange_work[0] += effort.work[0] - before
    return growth


@subroutine
def _leeway_gain(leeway: np.ndarray, partition: Partition, old: int, new: int, later: int) -> float:
    """Returns what a move, which leaves `later` blocks, adds to the log of their mean leeway."""
    sizes, occupied, before, after = partition.sizes, partition.occupied[0], 0.0, 0.0
    for block, size in enumerate(sizes):
        before += leeway[occupied, size]
        after += leeway[later, size + (block == new) - (block == old)]
    return np.log(after / later) - np.log(before / occupied)


@subroutine
def _relocate(
    problem: Problem, state: State, scratch: Scratch, node: int, new: int, odds: float
) -> float:
    """Accepts or rejects a move that was proposed at these log odds. At -inf it is forced.

    Returns the log posterior ratio of a forced move.
    """
    partition, old, stream = state.partition, state.partition.labels[node], state.effort.stream
    occupied = partition.occupied[0]
    later = occupied + (partition.sizes[new] == 0) - (partition.sizes[old] == 1)
    ratio = problem.occupancy[later] - problem.occupancy[occupied]
    if len(problem.leeway):
        ratio += _leeway_gain(problem.leeway, partition, old, new, later)
    added, removed = scratch.vectors[2], scratch.vectors[3]
    for block, sign, own in ((new, 1.0, added), (old, -1.0, removed)):
        ratio += sign * _gain(problem, state, scratch, node, block, own)
    if problem.within.covariates.varying and odds > -np.inf:
        # These constants are dear, so a guess at them screens the move (Christen and Fox 2005).
        pairs = partition.sizes[new] - partition.sizes[old] + 1
        guess = ratio - problem.guide.growth_per_pair * pairs - odds
        if guess < np.log1p(-uniform(stream)):
            return -np.inf
        odds += guess
    for block, sign in ((new, 1.0), (old, -1.0)):
        ratio -= sign * _growth(problem, state, scratch, node, block)
    if ratio >= odds + np.log1p(-uniform(stream)):
        reassign(partition, node, new)
        for column in range(len(added)):
            state.statistics[new, column] += added[column]
            state.statistics[old, column] -= removed[column]
    return ratio


@internal
def _strength(state: int) -> int:
    return 2 if state == SENT + RECEIVED else 1


@subroutine
def _offer(
    ties: Ties,
    labels: np.ndarray,
    node: int,
    per_tie: float,
    counts: np.ndarray,
    stream: np.ndarray,
) -> tuple[int, float]:
    """Draws a block by the node's ties to it. Also returns the log odds of it to its own block.

    `counts` is 0 for every block, before and after.
    """
    k, most, old = len(counts), 0, labels[node]
    around = range(ties.start[node], ties.start[node + 1])
    for tie in around:
        block = labels[ties.others[tie]]
        counts[block] += _strength(ties.states[tie])
        most = max(most, counts[block])
    # Every block has the weight of one without ties. The rest is shared out among its ties.
    floor = np.exp(-per_tie * most)
    total, new = k * floor, int(uniform(stream) * k)
    blind = min(_BLIND_SHARE, _BLIND_PER_SWEEP / len(labels))
    guided = uniform(stream) >= blind
    for tie in around:
        block = labels[ties.others[tie]]
        if counts[block] > 0:
            weight = np.exp(per_tie * (counts[block] - most)) - floor
            total += weight
            if guided and uniform(stream) * total < weight:
                new = block
            counts[block] = -counts[block]
    odds = 0.0
    if new != old:
        unguided = blind / (1 - blind) * total / k
        odds = np.log(np.exp(-per_tie * (counts[new] + most)) + unguided)
        odds -= np.log(np.exp(-per_tie * (counts[old] + most)) + unguided)
    for tie in around:
        counts[labels[ties.others[tie]]] = 0
    return new, odds


@subroutine
def move_nodes(problem: Problem, state: State, scratch: Scratch, first: int, most_work: int) -> int:
    """Offers nodes the blocks that the guide draws, and returns the last node that had a turn."""
    ties, labels, effort = problem.ties, state.partition.labels, state.effort
    for node in range(first, len(labels)):
        new, odds = _offer(
            ties, labels, node, problem.guide.per_tie, scratch.tallies, effort.stream
        )
        effort.work[0] += 4 + ties.start[node + 1] - ties.start[node]
        if new != labels[node] and state.partition.sizes[new] < problem.largest:
            _relocate(problem, state, scratch, node, new, odds)
        if effort.work[0] > most_work:
            break
    return node


@subroutine
def _scan(
    ties: Ties,
    guide: Guide,
    nodes: np.ndarray,
    sides: np.ndarray,
    forced: np.ndarray,
    stream: np.ndarray,
) -> tuple[float, float]:
    """Redraws the sides (0 or 1) of all but the first node, or sets them to any `forced` ones.

    Returns the log-probability of the new sides, and the change in the guide's score.
    """
    log_chance, gain, ahead = 0.0, 0.0, 0
    # numba 0.61 cannot vectorise a loop that reads a field by its address under a condition.
    others, states = ties.others, ties.states
    for node in nodes:
        ahead += sides[node]
    for place in range(1, len(nodes)):
        node, lead = nodes[place], 0
        ahead -= sides[node]
        behind = len(nodes) - 1 - ahead
        for tie in range(ties.start[node], ties.start[node + 1]):
            if sides[others[tie]] != _NO_SIDE:
                lead += (2 * sides[others[tie]] - 1) * _strength(states[tie])
        pull = guide.per_tie * lead + guide.per_pair * (ahead - behind)
        pull += np.log((ahead + guide.concentration) / (behind + guide.concentration))
        against = np.exp(-abs(pull))
        likelier = np.int64(pull > 0)
        if len(forced):
            side = forced[place]
        else:
            side = likelier if uniform(stream) * (1 + against) < 1 else 1 - likelier
        log_chance -= np.log1p(against) + abs(pull) * (side != likelier)
        gain += pull * (side - sides[node])
        sides[node] = side
        ahead += side
    return log_chance, gain


@subroutine
def _regroup(
    ties: Ties, guide: Guide, group: np.ndarray, at_home: int, sides: np.ndarray, effort: Effort
) -> tuple[int, float, float]:
    """Proposes new sides for the nodes in `group[0]`, of which the first `at_home` are on side 1.

    It is Jain and Neal's (2004) proposal: one Gibbs scan from a launch state that does not depend
    on the present sides. The first node stays where it is. Those that change sides are put at the
    front. Returns their number, the log proposal ratio, and the guide's log posterior ratio.
    """
    nodes, current, launch, stream = group[0], group[1], group[2], effort.stream
    current[0] = 1
    for end in range(1, len(nodes)):
        node, place = nodes[end], 1 + int(uniform(stream) * end)
        nodes[end], current[end] = nodes[place], current[place]
        nodes[place], current[place] = node, end < at_home
    for place, node in enumerate(nodes):
        sides[node] = place == 0 or uniform(stream) < 0.5
        effort.work[0] += 15 + ties.start[node + 1] - ties.start[node]
    for _ in range(_LAUNCH_SCANS):
        _scan(ties, guide, nodes, sides, current[:0], stream)
    for place, node in enumerate(nodes):
        launch[place] = sides[node]
    backward, old_score = _scan(ties, guide, nodes, sides, current, stream)
    for place, node in enumerate(nodes):
        sides[node] = launch[place]
    forward, new_score = _scan(ties, guide, nodes, sides, current[:0], stream)
    movers = 0
    for place, node in enumerate(nodes):
        if sides[node] != current[place]:
            nodes[movers] = node
            movers += 1
        sides[node] = _NO_SIDE
    return movers, backward - forward, new_score - old_score


@subroutine
def _affordable(problem: Problem, state: State, scratch: Scratch, size: int, tuning: bool) -> bool:
    """Whether a group may make or leave a block of this size."""
    model, work = problem.within, state.effort.work
    if model.independent:
        return True
    if not np.isnan(log_constant(problem.table, model.columns, scratch.current, size, work)):
        return True
    worthwhile = tuning or len(state.partition.labels) <= _FEW_NODES
    return size <= (_MOST_REGROUPED_BY_EXCHANGE if worthwhile else _ALWAYS_REGROUPED)


@subroutine
def move_group(problem: Problem, state: State, scratch: Scratch, tuning: bool) -> None:
    """Shares out the nodes of two blocks anew, which may split one or merge both."""
    partition, stream, k = state.partition, state.effort.stream, len(state.partition.sizes)
    anchor = int(uniform(stream) * len(partition.labels))
    home = partition.labels[anchor]
    away = (home + 1 + int(uniform(stream) * (k - 1))) % k
    at_home, count = partition.sizes[home], partition.sizes[home] + partition.sizes[away]
    if count > problem.largest:
        return
    nodes = scratch.group[0]
    list_members(nodes, partition, home, anchor)
    nodes[0], nodes[at_home - 1] = anchor, nodes[0]
    list_members(nodes[at_home:], partition, away, np.int64(NOBODY))
    movers, ratio, guided = _regroup(
        problem.ties, problem.guide, scratch.group[:, :count], at_home, scratch.marks, state.effort
    )
    # These tests treat a move and its reverse alike. A chain that is warming up may take any gain.
    guess = ratio + guided
    if movers < max(2, count // 8) or guess < -_HOPELESS or (guess > _HOPELESS and not tuning):
        return
    stay = at_home
    for node in nodes[:movers]:
        stay += 1 - 2 * (partition.labels[node] == home)
    largest = max(at_home, count - at_home, stay, count - stay)
    if not _affordable(problem, state, scratch, largest, tuning):
        return
    for column in range(state.statistics.shape[1]):
        scratch.vectors[4, column] = state.statistics[home, column]
        scratch.vectors[5, column] = state.statistics[away, column]
    # The auxiliary graphs' order must be as likely as its reverse.
    backward = uniform(stream) < 0.5
    for place in range(movers):
        node = nodes[movers - 1 - place if backward else place]
        ratio += _relocate(
            problem, state, scratch, node, home + away - partition.labels[node], -np.inf
        )
    if uniform(stream) >= np.exp(ratio):
        for node in nodes[:movers]:
            reassign(partition, node, home + away - partition.labels[node])
        for column in range(state.statistics.shape[1]):
            state.statistics[home, column] = scratch.vectors[4, column]
            state.statistics[away, column] = scratch.vectors[5, column]
