"""The results of the two methods that include the doubt about the blocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lergm.analysis.summary import Text, notes_text, table_text
from lergm.blocks.result import Blocks
from lergm.errors import counted
from lergm.notes import Note

JOINT_METHODS = {
    "tabulated": "the full model, sampled with tabulated normalising constants",
    "exchange": "the full model, sampled with exchange moves",
    "exact": "the full model, sampled with exact normalising constants",
    "bootstrap": "a parametric bootstrap of both steps",
}


@dataclass(frozen=True, eq=False, repr=False)
class Joint:
    """What `Fit.joint` returns."""

    within: pd.DataFrame
    """estimate, se and a 95% interval (lower, upper) for each row of the fit's `within`."""
    between: pd.DataFrame
    blocks: Blocks
    """Each node's likeliest block, with probabilities. The bootstrap leaves Step 1's."""
    method: str
    """'tabulated', 'exchange', 'exact' or 'bootstrap'. See `description`."""
    converged: bool
    leads: bool
    """Whether these intervals deserve the lead over the fit's own. If not, `notes[0]` says why."""
    notes: tuple[str, ...]
    agreement: float
    """Yule's φ between `blocks` and Step 1's."""

    @property
    def description(self) -> str:
        """The method in words."""
        return JOINT_METHODS[self.method]

    def summary(self) -> str:
        """The tables and notes as text.

        >>> import lergm
        >>> net = lergm.simulate([12] * 3, "edges", [0], -3, seed=1)
        >>> print(lergm.fit(net, "edges", k=3, seed=1).joint().summary()[:31])
        With the doubt about the blocks
        """
        lines = [f"With the doubt about the blocks ({self.description})"]
        if not self.converged:
            lines.append("\nNOT CONVERGED: do not report these numbers. See the notes.")
        elif not self.leads:
            lines.append("\nFOR COMPARISON ONLY: see the first note.")
        lines += ["\nWithin blocks", table_text(self.within)]
        lines += ["\nBetween blocks", table_text(self.between), "", notes_text(self.notes)]
        return Text("\n".join(lines))

    def __repr__(self) -> str:
        state = self.method if self.converged else f"{self.method}, NOT CONVERGED"
        return f"<Joint: {counted(self.blocks.k, 'block')} ({state})>"


@dataclass(frozen=True, eq=False)
class Bootstrap:
    table: pd.DataFrame
    """estimate, se, bias, and a 95% interval (lower, upper) around the estimate less its bias."""
    estimates: pd.DataFrame
    """One row per replication that gave an estimate."""
    phi: np.ndarray
    """How well each of those recovered the blocks that it was drawn from."""
    failed: int
    """Replications left out because they had no estimate or did not converge."""
    converged: bool = True

    @property
    def replications(self) -> int:
        """All that were run, with those left out."""
        return len(self.estimates) + self.failed

    @property
    def notes(self) -> tuple[str, ...]:
        """Which replications the intervals rest on, and what it means that others were dropped.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("simulated"), "edges", blocks="block", seed=1)
        >>> fit.bootstrap(5).notes
        ('All 5 bootstrap replications gave an estimate; none was dropped.',)
        """
        notes: list[str] = [
            f"{self.failed:,} of {self.replications:,} bootstrap replications "
            f"{'was' if self.failed == 1 else 'were'} dropped for having no estimate or not "
            f"converging. The intervals rest on the other {len(self.estimates):,}. Dropped "
            "networks tend to be the extreme ones, so the intervals may be too narrow or off "
            "centre, the more so the more were dropped. A simpler model usually loses fewer."
            if self.failed
            else Note(
                f"All {self.replications:,} bootstrap replications gave an estimate; none was "
                "dropped.",
                "bootstrap",
                "technical",
            )
        ]
        for term, missing in (~np.isfinite(self.estimates)).sum().items():
            if missing:
                has_interval = np.isfinite(self.table.se[term])
                notes.append(
                    f"'{term}' had no finite estimate in {counted(missing, 'replication')}, "
                    + ("which its interval leaves out." if has_interval else "and has no interval.")
                )
        return tuple(notes)
