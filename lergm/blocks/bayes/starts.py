"""Where the chains set out: Step 1's blocks, and parameters that fit them."""

from contextlib import suppress

import numpy as np
from scipy.special import logit

from lergm.blocks.bayes.arrays import Guess
from lergm.blocks.bayes.graphs import Effort
from lergm.blocks.bayes.state import Guide, Partition, Problem, State, Walk
from lergm.blocks.bayes.target import Target
from lergm.blocks.labels import without_gaps
from lergm.estimation.between import estimate_between
from lergm.estimation.estimability import Inestimable
from lergm.estimation.mple.pseudofit import fit_linear
from lergm.runtime.progress import Progress, listening
from lergm.simulation.chains import WithinBlocks
from lergm.terms.counting.subgraphs import split_network

_GUIDE_WEIGHT = 0.7
"""The guide is a block model's log-likelihood, flattened because the full model may disagree."""


class Start:
    """The start from blocks 0 to K - 1, and any `estimate` inside them in the user's units."""

    def __init__(self, target: Target, labels: np.ndarray, estimate: Guess | None = None) -> None:
        net = target.net
        self.target, self.labels, self.sizes = target, labels, np.bincount(labels)
        pairs = net.possible.inside(labels).sum()
        self.ties = int((labels[net.edges[:, 0]] == labels[net.edges[:, 1]]).sum())
        self.density = (self.ties + 1) / (pairs + 2)
        self.density_between = (net.n_edges - self.ties + 1) / (net.n_dyads - pairs + 2)
        self.within, self.between = self._within(estimate), self._between()

    def guide(self, concentration: float) -> Guide:
        inside, across = max(self.density, self.density_between), self.density_between
        ways = 1 + self.target.net.directed
        per_pair, growth = ways * np.log((1 - inside) / (1 - across)), -ways * np.log1p(-inside)
        per_tie = logit(inside) - logit(across)
        return Guide(_GUIDE_WEIGHT * per_tie, _GUIDE_WEIGHT * per_pair, concentration, growth)

    def _within(self, estimate: Guess | None) -> Guess:
        side, net = self.target.inside, self.target.net
        if estimate is not None:
            mean, covariance = side.from_user_units(estimate)
            return side.with_prior(mean, np.linalg.pinv(np.nan_to_num(covariance), hermitian=True))
        blocks = WithinBlocks(side.model, split_network(net.edges, self.labels, net.directed))
        with suppress(Inestimable), listening(Progress()):
            fit = fit_linear(blocks)
            if np.isfinite(fit.theta).all():
                return side.with_prior(fit.theta, fit.information)
        return side.with_density(self.density, self.ties, self.sizes[self.labels].mean())

    def _between(self) -> Guess:
        side, net = self.target.across, self.target.net
        table = estimate_between(net, self.labels, side.model).table
        if np.isfinite(table["se"]).all():
            return side.with_prior(table["estimate"].to_numpy(), np.diag(table["se"] ** -2))
        return side.with_density(self.density_between, net.n_edges - self.ties, net.n_nodes)

    def state(self, problem: Problem, scrambled: float, sweeps: int, seed: int) -> State:
        """Returns one chain's first state, with a share of the nodes moved to random blocks."""
        rng, labels = np.random.default_rng(seed), self.labels.copy()
        moved = rng.random(len(labels)) < scrambled
        labels[moved] = rng.choice(self.labels, moved.sum())
        k = len(problem.occupancy) - 1
        return State(
            Partition.of(labels, k),
            self._statistics(labels, k),
            Walk.around(self.within),
            Walk.around(self.between),
            Effort(np.array([seed], np.uint64), sweeps, np.zeros(1, np.int64)),
            np.zeros(1, np.int64),
        )

    def _statistics(self, labels: np.ndarray, k: int) -> np.ndarray:
        """Returns each block's statistics, counted from those of the empty graph."""
        net, basis, occupied = self.target.net, self.target.inside.basis, without_gaps(labels)
        observed, empty = (
            WithinBlocks(basis.model, split_network(edges, occupied, net.directed)).statistics(
                basis
            )
            for edges in (net.edges, net.edges[:0])
        )
        statistics = np.zeros((k, len(basis.columns)))
        statistics[np.unique(labels)] = observed - empty
        return statistics
