"""One block as sorted lists of neighbours, for blocks too large and sparse for rows of bits.

Lists are numbered like the rows in `bit_rows`.
"""

from typing import NamedTuple

import numpy as np

from lergm.compiled import inlined, kernel
from lergm.terms.pairs import first_at_least
from lergm.terms.steps import (
    IN_DEGREE,
    KINDS,
    MUTUAL,
    NEW_ESP,
    OUT_DEGREE,
    RAISED_DSP,
    RAISED_ESP,
)


class Lists(NamedTuple):
    """List `row` is `nodes[start[row]:start[row] + degrees[row]]`, with room up to the next."""

    start: np.ndarray
    degrees: np.ndarray
    nodes: np.ndarray
    incoming: int


@kernel
def neighbour_lists(edges: np.ndarray, size: int, directed: bool, room: int) -> Lists:
    """Lists from sorted edges. With `room`, each can double and take that many more."""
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


@inlined
def in_list(lists: Lists, row: int, node: int) -> int:
    end = lists.start[row] + lists.degrees[row]
    place = first_at_least(lists.nodes, lists.start[row], end, node)
    return 1 if place < end and lists.nodes[place] == node else 0


@inlined
def shared_partners(lists: Lists, first: int, second: int) -> int:
    """The number of nodes in both lists."""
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


@kernel
def _raise_pairs(
    lists: Lists,
    fixed: int,
    walked: int,
    also_in: int,
    skipped: int,
    base: int,
    steps: np.ndarray,
    found: int,
) -> int:
    """Note a step for the pair of list `fixed` with each node of `walked` (and of `also_in`)."""
    if also_in >= 0 and lists.degrees[also_in] < lists.degrees[walked]:
        walked, also_in = also_in, walked
    other_side = lists.incoming if fixed < lists.incoming else 0
    for place in range(lists.start[walked], lists.start[walked] + lists.degrees[walked]):
        node = np.int64(lists.nodes[place])
        if node != skipped and (also_in < 0 or in_list(lists, also_in, node)):
            steps[found] = shared_partners(lists, fixed, other_side + node) * KINDS + base
            found += 1
    return found


@kernel
def steps_in_lists(
    lists: Lists, tail: int, head: int, present: int, wanted: int, steps: np.ndarray
) -> int:
    """Write the steps of the tie from `tail` to `head` into `steps`, and return their number."""
    in_tail, in_head, none = lists.incoming + tail, lists.incoming + head, np.int64(-1)
    steps[0] = (lists.degrees[tail] - present) * KINDS + OUT_DEGREE
    steps[1] = (lists.degrees[in_head] - present) * KINDS + IN_DEGREE
    found = int(np.int64(2))
    if wanted >> MUTUAL & 1 and in_list(lists, head, tail):
        steps[2] = MUTUAL
        found += 1
    if wanted >> RAISED_ESP & 1:
        partners = shared_partners(lists, tail, in_head)
        steps[found] = partners * KINDS + NEW_ESP
        found += 1
        if partners or lists.incoming:
            base = RAISED_ESP - present * KINDS
            found = _raise_pairs(lists, tail, tail, head, none, base, steps, found)
            found = _raise_pairs(lists, in_head, in_tail, in_head, none, base, steps, found)
    if wanted >> RAISED_DSP & 1:
        base = RAISED_DSP - present * KINDS
        found = _raise_pairs(lists, tail, head, none, tail, base, steps, found)
        found = _raise_pairs(lists, in_head, in_tail, none, head, base, steps, found)
    return found
