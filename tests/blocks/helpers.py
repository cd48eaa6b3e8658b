"""Networks with known blocks, drawn without the package's own sampler."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lergm import Network


def from_probabilities(probabilities, seed, directed=False, **columns):
    n = len(probabilities)
    tied = np.random.default_rng(seed).random((n, n)) < probabilities
    tied &= ~np.eye(n, dtype=bool) if directed else np.triu(np.ones((n, n), bool), 1)
    net = Network.from_edges(np.argwhere(tied), n, directed)
    return replace(net, nodes=pd.DataFrame(columns, index=net.nodes.index))


def planted(sizes, within, between, seed=1, directed=False):
    """Independent ties, with the nodes in random order so that position gives nothing away."""
    block = np.random.default_rng(seed + 1).permutation(np.repeat(np.arange(len(sizes)), sizes))
    colour = np.random.default_rng(seed + 2).integers(3, size=len(block))
    shape = np.random.default_rng(seed + 3).integers(2, size=len(block))
    probabilities = np.where(block[:, None] == block, within, between)
    return from_probabilities(
        probabilities, seed, directed, block=block, colour=colour, shape=shape
    )


def from_graph(graph):
    return Network.from_edges(list(graph.edges), len(graph), graph.is_directed())
