"""Rewiring under a constraint that fixes the number of ties, if some pairs are unobserved.

Nobody knows the degrees of the whole block, so the constraint holds those of the observed ties,
which only move among observed pairs. The unobserved ties are as many as `Gaps.guessed` gives each
silent node, and the listed pairs together, and they move among those pairs. They thus still serve
as shared partners, and no guess about them enters the statistics that are held.
"""

import numpy as np

from lergm.runtime.compilation import internal, kernel, uniform
from lergm.simulation.samplers.block_graph import (
    BlockGraph,
    block_graph,
    edges_of,
    edit_tie,
    holds,
    increments_of,
)
from lergm.simulation.samplers.constrained import (
    REWIRINGS_PER_TIE,
    covariate_change,
    increment_change,
)
from lergm.simulation.samplers.rewirings import Plan, Rewiring, new_rewiring, try_rewiring, undo
from lergm.simulation.samplers.shared import Record, Tables, note_draw
from lergm.simulation.unobserved.completions import Walk, new_walk
from lergm.simulation.unobserved.gaps import Gaps, is_unobserved, listed_span
from lergm.terms.counting.changes import in_block, increment_room
from lergm.terms.counting.subgraphs import Subgraphs

# The ties that a sweep moves, in turn.
OBSERVED, SILENT, LISTED = range(3)


@kernel
def rewiring_sweeps_with_gaps(
    graphs: Subgraphs,
    gaps: Gaps,
    sparse: bool,
    plan: Plan,
    first_turn: int,
    tables: Tables,
    record: Record,
    streams: np.ndarray,
) -> np.ndarray:
    """Advance each block and return their `edges`. From SILENT on, the observed ties stay put."""
    edges, keeping_sender = graphs.edges.copy(), Plan(True, False, plan.closing, plan.returning)
    for block in range(len(streams)):
        walk = new_walk(graphs, block, tables, record, streams)
        own = edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        size = len(walk.members)
        graph = block_graph(own, size, graphs.directed, sparse)
        room = new_rewiring(own, increment_room(tables.wanted, size))
        low, high = listed_span(gaps, walk.first, walk.first + size)
        for draw in range(record.changes.shape[1]):
            for _ in range(record.sweeps):
                for turn in range(first_turn, LISTED + (high > low)):
                    ties = edges_of(graph, len(own))
                    if turn == SILENT:
                        ties = ties[: _keep_silent(ties, gaps, walk.first)]
                    rewiring = Rewiring(ties, room.toggles, room.increments, room.found)
                    left = REWIRINGS_PER_TIE * (high - low if turn == LISTED else len(ties))
                    way = keeping_sender if turn == SILENT else plan
                    while left > 0:
                        left = _rewire(graph, gaps, walk, rewiring, way, turn, left) - 1
                        if left >= 0:
                            ties_now = edges_of(graph, len(own))
                            graph = block_graph(ties_now, size, graphs.directed, sparse)
            note_draw(record, block, draw, walk.taken, walk.change)
        after = edges_of(graph, len(own))
        for tie in range(len(own)):
            own[tie, 0], own[tie, 1] = after[tie, 0], after[tie, 1]
    return edges


@internal
def _keep_silent(ties: np.ndarray, gaps: Gaps, first: int) -> int:
    """Put the ties that silent nodes send in front, and return their number."""
    kept = 0
    for tie in range(len(ties)):
        tail, head = ties[tie, 0], ties[tie, 1]
        if gaps.silent[first + tail] or (gaps.silent[first + head] and not gaps.directed):
            ties[kept, 0], ties[kept, 1] = tail, head
            kept += 1
    return kept


@internal
def touches_gaps(gaps: Gaps, first: int, rewiring: Rewiring, moved: int) -> bool:
    """Whether a tie comes from an unobserved pair or goes to one."""
    for toggle in range(2 * moved):
        tail, head = rewiring.toggles[toggle, 0], rewiring.toggles[toggle, 1]
        if is_unobserved(gaps, first + tail, first + head):
            return True
    return False


@internal
def _keeps_silent_counts(gaps: Gaps, first: int, toggles: np.ndarray) -> bool:
    """Whether a silent node moved its own tie, and has as many ties to the others as before."""
    old, new = gaps.silent[first + toggles[0, 1]], gaps.silent[first + toggles[1, 1]]
    return bool(gaps.silent[first + toggles[0, 0]] and (gaps.directed or old == new))


@internal
def _try_listed(
    graph: BlockGraph, gaps: Gaps, walk: Walk, rewiring: Rewiring
) -> tuple[int, float, bool]:
    """Like `try_rewiring`: moves the tie of one random listed pair to another."""
    low, high = listed_span(gaps, walk.first, walk.first + graph.size)
    toggles, wanted, full = rewiring.toggles, in_block(walk.tables.wanted, walk.members), False
    for toggle in range(2):
        key = gaps.keys[low + int(uniform(walk.stream) * (high - low))]
        tail, head = divmod(key, len(gaps.silent))
        toggles[toggle, 0], toggles[toggle, 1] = tail - walk.first, head - walk.first
        if holds(graph, toggles[toggle, 0], toggles[toggle, 1]) == toggle:
            return 0, 1.0, False
    for toggle in range(2):
        tail, head, present = toggles[toggle, 0], toggles[toggle, 1], 1 - toggle
        rewiring.found[toggle] = increments_of(
            graph, tail, head, present, wanted, rewiring.increments[toggle]
        )
        full |= edit_tie(graph, tail, head, 1 - 2 * present)
    return 1, 1.0, full


@internal
def _rewire(
    graph: BlockGraph, gaps: Gaps, walk: Walk, rewiring: Rewiring, plan: Plan, turn: int, count: int
) -> int:
    """Returns 0 when done. If the graph needs more room first: 1 more than the proposals left."""
    wanted = in_block(walk.tables.wanted, walk.members)
    for left in range(count, 0, -1):
        tie, allowed = int(uniform(walk.stream) * len(rewiring.ties)), True
        if turn == LISTED:
            moved, ratio, full = _try_listed(graph, gaps, walk, rewiring)
        else:
            moved, ratio, full = try_rewiring(graph, rewiring, plan, wanted, tie, walk.stream)
        if not moved:
            continue
        if turn == OBSERVED:
            allowed = not touches_gaps(gaps, walk.first, rewiring, moved)
        elif turn == SILENT:
            allowed = _keeps_silent_counts(gaps, walk.first, rewiring.toggles)
        if not (allowed and _accept(walk, rewiring, moved, ratio)):
            undo(graph, rewiring, moved)
            continue
        if moved == 1:
            rewiring.ties[tie, 0] = rewiring.toggles[1, 0]
            rewiring.ties[tie, 1] = rewiring.toggles[1, 1]
        if full:
            return left
    return 0


@internal
def _accept(walk: Walk, rewiring: Rewiring, moved: int, ratio: float) -> bool:
    """Decide on a rewiring that has been made, and count it if it stands."""
    tables, covariates = walk.tables, walk.tables.covariates
    log_odds = increment_change(tables.log_odds, rewiring, moved)
    for column, coefficient in enumerate(tables.pair_coefficients[0]):
        log_odds += coefficient * covariate_change(
            covariates, column, walk.members, rewiring, moved
        )
    if not uniform(walk.stream) < ratio * np.exp(log_odds):
        return False
    for toggle in range(2 * moved):
        for increment in rewiring.increments[toggle, : rewiring.found[toggle]]:
            walk.taken[increment] += -1 if toggle < moved else 1
    for column in range(len(covariates.forms)):
        walk.change[column] += covariate_change(covariates, column, walk.members, rewiring, moved)
    return True
