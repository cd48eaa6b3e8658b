"""What the draws say. Labels switch freely, so it all starts from which nodes share a block."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.simulation.mixing import effective_draws, r_hat

_MOST_DRAWS_MATCHED, _LEAST_DRAWS_MATCHED, _MOST_CELLS_MATCHED = 2_000, 20, 100_000_000
_PIVOTS = 12


class Precision(NamedTuple):
    """The worst figures over all parameters and all pairs of nodes."""

    r_hat: float
    effective_draws: float
    error: float = 0.0
    """The Monte Carlo error of a co-membership probability. An aim of infinity spares the work."""

    def meets(self, goal: "Precision") -> bool:
        return (
            self.r_hat <= goal.r_hat
            and self.effective_draws >= goal.effective_draws
            and self.error <= goal.error
        )


ENOUGH = Precision(1.1, 100, 0.06)
"""The precision at which a run counts as converged."""


def precision(parameters: list[np.ndarray]) -> Precision:
    traces = np.concatenate(parameters, axis=2)
    return Precision(float(r_hat(traces).max()), float(effective_draws(traces).min()))


def co_membership(labels: np.ndarray) -> np.ndarray:
    """Returns the share of draws (rows) in which two nodes have the same label."""
    return np.array([(labels == labels[:, [node]]).mean(axis=0) for node in range(labels.shape[1])])


def co_membership_error(labels: np.ndarray) -> float:
    """Returns the largest Monte Carlo error of a co-membership probability, by half-chains."""
    halves = [co_membership(half) for chain in labels for half in np.array_split(chain, 2)]
    return float(np.std(halves, axis=0, ddof=1).max() / np.sqrt(len(halves)))


def spaced(draws: np.ndarray, most: int) -> np.ndarray:
    """Returns at most so many rows, evenly apart."""
    return draws[:: -(-len(draws) // most)]


def memberships(labels: np.ndarray, k: int) -> sparse.csr_array:
    """Returns each node's probability of each block, once the draws' labels are made to agree.

    Draws are first matched to a central one, which joins or separates the fewest pairs unlike the
    others (Dahl 2006), and then to the likeliest blocks so found.
    """
    from scipy.optimize import linear_sum_assignment

    def overlaps(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.bincount(one * k + other, minlength=k * k).reshape(k, k)

    most = int(np.clip(_MOST_CELLS_MATCHED // k**2, _LEAST_DRAWS_MATCHED, _MOST_DRAWS_MATCHED))
    labels = spaced(labels, most).astype(np.int64)
    pivots, nodes = spaced(labels, _PIVOTS), np.indices(labels.shape)[1].ravel()
    shared = np.array([[(overlaps(a, b) ** 2).sum() for a in pivots] for b in pivots])
    pivot = pivots[np.argmin(shared.diagonal() - 2 * shared.mean(axis=1))]
    for _ in range(2):
        names = [linear_sum_assignment(-overlaps(draw, pivot))[1][draw] for draw in labels]
        entries = np.ones(labels.size), (nodes, np.concatenate(names))
        counts = sparse.csr_array(entries, shape=(len(pivot), k))
        pivot = counts.argmax(axis=1)
    return counts / len(labels)


def posterior_table(parameters: np.ndarray, names: list[str]) -> pd.DataFrame:
    """Returns means, standard deviations and 95% intervals from (chains, draws, parameters)."""
    pooled = np.concatenate(parameters)
    lower, upper = np.quantile(pooled, [0.025, 0.975], axis=0)
    columns = {
        "estimate": pooled.mean(axis=0),
        "se": pooled.std(axis=0, ddof=1),
        "lower": lower,
        "upper": upper,
        "effective_draws": effective_draws(parameters).round(),
        "r_hat": r_hat(parameters),
    }
    return pd.DataFrame(columns, pd.Index(names, name="term"))
