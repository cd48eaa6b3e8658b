"""Covariates are centred and scaled for the estimators, and the results turned back."""

from dataclasses import replace

import numpy as np

from lergm.terms.effects import Effect, in_standard_units
from lergm.terms.model import Model


def standardised(model: Model) -> tuple[Model, np.ndarray]:
    """An equivalent model, and the matrix that turns its parameters into those of `model`."""
    to_user = np.eye(len(model.labels))
    effects: list[Effect] = []
    for effect, slot in model.slots.items():
        scaled, centre, unit = in_standard_units(effect, centred=model.intercept is not None)
        to_user[slot, slot] = 1 / unit
        if model.intercept and centre:
            to_user[model.slots[model.intercept], slot] = -centre / unit
        effects.append(scaled)
    return replace(model, effects=tuple(effects)), to_user
