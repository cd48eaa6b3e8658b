"""The exact posterior of a tiny network: all partitions, all graphs, parameters on a grid."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product
from math import log, perm, prod

import numpy as np
from scipy.special import logsumexp, poch, softmax
from scipy.stats import betabinom

from lergm import Network

PRIOR_SD = {"edges": 5.0, "transitiveties": 2.5, "mutual": 2.5, "nodematch": 2.5}
OFFSETS = {"edges": -1, "mutual": 1}


@cache
def every_graph(size, directed):
    dyads = np.argwhere(~np.eye(size, dtype=bool) if directed else np.tri(size, k=-1))
    graphs = np.zeros((2 ** len(dyads), size, size), np.int8)
    graphs[:, dyads[:, 0], dyads[:, 1]] = list(product((0, 1), repeat=len(dyads)))
    return graphs if directed else graphs + graphs.transpose(0, 2, 1)


KITE = Network.from_edges([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (0, 3), (2, 3)])
ARCS = Network.from_edges([(0, 1), (1, 0), (2, 3), (3, 2), (1, 2), (0, 2)], directed=True)
_SMALL = Network.from_edges([(0, 1), (1, 2), (0, 2), (3, 4), (2, 3)])
GROUPED = replace(_SMALL, nodes=_SMALL.nodes.assign(group=list("aabab")))


class Enumeration:
    """`terms` are names; nodematch is on the attribute `group`."""

    def __init__(self, net, terms, scaling="none"):
        self.net, self.terms, self.scaling = net, terms, scaling
        self.ties = np.zeros((net.n_nodes,) * 2, np.int8)
        self.ties[tuple(net.edges.T)] = 1
        if not net.directed:
            self.ties += self.ties.T
        self.all_graphs = cache(self._all_graphs)

    def _statistics(self, graphs, alike, terms):
        each_way = 1 if self.net.directed else 2
        cells = {
            "edges": lambda: graphs / each_way,
            "transitiveties": lambda: graphs * (graphs @ graphs > 0) / each_way,
            "mutual": lambda: graphs * graphs.transpose(0, 2, 1) / 2,
            "nodematch": lambda: graphs * alike / each_way,
        }
        return np.column_stack([cells[term]().sum(axis=(1, 2)) for term in terms])

    def _all_graphs(self, groups, terms):
        graphs = every_graph(len(groups), self.net.directed)
        statistics = self._statistics(graphs, np.equal.outer(groups, groups), terms)
        return np.unique(statistics, axis=0, return_counts=True)

    def loglik(self, nodes, thetas, terms=None, size=None):
        """Of the ties among some nodes, at each row of `thetas`."""
        terms, size, nodes = tuple(terms or self.terms), size or len(nodes), list(nodes)
        if len(nodes) < 2:
            return np.zeros(len(thetas))
        if self.scaling == "size":
            thetas = thetas * log(size)
        elif self.scaling == "offset":
            thetas = thetas + log(size) * np.array([OFFSETS.get(term, 0) for term in terms])
        groups = (0,) * len(nodes)
        if "nodematch" in terms:
            groups = tuple(self.net.nodes["group"].iloc[nodes])
        graph = self.ties[np.ix_(nodes, nodes)][None]
        (observed,) = self._statistics(graph, np.equal.outer(groups, groups), terms)
        statistics, counts = self.all_graphs(groups, terms)
        return thetas @ observed - logsumexp(thetas @ statistics.T, b=counts, axis=1)

    def posterior(self, ks, points=61, concentration=1):
        """Co-membership probabilities, then the means and standard deviations of the parameters.

        Each K in `ks` is a tenth as likely as the last. Parameters within precede those between.
        """
        n, between = self.net.n_nodes, [term for term in self.terms if term != "transitiveties"]
        inside, inside_prior = _grid(self.terms, points)
        across, across_prior = _grid(between, points)
        block_loglik = cache(lambda nodes: self.loglik(nodes, inside))
        pairs = {pair: self.loglik(pair, across, between, n) for pair in combinations(range(n), 2)}
        evidence, together, moments = [], [], []
        for labels in _partitions(n, max(ks)):
            blocks = [tuple(np.flatnonzero(labels == block)) for block in range(labels.max() + 1)]
            within = inside_prior + sum(map(block_loglik, blocks))
            apart = across_prior + sum(v for (i, j), v in pairs.items() if labels[i] != labels[j])
            # The ways to name these blocks among K, times the chance of each under the Dirichlet.
            prior = sum(perm(k, len(blocks)) / poch(k * concentration, n) / 10**k for k in ks)
            prior *= prod(poch(concentration, len(block)) for block in blocks)
            if len(ks) > 1:
                prior *= np.mean([_leeway(len(b), len(blocks), n, concentration) for b in blocks])
            evidence.append(log(prior) + logsumexp(within) + logsumexp(apart))
            together.append(np.equal.outer(labels, labels))
            moments.append(
                [np.r_[softmax(within) @ inside**p, softmax(apart) @ across**p] for p in (1, 2)]
            )
        weights = softmax(evidence)
        means, squares = np.tensordot(weights, moments, 1)
        return np.tensordot(weights, together, 1), means, np.sqrt(squares - means**2)


def _leeway(size, k, n, concentration):
    """What turns the chances of a block's smaller sizes into ones that go as 1 / size."""
    if k == 1:
        return 1
    chances = betabinom.pmf(range(n + 1), n, concentration, (k - 1) * concentration)
    mode = chances.round(12).argmax()
    return chances[mode] * mode / size / chances[size] if size < mode else 1


def _partitions(n, k):
    """Each once, with its blocks numbered by their first node."""
    for labels in product(range(k), repeat=n):
        if all(label <= max(labels[:node], default=-1) + 1 for node, label in enumerate(labels)):
            yield np.array(labels)


def _grid(terms, points):
    standard = np.array(list(product(np.linspace(-4, 4, points), repeat=len(terms))))
    return standard * [PRIOR_SD[term] for term in terms], -(standard**2).sum(axis=1) / 2
