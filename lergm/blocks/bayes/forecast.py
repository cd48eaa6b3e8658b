"""How much work sampling will take. Work is counted, not timed, so that a seed gives one result."""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.chain import BETWEEN_MOVES
from lergm.blocks.bayes.state import WORK_PER_MOVE
from lergm.blocks.bayes.tabulation import anchors_for, planned_sweeps
from lergm.blocks.bayes.target import Target
from lergm.network.dyads import dyad_counts

WORK_PER_SECOND = 1e8
"""About what one core does."""
CHAINS = 4
_USUAL_ITERATIONS, _LEAST_ITERATIONS, _MOST_ITERATIONS = 1_000, 500, 12_000
_LEAST_BUDGET, _MOST_BUDGET = 20 * WORK_PER_SECOND, 100 * WORK_PER_SECOND
_OVERTIME = 3
_USUAL_SWEEPS = 10
_OFFERED = 0.4
"""The share of nodes with a tie to another block that an iteration tries to move."""


class Forecast(NamedTuple):
    table: float
    iteration: float
    """The work of one iteration of one chain."""

    @property
    def budget(self) -> float:
        """The work after which the chains stop, unless they are about to converge."""
        each = CHAINS * self.iteration
        usual = np.clip(_MOST_ITERATIONS * each, _LEAST_BUDGET, _MOST_BUDGET)
        return float(max(usual, _LEAST_ITERATIONS * each))

    @property
    def overtime(self) -> float:
        """The work that chains may go on to, if that is likely to make them converge."""
        return max(2 * self.budget, min(_OVERTIME * self.budget, _MOST_BUDGET))

    @property
    def seconds(self) -> float:
        """Roughly the processor time that all the work takes."""
        chains = min(CHAINS * _USUAL_ITERATIONS * self.iteration, self.budget)
        return (self.table + chains) / WORK_PER_SECOND


def forecast(target: Target, labels: np.ndarray) -> Forecast:
    """Forecasts chains that start from these blocks, without building the target's arrays."""
    net, model, sizes = target.net, target.inside.model, np.bincount(labels)
    inside = labels[net.edges[:, 0]] == labels[net.edges[:, 1]]
    density = inside.sum() / max(dyad_counts(sizes, net.directed).sum(), 1)

    def sweep(size: np.ndarray) -> np.ndarray:
        partners = 2 * size * density * (density * model.counts("esp") + model.counts("dsp"))
        return dyad_counts(size, net.directed) * (3 + partners) * (1 + size // 128)

    table, per_block = 0.0, np.zeros(len(sizes))
    if model.covariates.varying:
        per_block = sweep(sizes) * (_USUAL_SWEEPS if model.count_effects else 1)
    elif model.count_effects:
        anchors = anchors_for(False, int(sizes.max()), net.n_nodes, net.directed)
        table = float(planned_sweeps(anchors, sizes) @ sweep(anchors))
    degree = 2 * net.n_edges / net.n_nodes
    offers = 3 + _OFFERED * len(np.unique(net.edges[~inside]))
    per_offer = 2 * (WORK_PER_MOVE + sizes @ (sizes * degree / 2 + 1.3 * per_block) / net.n_nodes)
    nodes = 2 * net.n_nodes * (4 + degree) + offers * per_offer
    within = len(model.labels) * (per_block.sum() + 200 * len(sizes) + 2_000)
    width, states = len(target.across.model.labels), 4 if net.directed else 2
    between = BETWEEN_MOVES * width**2 * states * float(len(target.classes[1])) ** 2
    return Forecast(table, float(nodes + within + between))
