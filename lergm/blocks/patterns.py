"""Pairs of nodes sorted into patterns, so that sums over all pairs need no list of them.

Two ordered pairs have the same *pattern* if they have the same covariates and were observed alike.
Every node has a class, and a pair's pattern follows from the classes of its two nodes, unless the
pair is listed as an exception. A sum over all pairs then takes time linear in the nodes and the
listed pairs. Without attributes or unobserved pairs there is one class and one pattern.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.blocks.labels import indicator, without_gaps
from lergm.network import Unobserved
from lergm.runtime.compilation import kernel

# The precision of the normal prior on each coefficient, which keeps it finite.
RIDGE = 0.25


@dataclass(frozen=True, eq=False)
class Patterns:
    """The pattern of every ordered pair, and what each pattern stands for."""

    classes: np.ndarray
    """Each node's class."""
    table: np.ndarray
    """The pattern of a pair that is not listed, by the classes of its sender and its receiver."""
    tails: np.ndarray
    heads: np.ndarray
    listed: np.ndarray
    """The listed pairs, sorted and in both directions, with their patterns."""
    covariates: np.ndarray
    """A row per pattern, the same for both directions of a pair. The columns are standardised."""
    observed: np.ndarray
    """A row per pattern: whether the tie could have been seen, and whether the reverse one."""

    @classmethod
    def of(
        cls,
        classes: np.ndarray,
        by_class: np.ndarray,
        pairs: np.ndarray,
        covariates_of: Callable[[np.ndarray, np.ndarray], np.ndarray],
        unobserved: Unobserved | None,
        modes: np.ndarray | None = None,
    ) -> Patterns:
        """Returns the patterns that follow from covariates and from the unobserved pairs.

        `by_class` holds the covariates by the classes of two nodes. The `pairs` are the
        exceptions, whose covariates `covariates_of` gives. A pair inside one of two `modes` says as
        little as an unobserved one.
        """
        n = len(classes)
        sends = ~unobserved.silent if unobserved else np.ones(n, bool)
        keys = 4 * classes + sends + (0 if modes is None else 2 * (modes - 1))
        _, examples, finer = np.unique(keys, return_index=True, return_inverse=True)
        one, other = examples[np.indices((len(examples),) * 2).reshape(2, -1)]
        pairs = np.vstack([pairs, *([unobserved.pairs] if unobserved else [])]).astype(np.int64)
        tails, heads = np.divmod(np.unique(pairs @ [[n, 1], [1, n]]), n)
        ends = np.column_stack([tails, heads])
        seen = np.ones((len(one) + len(ends), 2), bool)
        if unobserved:
            seen[: len(one)] = np.column_stack([sends[one], sends[other]])
            seen[len(one) :] = ~np.column_stack(
                [unobserved.holds(e) for e in (ends, ends[:, ::-1])]
            )
            if not unobserved.directed:
                seen[:] = seen.all(axis=1, keepdims=True)
        values = np.vstack([by_class[classes[one], classes[other]], covariates_of(tails, heads)])
        if modes is not None:
            inside = modes[np.r_[one, tails]] == modes[np.r_[other, heads]]
            seen[inside], values[inside] = False, values[~inside].mean(axis=0)
        codes, firsts = distinct_rows(np.hstack([seen, values]))
        table, listed = codes[: len(one)].reshape(len(examples), -1), codes[len(one) :]
        classes, tails, heads = (nodes.astype(np.int32) for nodes in (finer, tails, heads))
        return cls(classes, table, tails, heads, listed, _whitened(values[firsts]), seen[firsts])

    def __len__(self) -> int:
        return len(self.covariates)

    @property
    def n_covariates(self) -> int:
        return self.covariates.shape[1]

    @cached_property
    def unlisted(self) -> np.ndarray:
        """The pattern that each listed pair would have by its classes."""
        return self.table[self.classes[self.tails], self.classes[self.heads]]

    def of_pairs(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Returns the pattern of each of these pairs."""
        found = self.table[self.classes[tails], self.classes[heads]]
        if len(self.listed):
            n = np.int64(len(self.classes))
            at = pd.Index(self.tails * n + self.heads).get_indexer(tails * n + heads)
            found[at >= 0] = self.listed[at[at >= 0]]
        return found

    def among(self, keep: np.ndarray) -> Patterns:
        """Returns the patterns of the nodes that are kept, numbered from 0 again."""
        position, kept = np.cumsum(keep, dtype=np.int32) - 1, keep[self.tails] & keep[self.heads]
        tails, heads = position[self.tails[kept]], position[self.heads[kept]]
        classes = self.classes[keep]
        return replace(self, classes=classes, tails=tails, heads=heads, listed=self.listed[kept])

    def matrix(self, values: np.ndarray) -> PairMatrix:
        """Returns the matrix of nodes by nodes that has one of these values for each pattern."""
        values = values.astype(np.float64)
        return PairMatrix(self, values[self.table], values[self.listed] - values[self.unlisted])

    def by_block_and_class(self, values: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Returns the totals of one value per node, as a table of blocks by classes."""
        k, count = int(labels.max()) + 1, len(self.table)
        cells = labels if count == 1 else labels.astype(np.int64) * count + self.classes
        return np.bincount(cells, values, k * count).reshape(k, count)

    def totals(self, left: np.ndarray, right: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Returns, for each pattern, the sum of left[i] * right[j] over its pairs inside blocks."""
        cells = self.by_block_and_class(left, labels).T @ self.by_block_and_class(right, labels)
        cells -= np.diag(np.bincount(self.classes, left * right, len(cells)))
        sums = np.bincount(self.table.ravel(), cells.ravel(), len(self))
        if len(self.listed):
            pairs = self.tails, self.heads, labels.astype(np.int32)
            _move_listed(*pairs, self.unlisted, self.listed, left * 1.0, right * 1.0, sums)
        return np.maximum(sums, 0)

    def effects(self, coefficients: np.ndarray) -> np.ndarray:
        """Returns the factor exp(β'x) by which each pattern multiplies the rate of ties."""
        return np.exp(np.clip(self.covariates @ coefficients, -200, 200))

    def improved(self, start: np.ndarray, ties: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """Returns the coefficients β after one Newton step of a Poisson regression.

        `ties` and `exposure` are tables of strata by patterns, and the model is
        E[ties] = rate * exposure * exp(β'x). The rate of each stratum is profiled out, so that only
        comparisons inside a stratum speak for an attribute.
        """
        x, totals = self.covariates, ties.sum(axis=1)

        def loglik_and_shares(beta: np.ndarray) -> tuple[float, np.ndarray]:
            means = exposure * self.effects(beta)
            sums = means.sum(axis=1) + 1e-300
            loglik = ties.sum(axis=0) @ (x @ beta) - totals @ np.log(sums) - RIDGE * beta @ beta / 2
            return loglik, means / sums[:, None]

        loglik, shares = loglik_and_shares(start)
        expected, centres = totals @ shares, shares @ x
        information = (
            (x.T * expected) @ x - (centres.T * totals) @ centres + RIDGE * np.eye(len(start))
        )
        step = np.linalg.solve(information, (ties.sum(axis=0) - expected) @ x - RIDGE * start)
        for _ in range(12):
            if loglik_and_shares(start + step)[0] >= loglik - 1e-6:
                return start + step
            step /= 2
        return start


@dataclass(frozen=True, eq=False)
class PairMatrix:
    """A matrix W of nodes by nodes with one value per pattern, and 0 on its diagonal."""

    patterns: Patterns
    table: np.ndarray
    """The values by the classes of the two nodes."""
    excess: np.ndarray
    """What each listed pair has beyond that."""

    @cached_property
    def loops(self) -> np.ndarray:
        """What the table would give each node's pair with itself."""
        return self.table.diagonal().take(self.patterns.classes)

    @cached_property
    def listed(self) -> sparse.csr_array:
        """The excess as a sparse matrix."""
        patterns = self.patterns
        return fixed_types(self.excess, patterns.tails, patterns.heads, len(patterns.classes))

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        classes = self.patterns.classes
        totals = self.table @ (indicator(classes, len(self.table)).T @ vectors)
        return totals[classes] - self.loops[:, None] * vectors + self.listed @ vectors

    def partner_sums(self, values: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
        """Returns the sum of W[i, j] * values[j] for each node i, over all j or over its block."""
        patterns, (tails, heads) = self.patterns, (self.patterns.tails, self.patterns.heads)
        if labels is None:
            totals = self.table @ np.bincount(patterns.classes, values, len(self.table))
            sums = totals.take(patterns.classes)
        else:
            totals = patterns.by_block_and_class(values, labels) @ self.table.T
            sums = totals[labels, patterns.classes]
        sums -= self.loops * values
        if len(tails):
            blocks = np.zeros(len(sums), np.int32) if labels is None else labels.astype(np.int32)
            _add_excess(tails, heads, blocks, self.excess, values * 1.0, sums)
        return np.maximum(sums, 0)


@kernel
def _move_listed(
    tails: np.ndarray,
    heads: np.ndarray,
    labels: np.ndarray,
    unlisted: np.ndarray,
    listed: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Moves each listed pair inside a block from the pattern of its classes to its own."""
    for pair in range(len(tails)):
        if labels[tails[pair]] == labels[heads[pair]]:
            product = left[tails[pair]] * right[heads[pair]]
            sums[unlisted[pair]] -= product
            sums[listed[pair]] += product


@kernel
def _add_excess(
    tails: np.ndarray,
    heads: np.ndarray,
    labels: np.ndarray,
    excess: np.ndarray,
    values: np.ndarray,
    sums: np.ndarray,
) -> None:
    for pair in range(len(tails)):
        if labels[tails[pair]] == labels[heads[pair]]:
            sums[tails[pair]] += excess[pair] * values[heads[pair]]


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns a code for each row, equal where rows are, and the first row with each code."""
    codes = np.zeros(len(rows), np.int64)
    for column in rows.T:
        values, levels = pd.factorize(column)
        codes = pd.factorize(codes * len(levels) + values)[0]
    return without_gaps(codes), np.unique(codes, return_index=True)[1]


def fixed_types(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, n: int
) -> sparse.csr_array:
    """Returns a square matrix with 32-bit indices, so that a kernel that reads it compiles once."""
    matrix = sparse.csr_array((values, (rows, columns)), shape=(n, n), dtype=np.float64)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix


def _whitened(covariates: np.ndarray) -> np.ndarray:
    """Returns uncorrelated columns of variance 1 with the same span, whatever the units were."""
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    if varying.size == 0:
        return varying
    standard = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    variances, axes = np.linalg.eigh(standard.T @ standard / len(standard))
    kept = variances > 1e-10
    return standard @ axes[:, kept] / np.sqrt(variances[kept])
