"""What Step 1 returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import counted


@dataclass(frozen=True, eq=False, repr=False)
class Blocks:
    """A partition of the nodes, and how it was reached.

    Every field is plain data, which a saved fit keeps (see `lergm.analysis.saving`).

    >>> blocks = Blocks(np.array([0, 0, 1, 1, 1]))
    >>> blocks.k, blocks.sizes.tolist()
    (2, [2, 3])
    """

    labels: np.ndarray
    """Each node's block in the order of `Network.nodes`: 0 to k - 1, none of them empty."""
    method: str = "known"
    """'known', 'auto', 'variational', 'spectral' or 'bayes'."""
    names: tuple[str, ...] = ()
    """For known blocks, what each label stands for."""
    k_requested: int | None = None
    """The ceiling that was asked for; None if the blocks were known or K was chosen."""
    probabilities: sparse.csr_array | None = None
    """Membership probabilities, nodes by blocks."""
    lower_bound: np.ndarray = field(default_factory=lambda: np.empty(0))
    """The variational lower bound after each iteration; for 'auto', the best criterion so far."""
    converged: bool = True
    notes: tuple[str, ...] = ()
    k_curve: pd.DataFrame | None = None
    """If K was chosen: one row per candidate, with columns k, score (higher is better), chosen."""
    posterior: pd.DataFrame | None = None
    """From 'bayes': one row per parameter, with columns estimate, se, lower, upper."""
    co_membership: np.ndarray | None = None
    """From 'bayes': the posterior probability that two nodes share a block."""
    adjusted_for: tuple[str, ...] = ()
    """The attributes whose matches were allowed for."""

    @property
    def k(self) -> int:
        """The number of blocks that have nodes."""
        return int(self.labels.max(initial=-1)) + 1

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.labels, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<Blocks: {counted(self.k, 'block')} ({self.method})>"
