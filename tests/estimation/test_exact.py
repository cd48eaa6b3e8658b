"""Estimates and likelihoods against the enumeration of all graphs on tiny blocks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import lergm
from lergm.estimation.likelihood import within_loglik
from lergm.estimation.mcmle.control import Control
from lergm.estimation.mcmle.search import MleSearch
from lergm.estimation.mple.pseudofit import fit_linear
from lergm.estimation.within import estimate_within
from tests import oracles
from tests.oracles import exact_loglik, exact_mle, geometric, names_for, within_blocks


def curved_weight(theta, graphs):
    return (graphs * (theta[0] + theta[1] * geometric(graphs @ graphs, theta[2]))).sum((1, 2)) / 2


def standard_errors(loglik, theta, nudge=1e-3):
    steps = nudge * np.eye(len(theta))
    hessian = [
        [
            sum(s * t * loglik(theta + s * a + t * b) for s in (1, -1) for t in (1, -1))
            for a in steps
        ]
        for b in steps
    ]
    return np.sqrt(np.diag(np.linalg.inv(-np.array(hessian) / (4 * nudge**2))))


def assert_exact(fit, loglik):
    theta = exact_mle(loglik, fit.within.estimate.to_numpy())
    errors = standard_errors(loglik, theta)
    assert (fit.method, fit.converged) == ("mcmle", True)
    assert (np.abs(fit.within.estimate - theta) / errors).max() < 0.15
    assert fit.within.se.to_numpy() == pytest.approx(errors, rel=0.1)
    likelihood = fit.loglik()
    assert 0 < likelihood.se < 0.25
    assert likelihood.within == pytest.approx(
        loglik(fit.within.estimate.to_numpy()), abs=4 * likelihood.se
    )


@pytest.mark.parametrize("scaling", ["none", "size"])
def test_a_curved_model(scaling):
    factor = np.log if scaling == "size" else lambda size: 1
    truth = [-1.6 / factor(6), 0.6 / factor(6), 0.7]
    net = lergm.simulate([5, 6] * 200, "edges + gwesp", truth, -9, scaling=scaling, seed=1)
    fit = lergm.fit(net, "edges + gwesp", blocks="block", scaling=scaling, seed=1)
    weight = lambda theta, graphs: factor(graphs.shape[1]) * curved_weight(theta, graphs)  # noqa: E731
    assert_exact(fit, exact_loglik(net, fit.blocks.labels, weight))


@pytest.mark.parametrize("errors_off", [0.3, -20, 50])
@pytest.mark.slow
def test_among_many_blocks_long_moves_and_the_wider_tolerance_cost_no_precision(errors_off):
    terms = "edges + gwesp(0.5)"
    net = lergm.simulate([5] * 3000, terms, [-0.8, 0.4], -14, seed=1)
    labels = net.nodes.block.to_numpy()
    loglik = exact_loglik(net, labels, lambda theta, graphs: curved_weight([*theta, 0.5], graphs))
    theta = exact_mle(loglik, np.zeros(2))
    errors = standard_errors(loglik, theta)

    within, coarsest = within_blocks(net, terms, labels), Control(precision_work=1)
    mple = fit_linear(within)
    off = theta + errors_off * errors * [1, 0]
    start = replace(mple, basis=replace(mple.basis, centre=off))
    outcome = MleSearch(within, start, np.eye(2), 1, control=coarsest).run()
    assert outcome.failure is None
    missed = (outcome.last.move(coarsest.decay_move)[0] - theta) / errors
    assert np.abs(missed).max() < 4 * outcome.last.mc_error


def test_a_directed_model_with_offsets():
    terms, options = "edges + mutual + transitiveties", {"scaling": "offset", "seed": 2}
    net = lergm.simulate([3, 4] * 20, terms, [0, -0.3, 0.4], -2, directed=True, **options)

    def weight(theta, graphs):
        offset = np.log(graphs.shape[1])
        returned = (theta[1] + offset) * graphs.transpose(0, 2, 1) / 2
        return (graphs * (theta[0] - offset + returned + theta[2] * (graphs @ graphs > 0))).sum(
            (1, 2)
        )

    fit = lergm.fit(net, terms, blocks="block", **options)
    assert_exact(fit, exact_loglik(net, fit.blocks.labels, weight))


@pytest.mark.usefixtures("sparse_blocks_on_lists")
def test_neighbour_lists_give_the_same_estimate_and_likelihood():
    net = lergm.simulate([6] * 6, "edges + gwesp(0.7)", [-1.2, 0.4], -9, seed=3)
    labels = net.nodes.block.to_numpy()
    within = within_blocks(net, "edges + gwesp(0.7)", labels, lists=True)
    loglik = exact_loglik(net, labels, lambda theta, graphs: curved_weight([*theta, 0.7], graphs))
    theta = estimate_within(within, np.eye(2), "mcmle", seed=1).theta
    exact = exact_mle(loglik, theta)
    assert (np.abs(theta - exact) / standard_errors(loglik, exact)).max() < 0.15
    assert within_loglik(within, theta, 1, effort=0.3)[0] == pytest.approx(loglik(theta), abs=0.2)


@pytest.mark.parametrize(
    ("name", "directed"), [(name, way) for way in (False, True) for name in names_for(way)[1:]]
)
def test_every_term(name, directed):
    """Many copies of one block's nodes, each with ties of its own."""
    size, copies = 4 if directed else 5, 40
    block = oracles.random_network(size, 0.5, directed, seed=4)
    text, count = oracles.definitions(block)[name]
    graphs = oracles.all_graphs(size, directed)
    statistics = np.column_stack([graphs.sum((1, 2)) / (1 if directed else 2), count(graphs)])
    drawn = np.random.default_rng(1).integers(len(graphs), size=copies)
    ties = [np.argwhere(graphs[number]) + size * copy for copy, number in enumerate(drawn)]
    pairs, miles = block.pair_values["miles"]
    table = pd.DataFrame(np.vstack([pairs + size * copy for copy in range(copies)]))
    net = lergm.Network.from_edges(np.vstack(ties), size * copies, directed)
    net = replace(net, nodes=pd.concat([block.nodes] * copies, ignore_index=True))
    net = net.with_pairs(
        table.set_axis(["source", "target"], axis=1).assign(miles=np.tile(miles, copies))
    )

    def loglik(theta):
        return statistics[drawn].sum(axis=0) @ theta - copies * logsumexp(statistics @ theta)

    fit = lergm.fit(net, f"edges + {text}", blocks=np.arange(net.n_nodes) // size, seed=1)
    exact = exact_mle(loglik, np.zeros(2))
    assert fit.converged
    assert (np.abs(fit.within.estimate - exact) / standard_errors(loglik, exact)).max() < 0.15
