"""Maximum pseudolikelihood: a logistic regression of ties on their change statistics."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import logit

from lergm.estimation import estimability
from lergm.estimation.decays import Hold, runaway_decays
from lergm.estimation.mple.constrained_rows import rewiring_rows, rows_under_cap
from lergm.estimation.mple.rows import Rows, dense_rows, scaled_rows
from lergm.estimation.mple.sparse_rows import sparse_rows
from lergm.estimation.newton import inverse_among, maximise, maximise_near
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import report
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.parameters import CERTAIN, Model

_DECAY_MOVE = 0.5
_MOST_ROUNDS = 60
_SUSPECT_SIZE = 1000
"""A larger coefficient is checked at once, since rounds that chase an infinite one are slow."""
_WILD_SIZE = 30
"""A standardised coefficient of this size multiplies the odds by ten million million."""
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
        return _largest(self.basis.model, self.theta) > _WILD_SIZE

    @property
    def theta(self) -> np.ndarray:
        return self.basis.centre

    @property
    def coefficients(self) -> np.ndarray:
        return self.basis.coefficients(self.theta)[0]

    @property
    def information(self) -> np.ndarray:
        """The information about the parameters, if the rows were independent."""
        jacobian = self.basis.jacobian
        return jacobian.T @ self.rows.pseudolikelihood(self.coefficients)[2] @ jacobian

    @property
    def scoring_move(self) -> np.ndarray:
        score = self.rows.pseudolikelihood(self.coefficients)[1] @ self.basis.jacobian
        free = ~np.isin(np.arange(len(score)), self.basis.model.given_slots)
        return inverse_among(self.information, free) @ score


def _largest(model: Model, theta: np.ndarray) -> float:
    return float(np.abs(np.delete(theta, model.given_slots)).max(initial=0))


def rows_in_batch(within: WithinBlocks, basis: Basis, batch: int, graphs: Subgraphs) -> Rows:
    """Returns the unscaled rows of the observed dyads, in these graphs of the batch."""
    model, space = basis.model, within.observed_spaces[batch]
    sparse = within.split.batches[batch].sparse
    rows_of = partial(sparse_rows if sparse else dense_rows, graphs=graphs, space=space)
    if model.rewired:
        pooled = rewiring_rows(basis, graphs, space, sparse)
    else:
        pooled = rows_under_cap(basis, rows_of) if model.constraint else rows_of(basis)
    if not model.has_traits:
        return pooled
    return pooled._replace(values=pooled.values * basis.traits(graphs)[pooled.blocks])


def _observed_rows(within: WithinBlocks, task: tuple[int, int, np.ndarray, bool]) -> Rows:
    index, completion, centre, expanded = task
    chains = within.completions or [within.observed_chain()]
    basis = Basis(within.model, centre, expanded)
    pooled = rows_in_batch(within, basis, index, chains[completion][index])
    return pooled._replace(
        dyads=pooled.dyads / len(chains),
        ties=pooled.ties / len(chains),
        blocks=pooled.blocks + within.split.batches[index].first,
    )


def observed_rows(within: WithinBlocks, basis: Basis) -> Rows:
    """Returns the rows of all blocks, averaged over any completions.

    Dyads that an infinite coefficient decides are left out.
    """
    tasks = [
        (index, completion, basis.centre, basis.expanded)
        for index in range(len(within.split.batches))
        for completion in range(len(within.completions) or 1)
    ]
    rows = scaled_rows(run_tasks(_observed_rows, within, tasks), basis, within.split.sizes)
    for column, (effect, _) in enumerate(basis.columns):
        if effect.given is not None and abs(effect.given) >= CERTAIN:
            pull = np.sign(effect.given) * rows.values[:, column].round(9)
            if (rows.ties[pull < 0] > 0).any() or (rows.ties < rows.dyads)[pull > 0].any():
                raise estimability.contradicted(effect, "inside blocks")
            rows = rows.where(pull == 0)
            rows.values[:, column] = 0
    return rows


def estimated_part(rows: Rows, basis: Basis) -> tuple[Rows, list[str]]:
    """Returns the regression on the effects that are not given, and their labels."""
    given = np.array([effect.given is not None for effect, _ in basis.columns])
    labels = [effect.label for effect, _ in basis.columns if effect.given is None]
    if not given.any():
        return rows, labels
    offset = rows.log_odds(given * basis.coefficients(basis.centre)[0])
    return rows._replace(values=rows.values[:, ~given], offset=offset), labels


def _maximiser(model: Model, rows: Rows, labels: list[str]) -> np.ndarray:
    """Returns the columns' coefficients, searched from the model with the right density."""
    start = np.zeros(len(labels))
    if not labels:
        return start
    if intercept := model.intercept:
        column = labels.index(intercept.label)
        density = (rows.ties.sum() + 0.5) / (rows.dyads.sum() + 1)
        offset, factor = (
            np.average(v, weights=rows.dyads) for v in (rows.offset, rows.values[:, column])
        )
        start[column] = (logit(density) - offset) / factor
    return maximise(rows.pseudolikelihood, start)


def fit_linear(within: WithinBlocks, at: np.ndarray | None = None) -> Pseudofit:
    """Finds the MPLE with the decays held at their start or as in `at`, or raises `Inestimable`."""
    model, centre = within.model, within.model.origin()
    if at is not None:
        centre[model.decay_slots] = at[model.decay_slots]
    estimability.require_variation(within)
    report(_STAGE)
    basis = Basis(model, centre, expanded=False)
    rows = observed_rows(within, basis)
    estimated, labels = estimated_part(rows, basis)
    estimability.require_distinct_terms(estimated, labels)
    if model.curved_effects and at is None:
        expanded = replace(basis, expanded=True)
        estimability.require_informed_decays(observed_rows(within, expanded), expanded)
    theta, coefficients = centre.copy(), _maximiser(model, estimated, labels)
    if labels:
        estimability.require_finite_estimate(estimated, coefficients, labels)
    theta[[model.labels.index(label) for label in labels]] = coefficients
    return Pseudofit(replace(basis, centre=theta), rows)


def fit_curved(within: WithinBlocks, start: np.ndarray) -> Pseudofit:
    """Finds the MPLE with the decays too: maximises near the current ones, moves, and repeats."""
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
        if _largest(model, ahead) > _SUSPECT_SIZE:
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
    """Fits the pair effects alone. Returns all the model's parameters, and the log-likelihood."""
    model = within.model
    theta = model.origin()
    if not model.pair_effects:
        return theta, -float(within.observed_dyads.sum() * np.log(2))
    simpler = replace(model, effects=tuple(model.pair_effects))
    basis = Basis(simpler, simpler.origin())
    rows = observed_rows(replace(within, model=simpler, completions=()), basis)
    rows, labels = estimated_part(rows, basis)
    coefficients = _maximiser(simpler, rows, labels)
    theta[[model.labels.index(label) for label in labels]] = coefficients
    return theta, rows.pseudolikelihood(coefficients)[0]
