"""Makes the table of normalising constants, for the sizes and parameters that chains will visit.

The smallest blocks are enumerated. For each other anchor, the constant at the centre comes from
integrating the mean energy along a path from independent ties and back. Graphs drawn at several
points around the centre then carry it to other parameters (Geyer 1994).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.arrays import Within, coefficients_at
from lergm.blocks.bayes.constants import NEIGHBOURS, Table, anchor_constant
from lergm.blocks.bayes.lone_block import LoneBlock
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.mixing import effective_draws
from lergm.simulation.samplers.pair_classes import node_classes
from lergm.terms.counting.subgraphs import dyad_counts

POINTS = 8
"""Of the parameters, at which graphs are drawn."""
_MOST_ENUMERATED_DYADS = 15
_SPACING = 1.2
"""The ratio of one anchor to the one before."""
_HEADROOM, _LEAST_HEADROOM = 1.35, 4
"""How far the table reaches past the largest block: as a factor, and then in nodes."""
_LEAST_GRAPHS, _GRAPHS_PER_BLOCK = 200, 120
"""The second sets the table's error in a parameter to about 1 / √120 of a standard error."""
_SETTLING_SWEEPS, _PILOT_SWEEPS, _MOST_THINNING = 20, 60, 6
_PATH_SWEEPS, _MOST_PATH_SWEEPS = 120, 1_000
_GAP_AIM = 0.4
"""Between the two directions of the path, per node of the distance to the next anchor."""
_STAGE = "Tabulating the normalising constants"


class _Anchor(NamedTuple):
    """A task."""

    size: int
    graphs: int
    points: np.ndarray
    """Parameters in rows, the centre first."""
    density: float
    seed: int


class _Entry(NamedTuple):
    statistics: np.ndarray
    log_weights: np.ndarray
    memory: float = 0.0
    """Stored graphs per independent one."""
    gap: float = 0.0
    work: int = 0


@dataclass(frozen=True, eq=False)
class Tabulation:
    """A table, with what is known of its errors."""

    table: Table
    memories: np.ndarray
    gaps: np.ndarray
    """By anchor: how far the path's two directions differ, per node up to the next anchor."""
    work: int

    def loads(self, sizes: np.ndarray) -> np.ndarray:
        return _loads(self.table.first, self.table.shares, len(self.table.anchors), sizes)

    def error(self, model: Within, theta: np.ndarray, sizes: np.ndarray) -> float:
        """Roughly the Monte Carlo error that it adds to a parameter, in standard errors."""
        anchors, loads = self.table.anchors, self.loads(sizes)
        graphs = [
            anchor_constant(self.table, anchor, coefficients_at(model.columns, theta, size))[1]
            for anchor, size in enumerate(anchors)
        ]
        variance = (loads**2 * self.memories / graphs) @ anchors**2
        return float(np.sqrt(variance / (sizes**2).sum()))


def anchors_for(model_varies: bool, largest: int, n_nodes: int, directed: bool) -> np.ndarray:
    """The sizes to tabulate around blocks of up to `largest` nodes. Covariates leave only 0, 1."""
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
    """About how many each anchor takes, for a forecast of the work."""
    return 2 * _graph_counts(anchors, sizes) + 4 * _PATH_SWEEPS


def tabulate(
    model: Within,
    anchors: np.ndarray,
    points: np.ndarray,
    sizes: np.ndarray,
    density: float,
    seed: int,
    richness: int = 1,
) -> Tabulation:
    """For parameters like the rows of `points`, and blocks of about these sizes and density.

    It has `richness` times the usual number of graphs.
    """
    tasks = [
        _Anchor(int(size), int(graphs) * richness, points, density, child_seed(seed, size))
        for size, graphs in zip(anchors, _graph_counts(anchors, sizes), strict=True)
    ]
    entries = run_tasks(_entry, model, tasks[::-1], _STAGE if len(anchors) > 2 else None)[::-1]
    statistics, log_weights, memories, gaps, work = zip(*entries, strict=True)
    table = Table(
        anchors,
        int((dyad_counts(anchors, model.directed) <= _MOST_ENUMERATED_DYADS).sum()),
        np.cumsum([0, *map(len, log_weights)]),
        np.vstack(statistics),
        np.concatenate(log_weights),
        *_interpolation(anchors),
    )
    return Tabulation(table, np.array(memories), np.array(gaps), sum(work))


