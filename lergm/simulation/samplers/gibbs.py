"""The sampler for ordinary blocks: Gibbs sweeps over all dyads, on bit rows."""

import numpy as np

from lergm.runtime.compilation import inlined, kernel, lowest_bit, uniform
from lergm.terms.counting.bit_rows import ONE, bit_rows, flip_tie, has_bit, increments_in_rows
from lergm.terms.counting.increments import KINDS
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs

# Odds are multiplied rather than log-odds added; this keeps each factor far from overflow.
MAX_LOG_ODDS = 100.0


@inlined
def pair_log_odds(covariates: Covariates, coefficients: np.ndarray, tail: int, head: int) -> float:
    total = 0.0
    for column in range(len(coefficients)):
        total += coefficients[column] * covariate(covariates, column, tail, head)
    return min(max(total, -MAX_LOG_ODDS), MAX_LOG_ODDS)


@inlined
def settle(taken: np.ndarray, table: np.ndarray, change: np.ndarray) -> None:
    """Add the increments taken since the last call to the statistics."""
    for increment in range(len(taken)):
        if taken[increment]:
            for column in range(len(change)):
                change[column] += taken[increment] * table[increment, column]
            taken[increment] = 0


@kernel
def gibbs_sweeps(
    graphs: Subgraphs,
    covariates: Covariates,
    pair_coefficients: np.ndarray,
    increment_odds: np.ndarray,
    wanted: int,
    table: np.ndarray,
    streams: np.ndarray,
    sweeps: int,
    changes: np.ndarray,
    edge_start: np.ndarray,
    edges: np.ndarray,
) -> None:
    """Advance each block, and write its ties to `edge_start` and `edges`.

    `changes[block, draw]` receives how far the columns of `table` have moved after each of the
    draws, which are `sweeps` apart.
    """
    written = 0
    for block in range(len(streams)):
        first, end = graphs.node_start[block], graphs.node_start[block + 1]
        members, size = graphs.members[first:end], end - first
        incoming = size if graphs.directed else 0
        before = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        rows, degrees = bit_rows(before, size, incoming)
        base_odds = _base_odds(covariates, pair_coefficients[block], members)
        odds_of = increment_odds[first * KINDS : end * KINDS]
        increments, taken = np.zeros(4 * size + 4, np.int64), np.zeros(size * KINDS, np.int64)
        stream, change = streams[block : block + 1].copy(), np.zeros(table.shape[1])
        for draw in range(changes.shape[1]):
            for _ in range(sweeps):
                _sweep(
                    rows, degrees, incoming, members, covariates, base_odds, odds_of, wanted,
                    stream, increments, taken, change,
                )  # fmt: skip
            settle(taken, table, change)
            for column in range(len(change)):
                changes[block, draw, column] = change[column]
        streams[block] = stream[0]
        for tail in range(size):
            for word in range(rows.shape[1]):
                bits = rows[tail, word]
                while bits:
                    head = 64 * word + lowest_bit(bits)
                    bits &= bits - ONE
                    if incoming or tail < head:
                        edges[written, 0], edges[written, 1] = tail, head
                        written += 1
        edge_start[block + 1] = written


@kernel
def _base_odds(covariates: Covariates, coefficients: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The odds from the pair effects alone; one row serves all if they do not vary."""
    odds = np.empty((len(members) if covariates.varying else 1, len(members)))
    for tail in range(len(odds)):
        for head in range(len(members)):
            log_odds = pair_log_odds(covariates, coefficients, members[tail], members[head])
            odds[tail, head] = np.exp(log_odds)
    return odds


@inlined
def _sweep(
    rows: np.ndarray,
    degrees: np.ndarray,
    incoming: int,
    members: np.ndarray,
    covariates: Covariates,
    base_odds: np.ndarray,
    odds_of: np.ndarray,
    wanted: int,
    stream: np.ndarray,
    increments: np.ndarray,
    taken: np.ndarray,
    change: np.ndarray,
) -> None:
    for tail in range(len(members)):
        own_odds = base_odds[tail if covariates.varying else 0]
        for head in range(0 if incoming else tail + 1, len(members)):
            if head == tail:
                continue
            present = has_bit(rows, tail, head)
            found = increments_in_rows(
                rows, degrees, incoming, tail, head, present, wanted, increments
            )
            odds = own_odds[np.uint64(head)]
            for increment in range(found):
                odds *= odds_of[np.uint64(increments[np.uint64(increment)])]
            chance = uniform(stream)
            direction = np.int64(chance < (1.0 - chance) * odds) - present
            if direction:
                flip_tie(rows, degrees, incoming, tail, head, direction)
                for increment in range(found):
                    taken[np.uint64(increments[np.uint64(increment)])] += direction
                for column in range(len(covariates.forms)):
                    value = covariate(covariates, column, members[tail], members[head])
                    change[column] += direction * value
