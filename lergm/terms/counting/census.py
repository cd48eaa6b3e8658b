"""Counts what is in each block, and from that the statistics of a model."""

import numpy as np

from lergm.errors import LergmError
from lergm.network.dyads import dyad_counts
from lergm.runtime.compilation import internal, kernel
from lergm.terms.basis import Basis
from lergm.terms.counting.changes import change_in_lists, in_block, increment_room, kinds_in
from lergm.terms.counting.further import Wanted
from lergm.terms.counting.increments import KINDS, USUAL
from lergm.terms.counting.neighbour_lists import (
    Lists,
    edit_list,
    in_list,
    neighbour_lists,
)
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.effects import CountEffect, Tally
from lergm.terms.parameters import Model, positions_in_blocks

ODEGREE, IDEGREE, ESP, DSP, RETURNED = range(5)
COLUMN_OF = {
    "degree": ODEGREE,
    "odegree": ODEGREE,
    "idegree": IDEGREE,
    "esp": ESP,
    "dsp": DSP,
    "mutual": RETURNED,
}
MAX_PATHS = 500_000_000
_PATHS_PER_MINUTE = 300_000_000


def census(graphs: Subgraphs, esp: bool = True, dsp: bool = True) -> np.ndarray:
    """Returns the distributions of the degrees, shared partners and returned ties, a column each.

    A block's row `first node + t` says how many of its nodes, ties or dyads have the count t.
    """
    if dsp:
        require_few_paths(graphs, "shared partners")
    return _census(graphs, esp, dsp)


def require_few_paths(graphs: Subgraphs, purpose: str, paths: float | None = None) -> None:
    """Refuses work in proportion to the number of short paths if a hub makes it endless."""
    if int(graphs.sizes.max()) ** 4 < MAX_PATHS:
        return
    degrees = np.bincount(graphs.ties().ravel()).astype(float)
    paths = (degrees**2).sum() / 2 if paths is None else paths
    if paths > MAX_PATHS:
        raise LergmError(
            f"A block of {graphs.sizes.max():,} nodes, with up to {degrees.max():,.0f} ties at one "
            f"node, has about {paths:.1e} short paths. Counting {purpose} would take some "
            f"{paths / _PATHS_PER_MINUTE:,.0f} minutes each time. Use more blocks, remove the "
            "largest hubs, or leave out what rests on shared partners."
        )


def block_statistics(basis: Basis, graphs: Subgraphs) -> np.ndarray:
    """Returns the value of each column of the basis in each block (rows), before scaling."""
    model, sizes = basis.model, graphs.sizes
    values = np.zeros((len(sizes), len(basis.columns)))
    owners = np.repeat(np.arange(len(sizes)), np.diff(graphs.edge_start))
    for column, covariate in enumerate(model.covariates.of(*graphs.ties().T).T):
        values[:, column] = np.bincount(owners, covariate, len(sizes))
    if model.count_effects:
        found, counts = _distributions(model, graphs), positions_in_blocks(sizes)
        weights = basis.weights(sizes.max()).T
        for column, (effect, _) in enumerate(basis.columns):
            if isinstance(effect, CountEffect):
                tallied = sum(factor * found[tally] for tally, factor in effect.parts)
                weighed = weights[column][counts] * tallied
                values[:, column] = np.add.reduceat(weighed, graphs.node_start[:-1])
    return values * basis.traits(graphs) if model.has_traits else values


def _distributions(model: Model, graphs: Subgraphs) -> dict[Tally, np.ndarray]:
    """Returns the distribution of each of the model's tallies, like a column of the census."""
    usual = census(graphs, Tally("esp") in model.tallies, Tally("dsp") in model.tallies)
    found = {tally: usual[:, COLUMN_OF[tally.counted]] for tally in USUAL}
    if model.usual:
        return found
    if model.counts("esp", "dsp", "trail", "cycle"):
        require_few_paths(graphs, "shared partners")
    taken = _dismantled(graphs, model.wanted._replace(usual=0)).reshape(-1, model.kinds)
    for number, tally in enumerate(model.further):
        raised, new = taken[:, KINDS + 2 * number], taken[:, KINDS + 2 * number + 1]
        # No count is raised past the end of its block, so nothing rolls over into the next.
        found[tally] = new - raised + np.roll(raised, 1)
        found[tally][graphs.node_start[:-1]] += _without_ties(tally, graphs)
    return found


