"""The sampler for ordinary blocks: Gibbs sweeps over all dyads, on bit rows."""

import numpy as np

from lergm.runtime.compilation import inlined, kernel, uniform
from lergm.simulation.samplers.shared import Record, Tables, note_draw, pair_log_odds
from lergm.terms.counting.bit_rows import (
    bit_rows,
    flip_tie,
    has_bit,
    write_edges,
)
from lergm.terms.counting.changes import (
    AnyWanted,
    change_in_rows,
    in_block,
    increment_room,
    kinds_in,
)
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs


@kernel
def gibbs_sweeps(
    graphs: Subgraphs,
    tables: Tables,
    record: Record,
    streams: np.ndarray,
    room: int,
    paces: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Advance each block. Returns their `edge_start` and `edges`, at most `room` of them."""
    edge_start, edges = np.zeros(len(streams) + 1, np.int64), np.empty((room, 2), np.int32)
    covariates, wanted = tables.covariates, tables.wanted
    kinds = kinds_in(wanted)
    for block in range(len(streams)):
        first, end = graphs.node_start[block], graphs.node_start[block + 1]
        members, size = graphs.members[first:end], end - first
        incoming = size if graphs.directed else 0
        before = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        rows, degrees = bit_rows(before, size, incoming)
        base_odds = odds_of_pairs(covariates, tables.pair_coefficients[block], members)
        odds_of = tables.odds[first * kinds : end * kinds]
        increments = np.zeros(increment_room(wanted, size), np.int64)
        taken, here = np.zeros(size * kinds, np.int64), in_block(wanted, members)
        stream, change = streams[block : block + 1].copy(), np.zeros(record.worth.shape[1])
        for draw in range(record.changes.shape[1]):
            for _ in range(record.sweeps * paces[block]):
                _sweep(
                    rows, degrees, incoming, members, covariates, base_odds, odds_of, here,
                    stream, increments, taken, change,
                )  # fmt: skip
            note_draw(record, block, draw, taken, change)
        streams[block] = stream[0]
        edge_start[block + 1] = write_edges(rows, size, edges, edge_start[block])
    return edge_start, edges[: edge_start[-1]].copy()


@kernel
def odds_of_pairs(
    covariates: Covariates, coefficients: np.ndarray, members: np.ndarray
) -> np.ndarray:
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
    wanted: AnyWanted,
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
            found = change_in_rows(rows, degrees, incoming, tail, head, present, wanted, increments)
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
