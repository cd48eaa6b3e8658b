"""The prior on the partition: how many blocks there are, and how even their sizes."""

import numpy as np
from scipy.special import gammaln, logsumexp

_CONCENTRATIONS = 2.0 ** np.arange(6)
ODDS_AGAINST_BLOCK = 10
"""The prior odds of K to K + 1. With lower ones, faint blocks of even size are split."""
_MOST_LOOSE_BLOCKS = 256
"""Among more blocks, a further one hardly moves an estimate, and the leeway slows every move."""


def likeliest_concentration(sizes: np.ndarray) -> float:
    """Returns the likeliest parameter of a symmetric Dirichlet prior on the blocks' shares.

    The flat one expects many tiny blocks. Where sizes are even, it parks the nodes with few ties in
    such blocks, and the others come out too dense.
    """
    each, total = _CONCENTRATIONS, _CONCENTRATIONS * len(sizes)
    logliks = (gammaln(sizes[:, None] + each) - gammaln(each)).sum(axis=0)
    return float(each[np.argmax(logliks + gammaln(total) - gammaln(total + sizes.sum()))])


def occupancy_prior(n_nodes: int, k: int, k_known: bool, concentration: float) -> np.ndarray:
    """Returns what having 0, 1, ... k of the k labels in use adds to the log prior of a labelling.

    An unknown K has a geometric prior from 1 to k, and is summed out (Miller and Harrison 2018).
    """
    prior = np.zeros(k + 1)
    if not k_known:
        for used in range(1, k + 1):
            blocks = np.arange(used, k + 1)
            namings = gammaln(blocks + 1) - gammaln(blocks - used + 1)
            shares = gammaln(blocks * concentration) - gammaln(blocks * concentration + n_nodes)
            prior[used] = logsumexp(namings + shares - blocks * np.log(ODDS_AGAINST_BLOCK))
            prior[used] -= namings[-1]
    return prior


def leeway(n_nodes: int, k: int, k_known: bool, concentration: float, largest: int) -> np.ndarray:
    """Returns factors that let one block be small: below the likeliest size, by a law of 1 / size.

    They are by the number of blocks in use and by size. A prior of even sizes would otherwise bar
    the way to another K, which leads through a block that grows from nothing or fades away.
    """
    if k_known or concentration == 1 or k > _MOST_LOOSE_BLOCKS:
        return np.empty((0, 0))
    factors, sizes = np.ones((k + 1, largest + 1)), np.arange(largest + 1)
    for used in range(2, k + 1):
        others, rest = (used - 1) * concentration, n_nodes - sizes
        chances = gammaln(sizes + concentration) - gammaln(sizes + 1)
        chances += gammaln(rest + others) - gammaln(rest + 1)
        likeliest = chances.round(9).argmax()  # Of two modes, the same on any processor.
        small = sizes[1:likeliest]
        factors[used, small] = np.exp(chances[likeliest] - chances[small]) * likeliest / small
    factors[:, 0] = 0
    return factors
