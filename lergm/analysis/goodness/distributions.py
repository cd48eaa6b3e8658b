"""The distributions that goodness of fit compares, counted inside blocks."""

import numpy as np

from lergm.analysis.goodness.small_blocks import counts_on_bit_rows
from lergm.analysis.goodness.two_modes import BY_MODE, counts_by_mode
from lergm.runtime.compilation import kernel
from lergm.terms.counting.census import COLUMN_OF, DSP, ESP, census
from lergm.terms.counting.neighbour_lists import neighbour_lists
from lergm.terms.counting.subgraphs import Subgraphs

GEODESIC = max(COLUMN_OF.values()) + 1
"""Among geodesic distances, 0 stands for pairs that cannot reach each other."""
COLUMNS = COLUMN_OF | {name: at for at, name in enumerate(["geodesic", *BY_MODE], GEODESIC)}
"""Those by mode are there only for a two-mode network."""
BLOCK_MEASURES = ("ties", "transitive ties", "pairs with a shared partner", "connected pairs")
LARGEST_EXACT_BLOCK = 500
SAMPLED_SOURCES = 32


def distributions(
    graphs: Subgraphs, first: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the counts of each value (rows) of each of COLUMNS, and each block's measures.

    `first` marks the first of two modes, among all the nodes of the network.
    """
    if graphs.sizes.max() <= LARGEST_EXACT_BLOCK:
        found = counts_on_bit_rows(graphs, GEODESIC).astype(float)
    else:
        found = np.column_stack([census(graphs), _geodesics(graphs)])
    if first is not None:
        found = np.column_stack([found, counts_by_mode(graphs, first)])
    return _summed(graphs, found)


@kernel
def _summed(graphs: Subgraphs, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    blocks, columns = len(graphs.node_start) - 1, found.shape[1]
    totals, used = np.zeros((len(found) + 2, columns)), 2
    measures = np.zeros((blocks, len(BLOCK_MEASURES)))
    for block in range(blocks):
        own = found[graphs.node_start[block] : graphs.node_start[block + 1]]
        for value in range(len(own)):
            for column in range(columns):
                totals[value, column] += own[value, column]
                used = max(used, (value + 1) * (own[value, column] > 0))
        ties = graphs.edge_start[block + 1] - graphs.edge_start[block]
        dyads = len(own) * (len(own) - 1) // (1 if graphs.directed else 2)
        measures[block, 0], measures[block, 1] = ties, ties - own[0, ESP]
        measures[block, 2], measures[block, 3] = dyads - own[0, DSP], dyads - own[0, GEODESIC]
    return totals[:used].copy(), measures


@kernel
def _geodesics(graphs: Subgraphs) -> np.ndarray:
    """Pairs by distance, laid out like the census; in large blocks, from a few sources."""
    found = np.zeros(graphs.node_start[-1])
    for block in range(len(graphs.node_start) - 1):
        own = found[graphs.node_start[block] : graphs.node_start[block + 1]]
        size = len(own)
        edges = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        lists = neighbour_lists(edges, size, graphs.directed, np.int64(0))
        sources = size if size <= LARGEST_EXACT_BLOCK else SAMPLED_SOURCES
        weight = size / sources * (1.0 if graphs.directed else 0.5)
        seen_from, queue = np.zeros(size, np.int64), np.zeros(size + 1, np.int64)
        for source in range(1, sources + 1):
            queue[0] = (source - 1) * size // sources
            seen_from[queue[0]] = source
            done, reached, distance = 0, 1, 0
            while done < reached < size:
                frontier = reached
                for place in range(done, frontier):
                    node = np.uint64(queue[place])
                    for entry in range(lists.start[node], lists.start[node + np.uint64(1)]):
                        # Written without a branch, which the processor could not predict.
                        other = np.uint64(lists.nodes[np.uint64(entry)])
                        queue[np.uint64(reached)] = other
                        reached += seen_from[other] != source
                        seen_from[other] = source
                done, distance = frontier, distance + 1
                own[distance] += weight * (reached - frontier)
            own[0] += weight * (size - reached)
    return found