def _interpolation(anchors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each size, a cubic through the nearest anchors."""
    sizes, used = np.arange(anchors[-1] + 1), min(NEIGHBOURS, len(anchors))
    first = (np.searchsorted(anchors, sizes) - used // 2).clip(0, len(anchors) - used)
    near, shares = anchors[first[:, None] + np.arange(used)], np.zeros((len(sizes), NEIGHBOURS))
    for one in range(used):
        others = np.delete(near, one, axis=1)
        shares[:, one] = ((sizes[:, None] - others) / (near[:, [one]] - others)).prod(axis=1)
    return first, shares


def _loads(first: np.ndarray, shares: np.ndarray, anchors: int, sizes: np.ndarray) -> np.ndarray:
    """How many of the blocks of these sizes each anchor stands for."""
    sizes = sizes[sizes < len(first)]
    readers = first[sizes, None] + np.arange(NEIGHBOURS)
    return np.abs(np.bincount(readers.ravel(), shares[sizes].ravel(), anchors)[:anchors])


def _graph_counts(anchors: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    loads = _loads(*_interpolation(anchors), len(anchors), sizes)
    # Sizes change, so an anchor may come to stand for its neighbours' blocks.
    loads = np.convolve(loads, [0.25, 0.5, 0.25])[1:-1]
    return (_LEAST_GRAPHS + _GRAPHS_PER_BLOCK * loads).astype(int)


def _entry(model: Within, anchor: _Anchor) -> _Entry:
    simulation = LoneBlock(model, anchor.size, anchor.seed)
    if simulation.dyads > _MOST_ENUMERATED_DYADS:
        return _simulated(simulation, anchor)
    statistics = simulation.all_statistics()
    kinds, firsts = node_classes(statistics.round(9))
    return _Entry(statistics[firsts], np.log(np.bincount(kinds)))


def _log_odds(ties: float, dyads: int) -> float:
    return float(np.log((ties + 0.5) / (dyads - ties + 0.5)))


def _simulated(simulation: LoneBlock, anchor: _Anchor) -> _Entry:
    dyads, columns = simulation.dyads, simulation.bench.model.columns
    points = np.array([coefficients_at(columns, p, anchor.size) for p in anchor.points])
    start = _log_odds(anchor.density * dyads, dyads)
    simulation.run(points[0], np.r_[0, np.ones(_SETTLING_SWEEPS)], start)
    _, pilot = simulation.run(points[0], np.ones(_PILOT_SWEEPS))
    thinning = min(round(_PILOT_SWEEPS / effective_draws(pilot[None]).min()), _MOST_THINNING)

    # A path between graphs of one density has the least noise, and the least room for a jump.
    plain, spacing = _log_odds(simulation.ties, dyads), max((_SPACING - 1) * anchor.size, 1)
    sweeps = _PATH_SWEEPS
    while True:
        level, gap = simulation.level(points[0], plain, sweeps)
        if gap < _GAP_AIM * spacing or 2 * sweeps > _MOST_PATH_SWEEPS:
            break
        sweeps *= 2

    each, settling = -(-anchor.graphs // len(points)), 4
    draws = np.array(
        [simulation.run(p, np.ones(settling + each), 0.0, thinning)[1][settling:] for p in points]
    )
    centred = draws - draws.mean(axis=1, keepdims=True)
    memory = len(points) * each / effective_draws(centred).min()
    statistics, work = np.concatenate(draws), int(simulation.bench.effort.work[0])
    return _Entry(statistics, level + _log_weights(draws, points), memory, gap / spacing, work)


def _log_weights(draws: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Weights that make the draws of all points sum to each constant, over that at the first."""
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
