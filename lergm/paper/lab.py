"""The teaching lab's experiments: small networks whose truth is known."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.blocks.agreement import yule_phi
from lergm.blocks.result import Blocks
from lergm.blocks.variational.minorise_maximise import mm_iterations
from lergm.network import Network
from lergm.simulation.networks import simulate

TERMS = "edges + transitiveties"
# The lessons compare models on blocks that are sparse until a second term is turned up.
SPARSE = -2.2
LESSON_NODES = 25
LESSON_TERMS = ("triangle", "transitiveties")
LESSON_PARAMETERS = tuple(step / 10 for step in range(11))
LOCAL_BLOCK = 15
GROWING_SIZES = tuple(range(LOCAL_BLOCK, 6 * LOCAL_BLOCK + 1, LOCAL_BLOCK))
_NO_TIES = -50.0


@dataclass(frozen=True)
class Recipe:
    """The model of the paper's studies II to IV, with a seed that picks one of its networks."""

    k: int = 5
    size: int = 20
    density: float = -1.5
    transitivity: float = 0.5
    sparsity: float = 1.0
    seed: int = 1

    @property
    def between(self) -> float:
        return float(0.5 - self.sparsity * np.log(self.k * self.size))

    @property
    def parameters(self) -> pd.Series:
        """In the order of a fit's tables."""
        return pd.Series([self.density, self.transitivity, self.between], name="Truth")

    def draw(self) -> tuple[Network, Blocks]:
        """The network and its true blocks."""
        within = [self.density, self.transitivity]
        net = simulate([self.size] * self.k, TERMS, within, self.between, seed=self.seed)
        return Network(net.edges, net.nodes[[]]), Blocks(net.nodes["block"].to_numpy())


class Traits(NamedTuple):
    density: float
    """The share of pairs inside blocks that are tied."""
    transitive: float
    """The share of ties inside blocks whose ends have a partner in common there."""
    between: float
    """The share of all ties that join two blocks."""


def traits(net: Network, blocks: Blocks) -> Traits:
    ends = blocks.labels[net.edges]
    inside = Network(net.edges[ends[:, 0] == ends[:, 1]], net.nodes)
    ties = inside.adjacency
    transitive = (ties @ ties).multiply(ties).count_nonzero() / max(ties.nnz, 1)
    pairs = net.possible.inside(blocks.labels).sum()
    between = (net.n_edges - inside.n_edges) / max(net.n_edges, 1)
    return Traits(inside.n_edges / pairs, transitive, between)


def matching(found: np.ndarray, truth: Blocks) -> np.ndarray:
    """For each found label, the true label it best stands for. No two get the same one."""
    from scipy.optimize import linear_sum_assignment

    shared = np.zeros((truth.k, truth.k))
    np.add.at(shared, (found, truth.labels), 1)
    return linear_sum_assignment(shared, maximize=True)[1]


class Replay(NamedTuple):
    """The MM algorithm at its start and after each iteration."""

    probabilities: np.ndarray
    """Iterations by nodes by blocks, numbered like the true blocks that they end up nearest."""
    course: pd.DataFrame
    """By iteration: lower_bound, phi, and misplaced (nodes likeliest in a wrong block)."""


def replay(net: Network, truth: Blocks, scrambled: float, seed: int) -> Replay:
    """Run Step 1 from a start in which a share `scrambled` of the nodes is placed at random."""
    weights, bounds = zip(*mm_iterations(net, truth.k, seed, scrambled=scrambled), strict=True)
    columns = np.argsort(matching(weights[-1].argmax(axis=1), truth))
    probabilities = np.array(weights, np.float32)[:, :, columns]
    likeliest = probabilities.argmax(axis=2)
    course = {
        "lower_bound": bounds,
        "phi": [yule_phi(labels, truth.labels) for labels in likeliest],
        "misplaced": (likeliest != truth.labels).sum(axis=1),
    }
    return Replay(probabilities, pd.DataFrame(course))


def lesson_blocks(term: str, parameter: float, size: int, count: int = 1) -> Network:
    """`count` independent blocks, with no ties between them, from `edges + term`."""
    return simulate([size] * count, f"edges + {term}", [SPARSE, parameter], _NO_TIES, seed=size)


def degeneracy_curves(draws: int = 10) -> pd.DataFrame:
    """The density of single blocks as the parameter of each lesson term grows."""
    rows = []
    for term in LESSON_TERMS:
        for parameter in LESSON_PARAMETERS:
            net = lesson_blocks(term, parameter, LESSON_NODES, draws)
            ties = np.bincount(net.edges[:, 0] // LESSON_NODES, minlength=draws)
            densities = ties / math.comb(LESSON_NODES, 2)
            rows += [(term, parameter, density) for density in densities]
    return pd.DataFrame(rows, columns=["term", "parameter", "density"])


def global_and_local(parameter: float, n_nodes: int) -> tuple[Network, Network]:
    """One triangle model on all nodes at once, and the same model inside small blocks."""
    return (
        lesson_blocks("triangle", parameter, n_nodes),
        lesson_blocks("triangle", parameter, LOCAL_BLOCK, n_nodes // LOCAL_BLOCK),
    )


def growth_curves(parameter: float) -> pd.DataFrame:
    """The mean degree under global and under local dependence, as the network grows."""
    rows = [
        (dependence, n_nodes, 2 * net.n_edges / n_nodes)
        for n_nodes in GROWING_SIZES
        for dependence, net in zip(
            ("Global dependence", "Local dependence"),
            global_and_local(parameter, n_nodes),
            strict=True,
        )
    ]
    return pd.DataFrame(rows, columns=["dependence", "nodes", "mean_degree"])
