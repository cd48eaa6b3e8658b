"""A fast path for undirected blocks whose ties depend only on degrees and on shared partners.

This is the usual model, and most of its pairs are far apart: neither tied nor sharing a partner.
Their odds are small and have a known bound, so only a random share of them is looked at, and the
chance of those is raised to make up for it. The result is that of visiting every pair in turn.
This is the thinning of Lewis and Shedler (1979), for a sweep. A pair whose tie has the odds r is
toggled with the chance min(1, r, 3 (1 + r) / 8) if untied, and with 1 / r times that if tied.
"""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, kernel, lowest_bit, uniform
from lergm.simulation.samplers.gibbs import set_pair_odds
from lergm.simulation.samplers.shared import (
    Record,
    Tables,
    in_both,
    note_draw,
    random_word,
    word_of,
)
from lergm.terms.counting.bit_rows import ONE, bit_rows, write_edges
from lergm.terms.counting.increments import IN_DEGREE, KINDS, NEW_ESP, OUT_DEGREE, RAISED_ESP
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs

_KNOWN = 1 << OUT_DEGREE | 1 << IN_DEGREE | 1 << RAISED_ESP
_ALL = ~np.uint64(0)
_FEW_HEADS = 20
"""It is quicker to visit so few heads than to sort them into near and far."""
_LEAST_SHARE = 2.0**-8
MOST_SPARSE_NODES = 1024
"""A sparse block mixes sooner here than on neighbour lists, until its rows get too long."""
_AT_EVEN_ODDS = 0.75
"""The chance of a toggle. Gibbs has 0.5; Metropolis has 1 and mixes faster, but can cycle."""


def suits(directed: bool, wanted: int) -> bool:
    return not directed and wanted != 0 and not wanted & ~_KNOWN


class _Block(NamedTuple):
    rows: np.ndarray
    """The rows of bits, end to end."""
    degrees: np.ndarray
    members: np.ndarray
    pair_odds: np.ndarray
    most_pair_odds: float
    odds: np.ndarray
    """What each increment multiplies the odds by."""
    near: np.ndarray
    """A row that holds at least the nodes within two steps of the current tail."""
    taken: np.ndarray
    change: np.ndarray
    closure: bool
    spare: np.ndarray
    """One number: how many more ties there is room for."""


@kernel
def near_pair_sweeps(
    graphs: Subgraphs, tables: Tables, record: Record, streams: np.ndarray, room: int
) -> tuple[np.ndarray, np.ndarray]:
    """Advances each block. Returns their `edge_start` and `edges`.

    A block whose ties exceed `room` stops soon after. Only a block that is alone may do so.
    """
    edge_start = np.zeros(len(streams) + 1, np.int64)
    edges = np.empty((room + len(graphs.members), 2), np.int32)
    counting = record.worth.shape[1] > len(tables.covariates.forms)
    for number in range(len(streams)):
        first, end = graphs.node_start[number], graphs.node_start[number + 1]
        members, size = graphs.members[first:end], end - first
        before = graphs.edges[graphs.edge_start[number] : graphs.edge_start[number + 1]]
        rows, degrees = bit_rows(before, size, np.int64(0))
        pair_odds = np.empty((size if tables.covariates.varying else 1, size))
        set_pair_odds(pair_odds, tables.covariates, tables.pair_coefficients[number], members)
        words = rows.shape[1]
        block = _Block(
            rows.ravel(), degrees, members, pair_odds, _largest(pair_odds.ravel()),
            tables.odds[first * KINDS : end * KINDS], np.zeros(words, np.uint64),
            np.zeros(size * KINDS, np.int64), np.zeros(record.worth.shape[1]),
            tables.wanted >> RAISED_ESP & 1 == 1, np.full(1, room - len(before), np.int64),
        )  # fmt: skip
        stream, partners = streams[number : number + 1].copy(), np.zeros(size, np.int64)
        # Draw -1 only counts the shared partners at the start.
        for draw in range(-1, record.changes.shape[1]):
            for _ in range(record.sweeps[number] if draw >= 0 else 0):
                # Most blocks fit in a word or two, and get copies without loops over words.
                if words == 1:
                    _sweep(block, np.int64(1), tables.covariates, stream)
                elif words == 2:
                    _sweep(block, np.int64(2), tables.covariates, stream)
                else:
                    _sweep(block, words, tables.covariates, stream)
            if block.closure and counting:
                _recount(block, words, partners, draw >= 0)
            if draw >= 0:
                if not tables.covariates.varying:
                    _note_ties(block, tables.covariates, room - len(before) - block.spare[0])
                note_draw(record, number, draw, block.taken, block.change)
        streams[number] = stream[0]
        edge_start[number + 1] = write_edges(rows, size, edges, edge_start[number])
    return edge_start, edges[: edge_start[-1]].copy()


@internal
def _largest(values: np.ndarray) -> float:
    most = 0.0
    for value in values:
        most = max(most, value)
    return most


@internal
def _odds(block: _Block, kind: int, count: int) -> float:
    return block.odds[np.uint64(count * KINDS + kind)]


@internal
def _end_odds(block: _Block, node: int) -> float:
    """Returns the factor that the node's degree puts on the odds of one more tie."""
    return _odds(block, OUT_DEGREE, block.degrees[np.uint64(node)])


@internal
def _recount(block: _Block, words: int, partners: np.ndarray, moved: bool) -> None:
    """Counts the ties by their shared partners. Once a draw is cheaper than at each toggle."""
    for count in range(len(partners)):
        block.taken[count * KINDS + NEW_ESP] = -partners[count]
        partners[count] = 0
    for tail in range(len(partners)):
        for word in range(tail >> 6, words):
            heads = word_of(block.rows, words, tail, word) & _after(tail, word)
            while heads:
                partners[
                    np.uint64(in_both(block.rows, words, tail, 64 * word + lowest_bit(heads)))
                ] += 1
                heads &= heads - ONE
    for count in range(len(partners)):
        place = count * KINDS + NEW_ESP
        block.taken[place] = (block.taken[place] + partners[count]) * moved


