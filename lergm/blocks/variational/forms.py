"""The two forms of the variational block model: how each holds α and computes G.

The attributes that are allowed for sort the pairs into strata, each with tie probabilities of its
own. With no attributes there is one stratum, and the model is the paper's.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.labels import indicator, row_argmax
from lergm.blocks.patterns import PairMatrix, distinct_rows
from lergm.blocks.search.block_models import fitted_exposures
from lergm.runtime.progress import check_cancelled

# The weight that a node starts with outside its starting block.
DOUBT = 0.1
# The blocks that a node keeps weights for in the sparse form, and the weight of a new one.
CANDIDATES = 4
NEW_WEIGHT = 1e-5
MOST_STRATA = 8


class Stratum(NamedTuple):
    """Some of the ordered pairs, as matrices of nodes by nodes with 1 for each."""

    arcs: sparse.csr_array
    observed: list[PairMatrix]
    """The pairs that were observed, and in a directed network the transpose of that too."""


def strata(graph: Graph) -> list[Stratum]:
    """Returns the pairs by their covariates or, if those vary too much, by their effect's size."""
    patterns = graph.patterns
    codes, firsts = distinct_rows(patterns.covariates)
    if len(firsts) > MOST_STRATA:
        effects = fitted_exposures(graph, degree_corrected=False)[2]
        cuts = np.quantile(effects[graph.tie_patterns], np.arange(1, MOST_STRATA) / MOST_STRATA)
        codes = np.searchsorted(cuts, effects)
    entries, found = graph.arcs.tocoo(), []
    of_arcs = codes[patterns.of_pairs(entries.row, entries.col)]
    for code in np.unique(codes):
        at = of_arcs == code
        arcs = sparse.csr_array((at[at] * 1.0, (entries.row[at], entries.col[at])), entries.shape)
        ways = patterns.observed.T[: 1 + graph.directed]
        found.append(Stratum(arcs, [patterns.matrix(seen & (codes == code)) for seen in ways]))
    return found


@dataclass(frozen=True, eq=False)
class FullForm:
    """A probability for every ordered pair of blocks, and a weight for every node and block."""

    graph: Graph
    strata: list[Stratum]
    weights: np.ndarray

    @classmethod
    def around(cls, graph: Graph, labels: np.ndarray, k: int) -> FullForm:
        weights = (1 - DOUBT) * indicator(labels, k).toarray() + DOUBT / k
        return cls(graph, strata(graph), weights)

    def with_weights(self, weights: np.ndarray) -> FullForm:
        return replace(self, weights=weights)

    def probabilities(self) -> sparse.csr_array:
        return _tidy(sparse.csr_array(self.weights))

    def log_shares(self) -> np.ndarray:
        return np.log(np.maximum(self.weights.mean(axis=0), 1e-300))

    def expected_loglik(self) -> np.ndarray:
        weights = self.weights
        expected = np.zeros(weights.shape)
        for arcs, observed in self.strata:
            sent, partners = arcs @ weights, observed[0] @ weights
            log_odds, log_absent = _log_odds(weights.T @ sent, weights.T @ partners)
            expected += sent @ log_odds.T + partners @ log_absent.T
            if self.graph.directed:
                expected += (arcs.T @ weights) @ log_odds + (observed[1] @ weights) @ log_absent
        return expected


