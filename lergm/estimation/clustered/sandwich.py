"""The variance of an estimate when pairs that share a node, or a block, may be dependent.

With the score u_d of each pair d, the sum U_g of the scores of the pairs that touch cluster g, and
the information H, the variance of the estimates is

    H^-1 (sum_g U_g U_g' - sum_d u_d u_d') H^-1,

where the second sum is over the pairs that touch two clusters, which the first has counted twice.
This is the dyadic sandwich of Fafchamps and Gubert (2007) and Aronow, Samii and Assenova (2015). If
no pair touches two clusters, it is the ordinary cluster sandwich.
"""

from dataclasses import dataclass, replace

import numpy as np

from lergm.estimation.newton import inverse_among
from lergm.runtime.compilation import kernel

_MOST_NUMBERS = 4_000_000
"""In the clusters' information matrices. Beyond it clusters are merged, which is still valid."""
_MOST_LEVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Clusters:
    """What a sandwich needs to give the variance of any weighted sum of the estimates."""

    influence: np.ndarray
    """H^-1 U_g, a row per cluster. At the estimate, the scores add up to 0."""
    information: np.ndarray
    """H_g, of the pairs that touch each cluster."""
    bread: np.ndarray
    """H^-1."""
    counted_twice: np.ndarray
    """H^-1 (sum_d u_d u_d') H^-1."""

    def with_influence(self, influence: np.ndarray) -> "Clusters":
        """Returns the same clusters with another estimator's influence. No pair may touch two."""
        merged = np.zeros_like(self.influence)
        np.add.at(merged, np.arange(len(influence)) % len(merged), influence)
        return replace(self, influence=merged - self.information @ merged.sum(axis=0) @ self.bread)

    def variance(self, weights: np.ndarray) -> tuple[float, float]:
        """Returns the variance of `weights` times the estimates, and its degrees of freedom.

        A cluster draws the fit towards itself, so its squared score is too small by the factor
        1 - leverage, which is divided out. The degrees of freedom are Satterthwaite's, if each
        cluster's variance grows as the square of its share of the information. That is so where
        clusters differ, as in Imbens and Kolesár (2016).
        """
        direction = self.bread @ weights
        pulls = self.information @ direction
        shares = pulls @ direction
        if not shares.max(initial=0) > 0:
            return 0.0, 0.0
        fitted = np.einsum("gi,gi->g", pulls @ self.bread, pulls)
        leverage = np.divide(fitted, shares, out=np.zeros(len(shares)), where=shares > 0)
        squares = (self.influence @ weights) ** 2 / (1 - leverage.clip(0, _MOST_LEVERAGE))
        spread = (shares / shares.max()) ** 2
        freedom = spread.sum() ** 2 / (spread**2).sum() - 1
        return float(squares.sum() - weights @ self.counted_twice @ weights), float(freedom)


class ClusterSums:
    """Adds up the scores and the information of a logistic regression by cluster."""

    def __init__(self, labels: np.ndarray, parameters: int) -> None:
        """`labels` holds each node's cluster."""
        count = min(int(labels.max()) + 1, max(_MOST_NUMBERS // parameters**2, 200))
        self._labels = labels.astype(np.int64) % count
        # The last row is for the totals.
        self._scores = np.zeros((count + 1, parameters))
        self._information = np.zeros((count + 1, parameters, parameters))
        self._twice = np.zeros((parameters, parameters))

    def add(
        self,
        ends: np.ndarray,
        weights: np.ndarray,
        slopes: np.ndarray,
        residuals: np.ndarray,
        variances: np.ndarray,
    ) -> None:
        """Adds pairs, as `WeightedPairs` describes them.

        The other arrays have a first axis for the pair's one or two directions. They hold the
        slopes of the log-odds in the parameters, y - p for the tie y and its probability p, and
        p (1 - p).
        """
        arrays = self._labels[ends], weights, slopes, residuals, variances
        sums = self._scores, self._information, self._twice
        _add_pairs(*map(np.ascontiguousarray, arrays), *sums)

    def clusters(self, free: np.ndarray) -> Clusters:
        """Returns the sandwich for the `free` parameters, with the others held.

        The scores may have been taken at another estimator's values, or in a sample. So they are
        first moved by one Newton step to where they add up to 0.
        """
        bread = inverse_among(self._information[-1], free)
        information = self._information[:-1]
        scores = self._scores[:-1] - information @ (bread @ self._scores[-1])
        return Clusters(scores @ bread, information, bread, bread @ self._twice @ bread)


@kernel
def _add_pairs(
    clusters: np.ndarray,
    weights: np.ndarray,
    slopes: np.ndarray,
    residuals: np.ndarray,
    variances: np.ndarray,
    scores: np.ndarray,
    information: np.ndarray,
    twice: np.ndarray,
) -> None:
    directions, pairs, parameters = slopes.shape
    used, score = np.zeros(parameters, np.int64), np.zeros(parameters)
    for pair in range(pairs):
        # Most terms of a long formula are indicators, which are 0 for most pairs.
        count = 0
        for column in range(parameters):
            if slopes[0, pair, column] != 0 or slopes[directions - 1, pair, column] != 0:
                used[count], score[count] = column, 0.0
                for way in range(directions):
                    score[count] += slopes[way, pair, column] * residuals[way, pair]
                count += 1
        first, second = clusters[pair, 0], clusters[pair, 1]
        whole = (weights[pair, 0] + weights[pair, 1]) / 2
        for_first, for_second, shared = weights[pair, 0], weights[pair, 1], whole
        if first == second:
            for_first, for_second, shared = whole, 0.0, 0.0
        for one in range(count):
            row = used[one]
            scores[first, row] += for_first * score[one]
            scores[second, row] += for_second * score[one]
            scores[-1, row] += whole * score[one]
            for other in range(count):
                column, own = used[other], 0.0
                for way in range(directions):
                    own += slopes[way, pair, row] * slopes[way, pair, column] * variances[way, pair]
                information[first, row, column] += for_first * own
                information[second, row, column] += for_second * own
                information[-1, row, column] += whole * own
                twice[row, column] += shared * score[one] * score[other]
