"""The increments of tallies beyond the usual ones, on rows of bits and on lists alike.

Only models that have such a tally compile or run this code.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, lowest_bit, popcount, subroutine
from lergm.terms.counting.bit_rows import has_bit
from lergm.terms.counting.increments import KINDS, usual_kinds
from lergm.terms.counting.neighbour_lists import Lists, in_list, shared_partners
from lergm.terms.counting.pairs import first_at_least
from lergm.terms.effects import BOTH, IN, OUT, Tally

_SHAPES = (
    "degree",
    "odegree",
    "idegree",
    "linked",
    "mutual",
    "esp",
    "dsp",
    "trail",
    "cycle",
    "peers",
)
_DEGREE, _ODEGREE, _IDEGREE, _LINKED, _MUTUAL, _ESP, _DSP, _TRAIL, _CYCLE, _PEERS = range(10)
_ALL = ~np.uint64(0)


class Wanted(NamedTuple):
    """All that a model with further tallies counts."""

    usual: int
    tallies: np.ndarray
    """For each: its shape, its two sides, its row of `marks`, and whether it is `alike`."""
    marks: np.ndarray
    """By node of the network. The first row puts all in one class."""
    no_rows: np.ndarray
    """Kernels that count no references cannot make even an empty array."""

    @classmethod
    def of(cls, tallies: Sequence[Tally], further: Sequence[Tally], n_nodes: int) -> "Wanted":
        marks = list(dict.fromkeys([b"", *(tally.marks for tally in further)]))
        rows = [
            (_SHAPES.index(tally.counted), *tally.sides, marks.index(tally.marks), tally.alike)
            for tally in further
        ]
        classes = [np.zeros(n_nodes, np.int32), *(np.frombuffer(m, np.int32) for m in marks[1:])]
        no_rows = np.zeros((0, 1), np.uint64)
        return cls(usual_kinds(tallies), np.array(rows, np.int64), np.array(classes), no_rows)


class WantedInBlock(NamedTuple):
    wanted: Wanted
    members: np.ndarray


class _View(NamedTuple):
    """A block as one tally sees it while a tie is weighed. `rows` is empty if it is in `lists`."""

    rows: np.ndarray
    lists: Lists
    marks: np.ndarray
    members: np.ndarray
    alike: bool
    tail: int
    head: int
    present: int


@internal
def _holds(view: _View, side: int, node: int, other: int) -> int:
    row = side * view.lists.incoming + node
    return has_bit(view.rows, row, other) if len(view.rows) else in_list(view.lists, row, other)


@internal
def _mark(view: _View, node: int) -> int:
    return view.marks[view.members[node]]


@internal
def _next_in_row(view: _View, row: int, least: int) -> int:
    rows, lists = view.rows, view.lists
    if len(rows) == 0:
        end = lists.start[row] + lists.degrees[row]
        place = first_at_least(lists.nodes, lists.start[row], end, least)
        return int(np.int64(lists.nodes[place])) if place < end else -1
    mask = _ALL << np.uint64(least & 63)
    for word in range(least >> 6, rows.shape[1]):
        if rows[row, word] & mask:
            return 64 * word + lowest_bit(rows[row, word] & mask)
        mask = _ALL
    return -1


@subroutine
def _next(view: _View, side: int, node: int, last: int) -> int:
    """Returns the node's first neighbour after `last` that the tally sees, or -1."""
    row = (side == IN) * view.lists.incoming + node
    while True:
        last = _next_in_row(view, row, last + 1)
        if last < 0:
            return -1
        seen = not view.alike or _mark(view, last) == _mark(view, node)
        if seen and (side != BOTH or _holds(view, np.int64(IN), node, last)):
            return last


@internal
def _degree(view: _View, side: int, node: int) -> int:
    """Returns the node's degree on this side, without the tie that is weighed."""
    incoming = view.lists.incoming
    row = side * incoming + node
    total = view.lists.degrees[row]
    if view.alike:
        total, other = 0, _next(view, side, node, np.int64(-1))
        while other >= 0:
            total, other = total + 1, _next(view, side, node, other)
    return total - view.present * (row == view.tail or row == incoming + view.head)


@subroutine
def _partners(view: _View, side: int, node: int, other_side: int, other: int) -> int:
    total, incoming = 0, view.lists.incoming
    if view.alike or side == BOTH:
        partner = _next(view, side, node, np.int64(-1))
        while partner >= 0:
            total += _next(view, other_side, other, partner - 1) == partner
            partner = _next(view, side, node, partner)
        return total
    first, second = side * incoming + node, other_side * incoming + other
    if len(view.rows) == 0:
        return shared_partners(view.lists, first, second)
    for word in range(view.rows.shape[1]):
        total += popcount(view.rows[first, word] & view.rows[second, word])
    return total


