import tracemalloc
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import lergm
from lergm.estimation.mple.pseudofit import fit_linear
from tests.oracles import block_matrices, exact_mle, geometric, random_network, within_blocks

TERMS = "edges + transitiveties"


def from_graph(graph):
    return lergm.Network.from_edges(list(nx.convert_node_labels_to_integers(graph).edges))


def test_the_curved_mple_maximises_a_recounted_pseudolikelihood():
    net = lergm.simulate([7] * 60, "edges + gwesp", [-1.8, 0.6, 0.8], -9, seed=1)
    blocks = np.array(block_matrices(net, net.nodes.block.to_numpy()))
    tails, heads = np.triu_indices(7, 1)
    flipped = np.repeat(blocks[:, None], len(tails), axis=1)
    for pair in ((tails, heads), (heads, tails)):
        flipped[:, np.arange(len(tails)), *pair] = 1 - blocks[:, *pair]

    def pseudolikelihood(theta):
        own, other = (
            (a * (theta[0] + theta[1] * geometric(a @ a, theta[2]))).sum((-2, -1)) / 2
            for a in (blocks[:, None], flipped)
        )
        return -np.logaddexp(0, other - own).sum()

    fit = lergm.fit(net, "edges + gwesp", blocks="block", method="mple")
    assert fit.converged
    assert fit.within.estimate.tolist() == pytest.approx(
        exact_mle(pseudolikelihood, [-1, 1, 1]), abs=1e-3
    )


