"""Rewirings: changes to a block that move ties and keep what a constraint holds.

Each takes a tie from `node` to `old` and gives it to `new`. If all degrees are held, `new` hands
one of its own ties to `old` in return. Two further kinds make every allowed graph reachable: the
reversal of a directed 3-cycle, and the jump of a whole tie.

`new` is a random node or, since chance would hardly find them in a sparse block, one that closes a
triangle or returns a tie. The Hastings ratio allows for that.
"""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, kernel, uniform
from lergm.simulation.samplers.block_graph import (
    BlockGraph,
    any_neighbour,
    edit_tie,
    holds,
    increments_of,
    walk_weight,
)
from lergm.terms.counting.changes import AnyWanted
from lergm.terms.parameters import Model

_CYCLE_SHARE = 0.1
_JUMP_SHARE = 0.3
_CLOSING_SHARE = 0.5
_RETURNING_SHARE = 0.2
MOST_TIES = 3


class Plan(NamedTuple):
    """What is held, and how often `new` is sought in each way."""

    holds_sent: bool
    holds_received: bool
    closing: float
    returning: float


def plan_for(model: Model) -> Plan:
    assert model.constraint is not None
    return Plan(
        model.constraint.holds_sent,
        model.constraint.holds_received,
        _CLOSING_SHARE * model.counts("esp", "dsp", "cycle"),
        _RETURNING_SHARE * model.counts("mutual"),
    )


class Rewiring(NamedTuple):
    """A block's ties in any order, and room for one proposal."""

    ties: np.ndarray
    """If degrees are held they are left stale, since they only serve to pick nodes by degree."""
    toggles: np.ndarray
    """Tail and head of the ties that go, then of as many that come."""
    increments: np.ndarray
    found: np.ndarray
    """For each toggle: its increments, and their number."""


@kernel
def new_rewiring(edges: np.ndarray, room: int) -> Rewiring:
    """With `room` for the increments of each toggle."""
    toggles, found = np.zeros((2 * MOST_TIES, 2), np.int64), np.zeros(2 * MOST_TIES, np.int64)
    return Rewiring(edges.copy(), toggles, np.zeros((len(found), room), np.int64), found)


@internal
def _note(rewiring: Rewiring, toggle: int, node: int, other: int, side: int) -> None:
    """`side` is 0 if `node` sends the tie, and otherwise where the rows of incoming ties begin."""
    rewiring.toggles[toggle, 0] = other if side else node
    rewiring.toggles[toggle, 1] = node if side else other


@internal
def _any_end(graph: BlockGraph, ties: np.ndarray, stream: np.ndarray) -> int:
    """A node with a chance in proportion to the ties that it receives."""
    place = int(uniform(stream) * 2 * len(ties))
    return int(np.int64(ties[place >> 1, 1 if graph.lists.incoming else place & 1]))


@internal
def _chance_of(graph: BlockGraph, plan: Plan, ends: int, node: int, new: int, side: int) -> float:
    """Of proposing `new` for `node`, up to a factor that the way back shares."""
    degrees, back = graph.lists.degrees, graph.lists.incoming - side
    sought = 0.0
    if plan.closing:
        sought += (
            plan.closing * walk_weight(graph, side + node, back + new, side) / degrees[side + node]
        )
    if plan.returning and holds(graph, back + node, new):
        sought += plan.returning / degrees[back + node]
    blind = 1 - plan.closing - plan.returning
    if plan.holds_sent and plan.holds_received:
        return blind / ends + sought / degrees[back + new]
    return blind / graph.size + sought


@internal
def _reverse_cycle(graph: BlockGraph, rewiring: Rewiring, first: int, stream: np.ndarray) -> int:
    second = any_neighbour(graph, first, stream)
    third = any_neighbour(graph, second, stream)
    if third < 0 or not holds(graph, third, first):
        return 0
    for toggle in range(3):
        if holds(graph, second, first):
            return 0
        _note(rewiring, toggle, first, second, 0)
        _note(rewiring, 3 + toggle, second, first, 0)
        first, second, third = second, third, first
    return 3


