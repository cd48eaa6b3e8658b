"""Gibbs sampling on rows of bits, for ordinary blocks, unobserved ties and the joint sampler.

A sweep draws each free dyad in turn from its distribution given all others (Snijders 2002),

    logit P(X_ij = 1 | the rest) = η · δ_ij(x),

where η holds the natural parameters and δ_ij the dyad's change statistics. A tempered sweep uses
the log-odds (1 - β) λ + β η · δ_ij(x) instead. As the inverse temperature β goes from 0 to 1, they
lead from independent ties with the log-odds λ to the model (Gelman and Meng 1998).
"""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, kernel, uniform
from lergm.simulation.samplers.shared import (
    MAX_LOG_ODDS,
    Block,
    Record,
    Tables,
    block_of,
    note_draw,
    note_toggle,
)
from lergm.terms.counting.bit_rows import bit_rows, flip_tie, has_bit, write_edges
from lergm.terms.counting.changes import change_in_rows, increment_room
from lergm.terms.counting.free_pairs import FreePairs, pairs_in_block
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs


class DenseGraph(NamedTuple):
    """A block's ties as in `bit_rows`, with what a sweep needs beside them."""

    rows: np.ndarray
    degrees: np.ndarray
    incoming: int
    pair_odds: np.ndarray
    """The odds from the pair effects, by tail and head. One row or cell serves if all are equal."""
    increments: np.ndarray
    """A buffer for the increments of one tie."""


@kernel
def gibbs_sweeps(
    graphs: Subgraphs,
    free: FreePairs,
    tables: Tables,
    record: Record,
    streams: np.ndarray,
    room: int,
    plain: float,
    inverse_temperatures: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Advances each block, with λ = `plain` and an inverse temperature for each draw.

    Returns the blocks' `edge_start`, their `edges` (at most `room`), and the work done.
    """
    edge_start, edges = np.zeros(len(streams) + 1, np.int64), np.empty((room, 2), np.int32)
    work = 0
    for number in range(len(streams)):
        stream = streams[number : number + 1].copy()
        block, ties = block_of(graphs, number, tables, record.worth.shape[1], stream)
        size = len(block.members)
        incoming, distinct = size * graphs.directed, size if block.covariates.varying else 1
        rows, degrees = bit_rows(ties, size, incoming)
        increments = np.zeros(increment_room(tables.wanted, size), np.int64)
        graph = DenseGraph(rows, degrees, incoming, np.empty((distinct, distinct)), increments)
        set_pair_odds(graph.pair_odds, block.covariates, block.coefficients, block.members)
        pairs = pairs_in_block(free, block.first, size, graphs.directed)
        for draw, inverse_temperature in enumerate(inverse_temperatures):
            for _ in range(record.sweeps[number]):
                work += gibbs_sweep(graph, block, pairs, plain, inverse_temperature)[0]
            note_draw(record, number, draw, block.taken, block.change)
        streams[number] = stream[0]
        edge_start[number + 1] = write_edges(rows, size, edges, edge_start[number])
    return edge_start, edges[: edge_start[-1]].copy(), work


@internal
def set_pair_odds(
    odds: np.ndarray, covariates: Covariates, coefficients: np.ndarray, members: np.ndarray
) -> None:
    """Fills `odds`, by tail and head, with the odds of a tie under the pair effects alone."""
    for tail in range(odds.shape[0]):
        for head in range(odds.shape[1]):
            total = 0.0
            for column in range(len(covariates.forms)):
                value = covariate(covariates, column, members[tail], members[head])
                total += coefficients[column] * value
            odds[tail, head] = np.exp(min(max(total, -MAX_LOG_ODDS), MAX_LOG_ODDS))


@internal
def gibbs_sweep(
    graph: DenseGraph, block: Block, pairs: np.ndarray, plain: float, inverse_temperature: float
) -> tuple[int, float]:
    """Redraws these dyads in turn. Returns the work, which is the number of increments weighed.

    A tempered sweep also returns the change in η · s(x) - λ |x|, where |x| counts the ties.
    """
    rows, degrees, incoming, increments = (
        graph.rows,
        graph.degrees,
        graph.incoming,
        graph.increments,
    )
    pair_odds, odds_of, wanted, stream = graph.pair_odds, block.odds, block.wanted, block.stream
    varying, work, excess, change = np.int64(len(pair_odds) > 1), 0, 0.0, 0.0
    for pair in range(len(pairs)):
        tail, head = np.int64(pairs[np.uint64(pair), 0]), np.int64(pairs[np.uint64(pair), 1])
        present = has_bit(rows, tail, head)
        found = change_in_rows(rows, degrees, incoming, tail, head, present, wanted, increments)
        odds = pair_odds[np.uint64(tail * varying), np.uint64(head * varying)]
        for place in range(found):
            odds *= odds_of[np.uint64(increments[np.uint64(place)])]
        if inverse_temperature != 1:
            excess = np.log(min(max(odds, 1e-300), 1e300)) - plain
            odds = np.exp(plain + inverse_temperature * excess)
        chance = uniform(stream)
        sign = np.int64(chance < (1.0 - chance) * odds) - present
        work += found
        if sign:
            flip_tie(rows, degrees, incoming, tail, head, sign)
            note_toggle(block, increments[:found], tail, head, sign)
            change += sign * excess
    return work, change
