"""Two-mode networks for tests, and each term's statistic in code that the engine does not share."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd

import lergm
from tests.oracles import geometric, with_covariates


def two_mode_network(first, ties, seed=0):
    """`first` marks the first mode. "own1" and "size1" belong to it, "own2" and "size2" do not."""
    rng, modes = np.random.default_rng(seed), np.where(first, 1, 2).astype(np.int8)
    net = with_covariates(lergm.Network.from_edges(ties, len(first)), rng)
    nodes = net.nodes.copy()
    for mode in (1, 2):
        turn = np.cumsum(modes == mode)
        nodes[f"own{mode}"] = pd.Series(np.array([*"xyx"])[turn % 3]).where(modes == mode)
        nodes[f"size{mode}"] = pd.Series(3.0 + turn % 4).where(modes == mode)
    return replace(net, nodes=nodes, modes=modes)


def random_two_mode(n, density, seed, period=5):
    """The modes are interleaved, and three nodes of each `period` are of the first."""
    first = np.arange(n) % period % 2 == 0
    tied = np.random.default_rng(seed).random((n, n)) < density
    return two_mode_network(first, np.argwhere(tied & first[:, None] & ~first), seed)


def all_two_mode_graphs(first):
    cells = np.argwhere(first[:, None] & ~first)
    graphs = np.zeros((2 ** len(cells), len(first), len(first)))
    graphs[:, *cells.T] = np.arange(len(graphs))[:, None] >> np.arange(len(cells)) & 1
    return graphs + graphs.transpose(0, 2, 1)


def _of_one_mode(net, mode):
    own, b = net.modes == mode, f"b{mode}"
    level = net.nodes[f"own{mode}"][own].to_numpy(object)
    size, is_x = net.nodes[f"size{mode}"][own].to_numpy(), level == "x"
    same = (level[:, None] == level) & ~np.eye(own.sum(), dtype=bool)
    pairs = np.triu(np.ones_like(same), 1)

    def table(a):
        return a[..., own, :][..., ~own]

    def by_degree(weight, nodes=1):
        return lambda a: (nodes * weight(table(a).sum(axis=-1).astype(int))).sum(axis=-1)

    def by_partners(weight, counted=True):
        def count(a):
            shared = table(a) @ np.swapaxes(table(a), -1, -2)
            return (pairs * counted * weight(shared)).sum(axis=(-2, -1))

        return count

    def by_tie(a):
        return (table(a) * np.sqrt(same @ table(a))).sum(axis=(-2, -1)) / 2

    return {
        f"{b}degree(0)": by_degree(lambda d: d == 0),
        f"{b}degree(1, by='own{mode}', levels='x')": by_degree(lambda d: d == 1, is_x),
        f"{b}degrange(1, 3)": by_degree(lambda d: (d == 1) | (d == 2)),
        f"{b}mindegree(3)": by_degree(lambda d: d > 2),
        f"{b}concurrent": by_degree(lambda d: d > 1),
        f"{b}star(2)": by_degree(lambda d: d * (d - 1) / 2),
        f"gw{b}degree(0.3)": by_degree(lambda d: geometric(d, 0.3)),
        f"{b}factor('own{mode}')": by_degree(lambda d: d, ~is_x),
        f"{b}cov('size{mode}')": by_degree(lambda d: d, size),
        f"{b}sociality(nodes=2)": by_degree(lambda d: d, np.arange(own.sum()) == 1),
        f"{b}dsp(0)": by_partners(lambda t: t == 0),
        f"{b}dsp(2)": by_partners(lambda t: t == 2),
        f"gw{b}dsp(0.4)": by_partners(lambda t: geometric(t, 0.4)),
        f"{b}nodematch('own{mode}')": by_partners(lambda t: t, same),
        f"{b}nodematch('own{mode}', TRUE, levels='x')": by_partners(lambda t: t, same * is_x),
        f"{b}nodematch('own{mode}', alpha=0.5)": by_partners(np.sqrt, same),
        f"{b}nodematch('own{mode}', beta=0.5)": by_tie,
    }


def statistics_of(net):
    """By text, the statistic of each term for stacks of adjacency matrices of all the nodes."""
    first, age = net.modes == 1, net.nodes.age.to_numpy()
    is_y, size = net.nodes.own1[first].to_numpy(object) == "y", net.nodes.size2[~first].to_numpy()

    def table(a):
        return a[..., first, :][..., ~first]

    def over_ties(covariate):
        return lambda a: (table(a) * covariate).sum(axis=(-2, -1))

    def cycles(a):
        rows = itertools.combinations(np.moveaxis(table(a), -2, 0), 2)
        shared = np.array([(one * other).sum(axis=-1) for one, other in rows])
        return (shared * (shared - 1) / 2).sum(axis=0)

    def trails(a):
        x = table(a)
        ends = (x.sum(axis=-1, keepdims=True) - 1) * (x.sum(axis=-2, keepdims=True) - 1)
        return (x * ends).sum(axis=(-2, -1))

    return {
        "edges": over_ties(1),
        "absdiff('age')": over_ties(abs(age[first, None] - age[~first])),
        "b1factor('own1'):b2cov('size2')": over_ties(np.outer(is_y, size)),
        "cycle(4)": cycles,
        "threetrail": trails,
        "isolates": lambda a: (a.sum(axis=-1) == 0).sum(axis=-1),
        **_of_one_mode(net, 1),
        **_of_one_mode(net, 2),
    }


def formula_and_counter(net, keeping=lambda text: True):
    found = {text: count for text, count in statistics_of(net).items() if keeping(text)}
    return " + ".join(found), lambda a: np.stack([count(a) for count in found.values()], axis=-1)
