"""A formula bound to a network: its effects, their parameters and their scaling."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lergm.errors import LergmError, require_choice
from lergm.network import Network
from lergm.terms.constraints import Constraint, parse_constraint
from lergm.terms.counting.increments import KINDS, increment_table, wanted_increments
from lergm.terms.counting.pairs import Covariates, gather_covariates
from lergm.terms.effects import CountEffect, Effect, PairEffect
from lergm.terms.formula import TermCall, parse_formula
from lergm.terms.registry import TERMS

SCALINGS = ("none", "size", "offset")


class Natural(NamedTuple):
    """What moves the log-odds of a tie, for each of some blocks laid end to end."""

    increments: np.ndarray
    """Per increment; a block's table begins at its first node times KINDS."""
    pairs: np.ndarray
    """Per block and pair effect."""


@dataclass(frozen=True, eq=False)
class Model:
    """Parameters (theta) are in formula order, an estimated decay right after its coefficient."""

    effects: tuple[Effect, ...]
    scaling: str
    directed: bool
    n_nodes: int
    constraint: Constraint | None = None

    @property
    def dependent(self) -> bool:
        """Whether one tie tells of another, so that the likelihood takes simulation."""
        return bool(self.count_effects or self.constraint)

    @property
    def rewired(self) -> bool:
        """Whether a constraint fixes the number of ties."""
        return bool(self.constraint and self.constraint.fixes_ties)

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
    def intercept(self) -> PairEffect | None:
        return next((effect for effect in self.pair_effects if effect.constant), None)

    @cached_property
    def covariates(self) -> Covariates:
        return gather_covariates(self.pair_effects, self.n_nodes, self.directed)

    @cached_property
    def wanted(self) -> int:
        return wanted_increments(self.count_effects)

    def counts(self, *what: str) -> bool:
        """Whether some effect weighs one of these counts."""
        return any(effect.counted in what for effect in self.count_effects)

    def origin(self) -> np.ndarray:
        """The parameters with all coefficients 0 and the decays where their search starts."""
        theta = np.zeros(len(self.labels))
        theta[self.decay_slots] = [effect.decay for effect in self.curved_effects]
        return theta

    def decay(self, effect: CountEffect, theta: np.ndarray) -> np.ndarray | float | None:
        return theta[..., self.slots[effect] + 1] if effect.decay_label else effect.decay

    def factors(self, sizes: np.ndarray) -> np.ndarray:
        """What the coefficients are multiplied by in blocks of these sizes."""
        return np.log(sizes) if self.scaling == "size" else np.ones(len(sizes))

    def offsets(self, effect: Effect, sizes: np.ndarray) -> np.ndarray:
        """What is added to the effect's coefficient in blocks of these sizes."""
        return (self.scaling == "offset") * effect.offset * np.log(sizes)

    def coefficients(self, effect: Effect, theta: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The effect's natural parameter in each block."""
        return theta[..., self.slots[effect]] * self.factors(sizes) + self.offsets(effect, sizes)

    def natural(self, theta: np.ndarray, sizes: np.ndarray) -> Natural:
        """The tables that samplers read. `theta` is shared, or has one row per block."""
        counts = positions_in_blocks(sizes)
        increments = np.zeros((len(counts), KINDS))
        per_count = np.repeat(theta, sizes, axis=0) if theta.ndim == 2 else theta
        for effect in self.count_effects:
            table = increment_table(effect, counts, self.decay(effect, per_count))
            increments += table * np.repeat(self.coefficients(effect, theta, sizes), sizes)[:, None]
        if self.constraint and not self.constraint.fixes_ties:
            excess = increment_table(self.constraint.excess(self.directed), counts, None)
            increments[excess > 0] = -np.inf
        pairs = np.empty((len(sizes), len(self.pair_effects)))
        for column, pair_effect in enumerate(self.pair_effects):
            pairs[:, column] = self.coefficients(pair_effect, theta, sizes)
        return Natural(increments.ravel(), pairs)


def positions_in_blocks(sizes: np.ndarray) -> np.ndarray:
    """0, 1, ... size - 1 for each block, end to end."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def build_model(
    net: Network, formula: str, scaling: str = "none", constraints: str | None = None
) -> Model:
    """The within-block model of a formula, less the terms that the constraint holds constant."""
    model, constraint = _bind(net, parse_formula(formula), scaling), parse_constraint(constraints)
    if constraint is None:
        return model
    if not net.directed and constraint.holds_sent != constraint.holds_received:
        raise LergmError(
            f"The constraint '{constraint}' is for directed networks. Use 'degrees', or read the "
            "network as directed."
        )
    varying = tuple(effect for effect in model.effects if not constraint.holds(effect))
    if not varying:
        raise LergmError(
            f"Nothing is left to estimate: the constraint '{constraint}' holds every term of the "
            "formula constant. Add one that it leaves free, such as gwesp(0.5)."
        )
    return replace(model, effects=varying, constraint=constraint)


def build_between_model(net: Network, formula: str | None, within: str, scaling: str) -> Model:
    """The between-block model: `formula`, or the terms of `within` that keep pairs independent."""
    if formula is None:
        calls = [call for call in parse_formula(within) if call.term.between]
        if not any(call.term.name == "edges" for call in calls):
            calls = parse_formula("edges") + calls
        return _bind(net, calls, scaling)
    calls = parse_formula(formula)
    for call in calls:
        if not call.term.between:
            allowed = ", ".join(term.name for term in TERMS.values() if term.between)
            raise LergmError(
                f"{call.text} cannot be used between blocks, where pairs of nodes are "
                f"independent. Use any of: {allowed}."
            )
    return _bind(net, calls, scaling)


def _bind(net: Network, calls: list[TermCall], scaling: str) -> Model:
    require_choice("scaling", scaling, SCALINGS)
    effects: list[Effect] = []
    for call in calls:
        if not call.term.suits(net.directed):
            kind = "directed" if net.directed else "undirected"
            others = [t.name for t in TERMS.values() if t.suits(net.directed) and not t.needs]
            raise LergmError(
                f"{call.term.name} does not suit this network, which is {kind}. Read the network "
                f"with the other direction, or use one of: {', '.join(others)}."
            )
        effects += call.term.build(net, call.term.name, call.arguments)
    model = Model(tuple(effects), scaling, net.directed, net.n_nodes)
    for label in model.labels:
        if model.labels.count(label) > 1:
            raise LergmError(f"{label} stands twice in the formula. Remove one.")
    if scaling == "offset" and model.intercept is None:
        raise LergmError("Offset scaling acts on the edges term. Add edges to the formula.")
    return model
