"""Change statistics as sums of increments.

Adding a tie raises a few counts by one: two degrees, and the shared partners of some pairs. Each
such increment has the index `count before * kinds + kind`. A `CountEffect` is then a table with one
number per increment, and its change statistic is the sum of the entries that the tie touches:

    δ_ij(x) = Σ (w(t + 1) - w(t)) over the counts t that the tie raises,

where w is the effect's weight (Hunter and Handcock 2006). The new tie's own count t adds w(t).

Most models need only the usual `KINDS`. Each further tally adds two: a count that is raised, and
one that comes with the new tie.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from lergm.terms.effects import CountEffect, Tally

KINDS = 6
OUT_DEGREE, IN_DEGREE, NEW_ESP, RAISED_ESP, RAISED_DSP, MUTUAL = range(KINDS)

USUAL: dict[Tally, list[int]] = {
    Tally("degree"): [OUT_DEGREE, IN_DEGREE],
    Tally("odegree"): [OUT_DEGREE],
    Tally("idegree"): [IN_DEGREE],
    Tally("esp"): [RAISED_ESP],
    Tally("dsp"): [RAISED_DSP],
    Tally("mutual"): [MUTUAL],
}
"""The kinds of increment that raise each of the usual tallies."""


def increment_table(
    effect: CountEffect, counts: np.ndarray, decay: Any, further: Sequence[Tally] = ()
) -> np.ndarray:
    """Returns what each kind of increment (columns) from each count (rows) adds to a statistic."""
    before = np.asarray(effect.weight(counts, decay), float)
    rise = (effect.weight(counts + 1, decay) - before)[:, None]
    table = np.zeros((len(counts), KINDS + 2 * len(further)))
    for tally, factor in effect.parts:
        if tally in USUAL:
            table[:, USUAL[tally]] += factor * rise
            if tally.counted == "esp":
                table[:, NEW_ESP] += factor * before
        else:
            raised = KINDS + 2 * further.index(tally)
            table[:, raised : raised + 2] += factor * np.column_stack([rise, before])
    return table


def usual_kinds(tallies: Iterable[Tally]) -> int:
    """Returns a bit for each usual kind of increment that matters, so kernels can skip the rest."""
    return sum({1 << kind for tally in tallies for kind in USUAL.get(tally, ())})
