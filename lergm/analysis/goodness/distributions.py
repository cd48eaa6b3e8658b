"""The distributions that goodness of fit compares, counted inside blocks."""

import numpy as np

from lergm.runtime.compilation import kernel
from lergm.terms.counting.census import COLUMN_OF, census
from lergm.terms.counting.neighbour_lists import neighbour_lists
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.model import positions_in_blocks

COLUMNS = COLUMN_OF | {"geodesic": max(COLUMN_OF.values()) + 1}
"""Among geodesic distances, 0 stands for pairs that cannot reach each other."""
BLOCK_MEASURES = ("ties", "transitive ties", "pairs with a shared partner", "connected pairs")
LARGEST_EXACT_BLOCK = 500
SAMPLED_SOURCES = 32


def distributions(graphs: Subgraphs) -> tuple[np.ndarray, np.ndarray]:
    """The counts of each value (rows) of each of COLUMNS, and each block's measures."""
    found = np.column_stack([census(graphs), _geodesics(graphs)])
    values = positions_in_blocks(graphs.sizes)
    used = found.any(axis=1)
    totals = np.column_stack([np.bincount(values[used], column, 2) for column in found[used].T])
    none = found[graphs.node_start[:-1]]
    ties, dyads = np.diff(graphs.edge_start), graphs.dyads
    measures = [
        ties,
        ties - none[:, COLUMNS["esp"]],
        dyads - none[:, COLUMNS["dsp"]],
        dyads - none[:, COLUMNS["geodesic"]],
    ]
    return totals, np.column_stack(measures)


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
