"""The rows of a large sparse block, without visiting all its dyads.

Only dyads whose ends are near each other are visited. All others have no shared partners to gain,
so their rows follow from the degrees and covariates of their ends, and can be counted.
"""

from typing import Any

import numpy as np

from lergm.estimation.mple.rows import Pool, Rows, add_row, require_room
from lergm.network.assembly.keys import tidy_pairs
from lergm.network.dyads import node_classes, pair_counts
from lergm.runtime.compilation import internal, kernel
from lergm.runtime.progress import check_cancelled
from lergm.terms.basis import Basis
from lergm.terms.constraints import SampleSpace
from lergm.terms.counting.census import require_few_paths
from lergm.terms.counting.changes import (
    AnyWanted,
    change_in_lists,
    change_statistics,
    in_block,
    increment_room,
)
from lergm.terms.counting.free_pairs import FreePairs, stratum_of
from lergm.terms.counting.increments import IN_DEGREE, NEW_ESP, OUT_DEGREE, RAISED_DSP
from lergm.terms.counting.neighbour_lists import Lists, in_list, neighbour_lists
from lergm.terms.counting.pairs import Covariates
from lergm.terms.counting.subgraphs import Subgraphs

_DYADS_PER_PIECE = 400_000


def sparse_rows(basis: Basis, graphs: Subgraphs, space: SampleSpace) -> Rows:
    """Returns the rows of the one block in `graphs`, among whose members `space` is."""
    model, members, size = basis.model, graphs.members, len(graphs.members)
    lists = neighbour_lists(graphs.edges, size, graphs.directed, 0)
    either_way = tidy_pairs(graphs.edges, size, directed=False)
    links = neighbour_lists(either_way, size, False, 0)
    own, free, reach = (
        model.covariates.among(members),
        FreePairs.of([space.free], graphs),
        model.reach,
    )
    special = tidy_pairs(np.vstack([own.listed_pairs(), space.free.exceptions]), size, False)
    listed = neighbour_lists(special, size, False, 0)

    paths: Any = np.ones(size)
    for _ in range(reach):
        paths = 1 + sum(
            np.bincount(a, paths[b], size) for a, b in (either_way.T, either_way.T[::-1])
        )
    require_few_paths(graphs, "change statistics", paths.sum() / 2)
    near_at_most = np.minimum(paths, size).astype(np.int64) + listed.degrees

    degrees = np.column_stack([lists.degrees[:size], lists.degrees[-size:]])
    covariates, attributes = (
        model.covariates,
        [own.sender, own.receiver, space.free.classes[:, None]],
    )
    table, pieces = basis.increments(int(lists.degrees.max()) + 2), []
    if model.counts("degree", "odegree", "idegree", "dsp", "trail"):
        attributes.append(degrees)
    if not model.usual:
        # Nodes that differ in a further count differ in their rows with a copy, or with an isolate.
        nodes = np.arange(size)
        for heads in (nodes, np.full(size, size)):
            attributes.append(_far_changes(graphs, model.wanted, table, nodes, heads).round(9))
        attributes.append(model.wanted.marks[:, members].T)
        attributes += [
            _neighbourhoods(either_way, np.frombuffer(tally.marks, np.int32)[members])
            for tally in model.further
            if tally.counted in ("dsp", "peers") and tally.marks and not tally.alike
        ]
    classes, examples = node_classes(np.hstack(attributes))
    require_room(len(examples) ** 2, len(basis.columns), size)
    far = pair_counts(np.bincount(classes))

    ends = np.flatnonzero(np.diff(np.cumsum(near_at_most) // _DYADS_PER_PIECE)) + 1
    for tails in np.split(np.arange(size), ends):
        check_cancelled()
        most = int(near_at_most[tails].sum())
        pool = Pool.empty(most, most, len(basis.columns))
        used = _pool_near_dyads(
            tails, lists, links, listed, reach, members, covariates, model.wanted, table, pool,
            free, classes, far,
        )  # fmt: skip
        pieces.append(pool.filled(np.zeros(used, np.int32)))

    far *= space.free.table[np.ix_(*[space.free.classes[examples]] * 2)]
    if not graphs.directed:
        far = np.triu(far) - np.diag(np.diag(far) // 2)
    first, second = np.nonzero(far)
    tails, heads = examples[first], examples[second]
    if model.usual:
        by_kind = table.reshape(int(lists.degrees.max()) + 2, -1, table.shape[1])
        values = by_kind[degrees[tails, 0], OUT_DEGREE] + by_kind[degrees[heads, 1], IN_DEGREE]
        values += by_kind[0, NEW_ESP]
        values += np.outer(degrees[tails, 1] + degrees[heads, 0], by_kind[0, RAISED_DSP])
    else:
        values = _far_changes(graphs, model.wanted, table, tails, heads)
    values[:, : len(covariates.forms)] += own.unlisted().of(tails, heads)
    nothing = np.zeros(len(first))
    pieces.append(
        Rows(values, far[first, second].astype(float), nothing, nothing.astype(np.int32), nothing)
    )
    return Rows.joined(pieces)


def _neighbourhoods(links: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Returns a column that is equal for nodes with equally many neighbours in each class."""
    # Sums of large random numbers, one for each class, as good as never agree by chance.
    keys = np.random.default_rng(0).integers(2**63, size=marks.max() + 2, dtype=np.uint64)
    sums = np.zeros(len(marks), np.uint64)
    np.add.at(sums, links, keys[marks[links[:, ::-1]]])
    return np.unique(sums, return_inverse=True)[1][:, None]


def _far_changes(
    graphs: Subgraphs, wanted: AnyWanted, table: np.ndarray, tails: np.ndarray, heads: np.ndarray
) -> np.ndarray:
    """Returns change statistics as if each head lay in a second copy of the block.

    A head past the last node has no ties.
    """
    members, size = graphs.members, len(graphs.members)
    edges = np.vstack([graphs.edges, graphs.edges + size]).astype(np.int32)
    lists = neighbour_lists(edges, 2 * size + 1, graphs.directed, 0)
    pairs = np.column_stack([tails, heads + size])
    return change_statistics(lists, wanted, np.r_[members, members, members[0]], table, pairs)


@internal
def _visit(lists: Lists, node: int, seen_from: np.ndarray, near: np.ndarray, found: int) -> int:
    """Appends the node's neighbours that are not yet in `near`, which begins with the tail."""
    for other in lists.nodes[lists.start[node] : lists.start[node + 1]]:
        if seen_from[other] != near[0] + 1:
            seen_from[other], near[found] = near[0] + 1, other
            found += 1
    return found


@kernel
def _pool_near_dyads(
    tails: np.ndarray,
    lists: Lists,
    links: Lists,
    listed: Lists,
    reach: int,
    members: np.ndarray,
    covariates: Covariates,
    wanted: AnyWanted,
    table: np.ndarray,
    pool: Pool,
    free: FreePairs,
    classes: np.ndarray,
    far: np.ndarray,
) -> int:
    """Pools the near dyads of these tails, and takes them out of the counts in `far`."""
    size, used = len(members), int(np.int64(0))
    seen_from, near = np.zeros(size, np.int64), np.zeros(size, np.int64)
    increments = np.zeros(increment_room(wanted, size), np.int64)
    here = in_block(wanted, members)
    for tail in tails:
        seen_from[tail], near[0] = tail + 1, tail
        done, found = 0, int(np.int64(1))
        for _ in range(reach):
            frontier, done = near[done:found], found
            for node in frontier:
                found = _visit(links, node, seen_from, near, found)
        found = _visit(listed, tail, seen_from, near, found)
        for head in near[1:found]:
            far[classes[tail], classes[head]] -= 1
            if (lists.incoming or tail < head) and stratum_of(free, tail, head):
                present = in_list(lists, tail, head)
                count = change_in_lists(lists, tail, head, present, here, increments)
                used = add_row(
                    pool, np.int64(0), used, covariates, members[tail], members[head], table,
                    increments[:count], present,
                )  # fmt: skip
    return used
