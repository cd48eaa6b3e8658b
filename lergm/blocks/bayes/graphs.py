"""One block's graph, observed or simulated, and its statistics.

Statistics are counted from those of the empty graph. A graph's energy is the logarithm of its
probability over that of the empty graph.
"""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.addresses import by_address, subroutine
from lergm.blocks.bayes.arrays import RECEIVED, SENT, Ties, Within
from lergm.runtime.compilation import inlined, lowest_bit, spliced, uniform
from lergm.terms.counting.bit_rows import flip_tie, has_bit, increments_in_rows
from lergm.terms.counting.increments import KINDS
from lergm.terms.counting.pairs import covariate


class Effort(NamedTuple):
    """How graphs are drawn, and a running count of the work, in increments of a statistic."""

    stream: np.ndarray
    sweeps: int
    work: np.ndarray


class Room(NamedTuple):
    """Arrays to work in, long enough for the largest block allowed."""

    members: np.ndarray
    bits: np.ndarray
    degrees: np.ndarray
    increments: np.ndarray
    pair_energies: np.ndarray
    increment_energies: np.ndarray
    statistics: np.ndarray

    @classmethod
    def of(cls, model: Within, size: int) -> "Room":
        rows = size * (1 + model.directed)
        return cls(
            np.arange(size),
            np.empty(rows * ((size + 63) >> 6), np.uint64),
            np.empty(rows, np.int64),
            np.empty(4 * size + 4, np.int64),
            np.empty(size**2 if model.covariates.varying and not model.independent else 1),
            np.empty(size * KINDS),
            np.empty(model.increments.shape[1]),
        )


class Graph(NamedTuple):
    """Bit rows, and the energies under which `sweep` redraws them. All are parts of a `Room`."""

    members: np.ndarray
    rows: np.ndarray
    degrees: np.ndarray
    incoming: int
    wanted: int
    increments: np.ndarray
    pair_energies: np.ndarray
    """By tail and head, or one for all if the covariates do not vary."""
    increment_energies: np.ndarray
    statistics: np.ndarray
    """What `take_out` last found."""


class Blend(NamedTuple):
    """Log-odds that are `plain` for every tie at heat 0, the model's at heat 1, or in between."""

    plain: float
    heat: float


@inlined
def dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for column in range(len(first)):
        total += first[column] * second[column]
    return total


@spliced
def graph_in(room: Room, directed: bool, wanted: int, size: int) -> Graph:
    """On the room's first members, with whatever ties were left there."""
    incoming, words = size if directed else 0, (size + 63) >> 6
    graph = Graph(
        room.members[:size],
        room.bits[: (incoming + size) * words].reshape(incoming + size, words),
        room.degrees[: incoming + size],
        incoming,
        wanted,
        room.increments,
        room.pair_energies,
        room.increment_energies[: size * KINDS],
        room.statistics,
    )
    return by_address(graph)


@subroutine
def set_observed(graph: Graph, ties: Ties, places: np.ndarray) -> int:
    """Give a graph the observed ties among its members. Returns the work.

    `places` is -1 for every node, before and after.
    """
    members, end, work = graph.members, len(graph.members), 0
    for row in range(len(graph.rows)):
        graph.degrees[row] = 0
        for word in range(graph.rows.shape[1]):
            graph.rows[row, word] = 0
    for place in range(end):
        places[members[place]] = place
    for tail in range(end):
        first, last = ties.start[members[tail]], ties.start[members[tail] + 1]
        for tie in range(first, last):
            head = places[ties.others[tie]]
            if head >= 0 and ties.states[tie] & SENT and (graph.incoming or head < tail):
                flip_tie(graph.rows, graph.degrees, graph.incoming, tail, head, np.int64(1))
        work += last - first
    for place in range(end):
        places[members[place]] = -1
    return (work + graph.rows.size) // 2


