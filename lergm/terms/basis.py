"""A model as a linear one near given parameters.

The weights of a curved term are expanded to second order in the decay. Its statistic and two
derivatives become three columns, whose coefficients follow from the term's two parameters. Rows of
change statistics or a sample, once taken, then serve all nearby parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from math import factorial
from typing import Any

import numpy as np

from lergm.terms.counting.increments import increment_table
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.effects import CountEffect, Effect
from lergm.terms.parameters import Model

_NUDGE = 2e-4


@dataclass(frozen=True, eq=False)
class Basis:
    """Columns: the pair effects, then the count effects, then any derivatives."""

    model: Model
    centre: np.ndarray
    expanded: bool = True

    @cached_property
    def columns(self) -> list[tuple[Effect, int]]:
        """Each column's effect and order of derivative."""
        plain: list[Effect] = [*self.model.pair_effects, *self.model.count_effects]
        curved = self.model.curved_effects if self.expanded else []
        return [(effect, 0) for effect in plain] + [(e, order) for e in curved for order in (1, 2)]

    def _derivative(self, of: Callable[[Any], np.ndarray], effect: CountEffect, order: int) -> Any:
        decay: Any = self.model.decay(effect, self.centre)
        if order == 0:
            return of(decay)
        above, below = of(decay + _NUDGE), of(decay - _NUDGE)
        if order == 1:
            return (above - below) / (2 * _NUDGE)
        return (above - 2 * of(decay) + below) / _NUDGE**2

    def weights(self, size: int) -> np.ndarray:
        """What each count (rows) in blocks of up to this size weighs in each column."""
        return self._table("weights", size, 1, lambda effect, *at: effect.weight(*at))

    def increments(self, size: int) -> np.ndarray:
        """What each increment (rows) in blocks of up to this size adds to each column."""
        of = partial(increment_table, further=self.model.further)
        return self._table("increments", size, self.model.kinds, of)

    def _table(
        self, name: str, size: int, rows_per_count: int, of: Callable[..., np.ndarray]
    ) -> np.ndarray:
        """Made for the next power of two and kept, since every batch of blocks asks for it."""
        counts = np.arange(1 << int(size - 1).bit_length())
        if (key := (name, len(counts))) not in self._tables:
            table = np.zeros((len(counts) * rows_per_count, len(self.columns)))
            for column, (effect, order) in enumerate(self.columns):
                if isinstance(effect, CountEffect):
                    at_decay = partial(of, effect, counts)
                    table[:, column] = self._derivative(at_decay, effect, order).ravel()
            self._tables[key] = table
        return self._tables[key][: size * rows_per_count].copy()

    @cached_property
    def _tables(self) -> dict[tuple[str, int], np.ndarray]:
        return {}

    def traits(self, graphs: Subgraphs) -> np.ndarray:
        """What each column is multiplied by in each block (rows). Increments leave this out."""
        sizes = graphs.sizes
        return np.column_stack([e.traits(sizes, graphs.members) for e, _ in self.columns])

    def offsets(self, sizes: np.ndarray) -> np.ndarray:
        """The part of each column's coefficient that is not estimated, per block."""
        return np.column_stack([self.model.offsets(effect, sizes) for effect, _ in self.columns])

    def coefficients(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns' coefficients at `theta`, with their first and second derivatives."""
        size = len(self.columns), len(theta)
        values, slopes, bends = np.zeros(size[0]), np.zeros(size), np.zeros((*size, len(theta)))
        for column, (effect, order) in enumerate(self.columns):
            own = self.model.slots[effect]
            if order == 0:
                values[column], slopes[column, own] = theta[own], 1
                continue
            shift = theta[own + 1] - self.centre[own + 1]
            power, slope, bend = (shift, 1, 0) if order == 1 else (shift**2 / 2, shift, 1)
            values[column] = theta[own] * power
            slopes[column, own : own + 2] = power, theta[own] * slope
            bends[column, own : own + 2, own : own + 2] = [[0, slope], [slope, theta[own] * bend]]
        return values, slopes, bends

    def at_decays(self, values: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """From the columns' values, what each effect's statistic is at the decays of `theta`."""
        statistics = dict.fromkeys((effect for effect, _ in self.columns), 0.0)
        for value, (effect, order) in zip(values, self.columns, strict=True):
            shift = (theta - self.centre)[self.model.slots[effect] + 1] if order else 0.0
            statistics[effect] += value * shift**order / factorial(order)
        return np.array(list(statistics.values()))

    @cached_property
    def jacobian(self) -> np.ndarray:
        """Maps the columns to the statistics that the parameters' score equations match."""
        return self.coefficients(self.centre)[1]
