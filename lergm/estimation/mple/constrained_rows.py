"""The rows of the pseudolikelihood under a constraint.

Where ties can only be moved, no single tie can be predicted from the rest. Each row then sets the
observed block against one random rewiring of it, and asks which of the two is the data.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lergm.estimation.mple.rows import Pooled
from lergm.network import Unobserved
from lergm.runtime.compilation import kernel
from lergm.simulation.samplers.block_graph import block_graph
from lergm.simulation.samplers.constrained import covariate_change, increment_change
from lergm.simulation.samplers.rewirings import (
    MOST_TIES,
    Plan,
    new_rewiring,
    plan_for,
    try_rewiring,
    undo,
)
from lergm.terms.basis import Basis
from lergm.terms.counting.changes import AnyWanted, in_block, increment_room
from lergm.terms.counting.pairs import Covariates
from lergm.terms.counting.subgraphs import Subgraphs

_LEAST_PER_TIE = 4
_LEAST_PER_BATCH = 10_000


def rewiring_rows(
    basis: Basis, graphs: Subgraphs, sparse: bool, unobserved: Unobserved | None
) -> Pooled:
    """Always the same rewirings for the same graphs. Together they weigh as much as the ties."""
    model = basis.model
    per_tie = max(_LEAST_PER_TIE, _LEAST_PER_BATCH // max(len(graphs.edges), 1))
    worth = np.ascontiguousarray(basis.increments(int(graphs.sizes.max())).T)
    changes, ratios, moves = _rewire_and_undo(
        graphs, sparse, plan_for(model), model.covariates, model.wanted, worth, per_tie
    )
    changes[np.abs(changes) < 1e-11] = 0
    kept = changes.any(axis=1)
    if unobserved:
        made = moves[..., 0] != moves[..., 1]
        kept &= ~(made & unobserved.holds(moves.reshape(-1, 2)).reshape(made.shape)).any(axis=1)
    blocks = np.repeat(np.arange(len(graphs.sizes)), per_tie * np.diff(graphs.edge_start))
    weights = np.full(int(kept.sum()), 1 / per_tie)
    return Pooled(-changes[kept], weights, weights, blocks[kept], -np.log(ratios[kept]))


@kernel
def _rewire_and_undo(
    graphs: Subgraphs,
    sparse: bool,
    plan: Plan,
    covariates: Covariates,
    wanted: AnyWanted,
    worth: np.ndarray,
    per_tie: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What each rewiring changes in each column, its Hastings ratio, and the pairs it toggles."""
    changes = np.zeros((per_tie * len(graphs.edges), len(worth)))
    ratios, stream = np.ones(len(changes)), np.zeros(1, np.uint64)
    moves = np.zeros((len(changes), 2 * MOST_TIES, 2), np.int32)
    for block in range(len(graphs.node_start) - 1):
        members = graphs.members[graphs.node_start[block] : graphs.node_start[block + 1]]
        first, end = graphs.edge_start[block], graphs.edge_start[block + 1]
        graph = block_graph(graphs.edges[first:end], len(members), graphs.directed, sparse)
        rewiring = new_rewiring(graphs.edges[first:end], increment_room(wanted, len(members)))
        here = in_block(wanted, members)
        for row in range(per_tie * first, per_tie * end):
            tie = row // per_tie - first
            moved, ratios[row], _ = try_rewiring(graph, rewiring, plan, here, tie, stream)
            for column in range(len(worth)):
                changes[row, column] = (
                    covariate_change(covariates, column, members, rewiring, moved)
                    if column < len(covariates.forms)
                    else increment_change(worth[column], rewiring, moved)
                )
            for end in range(4 * moved):
                moves[row, end // 2, end % 2] = members[rewiring.toggles[end // 2, end % 2]]
            undo(graph, rewiring, moved)
    return changes, ratios, moves


def rows_under_cap(basis: Basis, rows_of: Callable[[Basis], Pooled]) -> Pooled:
    """The ordinary rows, less those of the absent ties that the cap forbids."""
    model = basis.model
    assert model.constraint is not None
    marked = replace(model, effects=(*model.effects, model.constraint.excess(model.directed)))
    rows, mark = rows_of(Basis(marked, np.r_[basis.centre, 0], basis.expanded)), len(model.effects)
    allowed = rows.values[:, mark] == 0
    rows = rows._replace(values=np.delete(rows.values, mark, axis=1))
    return Pooled(*(part[allowed] for part in rows))
