"""One block that can be edited, as rows of bits or as neighbour lists, behind the same calls."""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, kernel, lowest_bit, popcount, uniform
from lergm.terms.counting.bit_rows import ONE, bit_rows, flip_tie, has_bit, write_edges
from lergm.terms.counting.changes import AnyWanted, change_in_lists, change_in_rows
from lergm.terms.counting.neighbour_lists import (
    Lists,
    edges_in_lists,
    edit_list,
    in_list,
    neighbour_lists,
)


class BlockGraph(NamedTuple):
    """`rows` is empty if the block is sparse. Otherwise `lists` only keeps the degrees."""

    rows: np.ndarray
    lists: Lists
    size: int
    sparse: bool


@kernel
def block_graph(edges: np.ndarray, size: int, directed: bool, sparse: bool) -> BlockGraph:
    if sparse:
        lists = neighbour_lists(edges, size, directed, 16 + 4 * len(edges) // size)
        return BlockGraph(np.zeros((0, 1), np.uint64), lists, size, sparse)
    incoming = size if directed else 0
    rows, degrees = bit_rows(edges, size, incoming)
    return BlockGraph(rows, Lists(degrees, degrees, np.zeros(0, np.int32), incoming), size, sparse)


@kernel
def edges_of(graph: BlockGraph, n_edges: int) -> np.ndarray:
    if graph.sparse:
        return edges_in_lists(graph.lists, graph.size, n_edges)
    edges = np.empty((n_edges, 2), np.int32)
    write_edges(graph.rows, graph.size, edges, np.int64(0))
    return edges


@internal
def holds(graph: BlockGraph, row: int, node: int) -> int:
    return in_list(graph.lists, row, node) if graph.sparse else has_bit(graph.rows, row, node)


@internal
def any_neighbour(graph: BlockGraph, row: int, stream: np.ndarray) -> int:
    """Returns a random node of a row, or -1 if it is empty."""
    if graph.lists.degrees[row] == 0:
        return -1
    place = int(uniform(stream) * graph.lists.degrees[row])
    if graph.sparse:
        return int(np.int64(graph.lists.nodes[graph.lists.start[row] + place]))
    word = 0
    while place >= popcount(graph.rows[row, word]):
        place -= popcount(graph.rows[row, word])
        word += 1
    bits = graph.rows[row, word]
    for _ in range(place):
        bits &= bits - ONE
    return 64 * word + lowest_bit(bits)


@internal
def walk_weight(graph: BlockGraph, first: int, second: int, onward: int) -> float:
    """Returns the sum, over the nodes in both rows, of 1 / the length of row `onward + node`."""
    lists, total = graph.lists, 0.0
    if graph.sparse:
        if lists.degrees[first] > lists.degrees[second]:
            first, second = second, first
        for place in range(lists.start[first], lists.start[first] + lists.degrees[first]):
            node = np.int64(lists.nodes[place])
            if in_list(lists, second, node):
                total += 1 / lists.degrees[onward + node]
        return total
    for word in range(graph.rows.shape[1]):
        both = graph.rows[first, word] & graph.rows[second, word]
        while both:
            total += 1 / lists.degrees[onward + 64 * word + lowest_bit(both)]
            both &= both - ONE
    return total


@internal
def edit_tie(graph: BlockGraph, tail: int, head: int, change: int) -> bool:
    """Adds a tie (`change` 1) or removes it (-1). Returns whether a list is now full."""
    lists = graph.lists
    if not graph.sparse:
        flip_tie(graph.rows, lists.degrees, lists.incoming, tail, head, change)
        return False
    full = edit_list(lists, tail, head, change)
    return edit_list(lists, lists.incoming + head, tail, change) or full


@internal
def increments_of(
    graph: BlockGraph, tail: int, head: int, present: int, wanted: AnyWanted, increments: np.ndarray
) -> int:
    lists = graph.lists
    if graph.sparse:
        return change_in_lists(lists, tail, head, present, wanted, increments)
    return change_in_rows(
        graph.rows, lists.degrees, lists.incoming, tail, head, present, wanted, increments
    )
