"""Estimated decays at the ends of their range, and those that have to be held.

As a decay grows, its term tends to a count of triangles or stars. As it shrinks, only the first
partner or tie counts, and the coefficient is infinite if no node or tie goes without one. A search
crawls towards either limit for ever, so it has to be recognised on the way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lergm.estimation.result import Estimate
from lergm.notes import Note
from lergm.simulation.chains import WithinBlocks
from lergm.terms.arguments import MAX_DECAY
from lergm.terms.counting.census import COLUMN_OF, census
from lergm.terms.effects import Counted, CountEffect
from lergm.terms.model import Model

_LARGE_DECAY, _SMALL_DECAY = 3.0, 0.05
_HELD_ABOVE_ZERO = 0.25


class Hold(NamedTuple):
    """A decay that is given a value instead of an estimate."""

    label: str
    value: float
    reason: str

    @property
    def lack(self) -> str:
        return f"{self.label} has no estimate: {self.reason}."

    @property
    def note(self) -> str:
        text = (
            f"{self.label} is held at {self.value:g}, not estimated: {self.reason}. The other "
            "estimates and their standard errors take that value as given."
        )
        return Note(text, "held decay")


def free_parameters(model: Model, theta: np.ndarray) -> np.ndarray:
    """Marks the parameters that are neither given nor decays at an end of their range."""
    decays = theta[model.decay_slots]
    free = np.ones(len(theta), bool)
    free[model.decay_slots] = (decays > 0) & (decays < MAX_DECAY)
    free[model.given_slots] = False
    return free


def zero_decay_notes(model: Model, theta: np.ndarray) -> list[str]:
    text = (
        "is at its lower bound of 0, where only the first partner or tie counts, so it has no "
        "standard error."
    )
    at_zero = [model.labels[slot] for slot in model.decay_slots if theta[slot] <= 0]
    return [Note(f"{label} {text}", "zero decay") for label in at_zero]


def runaway_decays(
    within: WithinBlocks, theta: np.ndarray, scoring_move: np.ndarray | None = None
) -> tuple[Hold, ...]:
    """Returns the decays that have no finite estimate, each held a little short of its limit.

    `scoring_move` is the move that Fisher scoring would make from `theta`.
    """
    model, holds = within.model, []
    for effect in model.curved_effects:
        slot = model.slots[effect] + 1
        decay, label = theta[slot], model.labels[slot]
        # Measured in exp(-decay), a move of 1 reaches the limit, and one of 2 goes far past it.
        pulled = scoring_move is not None and scoring_move[slot] > 2
        if decay >= MAX_DECAY or (decay >= _LARGE_DECAY and pulled):
            holds.append(Hold(label, _LARGE_DECAY, "it runs off to infinity"))
        elif decay < _SMALL_DECAY and not _zero_occurs(within, effect.counted):
            reason = "it shrinks to 0 while its term's coefficient runs off to infinity"
            holds.append(Hold(label, _HELD_ABOVE_ZERO, reason))
    return tuple(holds)


def _zero_occurs(within: WithinBlocks, counted: Counted) -> bool:
    """Whether some node, tie or pair has a count of 0 that it could raise."""
    for graphs in within.observed_chain():
        found = census(graphs, counted == "esp", counted == "dsp")
        zeros = found[graphs.node_start[:-1], COLUMN_OF[counted]]
        if within.unobserved and within.incomplete and counted in ("degree", "odegree"):
            nonrespondents = within.unobserved.silent[graphs.members].astype(int)
            zeros -= np.add.reduceat(nonrespondents, graphs.node_start[:-1])
        if zeros[graphs.sizes > 1].any():
            return True
    return False


def holding(model: Model, holds: list[Hold]) -> Model:
    """Returns the model with these decays fixed. Its other parameters keep their labels."""
    values = {hold.label: hold.value for hold in holds}
    effects = tuple(
        replace(effect, decay=values[effect.decay_label], decay_label=None)
        if isinstance(effect, CountEffect) and effect.decay_label in values
        else effect
        for effect in model.effects
    )
    return replace(model, effects=effects)


def with_held_decays(estimate: Estimate, labels: list[str], holds: list[Hold]) -> Estimate:
    """Puts the held decays back among the parameters of an estimate, with a variance of 0."""
    place = [labels.index(label) for label in estimate.labels]
    theta, covariance = np.zeros(len(labels)), np.zeros((len(labels), len(labels)))
    theta[place], covariance[np.ix_(place, place)] = estimate.theta, estimate.covariance
    theta[[labels.index(hold.label) for hold in holds]] = [hold.value for hold in holds]
    notes = (*(hold.note for hold in holds), *estimate.notes)
    return replace(estimate, labels=labels, theta=theta, covariance=covariance, notes=notes)
