"""The data, models and priors in the form that kernels read."""

from typing import NamedTuple

import numpy as np

from lergm.runtime.compilation import uncounted
from lergm.terms.counting.pairs import Covariates

SENT, RECEIVED = 1, 2
"""The state of a pair, seen from one of its nodes, adds these up. An undirected tie is SENT."""


class Guess(NamedTuple):
    """A normal distribution that says roughly where the posterior of some parameters lies."""

    mean: np.ndarray
    covariance: np.ndarray


class Prior(NamedTuple):
    """Independent normal distributions around 0, cut off at the bounds."""

    sd: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Columns(NamedTuple):
    """How parameters become the coefficients of the statistics. Pair effects come first."""

    owners: np.ndarray
    """Each column's parameter. An estimated decay is the parameter after it."""
    knots: np.ndarray
    """The decay at which a column is counted, or NaN if its term has none to estimate."""
    factors: np.ndarray
    """The scaling's factor for each block size. `offsets` is by size and column."""
    offsets: np.ndarray


@uncounted
def set_coefficients(values: np.ndarray, columns: Columns, theta: np.ndarray, size: int) -> None:
    """Fills `values` with the columns' coefficients in a block of this size.

    A term with an estimated decay shares its coefficient among its knots by Lagrange's weights.
    """
    owners, knots = columns.owners, columns.knots
    for column, owner in enumerate(owners):
        values[column] = theta[owner] * columns.factors[size] + columns.offsets[size, column]
        if not np.isnan(knots[column]):
            for other in range(len(owners)):
                if other != column and owners[other] == owner:
                    distance = theta[owner + 1] - knots[other]
                    values[column] *= distance / (knots[column] - knots[other])


def coefficients_at(columns: Columns, theta: np.ndarray, size: int) -> np.ndarray:
    values = np.empty(len(columns.owners))
    set_coefficients(values, columns, theta, size)
    return values


class Ties(NamedTuple):
    """A node's neighbours in either direction are `others[start[node]:start[node + 1]]`."""

    start: np.ndarray
    others: np.ndarray
    states: np.ndarray


class Within(NamedTuple):
    """The model inside blocks."""

    directed: bool
    independent: bool
    """Whether ties are independent, so that every normalising constant has a closed form."""
    wanted: int
    covariates: Covariates
    increments: np.ndarray
    """What each increment (rows) adds to each column."""
    columns: Columns
    prior: Prior


class Between(NamedTuple):
    """The model between blocks. Ordered pairs with the same covariates are of one kind."""

    classes: np.ndarray
    """The class of each node."""
    kinds: np.ndarray
    """The kind of a pair, by the classes of its tail and head."""
    pairs: np.ndarray
    """Half the number of ordered pairs of each kind in the whole network."""
    statistics: np.ndarray
    """The statistics of a pair, by kind, state and column."""
    columns: Columns
    prior: Prior
