"""Leaves the unobserved pairs out of the pseudolikelihood's rows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lergm.estimation.mple.rows import Pooled
from lergm.network import PairValues, Unobserved
from lergm.terms.basis import Basis
from lergm.terms.effects import LISTED, SUM, PairEffect
from lergm.terms.model import Model


def rows_of_observed_pairs(
    basis: Basis, unobserved: Unobserved, rows_of: Callable[[Basis], Pooled]
) -> Pooled:
    """Two further covariates mark the others, so that no kernel needs to know of them."""
    marked = Basis(_marked(basis.model, unobserved), np.r_[basis.centre, 0, 0], basis.expanded)
    rows, marks = rows_of(marked), len(basis.model.pair_effects) + np.arange(2)
    kept = ~rows.values[:, marks].any(axis=1)
    rows = Pooled(*(part[kept] for part in rows))
    return rows._replace(values=np.delete(rows.values, marks, axis=1))


def _marked(model: Model, unobserved: Unobserved) -> Model:
    silent, none = unobserved.silent.astype(float), np.zeros(model.n_nodes)
    listed = PairValues(unobserved.pairs, np.ones(len(unobserved.pairs)))
    receiver = none if model.directed else silent
    marks = (
        PairEffect(label="silent", favours="", form=SUM, sender=silent, receiver=receiver),
        PairEffect(
            label="listed", favours="", form=LISTED, sender=none, receiver=none, listed=listed
        ),
    )
    return replace(model, effects=(*model.effects, *marks))
