"""Simulates or enumerates one block by itself, for the table of normalising constants."""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.addresses import by_address, subroutine
from lergm.blocks.bayes.arrays import Within
from lergm.blocks.bayes.graphs import Blend, Effort, Room, graph_in, set_energies, sweep, take_out
from lergm.runtime.compilation import uncounted
from lergm.runtime.progress import check_cancelled
from lergm.terms.counting.bit_rows import flip_tie, has_bit

_DYADS_PER_CALL = 4_000_000


class _Bench(NamedTuple):
    model: Within
    room: Room
    spare: Room
    effort: Effort


class _Path(NamedTuple):
    coefficients: np.ndarray
    plain: float
    heats: np.ndarray
    thinning: int


@subroutine
def _count(model: Within, room: Room, spare: Room, statistics: np.ndarray) -> None:
    """Those of the graph in `room`, by taking a copy of it apart."""
    for word, bits in enumerate(room.bits):
        spare.bits[word] = bits
    for row, degree in enumerate(room.degrees):
        spare.degrees[row] = degree
    size = len(room.members)
    take_out(graph_in(spare, model.directed, model.wanted, size), model, np.int64(0), size)
    for column, value in enumerate(spare.statistics):
        statistics[column] = value


@uncounted
def _count_all_graphs(bench: _Bench, statistics: np.ndarray) -> None:
    """From the empty graph on, in the order of a Gray code."""
    parts = by_address(bench)
    model, size = parts.model, len(parts.room.members)
    graph = graph_in(parts.room, model.directed, model.wanted, size)
    for number in range(1, len(statistics)):
        bits = number
        for dyad in range(size * size):
            tail, head = dyad // size, dyad % size
            if head < tail or (model.directed and head > tail):
                if bits & 1:
                    change = 1 - 2 * has_bit(graph.rows, tail, head)
                    flip_tie(graph.rows, graph.degrees, graph.incoming, tail, head, change)
                    break
                bits >>= 1
        _count(model, parts.room, parts.spare, statistics[number])


@uncounted
def _run(bench: _Bench, path: _Path, changes: np.ndarray, statistics: np.ndarray) -> None:
    """At each heat in turn, the change in the excess, and at full heat the statistics after it."""
    parts = by_address(bench)
    model, size = parts.model, len(parts.room.members)
    graph = graph_in(parts.room, model.directed, model.wanted, size)
    set_energies(graph, model, path.coefficients)
    for stage, heat in enumerate(path.heats):
        for _ in range(path.thinning):
            blend = Blend(path.plain, heat)
            changes[stage] += sweep(graph, range(size), blend, np.bool_(False), parts.effort)
        if heat == 1:
            _count(model, parts.room, parts.spare, statistics[stage])


class LoneBlock:
    """One graph of some size, advanced in calls short enough to cancel."""

    def __init__(self, model: Within, size: int, seed: int) -> None:
        effort = Effort(np.array([seed], np.uint64), 1, np.zeros(1, np.int64))
        self.bench = _Bench(model, Room.of(model, size), Room.of(model, size), effort)
        self.bench.room.bits[:] = self.bench.room.degrees[:] = 0
        self.dyads = size * (size - 1) // (1 if model.directed else 2)

    def run(
        self, coefficients: np.ndarray, heats: np.ndarray, plain: float = 0.0, thinning: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        changes, statistics = np.zeros(len(heats)), np.zeros((len(heats), len(coefficients)))
        length = max(_DYADS_PER_CALL // (self.dyads * thinning), 1)
        for first in range(0, len(heats), length):
            check_cancelled()
            path = _Path(coefficients, plain, heats[first : first + length], thinning)
            _run(self.bench, path, changes[first:], statistics[first:])
        return changes, statistics

    def all_statistics(self) -> np.ndarray:
        """Those of every possible graph. The block must be empty."""
        statistics = np.zeros((1 << self.dyads, self.bench.model.increments.shape[1]))
        _count_all_graphs(self.bench, statistics)
        return statistics

    @property
    def ties(self) -> float:
        return self.bench.room.degrees.sum() / 2

    def level(self, coefficients: np.ndarray, plain: float, sweeps: int) -> tuple[float, float]:
        """The log constant, by a path down to independent ties and up again, and their gap.

        The graph lags behind the heat, one way on the way down and the other on the way up.
        """
        (statistics,) = self.run(coefficients, np.ones(1))[1]
        excess = coefficients @ statistics - plain * self.ties
        heats = (np.arange(sweeps) + 0.5) / sweeps
        changes, _ = self.run(coefficients, np.r_[heats[::-1], heats], plain)
        down, up = (excess + changes.cumsum()).reshape(2, -1).mean(axis=1)
        return self.dyads * np.logaddexp(0, plain) + (down + up) / 2, abs(down - up)
