"""Estimated decays at the ends of their range, and those whose estimate does not exist.

As a decay grows, its term tends to a count of triangles or stars. As it shrinks, only the first
partner or tie counts, and the coefficient is infinite if no node or tie goes without one. A search
crawls towards either limit for ever, so it has to be recognised on the way.
"""

import numpy as np

from lergm.simulation.chains import WithinBlocks
from lergm.terms.arguments import MAX_DECAY
from lergm.terms.counting.census import COLUMN_OF, census
from lergm.terms.effects import Counted
from lergm.terms.model import Model

_LARGE_DECAY, _SMALL_DECAY = 3.0, 0.05


def free_parameters(model: Model, theta: np.ndarray) -> np.ndarray:
    """All but the decays that have reached an end of their range."""
    decays = theta[model.decay_slots]
    free = np.ones(len(theta), bool)
    free[model.decay_slots] = (decays > 0) & (decays < MAX_DECAY)
    return free


def zero_decay_notes(model: Model, theta: np.ndarray) -> list[str]:
    return [
        f"{model.labels[slot]} is at its lower bound of 0, where only the first partner or tie "
        "counts, so it has no standard error."
        for slot in model.decay_slots
        if theta[slot] <= 0
    ]


def runaway_decay_notes(
    within: WithinBlocks, theta: np.ndarray, scoring_move: np.ndarray | None = None
) -> list[str]:
    """A note on each curved term that has no finite estimate."""
    model, notes = within.model, []
    for effect in model.curved_effects:
        slot = model.slots[effect]
        decay, name = theta[slot + 1], model.labels[slot + 1]
        remedy = f"Fix the decay, as in {name.removesuffix('.decay')}(0.5)."
        # Measured in exp(-decay), a move of 1 reaches the limit, and one of 2 goes far past it.
        pulled = scoring_move is not None and scoring_move[slot + 1] > 2
        if decay >= MAX_DECAY or (decay >= _LARGE_DECAY and pulled):
            notes.append(
                f"{name} runs off to infinity (the search stopped at {decay:.2g}), so it has no "
                f"estimate. {remedy}"
            )
        elif decay < _SMALL_DECAY and not _zero_occurs(within, effect.counted):
            notes.append(
                f"{name} shrinks to 0 while its term's coefficient runs off to infinity, so "
                f"neither has an estimate. {remedy}"
            )
    return notes


def _zero_occurs(within: WithinBlocks, counted: Counted) -> bool:
    """Whether some node, tie or pair has a count of 0 that it could raise."""
    for graphs in within.observed_chain():
        found = census(graphs, counted == "esp", counted == "dsp")
        if found[graphs.node_start[:-1][graphs.sizes > 1], COLUMN_OF[counted]].any():
            return True
    return False
