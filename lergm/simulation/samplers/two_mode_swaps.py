"""A fast path for two-mode blocks whose degrees are held, as in their default model.

Two random ties a-b and c-d become a-d and c-b, which is a symmetric proposal. The partners that
each two nodes of a mode share are kept in a table, so a proposal only visits the neighbours of b
and d, and those of a and c if the model is about the other mode too.
"""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, kernel, uniform
from lergm.simulation.samplers.shared import Block, Record, Tables, block_of, note_draw
from lergm.terms.counting.increments import KINDS
from lergm.terms.counting.pairs import covariate
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.parameters import Model

SWAPS_PER_TIE = 3
"""The proposals for each tie in one sweep."""
MOST_IN_TABLE = 4096


class Roles(NamedTuple):
    """What the model counts for the nodes of a batch."""

    first: np.ndarray
    """Marks the first mode."""
    marks: np.ndarray
    """A row for each tally, as in `Tally.marks`."""
    is_peers: np.ndarray
    """For each tally, whether it counts peers, and not shared partners."""
    in_table: np.ndarray
    """Marks the nodes whose shared partners count."""

    @classmethod
    def of(cls, model: Model, graphs: Subgraphs) -> "Roles | None":
        """Returns None unless this sampler suits the model and the blocks."""
        first, tallies = model.space.senders, model.further
        if first is None or str(model.constraint) != "degrees" or len(tallies) < len(model.tallies):
            return None
        if not tallies or not all(t.counted in ("dsp", "peers") and t.marks for t in tallies):
            return None
        marks = np.array([np.frombuffer(t.marks, np.int32)[graphs.members] for t in tallies])
        is_peers = np.array([tally.counted == "peers" for tally in tallies])
        in_table = (marks[~is_peers] >= 0).any(axis=0)
        if (
            any(t.alike for t in tallies)
            or np.bincount(graphs.blocks, in_table).max() > MOST_IN_TABLE
        ):
            return None
        return cls(first[graphs.members], marks, is_peers, in_table)

    def work(self, graphs: Subgraphs) -> float:
        """Returns the cost of a sweep, in units of about 10 ns."""
        ends = graphs.places()
        degrees = np.bincount(ends.ravel(), minlength=len(self.first))
        visited = ((self.marks >= 0).sum(axis=0)[ends] * degrees[ends[:, ::-1]]).sum()
        return SWAPS_PER_TIE * (8.0 * len(ends) + visited)


class _Graph(NamedTuple):
    ties: np.ndarray
    """Each has its node of the first mode in front."""
    start: np.ndarray
    neighbours: np.ndarray
    rows: np.ndarray
    """Each node's row in `shared`, or -1."""
    shared: np.ndarray
    is_near: np.ndarray
    """Is all False between uses."""


@kernel
def two_mode_sweeps(
    graphs: Subgraphs, roles: Roles, tables: Tables, record: Record, streams: np.ndarray
) -> np.ndarray:
    """Advances each block, and returns all ties as places in the batch, in any order."""
    places = np.empty_like(graphs.edges)
    for number in range(len(streams)):
        stream = streams[number : number + 1].copy()
        block, ties = block_of(graphs, number, tables, record.worth.shape[1], stream)
        size, count = len(block.members), 0
        rows = np.empty(size, np.int64)
        for node in range(size):
            rows[node] = count if roles.in_table[block.first + node] else -1
            count += rows[node] >= 0
        graph = _Graph(
            np.empty((len(ties), 2), np.int64), np.zeros(size + 2, np.int64),
            np.empty(2 * len(ties), np.int32), rows, np.zeros((count, count), np.int32),
            np.zeros(size, np.bool_),
        )  # fmt: skip
        _fill(graph, ties, roles.first[block.first :])
        for draw in range(record.changes.shape[1]):
            _propose(graph, block, roles, record.sweeps[number] * SWAPS_PER_TIE * len(ties))
            note_draw(record, number, draw, block.taken, block.change)
        streams[number] = stream[0]
        for tie in range(len(ties)):
            for end in range(2):
                places[graphs.edge_start[number] + tie, end] = block.first + graph.ties[tie, end]
    return places


