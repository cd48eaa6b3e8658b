"""Proposals for the Metropolis-Hastings sampler.

A proposal is a named tuple with the `free` dyads, any settings, and two methods. `propose` writes
some toggles into a `Move`. `hastings_factor` is called before and after they are made, and its two
values multiply to q(x | y) / q(y | x). The sampler is compiled once for each class of proposal, and
itself rejects a move that leaves its stratum of free dyads.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, spliced, uniform
from lergm.simulation.samplers.block_graph import BlockGraph, any_neighbour, holds, walk_weight
from lergm.simulation.samplers.shared import Block
from lergm.terms.constraints import SampleSpace
from lergm.terms.counting.changes import by_type
from lergm.terms.counting.free_pairs import FreePairs, first_exception, stratum_of
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.parameters import Model

Proposal = Any
REWIRINGS_PER_TIE = 2
"""The proposals for each tie in one sweep of a block whose ties can only be moved."""
_CYCLE_SHARE = 0.1
_JUMP_SHARE = 0.3
_CLOSING_SHARE = 0.5
_RETURNING_SHARE = 0.2
_MOST_TOGGLES = 6
_SYMMETRIC = -1


class Move(NamedTuple):
    """A block's ties in any order, and buffers for one move."""

    ties: np.ndarray
    """Only the moves of a single tie keep them true. Swaps use them to pick nodes by degree."""
    toggles: np.ndarray
    """The tail, head and sign of each toggle: 1 adds the tie, and -1 removes it."""
    increments: np.ndarray
    found: np.ndarray
    """Each toggle has a row of `increments`, and this says how much of the row is filled."""


class Proposed(NamedTuple):
    toggles: int
    stratum: int
    tie: int
    """The row of `Move.ties` that a rewiring started from."""
    way: int
    """What the proposal needs to know for its Hastings factor, or `_SYMMETRIC`."""


class Partners(NamedTuple):
    """The nodes that a random tie may go to: the other mode in the block, or else all of it.

    The candidates of the node at a place of the batch are `nodes[start:start + size]`, counted
    from their block's first. With one mode the arrays are empty.
    """

    nodes: np.ndarray
    start: np.ndarray
    size: np.ndarray

    @classmethod
    def of(cls, model: Model, graphs: Subgraphs) -> "Partners":
        if model.space.senders is None:
            return cls(*(np.zeros(0, np.int64) for _ in cls._fields))
        cells = 2 * graphs.blocks + model.space.senders[graphs.members]
        sizes = np.bincount(cells, minlength=2 * len(graphs.sizes))
        nodes = np.argsort(cells, kind="stable") - graphs.node_start[graphs.blocks]
        return cls(nodes, (np.cumsum(sizes) - sizes)[cells ^ 1], sizes[cells ^ 1])


@internal
def _any_partner(partners: Partners, block: Block, node: int) -> int:
    """Returns a random one of the node's candidates, or -1 if it has none."""
    if len(partners.nodes) == 0:
        return int(uniform(block.stream) * len(block.members))
    start, count = partners.start[block.first + node], partners.size[block.first + node]
    return partners.nodes[start + int(uniform(block.stream) * count)] if count else -1


def _closes_triangles(model: Model) -> bool:
    """Whether proposals should seek pairs with a shared partner. Two modes never tie those."""
    return model.counts("esp", "dsp", "cycle") and model.space.senders is None


@spliced
def new_move(ties: np.ndarray, room: int) -> Move:
    toggles, found = np.zeros((_MOST_TOGGLES, 3), np.int64), np.zeros(_MOST_TOGGLES, np.int64)
    return Move(ties.copy(), toggles, np.zeros((_MOST_TOGGLES, room), np.int64), found)


def _method(name: str) -> Any:
    """Returns a function by which kernels call this method, since numba knows none on tuples."""
    return by_type(
        name,
        lambda *values: getattr(type(values[0]), name),
        lambda *types: getattr(types[0].instance_class, name),
    )


propose, hastings_factor = _method("propose"), _method("hastings_factor")


