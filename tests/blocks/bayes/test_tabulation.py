"""The tabulated normalising constants against exact sums."""

import numpy as np
import pytest
from scipy.special import logsumexp

from lergm import Network
from lergm.blocks.bayes import tabulation
from lergm.blocks.bayes.arrays import Guess, coefficients_at
from lergm.blocks.bayes.constants import NEIGHBOURS, anchor_constant
from lergm.blocks.bayes.parameters import Side
from lergm.terms.model import build_model
from tests.blocks.bayes.enumeration import every_graph


def table_of(formula, theta, spread, largest, directed=False, scaling="none"):
    """A function that looks up the log constant at some parameters and size."""
    net, theta = Network.from_edges([], n_nodes=largest, directed=directed), np.array(theta)
    model = Side.of(build_model(net, formula, scaling), Guess(theta, 0.01 * np.eye(len(theta))))
    noise = np.random.default_rng(1).normal(size=(tabulation.POINTS - 1, len(theta)))
    points = theta + spread * np.vstack([0 * theta, noise])
    anchors = tabulation.anchors_for(False, largest, largest, directed)
    table = tabulation.tabulate(model, anchors, points, np.repeat(anchors, 5), 0.3, 1).table

    def look_up(theta, size):
        near = table.first[size] + np.arange(NEIGHBOURS)
        at = [coefficients_at(model.columns, np.array(theta), anchors[a]) for a in near]
        logs = [anchor_constant(table, a, values)[0] for a, values in zip(near, at, strict=True)]
        return table.shares[size] @ logs

    return look_up


def gwesp_constant(size, directed, edges, closure, decay):
    graphs = every_graph(size, directed)
    weights = np.exp(decay) * (1 - (1 - np.exp(-decay)) ** (graphs @ graphs))
    energies = (graphs * (edges + closure * weights)).sum(axis=(1, 2))
    return logsumexp(energies / (1 if directed else 2))


@pytest.mark.parametrize(("directed", "size"), [(False, 6), (True, 4)])
@pytest.mark.parametrize("simulated", [False, True])
def test_constants_of_small_blocks_with_an_estimated_decay(monkeypatch, directed, size, simulated):
    if simulated:
        monkeypatch.setattr(tabulation, "_MOST_ENUMERATED_DYADS", 3)
    look_up = table_of("edges + gwesp", [-1.2, 0.5, 0.8], 0.2, size, directed)
    for nodes in (size - 1, size):
        exact, found = (
            np.array([constant(theta) for theta in ([-1.2, 0.5, 0.8], [-1.05, 0.35, 1.1])])
            for constant in (
                lambda theta, nodes=nodes: gwesp_constant(nodes, directed, *theta),
                lambda theta, nodes=nodes: look_up(theta, nodes),
            )
        )
        assert np.abs(found - exact).max() < (0.15 if simulated else 1e-3)
        assert abs(np.ptp(found) - np.ptp(exact)) < 0.06


@pytest.mark.parametrize("scaling", ["none", "size", "offset"])
@pytest.mark.parametrize("long_paths", [False, True])
def test_constants_of_larger_blocks_between_anchors(monkeypatch, scaling, long_paths):
    """With edges and mutual, the sum over all graphs is a product over pairs.

    Long paths leave little Monte Carlo error, so that a bias at any one size would show.
    """
    if long_paths:
        monkeypatch.setattr(tabulation, "_PATH_SWEEPS", tabulation._MOST_PATH_SWEEPS)
    centre = {"none": [-2, 1.5], "size": [-0.6, 0.45], "offset": [1.2, -1.5]}[scaling]
    look_up = table_of("edges + mutual", centre, 0.02, 40, True, scaling)
    sizes, theta = np.arange(2, 41), np.add(centre, [0.01, -0.015])
    logs = np.log(sizes)[:, None]
    natural = {"none": theta + 0 * logs, "size": theta * logs, "offset": theta + logs * [-1, 1]}
    edges, mutual = natural[scaling].T
    exact = sizes * (sizes - 1) / 2 * np.log(1 + 2 * np.exp(edges) + np.exp(2 * edges + mutual))
    errors = np.array([look_up(theta, size) for size in sizes]) - exact
    # The constants reach 200, and a node's move is judged by steps of up to 10.
    assert np.abs(errors).mean() < 0.5
    assert np.abs(np.diff(errors)).mean() < 0.2
    assert np.abs(np.diff(errors)).max() < 1
    if long_paths:
        assert np.abs(errors).max() < 0.6
        assert np.abs(np.diff(errors)).max() < 0.35
