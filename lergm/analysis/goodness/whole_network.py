"""Goodness of fit of the whole network, with the ties between blocks counted too."""

from typing import NamedTuple

import numpy as np

from lergm.analysis.fitted import FittedModel
from lergm.analysis.goodness.checks import (
    CHAINS,
    LIKE_WITH_LIKE,
    GoodnessOfFit,
    Settled,
    compared,
    settled_chains,
    stacked,
    statistics_table,
    worst_blocks,
)
from lergm.analysis.goodness.distributions import COLUMNS
from lergm.analysis.goodness.statistics import Statistics
from lergm.analysis.goodness.two_modes import counts_by_mode
from lergm.analysis.goodness.whole_draws import as_one_block, distances, measured_draws, sources_of
from lergm.network import Network
from lergm.terms.counting.census import census

_MOST_TIES_DRAWN = 20_000_000
_LEAST_DRAWS = 50
MEASURES = ("ties to other blocks",)


class NetworkCounter(NamedTuple):
    """What a worker needs to count a network."""

    net: Network
    labels: np.ndarray
    sources: np.ndarray
    statistics: Statistics

    def counts(self, ties: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the distributions as inside blocks, the ties leaving each, and the statistics."""
        net, ties = self.net, ties[self.net.observed.holds(ties)]
        whole = as_one_block(ties, net.n_nodes, net.directed)
        counts = np.column_stack([census(whole, dsp=False), np.zeros(net.n_nodes)])
        counts[:, COLUMNS["geodesic"]] = distances(ties, net, self.sources)
        if (first := self.statistics.first) is not None:
            counts = np.column_stack([counts, counts_by_mode(whole, first)])
        counts = counts[: np.flatnonzero(counts.any(axis=1)).max(initial=1) + 1].copy()
        ends, k = self.labels[ties], self.labels.max() + 1
        leaving = np.bincount(ends[ends[:, 0] != ends[:, 1]].ravel(), minlength=k)
        return counts, leaving, self.statistics.values(whole, counts)


def affordable_draws(net: Network, draws: int, notes: list[str]) -> int:
    """Returns the draws that were asked for, or fewer with a note if the network is large."""
    if draws > (affordable := max(_MOST_TIES_DRAWN // (net.n_nodes + net.n_edges), _LEAST_DRAWS)):
        notes.append(f"A network of this size is drawn {affordable:,} times, not {draws:,}.")
    return min(draws, affordable)


def network_fit(
    fitted: FittedModel,
    draws: int,
    seed: int,
    converged: bool,
    statistics: Statistics | None = None,
    start: Settled | None = None,
) -> GoodnessOfFit:
    """Models that agree inside blocks can share the chains that they `start` from."""
    net, notes = fitted.network, []
    if len(sources := sources_of(net, seed)) < net.n_nodes:
        notes.append(
            f"Distances are scaled up from the same {len(sources)} starting nodes in the data "
            "and in every draw."
        )
    draws = affordable_draws(net, draws, notes)
    if net.unobserved:
        notes.append(LIKE_WITH_LIKE)
    counter = NetworkCounter(net, fitted.labels, sources, statistics or Statistics.of(net))
    observed, leaving, seen = counter.counts(net.edges)
    start = start or settled_chains(fitted.within, fitted.theta, seed)
    stage = "Goodness of fit of the whole network"
    found = measured_draws(fitted, start, counter.counts, -(-draws // CHAINS), seed, stage)
    counts, left, drawn = zip(*found, strict=True)
    simulated = stacked(list(counts))
    simulated = simulated.reshape(CHAINS, -1, *simulated.shape[1:])
    table, summary = compared(observed, simulated, draws, counter.statistics, "network")
    moments = np.array([np.mean(left, axis=0), np.mean(np.square(left), axis=0)])[..., None]
    blocks = worst_blocks(fitted.within.split.sizes, leaving[:, None], moments, MEASURES)
    further = statistics_table(counter.statistics.names, seen, np.array(drawn[:draws]))
    details = tuple(notes), "network", further, net.mode_names
    return GoodnessOfFit(table, summary, blocks, draws, converged, *details)
