"""The sampler for large sparse blocks: Metropolis-Hastings on neighbour lists.

A proposal picks a node, then with equal chances one of its ties to remove or any other node to tie
it to. If the model counts shared partners, a third of the proposals instead toggle the tie between
two neighbours of the node, which random pairs would hardly ever reach; that move is symmetric.
"""

import numpy as np

from lergm.runtime.compilation import inlined, kernel, uniform
from lergm.simulation.samplers.gibbs import pair_log_odds, settle
from lergm.terms.counting.increments import KINDS, MUTUAL, RAISED_DSP, RAISED_ESP
from lergm.terms.counting.neighbour_lists import (
    Lists,
    in_list,
    increments_in_lists,
    neighbour_lists,
)
from lergm.terms.counting.pairs import Covariates, covariate, first_at_least
from lergm.terms.counting.subgraphs import Subgraphs


@inlined
def _neighbour(lists: Lists, row: int, stream: np.ndarray) -> int:
    """A random node of a list, or -1 if it is empty."""
    if lists.degrees[row] == 0:
        return -1
    return lists.nodes[lists.start[row] + int(uniform(stream) * lists.degrees[row])]


@inlined
def _edit(lists: Lists, row: int, node: int, direction: int) -> bool:
    """Insert or remove a node, and say whether the list is now full."""
    end = lists.start[row] + lists.degrees[row]
    place = first_at_least(lists.nodes, lists.start[row], end, node)
    if direction > 0:
        for later in range(end, place, -1):
            lists.nodes[later] = lists.nodes[later - 1]
        lists.nodes[place] = node
    else:
        for later in range(place, end - 1):
            lists.nodes[later] = lists.nodes[later + 1]
    lists.degrees[row] += direction
    return end + direction == lists.start[row + 1]


@kernel
def _edges_of(lists: Lists, size: int, n_edges: int) -> np.ndarray:
    edges, written = np.empty((n_edges, 2), np.int32), 0
    for tail in range(size):
        for head in lists.nodes[lists.start[tail] : lists.start[tail] + lists.degrees[tail]]:
            if lists.incoming or tail < head:
                edges[written, 0], edges[written, 1] = tail, head
                written += 1
    return edges


@inlined
def _propose(lists: Lists, size: int, wanted: int, stream: np.ndarray) -> tuple[int, int, int]:
    """A tail, a head, and whether to add (1), remove (-1) or, symmetrically, toggle (0)."""
    row = int(uniform(stream) * len(lists.degrees))
    node = row - size if row >= size else row
    if wanted & (1 << RAISED_ESP | 1 << RAISED_DSP) and uniform(stream) < 1 / 3:
        return _neighbour(lists, lists.incoming + node, stream), _neighbour(lists, node, stream), 0
    if wanted >> MUTUAL & 1 and uniform(stream) < 1 / 3:
        # Toggling the way back leaves the list that it was picked from as it is.
        return _neighbour(lists, node, stream), node, 0
    if uniform(stream) < 0.5:
        other, move = _neighbour(lists, row, stream), -1
    else:
        other, move = int(uniform(stream) * size), 1
    return (other, node, move) if row >= size else (node, other, move)


@kernel
def tie_no_tie_updates(
    graphs: Subgraphs,
    covariates: Covariates,
    pair_coefficients: np.ndarray,
    increment_log_odds: np.ndarray,
    wanted: int,
    table: np.ndarray,
    stream: np.ndarray,
    proposals: int,
    changes: np.ndarray,
    most_ties: int,
) -> np.ndarray:
    """Advance a single block like `gibbs_sweeps` and return its ties; stop above `most_ties`."""
    members, size, n_edges = graphs.members, len(graphs.members), len(graphs.edges)
    lists = neighbour_lists(graphs.edges, size, graphs.directed, 16 + 4 * n_edges // size)
    increments, taken = np.zeros(4 * size + 4, np.int64), np.zeros(size * KINDS, np.int64)
    change = np.zeros(table.shape[1])
    for draw in range(changes.shape[1]):
        for _ in range(proposals):
            tail, head, move = _propose(lists, size, wanted, stream)
            if tail < 0 or head < 0 or tail == head:
                continue
            present = 1 if move < 0 else in_list(lists, tail, head)
            if move > 0 and present:
                continue
            found = increments_in_lists(lists, tail, head, present, wanted, increments)
            log_odds = pair_log_odds(covariates, pair_coefficients, members[tail], members[head])
            for increment in range(found):
                log_odds += increment_log_odds[increments[increment]]
            odds = np.exp(log_odds)
            if move:
                # The chance of proposing to remove this tie over that of proposing to add it.
                out_degree = lists.degrees[tail] + 1 - present
                in_degree = lists.degrees[lists.incoming + head] + 1 - present
                odds *= (1 / out_degree + 1 / in_degree) * size / 2
            if uniform(stream) >= (1 / odds if present else odds):
                continue
            direction = 1 - 2 * present
            n_edges += direction
            for increment in range(found):
                taken[increments[increment]] += direction
            for column in range(len(covariates.forms)):
                value = covariate(covariates, column, members[tail], members[head])
                change[column] += direction * value
            full = _edit(lists, tail, head, direction)
            full |= _edit(lists, lists.incoming + head, tail, direction)
            if n_edges > most_ties:
                return _edges_of(lists, size, n_edges)
            if full:
                edges = _edges_of(lists, size, n_edges)
                lists = neighbour_lists(edges, size, graphs.directed, 16 + 4 * n_edges // size)
        settle(taken, table, change)
        for column in range(len(change)):
            changes[0, draw, column] = change[column]
    return _edges_of(lists, size, n_edges)