@internal
def _jump(graph: BlockGraph, rewiring: Rewiring, tie: int, stream: np.ndarray) -> int:
    tail, head = int(uniform(stream) * graph.size), int(uniform(stream) * graph.size)
    if tail == head or holds(graph, tail, head):
        return 0
    _note(rewiring, 0, np.int64(rewiring.ties[tie, 0]), np.int64(rewiring.ties[tie, 1]), 0)
    _note(rewiring, 1, tail, head, 0)
    return 1


@internal
def _propose(
    graph: BlockGraph, rewiring: Rewiring, plan: Plan, tie: int, stream: np.ndarray
) -> tuple[int, int]:
    """Note the toggles. Returns how many ties move, and their `side` (-1: a symmetric proposal)."""
    incoming, swapping = graph.lists.incoming, plan.holds_sent and plan.holds_received
    if not (plan.holds_sent or plan.holds_received) and uniform(stream) < _JUMP_SHARE:
        return _jump(graph, rewiring, tie, stream), -1
    end = int(plan.holds_received and not plan.holds_sent)
    if not incoming or not (plan.holds_sent or plan.holds_received):
        end = int(uniform(stream) < 0.5)
    node, old = np.int64(rewiring.ties[tie, end]), np.int64(rewiring.ties[tie, 1 - end])
    if swapping and incoming and uniform(stream) < _CYCLE_SHARE:
        return _reverse_cycle(graph, rewiring, node, stream), -1

    side, way = end * incoming, uniform(stream)
    if way < plan.closing:
        new = any_neighbour(graph, side + any_neighbour(graph, side + node, stream), stream)
    elif way < plan.closing + plan.returning:
        new = any_neighbour(graph, incoming - side + node, stream)
    else:
        new = (
            _any_end(graph, rewiring.ties, stream)
            if swapping
            else int(uniform(stream) * graph.size)
        )
    if new < 0 or new == node or holds(graph, side + node, new):
        return 0, -1
    if not swapping:
        _note(rewiring, 0, node, old, side)
        _note(rewiring, 1, node, new, side)
        return 1, side
    old, giver = any_neighbour(graph, node, stream), any_neighbour(graph, incoming + new, stream)
    if giver < 0 or giver == old or holds(graph, giver, old):
        return 0, -1
    _note(rewiring, 0, node, old, 0)
    _note(rewiring, 1, giver, new, 0)
    _note(rewiring, 2, node, new, 0)
    _note(rewiring, 3, giver, old, 0)
    return 2, 0


@internal
def try_rewiring(
    graph: BlockGraph,
    rewiring: Rewiring,
    plan: Plan,
    wanted: AnyWanted,
    tie: int,
    stream: np.ndarray,
) -> tuple[int, float, bool]:
    """Make a random rewiring that starts from this tie, and list its increments.

    Returns the number of ties moved (0 if none could be), the Hastings ratio, and whether the
    graph needs more room before the next.
    """
    moved, side = _propose(graph, rewiring, plan, tie, stream)
    if not moved:
        return 0, 1.0, False
    toggles, ratio, full = rewiring.toggles, 1.0, False
    ends = len(rewiring.ties) * (1 if graph.lists.incoming else 2)
    end = int(side > 0)
    if side >= 0:
        ratio /= _chance_of(graph, plan, ends, toggles[0, end], toggles[moved, 1 - end], side)
    for toggle in range(2 * moved):
        tail, head, present = toggles[toggle, 0], toggles[toggle, 1], np.int64(toggle < moved)
        rewiring.found[toggle] = increments_of(
            graph, tail, head, present, wanted, rewiring.increments[toggle]
        )
        full |= edit_tie(graph, tail, head, 1 - 2 * present)
    if side >= 0:
        ratio *= _chance_of(graph, plan, ends, toggles[0, end], toggles[0, 1 - end], side)
    return moved, ratio, full


@internal
def undo(graph: BlockGraph, rewiring: Rewiring, moved: int) -> None:
    for toggle in range(2 * moved - 1, -1, -1):
        change = np.int64(1 if toggle < moved else -1)
        edit_tie(graph, rewiring.toggles[toggle, 0], rewiring.toggles[toggle, 1], change)