@internal
def _fill(graph: _Graph, ties: np.ndarray, first: np.ndarray) -> None:
    start, rows = graph.start, graph.rows
    for tie in range(len(ties)):
        for end in range(2):
            graph.ties[tie, 0 if first[ties[tie, end]] else 1] = ties[tie, end]
            start[ties[tie, end] + 2] += 1
    for node in range(2, len(start)):
        start[node] += start[node - 1]
    for tie in range(len(ties)):
        for end in range(2):
            graph.neighbours[start[ties[tie, end] + 1]] = ties[tie, 1 - end]
            start[ties[tie, end] + 1] += 1
    for node in range(len(rows)):
        for at in range(start[node], start[node + 1] * (rows[node] >= 0)):
            middle = graph.neighbours[at]
            for onward in range(start[middle], start[middle + 1]):
                if rows[graph.neighbours[onward]] >= 0:
                    graph.shared[rows[node], rows[graph.neighbours[onward]]] += 1


@internal
def _place(graph: _Graph, node: int, other: int) -> int:
    """Returns where `other` stands among the node's neighbours, or -1."""
    for at in range(graph.start[node], graph.start[node + 1]):
        if graph.neighbours[at] == other:
            return at
    return -1


@internal
def _tied(graph: _Graph, one: int, other: int) -> bool:
    if graph.start[one + 1] - graph.start[one] > graph.start[other + 1] - graph.start[other]:
        one, other = other, one
    return _place(graph, one, other) >= 0


@internal
def _propose(graph: _Graph, block: Block, roles: Roles, proposals: int) -> None:
    ties, members = graph.ties, block.members
    for _ in range(proposals):
        one, other = int(uniform(block.stream) * len(ties)), int(uniform(block.stream) * len(ties))
        a, b, c, d = ties[one, 0], ties[one, 1], ties[other, 0], ties[other, 1]
        if _tied(graph, a, d) or _tied(graph, c, b):
            continue
        moves = ((b, a, c, d), (d, c, a, b), (a, b, d, c), (c, d, b, a))
        toggles = ((a, d, 1), (c, b, 1), (a, b, -1), (c, d, -1))
        # The first turn weighs the swap, and the second makes it.
        for turn in range(2):
            log_odds = 0.0
            for node, old, new, opposite in moves:
                log_odds += _replaced(graph, block, roles, node, old, new, opposite, turn > 0)
            for column in range(len(block.coefficients)):
                for tail, head, sign in toggles:
                    ends = members[min(tail, head)], members[max(tail, head)]
                    value = sign * covariate(block.covariates, column, ends[0], ends[1])
                    log_odds += block.coefficients[column] * value
                    block.change[column] += turn * value
            if turn:
                for node, old, new, _ in moves:
                    graph.neighbours[_place(graph, node, old)] = new
                ties[one, 1], ties[other, 1] = d, b
            elif not (log_odds >= 0 or uniform(block.stream) < np.exp(log_odds)):
                break


@internal
def _replaced(
    graph: _Graph,
    block: Block,
    roles: Roles,
    node: int,
    old: int,
    new: int,
    opposite: int,
    apply: bool,
) -> float:
    """Returns the gain in log-odds if the node's neighbour `old` is replaced by `new`.

    The `opposite` node makes the reverse trade, so a neighbour of both keeps its shared partners.
    """
    start, rows, shared, total = graph.start, graph.rows, graph.shared, 0.0
    kinds, in_table = KINDS + 2 * len(roles.is_peers), rows[old] >= 0 or rows[new] >= 0
    for at in range(start[opposite], start[opposite + 1] * in_table):
        graph.is_near[graph.neighbours[at]] = True
    for number in range(len(roles.is_peers)):
        for end, sign in ((old, -1), (new, 1)):
            mark, peers = roles.marks[number, block.first + end], 0
            for at in range(start[node], start[node + 1] * (mark >= 0)):
                peer = graph.neighbours[at]
                if peer != old and roles.marks[number, block.first + peer] == mark:
                    peers += 1
                    if not (roles.is_peers[number] or graph.is_near[peer]):
                        count = shared[rows[end], rows[peer]] - (sign < 0)
                        total += _note(block, count * kinds + KINDS + 2 * number, sign, apply)
            if roles.is_peers[number] and mark >= 0:
                total += _note(block, peers * kinds + KINDS + 2 * number, sign, apply)
    for at in range(start[node], start[node + 1] * (apply and in_table)):
        peer = graph.neighbours[at]
        for end, sign in ((old, -1), (new, 1)):
            if peer != old and not graph.is_near[peer] and min(rows[end], rows[peer]) >= 0:
                shared[rows[end], rows[peer]] += sign
                shared[rows[peer], rows[end]] += sign
    for at in range(start[opposite], start[opposite + 1] * in_table):
        graph.is_near[graph.neighbours[at]] = False
    return total


@internal
def _note(block: Block, increment: int, sign: int, apply: bool) -> float:
    if apply:
        block.taken[increment] += sign
    return sign * block.log_odds[increment]