class TieNoTie(NamedTuple):
    """Toggles one dyad of a sparse block (after Morris, Handcock and Hunter 2008).

    It picks a node, and then with equal chances one of its ties to remove or any other node to tie
    it to. Random pairs would hardly ever close a triangle, return a tie, or hit one of a few free
    dyads. So some proposals instead toggle such a dyad, which is a symmetric move.
    """

    free: FreePairs
    partners: Partners
    listed: float
    """The share of proposals that go to the exceptions of `free`."""
    closing: bool
    returning: bool

    @classmethod
    def of(cls, model: Model, space: SampleSpace, free: FreePairs, graphs: Subgraphs) -> "TieNoTie":
        listed = space.free.added.sum() / max(space.free.count, 1) if len(free.keys) else 0.0
        partners, returning = Partners.of(model, graphs), model.counts("mutual")
        return cls(free, partners, float(listed), _closes_triangles(model), returning)

    def propose(self, graph: BlockGraph, block: Block, move: Move, tie: int) -> Proposed:
        size, stream, incoming = graph.size, block.stream, graph.lists.incoming
        row, sign = int(uniform(stream) * len(graph.lists.degrees)), 0
        node = row - size if row >= size else row
        if self.listed and uniform(stream) < self.listed:
            tail, head = _any_exception(self.free, block)
        elif self.closing and uniform(stream) < 1 / 3:
            tail = any_neighbour(graph, incoming + node, stream)
            head = any_neighbour(graph, node, stream)
        elif self.returning and uniform(stream) < 1 / 3:
            # Toggling the way back leaves the list that it was picked from as it is.
            tail, head = any_neighbour(graph, node, stream), node
        else:
            sign = -1 if uniform(stream) < 0.5 else 1
            if sign < 0:
                other = any_neighbour(graph, row, stream)
            else:
                other = _any_partner(self.partners, block, node)
            tail, head = (other, node) if row >= size else (node, other)
        if tail < 0 or head < 0 or tail == head:
            return Proposed(0, 1, tie, _SYMMETRIC)
        present = 1 if sign < 0 else holds(graph, tail, head)
        _note(move, 0, tail, head, 0, 1 - 2 * present)
        return Proposed(0 if sign > 0 and present else 1, 1, tie, 0 if sign else _SYMMETRIC)

    def hastings_factor(self, graph: BlockGraph, move: Move, made: Proposed, after: bool) -> float:
        if after or made.way == _SYMMETRIC:
            return 1.0
        lists, adding = graph.lists, move.toggles[0, 2] > 0
        sent = lists.degrees[move.toggles[0, 0]] + adding
        received = lists.degrees[lists.incoming + move.toggles[0, 1]] + adding
        removing_over_adding, counts = (
            (1 / sent + 1 / received) * graph.size / 2,
            self.partners.size,
        )
        if len(counts):  # A sparse block is alone in its batch, so its nodes are their own places.
            candidates = 1 / counts[move.toggles[0, 0]] + 1 / counts[move.toggles[0, 1]]
            removing_over_adding = (1 / sent + 1 / received) / candidates
        return removing_over_adding if adding else 1 / removing_over_adding


