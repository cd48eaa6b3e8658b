"""What a constraint leaves to estimate in the blocks at hand."""

from dataclasses import replace

import numpy as np

from lergm.errors import LergmError, counted
from lergm.estimation.estimability import Inestimable, listed, redundant_columns, require_variation
from lergm.estimation.mple.pseudofit import estimated_part, observed_rows
from lergm.estimation.units import standardised
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis


def without_constant_terms(within: WithinBlocks) -> tuple[WithinBlocks, list[str]]:
    """Drops the terms that only these blocks make constant, such as a match on the block."""
    model, constraint = within.model, within.model.constraint
    if constraint is None:
        return within, []
    require_variation(within)
    if not constraint.fixes_ties:
        _require_room_under_cap(within)
        return within, []
    scaled = standardised(model)[0]
    basis = Basis(scaled, scaled.origin(), expanded=False)
    rows, labels = estimated_part(observed_rows(replace(within, model=scaled), basis), basis)
    redundant = redundant_columns(rows.gram(np.ones(len(rows.dyads))))
    if labels and len(redundant) == len(labels):
        raise Inestimable(
            f"Nothing is left to estimate: when {constraint.meaning}, no rewiring of these blocks "
            f"changes {listed(labels)}. Use fewer blocks, other terms or no constraint."
        )
    notes = [
        f"{labels[column]} was dropped: under the constraint, "
        + (
            f"it follows from {listed([labels[other] for other in others])} in these blocks."
            if others
            else "no rewiring of these blocks changes it."
        )
        for column, others in redundant.items()
    ]
    kept = set(model.labels) - {labels[column] for column in redundant}
    return replace(within, model=model.keeping(kept)), notes


def _require_room_under_cap(within: WithinBlocks) -> None:
    model = within.model
    assert model.constraint is not None and model.constraint.cap is not None
    ties = np.vstack([graphs.ties() for graphs in within.observed_chain()])
    sent, cap = np.bincount((ties[:, 0] if model.directed else ties).ravel()), model.constraint.cap
    if over := int((sent > cap).sum()):
        raise LergmError(
            f"The data break the constraint {model.constraint}: inside their blocks, "
            f"{counted(over, 'node has', 'nodes have')} more than {counted(cap, 'tie')}"
            f"{' going out' if model.directed else ''}. Raise the cap to {sent.max()}, or check "
            "the direction in which the network was read."
        )
    sizes = within.split.sizes
    allowed = np.repeat(np.minimum(sizes - 1, cap), sizes)
    if within.unobserved and within.incomplete:
        members = np.concatenate([graphs.members for graphs in within.observed_chain()])
        allowed = allowed[~within.unobserved.silent[members]]
    if sent.sum() == allowed.sum():
        raise Inestimable(
            "edges is on its boundary: every node has as many ties as the cap allows, so the "
            f"estimate would be infinite. Use the constraint '{'o' * model.directed}degrees'."
        )
