"""Looks up normalising constants. Without covariates they depend only on size and parameters.

For some sizes, the anchors, a table holds weighted graphs whose sum gives the constant at any
nearby parameters: Z(η) = Σ_g w_g exp(η · s_g), as in Geyer and Thompson (1992). Other sizes are
interpolated between four anchors.
"""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.arrays import Columns, set_coefficients
from lergm.runtime.compilation import subroutine, uncounted

UNKNOWN = np.inf
"""Stands for a constant that has not been looked up yet."""
LEAST_GRAPHS, _FEWEST_GRAPHS = 25, 3
"""The effective number of simulated graphs that an anchor's constant needs to be trusted: for the
whole of a size's constant, and for however small a share of it."""
NEIGHBOURS = 4


class Table(NamedTuple):
    anchors: np.ndarray
    """The block sizes that are tabulated, in rising order."""
    exact: int
    """So many of the first anchors have every possible graph, not a sample."""
    start: np.ndarray
    """Where each anchor's graphs begin in the next two arrays."""
    statistics: np.ndarray
    log_weights: np.ndarray
    first: np.ndarray
    """For each size up to the largest anchor, the first of the anchors that it is read from."""
    shares: np.ndarray
    """For each size, the weights of those anchors."""


class Constants(NamedTuple):
    """The anchors' log constants at some parameters, as far as they have been looked up."""

    theta: np.ndarray
    known: np.ndarray
    graphs: np.ndarray
    """The effective number of graphs that each rests on."""
    coefficients: np.ndarray
    """A buffer for the coefficients at one size."""


@uncounted
def anchor_constant(table: Table, anchor: int, coefficients: np.ndarray) -> tuple[float, float]:
    """Returns an anchor's log constant, and the effective number of graphs that it rests on."""
    first, end = table.start[anchor], table.start[anchor + 1]
    statistics, log_weights = table.statistics[first:end], table.log_weights[first:end]
    largest, total, squares = -np.inf, 0.0, 0.0
    for row, term in enumerate(log_weights):
        for column in range(len(coefficients)):
            term += coefficients[column] * statistics[row, column]
        if term > largest:
            shrink, largest = np.exp(largest - term), term
            total, squares = total * shrink, squares * shrink * shrink
        weight = np.exp(term - largest)
        total, squares = total + weight, squares + weight * weight
    return largest + np.log(total), total * total / squares


@subroutine
def log_constant(
    table: Table, columns: Columns, constants: Constants, size: int, work: np.ndarray
) -> float:
    """Returns the log constant of a block of this size, or NaN if the table cannot tell."""
    if size >= len(table.first):
        return np.nan
    theta, known, coefficients = constants.theta, constants.known, constants.coefficients
    support, exact, total = constants.graphs, table.exact, 0.0
    for neighbour in range(NEIGHBOURS):
        anchor, share = table.first[size] + neighbour, table.shares[size, neighbour]
        if share:
            if known[anchor] == UNKNOWN:
                set_coefficients(coefficients, columns, theta, table.anchors[anchor])
                value, graphs = anchor_constant(table, anchor, coefficients)
                known[anchor], support[anchor] = value, np.inf if anchor < exact else graphs
                rows = table.start[anchor + 1] - table.start[anchor]
                work[0] += rows * (8 + len(coefficients)) // 12
            if support[anchor] < max(LEAST_GRAPHS * abs(share), _FEWEST_GRAPHS):
                return np.nan
            total += share * known[anchor]
    return total
