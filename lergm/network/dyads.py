"""Sets of dyads, stored in space that grows with the nodes and not with the pairs.

A dyad is a pair of distinct nodes, ordered if the network is directed. Most sets of them follow
from a few classes of nodes: all pairs, the pairs that non-respondents send, the pairs across two
modes. A set is therefore a table that says which pairs of classes belong to it, and a list of the
pairs that are exceptions to that table, whether added to it or taken from it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.network.assembly.keys import pair_keys, tidy_pairs

NO_PAIRS = np.empty((0, 2), np.int32)


def dyad_counts(sizes: np.ndarray | int, directed: bool) -> np.ndarray:
    """Returns the number of dyads among so many nodes: n(n - 1), or half of that if undirected."""
    sizes = np.asarray(sizes, np.int64)
    return sizes * (sizes - 1) // (1 if directed else 2)


def node_classes(attributes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Puts nodes with equal rows in one class. Returns each node's class, and a node of each."""
    classes = np.zeros(len(attributes), np.int64)
    for column in attributes.T:
        codes, values = pd.factorize(column)
        classes = pd.factorize(classes * len(values) + codes)[0]
    return classes, np.unique(classes, return_index=True)[1]


def pair_counts(sizes: np.ndarray) -> np.ndarray:
    """Returns the number of ordered pairs of distinct nodes from each class to each class."""
    return np.outer(sizes, sizes) - np.diag(sizes)


