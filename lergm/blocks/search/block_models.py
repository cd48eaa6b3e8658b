"""The block models that the search climbs: one tie rate per block and one between blocks.

A pair of nodes has an *exposure*, and its expected number of ties is the rate times the exposure.
In the plain model the exposure is the number of possible ties, 1 or 2. Degree correction makes it
the product of the two degrees (out times in, if directed), and each pattern of matching attributes
multiplies it by an effect of its own. Either way a block's log-likelihood, beyond what the
between-block rate gives, is `ties * reward - exposure * cost`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.observed import fixed_types


@dataclass(frozen=True, eq=False)
class BlockModel:
    """The exposure of i and j is the sum of `takes[i] * gives[j]` where their `columns` agree.

    So a block's totals by column give its exposure to any node, with no list of pairs.
    """

    graph: Graph
    degree_corrected: bool
    columns: np.ndarray
    gives: np.ndarray
    takes: np.ndarray
    n_columns: int
    total_ties: float
    total_exposure: float
    hidden: sparse.csr_array
    """Symmetric: the part of that sum which is unobserved, for the pairs listed as such."""

    @classmethod
    def of(
        cls, graph: Graph, degree_corrected: bool, labels: np.ndarray | None = None
    ) -> BlockModel:
        """The effects of matching attributes are estimated given `labels`, or given no blocks."""
        matches, observed = graph.matches, graph.observed
        sent, received = observed.sends, observed.receives
        if degree_corrected:
            sent, received = graph.arcs.sum(axis=1) * 1.0, graph.arcs.sum(axis=0) * 1.0
        effects = _match_effects(graph, sent, received, labels)
        columns = matches.groups + (np.cumsum(matches.levels) - matches.levels)
        n_columns = int(matches.levels.sum())
        weights = matches.signs.T @ effects
        gives, takes = np.outer(received, np.ones(len(weights))), np.outer(sent, weights)
        if graph.directed:
            columns, n_columns = np.hstack([columns, columns + n_columns]), 2 * n_columns
            gives = np.hstack([gives, np.outer(sent, np.ones(len(weights)))])
            takes = np.hstack([takes, np.outer(received, weights)])
        exposure = (sent[:, None] * observed.partner_sums(received) * effects).sum()
        tails, heads = observed.listed.row, observed.listed.col
        lost = sent[tails] * received[heads] * effects[matches.patterns(tails, heads)]
        if graph.directed:
            lost, tails, heads = np.tile(lost, 2), np.append(tails, heads), np.append(heads, tails)
        return cls(
            graph,
            degree_corrected,
            np.ascontiguousarray(columns, np.int32),
            gives,
            takes,
            n_columns,
            float(graph.counts.sum()),
            float(exposure if graph.directed else exposure / 2),
            fixed_types((lost, (tails, heads)), graph.ties.shape),
        )

    @property
    def bernoulli(self) -> bool:
        """Whether rates are probabilities. With unequal exposures, ties are taken as Poisson."""
        return not self.degree_corrected and self.graph.matches.n_patterns == 1

    def totals(self, values: np.ndarray, labels: np.ndarray, k: int) -> np.ndarray:
        """Blocks by columns: the totals of `gives` or `takes`."""
        cells = labels.astype(np.int64)[:, None] * self.n_columns + self.columns
        return np.bincount(cells.ravel(), values.ravel(), k * self.n_columns).reshape(k, -1)

    def between_rate(self, ties: np.ndarray, exposure: np.ndarray) -> float:
        """The rate between blocks, given the ties and exposure within each."""
        overall = self.total_ties / (self.total_exposure + 0.5)
        left = max(self.total_exposure - exposure.sum(), 0)
        return min((self.total_ties - ties.sum() + 0.5) / (left + 0.5 / overall), overall)

    def within_rates(self, ties: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """Each block's rate, drawn towards the common one as far as the blocks look alike."""
        total = exposure.sum()
        if not ties.any():
            return np.zeros(len(ties))
        common = ties.sum() / (total + 0.5 * self.bernoulli)
        noise = common * (1 - common) if self.bernoulli else common
        used = exposure > 1e-9
        spread = ((ties[used] - common * exposure[used]) ** 2 / exposure[used]).sum()
        # Only the spread beyond two standard deviations of chance counts as a real difference.
        freedom = max(used.sum() - 1, 0)
        excess = spread - (freedom + 2 * np.sqrt(2 * freedom)) * noise
        weight = total - (exposure**2).sum() / total
        if excess <= 0 or weight <= 0:
            return np.full(len(ties), common)
        # The prior counts as this much exposure: a method-of-moments estimate.
        prior = max(noise * weight / excess, 0.1 / common)
        return (ties + prior * common) / (exposure + prior)

    def reward_and_cost(self, rates: np.ndarray, between: float) -> tuple[np.ndarray, np.ndarray]:
        """What a tie and a unit of exposure count inside blocks, which are never the sparser."""
        rates = np.maximum(rates, between)
        if self.bernoulli:
            cost = np.log1p(-between) - np.log1p(-rates)
            return np.log(rates / between) + cost, cost
        return np.log(rates / between), rates - between


def pooled_by(matrix: sparse.csr_array, labels: np.ndarray, k: int) -> sparse.csr_array:
    entries = matrix.tocoo()
    return sparse.csr_array((entries.data, (labels[entries.row], labels[entries.col])), (k, k))


def _match_effects(
    graph: Graph, sent: np.ndarray, received: np.ndarray, labels: np.ndarray | None
) -> np.ndarray:
    """The rate ratio of each pattern of matches, by proportional fitting beside the blocks."""
    matches, observed = graph.matches, graph.observed
    effects = np.ones(matches.n_patterns)
    if matches.n_patterns == 1:
        return effects
    labels = np.zeros(graph.n_nodes, np.int32) if labels is None else labels
    k = int(labels.max()) + 1
    exposure = np.zeros((k + 1, matches.n_patterns))
    np.add.at(exposure, labels, sent[:, None] * observed.partner_sums(received, labels))
    exposure[k] = np.maximum(sent @ observed.partner_sums(received) - exposure.sum(axis=0), 0)
    by_block = np.bincount(graph.owners(labels, k), graph.counts, k + 1)
    by_pattern = np.bincount(
        matches.patterns(graph.first, graph.second), graph.counts, len(effects)
    )
    for _ in range(20):
        rates = by_block / np.maximum(exposure @ effects, 1e-9)
        effects = (by_pattern + 0.5) / (rates @ exposure + 0.5)
    return effects