@internal
def _raised_partners(
    view: _View, first: int, second: int, tied_only: bool, counts: np.ndarray, found: int
) -> int:
    """The tie gives one of its ends, `node`, a `new` partner with each `other` neighbour of it."""
    out = np.int64(OUT)
    if first == BOTH and not _holds(view, out, view.head, view.tail):
        return found
    for turn in range(4 if first == BOTH else 2):
        leads = turn & 1 == 0
        side, other_side = (first, second) if leads else (second, first)
        forward = turn < 2 if side == BOTH else side == OUT
        node, new = (view.tail, view.head) if forward else (view.head, view.tail)
        back = BOTH if side == BOTH else 1 - other_side
        mark = _mark(view, node)
        other = _next(view, back, new, np.int64(-1)) if mark >= 0 else -1
        while other >= 0:
            counted = other != node and _mark(view, other) == mark
            if counted and (not tied_only or _holds(view, 1 - leads, node, other)):
                counts[found] = _partners(view, side, node, other_side, other) - view.present
                found += 1
            other = _next(view, back, new, other)
    return found


@internal
def _new_trails(view: _View, first: int, last: int, counts: np.ndarray, found: int) -> int:
    """Counts the trails that have the tie in the middle, at the start or at the end.

    They are noted in several counts, each of which is below the size of the block.
    """
    tail, head = view.tail, view.head
    onward, other = _degree(view, last, head), _next(view, first, tail, np.int64(-1))
    while other >= 0:
        if other != head or first == IN:
            counts[found] = onward - (other == head and last == OUT)
            found += 1
        other = _next(view, first, tail, other)
    for way in range(2):
        own, far = (first, last) if way == OUT else (last, first)
        node = tail if own == OUT else head
        other = _next(view, way, node, np.int64(-1))
        while other >= 0:
            if own != way or other != tail + head - node:
                counts[found] = _degree(view, far, other) - (far != way)
                found += 1
            other = _next(view, way, node, other)
    return found


@internal
def _new_cycles(view: _View, counts: np.ndarray, found: int) -> int:
    """Counts the four-cycles through the tie, one count for each node that follows it."""
    tail, head, out = view.tail, view.head, np.int64(OUT)
    returned, after = _holds(view, out, head, tail), _next(view, out, head, np.int64(-1))
    while after >= 0:
        if after != tail:
            through_head = returned * _holds(view, out, after, head)
            counts[found] = _partners(view, out, after, np.int64(IN), tail) - through_head
            found += 1
        after = _next(view, out, head, after)
    return found


@internal
def _raised_peers(view: _View, counts: np.ndarray, found: int) -> int:
    """The tie gives each of its ends one more neighbour in the class of the other end."""
    out = np.int64(OUT)
    for side in range(2):
        node, new = (view.head, view.tail) if side == IN else (view.tail, view.head)
        if _mark(view, new) >= 0:
            counts[found], other = -view.present, _next(view, out, node, np.int64(-1))
            while other >= 0:
                counts[found] += _mark(view, other) == _mark(view, new)
                other = _next(view, out, node, other)
            found += 1
    return found


@internal
def _at_ends(view: _View, shape: int, counts: np.ndarray, found: int) -> int:
    """Notes the counts that the tie raises at its own two nodes."""
    for side in range(2):
        node = view.head if side == IN else view.tail
        if _mark(view, node) < 0 or shape == (_ODEGREE if side == IN else _IDEGREE):
            continue
        if shape == _MUTUAL:
            counts[found] = 0
            found += _holds(view, np.int64(OUT), view.head, view.tail) * (not (view.alike and side))
            continue
        counts[found] = _degree(view, side, node)
        found += shape != _LINKED or counts[found] + _degree(view, 1 - side, node) == 0
    return found


@subroutine
def further_increments(
    rows: np.ndarray,
    lists: Lists,
    tail: int,
    head: int,
    present: int,
    here: WantedInBlock,
    increments: np.ndarray,
    found: int,
) -> int:
    """Appends the further increments to the `found` usual ones, renumbered. Returns the total."""
    tallies = here.wanted.tallies
    kinds = KINDS + 2 * len(tallies)
    for place in range(found):
        increments[place] = increments[place] // KINDS * kinds + increments[place] % KINDS
    for number in range(len(tallies)):
        shape, first, second = tallies[number, 0], tallies[number, 1], tallies[number, 2]
        marks, alike = here.wanted.marks[tallies[number, 3]], tallies[number, 4] > 0
        view = _View(rows, lists, marks, here.members, alike, tail, head, present)
        if alike and (_mark(view, tail) < 0 or _mark(view, tail) != _mark(view, head)):
            continue
        begin = found
        if shape <= _MUTUAL:
            found = _at_ends(view, shape, increments, found)
        elif shape <= _DSP:
            found = _raised_partners(view, first, second, shape == _ESP, increments, found)
        elif shape == _PEERS:
            found = _raised_peers(view, increments, found)
        raised_end = found
        if shape == _ESP:
            increments[found] = _partners(view, first, tail, second, head)
            found += 1
        elif shape == _TRAIL:
            found = _new_trails(view, first, second, increments, found)
        elif shape == _CYCLE:
            found = _new_cycles(view, increments, found)
        for place in range(begin, found):
            kind = KINDS + 2 * number + (place >= raised_end)
            increments[place] = increments[place] * kinds + kind
    return found