class Rewiring(NamedTuple):
    """Moves ties within their stratum, and keeps what that stratum's constraint holds.

    A move takes a tie from `node` to `old` and gives it to `new`. If all degrees are held, `new`
    hands one of its own ties to `old` in return. `new` is a random node or, since chance would
    hardly find them in a sparse block, one that closes a triangle or returns a tie. Two further
    kinds of move make every allowed graph reachable: the jump of a whole tie, and the reversal of a
    directed 3-cycle (Rao, Jana and Bandyopadhyay 1996).
    """

    free: FreePairs
    partners: Partners
    rules: np.ndarray
    """For each stratum from 1: whether it holds the ties sent, holds those received, and is listed.

    Only the first stratum may hold both.
    """
    senders: np.ndarray
    """As in `SampleSpace`, with a row for each stratum."""
    closing: float
    returning: float

    @classmethod
    def of(
        cls, model: Model, spaces: Sequence[SampleSpace], free: FreePairs, graphs: Subgraphs
    ) -> "Rewiring":
        rules, senders = (
            [(False, False, False)],
            np.zeros((len(spaces) + 1, len(graphs.members)), bool),
        )
        for stratum, space in enumerate(spaces, 1):
            held = space.constraint
            assert held is not None
            rules.append((held.holds_sent, held.holds_received, not space.free.table.any()))
            senders[stratum] = False if space.senders is None else space.senders
        shares = (
            _CLOSING_SHARE * _closes_triangles(model),
            _RETURNING_SHARE * model.counts("mutual"),
        )
        return cls(free, Partners.of(model, graphs), np.array(rules), senders, *shares)

    def propose(self, graph: BlockGraph, block: Block, move: Move, tie: int) -> Proposed:
        incoming, stream, ties = graph.lists.incoming, block.stream, move.ties
        tie = tie if tie >= 0 else int(uniform(stream) * len(ties))
        tail, head = int(np.int64(ties[tie, 0])), int(np.int64(ties[tie, 1]))
        # A reversal is symmetric only if every tie may start it, whatever its stratum.
        if incoming and self.rules[1, 0] and self.rules[1, 1] and uniform(stream) < _CYCLE_SHARE:
            return Proposed(_reverse_cycle(graph, move, tail, stream), 1, tie, _SYMMETRIC)
        stratum = stratum_of(self.free, block.first + tail, block.first + head)
        void = Proposed(0, stratum, tie, _SYMMETRIC)
        if not stratum:
            return void
        sent, received = self.rules[stratum, 0], self.rules[stratum, 1]
        listed = self.rules[stratum, 2]
        if not (sent or received) and (listed or uniform(stream) < _JUMP_SHARE):
            _note(move, 0, tail, head, 0, -1)
            if listed:
                tail, head = _any_exception(self.free, block)
            else:
                tail = int(uniform(stream) * graph.size)
                head = _any_partner(self.partners, block, tail)
            _note(move, 1, tail, head, 0, 1)
            taken = tail == head or holds(graph, tail, head) > 0
            return void if taken else Proposed(2, stratum, tie, _SYMMETRIC)

        if sent != received and not incoming:
            keeps_head = self.senders[stratum, block.first + head] == sent
        elif incoming and (sent or received):
            keeps_head = not sent
        else:
            keeps_head = uniform(stream) < 0.5
        node, old = (head, tail) if keeps_head else (tail, head)
        side, way = keeps_head * incoming, uniform(stream)
        if way < self.closing:
            new = any_neighbour(graph, side + any_neighbour(graph, side + node, stream), stream)
        elif way < self.closing + self.returning:
            new = any_neighbour(graph, incoming - side + node, stream)
        elif sent and received:
            # A node is picked in proportion to the ties that it receives.
            end = int(uniform(stream) * 2 * len(ties))
            new, starts = np.int64(ties[end >> 1, 1 if incoming else end & 1]), self.partners.start
            if len(starts) and starts[block.first + new] == starts[block.first + node]:
                new = np.int64(ties[end >> 1, 1 - (end & 1)])  # That end is of the other mode.
        else:
            new = _any_partner(self.partners, block, node)
        if new < 0 or new == node or holds(graph, side + node, new):
            return void
        if not (sent and received):
            _note(move, 0, node, old, side, -1)
            _note(move, 1, node, new, side, 1)
            return Proposed(2, stratum, tie, side)
        old, giver = (
            any_neighbour(graph, node, stream),
            any_neighbour(graph, incoming + new, stream),
        )
        if giver < 0 or giver == old or holds(graph, giver, old):
            return void
        _note(move, 0, node, old, 0, -1)
        _note(move, 1, giver, new, 0, -1)
        _note(move, 2, node, new, 0, 1)
        _note(move, 3, giver, old, 0, 1)
        return Proposed(4, stratum, tie, side)

    def hastings_factor(self, graph: BlockGraph, move: Move, made: Proposed, after: bool) -> float:
        """Rests on the chance of picking `new` for `node` before the move, and `old` after it."""
        if made.way == _SYMMETRIC:
            return 1.0
        degrees, side, end = graph.lists.degrees, made.way, int(made.way > 0)
        node, other = move.toggles[0, end], move.toggles[0 if after else made.toggles // 2, 1 - end]
        back, sought = graph.lists.incoming - side, 0.0
        if self.closing:
            walks = walk_weight(graph, side + node, back + other, side)
            sought += self.closing * walks / degrees[side + node]
        if self.returning and holds(graph, back + node, other):
            sought += self.returning / degrees[back + node]
        blind = 1 - self.closing - self.returning
        if made.toggles == 2:
            chance = blind / graph.size + sought
        else:
            ends = len(move.ties) * (1 if graph.lists.incoming else 2)
            chance = blind / ends + sought / degrees[back + other]
        return chance if after else 1 / chance


@internal
def _note(move: Move, toggle: int, node: int, other: int, side: int, sign: int) -> None:
    """`side` is 0 if `node` sends the tie, and otherwise where the rows of incoming ties begin."""
    move.toggles[toggle, 0] = other if side else node
    move.toggles[toggle, 1] = node if side else other
    move.toggles[toggle, 2] = sign


@internal
def _any_exception(free: FreePairs, block: Block) -> tuple[int, int]:
    """Draws one of the block's exceptions, of which it must have some."""
    low = first_exception(free, block.first, np.int64(0))
    high = first_exception(free, block.first + len(block.members), np.int64(0))
    key = free.keys[low + int(uniform(block.stream) * (high - low))]
    return key // len(free.classes) - block.first, key % len(free.classes) - block.first


@internal
def _reverse_cycle(graph: BlockGraph, move: Move, first: int, stream: np.ndarray) -> int:
    """Notes the reversal of a 3-cycle through `first`. Returns the number of toggles: 6 or 0."""
    second = any_neighbour(graph, first, stream)
    third = any_neighbour(graph, second, stream)
    if third < 0 or not holds(graph, third, first):
        return 0
    for toggle in range(3):
        if holds(graph, second, first):
            return 0
        _note(move, toggle, first, second, 0, -1)
        _note(move, 3 + toggle, second, first, 0, 1)
        first, second, third = second, third, first
    return 6
