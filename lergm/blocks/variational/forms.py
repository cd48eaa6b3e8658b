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
from lergm.blocks.observed import Observed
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
        return cls(graph, graph.matches.split(graph.arcs), weights)

    def with_weights(self, weights: np.ndarray) -> FullForm:
        return replace(self, weights=weights)

    def probabilities(self) -> sparse.csr_array:
        return _tidy(sparse.csr_array(self.weights))

    def log_shares(self) -> np.ndarray:
        return np.log(np.maximum(self.weights.mean(axis=0), 1e-300))

    def expected_loglik(self) -> np.ndarray:
        weights, matches, observed = self.weights, self.graph.matches, self.graph.observed
        expected = np.zeros(weights.shape)
        for arcs, pattern in zip(self.by_pattern, np.eye(matches.n_patterns), strict=True):
            sent, partners = arcs @ weights, observed.partner_products(weights, pattern)
            log_odds, log_absent = _log_odds(weights.T @ sent, weights.T @ partners)
            expected += sent @ log_odds.T + partners @ log_absent.T
            if self.graph.directed:
                if not observed.complete:
                    partners = observed.reversed.partner_products(weights, pattern)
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
        by_pattern = graph.matches.split(graph.ties)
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
        weights, candidates, held = self.weights, self.candidates, self._matrix()
        inside, all_dyads = self._dyads(self.graph.observed, held)
        if self.graph.directed:
            observed = self.graph.observed
            back = (
                (inside, all_dyads) if observed.complete else self._dyads(observed.reversed, held)
            )
            inside, all_dyads = inside + back[0], all_dyads + back[1]
        expected = np.zeros(weights.shape)
        for pattern, ties in enumerate(self.by_pattern):
            check_cancelled()
            ties_inside = _at(ties @ held, candidates)
            dyads_inside = inside[pattern]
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

    def _dyads(self, observed: Observed, held: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """The dyads that a node starts: by pattern, node and candidate, and by node and pattern."""
        matches, weights = self.graph.matches, self.weights * observed.receives[:, None]
        by_set = np.stack([self._group_sums(sets, weights) - weights for sets in matches.groups.T])
        inside = np.tensordot(matches.signs, by_set, 1) * observed.sends[:, None]
        if observed.listed.nnz:
            inside -= [_at(listed @ held, self.candidates) for listed in observed.listed_by_pattern]
        return inside, observed.partner_sums(np.ones(len(weights)))

    def _matrix(self) -> sparse.csr_array:
        used = self.weights > 0
        starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))]).astype(np.int32)
        entries = self.weights[used], self.candidates[used], starts
        return sparse.csr_array(entries, shape=(len(used), self.k))

    def _block_sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.candidates.ravel(), values.ravel(), self.k)

    def _group_sums(self, groups: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For each node and candidate, the weight that the node's group gives to that block."""
        cells = groups.astype(np.int64)[:, None] * self.k + self.candidates
        return np.bincount(cells.ravel(), weights.ravel())[cells]


def _at(matrix: sparse.csr_array, columns: np.ndarray) -> np.ndarray:
    """`matrix[i, columns[i]]` for each row i."""
    rows = np.repeat(np.arange(len(columns), dtype=np.int32), columns.shape[1])
    return matrix[rows, columns.ravel()].reshape(columns.shape)


def _log_odds(ties: np.ndarray, dyads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log-odds of a tie and the log-probability of none, at the best probability."""
    probability = np.clip(ties / np.maximum(dyads, 1e-300), 1e-15, 1 - 1e-9)
    log_absent = np.log1p(-probability)
    return np.log(probability) - log_absent, log_absent


def _tidy(probabilities: sparse.csr_array) -> sparse.csr_array:
    """Without the entries that are too small to be worth keeping."""
    probabilities.data[probabilities.data < 1e-12] = 0
    probabilities.eliminate_zeros()
    return probabilities
