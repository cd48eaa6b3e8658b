"""A fast path for undirected blocks whose degrees are held and whose ties depend on closure.

This is the model that checks a finding, and the one that most real networks need. Two nodes trade
a neighbour each. Most often they are found by a short walk, so that the new ties can close
triangles. The trade leaves that walk and all degrees as they are, so the proposal is symmetric.
It is accepted with the chance min(1, exp(a)) min(1, exp(b)), where a is the gain in log-weight at
the four ties themselves and b is the rest: the delayed acceptance of Christen and Fox (2005).
"""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, kernel, lowest_bit, uniform
from lergm.simulation.samplers.shared import (
    Record,
    Tables,
    in_both,
    note_draw,
    random_word,
    word_of,
)
from lergm.terms.counting.bit_rows import ONE, bit_rows, write_edges
from lergm.terms.counting.increments import KINDS, NEW_ESP, RAISED_ESP
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs

SWAPS_PER_TIE = 3
"""The proposals for each tie in one sweep."""
LARGEST_BLOCK = 2048
"""Beyond it, rows of bits are slower than neighbour lists."""
_ANYWHERE, _ONE_STEP = 0.25, 0.15
"""The shares of pairs that are picked blindly, and that are tied. The rest are two steps apart."""
_LOW_HALF, _HALF = np.uint64(2**32 - 1), np.uint64(32)


def suits(directed: bool, wanted: int, largest: int) -> bool:
    return not directed and wanted == 1 << RAISED_ESP and largest <= LARGEST_BLOCK


class _Block(NamedTuple):
    rows: np.ndarray
    """The rows of bits, end to end."""
    start: np.ndarray
    neighbours: np.ndarray
    owners: np.ndarray
    """Each node keeps its places in `neighbours`, from its `start`. This says whose a place is."""
    partners: np.ndarray
    """The shared partners of each pair, both ways round. Only those of ties are kept true."""
    weights: np.ndarray
    """What a tie adds to the log-odds, by its shared partners."""
    members: np.ndarray
    coefficients: np.ndarray
    taken: np.ndarray
    change: np.ndarray


@kernel
def swap_sweeps(
    graphs: Subgraphs, tables: Tables, record: Record, streams: np.ndarray
) -> np.ndarray:
    """Advances each block, and returns their `edges`: as many in each as before."""
    edges = np.empty_like(graphs.edges)
    for number in range(len(streams)):
        first, size = graphs.node_start[number], graphs.node_start[number + 1]
        size -= first
        before = graphs.edges[graphs.edge_start[number] : graphs.edge_start[number + 1]]
        rows, words = bit_rows(before, size, np.int64(0))[0], (size + 63) >> 6
        block = _Block(
            rows.ravel(), np.zeros(size + 1, np.int64), np.empty(2 * len(before), np.int32),
            np.empty(2 * len(before), np.int32), np.empty(size * size, np.int16), np.empty(size),
            graphs.members[first : first + size], tables.pair_coefficients[number],
            np.zeros(size * KINDS, np.int64), np.zeros(record.worth.shape[1]),
        )  # fmt: skip
        for count in range(size):
            block.weights[count] = tables.log_odds[(first + count) * KINDS + NEW_ESP]
        _list_ties(block, words)
        stream = streams[number : number + 1].copy()
        proposals = record.sweeps[number] * SWAPS_PER_TIE * len(before)
        for draw in range(record.changes.shape[1]):
            # Most blocks fit in one word, and their copy of the code has no loops over words.
            if words == 1:
                _propose(block, np.int64(1), tables.covariates, proposals, stream)
            else:
                _propose(block, words, tables.covariates, proposals, stream)
            note_draw(record, number, draw, block.taken, block.change)
        streams[number] = stream[0]
        write_edges(rows, size, edges, graphs.edge_start[number])
    return edges


@internal
def _tied(block: _Block, words: int, node: int, other: int) -> int:
    return int(
        np.int64(word_of(block.rows, words, node, other >> 6) >> np.uint64(other & 63) & ONE)
    )


@internal
def _pair(block: _Block, node: int, other: int) -> np.uint64:
    return np.uint64(node * len(block.members) + other)


@internal
def _list_ties(block: _Block, words: int) -> None:
    place = 0
    for node in range(len(block.members)):
        for word in range(words):
            others = word_of(block.rows, words, node, word)
            while others:
                other = 64 * word + lowest_bit(others)
                others &= others - ONE
                block.neighbours[place], block.owners[place] = other, node
                block.partners[_pair(block, node, other)] = in_both(block.rows, words, node, other)
                place += 1
        block.start[node + 1] = place


@internal
def _two_draws(stream: np.ndarray) -> tuple[np.uint64, np.uint64]:
    """Returns two numbers of 32 random bits each."""
    bits = random_word(stream)
    return bits >> _HALF, bits & _LOW_HALF


@internal
def _place_of(block: _Block, node: int, draw: np.uint64) -> np.uint64:
    """Returns one of the node's places in `neighbours`, chosen by 32 random bits."""
    first, end = block.start[np.uint64(node)], block.start[np.uint64(node + 1)]
    return np.uint64(first) + (draw * np.uint64(end - first) >> _HALF)


