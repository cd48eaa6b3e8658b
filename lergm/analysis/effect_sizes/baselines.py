"""The probability of a tie under a constraint, which leaves the model without a baseline.

Holding the degrees gives the same conditional model as a free parameter for each node would, and
holding the number of ties the same as one for each block. Those parameters are put back here: with
the estimates fixed, they are set so that the fitted probabilities add up to what is held.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.special import expit

from lergm.runtime.progress import check_cancelled
from lergm.terms.constraints import Constraint

_RIDGE = 1e-5
"""Keeps the parameter of a node without ties finite."""
_TOLERANCE = 1e-3
"""In ties."""
_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Baselines:
    members: sparse.csr_array
    """Pairs by the nodes or blocks whose parameters they get."""
    log_odds: np.ndarray
    response: np.ndarray
    """How each of these parameters (rows) follows each estimate."""

    def gradient(self, slopes: np.ndarray) -> np.ndarray:
        return (slopes @ self.members) @ self.response


def fit_baselines(
    constraint: Constraint,
    directed: bool,
    ends: np.ndarray,
    blocks: np.ndarray,
    tied: np.ndarray,
    weights: np.ndarray,
    offset: np.ndarray,
    slopes: np.ndarray,
) -> Baselines:
    """`offset` holds the log-odds that the terms give, and `slopes` their derivatives."""
    members = _members(constraint, directed, ends, blocks)

    def objective(own: np.ndarray) -> float:
        log_odds = offset + members @ own
        return weights @ (tied * log_odds - np.logaddexp(0, log_odds)) - _RIDGE * own @ own / 2

    own = _start(members, tied, weights, offset)
    value = objective(own)
    for _ in range(_MOST_STEPS):
        check_cancelled()
        chances = expit(offset + members @ own)
        variances = weights * chances * (1 - chances)
        score = (weights * (tied - chances)) @ members - _RIDGE * own
        if np.abs(score).max() < _TOLERANCE:
            break
        step = _solve(members, variances, score[:, None], 1e-2)[:, 0].clip(-4, 4)
        while (new := objective(own + step)) < value and np.abs(step).max() > 1e-9:
            step /= 2
        own, value = own + step, new
    response = -_solve(members, variances, members.T @ (variances[:, None] * slopes), 1e-5)
    return Baselines(members, members @ own, response)


def _members(
    constraint: Constraint, directed: bool, ends: np.ndarray, blocks: np.ndarray
) -> sparse.csr_array:
    senders, receivers = ends.T.astype(np.int64)
    sides = [senders] * constraint.holds_sent
    sides += [receivers + directed * (ends.max() + 1)] * constraint.holds_received
    owners = np.unique(np.column_stack(sides or [blocks]).ravel(), return_inverse=True)[1]
    starts = np.arange(len(ends) + 1) * max(len(sides), 1)
    return sparse.csr_array((np.ones(len(owners)), owners, starts))


def _start(
    members: sparse.csr_array, tied: np.ndarray, weights: np.ndarray, offset: np.ndarray
) -> np.ndarray:
    """About right if the terms gave all of a node's pairs the same log-odds."""
    pairs, ties = weights @ members, (weights * tied) @ members
    log_odds = np.log((ties + 1e-3) / (pairs - ties + 1e-3)) - (weights * offset) @ members / pairs
    return log_odds * len(tied) / members.nnz


def _solve(
    members: sparse.csr_array, variances: np.ndarray, targets: np.ndarray, precision: float
) -> np.ndarray:
    information = members.T @ sparse.diags_array(variances) @ members
    information = (information + _RIDGE * sparse.eye_array(members.shape[1])).tocsr()
    scale = sparse.diags_array(1 / information.diagonal())
    solved = [cg(information, b, rtol=precision, maxiter=200, M=scale)[0] for b in targets.T]
    return np.column_stack(solved)
