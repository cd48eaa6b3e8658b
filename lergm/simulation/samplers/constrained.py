"""The sampler for blocks whose ties can only be moved: Metropolis-Hastings over rewirings."""

import numpy as np

from lergm.runtime.compilation import internal, kernel, uniform
from lergm.simulation.samplers.block_graph import BlockGraph, block_graph, edges_of
from lergm.simulation.samplers.rewirings import Plan, Rewiring, new_rewiring, try_rewiring, undo
from lergm.simulation.samplers.shared import Record, Tables, note_draw
from lergm.terms.counting.changes import in_block, increment_room, kinds_in
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs

REWIRINGS_PER_TIE = 2
"""In one sweep."""


@internal
def covariate_change(
    covariates: Covariates, column: int, members: np.ndarray, rewiring: Rewiring, moved: int
) -> float:
    total = 0.0
    for toggle in range(2 * moved):
        tail, head = members[rewiring.toggles[toggle, 0]], members[rewiring.toggles[toggle, 1]]
        total += (-1 if toggle < moved else 1) * covariate(covariates, column, tail, head)
    return total


@internal
def increment_change(worth: np.ndarray, rewiring: Rewiring, moved: int) -> float:
    """The change in a sum to which each increment adds its entry of `worth`."""
    total = 0.0
    for toggle in range(2 * moved):
        own = 0.0
        for place in range(rewiring.found[toggle]):
            own += worth[np.uint64(rewiring.increments[toggle, place])]
        total += -own if toggle < moved else own
    return total


@kernel
def rewiring_sweeps(
    graphs: Subgraphs, sparse: bool, plan: Plan, tables: Tables, record: Record, streams: np.ndarray
) -> np.ndarray:
    """Advance each block, and return their `edges`: as many in each as before."""
    edges, kinds = graphs.edges.copy(), kinds_in(tables.wanted)
    for block in range(len(streams)):
        members = graphs.members[graphs.node_start[block] : graphs.node_start[block + 1]]
        own, size = edges[graphs.edge_start[block] : graphs.edge_start[block + 1]], len(members)
        graph = block_graph(own, size, graphs.directed, sparse)
        rewiring = new_rewiring(own, increment_room(tables.wanted, size))
        here = Tables(
            tables.covariates,
            tables.pair_coefficients[block:],
            tables.log_odds[graphs.node_start[block] * kinds :],
            tables.odds,
            tables.wanted,
        )
        taken, change = np.zeros(size * kinds, np.int64), np.zeros(record.worth.shape[1])
        stream = streams[block : block + 1].copy()
        for draw in range(record.changes.shape[1]):
            left = record.sweeps * REWIRINGS_PER_TIE * len(own)
            while left:
                left = _rewire(graph, rewiring, plan, here, members, left, stream, taken, change)
                if left < 0:
                    graph = block_graph(edges_of(graph, len(own)), size, graphs.directed, sparse)
                    left = -left - 1
            note_draw(record, block, draw, taken, change)
        streams[block] = stream[0]
        after = edges_of(graph, len(own))
        for tie in range(len(own)):
            own[tie, 0], own[tie, 1] = after[tie, 0], after[tie, 1]
    return edges


@internal
def _rewire(
    graph: BlockGraph,
    rewiring: Rewiring,
    plan: Plan,
    tables: Tables,
    members: np.ndarray,
    proposals: int,
    stream: np.ndarray,
    taken: np.ndarray,
    change: np.ndarray,
) -> int:
    """Returns 0 when done. If the graph needs more room first: -1 less the proposals left."""
    covariates, wanted = tables.covariates, in_block(tables.wanted, members)
    columns = len(covariates.forms)
    for left in range(proposals, 0, -1):
        tie = int(uniform(stream) * len(rewiring.ties))
        moved, ratio, full = try_rewiring(graph, rewiring, plan, wanted, tie, stream)
        if not moved:
            continue
        log_odds = increment_change(tables.log_odds, rewiring, moved)
        for column in range(columns):
            value = covariate_change(covariates, column, members, rewiring, moved)
            log_odds += tables.pair_coefficients[0, column] * value
        odds = ratio * np.exp(log_odds)
        if uniform(stream) >= odds:
            undo(graph, rewiring, moved)
            continue
        for toggle in range(2 * moved):
            for place in range(rewiring.found[toggle]):
                taken[rewiring.increments[toggle, place]] += -1 if toggle < moved else 1
        for column in range(columns):
            change[column] += covariate_change(covariates, column, members, rewiring, moved)
        if moved == 1:
            rewiring.ties[tie, 0], rewiring.ties[tie, 1] = (
                rewiring.toggles[1, 0],
                rewiring.toggles[1, 1],
            )
        if full:
            return -left
    return 0
