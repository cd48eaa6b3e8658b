"""How well two partitions of the same nodes agree."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.blocks.labels import as_series, encode, row_argmax
from lergm.errors import LergmError

# A group counts as recovered when it and one block share this much of each other's nodes.
RECOVERED_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Agreement:
    """Three scores that are 1 for equal partitions, and the fate of each true group."""

    phi: float
    """Yule's φ: the correlation, over pairs of nodes, of sharing a block and sharing a group."""
    ari: float
    """The adjusted Rand index."""
    nmi: float
    """Mutual information over the mean of the two entropies."""
    groups: pd.DataFrame
    """By true group: size, status ('recovered', 'merged' or 'split'), block (the one with most of
    its nodes), blocks (how many it touches), share (of the group in that block) and purity (of
    that block from the group)."""
    left_out: int = 0
    """Nodes that were not compared because one of their labels is missing."""


def yule_phi(a: Any, b: Any) -> float:
    """Yule's φ between two labellings, whatever the labels are called.

    Nodes with a missing label are left out. Where a partition is one block or all single nodes,
    the correlation is undefined, and φ is 1 if the two are equal and 0 if not.

    >>> yule_phi([0, 0, 1, 1], ["b", "b", "a", "a"])
    1.0
    """
    table = _contingency(a, b)[0]
    return _pair_scores(table.data, table.sum(axis=1), table.sum(axis=0))[0]


def phi_of_codes(a: np.ndarray, b: np.ndarray) -> float:
    """Returns Yule's φ between two arrays of labels that count from 0, without any checks."""
    cells = np.unique(a.astype(np.int64) * len(a) + b, return_counts=True)[1]
    return _pair_scores(cells, np.bincount(a), np.bincount(b))[0]


def agreement(found: Any, truth: Any) -> Agreement:
    """φ, ARI and NMI of found blocks against true groups, and which groups were merged or split.

    >>> agreement([0, 0, 1, 1, 1, 1], ["a", "a", "b", "b", "c", "c"]).groups.status.to_dict()
    {'a': 'recovered', 'b': 'merged', 'c': 'merged'}
    """
    table, group_names, block_names, left_out = _contingency(found, truth)
    sizes, block_sizes = table.sum(axis=1), table.sum(axis=0)
    main = row_argmax(table)
    share = table.data[main] / sizes
    purity = table.data[main] / block_sizes[table.indices[main]]
    status = np.where(share < RECOVERED_SHARE, "split", "merged")
    groups = pd.DataFrame(
        {
            "size": sizes,
            "status": np.where(np.minimum(share, purity) >= RECOVERED_SHARE, "recovered", status),
            "block": block_names[table.indices[main]],
            "blocks": np.diff(table.indptr),
            "share": share,
            "purity": purity,
        },
        index=group_names.rename("group"),
    )
    entropies = _entropy(sizes) + _entropy(block_sizes)
    nmi = 2 * (1 - _entropy(table.data) / entropies) if entropies > 0 else 1.0
    phi, ari = _pair_scores(table.data, sizes, block_sizes)
    return Agreement(phi, ari, min(max(nmi, 0.0), 1.0), groups, left_out)


def _contingency(found: Any, truth: Any) -> tuple[sparse.csr_array, pd.Index, pd.Index, int]:
    """Counts of true groups by found blocks, the names of both, and the nodes left out."""
    found, truth = as_series(found), as_series(truth)
    if len(found) != len(truth):
        raise LergmError(
            f"One labelling has {len(found):,} nodes and the other {len(truth):,}. "
            "Compare labels of the same nodes."
        )
    if _same_ids_reordered(found.index, truth.index):
        truth = truth.reindex(found.index)
    complete = found.notna().to_numpy() & truth.notna().to_numpy()
    if not complete.any():
        raise LergmError("No node has both labels, so there is nothing to compare.")
    (blocks, block_names), (groups, group_names) = encode(found[complete]), encode(truth[complete])
    table = sparse.csr_array((np.ones(len(blocks), np.int64), (groups, blocks)))
    return table, group_names, block_names, int((~complete).sum())


def _same_ids_reordered(one: pd.Index, other: pd.Index) -> bool:
    """Whether two Series must be joined by id. A default index stands for positions, not ids."""
    if isinstance(one, pd.RangeIndex) or isinstance(other, pd.RangeIndex) or one.equals(other):
        return False
    return one.is_unique and other.is_unique and bool(one.isin(other).all())


def _pair_scores(cells: np.ndarray, *margins: np.ndarray) -> tuple[float, float]:
    """Returns φ and ARI from the cells and both margins of a contingency table.

    Products of pair counts pass 64 bits, so they are Python integers.
    """
    both, rows, columns, pairs = (
        int((counts * (counts - 1) // 2).sum()) for counts in (cells, *margins, cells.sum())
    )
    if both == rows == columns:
        return 1.0, 1.0
    excess = both * pairs - rows * columns
    spread = rows * (pairs - rows) * columns * (pairs - columns)
    phi = excess / math.sqrt(spread) if spread else 0.0
    return phi, 2 * excess / ((rows + columns) * pairs - 2 * rows * columns)


def _entropy(counts: np.ndarray) -> float:
    shares = counts / counts.sum()
    return float(-(shares * np.log(shares)).sum())
