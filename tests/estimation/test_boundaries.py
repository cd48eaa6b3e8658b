"""Coefficients that are not estimated: infinite ones, and those given by offset()."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import lergm
from tests.estimation.test_exact import standard_errors
from tests.oracles import all_graphs, block_matrices, exact_mle, geometric

SIZE, BLOCKS = 5, 80
KINDS = np.array(["a", "a", "a", "b", "b"])


def network():
    """The two nodes of kind b in each block are never tied."""
    net = lergm.simulate([SIZE] * BLOCKS, "edges + gwesp(0.5)", [-0.8, 0.4], -6, seed=1)
    kinds = np.tile(KINDS, BLOCKS)
    edges = net.edges[(kinds[net.edges] == "a").any(axis=1)]
    return replace(net, edges=edges, nodes=net.nodes.assign(kind=kinds))


def counts(graphs):
    alike = np.outer(KINDS == "a", KINDS == "a")
    columns = graphs, graphs * geometric(graphs @ graphs, 0.5), graphs * alike
    return np.stack([part.sum(axis=(1, 2)) / 2 for part in columns], axis=1)


def exact_loglik(net, graphs):
    seen = counts(np.array(block_matrices(net, net.nodes.block.to_numpy()))).sum(axis=0)
    every = counts(graphs)
    return lambda theta: seen @ theta - BLOCKS * logsumexp(every @ theta)


@pytest.mark.parametrize(
    "matches",
    [
        "nodematch('kind', diff=TRUE)",
        "nodematch('kind', levels='a') + offset(nodematch('kind', levels='b'), coef=-Inf)",
    ],
)
def test_the_rest_is_fitted_among_the_graphs_on_the_boundary(matches, tmp_path):
    net, graphs = network(), all_graphs(SIZE, False)
    fit = lergm.fit(net, f"edges + gwesp(0.5) + {matches}", blocks="block", seed=1)
    assert fit.converged
    assert fit.within.estimate.iloc[3] == -np.inf
    assert np.isnan(fit.within.se.iloc[3])
    loglik = exact_loglik(net, graphs[graphs[:, 3, 4] == 0])
    exact = exact_mle(loglik, np.zeros(3))
    errors = standard_errors(loglik, exact)
    assert (np.abs(fit.within.estimate[:3] - exact) / errors).max() < 0.15
    assert fit.within.se[:3].tolist() == pytest.approx(errors, rel=0.1)
    assert fit.loglik().within == pytest.approx(loglik(exact), abs=4 * fit.loglik().se + 0.05)

    drawn = fit.simulate(1)
    assert lergm.statistics(drawn, "nodematch('kind', levels='b')", "block").iloc[0] == 0
    assert fit.robustness().verdict.iloc[3] == "undecided"
    assert (fit.gof(60).summary.error < 0.15).all()
    fit.save(tmp_path / "fit.lergm")
    assert lergm.load(tmp_path / "fit.lergm").summary() == fit.summary()


def test_a_count_on_its_boundary_is_infinite_too():
    ring = [(node, node // 6 * 6 + (node + 1) % 6) for node in range(120) if node % 11]
    net = lergm.Network.from_edges(ring, 120)
    fit = lergm.fit(net, "edges + triangle", blocks=np.arange(120) // 6, seed=1)
    graphs = all_graphs(6, False)
    ties = graphs[(graphs @ graphs * graphs).sum(axis=(1, 2)) == 0].sum(axis=(1, 2)) / 2

    def loglik(theta):
        return len(ring) * theta[0] - 20 * logsumexp(theta[0] * ties)

    exact = exact_mle(loglik, np.zeros(1))
    assert fit.within.estimate.tolist() == pytest.approx([exact[0], -np.inf], abs=0.03)
    assert "minus infinity" in " ".join(fit.notes)
    assert fit.loglik().within == pytest.approx(loglik(exact), abs=4 * fit.loglik().se + 0.1)


@pytest.mark.parametrize("method", ["mple", "mcmle"])
def test_an_offset_keeps_its_value_and_the_rest_adapts(method):
    net = network()
    terms = "edges + offset(gwesp(0.5), coef=0.2) + nodematch('kind', levels='a')"
    fit = lergm.fit(net, terms, blocks="block", method=method, seed=1)
    whole = exact_loglik(net, all_graphs(SIZE, False))

    def loglik(theta):
        return whole(np.array([theta[0], 0.2, theta[1]]))

    exact, estimate = exact_mle(loglik, np.zeros(2)), fit.within.estimate.to_numpy()
    assert estimate[1] == 0.2
    gaps = np.abs(estimate[[0, 2]] - exact) / standard_errors(loglik, exact)
    assert gaps.max() < (0.15 if method == "mcmle" else 2.5)
    assert fit.loglik().parameters == 2 + fit.between_estimate.parameters
    assert "given" in fit.explain().iloc[1]


def test_an_offset_on_a_number_is_in_the_users_units():
    net = network()
    net = replace(net, nodes=net.nodes.assign(age=np.arange(net.n_nodes) % 7 * 10.0 + 200))
    free = lergm.fit(net, "edges + nodecov('age')", blocks="block", seed=1).within.estimate
    terms = f"edges + offset(nodecov('age'), coef={free.iloc[1]:.12f})"
    given = lergm.fit(net, terms, blocks="block", seed=1).within.estimate
    assert given.tolist() == pytest.approx(free.tolist(), abs=1e-6)


def test_an_infinite_offset_that_the_data_contradict_is_refused():
    terms = "edges + offset(nodematch('kind', levels='a'), coef=-Inf)"
    with pytest.raises(lergm.LergmError, match="inside blocks are not like that"):
        lergm.fit(network(), terms, blocks="block")


def test_a_level_without_pairs_has_no_estimate_and_stops_nothing():
    net = network()
    kinds = pd.Series(np.where(np.arange(net.n_nodes) == 0, "rare", net.nodes.kind))
    net = replace(net, nodes=net.nodes.assign(kind=kinds.to_numpy()))
    fit = lergm.fit(net, "edges + nodematch('kind', diff=TRUE)", blocks="block", seed=1)
    assert np.isnan(fit.within.estimate["nodematch('kind')[rare]"])
    assert fit.within.se[:2].notna().all()


def test_the_first_note_says_when_the_data_exceed_a_cutoff():
    net = lergm.datasets.example("karate")
    notes = lergm.fit(net, "edges + gwesp(0.5, cutoff=3)", k=1, method="mple", seed=1).notes
    adjacency = net.adjacency.toarray()
    beyond = (adjacency * (adjacency @ adjacency > 3)).sum() // 2
    assert f"{beyond} ties with more than 3 shared partners" in notes[0]
    notes = lergm.fit(net, "edges + gwesp(0.5, cutoff=12)", k=1, method="mple", seed=1).notes
    assert "cutoff" not in " ".join(notes)


@pytest.mark.parametrize("unit", [1, 100, 1e-10])
def test_an_infinite_coefficient_does_not_depend_on_the_unit(unit):
    net = lergm.simulate([20] * 3, "edges", [0], -2, seed=1)
    marked = np.arange(60) % 3 > 0
    edges = net.edges[~marked[net.edges].any(axis=1)]
    net = replace(net, edges=edges, nodes=net.nodes.assign(x=marked * unit))
    fit = lergm.fit(net, "edges + nodecov('x')", blocks="block", seed=1)
    assert fit.within.estimate.iloc[1] == fit.between.estimate.iloc[1] == -np.inf
    others = lergm.fit(net.subnetwork(~marked), "edges", blocks="block")
    assert fit.within.estimate["edges"] == pytest.approx(others.within.estimate["edges"])
    assert not marked[fit.simulate(seed=1).edges].any()


@pytest.mark.parametrize(
    "terms", ["edges + nodematch('side')", "nodematch('side') + edges + nodecov('x')"]
)
def test_a_match_that_the_blocks_absorb_has_no_estimate_inside_them(terms):
    net = lergm.simulate([12] * 4, "edges", [0], -2, seed=1)
    net = replace(net, nodes=net.nodes.assign(side=net.nodes.block // 2, x=np.arange(48) % 5))
    fit = lergm.fit(net, terms, blocks="block")
    without = lergm.fit(net, terms.replace("nodematch('side')", "").strip(" +"), blocks="block")
    assert np.isnan(fit.within.estimate["nodematch('side')"])
    pd.testing.assert_frame_equal(fit.within.dropna(), without.within, atol=1e-5)
    assert np.isfinite(fit.between.se["nodematch('side')"])


def test_terms_that_repeat_each_other_in_all_pairs_are_still_refused():
    net = lergm.simulate([12] * 4, "edges", [0], -2, seed=1)
    net = replace(net, nodes=net.nodes.assign(x=np.arange(48) % 5, y=np.arange(48) % 5 * 2))
    with pytest.raises(lergm.LergmError, match="collinear"):
        lergm.fit(net, "edges + nodecov('x') + nodecov('y')", blocks="block")
