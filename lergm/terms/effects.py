"""The two shapes of statistic that every term is made of.

A `CountEffect` weighs a distribution of counts, such as the degrees. A `PairEffect` adds up a
covariate over the ties. The kernels know these two shapes and no term by name.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

Counted = Literal[
    "degree", "odegree", "idegree", "esp", "dsp", "mutual", "linked", "trail", "cycle", "peers"
]

MAX_DECAY = 6.0
"""Beyond this, geometric weights are as good as linear."""

# How a pair's covariate follows from its sender's and its receiver's value.
SUM, MATCH, DISTANCE, SQUARED_DISTANCE, LISTED, TABLE, PRODUCT = range(7)
# A node's outgoing ties, its incoming ones, and those that go both ways.
OUT, IN, BOTH = range(3)


class Tally(NamedTuple):
    """Something that is counted for each node, tie or pair of a block.

    Beside degrees and shared partners: "mutual" is 1 for a returned tie, "linked" is 1 for a node
    with a tie either way, and "trail" and "cycle" number those of three and of four ties.
    "peers" is the number of a node's neighbours in one class, for each node and class.
    """

    counted: Counted
    sides: tuple[int, int] = (OUT, IN)
    """The ties of a pair's first and second node that lead to a partner, or continue a trail."""
    marks: bytes = b""
    """A class for each node, as int32. Nodes with a negative one are not counted, and neither are
    the shared partners of a pair from two classes."""
    alike: bool = False
    """Whether only ties inside a class count."""

    def among(self, classes: np.ndarray, alike: bool) -> Tally:
        return self._replace(marks=classes.astype(np.int32).tobytes(), alike=alike)


@dataclass(frozen=True, eq=False)
class Trait:
    """A number for each block, by which a statistic is multiplied."""

    label: str
    words: str
    """Finishes "in blocks with ..."."""
    of: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """From the sizes of some blocks, and their members end to end."""
    is_indicator: bool = False
    unit: float = 1.0
    """Its rough size, which estimators divide it by."""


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
    given: float | None = None
    """The coefficient, if it is not to be estimated. It may be infinite."""
    trait: Trait | None = None
    against: str = ""
    """If the degrees are held, a negative coefficient means that ties are more likely when this."""
    mode: int = 0
    """In a two-mode network, the mode whose nodes or pairs the statistic is about, if only one."""

    @property
    def statistic(self) -> str:
        """The label, less any trait."""
        return self.label.removeprefix(f"N({self.trait.label if self.trait else 1})~")

    def traits(self, sizes: np.ndarray, members: np.ndarray) -> np.ndarray:
        """What the statistic is multiplied by in each of these blocks."""
        return self.trait.of(sizes, members) if self.trait else np.ones(len(sizes))


@dataclass(frozen=True, eq=False, kw_only=True)
class CountEffect(Effect):
    """The sum of `weight(count, decay)` over nodes (degrees), ties (esp) or pairs (dsp, mutual)."""

    counted: Counted
    weight: Callable[[np.ndarray, Any], np.ndarray]
    decay: float | None = None
    decay_label: str | None = None
    """Set if the decay is estimated; `decay` is then where the search starts."""
    cutoff: float = np.inf
    """The largest count to which `weight` gives any."""
    tallies: tuple[tuple[Tally, float], ...] = ()
    """What is weighed, each with a factor, if it is not plainly `counted`."""

    @property
    def parts(self) -> tuple[tuple[Tally, float], ...]:
        return self.tallies or ((Tally(self.counted), 1.0),)


@dataclass(frozen=True, eq=False, kw_only=True)
class PairEffect(Effect):
    """The sum over ties of a covariate. Under MATCH, a negative value matches nothing."""

    form: int
    sender: np.ndarray
    receiver: np.ndarray
    listed: tuple[np.ndarray, np.ndarray] | None = None
    """Under LISTED: some pairs, and the covariate of each."""
    constant: bool = False
    """True for the number of ties itself, the model's intercept."""
    table: np.ndarray | None = None
    """Under TABLE: the covariate by the sender's value (rows) and the receiver's."""
    factors: tuple[PairEffect, ...] = ()
    """Under PRODUCT: those that are multiplied. None of them is a product."""

    @property
    def is_indicator(self) -> bool:
        """Whether the covariate says yes or no of a pair or its nodes, and so has no unit."""
        if self.form == SUM:
            return self.constant or bool(np.isin([self.sender, self.receiver], (0, 1)).all())
        if self.table is not None:
            return bool(np.isin(self.table, (0, 1, 2)).all())
        return self.form == MATCH or (
            self.form == PRODUCT and all(factor.is_indicator for factor in self.factors)
        )


def geometric_weight(count: np.ndarray, decay: Any, cutoff: float = np.inf) -> np.ndarray:
    """e^decay (1 - (1 - e^-decay)^count), and 0 above the cutoff. Decay 0 gives [count > 0]."""
    weight = np.exp(decay) * (1 - np.power(-np.expm1(-decay), count))
    return np.where(count <= cutoff, weight, 0.0)