def _without_ties(tally: Tally, graphs: Subgraphs) -> np.ndarray | int:
    """Returns how many nodes or dyads have the count 0 in each block while it is empty."""
    if tally.counted == "dsp" and (tally.alike or not tally.marks):
        return graphs.dyads
    if tally.counted == "dsp":
        marks = np.frombuffer(tally.marks, np.int32)[graphs.members]
        cells = np.column_stack([graphs.blocks, marks])[marks >= 0]
        cells, sizes = np.unique(cells, axis=0, return_counts=True)
        pairs = dyad_counts(sizes, graphs.directed)
        return np.bincount(cells[:, 0], pairs, len(graphs.sizes)).astype(np.int64)
    if tally.counted not in ("degree", "odegree", "idegree", "linked"):
        return 0
    if not tally.marks:
        return graphs.sizes
    marked = np.frombuffer(tally.marks, np.int32)[graphs.members] >= 0
    return np.add.reduceat(marked.astype(np.int64), graphs.node_start[:-1])


@kernel
def _dismantled(graphs: Subgraphs, wanted: Wanted) -> np.ndarray:
    """Returns how often each increment occurs as the blocks lose their ties one by one."""
    kinds, going = kinds_in(wanted), np.int64(-1)
    taken = np.zeros(graphs.node_start[-1] * kinds, np.int64)
    for block in range(len(graphs.node_start) - 1):
        first, end = graphs.node_start[block], graphs.node_start[block + 1]
        edges = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        lists = neighbour_lists(edges, end - first, graphs.directed, np.int64(0))
        here = in_block(wanted, graphs.members[first:end])
        increments = np.zeros(increment_room(wanted, end - first), np.int64)
        # From the back, where a list is cheapest to shorten.
        for edge in range(len(edges) - 1, -1, -1):
            tail, head = np.int64(edges[edge, 0]), np.int64(edges[edge, 1])
            for place in range(change_in_lists(lists, tail, head, -going, here, increments)):
                taken[first * kinds + increments[place]] += 1
            edit_list(lists, tail, head, going)
            edit_list(lists, lists.incoming + head, tail, going)
    return taken


@kernel
def _census(graphs: Subgraphs, esp: bool, dsp: bool) -> np.ndarray:
    found = np.zeros((graphs.node_start[-1], 5), np.int64)
    for block in range(len(graphs.node_start) - 1):
        own = found[graphs.node_start[block] : graphs.node_start[block + 1]]
        edges = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        lists = neighbour_lists(edges, len(own), graphs.directed, np.int64(0))
        for node in range(len(own)):
            own[lists.degrees[node], ODEGREE] += 1
            own[lists.degrees[lists.incoming + node], IDEGREE] += 1
        for edge in range(len(edges) * graphs.directed):
            tail, head = np.int64(edges[edge, 0]), np.int64(edges[edge, 1])
            if tail < head:
                own[1, RETURNED] += in_list(lists, head, tail)
        by_node, reached = np.zeros(len(own), np.int64), np.zeros(len(own), np.int64)
        if esp:
            _count_edgewise_partners(lists, own, by_node)
        if dsp:
            _count_dyadwise_partners(lists, own, by_node, reached)
    return found


@internal
def _count_edgewise_partners(lists: Lists, own: np.ndarray, marked: np.ndarray) -> None:
    """Of a tie's two lists, the longer is marked and the shorter is read, so hubs cost little."""
    start, degrees, nodes, incoming = lists
    for row in range(len(degrees)):
        for place in range(start[row], start[row + 1]):
            marked[nodes[place]] = 1
        for place in range(start[row], start[row + 1]):
            other = nodes[place] + (incoming if row < incoming else 0)
            if degrees[other] < degrees[row] + (other < row):
                shared = 0
                for entry in range(start[other], start[other + 1]):
                    shared += marked[np.uint64(nodes[np.uint64(entry)])]
                own[shared, ESP] += 1
        for place in range(start[row], start[row + 1]):
            marked[nodes[place]] = 0


@internal
def _count_dyadwise_partners(
    lists: Lists, own: np.ndarray, paths: np.ndarray, reached: np.ndarray
) -> None:
    size = len(own)
    for tail in range(size):
        found = 0
        for middle in lists.nodes[lists.start[tail] : lists.start[tail + 1]]:
            for head in lists.nodes[lists.start[middle] : lists.start[middle + 1]]:
                if head > tail or (lists.incoming and head != tail):
                    if paths[head] == 0:
                        reached[found] = head
                        found += 1
                    paths[head] += 1
        own[0, DSP] += (size - 1 if lists.incoming else size - 1 - tail) - found
        for head in reached[:found]:
            own[paths[head], DSP] += 1
            paths[head] = 0
