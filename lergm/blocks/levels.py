"""The coarser and finer partitions that are kept beside the one that was chosen."""

from collections.abc import Iterable

import numpy as np

from lergm.blocks.graph import Graph
from lergm.blocks.isolates import isolate_shares, with_isolates

# Each level has at least this many times the blocks of the one before.
SPACING = 1.15
# The levels kept on either side of the chosen one, and the most labels in all of them.
MOST_EACH_WAY = 8
MOST_LABELS = 6_000_000


def pack_levels(
    graph: Graph,
    tied: np.ndarray,
    chosen: np.ndarray,
    others: Iterable[np.ndarray],
    degree_corrected: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Levels by nodes, coarsest first, in the smallest type that holds them.

    `chosen` labels all nodes. The `others` label the `tied` ones, of which `graph` is made.
    """
    k = int(chosen.max()) + 1
    by_k = {int(labels.max()) + 1: labels for labels in others}
    each_way = int(np.clip(MOST_LABELS // (2 * len(tied)), 2, MOST_EACH_WAY))
    coarser = _spaced(k, sorted((at for at in by_k if 1 < at < k), reverse=True))[:each_way]
    finer = _spaced(k, sorted(at for at in by_k if at > k))[:each_way]
    rows = {1: np.zeros_like(chosen), k: chosen}
    for at in coarser + finer:
        shares = isolate_shares(graph, by_k[at], degree_corrected)
        rows[at] = with_isolates(by_k[at], tied, shares, rng)
    return np.array([rows[at] for at in sorted(rows)], np.min_scalar_type(max(rows) - 1))


def _spaced(k: int, outwards: list[int]) -> list[int]:
    kept = [k]
    for at in outwards:
        if max(at, kept[-1]) >= SPACING * min(at, kept[-1]):
            kept.append(at)
    return kept[1:]
