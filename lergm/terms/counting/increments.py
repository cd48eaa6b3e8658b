"""Change statistics as sums of increments.

Adding a tie raises a few counts by one: two degrees, and the shared partners of some pairs. Each
such increment has the index `count before * KINDS + kind`. A `CountEffect` is then a table with one
number per increment, and its change statistic is the sum of the entries that the tie touches.
"""

from typing import Any

import numpy as np

from lergm.terms.effects import Counted, CountEffect

KINDS = 6
OUT_DEGREE, IN_DEGREE, NEW_ESP, RAISED_ESP, RAISED_DSP, MUTUAL = range(KINDS)

_RAISED: dict[Counted, list[int]] = {
    "degree": [OUT_DEGREE, IN_DEGREE],
    "odegree": [OUT_DEGREE],
    "idegree": [IN_DEGREE],
    "esp": [RAISED_ESP],
    "dsp": [RAISED_DSP],
    "mutual": [MUTUAL],
}


def increment_table(effect: CountEffect, counts: np.ndarray, decay: Any) -> np.ndarray:
    """What each kind of increment (columns) from each of `counts` (rows) adds to the statistic."""
    before = np.asarray(effect.weight(counts, decay), float)
    table = np.zeros((len(counts), KINDS))
    table[:, _RAISED[effect.counted]] = (effect.weight(counts + 1, decay) - before)[:, None]
    if effect.counted == "esp":
        table[:, NEW_ESP] = before
    return table


def wanted_increments(effects: list[CountEffect]) -> int:
    """A bit for each kind of increment that matters, so that kernels can skip the others."""
    return sum({1 << kind for effect in effects for kind in _RAISED[effect.counted]})
