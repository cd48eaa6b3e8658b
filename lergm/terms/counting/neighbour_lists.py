"""One block as sorted lists of neighbours, for blocks too large and sparse for rows of bits.

Lists are numbered like the rows in `bit_rows`.
"""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, kernel, subroutine
from lergm.terms.counting.increments import (
    IN_DEGREE,
    KINDS,
    MUTUAL,
    NEW_ESP,
    OUT_DEGREE,
    RAISED_DSP,
    RAISED_ESP,
)
from lergm.terms.counting.pairs import first_at_least


class Lists(NamedTuple):
    """List `row` is `nodes[start[row]:start[row] + degrees[row]]`, with room up to the next."""

    start: np.ndarray
    degrees: np.ndarray
    nodes: np.ndarray
    incoming: int


@kernel
def neighbour_lists(edges: np.ndarray, size: int, directed: bool, room: int) -> Lists:
    """Makes lists from sorted edges. With `room`, each can double and take that many more nodes."""
    incoming = size if directed else 0
    degrees = np.zeros(incoming + size, np.int64)
    for edge in range(len(edges)):
        degrees[edges[edge, 0]] += 1
        degrees[incoming + edges[edge, 1]] += 1
    start = np.zeros(len(degrees) + 1, np.int64)
    for row in range(len(degrees)):
        start[row + 1] = start[row] + (2 * degrees[row] + room if room else degrees[row])
        degrees[row] = 0
    nodes = np.empty(start[-1], np.int32)
    for edge in range(len(edges)):
        tail, head = edges[edge, 0], edges[edge, 1]
        nodes[start[tail] + degrees[tail]] = head
        degrees[tail] += 1
        nodes[start[incoming + head] + degrees[incoming + head]] = tail
        degrees[incoming + head] += 1
    return Lists(start, degrees, nodes, incoming)


@internal
def edit_list(lists: Lists, row: int, node: int, direction: int) -> bool:
    """Inserts or removes a node, and says whether the list is now full."""
    end = lists.start[row] + lists.degrees[row]
    place = first_at_least(lists.nodes, lists.start[row], end, node)
    if direction > 0:
        for later in range(end, place, -1):
            lists.nodes[later] = lists.nodes[later - 1]
        lists.nodes[place] = node
    else:
        for later in range(place, end - 1):
            lists.nodes[later] = lists.nodes[later + 1]
    lists.degrees[row] += direction
    return end + direction == lists.start[row + 1]


@kernel
def edges_in_lists(lists: Lists, size: int, n_edges: int) -> np.ndarray:
    edges, written = np.empty((n_edges, 2), np.int32), 0
    for tail in range(size):
        for head in lists.nodes[lists.start[tail] : lists.start[tail] + lists.degrees[tail]]:
            if lists.incoming or tail < head:
                edges[written, 0], edges[written, 1] = tail, head
                written += 1
    return edges


@internal
def in_list(lists: Lists, row: int, node: int) -> int:
    end = lists.start[row] + lists.degrees[row]
    place = first_at_least(lists.nodes, lists.start[row], end, node)
    return 1 if place < end and lists.nodes[place] == node else 0


@internal
def shared_partners(lists: Lists, first: int, second: int) -> int:
    """Returns the number of nodes in both lists."""
    if lists.degrees[first] > lists.degrees[second]:
        first, second = second, first
    place, end = lists.start[second], lists.start[second] + lists.degrees[second]
    beside_a_hub = lists.degrees[second] > 8 * lists.degrees[first]
    total = 0
    for own in range(lists.start[first], lists.start[first] + lists.degrees[first]):
        node = np.int64(lists.nodes[own])
        if beside_a_hub:
            place = first_at_least(lists.nodes, place, end, node)
        while place < end and lists.nodes[place] < node:
            place += 1
        if place < end and lists.nodes[place] == node:
            total += 1
    return total


@subroutine
def _raise_pairs(
    lists: Lists,
    fixed: int,
    walked: int,
    also_in: int,
    skipped: int,
    base: int,
    increments: np.ndarray,
    found: int,
) -> int:
    """Notes an increment for list `fixed` paired with each node of `walked` (and `also_in`)."""
    if also_in >= 0 and lists.degrees[also_in] < lists.degrees[walked]:
        walked, also_in = also_in, walked
    other_side = lists.incoming if fixed < lists.incoming else 0
    for place in range(lists.start[walked], lists.start[walked] + lists.degrees[walked]):
        node = np.int64(lists.nodes[place])
        if node != skipped and (also_in < 0 or in_list(lists, also_in, node)):
            increments[found] = shared_partners(lists, fixed, other_side + node) * KINDS + base
            found += 1
    return found


@subroutine
def increments_in_lists(
    lists: Lists, tail: int, head: int, present: int, wanted: int, increments: np.ndarray
) -> int:
    """Fills `increments` for the tie from `tail` to `head`, and returns how many there are."""
    in_tail, in_head, none = lists.incoming + tail, lists.incoming + head, np.int64(-1)
    increments[0] = (lists.degrees[tail] - present) * KINDS + OUT_DEGREE
    increments[1] = (lists.degrees[in_head] - present) * KINDS + IN_DEGREE
    found = int(np.int64(2))
    if wanted >> MUTUAL & 1 and in_list(lists, head, tail):
        increments[2] = MUTUAL
        found += 1
    if wanted >> RAISED_ESP & 1:
        partners = shared_partners(lists, tail, in_head)
        increments[found] = partners * KINDS + NEW_ESP
        found += 1
        if partners or lists.incoming:
            base = RAISED_ESP - present * KINDS
            found = _raise_pairs(lists, tail, tail, head, none, base, increments, found)
            found = _raise_pairs(lists, in_head, in_tail, in_head, none, base, increments, found)
    if wanted >> RAISED_DSP & 1:
        base = RAISED_DSP - present * KINDS
        found = _raise_pairs(lists, tail, head, none, tail, base, increments, found)
        found = _raise_pairs(lists, in_head, in_tail, none, head, base, increments, found)
    return found
