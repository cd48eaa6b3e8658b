"""The changes that a scenario makes, read from what the user gave."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.effect_sizes.contrasts import term_of
from lergm.analysis.fit_data import FitData
from lergm.analysis.fitted import FittedModel
from lergm.analysis.profiles.names import block_names
from lergm.blocks.known import known_blocks
from lergm.errors import LergmError, counted, suggestion
from lergm.network.unobserved import node_positions
from lergm.terms.effects import DISTANCE, MATCH, SQUARED_DISTANCE, CountEffect, Effect, PairEffect
from lergm.terms.formula import parse_formula
from lergm.terms.model import Model

SHUFFLE = "shuffle"


class Parameters(NamedTuple):
    within: np.ndarray
    between: np.ndarray


def usual_changes(fit: FitData) -> dict[str, dict[str, Any]]:
    """Returns the changes that a fit invites, by title, as arguments of `Fit.what_if`."""
    changes: dict[str, dict[str, Any]] = {}
    fitted = fit.fitted
    for model in [fitted.within.model, *[fitted.between_model] * (fit.blocks.k > 1)]:
        for effect in model.effects:
            if effect.statistic != "edges" and effect.given is None:
                change = changes.setdefault(_absence_of(effect), {"coefficients": {}})
                change["coefficients"][effect.label] = 0
    for name in fit.settings.attributes():
        if name != fit.settings.blocks or not fit.settings.constraints:
            changes[f"{name} mixed at random"] = {"nodes": {name: SHUFFLE}}
    return changes


def _absence_of(effect: Effect) -> str:
    if isinstance(effect, CountEffect) and effect.counted in ("esp", "mutual"):
        return "No closure" if effect.counted == "esp" else "No reciprocity"
    term = term_of(effect.statistic)
    if isinstance(effect, PairEffect) and effect.form in (MATCH, DISTANCE, SQUARED_DISTANCE):
        return f"No homophily by {attribute_of(effect)}"
    return f"No effect of {term}"


def attribute_of(effect: PairEffect) -> str:
    """Returns what stands first in the brackets of a term about an attribute."""
    inside = effect.statistic.removeprefix("offset(").partition("(")[2]
    return inside.split(inside[0])[1] if inside[0] in "'\"" else inside.rpartition(")")[0]


def changed_coefficients(
    fitted: FittedModel, coefficients: Mapping[str, float] | None
) -> tuple[Parameters, list[str]]:
    """Returns the values that are set, with NaN for all others, and each change in words."""
    models = {scope: fitted.model_of(scope) for scope in Parameters._fields}
    values = {scope: np.full(len(model.labels), np.nan) for scope, model in models.items()}
    if not isinstance(coefficients, Mapping | pd.Series | None):
        raise LergmError("Give the coefficients by term, as in {'gwesp': 0}.")
    words = []
    for key, value in ({} if coefficients is None else coefficients).items():
        # The rows of `Fit.estimates` are named by a scope and a term.
        key = ": ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if not (isinstance(value, Real) and np.isfinite(float(value))):
            raise LergmError(f"The coefficient of {key} must be a finite number, not {value!r}.")
        scope, _, term = (part.strip() for part in key.partition(":"))
        scopes, term = ([scope], term) if scope in models else (list(models), key.strip())
        slots = {scope: _slots(fitted, models[scope], term) for scope in scopes}
        if not any(slots.values()):
            labels = dict.fromkeys(label for scope in scopes for label in models[scope].labels)
            raise LergmError(f"The model has no coefficient '{key}'. {suggestion(term, labels)}")
        for scope, own in slots.items():
            if value < 0 and set(own) & set(models[scope].decay_slots):
                raise LergmError("A decay cannot be negative. Use 0 or more.")
            values[scope][own] = value
        where = "" if len(scopes) > 1 else f" {scopes[0]} blocks"
        words.append(f"the coefficient of {term}{where} were {float(value):g}")
    return Parameters(**values), words


def _slots(fitted: FittedModel, model: Model, term: str) -> list[int]:
    """Finds a term by its label, by its name alone, or as a formula would spell it."""
    if term in model.labels:
        return [model.labels.index(term)]
    try:
        labels = {e.label for call in parse_formula(term) for e in call.effects(fitted.network)}
    except LergmError:
        labels = set()
    return [
        slot
        for effect, slot in model.slots.items()
        if effect.statistic in labels or effect.statistic.partition("(")[0] == term
    ]


def changed_nodes(
    fit: FitData, given: Any, rng: np.random.Generator
) -> tuple[FittedModel, dict[str, str]]:
    """Returns the model with the new attributes, and each changed column with its words."""
    if not isinstance(given, Mapping | pd.DataFrame | None):
        raise LergmError(
            "Give the new attributes as a table of nodes, or by column, as in {'sex': 'shuffle'}."
        )
    net, words = fit.network, {}
    nodes, order = net.nodes.copy(), rng.permutation(net.n_nodes)
    if net.modes is not None:
        # Values are shuffled inside each mode.
        order[np.argsort(net.modes, kind="stable")] = order[
            np.argsort(net.modes[order], kind="stable")
        ]
    for name, values in ({} if given is None else given).items():
        old = net.attribute(name)
        if isinstance(values, str) and values == SHUFFLE:
            nodes[name] = old.iloc[order].set_axis(old.index)
            words[str(name)] = f"{name} were shuffled among the nodes"
            continue
        new = _column(old, values)
        if count := int(((new != old.astype(object)) & ~(new.isna() & old.isna())).sum()):
            kept = isinstance(old.dtype, pd.CategoricalDtype) and new.dropna().isin(old).all()
            nodes[name] = new.astype(old.dtype) if kept else new.infer_objects()
            words[str(name)] = f"{name} were changed for {counted(count, 'node')}"
    changed = fit.fitted.with_nodes(nodes)
    if fit.settings.blocks in words:
        changed = replace(changed, labels=_new_labels(fit, changed))
    return changed, words


def _column(old: pd.Series, values: Any) -> pd.Series:
    """Returns the column after `values`: some by id, one for each node in order, or one for all."""
    new = old.to_numpy(object, na_value=np.nan).copy()
    if isinstance(values, Mapping | pd.Series):
        values = pd.Series(values)
        places = node_positions(values.index, old.index, f"The new '{old.name}'")
        new[places] = values.to_numpy(object, na_value=np.nan)
    elif pd.api.types.is_list_like(values) and len(values) != len(old):
        raise LergmError(
            f"The new '{old.name}' has {counted(len(values), 'value')} for "
            f"{counted(len(old), 'node')}. Give one for each node, or give them by id."
        )
    else:
        new[:] = values
    return pd.Series(new, old.index, object)


def _new_labels(fit: FitData, changed: FittedModel) -> np.ndarray:
    """Returns the blocks after nodes have moved among them, numbered as the fit has them."""
    name = str(fit.settings.blocks)
    factors = fit.between_estimate.heterogeneity
    if fit.settings.constraints or (factors and factors.held):
        raise LergmError(
            f"Nodes cannot move to another '{name}', since the model holds numbers of ties as "
            "observed. Shuffle another attribute, or fit without a constraint."
        )
    before, after = known_blocks(fit.network, name), known_blocks(changed.network, name)
    numbers = pd.Index(block_names(before)).get_indexer(block_names(after))
    if after.k != before.k or (numbers < 0).any():
        raise LergmError(f"Nodes can move among the blocks, but keep each '{name}' and add none.")
    return numbers[after.labels].astype(after.labels.dtype)
