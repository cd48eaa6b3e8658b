"""The exact posterior of a tiny network: all partitions, all graphs, parameters on a grid."""

from functools import cache
from itertools import combinations, product
from math import lgamma, log

import numpy as np
from scipy.special import logsumexp, softmax

PRIOR_SD = {"edges": 5.0, "transitiveties": 2.5, "mutual": 2.5, "nodematch": 2.5}
OFFSETS = {"edges": -1, "mutual": 1}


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
        size = len(groups)
        dyads = np.argwhere(~np.eye(size, dtype=bool) if self.net.directed else np.tri(size, k=-1))
        graphs = np.zeros((2 ** len(dyads), size, size), np.int8)
        graphs[:, dyads[:, 0], dyads[:, 1]] = list(product((0, 1), repeat=len(dyads)))
        if not self.net.directed:
            graphs += graphs.transpose(0, 2, 1)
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

    def posterior(self, k, points=61):
        """Co-membership probabilities, and the means of the parameters within, then between."""
        n, between = self.net.n_nodes, [term for term in self.terms if term != "transitiveties"]
        inside, inside_prior = _grid(self.terms, points)
        across, across_prior = _grid(between, points)
        block_loglik = cache(lambda nodes: self.loglik(nodes, inside))
        pairs = {pair: self.loglik(pair, across, between, n) for pair in combinations(range(n), 2)}
        evidence, together, means = [], [], []
        for rest in product(range(k), repeat=n - 1):
            labels = np.array([0, *rest])
            blocks = [tuple(np.flatnonzero(labels == block)) for block in range(k)]
            within = inside_prior + sum(map(block_loglik, blocks))
            apart = across_prior + sum(v for (i, j), v in pairs.items() if labels[i] != labels[j])
            dirichlet = sum(lgamma(len(block) + 1) for block in blocks)
            evidence.append(dirichlet + logsumexp(within) + logsumexp(apart))
            together.append(np.equal.outer(labels, labels))
            means.append(np.r_[softmax(within) @ inside, softmax(apart) @ across])
        weights = softmax(evidence)
        return np.tensordot(weights, together, 1), weights @ np.array(means)


def _grid(terms, points):
    standard = np.array(list(product(np.linspace(-4, 4, points), repeat=len(terms))))
    return standard * [PRIOR_SD[term] for term in terms], -(standard**2).sum(axis=1) / 2
