"""What all compiled samplers are given: the model as tables, and a record to keep."""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import inlined
from lergm.terms.counting.changes import AnyWanted
from lergm.terms.counting.pairs import Covariates, covariate

# Gibbs sweeps multiply odds rather than add log-odds; this keeps each factor far from overflow.
MAX_LOG_ODDS = 100.0


class Tables(NamedTuple):
    """What moves the odds of a tie in each of some blocks, laid out as in `Natural`."""

    covariates: Covariates
    pair_coefficients: np.ndarray
    log_odds: np.ndarray
    odds: np.ndarray
    """Of each increment."""
    wanted: AnyWanted


class Record(NamedTuple):
    """`changes[block, draw]` receives how far each column has moved by the time of that draw."""

    worth: np.ndarray
    """What each increment (rows) adds to each column."""
    changes: np.ndarray
    sweeps: int
    """From one draw to the next."""


@inlined
def pair_log_odds(covariates: Covariates, coefficients: np.ndarray, tail: int, head: int) -> float:
    total = 0.0
    for column in range(len(coefficients)):
        total += coefficients[column] * covariate(covariates, column, tail, head)
    return min(max(total, -MAX_LOG_ODDS), MAX_LOG_ODDS)


@inlined
def note_draw(record: Record, block: int, draw: int, taken: np.ndarray, change: np.ndarray) -> None:
    """Add the increments taken since the last draw to `change`, and record it."""
    for increment in range(len(taken)):
        if taken[increment]:
            for column in range(len(change)):
                change[column] += taken[increment] * record.worth[increment, column]
            taken[increment] = 0
    for column in range(len(change)):
        record.changes[block, draw, column] = change[column]
