"""Looks up normalising constants. Without covariates they depend only on size and parameters.

For some sizes, the anchors, a table holds weighted graphs whose sum gives the constant at any
nearby parameters. Other sizes are interpolated between four anchors.
"""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.addresses import subroutine
from lergm.blocks.bayes.arrays import Columns, set_coefficients
from lergm.runtime.compilation import inlined

UNKNOWN = np.inf
"""Stands for a constant that has not been looked up yet. NaN means that the table cannot tell."""
LEAST_GRAPHS = 25
"""The effective number of simulated graphs below which an anchor's constant is not trusted."""
NEIGHBOURS = 4


class Table(NamedTuple):
    anchors: np.ndarray
    """Block sizes, rising."""
    exact: int
    """So many of the first anchors have every possible graph, not a sample."""
    start: np.ndarray
    """Where each anchor's graphs begin in the next two arrays."""
    statistics: np.ndarray
    log_weights: np.ndarray
    first: np.ndarray
    """For each size up to the largest anchor, the first of the anchors that it is read from."""
    shares: np.ndarray
    """(sizes, NEIGHBOURS): the weights of those anchors."""


class Constants(NamedTuple):
    """The anchors' log constants at some parameters, as far as they have been looked up."""

    theta: np.ndarray
    known: np.ndarray
    coefficients: np.ndarray
    """Room to work in."""


@inlined
def anchor_constant(table: Table, anchor: int, coefficients: np.ndarray) -> tuple[float, float]:
    """An anchor's log constant, and the effective number of graphs that it rests on."""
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
    """That of a block of this size, or NaN."""
    if size >= len(table.first):
        return np.nan
    theta, known, coefficients = constants.theta, constants.known, constants.coefficients
    total = 0.0
    for neighbour in range(NEIGHBOURS):
        anchor, share = table.first[size] + neighbour, table.shares[size, neighbour]
        if share:
            if known[anchor] == UNKNOWN:
                set_coefficients(coefficients, columns, theta, table.anchors[anchor])
                value, graphs = anchor_constant(table, anchor, coefficients)
                known[anchor] = value if anchor < table.exact or graphs >= LEAST_GRAPHS else np.nan
                rows = table.start[anchor + 1] - table.start[anchor]
                work[0] += rows * (8 + len(coefficients)) // 12
            total += share * known[anchor]
    return total
