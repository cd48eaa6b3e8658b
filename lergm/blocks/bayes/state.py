"""The state of a chain of the joint sampler, what all chains share, and their scratch buffers."""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.arrays import Between, Guess, Ties, Within
from lergm.blocks.bayes.constants import UNKNOWN, Constants, Table
from lergm.blocks.bayes.graphs import Buffers, Effort
from lergm.runtime.compilation import subroutine

WORK_PER_MOVE = 60
"""The overhead of a proposal, in the unit of `Effort.work`: one increment of a change statistic."""
NOBODY = -1


class Guide(NamedTuple):
    """Roughly what sharing a block adds to the log-likelihood. It serves only to make proposals."""

    per_tie: float
    per_pair: float
    concentration: float
    growth_per_pair: float
    """What one more pair of nodes adds to a block's log constant."""


class Problem(NamedTuple):
    """What the chains share."""

    ties: Ties
    within: Within
    between: Between
    table: Table
    occupancy: np.ndarray
    """The log prior, by the number of blocks that have nodes."""
    leeway: np.ndarray
    """The factors of `sizes.leeway`, if any. Their mean over the blocks scales the prior."""
    concentration: float
    """The parameter of the symmetric Dirichlet prior on the blocks' shares of the nodes."""
    guide: Guide
    largest: int
    """The most nodes that a block may have."""
    passes: int = 1
    """How often an iteration offers each node a move."""


class Walk(NamedTuple):
    """Parameters on a random walk, whose moves are `shape` times a standard normal vector."""

    values: np.ndarray
    shape: np.ndarray
    tunings: np.ndarray
    """How often the shape has been tuned."""

    @classmethod
    def around(cls, guess: Guess) -> "Walk":
        root = np.linalg.cholesky(guess.covariance)
        return cls(guess.mean.copy(), 2.2 / np.sqrt(len(root)) * root, np.zeros(1))


class Partition(NamedTuple):
    """Each block's nodes are a linked list in rising order, ended by NOBODY."""

    labels: np.ndarray
    sizes: np.ndarray
    first: np.ndarray
    following: np.ndarray
    occupied: np.ndarray
    """One number: how many blocks have nodes."""

    @classmethod
    def of(cls, labels: np.ndarray, k: int) -> "Partition":
        order, sizes = np.argsort(labels, kind="stable"), np.bincount(labels, minlength=k)
        first, following = np.full(k, NOBODY), np.full(len(labels), NOBODY)
        same = labels[order[1:]] == labels[order[:-1]]
        following[order[:-1][same]] = order[1:][same]
        first[sizes > 0] = order[np.r_[True, ~same]]
        return cls(labels.astype(np.int64), sizes, first, following, np.array([(sizes > 0).sum()]))


class State(NamedTuple):
    partition: Partition
    statistics: np.ndarray
    """The observed statistics, by block and column."""
    within: Walk
    between: Walk
    effort: Effort
    exchange_work: np.ndarray
    """One number: the part of the work that went on auxiliary graphs."""


class Scratch(NamedTuple):
    """What a chain works out on the way, and the buffers that it does so in."""

    buffers: Buffers
    current: Constants
    proposed: Constants
    logliks: np.ndarray
    """Those of a pair between blocks, by kind and state: at the current and proposed parameters."""
    pair_counts: np.ndarray
    marks: np.ndarray
    """This is -1 for every node between uses, and `tallies` is 0 for every block."""
    tallies: np.ndarray
    group: np.ndarray
    """The nodes that are being regrouped, their current sides, and their sides at the launch."""
    vectors: np.ndarray
    """Six vectors with an entry for each column. `proposals` has three with one per parameter."""
    proposals: np.ndarray

    @classmethod
    def of(cls, problem: Problem, state: State) -> "Scratch":
        n, columns = len(state.partition.labels), state.statistics.shape[1]
        anchors = len(problem.table.anchors)
        current, proposed = (
            Constants(theta, np.full(anchors, UNKNOWN), np.zeros(anchors), np.empty(columns))
            for theta in (state.within.values, state.within.values.copy())
        )
        pairs = problem.between.statistics.shape[:2]
        return cls(
            Buffers.of(problem.within, problem.largest),
            current,
            proposed,
            np.zeros((2, *pairs)),
            np.zeros(pairs),
            np.full(n, -1),
            np.zeros(len(state.partition.sizes), np.int64),
            np.empty((3, n), np.int64),
            np.empty((6, columns)),
            np.empty((3, max(len(state.within.values), len(state.between.values)))),
        )


@subroutine
def reassign(partition: Partition, node: int, new: int) -> None:
    first, following, old = partition.first, partition.following, partition.labels[node]
    if first[old] == node:
        first[old] = following[node]
    else:
        before = first[old]
        while following[before] != node:
            before = following[before]
        following[before] = following[node]
    if first[new] == NOBODY or first[new] > node:
        following[node], first[new] = first[new], node
    else:
        before = first[new]
        while NOBODY < following[before] < node:
            before = following[before]
        following[node], following[before] = following[before], node
    partition.occupied[0] += (partition.sizes[new] == 0) - (partition.sizes[old] == 1)
    partition.sizes[old] -= 1
    partition.sizes[new] += 1
    partition.labels[node] = new


@subroutine
def list_members(members: np.ndarray, partition: Partition, block: int, last: int) -> int:
    """Lists and counts a block's nodes, with `last` at the end unless it is NOBODY."""
    node, size = partition.first[block], 0
    while node != NOBODY:
        if node != last:
            members[size] = node
            size += 1
        node = partition.following[node]
    if last != NOBODY:
        members[size] = last
        size += 1
    return size
