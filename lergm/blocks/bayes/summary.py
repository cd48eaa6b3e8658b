"""What the draws say. Labels switch freely, so it all starts from which nodes share a block."""

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.simulation.mixing import effective_draws, r_hat

_MOST_DRAWS_MATCHED = 2_000


def co_membership(labels: np.ndarray) -> np.ndarray:
    """The share of draws (rows) in which two nodes have the same label."""
    return np.array([(labels == labels[:, [node]]).mean(axis=0) for node in range(labels.shape[1])])


def co_membership_error(labels: np.ndarray) -> float:
    """The largest Monte Carlo error of a co-membership probability, from the chains' halves."""
    halves = [co_membership(half) for chain in labels for half in np.array_split(chain, 2)]
    return float(np.std(halves, axis=0, ddof=1).max() / np.sqrt(len(halves)))


def memberships(labels: np.ndarray, together: np.ndarray, k: int) -> sparse.csr_array:
    """Each node's probability of each block, once the draws' labels are made to agree.

    Draws are first matched to the one nearest to `together`, which has the least expected number
    of wrongly joined or separated pairs (Dahl 2006), and then to the likeliest blocks so found.
    """
    from scipy.optimize import linear_sum_assignment

    labels = labels[:: -(-len(labels) // _MOST_DRAWS_MATCHED)]
    losses = [(1 - 2 * together)[draw[:, None] == draw].sum() for draw in labels]
    pivot = labels[np.argmin(losses)]
    for _ in range(2):
        counts = np.zeros((len(pivot), k))
        for draw in labels:
            overlaps = np.bincount(draw * k + pivot, minlength=k * k).reshape(k, k)
            counts[np.arange(len(pivot)), linear_sum_assignment(-overlaps)[1][draw]] += 1
        pivot = counts.argmax(axis=1)
    return sparse.csr_array(counts / len(labels))


def posterior_table(parameters: np.ndarray, names: list[str]) -> pd.DataFrame:
    """Means, standard deviations and central 95% intervals from (chains, draws, parameters)."""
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