@internal
def _propose(
    block: _Block, words: int, covariates: Covariates, proposals: int, stream: np.ndarray
) -> None:
    """Ties a-b and c-d become a-d and c-b."""
    places, weights = np.uint64(len(block.owners)), block.weights
    for _ in range(proposals):
        (first, way), (step, further) = _two_draws(stream), _two_draws(stream)
        a = np.int64(block.owners[first * places >> _HALF])
        if way < _ANYWHERE * 2**32:
            c = np.int64(block.owners[step * places >> _HALF])
        else:
            c = np.int64(block.neighbours[_place_of(block, a, step)])
            if way >= (_ANYWHERE + _ONE_STEP) * 2**32:
                c = np.int64(block.neighbours[_place_of(block, c, further)])
        from_a, from_c = _two_draws(stream)
        b = np.int64(block.neighbours[_place_of(block, a, from_a)])
        d = np.int64(block.neighbours[_place_of(block, c, from_c)])
        if (a == d) | (c == b) | (_tied(block, words, a, d) | _tied(block, words, c, b) > 0):
            continue
        lost = _tied(block, words, a, c) + _tied(block, words, b, d)
        ad, cb = in_both(block.rows, words, a, d) - lost, in_both(block.rows, words, c, b) - lost
        ab = np.int64(block.partners[_pair(block, a, b)])
        cd = np.int64(block.partners[_pair(block, c, d)])
        log_odds = weights[np.uint64(ad)] + weights[np.uint64(cb)]
        log_odds -= weights[np.uint64(ab)] + weights[np.uint64(cd)]
        # The four ties' own weights turn most proposals down, and cheaply.
        if log_odds < 0 and uniform(stream) >= np.exp(log_odds):
            continue
        log_odds = 0.0
        for column in range(len(covariates.forms)):
            log_odds += block.coefficients[column] * _moved(block, covariates, column, a, b, c, d)
        sides = ((a, b, d, c), (b, a, c, d), (c, d, b, a), (d, c, a, b))
        for node, old, new, opposite in sides:
            log_odds += _other_ties(block, words, node, old, new, opposite, False)
        if not (log_odds >= 0 or uniform(stream) < np.exp(log_odds)):
            continue
        for node, old, new, opposite in sides:
            _other_ties(block, words, node, old, new, opposite, True)
        for node, old, new, count in ((a, b, d, ad), (b, a, c, cb), (c, d, b, cb), (d, c, a, ad)):
            _replace(block, words, node, old, new, count)
        for gone, come in ((ab, ad), (cd, cb)):
            block.taken[np.uint64(gone * KINDS + NEW_ESP)] -= 1
            block.taken[np.uint64(come * KINDS + NEW_ESP)] += 1
        for column in range(len(covariates.forms)):
            block.change[column] += _moved(block, covariates, column, a, b, c, d)


@internal
def _moved(
    block: _Block, covariates: Covariates, column: int, a: int, b: int, c: int, d: int
) -> float:
    total = 0.0
    for tail, head, sign in ((a, d, 1), (c, b, 1), (a, b, -1), (c, d, -1)):
        tail, head = min(tail, head), max(tail, head)
        total += sign * covariate(covariates, column, block.members[tail], block.members[head])
    return total


@internal
def _other_ties(
    block: _Block, words: int, node: int, old: int, new: int, opposite: int, apply: bool
) -> float:
    """Returns what the node's other ties gain in log-odds if it leaves `old` for `new`.

    One to the `opposite` node loses a partner and gains one, so it stays as it is.
    """
    total = 0.0
    for word in range(words):
        gaining = word_of(block.rows, words, new, word)
        changing = word_of(block.rows, words, node, word) & (
            gaining ^ word_of(block.rows, words, old, word)
        )
        for skipped in (old, opposite):
            changing &= ~(np.uint64(skipped >> 6 == word) << np.uint64(skipped & 63))
        while changing:
            place = lowest_bit(changing)
            changing &= changing - ONE
            other = 64 * word + place
            before = np.int64(block.partners[_pair(block, node, other)])
            after = before + 2 * np.int64(gaining >> np.uint64(place) & ONE) - 1
            total += block.weights[np.uint64(after)] - block.weights[np.uint64(before)]
            if apply:
                block.partners[_pair(block, node, other)] = after
                block.partners[_pair(block, other, node)] = after
                block.taken[np.uint64(before * KINDS + NEW_ESP)] -= 1
                block.taken[np.uint64(after * KINDS + NEW_ESP)] += 1
    return total


@internal
def _replace(block: _Block, words: int, node: int, old: int, new: int, partners: int) -> None:
    for other in (old, new):
        block.rows[np.uint64(node * words + (other >> 6))] ^= ONE << np.uint64(other & 63)
    block.partners[_pair(block, node, new)] = partners
    place = np.uint64(block.start[np.uint64(node)])
    while block.neighbours[place] != old:
        place += ONE
    block.neighbours[place] = new
