"""What Step 1 returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError, counted, require_count
from lergm.notes import Note

# Blocks count as settled from this stability on.
SETTLED = 0.9
UNSUPPORTED = Note(
    "These blocks explain the ties no better than a single block does, once closure and "
    "differences in degree are allowed for. They may be noise, which would bias the estimates "
    "within them. Compare with K = 1.",
    "unsupported",
    "warning",
)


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
    """If K was chosen: one row per candidate, with k, score (higher is better) and chosen."""
    posterior: pd.DataFrame | None = None
    """From 'bayes': one row per parameter, with columns estimate, se, lower, upper."""
    co_membership: np.ndarray | None = None
    """From 'bayes': the posterior probability that two nodes share a block."""
    adjusted_for: tuple[str, ...] = ()
    """The node attributes that Step 1 allowed for."""
    ladder: np.ndarray | None = None
    """From 'auto': levels by nodes, coarsest first. See `levels` and `at_level`."""
    rivals: np.ndarray | None = None
    """Other partitions that explain the ties about as well, as rows of labels."""
    stability: float | None = None
    """The mean of Yule's φ between the consensus and the partitions that score about as well."""
    explained_by: tuple[str, ...] = ()
    """The node attributes that the groups in the network follow, the strongest first."""

    @property
    def settled(self) -> bool:
        """Whether repeated searches agree on these blocks. It is True where none were compared.

        >>> Blocks(np.array([0, 1, 1]), stability=0.6).settled
        False
        """
        return self.stability is None or self.stability >= SETTLED

    @property
    def k(self) -> int:
        """The number of blocks that have nodes.

        >>> Blocks(np.array([0, 1, 1])).k
        2
        """
        return int(self.labels.max(initial=-1)) + 1

    @property
    def sizes(self) -> np.ndarray:
        """The number of nodes in each block.

        >>> Blocks(np.array([0, 1, 1])).sizes.tolist()
        [1, 2]
        """
        return np.bincount(self.labels)

    @property
    def levels(self) -> tuple[int, ...]:
        """The numbers of blocks that `at_level` offers, in rising order and with `k` among them.

        Groups nest, so the default method keeps coarser and finer partitions that it met.

        >>> import lergm
        >>> blocks = lergm.find_blocks(lergm.datasets.example("simulated"), seed=1)
        >>> blocks.levels[0] < blocks.k < blocks.levels[-1]
        True
        """
        return tuple(sorted({self.k, *self._rows()}))

    def at_level(self, k: int) -> Blocks:
        """The partition at one of the `levels`. `lergm.fit` takes it as estimated, not as known.

        >>> import lergm
        >>> blocks = lergm.find_blocks(lergm.datasets.example("simulated"), k=10, seed=1)
        >>> blocks.at_level(2)
        <Blocks: 2 blocks (auto)>
        """
        k, rows = require_count("The level", k), self._rows()
        if k == self.k:
            return self
        if k not in rows:
            offered = ", ".join(map(str, self.levels))
            raise LergmError(
                f"No level has {counted(k, 'block')}. Choose from {offered}, or find the blocks "
                f"again with k={k}."
            )
        notes = [f"This partition into {counted(k, 'block')} was picked from the levels of Step 1."]
        curve = self.k_curve
        if curve is not None:
            curve = curve.assign(chosen=curve["k"] == k)
            notes += _standing(curve.set_index("k")["score"], k)
        return Blocks(
            pd.factorize(rows[k])[0].astype(np.int32),
            self.method,
            k_requested=k,
            notes=tuple(notes),
            k_curve=curve,
            adjusted_for=self.adjusted_for,
            ladder=self.ladder,
        )

    def _rows(self) -> dict[int, np.ndarray]:
        return {} if self.ladder is None else {int(row.max()) + 1: row for row in self.ladder}

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.labels, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<Blocks: {counted(self.k, 'block')} ({self.method})>"


def search_note(text: str) -> Note:
    """Returns a technical note on how the search went."""
    return Note(text, "search", "technical")


def _standing(scores: pd.Series, k: int) -> list[str]:
    if k > 1 and scores.get(k, np.inf) <= scores.get(1, -np.inf):
        return [UNSUPPORTED]
    best = int(scores.idxmax())
    return [] if best == k else [search_note(f"The score is highest at K = {best:,}.")]
