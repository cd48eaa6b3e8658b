"""Updates of the unobserved pairs alone, which draw completions of the observed blocks.

Ordinary blocks get Gibbs sweeps. Large sparse ones get the proposals of `tie_no_tie`, less those
that fall on an observed pair.
"""

from typing import NamedTuple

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
from lergm.simulation.samplers.shared import Record, Tables, note_draw, pair_log_odds
from lergm.simulation.samplers.tie_no_tie import most_ties, propose
from lergm.simulation.unobserved.gaps import Gaps, is_unobserved, listed_span
from lergm.terms.counting.changes import in_block, increment_room, kinds_in, sought_kinds
from lergm.terms.counting.pairs import covariate
from lergm.terms.counting.subgraphs import Subgraphs


class Walk(NamedTuple):
    """What the updates of one block read and write, beside its graph."""

    first: int
    """The place of its first node in the batch."""
    members: np.ndarray
    tables: Tables
    """They begin with this block."""
    stream: np.ndarray
    taken: np.ndarray
    change: np.ndarray


@kernel
def new_walk(
    graphs: Subgraphs, block: int, tables: Tables, record: Record, streams: np.ndarray
) -> Walk:
    first, end, kinds = (
        graphs.node_start[block],
        graphs.node_start[block + 1],
        kinds_in(tables.wanted),
    )
    pairs, log_odds = tables.pair_coefficients[block:], tables.log_odds[first * kinds :]
    return Walk(
        first,
        graphs.members[first:end],
        Tables(tables.covariates, pairs, log_odds, tables.odds, tables.wanted),
        streams[block : block + 1],
        np.zeros((end - first) * kinds, np.int64),
        np.zeros(record.worth.shape[1]),
    )


@kernel
def completing_sweeps(
    graphs: Subgraphs,
    gaps: Gaps,
    sparse: bool,
    sweep: int,
    tables: Tables,
    record: Record,
    streams: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Advance each block, and return `edge_start` and `edges`. One that fills up is cut short."""
    most = most_ties(sweep, len(graphs.members)) if sparse else sweep
    edge_start, edges = np.zeros(len(streams) + 1, np.int64), np.empty((most + 1, 2), np.int32)
    for block in range(len(streams)):
        walk = new_walk(graphs, block, tables, record, streams)
        before = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        size, ties = len(walk.members), len(before)
        graph = block_graph(before, size, graphs.directed, sparse)
        increments = np.zeros(increment_room(tables.wanted, size), np.int64)
        for draw in range(record.changes.shape[1]):
            left = record.sweeps * (sweep if sparse else 1)
            while left and ties <= most:
                if not sparse:
                    left, ties = left - 1, ties + _sweep(graph, gaps, walk, increments)
                    continue
                left, ties = _proposals(graph, gaps, walk, increments, left, ties, most)
                graph = block_graph(edges_of(graph, ties), size, graphs.directed, sparse)
            note_draw(record, block, draw, walk.taken, walk.change)
        after = edges_of(graph, ties)
        edge_start[block + 1] = edge_start[block] + ties
        for tie in range(ties):
            place = edge_start[block] + tie
            edges[place, 0], edges[place, 1] = after[tie, 0], after[tie, 1]
    return edge_start, edges[: edge_start[-1]].copy()


@internal
def _sweep(graph: BlockGraph, gaps: Gaps, walk: Walk, increments: np.ndarray) -> int:
    """Returns the number of ties gained."""
    gained, first = 0, walk.first
    for tail in range(graph.size):
        for head in range(graph.size if gaps.silent[first + tail] else 0):
            if head > tail or (head < tail and (gaps.directed or not gaps.silent[first + head])):
                gained += _redraw(graph, walk, increments, tail, head)
    for place in range(*listed_span(gaps, first, first + graph.size)):
        tail, head = divmod(gaps.keys[place], len(gaps.silent))
        gained += _redraw(graph, walk, increments, tail - first, head - first)
    return gained


@internal
def _redraw(graph: BlockGraph, walk: Walk, increments: np.ndarray, tail: int, head: int) -> int:
    present = holds(graph, tail, head)
    odds, found = _odds(graph, walk, increments, tail, head, present)
    chance = uniform(walk.stream)
    direction = np.int64(chance < (1.0 - chance) * odds) - present
    if direction:
        _toggle(graph, walk, increments[:found], tail, head, direction)
    return int(direction)


@internal
def _proposals(
    graph: BlockGraph,
    gaps: Gaps,
    walk: Walk,
    increments: np.ndarray,
    count: int,
    ties: int,
    most: int,
) -> tuple[int, int]:
    """Stops early if the graph needs more room. Returns the proposals left, and the ties."""
    lists, sought = graph.lists, sought_kinds(walk.tables.wanted)
    for left in range(count - 1, -1, -1):
        tail, head, move = propose(lists, graph.size, sought, walk.stream)
        if tail < 0 or head < 0 or tail == head or not is_unobserved(gaps, tail, head):
            continue
        present = holds(graph, tail, head)
        if move > 0 and present:
            continue
        odds, found = _odds(graph, walk, increments, tail, head, present)
        if move:
            sent, received = lists.degrees[tail], lists.degrees[lists.incoming + head]
            odds *= (1 / (sent + 1 - present) + 1 / (received + 1 - present)) * graph.size / 2
        if uniform(walk.stream) < (1 / odds if present else odds):
            ties += 1 - 2 * present
            if _toggle(graph, walk, increments[:found], tail, head, 1 - 2 * present) or ties > most:
                return left, ties
    return 0, ties


@internal
def _odds(
    graph: BlockGraph, walk: Walk, increments: np.ndarray, tail: int, head: int, present: int
) -> tuple[float, int]:
    """Of the tie given all others; and how many `increments` it has."""
    tables, members = walk.tables, walk.members
    found = increments_of(graph, tail, head, present, in_block(tables.wanted, members), increments)
    log_odds = pair_log_odds(
        tables.covariates, tables.pair_coefficients[0], members[tail], members[head]
    )
    for place in range(found):
        log_odds += tables.log_odds[np.uint64(increments[place])]
    return np.exp(log_odds), found


@internal
def _toggle(
    graph: BlockGraph, walk: Walk, increments: np.ndarray, tail: int, head: int, direction: int
) -> bool:
    """Returns whether the graph needs more room."""
    covariates, members = walk.tables.covariates, walk.members
    for increment in increments:
        walk.taken[increment] += direction
    for column in range(len(covariates.forms)):
        walk.change[column] += direction * covariate(
            covariates, column, members[tail], members[head]
        )
    return edit_tie(graph, tail, head, direction)
