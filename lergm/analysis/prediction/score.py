"""The score of a pair: a logistic regression on the model's terms and on the evidence around it.

It is fitted to the observed pairs, each with its own tie left out, and so gives the odds of a tie
given the rest of the network. If a share s of all ties is missing at random, the odds that an
untied pair is one of them are s / (1 - s) times those.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from lergm.analysis.effect_sizes.pairs import pairs_of_block
from lergm.analysis.fitted import FittedModel
from lergm.analysis.prediction.evidence import Evidence
from lergm.estimation.newton import maximise
from lergm.network import Dyads, tidy_pairs
from lergm.runtime.progress import check_cancelled, report
from lergm.terms.counting.subgraphs import split_network

MISSING_SHARE = 0.1
MOST_RANKED = 1_200_000
"""Of more untied pairs than this, only a shortlist is ranked."""
_MOST_ROWS = 150_000
_RIDGE = 1.0
_SCOPES = "within", "between"
_LOG_ODDS = 20.0
"""The model's log-odds are cut off here, since a few may be infinite."""
_PAIRS_AT_ONCE, _PATHS_AT_ONCE = 250_000, 4_000_000
_LEAST_SHORTLIST, _SHORTLIST_PER_PAIR = 500_000, 10


@dataclass(frozen=True, eq=False)
class Scorer:
    fitted: FittedModel
    evidence: Evidence
    weights: np.ndarray
    """The intercept, then one for each predictor."""

    @classmethod
    def of(cls, fitted: FittedModel, seed: int) -> "Scorer":
        report("Learning what marks a missing tie")
        net = fitted.network
        untrained = cls(fitted, Evidence(net, fitted.labels), np.zeros(0))
        whole = split_network(net.edges, np.zeros(net.n_nodes, np.int32), net.directed)
        pairs, weights, _ = pairs_of_block(whole, 0, _MOST_ROWS, seed)
        tied = untrained.evidence.ties.holds(pairs)
        chances = np.where(tied, min(_MOST_ROWS / max(net.n_edges, 1), 1), 1)
        kept = np.random.default_rng(seed).random(len(pairs)) < chances
        kept &= (fitted.between_model.space.free & net.observed).holds(pairs)
        rows = untrained.predictors(pairs[kept])
        return replace(untrained, weights=_regression(rows, tied[kept], (weights / chances)[kept]))

    @property
    def untied(self) -> Dyads:
        """The free dyads without a tie."""
        return self.fitted.between_model.space.free - self.evidence.ties

    def predictors(self, pairs: np.ndarray) -> np.ndarray:
        columns = self.evidence.columns(pairs)
        terms, same = self.fitted.log_odds_of_terms(pairs), columns["same block"]
        bounded = terms.clip(-_LOG_ODDS, _LOG_ODDS)
        rows = [np.ones(len(pairs)), *columns.values(), bounded * same, bounded * ~same]
        return np.array(rows).T

    def scores(self, pairs: np.ndarray, share: float = MISSING_SHARE) -> np.ndarray:
        """Returns each pair's chance of being a missing tie, if this share of the ties is missing.

        For an unobserved pair it is the chance of a tie.
        """
        scores = np.zeros(len(pairs))
        for first in range(0, len(pairs), _PAIRS_AT_ONCE):
            report("Scoring pairs", first, len(pairs))
            some = pairs[first : first + _PAIRS_AT_ONCE]
            rows, possible = self.predictors(some), self.fitted.network.possible.holds(some)
            shift = logit(share) * self.fitted.network.observed.holds(some)
            scores[first : first + len(some)] = possible * expit(rows @ self.weights + shift)
        return scores

    def shortlist(self, top: int) -> np.ndarray:
        """Returns untied pairs among which the `top` lie: all of them, unless they are very many.

        Otherwise they are the pairs with the highest resource allocation, those among the nodes
        with most ties, those that a covariate lists, and those that would return a tie.
        """
        net, evidence, untied = self.fitted.network, self.evidence, self.untied
        if untied.count <= MOST_RANKED:
            return untied.pairs(np.zeros(net.n_nodes, np.int64))
        most = max(_LEAST_SHORTLIST, _SHORTLIST_PER_PAIR * top)
        popular = np.argsort(-evidence.degrees, kind="stable")[: int(np.sqrt(most / 5)) + 2]
        parts = [
            popular[np.column_stack(np.triu_indices(len(popular), 1))],
            *(self.fitted.model_of(scope).covariates.listed_pairs() for scope in _SCOPES),
            net.edges if net.directed else net.edges[:0],
        ]
        for steps in (2, 3):
            # Where no pair with a shared partner can be tied, those three steps apart are next.
            if len(near := _best_joined(evidence, steps, most)):
                break
        pairs = np.vstack([*parts, near])
        pairs = tidy_pairs(np.vstack([pairs, pairs[:, ::-1]]), net.n_nodes, net.directed)
        return pairs[untied.holds(pairs)]


def _best_joined(evidence: Evidence, steps: int, most: int) -> np.ndarray:
    """Returns the unlinked pairs that paths of so many steps join most strongly."""
    links, possible = evidence.links.astype(np.float32), evidence.network.possible
    onward = (sparse.diags_array(evidence.shares.astype(np.float32)) @ links).tocsr()
    onward.eliminate_zeros()
    work = np.ones(links.shape[0])
    for _ in range(steps - 1):
        work = onward.sign() @ work
    work = np.cumsum(links @ work) // _PATHS_AT_ONCE
    pairs, values, least = np.empty((0, 2), np.int64), np.zeros(0), 0.0
    for rows in np.split(np.arange(len(work)), np.flatnonzero(np.diff(work)) + 1):
        check_cancelled()
        joined = links[rows]
        for _ in range(steps - 1):
            joined = joined @ onward
        joined = joined.tocoo()
        kept = (rows[joined.row] < joined.col) & (joined.data > least)
        new = np.column_stack([rows[joined.row[kept]], joined.col[kept]])
        wanted = possible.holds(new) | possible.holds(new[:, ::-1])
        if len(new):
            wanted &= links[new[:, 0], new[:, 1]] == 0
        pairs, values = np.vstack([pairs, new[wanted]]), np.r_[values, joined.data[kept][wanted]]
        if len(values) > most:
            best = np.argpartition(-values, most)[:most]
            pairs, values, least = pairs[best], values[best], values[best].min()
    return pairs


def _regression(rows: np.ndarray, tied: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fits a weighted logistic regression, with a mild ridge.

    The predictors keep their own units. Standardising one that hardly varies, such as the affinity
    of a single block, would magnify the trace that leaving out a pair's own tie makes in it.
    """
    centres = np.r_[0, rows[:, 1:].mean(axis=0)]
    rows, ridge = rows - centres, np.r_[1e-3, np.full(len(centres) - 1, _RIDGE)]

    def objective(point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        log_odds = rows @ point
        chances = expit(log_odds)
        value = weights @ (tied * log_odds - np.logaddexp(0, log_odds)) - ridge @ point**2 / 2
        spread = rows * np.sqrt(weights * chances * (1 - chances))[:, None]
        gradient = (weights * (tied - chances)) @ rows - ridge * point
        return float(value), gradient, spread.T @ spread + np.diag(ridge)

    start = np.zeros(len(centres))
    start[0] = logit((weights @ tied + 0.5) / (weights.sum() + 1))
    point = maximise(objective, start)
    point[0] -= point @ centres
    return point
