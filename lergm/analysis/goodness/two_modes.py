"""The distributions of goodness of fit in a two-mode network, which are counted for each mode."""

import numpy as np

from lergm.runtime.compilation import kernel
from lergm.terms.counting.census import require_few_paths
from lergm.terms.counting.neighbour_lists import neighbour_lists
from lergm.terms.counting.subgraphs import Subgraphs

BY_MODE = ("b1degree", "b2degree", "b1dsp", "b2dsp")


def counts_by_mode(graphs: Subgraphs, first: np.ndarray) -> np.ndarray:
    """Returns a column for each of `BY_MODE`, laid out like the census. `first` marks a mode."""
    require_few_paths(graphs, "shared partners")
    return _counts_by_mode(graphs, (~first[graphs.members]).astype(np.int64))


@kernel
def _counts_by_mode(graphs: Subgraphs, sides: np.ndarray) -> np.ndarray:
    found = np.zeros((len(sides), len(BY_MODE)))
    paths, reached = np.zeros(len(sides), np.int64), np.zeros(len(sides), np.int64)
    for block in range(len(graphs.node_start) - 1):
        first, end = graphs.node_start[block], graphs.node_start[block + 1]
        edges = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        lists, earlier = neighbour_lists(edges, end - first, graphs.directed, np.int64(0)), [0, 0]
        for node in range(end - first):
            side, count = sides[first + node], 0
            found[first + lists.degrees[node], side] += 1
            for middle in lists.nodes[lists.start[node] : lists.start[node + 1]]:
                for other in lists.nodes[lists.start[middle] : lists.start[middle + 1]]:
                    if other < node:
                        reached[count] = other
                        count += paths[other] == 0
                        paths[other] += 1
            found[first, 2 + side] += earlier[side] - count
            earlier[side] += 1
            for other in reached[:count]:
                found[first + paths[other], 2 + side] += 1
                paths[other] = 0
    return found
