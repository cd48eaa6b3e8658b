"""Passing over far pairs must give the distribution that visiting all of them does."""

import numpy as np
import pytest
from scipy.special import expit, softmax

import lergm
from lergm.simulation.chains import sample
from lergm.simulation.mixing import effective_draws
from lergm.simulation.samplers import near_pairs
from lergm.terms.basis import Basis
from tests.oracles import all_graphs, definitions, dyads, random_network, within_blocks

NAMES = ["edges", "nodematch", "absdiff", "gwdegree", "gwesp", "triangle", "kstar"]


def model_of(net):
    texts, counters = zip(*map(definitions(net).get, NAMES), strict=True)
    within = within_blocks(net, " + ".join(texts))
    assert near_pairs.suits(False, within.model.wanted)
    return within, counters


def means_and_errors(within, theta, sweeps):
    basis = Basis(within.model, theta)
    run = sample(within, [within.observed_chain()], theta, basis, 1, sweeps, 100)
    traces = run.traces @ basis.jacobian
    return traces.mean(axis=(0, 1)), traces.std(axis=(0, 1)) / np.sqrt(effective_draws(traces))


@pytest.mark.parametrize("strength", [0, 0.35], ids=["even odds", "dependent"])
def test_moments_match_enumeration(strength):
    within, counters = model_of(random_network(6, 0.5, False, seed=4))
    statistics = np.column_stack([count(all_graphs(6, False)) for count in counters])
    theta = np.random.default_rng(1).normal(size=len(NAMES)) * strength / statistics.std(axis=0)
    means, errors = means_and_errors(within, theta, 20_000)
    assert np.abs((means - softmax(statistics @ theta) @ statistics) / errors).max() < 4.5


@pytest.mark.parametrize("size", [50, 64, 100])
@pytest.mark.parametrize("degrees", [2.5, -1.0], ids=["even degrees", "uneven degrees"])
def test_a_sparse_block_is_drawn_as_by_plain_gibbs_sweeps(size, degrees, monkeypatch):
    within, _ = model_of(random_network(size, 0.05, False, seed=2))
    theta = np.array([-np.log(size) - degrees / 2, 0.6, -0.2, degrees, 0.5, 0.02, -0.002])
    fast, error = means_and_errors(within, theta, 3000)
    monkeypatch.setattr(near_pairs, "suits", lambda *_: False)
    plain, other_error = means_and_errors(within, theta, 3000)
    assert np.abs((fast - plain) / np.hypot(error, other_error)).max() < 4.5


def test_a_large_sparse_block_is_drawn_as_on_neighbour_lists(request):
    within, _ = model_of(random_network(260, 0.004, False, seed=2))
    assert within.split.batches[0].sparse
    theta = np.array([-6.3, 0.6, -0.2, 1.0, 0.8, 0.02, -0.002])
    on_bits, error = means_and_errors(within, theta, 2000)
    request.getfixturevalue("sparse_blocks_on_lists")
    on_lists, other_error = means_and_errors(within, theta, 2000)
    assert 0 < np.abs((on_bits - on_lists) / np.hypot(error, other_error)).max() < 4.5


def test_far_pairs_keep_their_exact_chances():
    net = random_network(130, 0.1, False, seed=1)
    within, _ = model_of(net)
    theta = np.array([-5, 1.5, -0.3, 0, 0, 0, 0])
    covariates = within.model.covariates.of(*np.transpose(dyads(130, False)))
    means, errors = means_and_errors(within, theta, 2000)
    exact = expit(covariates @ theta[:3]) @ covariates
    assert np.abs((means[:3] - exact) / errors[:3]).max() < 4.5


@pytest.mark.parametrize("size", [30, 70])
def test_tracked_statistics_equal_a_recount(size):
    within, counters = model_of(random_network(size, 0.02, False, seed=2))
    theta = np.r_[-1.5, np.zeros(len(NAMES) - 1)]
    basis = Basis(within.model, theta)
    run = sample(within, [within.observed_chain()], theta, basis, 1, sweeps=3, burn_in=1)
    final = lergm.Network.from_edges(run.chains[0][0].ties(), size).adjacency.toarray() * 1.0
    assert run.traces[0, -1] @ basis.jacobian == pytest.approx([c(final) for c in counters])
