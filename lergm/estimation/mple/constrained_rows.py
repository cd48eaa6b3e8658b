"""The rows of the pseudolikelihood under a constraint.

Where ties can only be moved, no single tie can be predicted from the rest. Each row then sets the
observed block against one random rewiring of it, and asks which of the two is the data. For
the data x and the rewired block y, the log-odds of that are η · (s(x) - s(y)) less the log of the
Hastings ratio: the acceptance rule of Barker (1965), read as a logistic regression.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lergm.estimation.mple.rows import Rows
from lergm.runtime.compilation import kernel
from lergm.simulation.samplers.block_graph import block_graph
from lergm.simulation.samplers.metropolis import covariate_change, increment_change, try_move, undo
from lergm.simulation.samplers.proposals import Rewiring, new_move
from lergm.simulation.samplers.shared import Tables, block_of
from lergm.terms.basis import Basis
from lergm.terms.constraints import SampleSpace
from lergm.terms.counting.changes import increment_room
from lergm.terms.counting.free_pairs import FreePairs
from lergm.terms.counting.subgraphs import Subgraphs

_LEAST_PER_TIE = 4
_LEAST_PER_BATCH = 10_000


def rewiring_rows(basis: Basis, graphs: Subgraphs, space: SampleSpace, sparse: bool) -> Rows:
    """Returns the rows of some rewirings, which together weigh as much as the ties.

    The same graphs always get the same rewirings.
    """
    model = basis.model
    per_tie = max(_LEAST_PER_TIE, _LEAST_PER_BATCH // max(len(graphs.edges), 1))
    worth = np.ascontiguousarray(basis.increments(int(graphs.sizes.max())).T)
    rewiring = Rewiring.of(model, [space], FreePairs.of([space.free], graphs), graphs)
    unweighted = Tables.of(model, np.zeros(0), np.zeros((len(graphs.sizes), 0)))
    changes, ratios = _rewire_and_undo(graphs, sparse, rewiring, unweighted, worth, per_tie)
    changes[np.abs(changes) < 1e-11] = 0
    blocks = np.repeat(np.arange(len(graphs.sizes)), per_tie * np.diff(graphs.edge_start))
    weights = np.full(len(blocks), 1 / per_tie)
    return Rows(-changes, weights, weights, blocks, -np.log(ratios)).where(changes.any(axis=1))


@kernel
def _rewire_and_undo(
    graphs: Subgraphs, sparse: bool, way: Rewiring, tables: Tables, worth: np.ndarray, per_tie: int
) -> tuple[np.ndarray, np.ndarray]:
    """Returns what each rewiring changes in each column, and its Hastings ratio."""
    changes = np.zeros((per_tie * len(graphs.edges), len(worth)))
    ratios, stream = np.ones(len(changes)), np.zeros(1, np.uint64)
    for number in range(len(graphs.node_start) - 1):
        block, ties = block_of(graphs, number, tables, len(worth), stream)
        graph = block_graph(ties, len(block.members), graphs.directed, sparse)
        move = new_move(ties, increment_room(tables.wanted, len(block.members)))
        for turn in range(per_tie * len(ties)):
            row = per_tie * graphs.edge_start[number] + turn
            count, _, ratios[row], _ = try_move(way, graph, block, move, turn // per_tie)
            for column in range(len(worth)):
                changes[row, column] = (
                    covariate_change(block, column, move, count)
                    if column < len(block.covariates.forms)
                    else increment_change(worth[column], move, count)
                )
            undo(graph, move, count)
    return changes, ratios


def rows_under_cap(basis: Basis, rows_of: Callable[[Basis], Rows]) -> Rows:
    """Returns the ordinary rows, less those of the absent ties that the cap forbids."""
    model = basis.model
    assert model.constraint is not None
    marked = replace(model, effects=(*model.effects, model.constraint.excess(model.directed)))
    rows, mark = rows_of(Basis(marked, np.r_[basis.centre, 0], basis.expanded)), len(model.effects)
    return rows._replace(values=np.delete(rows.values, mark, axis=1)).where(
        rows.values[:, mark] == 0
    )
