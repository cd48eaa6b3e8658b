"""The two shapes of statistic that every term is made of.

A `CountEffect` weighs a distribution of counts, such as the degrees. A `PairEffect` adds up a
covariate over the ties. The kernels know these two shapes and no term by name.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lergm.network import PairValues

Counted = Literal["degree", "odegree", "idegree", "esp", "dsp", "mutual"]

# How a pair's covariate follows from its sender's and its receiver's value.
SUM, MATCH, DISTANCE, SQUARED_DISTANCE, LISTED = range(5)


@dataclass(frozen=True, eq=False, kw_only=True)
class Effect:
    """One statistic with one coefficient.

    A positive coefficient means that ties are more likely when `favours`; `readings` spell out
    a positive and a negative one where that is easily misread. Under offset scaling, `offset`
    times the logarithm of the block's size is added to the coefficient.
    """

    label: str
    favours: str
    readings: tuple[str, ...] = ()
    offset: int = 0
    mechanism: str = ""
    """What a positive coefficient shows, once popularity has been ruled out."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CountEffect(Effect):
    """The sum of `weight(count, decay)` over nodes (degrees), ties (esp) or pairs (dsp, mutual)."""

    counted: Counted
    weight: Callable[[np.ndarray, Any], np.ndarray]
    decay: float | None = None
    decay_label: str | None = None
    """Set if the decay is estimated; `decay` is then where the search starts."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PairEffect(Effect):
    """The sum over ties of a covariate. Under MATCH, a negative value matches nothing."""

    form: int
    sender: np.ndarray
    receiver: np.ndarray
    listed: PairValues | None = None
    constant: bool = False
    """True for the number of ties itself, the model's intercept."""

    @property
    def is_indicator(self) -> bool:
        """Whether the covariate says yes or no of a pair or its nodes, and so has no unit."""
        if self.form == SUM:
            return self.constant or bool(np.isin([self.sender, self.receiver], (0, 1)).all())
        return self.form == MATCH


def geometric_weight(count: np.ndarray, decay: Any, cutoff: float = np.inf) -> np.ndarray:
    """e^decay (1 - (1 - e^-decay)^count), and 0 above the cutoff. Decay 0 gives [count > 0]."""
    weight = np.exp(decay) * (1 - np.power(-np.expm1(-decay), count))
    return np.where(count <= cutoff, weight, 0.0)
