"""The prior on the partition: how many blocks there are, and how even their sizes."""

import numpy as np
from scipy.special import gammaln, logsumexp

_CONCENTRATIONS = 2.0 ** np.arange(6)


def likeliest_concentration(sizes: np.ndarray) -> float:
    """Of the symmetric Dirichlet distribution of the blocks' shares, given these sizes.

    The flat one expects many tiny blocks. Where sizes are even, it parks the nodes with few ties in
    such blocks, and the others come out too dense.
    """
    each, total = _CONCENTRATIONS, _CONCENTRATIONS * len(sizes)
    logliks = (gammaln(sizes[:, None] + each) - gammaln(each)).sum(axis=0)
    return float(each[np.argmax(logliks + gammaln(total) - gammaln(total + sizes.sum()))])


def occupancy_prior(n_nodes: int, k: int, k_known: bool, concentration: float) -> np.ndarray:
    """What having 0, 1, ... k of the k labels in use adds to the log prior of a labelling.

    An unknown K is uniform from 1 to k, and summed out (Miller and Harrison 2018).
    """
    prior = np.zeros(k + 1)
    if not k_known:
        for used in range(1, k + 1):
            blocks = np.arange(used, k + 1)
            namings = gammaln(blocks + 1) - gammaln(blocks - used + 1)
            shares = gammaln(blocks * concentration) - gammaln(blocks * concentration + n_nodes)
            prior[used] = logsumexp(namings + shares) - namings[-1]
    return prior
