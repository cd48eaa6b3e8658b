"""The block models that the search climbs: one tie rate per block and one between blocks.

A pair of nodes has an *exposure*, and its expected number of ties is the rate times the exposure.
In the plain model the exposure is the number of possible ties, 1 or 2. Degree correction makes it
the product of the two degrees (out times in, if directed; Karrer and Newman 2011), and the
attributes that are allowed for multiply it by exp(β'x). Either way a block's log-likelihood, beyond
what the between-block rate gives, is `ties * reward - exposure * cost`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.patterns import fixed_types

# The most rounds in which the effects of attributes are fitted.
ROUNDS = 12


@dataclass(frozen=True, eq=False)
class BlockModel:
    """The exposures of all pairs, in a form that needs no list of them.

    A node has one of the `columns` as a receiver, and if ties are directed another as a sender,
    each with a strength. The exposure of i and j is the sum, over their columns a and b, of
    `strengths[i, a] * mixing[a, b] * strengths[j, b]`, plus `listed[i, j]`. So a block's totals by
    column give its exposure to any node.
    """

    graph: Graph
    degree_corrected: bool
    columns: np.ndarray
    strengths: np.ndarray
    mixing: np.ndarray
    listed: sparse.csr_array
    loops: np.ndarray
    """What that sum gives for each node with itself, which must not count."""
    total_ties: float
    total_exposure: float

    @classmethod
    def of(
        cls,
        graph: Graph,
        degree_corrected: bool,
        labels: np.ndarray | None = None,
        adjusted: bool = True,
    ) -> BlockModel:
        """The effects of attributes are estimated given `labels`, or given no blocks.

        Unless the model is `adjusted`, the attributes have no effect.
        """
        sent, received, effects = fitted_exposures(graph, degree_corrected, labels, adjusted)
        patterns = graph.patterns
        weights = patterns.matrix(effects * patterns.observed[:, 0])
        columns, strengths, mixing = patterns.classes[:, None], received[:, None], weights.table
        excess = sent[patterns.tails] * weights.excess * received[patterns.heads]
        listed = fixed_types(excess, patterns.tails, patterns.heads, graph.n_nodes)
        loops, exposure = sent * weights.loops * received, sent @ weights.partner_sums(received) / 2
        if graph.directed:
            columns = np.hstack([columns, columns + len(mixing)])
            strengths = np.column_stack([received, sent])
            mixing = np.block([[0 * mixing, mixing.T], [mixing, 0 * mixing]])
            listed, loops, exposure = listed + listed.T, 2 * loops, 2 * exposure
        columns, strengths, mixing = map(np.ascontiguousarray, (columns, strengths, mixing))
        ties = float(graph.counts.sum())
        return cls(
            graph,
            degree_corrected,
            columns,
            strengths,
            mixing,
            listed,
            loops,
            ties,
            float(exposure),
        )

    @property
    def bernoulli(self) -> bool:
        """Whether rates are probabilities. With unequal exposures, ties are taken as Poisson."""
        return not self.degree_corrected and self.graph.patterns.n_covariates == 0

    def totals(self, labels: np.ndarray, k: int) -> np.ndarray:
        """Returns the totals of the strengths, as a table of blocks by columns."""
        width = len(self.mixing)
        cells = labels.astype(np.int64)[:, None] * width + self.columns
        return np.bincount(cells.ravel(), self.strengths.ravel(), k * width).reshape(k, width)

    def between_rate(self, ties: np.ndarray, exposure: np.ndarray) -> float:
        """Returns the rate between blocks, given the ties and exposure within each."""
        overall = self.total_ties / (self.total_exposure + 0.5)
        left = max(self.total_exposure - exposure.sum(), 0)
        return min((self.total_ties - ties.sum() + 0.5) / (left + 0.5 / overall), overall)

    def within_rates(self, ties: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """Returns each block's rate, shrunk towards the common one as far as blocks look alike."""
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
        """Returns what a tie adds to the log-likelihood inside blocks, and what exposure costs."""
        rates = np.maximum(rates, between)
        if self.bernoulli:
            cost = np.log1p(-between) - np.log1p(-rates)
            return np.log(rates / between) + cost, cost
        return np.log(rates / between), rates - between


def pooled_by(matrix: sparse.csr_array, labels: np.ndarray, k: int) -> sparse.csr_array:
    """Adds up a matrix of nodes by nodes into one of blocks by blocks."""
    entries = matrix.tocoo()
    return sparse.csr_array((entries.data, (labels[entries.row], labels[entries.col])), (k, k))


def adjustments(graph: Graph) -> tuple[bool, ...]:
    """Returns whether each of the searches that are needed starts from an `adjusted` model.

    Before any blocks are known, an attribute is credited with all the ties of the blocks that lie
    along it, and would hide them. So one search starts as if it had no effect.
    """
    return (True, False) if graph.patterns.n_covariates else (True,)


def fitted_exposures(
    graph: Graph, degree_corrected: bool, labels: np.ndarray | None = None, adjusted: bool = True
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns each node's strength as a sender and as a receiver, and each pattern's effect.

    The effects come from a Poisson regression with one rate inside the blocks and one between. A
    node's strength is its degree, less the part that its attributes account for.
    """
    patterns, n = graph.patterns, graph.n_nodes
    sent = received = np.ones(n)
    if degree_corrected:
        sent, received = graph.arcs.sum(axis=1) * 1.0, graph.arcs.sum(axis=0) * 1.0
    coefficients = np.zeros(patterns.n_covariates)
    if patterns.n_covariates and adjusted:
        everyone, degrees = np.zeros(n, np.int32), (sent, received)
        labels = everyone if labels is None else labels
        ties = ties_by_pattern(graph, labels, graph.counts)
        for _ in range(ROUNDS):
            inside, total = (patterns.totals(sent, received, at) for at in (labels, everyone))
            exposure = np.array([inside, np.maximum(total - inside, 0)]) * patterns.observed[:, 0]
            previous, coefficients = coefficients, patterns.improved(coefficients, ties, exposure)
            if degree_corrected:
                weights = patterns.matrix(patterns.effects(coefficients))
                pulls = [weights.partner_sums(ends) + 1e-300 for ends in (received, sent)]
                sent, received = (
                    np.sqrt(old * degree * pull.mean() / pull)
                    for old, degree, pull in zip((sent, received), degrees, pulls, strict=True)
                )
            if np.linalg.norm(coefficients - previous) < 0.005:
                break
    effects = patterns.effects(coefficients)
    return sent, received, effects / effects.take(graph.tie_patterns).mean()


def ties_by_pattern(graph: Graph, labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Adds up one count per tied pair by pattern, in a row inside the blocks and a row between."""
    apart, size = labels.take(graph.first) != labels.take(graph.second), len(graph.patterns)
    return np.bincount(apart * size + graph.tie_patterns, counts, 2 * size).reshape(2, size)
