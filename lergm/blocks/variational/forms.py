"""The two forms of the variational block model: how each holds α and computes G.

Each pattern of matching attributes has tie probabilities of its own. With no attributes there is
one pattern, and the model is the paper's.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.labels import indicator, row_argmax
from lergm.runtime.progress import check_cancelled

# The weight that a node starts with outside its starting block.
DOUBT = 0.1
# The blocks that a node keeps weights for in the sparse form, and the weight of a new one.
CANDIDATES = 4
NEW_WEIGHT = 1e-5


@dataclass(frozen=True, eq=False)
class FullForm:
    """A probability for every ordered pair of blocks, and a weight for every node and block."""

    graph: Graph
    by_pattern: list[sparse.csr_array]
    weights: np.ndarray

    @classmethod
    def around(cls, graph: Graph, labels: np.ndarray, k: int) -> FullForm:
        weights = (1 - DOUBT) * indicator(labels, k).toarray() + DOUBT / k
        return cls(graph, _split_by_pattern(graph, graph.arcs), weights)

    def with_weights(self, weights: np.ndarray) -> FullForm:
        return replace(self, weights=weights)

    def probabilities(self) -> sparse.csr_array:
        return _tidy(sparse.csr_array(self.weights))

    def log_shares(self) -> np.ndarray:
        return np.log(np.maximum(self.weights.mean(axis=0), 1e-300))

    def expected_loglik(self) -> np.ndarray:
        weights, matches = self.weights, self.graph.matches
        expected = np.zeros(weights.shape)
        for arcs, pattern in zip(self.by_pattern, np.eye(matches.n_patterns), strict=True):
            sent, partners = arcs @ weights, matches.partner_products(weights, pattern)
            log_odds, log_absent = _log_odds(weights.T @ sent, weights.T @ partners)
            expected += sent @ log_odds.T + partners @ log_absent.T
            if self.graph.directed:
                expected += (arcs.T @ weights) @ log_odds + partners @ log_absent
        return expected


@dataclass(frozen=True, eq=False)
class SparseForm:
    """A probability per block and one between blocks. A step is linear in the ties.

    Each node has weights for a few candidate blocks only: its own and its neighbours'.
    """

    graph: Graph
    by_pattern: list[sparse.csr_array]
    k: int
    candidates: np.ndarray
    weights: np.ndarray

    @classmethod
    def around(cls, graph: Graph, labels: np.ndarray, k: int) -> SparseForm:
        by_pattern = _split_by_pattern(graph, graph.ties)
        certain = cls(graph, by_pattern, k, labels[:, None], np.ones((len(labels), 1)))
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
        weights, candidates, matches = self.weights, self.candidates, self.graph.matches
        held, per_pair = self._matrix(), 2 if self.graph.directed else 1
        by_set = np.stack([self._group_sums(groups) - weights for groups in matches.groups.T])
        all_dyads = per_pair * matches.partner_sums(np.ones(len(weights)))
        expected = np.zeros(weights.shape)
        for pattern, ties in enumerate(self.by_pattern):
            check_cancelled()
            ties_inside = _at(ties @ held, candidates)
            dyads_inside = per_pair * np.tensordot(matches.signs[pattern], by_set, 1)
            ties_outside = ties.sum(axis=1)[:, None] - ties_inside
            dyads_outside = all_dyads[:, [pattern]] - dyads_inside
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

    def _matrix(self) -> sparse.csr_array:
        used = self.weights > 0
        starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))]).astype(np.int32)
        entries = self.weights[used], self.candidates[used], starts
        return sparse.csr_array(entries, shape=(len(used), self.k))

    def _block_sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.candidates.ravel(), values.ravel(), self.k)

    def _group_sums(self, groups: np.ndarray) -> np.ndarray:
        """For each node and candidate, the weight that the node's group gives to that block."""
        cells = groups.astype(np.int64)[:, None] * self.k + self.candidates
        return np.bincount(cells.ravel(), self.weights.ravel())[cells]


def _at(matrix: sparse.csr_array, columns: np.ndarray) -> np.ndarray:
    """`matrix[i, columns[i]]` for each row i."""
    rows = np.repeat(np.arange(len(columns), dtype=np.int32), columns.shape[1])
    return matrix[rows, columns.ravel()].reshape(columns.shape)


def _log_odds(ties: np.ndarray, dyads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log-odds of a tie and the log-probability of none, at the best probability."""
    probability = np.clip(ties / np.maximum(dyads, 1e-300), 1e-15, 1 - 1e-9)
    log_absent = np.log1p(-probability)
    return np.log(probability) - log_absent, log_absent


def _split_by_pattern(graph: Graph, matrix: sparse.csr_array) -> list[sparse.csr_array]:
    entries = matrix.tocoo()
    patterns = graph.matches.patterns(entries.row, entries.col)
    parts = []
    for pattern in range(graph.matches.n_patterns):
        part = matrix.astype(np.float64)
        part.data[patterns != pattern] = 0
        part.eliminate_zeros()
        parts.append(part)
    return parts


def _tidy(probabilities: sparse.csr_array) -> sparse.csr_array:
    """Without the entries that are too small to be worth keeping."""
    probabilities.data[probabilities.data < 1e-12] = 0
    probabilities.eliminate_zeros()
    return probabilities
