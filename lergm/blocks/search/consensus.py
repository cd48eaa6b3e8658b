"""What partitions that score about alike have in common, and where they differ.

On real networks the criterion often has many peaks of similar height, and which of them a search
finds highest is luck. Their consensus depends far less on luck (Lancichinetti and Fortunato 2012,
"Consensus clustering in complex networks"). A partition with score s gets the weight

    w = exp((s - best s) / T),

where the temperature T grows with how far repeated searches fall short of the best. If they all
reach it, T is 1 and the weights are posterior odds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.blocks.agreement import phi_of_codes
from lergm.blocks.labels import indicator, likeliest, without_gaps
from lergm.blocks.result import SETTLED
from lergm.runtime.progress import check_cancelled

# A partition with less weight than this, beside the best one's 1, is left out.
LEAST_WEIGHT = 1 / 20
MOST_RIVALS = 3
CLIMBS, MOST_ROUNDS = 4, 12


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The partitions that score about as well as the best, which comes first."""

    partitions: list[np.ndarray]
    weights: np.ndarray

    @classmethod
    def of(
        cls, partitions: Sequence[np.ndarray], scores: np.ndarray, temperature: float
    ) -> Ensemble:
        """Weighs the partitions. One that was found several times counts once."""
        weights = np.exp((scores - scores.max()) / temperature)
        distinct: dict[bytes, int] = {}
        for at in np.argsort(-scores, kind="stable")[: np.count_nonzero(weights >= LEAST_WEIGHT)]:
            distinct.setdefault(pd.factorize(partitions[at])[0].tobytes(), at)
        kept = list(distinct.values())
        return cls([partitions[at] for at in kept], weights[kept])

    def stability(self, labels: np.ndarray) -> float:
        """Returns the weighted mean of Yule's φ between these labels and the partitions."""
        phis = [phi_of_codes(labels, other) for other in self.partitions]
        return float(np.average(phis, weights=self.weights))

    def rivals(self, labels: np.ndarray) -> list[np.ndarray]:
        """Returns the best few partitions that differ from these labels and from each other."""
        found = [labels]
        for other in self.partitions:
            if len(found) <= MOST_RIVALS and all(phi_of_codes(f, other) < SETTLED for f in found):
                found.append(other)
        return found[1:]

    def memberships(self, labels: np.ndarray) -> sparse.csr_array:
        """Returns a table of nodes by the blocks of `labels`, whose rows add up to 1.

        A node's entry for a block is in proportion to how often the ensemble puts it together with
        a node of that block.
        """
        together = _Together.of(self).by_block(labels) @ sparse.diags_array(1 / np.bincount(labels))
        return (sparse.diags_array(1 / together.sum(axis=1)) @ together).tocsr()

    def consensus(self) -> np.ndarray:
        """Returns a partition whose pairs correlate best with how often the ensemble joins them.

        A climb cannot add blocks, so climbs start from coarse and from fine partitions. A single
        block says nothing about where to cut, so it takes part only by being the best.
        """
        cut = [at for at, labels in enumerate(self.partitions) if labels.any()]
        if len(cut) < 2 or cut[0] > 0:
            return self.partitions[0]
        together = _Together.of(Ensemble([self.partitions[at] for at in cut], self.weights[cut]))
        by_k = sorted(cut, key=lambda at: self.partitions[at].max())
        starts = [run.min() for run in np.array_split(by_k, min(CLIMBS, len(by_k)))]
        return max((together.climb(self.partitions[at]) for at in starts), key=lambda c: c[0])[1]


@dataclass(frozen=True, eq=False)
class _Together:
    """The weighted share p[i, j] of an ensemble's partitions that put i and j in one block.

    The matrix p is members @ diag(shares) @ members.T, and is never formed.
    """

    members: sparse.csr_array
    """The 0/1 table of nodes by the blocks of all partitions."""
    shares: np.ndarray

    @classmethod
    def of(cls, ensemble: Ensemble) -> _Together:
        tables = [indicator(labels, int(labels.max()) + 1) for labels in ensemble.partitions]
        shares = np.repeat(ensemble.weights / ensemble.weights.sum(), [t.shape[1] for t in tables])
        return cls(sparse.hstack(tables, format="csr"), shares)

    def by_block(self, labels: np.ndarray) -> sparse.csr_array:
        """Returns, for each node i and each block, the sum of p[i, j] over the block's nodes j."""
        check_cancelled()
        overlaps = (self.members.T @ indicator(labels, int(labels.max()) + 1)).tocsr()
        overlaps.data *= np.repeat(self.shares, np.diff(overlaps.indptr))
        return self.members @ overlaps

    def climb(self, labels: np.ndarray) -> tuple[float, np.ndarray]:
        """Returns the labels after a climb, and first their correlation with p, up to a factor.

        In each round, node i moves to the block with the largest sum of p[i, j] - t, where t is the
        p at which one more pair inside blocks would leave the correlation as it is.
        """
        n, best = len(labels), (-np.inf, labels)
        mean = (self.shares @ self.members.sum(axis=0) ** 2 - n) / (n * (n - 1))
        for _ in range(MOST_ROUNDS):
            sizes, sums = np.bincount(labels), self.by_block(labels)
            at_home = sums.indices == np.repeat(labels, np.diff(sums.indptr))
            sums.data -= at_home
            pairs = float(sizes @ (sizes - 1.0))
            inside = min(pairs / (n * (n - 1)), 1 - 1e-9)
            excess = sums.data @ at_home / max(pairs, 1) - mean
            if (correlation := excess * np.sqrt(inside / (1 - inside))) <= best[0]:
                break
            best, threshold = (correlation, labels), mean + excess * (0.5 - inside) / (1 - inside)
            sums.data -= threshold * (sizes[sums.indices] - at_home)
            labels = without_gaps(likeliest(sums))
        return best
