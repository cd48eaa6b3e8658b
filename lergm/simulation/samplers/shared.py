"""What all compiled samplers are given: the model as tables, and a record to keep.

A sampler never recounts a statistic. It notes the increments of each tie that it adds or removes
(see `lergm.terms.counting.increments`), and turns them into statistics once for each draw.
"""

from typing import Any, NamedTuple

import numpy as np

from lergm.runtime.compilation import internal, popcount, scramble, spliced, uniform
from lergm.terms.counting.changes import AnyWanted, in_block, kinds_in
from lergm.terms.counting.pairs import Covariates, covariate
from lergm.terms.counting.subgraphs import Subgraphs

MAX_LOG_ODDS = 100.0
"""Gibbs sweeps multiply odds rather than add log-odds. This keeps each factor far from overflow."""


class Tables(NamedTuple):
    """What moves the odds of a tie in each of some blocks, laid out as in `Natural`."""

    covariates: Covariates
    pair_coefficients: np.ndarray
    log_odds: np.ndarray
    """What each increment adds to the log-odds."""
    odds: np.ndarray
    """What each increment multiplies the odds by."""
    wanted: AnyWanted

    @classmethod
    def of(cls, model: Any, log_odds: np.ndarray, pair_coefficients: np.ndarray) -> "Tables":
        odds = np.exp(log_odds.clip(-MAX_LOG_ODDS, MAX_LOG_ODDS))
        odds[log_odds == -np.inf] = 0
        return cls(model.covariates, pair_coefficients, log_odds, odds, model.wanted)


class Record(NamedTuple):
    """`changes[block, draw]` receives how far each column has moved by the time of that draw."""

    worth: np.ndarray
    """What each increment (rows) adds to each column."""
    changes: np.ndarray
    sweeps: np.ndarray
    """The sweeps that each block takes from one draw to the next."""


class Block(NamedTuple):
    """One block's share of the tables, its random stream, and how its statistics have moved."""

    first: int
    """The place of its first node in the batch."""
    members: np.ndarray
    covariates: Covariates
    coefficients: np.ndarray
    log_odds: np.ndarray
    odds: np.ndarray
    wanted: AnyWanted
    stream: np.ndarray
    taken: np.ndarray
    """How often each increment was gained, less how often it was lost, since the last draw."""
    change: np.ndarray


@spliced
def block_of(
    graphs: Subgraphs, number: int, tables: Tables, columns: int, stream: np.ndarray
) -> tuple[Block, np.ndarray]:
    """Returns one block of a batch, ready to be sampled, and its ties."""
    first, end = graphs.node_start[number], graphs.node_start[number + 1]
    members, kinds = graphs.members[first:end], kinds_in(tables.wanted)
    block = Block(
        first, members, tables.covariates, tables.pair_coefficients[number],
        tables.log_odds[first * kinds :], tables.odds[first * kinds :],
        in_block(tables.wanted, members), stream, np.zeros(len(members) * kinds, np.int64),
        np.zeros(columns),
    )  # fmt: skip
    return block, graphs.edges[graphs.edge_start[number] : graphs.edge_start[number + 1]]


@internal
def note_toggle(block: Block, increments: np.ndarray, tail: int, head: int, sign: int) -> None:
    """Notes that a tie with these increments was added (`sign` 1) or removed (-1)."""
    for place in range(len(increments)):
        block.taken[np.uint64(increments[np.uint64(place)])] += sign
    for column in range(min(len(block.covariates.forms), len(block.change))):
        value = covariate(block.covariates, column, block.members[tail], block.members[head])
        block.change[column] += sign * value


@internal
def note_draw(record: Record, block: int, draw: int, taken: np.ndarray, change: np.ndarray) -> None:
    """Adds the increments taken since the last draw to `change`, and records it."""
    for increment in range(len(taken)):
        if taken[increment]:
            for column in range(len(change)):
                change[column] += taken[increment] * record.worth[increment, column]
            taken[increment] = 0
    for column in range(len(change)):
        record.changes[block, draw, column] = change[column]


@internal
def random_word(stream: np.ndarray) -> np.uint64:
    """Returns the stream's next 64 random bits."""
    uniform(stream)
    return scramble(stream[0])


@internal
def word_of(rows: np.ndarray, words: int, node: int, word: int) -> np.uint64:
    """Reads rows of bits that lie end to end, `words` to a row, as the fast paths keep them."""
    return rows[np.uint64(node * words + word)]


@internal
def in_both(rows: np.ndarray, words: int, first: int, second: int) -> int:
    """Returns the number of partners that two nodes share in such rows."""
    total = np.int64(0)
    for word in range(words):
        total += popcount(word_of(rows, words, first, word) & word_of(rows, words, second, word))
    return int(total)
