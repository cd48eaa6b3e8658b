"""Slow and plain definitions that share no code with the engine, to check it against."""

import itertools
from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import logsumexp

import lergm
from lergm.simulation.chains import WithinBlocks
from lergm.terms.counting.subgraphs import Batch, Split, split_network
from lergm.terms.model import build_model
from lergm.terms.registry import TERMS


def geometric(counts, decay, cutoff=np.inf):
    """As the sum of a geometric series, one share for each further partner."""
    ratio = 1 - np.exp(-decay)
    sums = np.r_[0, np.cumsum([ratio**t for t in range(int(counts.max(initial=0)))])]
    return np.where(counts <= cutoff, sums[counts.astype(int)], 0)


def definitions(net):
    """Per term: its text, and its statistic for stacks of adjacency matrices of all the nodes."""
    n, half = net.n_nodes, 1 if net.directed else 0.5
    kind, age = (net.nodes[name].to_numpy() for name in ("kind", "age"))
    kind, is_b = kind.astype(object), (kind == "b").astype(float)
    miles = np.zeros((n, n))
    pairs, values = net.pair_values["miles"]
    miles[tuple(pairs.T)] = values
    miles = miles if net.directed else miles + miles.T

    def total(values):
        return values.sum(axis=(-2, -1))

    def over_ties(covariate):
        return lambda a: half * total(a * covariate)

    def by_degree(axis, weight):
        return lambda a: weight(a.sum(axis=axis).astype(int)).sum(axis=-1)

    stars = np.vectorize(lambda degree: comb(degree, 2))
    found = {
        "edges": ("edges", over_ties(1)),
        "mutual": ("mutual", lambda a: total(a * np.swapaxes(a, -1, -2)) / 2),
        "transitiveties": ("transitiveties", lambda a: half * total(a * (a @ a > 0))),
        "triangle": ("triangle", lambda a: np.trace(a @ a @ a, axis1=-2, axis2=-1) / 6),
        "gwesp": ("gwesp(0.7)", lambda a: half * total(a * geometric(a @ a, 0.7))),
        "gwdsp": (
            "gwdsp(0.4, cutoff=2)",
            lambda a: half * total((1 - np.eye(n)) * geometric(a @ a, 0.4, 2)),
        ),
        "isolates": ("isolates", by_degree(-1, lambda d: d == 0)),
        "nodematch": ("nodematch('kind')", over_ties(kind[:, None] == kind)),
        "absdiff": ("absdiff('age')", over_ties(abs(age[:, None] - age))),
        "edgecov": ("edgecov('miles')", over_ties(miles)),
    }
    for prefix, axis, star in (("", -1, "kstar"), ("o", -1, "ostar"), ("i", -2, "istar")):
        found[f"gw{prefix}degree"] = (
            f"gw{prefix}degree(0.3)",
            by_degree(axis, lambda d: geometric(d, 0.3)),
        )
        found[f"{prefix}degree"] = f"{prefix}degree(1)", by_degree(axis, lambda d: d == 1)
        found[star] = f"{star}(2)", by_degree(axis, stars)
        sends, receives = prefix != "i", prefix != "o"
        for name, text, values in (("factor", "'kind'", is_b), ("cov", "'age'", age)):
            covariate = sends * values[:, None] + receives * values
            found[f"node{prefix}{name}"] = f"node{prefix}{name}({text})", over_ties(covariate)
    return {name: found[name] for name in names_for(net.directed)}


def names_for(directed):
    """`tests/terms/definitions.py` has all terms. These are some that are not collinear."""
    names = [
        "edges",
        "mutual",
        "transitiveties",
        "gwesp",
        "gwdsp",
        "nodematch",
        "absdiff",
        "edgecov",
    ]
    names += [] if directed else ["triangle", "isolates"]
    for way, star in (("", "kstar"), ("o", "ostar"), ("i", "istar")):
        names += [f"gw{way}degree", f"{way}degree", star, f"node{way}factor", f"node{way}cov"]
    return [name for name in names if TERMS[name].suits(directed)]


def with_covariates(net, rng):
    n = net.n_nodes
    nodes = pd.DataFrame(
        {"kind": np.array(["a", "b"])[np.arange(n) % 2], "age": rng.integers(4, size=n) / 2},
        net.nodes.index,
    )
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 3 / n]
    table = pd.DataFrame(pairs or [(0, 1)], columns=["source", "target"])
    return replace(net, nodes=nodes).with_pairs(table.assign(miles=rng.normal(size=len(table))))


def random_network(n, density, directed, seed):
    rng = np.random.default_rng(seed)
    ties = np.argwhere(rng.random((n, n)) < density)
    ties = ties if directed else ties[ties[:, 0] < ties[:, 1]]
    return with_covariates(lergm.Network.from_edges(ties, n, directed), rng)


def dyads(n, directed):
    return list((itertools.permutations if directed else itertools.combinations)(range(n), 2))


def all_graphs(n, directed):
    """Every graph on n nodes; graph number g has the ties that the bits of g name."""
    tails, heads = np.transpose(dyads(n, directed))
    graphs = np.zeros((2 ** len(tails), n, n))
    graphs[:, tails, heads] = np.arange(len(graphs))[:, None] >> np.arange(len(tails)) & 1
    return graphs if directed else graphs + graphs.transpose(0, 2, 1)


def allowed(graphs, observed, constraint):
    """Which of the adjacency matrices meet the constraint, given the observed one."""
    sent, received = (
        (graphs.sum(axis=axis) == observed.sum(axis=axis)).all(axis=-1) for axis in (-1, -2)
    )
    return {
        "edges": graphs.sum(axis=(-2, -1)) == observed.sum(),
        "degrees": sent & received,
        "odegrees": sent,
        "idegrees": received,
        "bd(maxout=2)": graphs.sum(axis=-1).max(axis=-1) <= 2,
    }[constraint]


def block_matrices(net, labels):
    adjacency = net.adjacency.toarray().astype(float)
    return [adjacency[np.ix_(labels == b, labels == b)] for b in range(labels.max() + 1)]


def exact_loglik(net, labels, log_weight):
    """The within-block log-likelihood as a function of theta, from `log_weight(theta, graphs)`."""
    blocks = block_matrices(net, labels)
    sizes = [len(block) for block in blocks]
    graphs = {size: all_graphs(size, net.directed) for size in set(sizes)}
    seen = {size: np.array([b for b in blocks if len(b) == size]) for size in graphs}
    return lambda theta: sum(
        log_weight(theta, seen[size]).sum() - len(seen[size]) * logsumexp(log_weight(theta, every))
        for size, every in graphs.items()
    )


def exact_mle(loglik, start):
    best = minimize(lambda theta: -loglik(theta), start, method="BFGS", options={"gtol": 1e-4})
    return best.x


def within_blocks(net, terms, labels=None, scaling="none", lists=False, constraints=None):
    """The engine's view of a network, optionally with every block kept as neighbour lists."""
    labels = np.zeros(net.n_nodes, int) if labels is None else labels
    split = split_network(net.edges, labels, net.directed)
    if lists:
        blocks = [split.only(b).batches[0].graphs for b in range(labels.max() + 1)]
        split = Split([Batch(b, g, True, 6 * int(g.dyads[0])) for b, g in enumerate(blocks)])
    return WithinBlocks(build_model(net, terms, scaling, constraints), split)
