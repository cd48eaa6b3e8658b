"""Popularity and affinity between blocks: are planted values found, and do the intervals cover?"""

import sys

import numpy as np
import pandas as pd
from scipy.special import softmax

import lergm
from benchmarks.measure import show

NETWORKS = 200
TERMS = "edges + nodematch('colour') + nodefactor('colour') + nodecov('age')"
CASES = {
    "Gamma factors, dense": {"k": 10, "size": 20, "edges": -3.0},
    "Gamma factors, sparse": {"k": 25, "size": 12, "edges": -5.0},
    "Log-normal factors": {"k": 10, "size": 20, "edges": -3.5, "gamma": False},
    "No heterogeneity": {"k": 10, "size": 20, "edges": -3.5, "variance": 1e-9},
    "Directed, with reciprocity": {"k": 10, "size": 15, "edges": -3.5, "mutual": 2.0},
}


def planted(
    seed: int,
    k: int,
    size: int,
    edges: float,
    mutual: float | None = None,
    variance: float = 0.6,
    gamma: bool = True,
) -> tuple[lergm.Network, list[float]]:
    """Draws a network on dense matrices. Returns it with the true between-block coefficients."""
    rng, n, directed = np.random.default_rng(seed), k * size, mutual is not None

    def factors(*shape: int) -> np.ndarray:
        if gamma:
            return rng.gamma(1 / variance, variance, shape)
        spread = np.sqrt(np.log1p(variance))
        return rng.lognormal(-(spread**2) / 2, spread, shape)

    block, colour, age = np.repeat(np.arange(k), size), rng.integers(2, size=n), rng.normal(size=n)
    sending, affinity = factors(n), factors(k, k)
    receiving = factors(n) if directed else sending
    affinity = affinity if directed else np.triu(affinity) + np.triu(affinity, 1).T
    own = 0.3 * colour + 0.2 * age
    odds = edges + 0.6 * (colour[:, None] == colour) + own[:, None] + own
    odds += np.log(np.outer(sending, receiving) * affinity[np.ix_(block, block)])
    odds[block[:, None] == block] = -1
    first, second = np.triu_indices(n, 1)
    forward, backward = odds[first, second], odds[second, first]
    states = [0 * forward, forward] + [backward, forward + backward + (mutual or 0)] * directed
    state = (rng.random(len(first)) > softmax(states, axis=0).cumsum(axis=0)).sum(axis=0)
    pairs = np.column_stack([first, second])
    ties = np.vstack([pairs[state & 1 > 0], pairs[state & 2 > 0, ::-1]])
    nodes = pd.DataFrame({"block": block, "colour": colour, "age": age, "planted": sending})
    net = lergm.Network(lergm.Network.from_edges(ties, n, directed).edges, nodes, directed)
    return net, [edges, 0.6, 0.3, 0.2, *[mutual] * directed]


def run(networks: int = NETWORKS) -> None:
    print("Coverage of edges, nodematch, nodefactor, nodecov and any mutual")
    for name, case in CASES.items():
        covered, agreement, variances = [], [], []
        for seed in range(networks):
            net, truth = planted(seed, **case)
            between = TERMS + " + mutual" * net.directed + " + popularity + affinity"
            fit = lergm.fit(net, "edges", blocks="block", between=between, seed=seed, jobs=1)
            rows, found = fit.estimates.loc["between"], fit.between_estimate.heterogeneity
            covered.append((rows.lower <= truth) & (truth <= rows.upper))
            agreement.append(np.corrcoef(found.sending, net.nodes.planted)[0, 1])
            variances.append([1 / shape for shape in found.shapes.values()])
        shares = np.mean(covered, axis=0)
        met = bool(((shares >= 0.9) & (shares <= 0.98)).all())
        show(name, ", ".join(f"{share:.1%}" for share in shares), "90–98%", met)
        figures = ", ".join(f"{value:.2f}" for value in np.mean(variances, axis=0))
        show(
            "  correlation with planted popularity; variances",
            f"{np.mean(agreement):.2f}; {figures}",
        )


if __name__ == "__main__":
    run(*map(int, sys.argv[1:]))
