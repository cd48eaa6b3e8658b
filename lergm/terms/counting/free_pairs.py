"""The dyads of some blocks that are free to change, in the form that kernels read.

They are divided into strata, numbered from 1, and ties never move from one stratum to another. Most
sample spaces have one stratum. A dyad that is not free has the stratum 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lergm.network.assembly.keys import pair_keys, tidy_pairs
from lergm.network.dyads import Dyads, node_classes
from lergm.runtime.compilation import internal, kernel
from lergm.terms.counting.pairs import first_at_least
from lergm.terms.counting.subgraphs import Subgraphs


class FreePairs(NamedTuple):
    """Like `Dyads`, with strata for truth values. Nodes are places in the batch's `members`."""

    complete: bool
    classes: np.ndarray
    table: np.ndarray
    keys: np.ndarray
    """The sorted `pair_keys` of the exceptions inside blocks, both ways round if undirected."""
    strata: np.ndarray
    """The stratum of each exception."""

    @classmethod
    def of(cls, sets: Sequence[Dyads], graphs: Subgraphs) -> "FreePairs":
        """Numbers these disjoint sets of dyads among the members of `graphs`."""
        if sets and sets[0].complete:
            none = np.zeros(0, np.int64)
            return cls(True, none, np.ones((1, 1), np.int64), none, none)
        classes, examples = node_classes(np.column_stack([each.classes for each in sets]))
        pairs, blocks = np.vstack([each.exceptions for each in sets]), graphs.blocks
        pairs = pairs[blocks[pairs[:, 0]] == blocks[pairs[:, 1]]]
        pairs = pairs if graphs.directed else np.vstack([pairs, pairs[:, ::-1]])
        pairs = tidy_pairs(pairs, len(classes), directed=True)
        table, strata = np.zeros((len(examples),) * 2, np.int64), np.zeros(len(pairs), np.int64)
        for stratum, each in enumerate(sets, 1):
            table[each.table[np.ix_(each.classes[examples], each.classes[examples])]] = stratum
            strata[each.holds(pairs)] = stratum
        return cls(False, classes, table, pair_keys(pairs, len(classes)), strata)


@internal
def first_exception(free: FreePairs, tail: int, head: int) -> int:
    """Returns the place in `keys` of this pair, or else of the next exception after it."""
    return first_at_least(free.keys, np.int64(0), len(free.keys), tail * len(free.classes) + head)


@internal
def _stratum_at(free: FreePairs, place: int, tail: int, head: int) -> int:
    if place < len(free.keys) and free.keys[place] == tail * len(free.classes) + head:
        return free.strata[place]
    return free.table[free.classes[tail], free.classes[head]]


@internal
def stratum_of(free: FreePairs, tail: int, head: int) -> int:
    return 1 if free.complete else _stratum_at(free, first_exception(free, tail, head), tail, head)


@kernel
def pairs_in_block(free: FreePairs, first: int, size: int, directed: bool) -> np.ndarray:
    """Lists the free dyads of the dense block that begins at `first`, counting nodes from there."""
    pairs, found = np.empty((size * size // (1 if directed else 2), 2), np.uint16), 0
    for tail in range(first, first + size):
        begin = first if directed else tail + 1
        place = first_exception(free, tail, begin)
        for head in range(begin, first + size):
            if head != tail and (free.complete or _stratum_at(free, place, tail, head)):
                pairs[np.uint64(found), 0], pairs[np.uint64(found), 1] = tail - first, head - first
                found += 1
            place += place < len(free.keys) and free.keys[place] == tail * len(free.classes) + head
    return pairs[:found]
