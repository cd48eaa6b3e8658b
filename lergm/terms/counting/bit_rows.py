"""One block as rows of bits, where shared partners are an AND and a count.

Row `node` holds the node's outgoing ties and row `incoming + node` its incoming ones. In an
undirected block `incoming` is 0, so the two are the same row and one code serves both.
"""

import numpy as np

from lergm.runtime.compilation import internal, kernel, lowest_bit, popcount
from lergm.terms.counting.increments import (
    IN_DEGREE,
    KINDS,
    MUTUAL,
    NEW_ESP,
    OUT_DEGREE,
    RAISED_DSP,
    RAISED_ESP,
)

ONE = np.uint64(1)


@internal
def has_bit(rows: np.ndarray, row: int, node: int) -> int:
    return int(np.int64((rows[np.uint64(row), np.uint64(node >> 6)] >> np.uint64(node & 63)) & ONE))


@internal
def flip_tie(
    rows: np.ndarray, degrees: np.ndarray, incoming: int, tail: int, head: int, change: int
) -> None:
    """Adds a tie (`change` 1) or removes it (-1)."""
    rows[tail, head >> 6] ^= ONE << np.uint64(head & 63)
    rows[incoming + head, tail >> 6] ^= ONE << np.uint64(tail & 63)
    degrees[tail] += change
    degrees[incoming + head] += change


@kernel
def bit_rows(edges: np.ndarray, size: int, incoming: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the rows of a block, and the number of bits in each."""
    rows = np.zeros((incoming + size, (size + 63) >> 6), np.uint64)
    degrees = np.zeros(incoming + size, np.int64)
    for edge in range(len(edges)):
        tail, head = np.int64(edges[edge, 0]), np.int64(edges[edge, 1])
        flip_tie(rows, degrees, incoming, tail, head, np.int64(1))
    return rows, degrees


@internal
def write_edges(rows: np.ndarray, size: int, edges: np.ndarray, written: int) -> int:
    """Puts the ties into `edges`, sorted, from `written` on. Returns where they end."""
    for tail in range(size):
        for word in range(rows.shape[1]):
            bits = rows[tail, word]
            while bits:
                head = 64 * word + lowest_bit(bits)
                bits &= bits - ONE
                if len(rows) > size or tail < head:
                    edges[written, 0], edges[written, 1] = tail, head
                    written += 1
    return written


@internal
def _shared(rows: np.ndarray, first: int, second: int) -> int:
    one, other = np.uint64(first), np.uint64(second)
    # Most blocks fit in one word, and should not pay for setting up a loop.
    total = popcount(rows[one, 0] & rows[other, 0])
    for word in range(1, rows.shape[1]):
        total += popcount(rows[one, np.uint64(word)] & rows[other, np.uint64(word)])
    return total


@internal
def _raise_pairs(
    rows: np.ndarray,
    fixed: int,
    bits: np.uint64,
    first_row: int,
    base: int,
    increments: np.ndarray,
    found: int,
) -> int:
    """Notes an increment for the pair of row `fixed` with each row that `bits` names."""
    while bits:
        partners = _shared(rows, fixed, first_row + lowest_bit(bits))
        increments[np.uint64(found)] = partners * KINDS + base
        found += 1
        bits &= bits - ONE
    return found


@internal
def increments_in_rows(
    rows: np.ndarray,
    degrees: np.ndarray,
    incoming: int,
    tail: int,
    head: int,
    present: int,
    wanted: int,
    increments: np.ndarray,
) -> int:
    """Fills `increments` for the tie from `tail` to `head`, and returns how many there are."""
    # Unsigned positions spare numba's checks for negative ones.
    out_tail, out_head = np.uint64(tail), np.uint64(head)
    in_tail, in_head = np.uint64(incoming + tail), np.uint64(incoming + head)
    increments[0] = (degrees[out_tail] - present) * KINDS + OUT_DEGREE
    increments[1] = (degrees[in_head] - present) * KINDS + IN_DEGREE
    found = int(np.int64(2))
    if wanted >> MUTUAL & 1 and has_bit(rows, head, tail):
        increments[2] = MUTUAL
        found += 1
    if wanted >> RAISED_ESP & 1:
        increments[np.uint64(found)] = _shared(rows, tail, incoming + head) * KINDS + NEW_ESP
        found += 1
        base = RAISED_ESP - present * KINDS
        for word in range(rows.shape[1]):
            both = rows[out_tail, np.uint64(word)] & rows[out_head, np.uint64(word)]
            if incoming:
                found = _raise_pairs(
                    rows, tail, both, incoming + 64 * word, base, increments, found
                )
                both = rows[in_tail, np.uint64(word)] & rows[in_head, np.uint64(word)]
                found = _raise_pairs(
                    rows, incoming + head, both, 64 * word, base, increments, found
                )
                continue
            # Undirected, both ends have the same partners, and one loop is much faster than two.
            while both:
                partner = 64 * word + lowest_bit(both)
                increments[np.uint64(found)] = _shared(rows, tail, partner) * KINDS + base
                increments[np.uint64(found + 1)] = _shared(rows, head, partner) * KINDS + base
                found += 2
                both &= both - ONE
    if wanted >> RAISED_DSP & 1:
        base = RAISED_DSP - present * KINDS
        for word in range(rows.shape[1]):
            after, before = rows[out_head, np.uint64(word)], rows[in_tail, np.uint64(word)]
            if word == tail >> 6:
                after &= ~(ONE << np.uint64(tail & 63))
            if word == head >> 6:
                before &= ~(ONE << np.uint64(head & 63))
            found = _raise_pairs(rows, tail, after, incoming + 64 * word, base, increments, found)
            found = _raise_pairs(rows, incoming + head, before, 64 * word, base, increments, found)
    return found
