"""Change statistics of pairs so far apart that they might as well be in two copies of the block."""

import numpy as np

from lergm.runtime.compilation import kernel
from lergm.terms.counting.changes import change_in_lists, in_block, increment_room
from lergm.terms.counting.further import Wanted
from lergm.terms.counting.neighbour_lists import Lists, neighbour_lists
from lergm.terms.counting.subgraphs import Subgraphs


def far_changes(
    graphs: Subgraphs, wanted: Wanted, table: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> np.ndarray:
    """The sums of `table` over each pair's increments. A head past the last node has no ties."""
    members, size = graphs.members, len(graphs.members)
    edges = np.vstack([graphs.edges, graphs.edges + size]).astype(np.int32)
    lists = neighbour_lists(edges, 2 * size + 1, graphs.directed, 0)
    return _changes(lists, wanted, np.r_[members, members, members[0]], table, tails, heads + size)


def far_profiles(graphs: Subgraphs, wanted: Wanted, table: np.ndarray) -> np.ndarray:
    """A row per node. Those with equal rows and degrees can stand for each other in far pairs."""
    nodes = np.arange(len(graphs.members))
    probes = [far_changes(graphs, wanted, table, nodes, h) for h in (nodes, 0 * nodes + len(nodes))]
    return np.hstack([*probes, wanted.marks[:, graphs.members].T]).round(9)


@kernel
def _changes(
    lists: Lists,
    wanted: Wanted,
    members: np.ndarray,
    table: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
) -> np.ndarray:
    values, here = np.zeros((len(tails), table.shape[1])), in_block(wanted, members)
    increments = np.zeros(increment_room(wanted, len(members)), np.int64)
    for pair in range(len(tails)):
        found = change_in_lists(lists, tails[pair], heads[pair], np.int64(0), here, increments)
        for place in range(found):
            for column in range(table.shape[1]):
                values[pair, column] += table[increments[place], column]
    return values
