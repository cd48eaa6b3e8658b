"""The rows of the pseudolikelihood: the change statistics of the free dyads inside blocks.

The log-pseudolikelihood is the sum over dyads of log P(X_ij = x_ij | the rest), where each term has
the log-odds η · δ_ij(x). It is thus that of a logistic regression of the ties on their change
statistics δ_ij (Strauss and Ikeda 1990). Dyads of one block with equal rows are pooled.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from lergm.errors import LergmError
from lergm.runtime.compilation import internal, kernel, scramble
from lergm.terms.basis import Basis
from lergm.terms.constraints import SampleSpace
from lergm.terms.counting.bit_rows import bit_rows, has_bit
from lergm.terms.counting.changes import AnyWanted, change_in_rows, in_block, increment_room
from lergm.terms.counting.free_pairs import FreePairs, pairs_in_block
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs

_MOST_BYTES = 4e9


class Rows(NamedTuple):
    """A weighted logistic regression, with the number of dyads and of ties that have each row."""

    values: np.ndarray
    dyads: np.ndarray
    ties: np.ndarray
    blocks: np.ndarray
    offset: np.ndarray
    """What is added to the log-odds, whatever the coefficients."""

    @classmethod
    def joined(cls, pieces: Iterable["Rows"]) -> "Rows":
        return cls(*(np.concatenate(parts) for parts in zip(*pieces, strict=True)))

    def where(self, kept: np.ndarray) -> "Rows":
        return Rows(*(part[kept] for part in self))

    def log_odds(self, coefficients: np.ndarray) -> np.ndarray:
        return np.einsum("ij,j->i", self.values, coefficients) + self.offset

    def pseudolikelihood(self, coefficients: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Returns its logarithm, gradient and information."""
        log_odds = self.log_odds(coefficients)
        smaller = np.exp(-np.abs(log_odds))
        value = (
            self.ties * log_odds - self.dyads * (log_odds.clip(min=0) + np.log1p(smaller))
        ).sum()
        gradient = np.einsum("i,ij->j", self.ties - self.dyads * expit(log_odds), self.values)
        return float(value), gradient, self.gram(self.dyads * smaller / (1 + smaller) ** 2)

    def gram(self, weights: np.ndarray) -> np.ndarray:
        return (self.values.T * weights) @ self.values

    def informative_blocks(self, coefficients: np.ndarray) -> np.ndarray:
        """Returns, for each column, how many blocks of equal weight its information is worth."""
        chances = expit(self.log_odds(coefficients))
        variances = self.dyads * chances * (1 - chances)
        shares = np.array([np.bincount(self.blocks, variances * x**2) for x in self.values.T])
        return shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1).clip(min=1e-300)

    def block_scores(self, coefficients: np.ndarray, n_blocks: int) -> np.ndarray:
        """Returns each block's share of the gradient."""
        residuals = self.ties - self.dyads * expit(self.log_odds(coefficients))
        return np.column_stack(
            [np.bincount(self.blocks, residuals * column, n_blocks) for column in self.values.T]
        )


def scaled_rows(pieces: Iterable[Rows], basis: Basis, sizes: np.ndarray) -> Rows:
    """Joins the pieces, and applies the scaling of each row's block."""
    values, dyads, ties, blocks, offset = Rows.joined(pieces)
    offset += np.einsum("ij,ij->i", values, basis.offsets(sizes)[blocks])
    values *= basis.model.factors(sizes)[blocks, None]
    return Rows(values, dyads, ties, blocks, offset)


