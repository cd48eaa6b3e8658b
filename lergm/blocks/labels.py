"""Labels as users give them, and labels as the package keeps them."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.blocks.result import Blocks
from lergm.errors import LergmError


def as_series(labels: Any) -> pd.Series:
    """Returns one label per node, from Blocks, a Series, an array or a list."""
    if isinstance(labels, pd.Series):
        return labels
    if isinstance(labels, Blocks):
        return pd.Series(labels.labels)
    if not pd.api.types.is_list_like(labels, allow_sets=False) or getattr(labels, "ndim", 1) != 1:
        raise LergmError(
            "Labels must be a list, array or Series with one label per node, "
            f"not this {type(labels).__name__}."
        )
    series = pd.Series(labels)
    if series.dtype == object and not all(map(pd.api.types.is_scalar, series)):
        raise LergmError("Each node needs a single label, such as a number or a name, not a list.")
    return series


def encode(labels: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Returns codes from 0 in sorted order (-1 where missing), and the label of each code."""
    try:
        return pd.factorize(labels, sort=True)
    except TypeError:
        return pd.factorize(labels)


def without_gaps(labels: np.ndarray) -> np.ndarray:
    """Returns the same partition with its empty blocks left out of the numbering."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


def indicator(labels: np.ndarray, k: int) -> sparse.csr_array:
    """Returns the 0/1 matrix of nodes by blocks."""
    n = len(labels)
    return sparse.csr_array((np.ones(n), labels, np.arange(n + 1)), shape=(n, k))


def row_argmax(matrix: sparse.csr_array) -> np.ndarray:
    """Returns where in `matrix.data` the largest stored entry of each non-empty row lies."""
    lengths = np.diff(matrix.indptr)
    starts = matrix.indptr[:-1][lengths > 0]
    largest = np.repeat(np.maximum.reduceat(matrix.data, starts), lengths[lengths > 0])
    at_largest = np.flatnonzero(matrix.data == largest)
    return at_largest[np.searchsorted(at_largest, starts)]


def likeliest(probabilities: sparse.csr_array) -> np.ndarray:
    """Returns each node's most probable block."""
    return probabilities.indices[row_argmax(probabilities)].astype(np.int32)


def occupied(probabilities: sparse.csr_array) -> tuple[np.ndarray, sparse.csr_array]:
    """Returns each node's likeliest block, and the probabilities without the empty blocks."""
    labels = likeliest(probabilities)
    kept = probabilities[:, np.flatnonzero(np.bincount(labels))]
    kept.data /= np.repeat(kept.sum(axis=1), np.diff(kept.indptr))
    return without_gaps(labels), kept
