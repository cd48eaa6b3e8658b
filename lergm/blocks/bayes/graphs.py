"""One block's graph, observed or simulated, and its statistics.

Statistics are counted from those of the empty graph. A graph's log-weight, η · s(x), is then the
logarithm of its probability over that of the empty graph.
"""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.addresses import by_address
from lergm.blocks.bayes.arrays import RECEIVED, SENT, Ties, Within
from lergm.runtime.compilation import internal, lowest_bit, spliced, subroutine
from lergm.simulation.samplers.gibbs import gibbs_sweep, set_pair_odds
from lergm.simulation.samplers.shared import MAX_LOG_ODDS, Block
from lergm.terms.counting.bit_rows import flip_tie, increments_in_rows
from lergm.terms.counting.increments import KINDS
from lergm.terms.counting.pairs import covariate


class Effort(NamedTuple):
    """How graphs are drawn, and a running count of the work, in increments of a statistic."""

    stream: np.ndarray
    sweeps: int
    work: np.ndarray


class Buffers(NamedTuple):
    """The memory of a `Graph`, long enough for the largest block allowed."""

    members: np.ndarray
    bits: np.ndarray
    degrees: np.ndarray
    increments: np.ndarray
    pairs: np.ndarray
    pair_odds: np.ndarray
    odds: np.ndarray
    taken: np.ndarray
    statistics: np.ndarray

    @classmethod
    def of(cls, model: Within, size: int) -> "Buffers":
        rows, swept = size * (1 + model.directed), 1 if model.independent else size**2
        return cls(
            np.arange(size),
            np.empty(rows * ((size + 63) >> 6), np.uint64),
            np.empty(rows, np.int64),
            np.empty(4 * size + 4, np.int64),
            np.empty((swept, 2), np.uint16),
            np.empty(swept if model.covariates.varying else 1),
            np.empty(size * KINDS),
            np.zeros(size * KINDS, np.int64),
            np.empty(model.increments.shape[1]),
        )


class Graph(NamedTuple):
    """A `DenseGraph` of the Gibbs sampler, with its members and the odds of its increments."""

    members: np.ndarray
    rows: np.ndarray
    degrees: np.ndarray
    incoming: int
    increments: np.ndarray
    pairs: np.ndarray
    """The dyads that `sweep` redraws."""
    pair_odds: np.ndarray
    odds: np.ndarray
    taken: np.ndarray
    statistics: np.ndarray
    """What `take_out` last found."""


@internal
def dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for column in range(len(first)):
        total += first[column] * second[column]
    return total


@spliced
def graph_in(buffers: Buffers, model: Within, size: int) -> Graph:
    """Returns the graph on the buffers' first members, with whatever ties were left there."""
    incoming, words = size * model.directed, (size + 63) >> 6
    distinct = size if len(buffers.pair_odds) > 1 else 1
    graph = Graph(
        buffers.members[:size],
        buffers.bits[: (incoming + size) * words].reshape(incoming + size, words),
        buffers.degrees[: incoming + size],
        incoming,
        buffers.increments,
        buffers.pairs,
        buffers.pair_odds[: distinct * distinct].reshape(distinct, distinct),
        buffers.odds[: size * KINDS],
        buffers.taken,
        buffers.statistics,
    )
    return by_address(graph)


@subroutine
def set_observed(graph: Graph, ties: Ties, places: np.ndarray, around_last: bool) -> int:
    """Gives a graph the observed ties among its members, and returns the work.

    With `around_last` it gets only the ties of the last member's neighbours, since no others bear
    on what that member adds to the statistics. `places` is -1 for every node, before and after.
    """
    members, rows, degrees, incoming = graph.members, graph.rows, graph.degrees, graph.incoming
    start, others, states, work = ties.start, ties.others, ties.states, 0
    for row in range(len(rows)):
        degrees[row] = 0
        for word in range(rows.shape[1]):
            rows[row, word] = 0
    for place in range(len(members)):
        places[members[place]] = place
    for node in others[start[members[-1]] : start[members[-1] + 1]] if around_last else members:
        near, places[node] = places[node], -1
        if near < 0:
            continue
        for tie in range(start[node], start[node + 1]):
            far = places[others[tie]]
            if far >= 0 and states[tie] & SENT:
                flip_tie(rows, degrees, incoming, near, far, np.int64(1))
            if far >= 0 and incoming and states[tie] & RECEIVED:
                flip_tie(rows, degrees, incoming, far, near, np.int64(1))
        work += start[node + 1] - start[node]
    for place in range(len(members)):
        places[members[place]] = -1
    return (work + rows.size) // 2


@subroutine
def take_out(graph: Graph, model: Within, first: int, end: int) -> None:
    """Removes all ties of the members from `first` to `end`, and notes what they contributed."""
    rows, incoming, members = graph.rows, graph.incoming, graph.members
    statistics, pair_columns = graph.statistics, len(model.covariates.forms)
    for column in range(len(statistics)):
        statistics[column] = 0
    for node in range(first, end):
        for row in range(node, incoming + node + 1, max(incoming, 1)):
            for word in range(rows.shape[1]):
                while rows[row, word]:
                    other = 64 * word + lowest_bit(rows[row, word])
                    tail, head = (node, other) if row == node else (other, node)
                    found = increments_in_rows(
                        rows, graph.degrees, incoming, tail, head, np.int64(1), model.wanted,
                        graph.increments,
                    )  # fmt: skip
                    flip_tie(rows, graph.degrees, incoming, tail, head, np.int64(-1))
                    for column in range(pair_columns):
                        value = covariate(model.covariates, column, members[tail], members[head])
                        statistics[column] += value
                    for increment in range(found):
                        for column in range(pair_columns, len(statistics)):
                            value = model.increments[graph.increments[increment], column]
                            statistics[column] += value


@subroutine
def set_odds(graph: Graph, model: Within, coefficients: np.ndarray) -> None:
    """Sets the coefficients under which `sweep` redraws the graph."""
    set_pair_odds(graph.pair_odds, model.covariates, coefficients, graph.members)
    for increment in range(len(graph.odds)):
        log_odds = dot(coefficients, model.increments[increment])
        graph.odds[increment] = np.exp(min(max(log_odds, -MAX_LOG_ODDS), MAX_LOG_ODDS))


@subroutine
def ties_of(graph: Graph, node: int) -> int:
    return graph.degrees[node] + (graph.degrees[graph.incoming + node] if graph.incoming else 0)


@subroutine
def list_pairs(graph: Graph, first: int, end: int, backward: bool) -> int:
    """Lists the dyads of each member from `first` to `end` with those before it; counts them."""
    pairs, directed, count = graph.pairs, np.int64(graph.incoming > 0), 0
    for node in range(first, end):
        for turn in range(node << directed):
            dyad = (node << directed) - 1 - turn if backward else turn
            pairs[count, dyad & directed], pairs[count, 1 - (dyad & directed)] = (
                dyad >> directed,
                node,
            )
            count += 1
    return count


@subroutine
def sweep(
    graph: Graph, model: Within, count: int, plain: float, beta: float, effort: Effort
) -> float:
    """Makes a `gibbs_sweep` of the listed dyads at the inverse temperature `beta`."""
    unused = graph.odds[:0]
    block = Block(
        0, graph.members, model.covariates, unused, unused, graph.odds, model.wanted, effort.stream,
        graph.taken, unused,
    )  # fmt: skip
    work, change = gibbs_sweep(graph, block, graph.pairs[:count], plain, beta)
    effort.work[0] += work
    return change
