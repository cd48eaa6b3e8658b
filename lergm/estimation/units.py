"""Covariates are centred and scaled for the estimators, and the results turned back.

So neither a covariate's unit nor its origin decides whether a model can be estimated. A shift of a
covariate is made up for by the terms that it multiplies: (x - c) m = x m - c m. It is therefore
centred only if the model has those terms; for a plain covariate, that is the intercept.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple, TypeVar

import numpy as np

from lergm.terms.effects import DISTANCE, SUM, Effect, PairEffect
from lergm.terms.model import Model

AnyEffect = TypeVar("AnyEffect", bound=Effect)


class _Scaled(NamedTuple):
    """An effect whose covariate is (the user's - centre) / unit."""

    effect: PairEffect
    centre: float = 0.0
    unit: float = 1.0


def standardised(model: Model) -> tuple[Model, np.ndarray]:
    """Returns an equivalent model, and the matrix that turns its parameters into `model`'s."""
    to_user = np.eye(len(model.labels))
    effects: list[Effect] = []
    for effect, slot in model.slots.items():
        if effect.given is not None:
            effects.append(without_unit(effect) if np.isinf(effect.given) else effect)
            continue
        if isinstance(effect, PairEffect):
            effect, to_user[:, slot] = _standardised_covariate(model, effect)
        if (trait := effect.trait) and trait.unit != 1:
            scaled = replace(trait, of=lambda *blocks, t=trait: t.of(*blocks) / t.unit, unit=1)
            effect = replace(effect, trait=scaled)
            to_user[:, slot] /= trait.unit
        effects.append(effect)
    return replace(model, effects=tuple(effects)), to_user


def without_unit(effect: AnyEffect) -> AnyEffect:
    """Returns the effect with a covariate of about 1, as an infinite coefficient needs it."""
    if not isinstance(effect, PairEffect):
        return effect
    return _product(effect, [_scaled(factor) for factor in effect.factors or [effect]])  # type: ignore[return-value]


def _standardised_covariate(model: Model, effect: PairEffect) -> tuple[PairEffect, np.ndarray]:
    """Returns the standardised effect, and its covariate as a weighted sum of the user's."""
    factors = list(effect.factors or [effect])
    slots = {
        _key(other, list(other.factors or [other])): model.slots[other]
        for other in model.pair_effects
        if other.given is None
    }

    def slot_without(dropped: tuple[int, ...]) -> int | None:
        return slots.get(_key(effect, [f for at, f in enumerate(factors) if at not in dropped]))

    # Where the number of ties is held, a covariate tells only by its spread.
    by_spread = model.rewired and not effect.factors
    parts, centred = [], list[int]()
    for at, factor in enumerate(factors):
        can_shift = all(slot_without((*others, at)) is not None for others in _subsets(centred))
        parts.append(_scaled(factor, can_shift, by_spread))
        centred += [at] * (parts[-1].centre != 0)
    weights = np.zeros(len(model.labels))
    for dropped in _subsets(centred):
        slot = slot_without(dropped) if dropped else model.slots[effect]
        weights[slot] += np.prod([-parts[at].centre for at in dropped])
    return _product(effect, parts), weights / np.prod([part.unit for part in parts])


def _key(effect: Effect, factors: list[PairEffect]) -> tuple[str, ...]:
    """Names the product of these factors in the blocks' trait of `effect`, whatever their order."""
    names = sorted(factor.statistic for factor in factors if not factor.constant)
    return (effect.trait.label if effect.trait else "", *names)


def _subsets(items: list[int]) -> list[tuple[int, ...]]:
    return [subset for size in range(len(items) + 1) for subset in combinations(items, size)]


def _product(effect: PairEffect, parts: list[_Scaled]) -> PairEffect:
    factors = tuple(part.effect for part in parts)
    return replace(effect, factors=factors) if effect.factors else factors[0]


def _scaled(effect: PairEffect, can_shift: bool = False, by_spread: bool = False) -> _Scaled:
    """Standardises an effect that is no product."""
    if effect.is_indicator:
        return _Scaled(effect)
    if effect.table is not None:
        unit = float(np.abs(effect.table).max())
        return _Scaled(replace(effect, table=effect.table / unit), 0, unit)
    if effect.listed:
        pairs, values = effect.listed
        unit = float(np.abs(values).max(initial=0)) or 1.0
        return _Scaled(replace(effect, listed=(pairs, values / unit)), 0, unit)
    ends = np.array([effect.sender, effect.receiver])
    middles = np.median(ends, axis=1, keepdims=True)
    centre = float(middles.sum()) * (effect.form == SUM)
    # A zero among the values is near enough, and may be a boundary, which centring would hide.
    has_zero = ((ends.min(axis=1) <= 0) & (ends.max(axis=1) >= 0)).all()
    if centre == 0 or (can_shift and not has_zero):
        ends -= middles
    else:
        centre = 0.0
    spread = ends - np.median(ends, axis=1, keepdims=True) if by_spread else ends
    unit = float(np.sqrt((spread**2).mean())) or float(np.abs(ends).max()) or 1.0
    scaled = replace(effect, sender=ends[0] / unit, receiver=ends[1] / unit)
    return _Scaled(scaled, centre, unit if effect.form in (SUM, DISTANCE) else unit**2)
