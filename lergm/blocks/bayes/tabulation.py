"""Makes the table of normalising constants, for the sizes and parameters that chains will visit.

The smallest blocks are enumerated. For each other anchor, the constant at the centre comes from
path sampling (Gelman and Meng 1998). With λ for the log-odds of independent ties on D dyads,

    log Z(η) = D log(1 + exp(λ)) + ∫ E_β[η · s(X) - λ |X|] dβ,

where the inverse temperature β runs from 0 to 1. Graphs drawn at several points around the centre
then carry the constant to other parameters, by reverse logistic regression (Geyer 1994).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.arrays import coefficients_at
from lergm.blocks.bayes.constants import NEIGHBOURS, Table, anchor_constant
from lergm.blocks.bayes.parameters import Side
from lergm.network.dyads import Dyads, dyad_counts, node_classes
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import check_cancelled
from lergm.runtime.seeds import child_seed
from lergm.simulation.mixing import effective_draws
from lergm.simulation.samplers.gibbs import gibbs_sweeps
from lergm.simulation.samplers.shared import Record, Tables
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.free_pairs import FreePairs
from lergm.terms.counting.increments import KINDS, OUT_DEGREE
from lergm.terms.counting.subgraphs import Subgraphs

POINTS = 8
"""The number of parameter values at which graphs are drawn."""
_MOST_ENUMERATED_DYADS = 15
_SPACING = 1.2
"""The ratio of one anchor to the one before."""
_HEADROOM, _LEAST_HEADROOM = 1.35, 4
"""How far the table reaches past the largest block: as a factor, and then in nodes."""
_LEAST_GRAPHS, _GRAPHS_PER_BLOCK = 200, 120
"""The second sets the table's error in a parameter to about 1 / √120 of a standard error."""
_SETTLING_SWEEPS, _PILOT_SWEEPS, _MOST_THINNING = 20, 60, 6
_PATH_SWEEPS, _MOST_PATH_SWEEPS = 120, 1_000
_LEAST_PATH_UPDATES = 100_000
"""Small blocks get longer paths. These cost little, and no interpolation evens out their errors."""
_HYSTERESIS_AIM = 0.4
"""How far the two directions of the path may differ, per node up to the next anchor."""
_DYADS_PER_CALL = 4_000_000
_STAGE = "Tabulating the normalising constants"


class _Anchor(NamedTuple):
    """The task of simulating or enumerating the blocks of one size."""

    size: int
    graphs: int
    points: np.ndarray
    """Parameters in rows, the centre first."""
    density: float
    seed: int


class _Entry(NamedTuple):
    statistics: np.ndarray
    log_weights: np.ndarray
    autocorrelation_time: float = 0.0
    """The number of stored graphs that are worth one independent graph."""
    hysteresis: float = 0.0
    work: int = 0


@dataclass(frozen=True, eq=False)
class Tabulation:
    """A table, with what is known of its errors."""

    table: Table
    autocorrelation_times: np.ndarray
    hysteresis: np.ndarray
    """For each anchor, how far the path's two directions differ, per node up to the next anchor."""
    work: int

    def loads(self, sizes: np.ndarray) -> np.ndarray:
        return _loads(self.table.first, self.table.shares, len(self.table.anchors), sizes)

    def error(self, side: Side, theta: np.ndarray, sizes: np.ndarray) -> float:
        """Estimates the Monte Carlo error that it adds to a parameter, in standard errors."""
        anchors, loads = self.table.anchors, self.loads(sizes)
        graphs = [
            anchor_constant(self.table, anchor, coefficients_at(side.columns, theta, size))[1]
            for anchor, size in enumerate(anchors)
        ]
        variance = (loads**2 * self.autocorrelation_times / graphs) @ anchors**2
        return float(np.sqrt(variance / (sizes**2).sum()))


def anchors_for(model_varies: bool, largest: int, n_nodes: int, directed: bool) -> np.ndarray:
    """Returns the sizes to tabulate for blocks of up to `largest`. Covariates leave only 0, 1."""
    end = 1 if model_varies else min(int(_HEADROOM * largest) + _LEAST_HEADROOM, n_nodes)
    if not model_varies:
        end = max(end, min(4 if directed else 6, n_nodes))
    anchors = [0]
    while anchors[-1] < end:
        ahead = max(anchors[-1] + 1, int(anchors[-1] * _SPACING))
        # A last anchor just past the one before would magnify their errors.
        anchors.append(end if end - ahead < (ahead - anchors[-1]) / 2 else ahead)
    return np.array(anchors)


