"""A model: its effects, their parameters and their scaling, and its sample space.

A block's graph x in the sample space has the probability exp(η(θ) · s(x)) / Z(θ). The effects give
the statistics s. The natural parameters η follow from θ, the decays and the size of the block.

Kernels import this module, so it imports no term: adding one then compiles nothing again.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lergm.terms.constraints import Constraint, SampleSpace
from lergm.terms.counting.changes import AnyWanted
from lergm.terms.counting.further import Wanted
from lergm.terms.counting.increments import KINDS, USUAL, increment_table, usual_kinds
from lergm.terms.counting.pairs import Covariates, gather_covariates
from lergm.terms.effects import CountEffect, Effect, PairEffect, Tally

SCALINGS = ("none", "size", "offset")
CERTAIN = 1e8
"""Stands in for an infinite coefficient, whose product with a statistic of 0 must be 0."""


def as_numbers(theta: np.ndarray) -> np.ndarray:
    """Returns parameters to compute with. One that has no estimate counts as 0."""
    return np.nan_to_num(theta, nan=0.0, posinf=CERTAIN, neginf=-CERTAIN)


class Natural(NamedTuple):
    """What moves the log-odds of a tie, for each of some blocks laid end to end."""

    increments: np.ndarray
    """Per increment; a block's table begins at its first node times the number of kinds."""
    pairs: np.ndarray
    """Per block and pair effect."""


@dataclass(frozen=True, eq=False)
class Model:
    """Parameters (theta) are in formula order, an estimated decay right after its coefficient."""

    effects: tuple[Effect, ...]
    scaling: str
    space: SampleSpace

    @property
    def directed(self) -> bool:
        return self.space.possible.directed

    @property
    def n_nodes(self) -> int:
        return self.space.possible.n_nodes

    @property
    def constraint(self) -> Constraint | None:
        return self.space.constraint

    @property
    def dependent(self) -> bool:
        """Whether one tie tells of another, so that the likelihood takes simulation."""
        return bool(self.count_effects or self.constraint)

    @property
    def rewired(self) -> bool:
        """Whether a constraint fixes the number of ties."""
        return self.space.rewired

    def keeping(self, labels: Collection[str]) -> Model:
        return replace(self, effects=tuple(e for e in self.effects if e.label in labels))

    @cached_property
    def labels(self) -> list[str]:
        return [
            label
            for effect in self.effects
            for label in (effect.label, getattr(effect, "decay_label", None))
            if label
        ]

    @cached_property
    def slots(self) -> dict[Effect, int]:
        """Where each effect's coefficient stands among the parameters."""
        return {effect: self.labels.index(effect.label) for effect in self.effects}

    @cached_property
    def count_effects(self) -> list[CountEffect]:
        return [effect for effect in self.effects if isinstance(effect, CountEffect)]

    @cached_property
    def pair_effects(self) -> list[PairEffect]:
        return [effect for effect in self.effects if isinstance(effect, PairEffect)]

    @cached_property
    def curved_effects(self) -> list[CountEffect]:
        return [effect for effect in self.count_effects if effect.decay_label]

    @property
    def decay_slots(self) -> list[int]:
        return [self.slots[effect] + 1 for effect in self.curved_effects]

    @property
    def given_slots(self) -> list[int]:
        return [slot for effect, slot in self.slots.items() if effect.given is not None]

    @property
    def intercept(self) -> PairEffect | None:
        plain = (e for e in self.pair_effects if e.given is None and e.trait is None)
        return next((effect for effect in plain if effect.constant), None)

    @property
    def has_traits(self) -> bool:
        """Whether some effect differs between kinds of blocks."""
        return any(effect.trait for effect in self.effects)

    @cached_property
    def covariates(self) -> Covariates:
        return gather_covariates(self.pair_effects, self.n_nodes, self.directed)

    @cached_property
    def tallies(self) -> list[Tally]:
        return list(dict.fromkeys(tally for e in self.count_effects for tally, _ in e.parts))

    @cached_property
    def further(self) -> list[Tally]:
        """The tallies that the usual kinds of increment do not cover."""
        return [tally for tally in self.tallies if tally not in USUAL]

    @property
    def usual(self) -> bool:
        return not self.further

    @property
    def kinds(self) -> int:
        return KINDS + 2 * len(self.further)

    @cached_property
    def wanted(self) -> AnyWanted:
        if self.usual:
            return usual_kinds(self.tallies)
        return Wanted.of(self.tallies, self.further, self.n_nodes)

    @property
    def reach(self) -> int:
        """Two nodes that are more steps apart than this have no count in common."""
        return 3 if self.counts("dsp", "cycle") else 2 if self.counts("esp") else 1

    def counts(self, *what: str) -> bool:
        """Whether some effect weighs one of these counts."""
        return any(tally.counted in what for tally in self.tallies)

    def origin(self) -> np.ndarray:
        """Returns the parameters where a search starts. Coefficients are 0 unless given."""
        theta = np.zeros(len(self.labels))
        theta[self.decay_slots] = [effect.decay for effect in self.curved_effects]
        theta[self.given_slots] = [e.given for e in self.effects if e.given is not None]
        return as_numbers(theta)

    def decay(self, effect: CountEffect, theta: np.ndarray) -> Any:
        """Returns the effect's decay: None, a number, or one for each row of `theta`."""
        return theta[..., self.slots[effect] + 1] if effect.decay_label else effect.decay

    def factors(self, sizes: np.ndarray) -> np.ndarray:
        """Returns what the coefficients are multiplied by in blocks of these sizes."""
        return np.log(sizes) if self.scaling == "size" else np.ones(len(sizes))

    def offsets(self, effect: Effect, sizes: np.ndarray) -> np.ndarray:
        """Returns what is added to the effect's coefficient in blocks of these sizes."""
        return (self.scaling == "offset") * effect.offset * np.log(sizes)

    def coefficients(self, effect: Effect, theta: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Returns the effect's natural parameter in each block, per unit of any trait."""
        return theta[..., self.slots[effect]] * self.factors(sizes) + self.offsets(effect, sizes)

    def natural(
        self, theta: np.ndarray, sizes: np.ndarray, members: np.ndarray | None = None
    ) -> Natural:
        """Returns the tables that samplers read. `theta` is shared, or has one row per block.

        Traits need the blocks' `members`, end to end.
        """
        assert members is not None or not self.has_traits
        theta = as_numbers(theta)

        def in_blocks(effect: Effect) -> np.ndarray:
            traits = 1 if members is None else effect.traits(sizes, members)
            return self.coefficients(effect, theta, sizes) * traits

        counts = positions_in_blocks(sizes)
        increments = np.zeros((len(counts), self.kinds))
        for effect in self.count_effects:
            if np.ndim(decay := self.decay(effect, theta)):
                table = increment_table(effect, counts, np.repeat(decay, sizes), self.further)
            else:
                table = increment_table(effect, np.arange(sizes.max()), decay, self.further)[counts]
            increments += table * np.repeat(in_blocks(effect), sizes)[:, None]
        if self.constraint and not self.rewired:
            excess = self.constraint.excess(self.directed)
            increments[increment_table(excess, counts, None, self.further) > 0] = -np.inf
        pairs = np.empty((len(sizes), len(self.pair_effects)))
        for column, pair_effect in enumerate(self.pair_effects):
            pairs[:, column] = in_blocks(pair_effect)
        return Natural(increments.ravel(), pairs)


def positions_in_blocks(sizes: np.ndarray) -> np.ndarray:
    """Returns 0, 1, ... size - 1 for each block, end to end."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
