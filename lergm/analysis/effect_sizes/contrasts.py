"""The effect of each term on the log-odds of a tie, on average over pairs.

A coefficient is that effect only in a plain model. Beside the product a:b, the coefficient of a is
its effect where b is 0, which depends on b's origin. The average effect does not:

    effect of a = θ_a + θ_a:b * (the mean of b over pairs)

Traits of blocks in N() enter like b. Scaling multiplies the effect, or adds an offset to it.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.effect_sizes.design import block_traits
from lergm.terms.counting.pairs import gather_covariates
from lergm.terms.effects import Effect, PairEffect
from lergm.terms.parameters import Model


class Contrasts(NamedTuple):
    """The average effects are `weights @ theta + offsets`, with a row for each effect."""

    weights: pd.DataFrame
    offsets: pd.Series


def term_of(label: str) -> str:
    """Returns a label less its levels, which is the same for all statistics of one term."""
    return re.sub(r"\[.*?\](?=:|$)", "", label)


def factors_of(effect: Effect) -> tuple[Effect, ...]:
    """Returns the effects whose product this one is, or else the effect itself."""
    return effect.factors if isinstance(effect, PairEffect) and effect.factors else (effect,)


def parts_of(effect: Effect) -> Counter[str]:
    """Returns the labels of all that is multiplied in the statistic: covariates and traits."""
    traits = effect.trait.label.split(":") if effect.trait else []
    return Counter([*(f.statistic for f in factors_of(effect)), *(f"N({t})" for t in traits)])


def modified_by(model: Model, effect: Effect) -> list[Effect]:
    """Returns the effects whose statistic is this one's times something more."""
    own = parts_of(effect)
    products = (other for other in model.effects if other.trait or len(factors_of(other)) > 1)
    return [other for other in products if parts_of(other) > own]


def multipliers(
    model: Model, effect: Effect, ends: np.ndarray, labels: np.ndarray
) -> Iterator[tuple[Effect, np.ndarray]]:
    """Yields each effect that rises with this one's statistic, and by how much for each pair."""
    yield effect, np.ones(len(ends))
    for other in modified_by(model, effect):
        rest, values = parts_of(other) - parts_of(effect), np.ones(len(ends))
        for factor in factors_of(other):
            if isinstance(factor, PairEffect) and rest[factor.statistic]:
                rest -= Counter([factor.statistic])
                covariate = gather_covariates([factor], model.n_nodes, model.directed)
                values = values * covariate.of(*ends.T)[:, 0]
        # What is left are traits, which some effect of the model has by themselves.
        for holder in (each for each in model.effects if each.trait) if rest else ():
            if parts_of(holder) - Counter(f.statistic for f in factors_of(holder)) == rest:
                values, rest = values * block_traits(holder, labels)[labels[ends[:, 0]]], Counter()
        if not rest:
            yield other, values


def average_contrasts(model: Model, ends: np.ndarray, labels: np.ndarray, size: int) -> Contrasts:
    """Averages over these pairs. Under scaling, the effects are those in a block of `size`."""
    sizes, effects = np.array([size]), [effect.label for effect in model.effects]
    weights = np.zeros((len(effects), len(model.labels)))
    for row, effect in enumerate(model.effects):
        for other, values in multipliers(model, effect, ends, labels):
            weights[row, model.slots[other]] = values.mean() if len(values) else other is effect
    offsets = [model.offsets(effect, sizes)[0] for effect in model.effects]
    weights *= model.factors(sizes)[0]
    return Contrasts(pd.DataFrame(weights, effects, model.labels), pd.Series(offsets, effects))
