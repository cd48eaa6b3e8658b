"""The coarser and finer partitions that are kept beside the one that was chosen."""

from collections.abc import Callable, Iterable

import numpy as np

# Each level has at least this many times the blocks of the one before.
SPACING = 1.15
# The levels kept on either side of the chosen one, and the most labels in all of them.
MOST_EACH_WAY = 8
MOST_LABELS = 6_000_000


def pack_levels(
    chosen: np.ndarray,
    others: Iterable[np.ndarray],
    for_all_nodes: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Returns a table of levels by nodes, coarsest first, in the smallest type that holds them.

    `chosen` labels all nodes. The `others` label those with ties; `for_all_nodes` adds the rest.
    """
    k = int(chosen.max()) + 1
    by_k = {int(labels.max()) + 1: labels for labels in others}
    each_way = int(np.clip(MOST_LABELS // (2 * len(chosen)), 2, MOST_EACH_WAY))
    coarser = _spaced(k, sorted((at for at in by_k if 1 < at < k), reverse=True))[:each_way]
    finer = _spaced(k, sorted(at for at in by_k if at > k))[:each_way]
    rows = {1: np.zeros_like(chosen), k: chosen}
    rows |= {at: for_all_nodes(by_k[at]) for at in coarser + finer}
    return np.array([rows[at] for at in sorted(rows)], np.min_scalar_type(max(rows) - 1))


def _spaced(k: int, outwards: list[int]) -> list[int]:
    kept = [k]
    for at in outwards:
        if max(at, kept[-1]) >= SPACING * min(at, kept[-1]):
            kept.append(at)
    return kept[1:]
