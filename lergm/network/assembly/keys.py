"""Writes pairs of node positions as 64-bit numbers, for sorting and comparing."""

import numpy as np


def pair_keys(pairs: np.ndarray, n_nodes: int, directed: bool = True) -> np.ndarray:
    """Returns a number per pair that sorts as pairs do. Undirected, (i, j) and (j, i) share it."""
    keys = pairs[:, 0].astype(np.int64) * n_nodes + pairs[:, 1]
    return keys if directed else np.minimum(keys, pair_keys(pairs[:, ::-1], n_nodes))


def key_pairs(keys: np.ndarray, n_nodes: int) -> np.ndarray:
    """Returns the pairs that `pair_keys` has turned into these numbers."""
    pairs = np.empty((len(keys), 2), np.int32)
    np.divmod(keys, max(n_nodes, 1), out=(pairs[:, 0], pairs[:, 1]), casting="unsafe")
    return pairs


def tidy_pairs(pairs: np.ndarray, n_nodes: int, directed: bool) -> np.ndarray:
    """Returns the pairs sorted and without repeats, in the form of `Network.edges`."""
    keys = pair_keys(pairs, n_nodes, directed)
    keys.sort()
    return key_pairs(keys[np.diff(keys, prepend=-1) != 0], n_nodes)
