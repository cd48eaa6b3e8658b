"""Where a search stands, and how it can end."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from lergm.estimation.decays import Hold
from lergm.estimation.mcmle.assessment import Assessment
from lergm.simulation.chains import Chain, Sample


@dataclass(frozen=True, eq=False)
class Point:
    """Parameters, and the sample that was drawn at them."""

    theta: np.ndarray
    run: Sample


@dataclass(eq=False)
class State:
    """All that the next round depends on, so that a checkpoint of it resumes exactly."""

    theta: np.ndarray
    chains: list[Chain]
    sweeps: int
    radius: float
    last: Point | None = None
    """The latest round that was completed."""
    growing: bool = False
    """Whether the next round adds to the draws of the last, at the same parameters."""
    anchor: Point | None = None
    """The last round that was an improvement."""
    move_length: float = 0.0
    last_distance: float = np.inf
    least_distance: float = np.inf
    stalls: int = 0
    """Since the nearest round, those that ended far away and no nearer than the one before."""
    escapes: int = 0
    """Rounds in a row in which a decay was on its way to a limit."""
    setbacks: int = 0
    excursions: int = 0
    """Rounds that were set aside because a chain left for another state."""
    witness: Point | None = None
    """The latest round that went wrong, which is the evidence if the search fails for it."""
    thinning: np.ndarray | None = None
    spent: float = 0
    rounds: list[np.ndarray] = field(default_factory=list)

    @property
    def kept(self) -> Sample | None:
        """The draws that the next round adds to."""
        return self.last.run if self.last and self.growing else None


class Failure(Enum):
    """Saved fits keep the values."""

    DEGENERATE = "degenerate"
    TWO_STATES = "two lasting states"
    SLOW = "slow mixing"
    UNSETTLED = "drifting estimates"
    OUT_OF_TIME = "out of time"
    RUNAWAY_DECAY = "runaway decay"
    SATURATED = "saturated term"


@dataclass(frozen=True, eq=False)
class Outcome:
    """`failure` is None if the search converged. `last` is None if no round was completed."""

    failure: Failure | None
    last: Assessment | None
    rounds: list[np.ndarray]
    runaway: tuple[Hold, ...] = ()
    excursions: int = 0
