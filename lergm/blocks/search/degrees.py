"""What the criterion gains when degrees may follow any law, so that blocks need not explain them.

Activities with a gamma prior give degrees a light tail, and expect some nodes to have no ties.
Real degrees often have a heavy tail, and nodes without ties are set aside or were never listed.
Blocks would be rewarded for mending either fault: one block for the hubs, or one for each lone
pair. So every partition may also use a mixture of priors, with degrees known to be above zero.
"""

import math

import numpy as np
from scipy.special import gammaln

# The parts of the mixture beside the fitted prior: narrow ones for the bulk, broad ones for hubs.
MEANS = np.concatenate([2.0 ** np.arange(-3, 0.6, 0.5), 2.0 ** np.arange(-6, 11)])
SHAPES = np.repeat([1e3, 6.0], [8, 17])
# Nodes are pooled if their degrees, and their expected degrees, are within about a tenth.
CELLS_PER_E_FOLD = 10
ROUNDS = 60


def mixture_gain(degrees: np.ndarray, expected: np.ndarray, shape: float) -> float:
    """The rise in log-likelihood over a gamma prior of this shape, or 0 if BIC does not bear it."""
    nodes, degrees, expected = pooled(degrees, expected)
    shapes, means = np.append(shape, SHAPES), np.outer(expected, np.append(1.0, MEANS))
    degrees = degrees[:, None]
    log_none = -shapes * np.log1p(means / shapes)
    logs = gammaln(shapes + degrees) - gammaln(shapes) - degrees * np.log1p(shapes / means)
    logs += log_none
    log_ratios = logs - np.log(-np.expm1(log_none)) - logs[:, :1]
    top = log_ratios.max(axis=1)
    ratios = np.exp(log_ratios - top[:, None])
    weights = np.full(len(shapes), 1 / len(shapes))
    for _ in range(ROUNDS):
        weights *= (nodes / (ratios @ weights)) @ ratios / nodes.sum()
    gain = max(nodes @ (np.log(ratios @ weights) + top), nodes @ log_ratios[:, 0])
    return max(float(gain) - math.log(nodes.sum()), 0.0)


def pooled(degrees: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each cell of like nodes: their number, mean degree and mean expected degree."""
    expected = np.maximum(expected, 1e-9)
    rows, columns = (
        np.rint(CELLS_PER_E_FOLD * np.log(values / values.min())).astype(np.int64)
        for values in (np.maximum(degrees, 1), expected)
    )
    cells = rows * (columns.max() + 1) + columns
    nodes = np.bincount(cells)
    used = nodes > 0
    means = (np.bincount(cells, values)[used] / nodes[used] for values in (degrees, expected))
    return nodes[used], *means
