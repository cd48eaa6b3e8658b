"""Statistics that are as low or as high as they can be, whose estimates are infinite.

The likelihood then grows for ever along one coefficient. Its limit is the model that allows only
the networks on that boundary, so the coefficient is given an infinite value and the rest is fitted.
"""

from dataclasses import replace

import numpy as np

from lergm.estimation.estimability import listed, redundant_columns
from lergm.estimation.mple.pseudofit import fit_independent, observed_rows
from lergm.estimation.result import Estimate
from lergm.estimation.units import without_unit
from lergm.simulation.chains import Chain, WithinBlocks, sample
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.effects import CountEffect, Effect
from lergm.terms.model import Model, with_constraint

Limits = dict[str, float]
"""By label: minus or plus infinity, or NaN where the data say nothing."""

_SWEEPS_TO_REACH = 50
_NOTHING = 1e-9
_PAIRS_ANYWHERE = 20_000


def boundary_limits(within: WithinBlocks, to_user: np.ndarray) -> Limits:
    """`to_user` shows which covariates were centred: their boundary involves the intercept."""
    model = within.model
    alone = {e.label for e, slot in model.slots.items() if np.count_nonzero(to_user[:, slot]) == 1}
    limits: Limits = {}
    # Pairs that an infinite coefficient decides may be all that another term could learn from.
    for later in (False, True):
        free = replace(within, model=with_constraint(giving(model, limits), None))
        basis = Basis(free.model, free.model.origin(), expanded=False)
        rows, found = observed_rows(free, basis), {}
        tied, untied = rows.ties > 0, rows.ties < rows.dyads * (1 - _NOTHING)
        for (effect, _), values in zip(basis.columns, rows.values.T, strict=True):
            if effect.given is not None or effect is model.intercept or effect.label not in alone:
                continue
            up, down = values > _NOTHING, values < -_NOTHING
            can_fall, can_rise = (
                (up & tied | down & untied).any(),
                (up & untied | down & tied).any(),
            )
            if can_fall != can_rise and not later:
                found[effect.label] = np.inf if can_fall else -np.inf
            elif not (can_fall or can_rise):
                unseen = isinstance(effect, CountEffect) and not (later or effect.trait)
                found[effect.label] = -np.inf if unseen else np.nan
        limits |= _on_a_bound(within, found)
    limits |= dict.fromkeys(
        _absorbed_by_blocks(replace(within, model=giving(model, limits))), np.nan
    )
    return {label: limits[label] for label in model.labels if label in limits}


def _absorbed_by_blocks(within: WithinBlocks) -> list[str]:
    """Returns the attribute terms that repeat earlier ones inside blocks, but not in all pairs.

    A match does if each block has one level of its attribute.
    """
    model = within.model
    effects = [effect for effect in model.pair_effects if effect.given is None and not effect.trait]
    if model.rewired or len(effects) < 2 or len(within.split.sizes) == 1:
        return []
    effects.sort(key=lambda effect: not effect.constant)
    columns = [model.pair_effects.index(effect) for effect in effects]
    rows = observed_rows(within, Basis(model, model.origin(), expanded=False))
    inside = rows.gram(np.ones(len(rows.dyads)))[np.ix_(columns, columns)]
    pairs = np.random.default_rng(0).integers(model.n_nodes, size=(_PAIRS_ANYWHERE, 2))
    anywhere = model.covariates.of(*pairs[pairs[:, 0] != pairs[:, 1]].T)[:, columns]
    at_fault = redundant_columns(inside + anywhere.T @ anywhere)
    return [effects[column].label for column in redundant_columns(inside) if column not in at_fault]


def _on_a_bound(within: WithinBlocks, limits: Limits) -> Limits:
    """No single tie moves these statistics further. For a count, several ties together might."""
    suspects = [effect for effect in within.model.count_effects if effect.label in limits]
    inside = _off_bounds(within, within.observed_chain(), suspects)
    if inside and within.incomplete:
        # It is enough if the unobserved pairs can be filled in so as to reach the bound.
        held = replace(within, model=giving(within.model, limits))
        theta = fit_independent(held)[0]
        basis, start = Basis(held.model, theta, expanded=False), [held.observed_chain()]
        run = sample(held, start, theta, basis, 0, 1, _SWEEPS_TO_REACH, completing=True)
        inside &= _off_bounds(within, run.chains[0], suspects)
    return {label: limit for label, limit in limits.items() if label not in inside}


def _off_bounds(within: WithinBlocks, chain: Chain, effects: list[CountEffect]) -> set[str]:
    """Those that are neither 0 in every block nor at the most that its nodes can give."""
    basis, sizes = Basis(within.model, within.model.origin(), expanded=False), within.split.sizes
    values, off = np.vstack([block_statistics(basis, graphs) for graphs in chain]), set()
    for effect in effects:
        column = basis.columns.index((effect, 0))
        own, weights = values[:, column], basis.weights(sizes.max())[:, column]
        most = sizes * np.maximum.accumulate(weights)[sizes - 1]
        if not (np.allclose(own, 0) or ("degree" in effect.counted and np.allclose(own, most))):
            off.add(effect.label)
    return off


def giving(model: Model, limits: Limits) -> Model:
    """The model with these coefficients given. One that the data say nothing of is 0."""

    def given(effect: Effect) -> Effect:
        value = limits[effect.label]
        return replace(without_unit(effect), given=0.0 if np.isnan(value) else value)

    return replace(
        model, effects=tuple(given(e) if e.label in limits else e for e in model.effects)
    )


def limits_of(model: Model, theta: np.ndarray) -> Limits:
    """Those in a fit's estimates."""
    return {label: x for label, x in zip(model.labels, theta, strict=True) if not np.isfinite(x)}


def with_given_values(estimate: Estimate, model: Model, limits: Limits) -> Estimate:
    """The estimate as users see it: given values as they are, and in no diagnostics."""
    given = {e.label: e.given for e in model.effects if e.given is not None} | limits
    if not given:
        return estimate
    theta = np.array([given.get(*own) for own in zip(estimate.labels, estimate.theta, strict=True)])
    if diagnostics := estimate.diagnostics:
        labels = list(given)
        diagnostics = replace(
            diagnostics,
            table=diagnostics.table.drop(labels),
            traces=diagnostics.traces.drop(columns=labels),
            rounds=diagnostics.rounds.drop(columns=labels),
        )
    own = _notes(limits)
    notes = (*own, *estimate.notes) if estimate.converged else (*estimate.notes, *own)
    return replace(estimate, theta=theta, diagnostics=diagnostics, notes=notes)


def _notes(limits: Limits) -> list[str]:
    notes = []
    for limit, side, sign in ((-np.inf, "low", "minus"), (np.inf, "high", "plus")):
        if labels := [label for label, own in limits.items() if own == limit]:
            one = len(labels) == 1
            notes.append(
                f"Inside blocks, {listed(labels)} {'is' if one else 'are'} as {side} as "
                f"{'it' if one else 'they'} can be, so "
                f"{'its estimate is' if one else 'their estimates are'} {sign} infinity, without a "
                "standard error. That describes these data, and can be chance if few pairs are "
                "involved. The other terms are fitted among the networks of which the same is true."
            )
    if labels := [label for label, own in limits.items() if np.isnan(own)]:
        notes.append(
            f"Inside blocks, no observed pair tells anything about {listed(labels)} beyond the "
            "other terms, so there is no estimate. Simulations use 0. That is so if each block has "
            "one level of an attribute, whose effect then shows in its overall row."
        )
    return notes
