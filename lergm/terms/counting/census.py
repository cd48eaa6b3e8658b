"""Counts what is in each block, and from that the statistics of a model."""

import numpy as np

from lergm.errors import LergmError
from lergm.runtime.compilation import kernel
from lergm.terms.basis import Basis
from lergm.terms.counting.neighbour_lists import Lists, in_list, neighbour_lists, shared_partners
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.effects import CountEffect
from lergm.terms.model import positions_in_blocks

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
    """Distributions by block: row `first node + t` says how many have the count t."""
    if dsp:
        require_few_paths(graphs, "shared partners")
    return _census(graphs, esp, dsp)


def require_few_paths(graphs: Subgraphs, purpose: str, paths: float | None = None) -> None:
    """Refuse work in proportion to the number of short paths if a hub makes it endless."""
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
    """The value of each column of the basis (columns) in each block (rows), before scaling."""
    model, sizes = basis.model, graphs.sizes
    values = np.zeros((len(sizes), len(basis.columns)))
    owners = np.repeat(np.arange(len(sizes)), np.diff(graphs.edge_start))
    for column, covariate in enumerate(model.covariates.of(*graphs.ties().T).T):
        values[:, column] = np.bincount(owners, covariate, len(sizes))
    if model.count_effects:
        distributions = census(graphs, model.counts("esp"), model.counts("dsp"))
        counts = positions_in_blocks(sizes)
        for column, (effect, order) in enumerate(basis.columns):
            if isinstance(effect, CountEffect):
                weights = basis.weights(effect, order, np.arange(sizes.max()))[counts]
                weighed = distributions[:, COLUMN_OF[effect.counted]] * weights
                values[:, column] = np.add.reduceat(weighed, graphs.node_start[:-1])
    return values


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
        for edge in range(len(edges)):
            tail, head = np.int64(edges[edge, 0]), np.int64(edges[edge, 1])
            if esp:
                own[shared_partners(lists, tail, lists.incoming + head), ESP] += 1
            if graphs.directed and tail < head:
                own[1, RETURNED] += in_list(lists, head, tail)
        if dsp:
            _count_dyadwise_partners(lists, own)
    return found


@kernel
def _count_dyadwise_partners(lists: Lists, own: np.ndarray) -> None:
    size = len(own)
    paths, reached = np.zeros(size, np.int64), np.zeros(size, np.int64)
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