@pytest.mark.parametrize(
    ("blocks", "kind"), [(60, "block-wise sandwich"), (10, "sandwich from simulation")]
)
def test_standard_errors_match_the_spread_of_the_estimates(blocks, kind):
    pool = lergm.simulate([12] * blocks * 160, TERMS, [-2, 0.8], -np.inf, seed=1)
    estimates, errors = [], []
    for number in range(160):
        net = pool.subnetwork(pool.nodes.block.to_numpy() // blocks == number)
        labels = net.nodes.block.to_numpy() % blocks
        estimates.append(fit_linear(within_blocks(net, TERMS, labels)).theta)
        if number < 10:
            fit = lergm.fit(net, TERMS, blocks="block", method="mple", seed=number)
            assert fit.standard_errors == kind
            assert kind in fit.summary()
            errors.append(fit.within.se)
    assert np.mean(errors, axis=0) == pytest.approx(np.std(estimates, axis=0), rel=0.25)


@pytest.mark.parametrize("method", ["mple", "mcmle"])
@pytest.mark.parametrize(
    ("graph", "terms", "message"),
    [
        (nx.complete_graph(6), "edges", "edges is on its boundary: every pair"),
        (nx.karate_club_graph(), "edges + kstar(1)", r"kstar\(1\) is collinear with edges"),
        (nx.karate_club_graph(), TERMS + " + gwesp(0)", "gwesp.* is collinear with transitiveties"),
        (nx.caveman_graph(4, 4), TERMS, "edges and transitiveties .*separation"),
    ],
)
def test_inestimable_terms_are_named(graph, terms, message, method):
    with pytest.raises(lergm.LergmError, match=message):
        lergm.fit(from_graph(graph), terms, k=1, method=method)


@pytest.mark.parametrize("method", ["mple", "mcmle"])
@pytest.mark.parametrize(
    ("graph", "term"),
    [
        (nx.cycle_graph(9), "triangle"),
        (nx.karate_club_graph(), "isolates"),
        (nx.karate_club_graph(), "degree(30)"),
    ],
)
def test_a_statistic_on_its_boundary_is_named_and_the_rest_is_fitted(graph, term, method):
    fit = lergm.fit(from_graph(graph), f"edges + {term}", k=1, method=method, seed=1)
    assert fit.within.estimate[term] == -np.inf
    assert np.isfinite(fit.within.estimate["edges"])
    assert any(term in note and "infinity" in note for note in fit.notes)


def test_barely_separable_terms_are_pointed_out():
    net = lergm.simulate([100] * 35, TERMS, [-1.5, 0.5], -9, seed=1)
    assert "barely separable" in " ".join(
        lergm.fit(net, TERMS, blocks="block", method="mple").notes
    )


@pytest.mark.parametrize("method", ["mple", "mcmle"])
def test_covariates_in_any_unit_fit_alike(method):
    net, labels = random_network(60, 0.2, False, seed=1), np.arange(60) // 15
    terms = "edges + nodecov('age') + absdiff('age') + gwesp(0.3)"
    scaled = replace(net, nodes=net.nodes.assign(age=4e12 + 1e6 * net.nodes.age))
    small, large = (
        lergm.fit(n, terms, blocks=labels, method=method, seed=1) for n in (net, scaled)
    )
    for one, other in ((small.within, large.within), (small.between, large.between)):
        units = np.array([1e6, 1e6, 1])[: len(one) - 1]
        for column in ("estimate", "se"):
            assert (other[column].iloc[1:] * units).tolist() == pytest.approx(
                one[column].iloc[1:].tolist(), rel=1e-5
            )
        intercept = other.estimate.iloc[0] + 8e12 * other.estimate.iloc[1]
        assert intercept == pytest.approx(one.estimate.iloc[0], abs=1e-4)
    assert large.loglik().total == pytest.approx(small.loglik().total, abs=0.01)


@pytest.mark.parametrize("term", ["nodefactor('rare')", "nodematch('rare', levels=-1)"])
def test_a_term_that_lives_in_one_block_keeps_an_honest_error(term):
    net = lergm.simulate([12] * 40, "edges + gwesp(0.5)", [-1.5, 0.3], -6, seed=1)
    net = replace(net, nodes=net.nodes.assign(rare=net.nodes.block == 0))
    terms = f"edges + gwesp(0.5) + {term}"
    mple, mle = (lergm.fit(net, terms, blocks="block", method=m, seed=1) for m in ("mple", "mcmle"))
    assert mple.within.se.iloc[-1] == pytest.approx(mle.within.se.iloc[-1], rel=0.35)


@pytest.mark.parametrize("method", ["mple", "mcmle"])
@pytest.mark.parametrize(("size", "terms"), [(3, "edges + gwesp"), (4, TERMS + " + gwesp")])
def test_a_decay_without_information_is_refused(size, terms, method):
    net = lergm.simulate([size] * 150, "edges + gwesp(0.5)", [-0.5, 0.3], -8, seed=1)
    with pytest.raises(lergm.LergmError, match="decay of gwesp cannot be estimated"):
        lergm.fit(net, terms, blocks="block", method=method)


@pytest.mark.parametrize("seed", range(1, 6))
def test_errors_never_come_from_a_degenerate_simulation(seed):
    net = lergm.datasets.example("karate")
    fit = lergm.fit(net, "edges + triangle", k=1, method="mple", seed=seed)
    assert fit.within.se["triangle"] < 0.5


@pytest.mark.parametrize(
    ("terms", "constraint"), [("gwesp(0.5)", "edges"), ("edges + gwesp(0.5) + absdiff('x')", None)]
)
@pytest.mark.slow
def test_memory_does_not_grow_with_the_draws_for_the_standard_errors(terms, constraint):
    net = lergm.datasets.example("karate")
    if not constraint:
        net = lergm.simulate([70], "edges + gwesp(0.5)", [-3, 0.3], -5, seed=1)
    nodes = net.nodes.assign(x=np.random.default_rng(1).normal(size=net.n_nodes), one=0)
    net, options = replace(net, nodes=nodes), {"constraints": constraint, "seed": 1, "jobs": 1}
    lergm.fit(net, terms, blocks="one", method="mple", **options)  # Compiling takes memory too.
    tracemalloc.start()
    fit = lergm.fit(net, terms, blocks="one", method="mple", **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "simulation" in fit.standard_errors
    assert peak < 20e6