@subroutine
def set_around_last(graph: Graph, ties: Ties, places: np.ndarray) -> int:
    """Like `set_observed`, with only the ties of the last member and of its neighbours.

    No others bear on what that member adds to the statistics.
    """
    members, rows, degrees, incoming = graph.members, graph.rows, graph.degrees, graph.incoming
    start, others, states, last, work = ties.start, ties.others, ties.states, len(members) - 1, 0
    for row in range(len(rows)):
        degrees[row] = 0
        for word in range(rows.shape[1]):
            rows[row, word] = 0
    for place in range(last + 1):
        places[members[place]] = place
    for own in range(start[members[last]], start[members[last] + 1]):
        neighbour = others[own]
        near, places[neighbour] = places[neighbour], -1
        if near < 0:
            continue
        for tie in range(start[neighbour], start[neighbour + 1]):
            far = places[others[tie]]
            if far >= 0 and states[tie] & SENT:
                flip_tie(rows, degrees, incoming, near, far, np.int64(1))
            if far >= 0 and incoming and states[tie] & RECEIVED:
                flip_tie(rows, degrees, incoming, far, near, np.int64(1))
        work += start[neighbour + 1] - start[neighbour]
    for place in range(last + 1):
        places[members[place]] = -1
    return (work + rows.size) // 2


@subroutine
def take_out(graph: Graph, model: Within, first: int, end: int) -> None:
    """Remove all ties of the members from `first` to `end`, and note what they contributed."""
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
                        rows, graph.degrees, incoming, tail, head, np.int64(1), graph.wanted,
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


@inlined
def pair_energy(model: Within, coefficients: np.ndarray, tail: int, head: int) -> float:
    total = 0.0
    for column in range(len(model.covariates.forms)):
        total += coefficients[column] * covariate(model.covariates, column, tail, head)
    return total


@subroutine
def set_energies(graph: Graph, model: Within, coefficients: np.ndarray) -> None:
    members = graph.members
    distinct = len(members) if model.covariates.varying else 1
    for tail in range(distinct):
        for head in range(distinct):
            energy = pair_energy(model, coefficients, members[tail], members[head])
            graph.pair_energies[tail * distinct + head] = energy
    for increment in range(len(graph.increment_energies)):
        graph.increment_energies[increment] = dot(coefficients, model.increments[increment])


@subroutine
def ties_of(graph: Graph, node: int) -> int:
    return graph.degrees[node] + (graph.degrees[graph.incoming + node] if graph.incoming else 0)


@subroutine
def sweep(graph: Graph, nodes: range, blend: Blend, backward: bool, effort: Effort) -> float:
    """Redraw the ties between each of `nodes` and the members before it.

    Returns the change in the graph's excess: its energy, less `plain` for each tie.
    """
    rows, degrees, incoming, increments = (
        graph.rows,
        graph.degrees,
        graph.incoming,
        graph.increments,
    )
    directed, varying = np.int64(incoming > 0), np.int64(len(graph.pair_energies) > 1)
    pair_energies, increment_energies = graph.pair_energies, graph.increment_energies
    size, wanted, stream, change, work = len(graph.members), graph.wanted, effort.stream, 0.0, 0
    for node in nodes:
        turns = node << directed
        for turn in range(turns):
            dyad = turns - 1 - turn if backward else turn
            other = dyad >> directed
            tail, head = (node, other) if dyad & directed else (other, node)
            present = has_bit(rows, tail, head)
            found = increments_in_rows(
                rows, degrees, incoming, tail, head, present, wanted, increments
            )
            excess = pair_energies[np.uint64((tail * size + head) * varying)] - blend.plain
            for increment in range(found):
                excess += increment_energies[np.uint64(increments[np.uint64(increment)])]
            work += found
            chance = uniform(stream)
            odds = np.exp(blend.plain + blend.heat * excess)
            direction = np.int64(chance < (1.0 - chance) * odds) - present
            if direction:
                flip_tie(rows, degrees, incoming, tail, head, direction)
                change += direction * excess
    effort.work[0] += work
    return change
