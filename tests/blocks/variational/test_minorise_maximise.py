import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import xlogy

from lergm import find_blocks, yule_phi
from lergm.blocks.graph import Graph
from lergm.blocks.variational.forms import SparseForm
from lergm.blocks.variational.minorise_maximise import TOLERANCE, mm_iterations, solve_programs
from tests.blocks.helpers import planted

SETTINGS = list(itertools.product(["full", "sparse"], [False, True], [(), ("colour", "shape")]))


def naive_lower_bound(net, weights, form, attributes):
    """The sum over all dyads and pairs of blocks, at the best shares and tie probabilities."""
    tied, values = net.adjacency.toarray(), net.nodes[list(attributes)].to_numpy()
    k = weights.shape[1]
    ties, dyads = Counter(), Counter()
    pairs = itertools.permutations if net.directed else itertools.combinations
    for i, j in pairs(range(net.n_nodes), 2):
        for a, b in itertools.product(range(k), repeat=2):
            if form == "sparse":
                blocks = a if a == b else "between"
            else:
                blocks = (a, b) if net.directed else frozenset((a, b))
            parameter = blocks, tuple(values[i] == values[j])
            dyads[parameter] += weights[i, a] * weights[j, b]
            ties[parameter] += weights[i, a] * weights[j, b] * tied[i, j]
    bound = xlogy(weights, weights.mean(axis=0)).sum() - xlogy(weights, weights).sum()
    for parameter, count in dyads.items():
        for outcomes in (ties[parameter], count - ties[parameter]):
            bound += outcomes * np.log(outcomes / count) if outcomes > 0 else 0
    return bound


@pytest.mark.parametrize(("form", "directed", "attributes"), SETTINGS)
def test_lower_bound_equals_a_naive_loop(form, directed, attributes):
    net = planted([5, 6, 7], 0.6, 0.15, directed=directed)
    steps = mm_iterations(net, 3, seed=1, form=form, adjust_for=attributes)
    for weights, bound in itertools.islice(steps, 0, 11, 5):
        assert weights.min() >= 0
        assert weights.sum(axis=1) == pytest.approx(1)
        assert bound == pytest.approx(naive_lower_bound(net, weights, form, attributes), abs=1e-6)


@pytest.mark.parametrize(("form", "directed", "attributes"), SETTINGS)
@pytest.mark.parametrize("seed", range(3))
def test_lower_bound_never_decreases(form, directed, attributes, seed):
    net = planted([8] * 7, 0.5, 0.02 + 0.04 * seed, seed, directed)
    steps = mm_iterations(net, 7, seed, form=form, adjust_for=attributes)
    bounds = [bound for _, bound in itertools.islice(steps, 60)]
    assert np.diff(bounds).min() > -1e-8
    assert bounds[-1] > bounds[0]


@pytest.mark.parametrize("seed", range(5))
def test_quadratic_programs_equal_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    weights, expected = rng.dirichlet(np.ones(4)), -rng.exponential(2, 4)
    # One share is so small that its constraint binds.
    log_shares = np.log([0.5, 0.3, 0.2, 1e-12])

    def minoriser(x):
        linear = x * (log_shares - np.log(weights) + 1 - x / weights)
        return (x**2 * expected / (2 * weights) + linear).sum()

    simplex = {"type": "eq", "fun": lambda x: x.sum() - 1}
    best = minimize(
        lambda x: -minoriser(x), weights, bounds=[(0, 1)] * 4, constraints=simplex, tol=1e-12
    )
    solution = solve_programs(weights[None], expected[None], log_shares)[0]
    assert solution == pytest.approx(best.x, abs=1e-4)
    assert solution[3] == 0


def test_stops_on_the_relative_change():
    blocks = find_blocks(planted([15] * 3, 0.5, 0.05), 3, "variational", seed=1)
    changes = np.diff(blocks.lower_bound) / np.abs(blocks.lower_bound[1:])
    assert blocks.converged
    assert changes[-1] <= TOLERANCE < changes[:-1].min()


def test_says_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr("lergm.blocks.variational.minorise_maximise.MOST_ITERATIONS", 2)
    blocks = find_blocks(planted([15] * 3, 0.5, 0.05), 3, "variational", seed=1)
    assert not blocks.converged
    assert "not converged" in blocks.notes[0]


def test_refreshing_brings_in_the_neighbours_block():
    net = planted([10, 10], 1, 0)
    graph, labels = Graph.of(net), net.nodes["block"].to_numpy(np.int32, copy=True)
    true_block, labels[0] = labels[0], 1 - labels[0]
    certain = SparseForm(graph, [graph.ties], 2, labels[:, None], np.ones((20, 1)))
    assert certain.refreshed().probabilities()[0, true_block] > 0


def test_many_blocks_need_few_weights():
    net = planted([10] * 80, 0.7, 0.002)
    blocks = find_blocks(net, 80, "variational", seed=1)
    assert yule_phi(blocks, net.nodes["block"]) > 0.98
    assert blocks.probabilities.nnz <= 4 * net.n_nodes