@dataclass(frozen=True, eq=False)
class Dyads:
    """The dyads (i, j) for which `table[classes[i], classes[j]]` holds, but for the `exceptions`.

    Nodes are positions, and `exceptions` are ordered like `Network.edges`. An undirected set has a
    symmetric table. Sets combine by `&`, `|` and `-`. Blocks are given as `labels` from 0 to K - 1.

    >>> first = np.array([True, True, False, False, False])
    >>> across = Dyads.joining(first, ~first, directed=False)
    >>> (across - Dyads.listed(np.array([[0, 1], [0, 2]]), 5, directed=False)).count
    5
    """

    classes: np.ndarray
    table: np.ndarray
    exceptions: np.ndarray
    directed: bool

    @classmethod
    def all(cls, n_nodes: int, directed: bool) -> Dyads:
        return cls(np.zeros(n_nodes, np.int64), np.ones((1, 1), bool), NO_PAIRS, bool(directed))

    @classmethod
    def listed(cls, pairs: np.ndarray, n_nodes: int, directed: bool) -> Dyads:
        """Returns the set of these pairs of distinct nodes."""
        pairs = tidy_pairs(pairs, n_nodes, directed)
        return cls(np.zeros(n_nodes, np.int64), np.zeros((1, 1), bool), pairs, bool(directed))

    @classmethod
    def joining(cls, tails: np.ndarray, heads: np.ndarray, directed: bool) -> Dyads:
        """Returns the dyads from any node where `tails` is true to any node where `heads` is."""
        classes, examples = node_classes(np.column_stack([tails, heads]))
        table = np.outer(tails[examples], heads[examples])
        return cls(classes, table if directed else table | table.T, NO_PAIRS, bool(directed))

    @property
    def n_nodes(self) -> int:
        return len(self.classes)

    @property
    def complete(self) -> bool:
        """Whether the set plainly holds every dyad, so that code may skip its tests."""
        return bool(self.table.all()) and not len(self.exceptions)

    def by_class(self) -> Dyads:
        """Returns the set that the table alone describes."""
        return replace(self, exceptions=NO_PAIRS)

    def holds(self, pairs: np.ndarray) -> np.ndarray:
        """Returns, for each row of `pairs`, whether it is in the set."""
        held = self.table[self.classes[pairs[:, 0]], self.classes[pairs[:, 1]]]
        if len(known := self._keys):
            keys = pair_keys(pairs, self.n_nodes, self.directed)
            held ^= known[np.searchsorted(known, keys).clip(max=len(known) - 1)] == keys
        return held

    @cached_property
    def _keys(self) -> np.ndarray:
        return pair_keys(self.exceptions, self.n_nodes)

    @cached_property
    def added(self) -> np.ndarray:
        """For each exception, whether it adds a dyad to those of the table or takes one away."""
        return ~self.by_class().holds(self.exceptions)

    @cached_property
    def count(self) -> int:
        return int(self.inside(np.zeros(self.n_nodes, np.int64)).sum())

    def inside(self, labels: np.ndarray) -> np.ndarray:
        """Returns the number of dyads inside each block."""
        sizes, ends = self._class_sizes(labels), labels[self.exceptions]
        ordered = (sizes @ self.table * sizes).sum(axis=1) - sizes @ self.table.diagonal()
        counts, same = ordered // (1 if self.directed else 2), ends[:, 0] == ends[:, 1]
        np.add.at(counts, ends[same, 0], 2 * self.added[same] - 1)
        return counts

    def across(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Returns the number of dyads from each block of `first` to another block, in `second`."""
        sizes = self._class_sizes(labels)
        counts = (sizes[first] @ self.table * sizes[second]).sum(axis=1)
        if not len(counts):
            return counts
        listed = sparse.csr_array(
            (2 * self.added - 1, labels[self.exceptions].T), shape=(len(sizes), len(sizes))
        )
        return counts + (listed if self.directed else listed + listed.T)[first, second]

    def between(self, labels: np.ndarray) -> int:
        """Returns the number of dyads whose nodes lie in different blocks."""
        return self.count - int(self.inside(labels).sum())

    def _class_sizes(self, labels: np.ndarray) -> np.ndarray:
        """Returns the number of nodes in each block (rows) and class (columns)."""
        shape = int(labels.max(initial=-1)) + 1, len(self.table)
        cells = labels.astype(np.int64) * shape[1] + self.classes
        return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)

    def pairs(self, labels: np.ndarray, inside: bool = True) -> np.ndarray:
        """Lists the dyads inside blocks, or else those between them, like `Network.edges`."""
        total, numbered = self._numbering(labels, inside)
        return tidy_pairs(numbered(np.arange(total)), self.n_nodes, self.directed)

    def draw(
        self, most: int, rng: np.random.Generator, labels: np.ndarray, inside: bool = True
    ) -> tuple[np.ndarray, float]:
        """Draws up to `most` dyads inside blocks, or else between them, with replacement.

        Also returns how often each dyad is expected among them, which is the same for all. If there
        are no more than `most`, each is returned once.
        """
        if (self.inside(labels).sum() if inside else self.between(labels)) <= most:
            return self.pairs(labels, inside), 1.0
        total, numbered = self._numbering(labels, inside)
        pairs = numbered(rng.integers(total, size=most))
        return (pairs, most / total) if self.directed else (np.sort(pairs), 2 * most / total)

    def _numbering(
        self, labels: np.ndarray, inside: bool
    ) -> tuple[int, Callable[[np.ndarray], np.ndarray]]:
        """Numbers the ordered pairs. Returns how many there are, and the way back from numbers.

        Once the nodes are sorted by class and then by block, a node's partners form a few runs.
        Loops and the pairs that exceptions take away have numbers too, which lead to nothing.
        """
        k = int(labels.max()) + 1
        order = np.lexsort([labels, self.classes])
        cells = (self.classes * k + labels)[order]
        tails, kinds = np.nonzero(self.table[self.classes])
        starts, stops = np.searchsorted(cells, kinds * k + labels[tails] + np.c_[0:2])
        if not inside:
            first, last = np.searchsorted(cells, (kinds + np.c_[0:2]) * k)
            tails, starts, stops = np.r_[tails, tails], np.r_[first, stops], np.r_[starts, last]
        ends, in_runs = np.cumsum(stops - starts), int((stops - starts).sum())
        added = self.exceptions[self.added]
        added = added[(labels[added[:, 0]] == labels[added[:, 1]]) == inside]
        added = added if self.directed else np.vstack([added, added[:, ::-1]])

        def numbered(numbers: np.ndarray) -> np.ndarray:
            numbers, later = numbers[numbers < in_runs], numbers[numbers >= in_runs] - in_runs
            run = np.searchsorted(ends, numbers, side="right")
            pairs = np.column_stack([tails[run], order[stops[run] - ends[run] + numbers]])
            return np.vstack(
                [pairs[(pairs[:, 0] != pairs[:, 1]) & self.holds(pairs)], added[later]]
            )

        return in_runs + len(added), numbered

    def among(self, nodes: np.ndarray) -> Dyads:
        """Returns the dyads among these nodes, which are numbered from 0 again in this order."""
        places = NO_PAIRS
        if len(self.exceptions):
            places = pd.Index(nodes).get_indexer(self.exceptions.ravel()).reshape(-1, 2)
        exceptions = tidy_pairs(places[(places >= 0).all(axis=1)], len(nodes), self.directed)
        return Dyads(self.classes[nodes], self.table, exceptions, self.directed)

    def __and__(self, other: Dyads) -> Dyads:
        return self._combined(other, np.logical_and)

    def __or__(self, other: Dyads) -> Dyads:
        return self._combined(other, np.logical_or)

    def __sub__(self, other: Dyads) -> Dyads:
        return self._combined(other, np.greater)

    def _combined(self, other: Dyads, rule: np.ufunc) -> Dyads:
        """Applies the rule to both tables, and then finds the exceptions that remain."""
        classes, examples = node_classes(np.column_stack([self.classes, other.classes]))
        tables = (s.table[np.ix_(s.classes[examples], s.classes[examples])] for s in (self, other))
        plain = Dyads(classes, rule(*tables), NO_PAIRS, self.directed)
        pairs = tidy_pairs(np.vstack([self.exceptions, other.exceptions]), self.n_nodes, True)
        differ = rule(self.holds(pairs), other.holds(pairs)) != plain.holds(pairs)
        return replace(plain, exceptions=pairs[differ])