class Pool(NamedTuple):
    """Rows being collected, and a hash table of their positions."""

    values: np.ndarray
    dyads: np.ndarray
    ties: np.ndarray
    slots: np.ndarray

    @classmethod
    def empty(cls, rows: int, rows_at_once: int, columns: int) -> "Pool":
        # Pages that no distinct row reaches are never touched, so they take no memory.
        values, dyads, ties = np.empty((rows + 1, columns)), np.empty(rows + 1), np.empty(rows + 1)
        return cls(values, dyads, ties, np.full(1 << (2 * rows_at_once).bit_length(), -1, np.int32))

    def filled(self, blocks: np.ndarray) -> Rows:
        count = len(blocks)
        return Rows(
            self.values[:count].copy(),
            self.dyads[:count].copy(),
            self.ties[:count].copy(),
            blocks,
            np.zeros(count),
        )


def require_room(rows: float, columns: int, size: int) -> None:
    if (needed := rows * (columns + 4) * 8) > _MOST_BYTES:
        raise LergmError(
            f"A block of {size:,} nodes has up to {rows:.1e} pairs that differ, which needs about "
            f"{3 * needed / 1e9:,.0f} GB. Use more blocks, or round continuous covariates."
        )


def dense_rows(basis: Basis, graphs: Subgraphs, space: SampleSpace) -> Rows:
    """Returns the rows of ordinary blocks. `space` is the sample space among their members."""
    dyads, model, largest = graphs.dyads, basis.model, int(graphs.sizes.max())
    require_room(dyads.sum(), len(basis.columns), largest)
    pool = Pool.empty(int(dyads.sum()), int(dyads.max()), len(basis.columns))
    free, table = FreePairs.of([space.free], graphs), basis.increments(largest)
    counts = _pool_blocks(graphs, free, model.covariates, model.wanted, table, pool)
    return pool.filled(np.repeat(np.arange(len(counts), dtype=np.int32), counts))


@internal
def add_row(
    pool: Pool,
    first: int,
    used: int,
    covariates: Covariates,
    tail: int,
    head: int,
    table: np.ndarray,
    increments: np.ndarray,
    present: int,
) -> int:
    """Pools one dyad with the rows from `first` to `used`, and returns the new `used`."""
    row, key = pool.values[used], np.uint64(0)
    for column in range(len(row)):
        value = covariate(covariates, column, tail, head) if column < len(covariates.forms) else 0.0
        for increment in increments:
            value += table[increment, column]
        row[column] = value
        key = scramble(key + np.uint64(np.int64(value * 1000003.7)))
    mask = len(pool.slots) - 1
    slot = np.int64(key >> np.uint64(1)) & mask
    while pool.slots[slot] >= first:
        other, same = pool.slots[slot], True
        for column in range(len(row)):
            # Equal sums may have been added up in another order.
            same &= abs(pool.values[other, column] - row[column]) <= 1e-11
        if same:
            pool.dyads[other] += 1
            pool.ties[other] += present
            return used
        slot = (slot + 1) & mask
    pool.slots[slot], pool.dyads[used], pool.ties[used] = used, 1, present
    return used + 1


@kernel
def _pool_blocks(
    graphs: Subgraphs,
    free: FreePairs,
    covariates: Covariates,
    wanted: AnyWanted,
    table: np.ndarray,
    pool: Pool,
) -> np.ndarray:
    counts, used = np.zeros(len(graphs.node_start) - 1, np.int64), np.int64(0)
    for block in range(len(counts)):
        members = graphs.members[graphs.node_start[block] : graphs.node_start[block + 1]]
        size, first = len(members), used
        incoming = size if graphs.directed else 0
        edges = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        rows, degrees = bit_rows(edges, size, incoming)
        increments = np.zeros(increment_room(wanted, size), np.int64)
        here = in_block(wanted, members)
        pairs = pairs_in_block(free, graphs.node_start[block], size, graphs.directed)
        for pair in range(len(pairs)):
            tail, head = np.int64(pairs[pair, 0]), np.int64(pairs[pair, 1])
            present = has_bit(rows, tail, head)
            found = change_in_rows(rows, degrees, incoming, tail, head, present, here, increments)
            ends, own = (members[tail], members[head]), increments[:found]
            used = add_row(pool, first, used, covariates, ends[0], ends[1], table, own, present)
        counts[block] = used - first
    return counts
