"""The pairs that each node's score is summed over: all of them, or a stratified sample.

A small group of nodes gives all its pairs. In a large one, every node gets a sample of partners of
its own, so the work is linear in nodes and ties. The sample is stratified, because a few kinds of
pair carry most of the probability. In this order, a partner is:

1. listed, as the node's ties are. All of these are taken;
2. two steps away, if shared partners matter;
3. alike in an attribute in which few pairs are alike;
4. any other node of the group.

Each stratum is sampled at even steps from a random start, with the nodes sorted by their
covariates. A node's weighted sum is then unbiased, and far more precise than a simple random one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lergm.network import pair_keys
from lergm.runtime.progress import check_cancelled
from lergm.terms.parameters import positions_in_blocks

_PAIRS_PER_PIECE = 200_000


class WeightedPairs(NamedTuple):
    """Unordered pairs of nodes, as positions in the network."""

    ends: np.ndarray
    weights: np.ndarray
    """For each end, how many of that node's pairs this one stands for in the node's sum."""

    def where(self, kept: np.ndarray) -> "WeightedPairs":
        return WeightedPairs(self.ends[kept], self.weights[kept])


class _Groups:
    """Nodes with equal labels, each group in a given order. A negative label is no group."""

    def __init__(self, labels: np.ndarray, order: np.ndarray) -> None:
        self.labels = labels
        self.members = order[np.argsort(labels[order], kind="stable")]
        in_order = labels[self.members]
        self.start = np.searchsorted(in_order, labels)
        self.others = (np.searchsorted(in_order, labels, "right") - self.start - 1) * (labels >= 0)
        self.place = np.argsort(self.members) - self.start

    def later_partners(self, nodes: np.ndarray) -> WeightedPairs:
        """Returns each node's pairs with those after it in its group, to count for both ends."""
        counts = (self.others - self.place)[nodes]
        first = np.repeat(nodes, counts)
        second = self.members[(self.start + self.place)[first] + 1 + positions_in_blocks(counts)]
        return WeightedPairs(np.column_stack([first, second]), np.ones((len(first), 2)))

    def sampled_partners(
        self, nodes: np.ndarray, most: int, rng: np.random.Generator
    ) -> WeightedPairs:
        rows, picks, weights = _at_even_steps(self.others[nodes], most, rng)
        first = nodes[rows]
        second = self.members[self.start[first] + picks + (picks >= self.place[first])]
        return _for_first(first, second, weights)

    def holds(self, ends: np.ndarray) -> np.ndarray:
        first, second = self.labels[ends.T]
        return (first == second) & (first >= 0)


@dataclass(frozen=True, eq=False)
class PairSample:
    """The pairs inside `groups`, which holds a label for each node."""

    groups: np.ndarray
    partners: int
    """How many a node gets from each stratum. A group of up to twice as many is not sampled."""
    listed: np.ndarray
    """Pairs that are always taken."""
    order: np.ndarray
    """The nodes, sorted so that alike ones are neighbours."""
    matches: Sequence[np.ndarray] = ()
    """For each attribute that is a stratum, a whole number per node; negative for none."""
    steps: np.ndarray | None = None
    """The ties, if the pairs that two of them join are a stratum."""

    def pieces(self, seed: int, whole_groups: bool = False) -> Iterator[WeightedPairs]:
        """Yields the pairs in pieces of bounded size, or else of one or more whole groups."""
        rng, groups = np.random.default_rng(seed), self._strata[-1]
        nodes, complete = groups.members, groups.others <= 2 * self.partners
        work = np.where(complete, groups.others - groups.place, 0)
        if not complete.all():
            work += ~complete * self._work_of_sample()
        before = np.cumsum(work[nodes]) - work[nodes]
        numbers = (before[groups.start[nodes]] if whole_groups else before) // _PAIRS_PER_PIECE
        for piece in np.split(nodes, np.flatnonzero(np.diff(numbers)) + 1):
            check_cancelled()
            parts = [groups.later_partners(piece[complete[piece]])]
            if not complete[piece].all():
                parts += self._sampled(piece[~complete[piece]], rng)
            yield WeightedPairs(*map(np.concatenate, zip(*parts, strict=True)))

    @cached_property
    def _strata(self) -> list[_Groups]:
        count = self.groups.max() + 1
        crossed = [np.where(own < 0, -1, own * count + self.groups) for own in self.matches]
        return [_Groups(labels, self.order) for labels in (*crossed, self.groups)]

    @cached_property
    def _listed(self) -> sparse.csr_array:
        return self._both_ways(self.listed)

    @cached_property
    def _steps(self) -> sparse.csr_array:
        return self._both_ways(self.listed[:0] if self.steps is None else self.steps)

    def _both_ways(self, pairs: np.ndarray) -> sparse.csr_array:
        """Returns the symmetric matrix of those of the pairs that lie inside a group."""
        pairs = pairs[self._strata[-1].holds(pairs) & (pairs[:, 0] != pairs[:, 1])]
        ends, n = np.vstack([pairs, pairs[:, ::-1]]).T, len(self.groups)
        return sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(n, n))

    def _work_of_sample(self) -> np.ndarray:
        # Finding a path of two steps costs about a tenth of what evaluating a pair does.
        paths = self._steps @ np.diff(self._steps.indptr).astype(np.int64)
        drawn = sum(stratum.others.clip(max=self.partners) for stratum in self._strata)
        return np.diff(self._listed.indptr) + paths // 10 + paths.clip(max=self.partners) + drawn

    def _sampled(self, nodes: np.ndarray, rng: np.random.Generator) -> list[WeightedPairs]:
        n, parts = len(self.groups), []
        taken = pair_keys(np.column_stack([nodes, nodes]), n)
        for found, most in ((self._listed[nodes], n), (self._steps[nodes] @ self._steps, None)):
            counts = np.diff(found.indptr)
            rows, picks, weights = _at_even_steps(counts, most or self.partners, rng)
            drawn = _for_first(nodes[rows], found.indices[found.indptr[rows] + picks], weights)
            parts.append(drawn.where(~_among(pair_keys(drawn.ends, n), taken)))
            every = np.column_stack([np.repeat(nodes, counts), found.indices])
            taken = np.sort(np.r_[taken, pair_keys(every, n)])
        for number, stratum in enumerate(self._strata):
            drawn = stratum.sampled_partners(nodes, self.partners, rng)
            earlier = [other.holds(drawn.ends) for other in self._strata[:number]]
            earlier.append(_among(pair_keys(drawn.ends, n), taken))
            parts.append(drawn.where(~np.any(earlier, axis=0)))
        return parts


def _at_even_steps(
    counts: np.ndarray, most: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draws up to `most` of each row's `counts` items. Returns their rows, places and weights."""
    drawn = counts.clip(max=most)
    rows = np.repeat(np.arange(len(counts)), drawn)
    step = counts[rows] / drawn[rows]
    picks = (positions_in_blocks(drawn) + rng.random(len(counts))[rows]) * step
    return rows, np.minimum(picks.astype(np.int64), counts[rows] - 1), step


def _for_first(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> WeightedPairs:
    return WeightedPairs(np.column_stack([first, second]), np.column_stack([weights, 0 * weights]))


def _among(keys: np.ndarray, others: np.ndarray) -> np.ndarray:
    others = np.sort(others, kind="stable")
    return others[np.searchsorted(others, keys).clip(max=len(others) - 1)] == keys