@dataclass(frozen=True, eq=False)
class SparseForm:
    """A probability per block and one between blocks. A step is linear in the ties.

    Each node has weights for a few candidate blocks only: its own and its neighbours'.
    """

    graph: Graph
    strata: list[Stratum]
    k: int
    candidates: np.ndarray
    weights: np.ndarray

    @classmethod
    def around(cls, graph: Graph, labels: np.ndarray, k: int) -> SparseForm:
        both_ways = [
            stratum._replace(arcs=stratum.arcs + stratum.arcs.T) if graph.directed else stratum
            for stratum in strata(graph)
        ]
        certain = cls(graph, both_ways, k, labels[:, None], np.ones((len(labels), 1)))
        return certain.refreshed(DOUBT / CANDIDATES)

    def with_weights(self, weights: np.ndarray) -> SparseForm:
        return replace(self, weights=weights)

    def probabilities(self) -> sparse.csr_array:
        return _tidy(self._matrix())

    def log_shares(self) -> np.ndarray:
        shares = self._block_sums(self.weights) / len(self.weights)
        return np.log(np.maximum(shares, 1e-300))[self.candidates]

    def refreshed(self, new_weight: float = NEW_WEIGHT) -> SparseForm:
        """Candidates whose weight has died give way to the blocks where most neighbours are."""
        held = self._matrix()
        nearby = self.graph.ties @ held
        nearby.data *= nearby.data > 0.1
        alive = held.copy()
        alive.data = np.where(held.data >= NEW_WEIGHT, self.graph.ties.nnz + 1.0, 0)
        ranking = (nearby + alive).tocsr()
        candidates = np.zeros((len(self.weights), CANDIDATES), np.int32)
        taken = np.zeros(candidates.shape, bool)
        for slot in range(CANDIDATES):
            check_cancelled()
            best = row_argmax(ranking)
            candidates[:, slot], taken[:, slot] = ranking.indices[best], ranking.data[best] > 0
            ranking.data[best] = 0
        weights = _at(held, candidates)
        weights = np.where(weights > 0, weights, new_weight) * taken
        return replace(self, candidates=candidates, weights=weights / weights.sum(axis=1)[:, None])

    def expected_loglik(self) -> np.ndarray:
        weights, candidates, held = self.weights, self.candidates, self._matrix()
        expected, ones = np.zeros(weights.shape), np.ones(len(weights))
        for ties, observed in self.strata:
            check_cancelled()
            ties_inside = _at(ties @ held, candidates)
            ties_outside = ties.sum(axis=1)[:, None] - ties_inside
            dyads_inside = np.sum([self._dyads(way, held) for way in observed], axis=0)
            dyads_outside = sum(way.partner_sums(ones)[:, None] for way in observed) - dyads_inside
            log_odds, log_absent = _log_odds(
                self._block_sums(weights * ties_inside), self._block_sums(weights * dyads_inside)
            )
            expected += ties_inside * log_odds[candidates] + dyads_inside * log_absent[candidates]
            log_odds, log_absent = _log_odds(
                (weights * ties_outside).sum(), (weights * dyads_outside).sum()
            )
            expected += ties_outside * log_odds + dyads_outside * log_absent
        # Unused slots hold no weight, and their entries mean nothing.
        return np.where(weights > 0, expected, 0)

    def _dyads(self, pairs: PairMatrix, held: sparse.csr_array) -> np.ndarray:
        """Returns the weight that each node's partners in `pairs` give to its candidates."""
        count = len(pairs.table)
        cells = self.candidates.astype(np.int64) * count + pairs.patterns.classes[:, None]
        totals = np.bincount(cells.ravel(), self.weights.ravel(), self.k * count).reshape(-1, count)
        inside = (totals @ pairs.table.T).take(cells) - pairs.loops[:, None] * self.weights
        return inside + _at(pairs.listed @ held, self.candidates) if len(pairs.excess) else inside

    def _matrix(self) -> sparse.csr_array:
        used = self.weights > 0
        starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))]).astype(np.int32)
        entries = self.weights[used], self.candidates[used], starts
        return sparse.csr_array(entries, shape=(len(used), self.k))

    def _block_sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.candidates.ravel(), values.ravel(), self.k)


def _at(matrix: sparse.csr_array, columns: np.ndarray) -> np.ndarray:
    """Returns `matrix[i, columns[i]]` for each row i."""
    rows = np.repeat(np.arange(len(columns), dtype=np.int32), columns.shape[1])
    return matrix[rows, columns.ravel()].reshape(columns.shape)


def _log_odds(ties: np.ndarray, dyads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the log-odds of a tie and the log-probability of none, at the best fit."""
    probability = np.clip(ties / np.maximum(dyads, 1e-300), 1e-15, 1 - 1e-9)
    log_absent = np.log1p(-probability)
    return np.log(probability) - log_absent, log_absent


def _tidy(probabilities: sparse.csr_array) -> sparse.csr_array:
    """Drops the entries that are too small to be worth keeping."""
    probabilities.data[probabilities.data < 1e-12] = 0
    probabilities.eliminate_zeros()
    return probabilities