@internal
def _note_ties(block: _Block, covariates: Covariates, gained: int) -> None:
    """Where all pairs have the same covariates, their statistics follow from the number of ties."""
    for column in range(len(covariates.forms)):
        value = covariate(covariates, column, block.members[0], block.members[-1])
        block.change[column] = gained * value


@internal
def _after(node: int, word: int) -> np.uint64:
    """Returns the bits of a word, from the node's own word on, that stand for later nodes."""
    return _ALL << np.uint64(node & 63) << ONE if word == node >> 6 else _ALL


@internal
def _sweep(block: _Block, words: int, covariates: Covariates, stream: np.ndarray) -> None:
    size, near = len(block.degrees), block.near
    last_word = _ALL >> np.uint64(64 * words - size)
    far_odds, most_end = block.most_pair_odds * _odds(block, NEW_ESP, np.int64(0)), 0.0
    for node in range(size):
        most_end = max(most_end, _end_odds(block, node))
    for tail in range(size - 1):
        if block.spare[0] < 0:
            return
        thinned = size - tail > _FEW_HEADS
        _find_near(block, words, tail, thinned)
        pair_odds = block.pair_odds[tail if covariates.varying else 0]
        # Of the odds of the far pairs still to come, only the tail's own factor can change.
        bound = far_odds * most_end if thinned else np.inf
        for word in range(tail >> 6 if words > 1 else 0, words):
            ahead = _after(tail, word) & (last_word if word == words - 1 else _ALL)
            chosen, share = _thin(bound * _end_odds(block, tail), stream)
            heads = ahead & (near[np.uint64(word)] | chosen)
            while heads:
                place = np.uint64(lowest_bit(heads))
                heads &= heads - ONE
                head = 64 * word + np.int64(place)
                present = np.int64(word_of(block.rows, words, tail, word) >> place & ONE)
                odds = pair_odds[np.uint64(head)] * _dependent_odds(
                    block, words, tail, head, present
                )
                toggling = min(1.0, odds, _AT_EVEN_ODDS / 2 * (1 + odds))
                # The odds if present, 1 if near, else the share: without a branch to mispredict.
                is_near = np.int64(near[np.uint64(word)] >> place & ONE)
                scale = present * min(odds, 1e300) + (is_near - present + (1 - is_near) * share)
                if uniform(stream) * scale <= toggling:
                    _toggle(block, words, covariates, tail, head, present)
                    for each in range(words):
                        near[np.uint64(each)] |= word_of(block.rows, words, head, each)
                    if share < min(bound * _end_odds(block, tail), 1.0):
                        chosen, share = _thin(bound * _end_odds(block, tail), stream)
                    heads = ahead & (near[np.uint64(word)] | chosen) & _ALL << place << ONE
                    most_end = max(most_end, _end_odds(block, head))


@internal
def _thin(bound: float, stream: np.ndarray) -> tuple[np.uint64, float]:
    """Returns a word whose bits are each set by a chance of at least `bound`, and that chance."""
    chosen, share = _ALL, 1.0
    while share > _LEAST_SHARE and 2 * bound <= share:
        chosen, share = chosen & random_word(stream), share / 2
    return chosen, share


@internal
def _find_near(block: _Block, words: int, tail: int, worthwhile: bool) -> None:
    for word in range(words):
        block.near[np.uint64(word)] = word_of(block.rows, words, tail, word) if worthwhile else _ALL
    for word in range(words if worthwhile and block.closure else 0):
        others = word_of(block.rows, words, tail, word)
        while others:
            other = 64 * word + lowest_bit(others)
            for each in range(tail >> 6, words):
                block.near[np.uint64(each)] |= word_of(block.rows, words, other, each)
            others &= others - ONE


@internal
def _dependent_odds(block: _Block, words: int, tail: int, head: int, present: int) -> float:
    odds = _odds(block, OUT_DEGREE, block.degrees[np.uint64(tail)] - present)
    odds *= _odds(block, OUT_DEGREE, block.degrees[np.uint64(head)] - present)
    if block.closure:
        odds *= _odds(block, NEW_ESP, in_both(block.rows, words, tail, head))
        for word in range(words):
            both = word_of(block.rows, words, tail, word) & word_of(block.rows, words, head, word)
            while both:
                partner = 64 * word + lowest_bit(both)
                with_tail = _odds(
                    block, RAISED_ESP, in_both(block.rows, words, tail, partner) - present
                )
                with_head = _odds(
                    block, RAISED_ESP, in_both(block.rows, words, head, partner) - present
                )
                odds *= with_tail * with_head
                both &= both - ONE
    return odds


@internal
def _toggle(
    block: _Block, words: int, covariates: Covariates, tail: int, head: int, present: int
) -> None:
    direction = 1 - 2 * present
    block.spare[0] -= direction
    for node, other in ((tail, head), (head, tail)):
        block.rows[np.uint64(node * words + (other >> 6))] ^= ONE << np.uint64(other & 63)
        degree = block.degrees[np.uint64(node)]
        block.taken[np.uint64((degree - present) * KINDS + OUT_DEGREE)] += direction
        block.degrees[np.uint64(node)] = degree + direction
    for column in range(len(covariates.forms) if covariates.varying else 0):
        value = covariate(covariates, column, block.members[tail], block.members[head])
        block.change[column] += direction * value
