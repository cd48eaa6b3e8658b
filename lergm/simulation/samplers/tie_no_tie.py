"""The sampler for large sparse blocks: Metropolis-Hastings on neighbour lists.

A proposal picks a node, then with equal chances one of its ties to remove or any other node to tie
it to. If the model counts shared partners, a third of the proposals instead toggle the tie between
two neighbours of the node, which random pairs would hardly ever reach; that move is symmetric.
"""

import numpy as np

from lergm.runtime.compilation import inlined, kernel, uniform
from lergm.simulation.samplers.shared import Record, Tables, note_draw, pair_log_odds
from lergm.terms.counting.changes import (
    change_in_lists,
    in_block,
    increment_room,
    kinds_in,
    sought_kinds,
)
from lergm.terms.counting.increments import MUTUAL, RAISED_DSP, RAISED_ESP
from lergm.terms.counting.neighbour_lists import (
    Lists,
    edges_in_lists,
    edit_list,
    in_list,
    neighbour_lists,
)
from lergm.terms.counting.pairs import covariate
from lergm.terms.counting.subgraphs import Subgraphs


@inlined
def _neighbour(lists: Lists, row: int, stream: np.ndarray) -> int:
    """A random node of a list, or -1 if it is empty."""
    if lists.degrees[row] == 0:
        return -1
    return lists.nodes[lists.start[row] + int(uniform(stream) * lists.degrees[row])]


@inlined
def propose(lists: Lists, size: int, wanted: int, stream: np.ndarray) -> tuple[int, int, int]:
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


@inlined
def most_ties(sweep: int, size: int) -> int:
    """Beyond this many, a block that was sparse is filling up."""
    return sweep + 20 * size


@kernel
def tie_no_tie_updates(
    graphs: Subgraphs, tables: Tables, record: Record, stream: np.ndarray, sweep: int
) -> np.ndarray:
    """Advance a single block like `gibbs_sweeps` and return its ties; stop above `most_ties`."""
    covariates, pair_coefficients, wanted = (
        tables.covariates,
        tables.pair_coefficients[0],
        tables.wanted,
    )
    members, size, n_edges = graphs.members, len(graphs.members), len(graphs.edges)
    lists = neighbour_lists(graphs.edges, size, graphs.directed, 16 + 4 * n_edges // size)
    increments = np.zeros(increment_room(wanted, size), np.int64)
    taken, here = np.zeros(size * kinds_in(wanted), np.int64), in_block(wanted, members)
    change = np.zeros(record.worth.shape[1])
    for draw in range(record.changes.shape[1]):
        for _ in range(record.sweeps * sweep):
            tail, head, move = propose(lists, size, sought_kinds(wanted), stream)
            if tail < 0 or head < 0 or tail == head:
                continue
            present = 1 if move < 0 else in_list(lists, tail, head)
            if move > 0 and present:
                continue
            found = change_in_lists(lists, tail, head, present, here, increments)
            log_odds = pair_log_odds(covariates, pair_coefficients, members[tail], members[head])
            for increment in range(found):
                log_odds += tables.log_odds[increments[increment]]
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
            full = edit_list(lists, tail, head, direction)
            full |= edit_list(lists, lists.incoming + head, tail, direction)
            if n_edges > most_ties(sweep, size):
                return edges_in_lists(lists, size, n_edges)
            if full:
                edges = edges_in_lists(lists, size, n_edges)
                lists = neighbour_lists(edges, size, graphs.directed, 16 + 4 * n_edges // size)
        note_draw(record, 0, draw, taken, change)
    return edges_in_lists(lists, size, n_edges)
