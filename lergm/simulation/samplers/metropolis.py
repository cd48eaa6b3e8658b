"""The Metropolis-Hastings sampler, for sparse blocks and for blocks under a constraint.

A proposal (see `proposals`) toggles a few dyads of the graph x, which gives y. If all of them are
free to change, the chain moves to y with the probability

    min(1, exp(η · (s(y) - s(x))) q(x | y) / q(y | x)),

where s holds the statistics and q is the proposal's chance (Hastings 1970; Hunter et al. 2008).
"""

import numpy as np

from lergm.runtime.compilation import internal, kernel, uniform
from lergm.simulation.samplers.block_graph import (
    BlockGraph,
    block_graph,
    edges_of,
    edit_tie,
    increments_of,
)
from lergm.simulation.samplers.proposals import Move, Proposal, hastings_factor, new_move, propose
from lergm.simulation.samplers.shared import Block, Record, Tables, block_of, note_draw, note_toggle
from lergm.terms.counting.changes import increment_room
from lergm.terms.counting.free_pairs import stratum_of
from lergm.terms.counting.pairs import covariate
from lergm.terms.counting.subgraphs import Subgraphs


@kernel
def metropolis_sweeps(
    graphs: Subgraphs,
    sparse: bool,
    proposal: Proposal,
    per_sweep: np.ndarray,
    tables: Tables,
    record: Record,
    streams: np.ndarray,
    room: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Advances each block by `per_sweep` proposals a sweep. Returns `edge_start` and `edges`.

    A block whose ties exceed `room` stops at once. Only a block that is alone may do so.
    """
    edge_start, edges = np.zeros(len(streams) + 1, np.int64), np.empty((room + 1, 2), np.int32)
    for number in range(len(streams)):
        stream = streams[number : number + 1].copy()
        block, ties = block_of(graphs, number, tables, record.worth.shape[1], stream)
        size, n_ties = len(block.members), len(ties)
        graph = block_graph(ties, size, graphs.directed, sparse)
        move = new_move(ties, increment_room(tables.wanted, size))
        for draw in range(record.changes.shape[1]):
            left = record.sweeps[number] * per_sweep[number]
            while left and n_ties <= room:
                left, n_ties, full = _updates(proposal, graph, block, move, left, n_ties, room)
                if full:
                    graph = block_graph(edges_of(graph, n_ties), size, graphs.directed, sparse)
            note_draw(record, number, draw, block.taken, block.change)
        streams[number], edge_start[number + 1] = stream[0], edge_start[number] + n_ties
        ties = edges_of(graph, n_ties)
        for tie in range(n_ties):
            place = edge_start[number] + tie
            edges[place, 0], edges[place, 1] = ties[tie, 0], ties[tie, 1]
    return edge_start, edges[: edge_start[-1]].copy()


@internal
def _updates(
    proposal: Proposal, graph: BlockGraph, block: Block, move: Move, left: int, ties: int, room: int
) -> tuple[int, int, bool]:
    """Returns the proposals left, the number of ties, and whether the lists need more room.

    It stops early if they do, since code that counts no references cannot make new arrays.
    """
    toggles = move.toggles
    while left and ties <= room:
        left -= 1
        count, tie, ratio, full = try_move(proposal, graph, block, move, np.int64(-1))
        if not count:
            continue
        log_odds = increment_change(block.log_odds, move, count)
        for column in range(len(block.coefficients)):
            log_odds += block.coefficients[column] * covariate_change(block, column, move, count)
        if not uniform(block.stream) < ratio * np.exp(log_odds):
            undo(graph, move, count)
            continue
        for toggle in range(count):
            tail, head, sign = toggles[toggle, 0], toggles[toggle, 1], toggles[toggle, 2]
            note_toggle(block, move.increments[toggle, : move.found[toggle]], tail, head, sign)
            ties += sign
        if count == 1:
            full = edit_tie(graph, toggles[0, 0], toggles[0, 1], toggles[0, 2])
        elif count == 2:
            move.ties[tie, 0], move.ties[tie, 1] = toggles[1, 0], toggles[1, 1]
        if full:
            return left, ties, True
    return left, ties, False


@internal
def try_move(
    proposal: Proposal, graph: BlockGraph, block: Block, move: Move, tie: int
) -> tuple[int, int, float, bool]:
    """Proposes a move and lists its increments. A rewiring starts from `tie`, or any if that is -1.

    Several toggles are made at once, since each bears on the next; a single one is not yet made.
    Returns their number (0 if the move is void), the tie that it started from, the Hastings ratio,
    and whether the lists are now full.
    """
    proposed, toggles, full = propose(proposal, graph, block, move, tie), move.toggles, False
    allowed = proposed.toggles > 0
    for toggle in range(0 if proposal.free.complete else proposed.toggles):
        tail, head = block.first + toggles[toggle, 0], block.first + toggles[toggle, 1]
        allowed &= stratum_of(proposal.free, tail, head) == proposed.stratum
    if not allowed:
        return 0, tie, 1.0, False
    ratio = hastings_factor(proposal, graph, move, proposed, np.bool_(False))
    for toggle in range(proposed.toggles):
        tail, head, sign = toggles[toggle, 0], toggles[toggle, 1], toggles[toggle, 2]
        move.found[toggle] = increments_of(
            graph, tail, head, np.int64(sign < 0), block.wanted, move.increments[toggle]
        )
        if proposed.toggles > 1:
            full |= edit_tie(graph, tail, head, sign)
    ratio *= hastings_factor(proposal, graph, move, proposed, np.bool_(True))
    return proposed.toggles, proposed.tie, ratio, full


@internal
def undo(graph: BlockGraph, move: Move, count: int) -> None:
    """Takes back the toggles that `try_move` has made."""
    for toggle in range(count - 1 if count > 1 else -1, -1, -1):
        edit_tie(graph, move.toggles[toggle, 0], move.toggles[toggle, 1], -move.toggles[toggle, 2])


@internal
def covariate_change(block: Block, column: int, move: Move, count: int) -> float:
    """Returns the move's change in the statistic of one pair effect."""
    total = 0.0
    for toggle in range(count):
        tail, head = block.members[move.toggles[toggle, 0]], block.members[move.toggles[toggle, 1]]
        total += move.toggles[toggle, 2] * covariate(block.covariates, column, tail, head)
    return total


@internal
def increment_change(worth: np.ndarray, move: Move, count: int) -> float:
    """Returns the move's change in a sum to which each increment adds its entry of `worth`."""
    total = 0.0
    for toggle in range(count):
        own = 0.0
        for place in range(move.found[toggle]):
            own += worth[np.uint64(move.increments[toggle, place])]
        total += move.toggles[toggle, 2] * own
    return total
