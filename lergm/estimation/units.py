"""Covariates are centred and scaled for the estimators, and the results turned back."""

from dataclasses import replace

import numpy as np

from lergm.network import PairValues
from lergm.terms.effects import DISTANCE, LISTED, SUM, Effect, PairEffect
from lergm.terms.model import Model


def standardised(model: Model) -> tuple[Model, np.ndarray]:
    """An equivalent model, and the matrix that turns its parameters into those of `model`."""
    to_user = np.eye(len(model.labels))
    effects: list[Effect] = []
    for effect in model.effects:
        if isinstance(effect, PairEffect) and not effect.is_indicator:
            slot = model.slots[effect]
            effect, centre, unit = _standardised(effect, centred=model.intercept is not None)
            to_user[slot, slot] = 1 / unit
            if model.intercept:
                to_user[model.slots[model.intercept], slot] = -centre / unit
        effects.append(effect)
    return replace(model, effects=tuple(effects)), to_user


def _standardised(effect: PairEffect, centred: bool) -> tuple[PairEffect, float, float]:
    if effect.form == LISTED and effect.listed:
        pairs, values = effect.listed
        unit = float(np.abs(values).max(initial=0)) or 1.0
        return replace(effect, listed=PairValues(pairs, values / unit)), 0, unit
    ends = np.array([effect.sender, effect.receiver])
    middles = np.median(ends, axis=1) * (centred or effect.form != SUM)
    ends -= middles[:, None]
    unit = float(np.sqrt((ends**2).mean())) or 1.0
    effect = replace(effect, sender=ends[0] / unit, receiver=ends[1] / unit)
    if effect.form == SUM:
        return effect, float(middles.sum()), unit
    return effect, 0, unit if effect.form == DISTANCE else unit**2
