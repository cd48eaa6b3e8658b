"""Waves for tests, and the model of change written out from its definition."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp

import lergm
from tests.oracles import all_graphs, geometric


def panel_of(matrices, directed, nodes=None):
    """A network whose waves, named 1, 2, ..., have these adjacency matrices."""
    parts = [np.argwhere(each if directed else np.triu(each)) for each in matrices]
    ties = pd.concat(
        pd.DataFrame(part, columns=["source", "target"]).assign(wave=wave)
        for wave, part in enumerate(parts, 1)
    )
    nodes = pd.DataFrame(index=range(len(matrices[0]))) if nodes is None else nodes
    net = lergm.Network.from_pandas(ties, nodes.rename_axis("id"), directed, by="wave")
    assert net.n_nodes == len(nodes)
    return net


def with_waves_changed(net, change):
    """`change` takes the name of a wave and its network, and returns the network to store."""
    layers = []
    for layer in net.layers:
        if layer.name:
            new = change(layer.name, net.select(layer.name))
            fields = ("edges", "unobserved", "impossible")
            layer = replace(layer, **{name: getattr(new, name) for name in fields})
        layers.append(layer)
    return replace(net, layers=tuple(layers))


def terms_for(directed):
    return f"edges{' + mutual' * directed} + gwesp(0.7)"


def statistics(graphs, directed):
    def total(values):
        return values.sum(axis=(-2, -1)) / (2 - directed)

    mutual = [total(graphs * np.swapaxes(graphs, -1, -2)) / 2] * directed
    return np.stack([total(graphs), *mutual, total(graphs * geometric(graphs @ graphs, 0.7))], -1)


def next_waves(before, directed):
    """Every graph that can follow, with the statistics of its union and its intersection."""
    after = all_graphs(len(before), directed)
    both = statistics(np.maximum(after, before), directed), statistics(after * before, directed)
    return after, np.hstack(both)


def exact_panel(blocks, size, waves, directed, theta, seed):
    """Draws tiny blocks by enumeration. Returns the network, and its conditional log-likelihood."""
    rng, n = np.random.default_rng(seed), blocks * size
    graphs, matrices, cases = all_graphs(size, directed), np.zeros((waves, n, n)), []
    for block in range(blocks):
        own, state = slice(block * size, (block + 1) * size), rng.choice(graphs)
        matrices[0, own, own] = state
        for wave in range(1, waves):
            values = next_waves(state, directed)[1]
            drawn = np.argmax(values @ theta + rng.gumbel(size=len(values)))
            cases.append((values[drawn], *np.unique(values, axis=0, return_counts=True)))
            state = matrices[wave, own, own] = graphs[drawn]

    def loglik(theta):
        return sum(seen @ theta - logsumexp(rows @ theta, b=counts) for seen, rows, counts in cases)

    nodes = pd.DataFrame({"block": np.arange(n) // size})
    return panel_of(matrices, directed, nodes), loglik


def random_waves(n=40, waves=3, directed=True, seed=1):
    """Independent changes among nodes with an `age` and one of four values of `block`."""
    rng, block = np.random.default_rng(seed), np.arange(n) % 4
    forming = np.where(block[:, None] == block, 0.2, 0.02) * (1 - np.eye(n))
    matrices = [rng.random((n, n)) < 2 * forming]
    for _ in range(waves - 1):
        matrices.append(rng.random((n, n)) < np.where(matrices[-1], 0.6, forming))
    matrices = [each if directed else np.triu(each) | np.triu(each).T for each in matrices]
    return np.array(matrices), pd.DataFrame({"block": block, "age": rng.integers(10, 15, n)})
