"""Maximum pseudolikelihood: a logistic regression of ties on their change statistics."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import logit

from lergm.estimation import estimability
from lergm.estimation.decays import Hold, runaway_decays
from lergm.estimation.mple.constrained_rows import rewiring_rows, rows_under_cap
from lergm.estimation.mple.rows import Pooled, Rows, dense_rows, scaled_rows
from lergm.estimation.mple.sparse_rows import sparse_rows
from lergm.estimation.newton import inverse, maximise, maximise_near
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import report
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis
from lergm.terms.counting.subgraphs import Subgraphs

_DECAY_MOVE = 0.5
_MOST_ROUNDS = 60
_SUSPECT_SIZE = 1000
"""Of a coefficient. Rounds that chase an infinite one are slow, so it is checked at once."""
_WILD_SIZE = 30
"""Of a standardised coefficient: it multiplies the odds by ten million million."""
_STAGE = "Step 2: maximum pseudolikelihood"


@dataclass(frozen=True, eq=False)
class Pseudofit:
    """The maximiser is the centre of `basis`, whose columns `rows` holds, unless `trouble`."""

    basis: Basis
    rows: Rows
    trouble: tuple[str, ...] = ()
    runaway: tuple[Hold, ...] = ()

    def lacking(self, runaway: tuple[Hold, ...]) -> "Pseudofit":
        return replace(self, trouble=tuple(hold.lack for hold in runaway), runaway=runaway)

    @property
    def is_wild(self) -> bool:
        """Whether some term hardly varies, so that its coefficient is large beyond meaning."""
        return bool(np.abs(self.theta).max() > _WILD_SIZE)

    @property
    def theta(self) -> np.ndarray:
        return self.basis.centre

    @property
    def coefficients(self) -> np.ndarray:
        return self.basis.coefficients(self.theta)[0]

    @property
    def information(self) -> np.ndarray:
        """About the parameters, if ties were independent."""
        jacobian = self.basis.jacobian
        return jacobian.T @ self.rows.pseudolikelihood(self.coefficients)[2] @ jacobian

    @property
    def scoring_move(self) -> np.ndarray:
        score = self.rows.pseudolikelihood(self.coefficients)[1] @ self.basis.jacobian
        return inverse(self.information) @ score


def batch_rows(basis: Basis, graphs: Subgraphs, sparse: bool) -> Pooled:
    pooled = _rows_without_traits(basis, graphs, sparse)
    if not basis.model.has_traits:
        return pooled
    return pooled._replace(values=pooled.values * basis.traits(graphs)[pooled.blocks])


def _rows_without_traits(basis: Basis, graphs: Subgraphs, sparse: bool) -> Pooled:
    if basis.model.rewired:
        return rewiring_rows(basis, graphs, sparse)
    rows_of = partial(sparse_rows if sparse else dense_rows, graphs=graphs)
    return rows_under_cap(basis, rows_of) if basis.model.constraint else rows_of(basis)


def _observed_rows(within: WithinBlocks, task: tuple[int, np.ndarray, bool]) -> Pooled:
    index, centre, expanded = task
    batch = within.split.batches[index]
    pooled = batch_rows(Basis(within.model, centre, expanded), batch.graphs, batch.sparse)
    return pooled._replace(blocks=pooled.blocks + batch.first)


def observed_rows(within: WithinBlocks, basis: Basis) -> Rows:
    tasks = [(index, basis.centre, basis.expanded) for index in range(len(within.split.batches))]
    return scaled_rows(run_tasks(_observed_rows, within, tasks), basis, within.split.sizes)


def _maximiser(within: WithinBlocks, basis: Basis, rows: Rows) -> np.ndarray:
    """The columns' coefficients, searched from the model with the right density."""
    start = np.zeros(len(basis.columns))
    if intercept := within.model.intercept:
        column = basis.columns.index((intercept, 0))
        density = (rows.ties.sum() + 0.5) / (rows.dyads.sum() + 1)
        offset, factor = (
            np.average(v, weights=rows.dyads) for v in (rows.offset, rows.values[:, column])
        )
        start[column] = (logit(density) - offset) / factor
    return maximise(rows.pseudolikelihood, start)


def fit_linear(within: WithinBlocks, at: np.ndarray | None = None) -> Pseudofit:
    """The MPLE with estimated decays held at their start, or as in `at`. Raises `Inestimable`."""
    model, centre = within.model, within.model.origin()
    if at is not None:
        centre[model.decay_slots] = at[model.decay_slots]
    estimability.require_variation(within.split)
    report(_STAGE)
    basis = Basis(model, centre, expanded=False)
    rows = observed_rows(within, basis)
    labels = [effect.label for effect, _ in basis.columns]
    estimability.require_distinct_terms(rows, labels)
    if model.curved_effects and at is None:
        expanded = replace(basis, expanded=True)
        estimability.require_informed_decays(observed_rows(within, expanded), expanded)
    coefficients = _maximiser(within, basis, rows)
    estimability.require_finite_estimate(rows, coefficients, labels)
    return Pseudofit(replace(basis, centre=basis.centre + coefficients @ basis.jacobian), rows)


def fit_curved(within: WithinBlocks, start: np.ndarray) -> Pseudofit:
    """The MPLE with the decays estimated: maximise near the current decays, move, repeat."""
    model, theta = within.model, start
    for _ in range(_MOST_ROUNDS):
        report(_STAGE, values=dict(zip(model.labels, theta, strict=True)))
        basis = Basis(model, theta)
        here = Pseudofit(basis, observed_rows(within, basis))
        ahead = maximise_near(basis, here.rows.pseudolikelihood, _DECAY_MOVE)
        # On its way, a search can touch a limit and turn back.
        if (runaway := runaway_decays(within, theta)) and runaway_decays(within, ahead):
            return here.lacking(runaway)
        if np.abs(ahead - theta)[model.decay_slots].max() < 1e-6:
            return Pseudofit(replace(basis, centre=ahead), here.rows, _trouble_at(within, ahead))
        if np.abs(ahead).max() > _SUSPECT_SIZE:
            if runaway := runaway_decays(within, theta, here.scoring_move):
                return here.lacking(runaway)
            if trouble := _trouble_at(within, ahead):
                return replace(here, trouble=trouble)
        theta = ahead
    unsettled = "The search for the decays did not settle. Fix them, as in gwesp(0.5)."
    return replace(here, trouble=(unsettled,))


def _trouble_at(within: WithinBlocks, theta: np.ndarray) -> tuple[str, ...]:
    """Terms that could be estimated at the starting decays may be beyond it at the final ones."""
    try:
        fit_linear(within, at=theta)
    except estimability.Inestimable as error:
        return (f"At the estimated decays the model has no finite estimate. {error}",)
    return ()


def fit_independent(within: WithinBlocks) -> tuple[np.ndarray, float]:
    """The exact fit of the pair effects alone: parameters of the whole model, log-likelihood."""
    model = within.model
    theta = model.origin()
    if not model.pair_effects:
        return theta, -float(within.split.dyads.sum() * np.log(2))
    simpler = replace(within, model=replace(model, effects=tuple(model.pair_effects)))
    basis = Basis(simpler.model, simpler.model.origin())
    rows = observed_rows(simpler, basis)
    coefficients = _maximiser(simpler, basis, rows)
    theta[[model.slots[effect] for effect in model.pair_effects]] = coefficients
    return theta, rows.pseudolikelihood(coefficients)[0]