def planned_sweeps(anchors: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Returns about how many sweeps each anchor takes, for a forecast of the work."""
    return 2 * _graph_counts(anchors, sizes) + 4 * _PATH_SWEEPS


def tabulate(
    side: Side,
    anchors: np.ndarray,
    points: np.ndarray,
    sizes: np.ndarray,
    density: float,
    seed: int,
    richness: int = 1,
) -> Tabulation:
    """Makes a table for parameters like the rows of `points`, and such sizes and density.

    It has `richness` times the usual number of graphs.
    """
    tasks = [
        _Anchor(int(size), int(graphs) * richness, points, density, child_seed(seed, size))
        for size, graphs in zip(anchors, _graph_counts(anchors, sizes), strict=True)
    ]
    entries = run_tasks(_entry, side, tasks[::-1], _STAGE if len(anchors) > 2 else None)[::-1]
    statistics, log_weights, times, hysteresis, work = zip(*entries, strict=True)
    table = Table(
        anchors,
        int((dyad_counts(anchors, side.model.directed) <= _MOST_ENUMERATED_DYADS).sum()),
        np.cumsum([0, *map(len, log_weights)]),
        np.vstack(statistics),
        np.concatenate(log_weights),
        *_interpolation(anchors),
    )
    return Tabulation(table, np.array(times), np.array(hysteresis), sum(work))


def _interpolation(anchors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns `Table.first` and `Table.shares`: a cubic through the anchors nearest each size."""
    sizes, used = np.arange(anchors[-1] + 1), min(NEIGHBOURS, len(anchors))
    first = (np.searchsorted(anchors, sizes) - used // 2).clip(0, len(anchors) - used)
    near, shares = anchors[first[:, None] + np.arange(used)], np.zeros((len(sizes), NEIGHBOURS))
    for one in range(used):
        others = np.delete(near, one, axis=1)
        shares[:, one] = ((sizes[:, None] - others) / (near[:, [one]] - others)).prod(axis=1)
    return first, shares


def _loads(first: np.ndarray, shares: np.ndarray, anchors: int, sizes: np.ndarray) -> np.ndarray:
    """Returns how many of the blocks of these sizes each anchor stands for."""
    sizes = sizes[sizes < len(first)]
    readers = first[sizes, None] + np.arange(NEIGHBOURS)
    return np.abs(np.bincount(readers.ravel(), shares[sizes].ravel(), anchors)[:anchors])


def _graph_counts(anchors: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    loads = _loads(*_interpolation(anchors), len(anchors), sizes)
    # Sizes change, so an anchor may come to stand for its neighbours' blocks.
    loads = np.convolve(loads, [0.25, 0.5, 0.25])[1:-1]
    return (_LEAST_GRAPHS + _GRAPHS_PER_BLOCK * loads).astype(int)


def _copies(size: int, directed: bool, tied: np.ndarray) -> Subgraphs:
    """Returns a block of this size for each row of `tied`, which has a column for each dyad."""
    pairs = Dyads.all(size, directed).pairs(np.zeros(size, np.int64))
    starts = np.arange(len(tied) + 1) * size, np.r_[0, tied.sum(axis=1).cumsum()]
    members = np.tile(np.arange(size), len(tied))
    return Subgraphs(starts[0], members, starts[1], pairs[tied.nonzero()[1]], directed)


class _LoneBlock:
    """A Gibbs chain on one block that starts empty, advanced in calls short enough to cancel."""

    def __init__(self, basis: Basis, size: int, seed: int) -> None:
        self.model, self.stream, self.work = basis.model, np.array([seed], np.uint64), 0
        self.dyads = int(dyad_counts(size, self.model.directed))
        self.graphs = _copies(size, self.model.directed, np.zeros((1, self.dyads), bool))
        self.free = FreePairs.of([Dyads.all(size, self.model.directed)], self.graphs)
        # A last column counts the ties, each of which raises one out-degree.
        self.worth = np.c_[basis.increments(size), np.arange(size * KINDS) % KINDS == OUT_DEGREE]
        self.values = np.zeros(self.worth.shape[1])

    def run(
        self, coefficients: np.ndarray, schedule: np.ndarray, plain: float = 0.0, thinning: int = 1
    ) -> np.ndarray:
        """Returns the statistics, and last the number of ties, after each inverse temperature."""
        pairs, draws = coefficients[None, : len(self.model.pair_effects)].copy(), []
        tables = Tables.of(self.model, self.worth[:, :-1] @ coefficients, pairs)
        calls = len(schedule) * self.dyads * thinning // _DYADS_PER_CALL + 1
        for part in np.array_split(schedule, min(calls, len(schedule))):
            check_cancelled()
            changes = np.zeros((1, len(part), len(self.values)))
            record = Record(self.worth, changes, np.array([thinning]))
            edge_start, edges, work = gibbs_sweeps(
                self.graphs, self.free, tables, record, self.stream, self.dyads, plain, part
            )
            self.graphs = self.graphs._replace(edge_start=edge_start, edges=edges)
            draws.append(self.values + changes[0])
            self.values, self.work = draws[-1][-1], self.work + work
        return np.vstack(draws)

    def level(self, coefficients: np.ndarray, plain: float, sweeps: int) -> tuple[float, float]:
        """Returns the log constant by a path down to independent ties and up, and their gap.

        The graph lags behind the temperature, one way on the way down and the other on the way up.
        """
        rising = (np.arange(sweeps) + 0.5) / sweeps
        draws = self.run(coefficients, np.r_[1, rising[::-1], rising], plain)[1:]
        down, up = (draws @ np.r_[coefficients, -plain]).reshape(2, -1).mean(axis=1)
        return self.dyads * np.logaddexp(0, plain) + (down + up) / 2, abs(down - up)


def _entry(side: Side, anchor: _Anchor) -> _Entry:
    dyads = int(dyad_counts(anchor.size, side.model.directed))
    if dyads > _MOST_ENUMERATED_DYADS:
        return _simulated(side, anchor)
    tied = np.arange(1 << dyads)[:, None] >> np.arange(dyads) & 1
    statistics = block_statistics(side.basis, _copies(anchor.size or 1, side.model.directed, tied))
    statistics -= statistics[0]
    kinds, firsts = node_classes(statistics.round(9))
    return _Entry(statistics[firsts], np.log(np.bincount(kinds)))


def _log_odds(ties: float, dyads: int) -> float:
    return float(np.log((ties + 0.5) / (dyads - ties + 0.5)))


def _simulated(side: Side, anchor: _Anchor) -> _Entry:
    simulation = _LoneBlock(side.basis, anchor.size, anchor.seed)
    points = np.array([coefficients_at(side.columns, p, anchor.size) for p in anchor.points])
    dyads = simulation.dyads
    start = _log_odds(anchor.density * dyads, dyads)
    simulation.run(points[0], np.r_[0, np.ones(_SETTLING_SWEEPS)], start)
    pilot = simulation.run(points[0], np.ones(_PILOT_SWEEPS))[:, :-1]
    thinning = min(round(_PILOT_SWEEPS / effective_draws(pilot[None]).min()), _MOST_THINNING)

    # A path between graphs of one density has the least noise, and the least room for a jump.
    plain, spacing = _log_odds(simulation.values[-1], dyads), max((_SPACING - 1) * anchor.size, 1)
    sweeps = int(np.clip(_LEAST_PATH_UPDATES // dyads, _PATH_SWEEPS, _MOST_PATH_SWEEPS))
    while True:
        level, gap = simulation.level(points[0], plain, sweeps)
        if gap < _HYSTERESIS_AIM * spacing or 2 * sweeps > _MOST_PATH_SWEEPS:
            break
        sweeps *= 2

    each, settling = -(-anchor.graphs // len(points)), 4
    runs = [simulation.run(p, np.ones(settling + each), 0.0, thinning) for p in points]
    draws = np.array(runs)[:, settling:, :-1]
    centred = draws - draws.mean(axis=1, keepdims=True)
    time = len(points) * each / effective_draws(centred).min()
    log_weights = level + _log_weights(draws, points)
    return _Entry(np.concatenate(draws), log_weights, time, gap / spacing, simulation.work)


def _log_weights(draws: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Returns weights by which the draws of all points sum to each constant over the first."""
    statistics, means = np.concatenate(draws), draws.mean(axis=1)
    # The trapezoid rule is nearly right, and stands where the points' draws do not overlap.
    levels = ((points - points[0]) * (means + means[0])).sum(axis=1) / 2
    logs = statistics @ points.T - levels
    largest = logs.max(axis=1)
    densities, corrections = np.exp(logs - largest[:, None]), np.ones(len(points))
    for _ in range(30):
        weights = 1 / (draws.shape[1] * densities @ (1 / corrections))
        corrections = (weights @ densities).clip(min=1e-200)
    return np.log(weights / corrections[0]) - largest
