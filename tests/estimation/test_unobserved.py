"""With unobserved pairs, the likelihood is that of all graphs that agree with the rest."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import lergm
from lergm.estimation.within import estimate_within
from tests.estimation.test_exact import standard_errors
from tests.oracles import all_graphs, block_matrices, exact_mle, geometric, within_blocks

BOTH_WAYS = pytest.mark.parametrize("directed", [False, True])


def statistics_of(graphs, directed):
    columns = [graphs, graphs * geometric(graphs @ graphs, 0.5)]
    columns += [graphs * np.swapaxes(graphs, -1, -2) / 2] * directed
    return np.stack([part.sum(axis=(-2, -1)) for part in columns], -1) / (1 if directed else 2)


def survey(directed, blocks=60, size=None):
    """Every seventh node did not answer, and a few other pairs are unknown."""
    size = size or (4 if directed else 5)
    terms, truth = "edges + gwesp(0.5)" + directed * " + mutual", [-1, 0.4, 0.8][: 2 + directed]
    net = lergm.simulate([size] * blocks, terms, truth, -5, directed=directed, seed=1)
    pairs = [(size * block + 1, size * block + 2) for block in range(0, blocks, 3)]
    return net.with_unobserved(pairs, senders=range(0, net.n_nodes, 7)), terms


def agreeing(net):
    """All graphs of a block's size, and for each block which of them agree with its data."""
    labels = net.nodes.block.to_numpy()
    size, unknown = int((labels == 0).sum()), np.zeros((net.n_nodes, net.n_nodes), bool)
    unknown[net.unobserved.senders] = unknown[tuple(net.unobserved.pairs.T)] = True
    unknown |= unknown.T & (not net.directed)
    graphs = all_graphs(size, net.directed)
    hidden = [unknown[np.ix_(labels == b, labels == b)] for b in range(labels.max() + 1)]
    seen = zip(block_matrices(net, labels), hidden, strict=True)
    return graphs, np.array([((graphs == own) | gaps).all(axis=(1, 2)) for own, gaps in seen])


def exact_loglik(net):
    graphs, agree = agreeing(net)
    statistics = statistics_of(graphs, net.directed)

    def loglik(theta):
        weights = statistics @ theta
        return np.log(agree @ np.exp(weights - logsumexp(weights))).sum()

    return loglik


@BOTH_WAYS
def test_the_estimate_its_errors_and_the_likelihood_match_enumeration(directed):
    net, terms = survey(directed)
    fit, loglik = lergm.fit(net, terms, blocks="block", seed=1), exact_loglik(net)
    exact = exact_mle(loglik, fit.within.estimate.to_numpy())
    errors = standard_errors(loglik, exact)
    assert (fit.method, fit.converged) == ("mcmle", True)
    assert (np.abs(fit.within.estimate - exact) / errors).max() < 0.2
    assert fit.within.se.to_numpy() == pytest.approx(errors, rel=0.12)
    likelihood = fit.loglik()
    assert likelihood.within == pytest.approx(loglik(exact), abs=4 * likelihood.se + 0.05)
    assert likelihood.dyads == net.n_dyads - net.n_unobserved


@pytest.mark.usefixtures("sparse_blocks_on_lists")
def test_neighbour_lists_give_the_same_estimate():
    net, terms = survey(False, blocks=8, size=6)
    within = within_blocks(net, terms, net.nodes.block.to_numpy(), lists=True)
    theta = estimate_within(replace(within, unobserved=net.unobserved), np.eye(2), "mcmle", 1).theta
    loglik = exact_loglik(net)
    exact = exact_mle(loglik, theta)
    assert (np.abs(theta - exact) / standard_errors(loglik, exact)).max() < 0.2


@BOTH_WAYS
def test_independent_ties_are_fitted_to_the_observed_pairs_exactly(directed):
    net, _ = survey(directed)
    fit = lergm.fit(net, "edges", blocks="block", seed=1)
    shares = 1 / (1 + np.exp(-np.r_[fit.within.estimate, fit.between.estimate]))
    assert shares == pytest.approx([fit.densities.inside, fit.densities.between])
    assert fit.densities.pairs_inside < 60 * (12 if directed else 10)


@BOTH_WAYS
@pytest.mark.parametrize("method", ["mple", "mcmle"])
def test_non_respondents_do_not_bias_what_calling_their_ties_absent_does(directed, method):
    terms, truth = "edges + gwesp(0.5)", np.array([-2.4, 0.5])
    whole = lergm.simulate([16] * 80, terms, truth, -9, directed=directed, seed=2)
    net = whole.with_unobserved(senders=range(0, whole.n_nodes, 5))
    fit = lergm.fit(net, terms, blocks="block", method=method, seed=1)
    assert fit.converged
    assert (np.abs(fit.within.estimate - truth) < 4 * fit.within.se).all()
    absent = lergm.fit(replace(net, unobserved=None), terms, blocks="block", method=method, seed=1)
    assert (np.abs(absent.within.estimate - truth) > 4 * absent.within.se).any()
    assert (fit.gof(100).summary.error < 0.1).all()


@BOTH_WAYS
@pytest.mark.parametrize("constraint", ["edges", "degrees"])
def test_a_constraint_combines_with_non_respondents(directed, constraint):
    terms = "edges + gwesp(0.5)"
    whole = lergm.simulate([16] * 40, terms, [-2.4, 0.5], -9, directed=directed, seed=3)
    net = whole.with_unobserved(senders=range(0, whole.n_nodes, 7))
    fit = lergm.fit(net, terms, blocks="block", constraints=constraint, seed=1)
    assert fit.converged
    assert abs(fit.within.estimate.iloc[0] - 0.5) < 4 * fit.within.se.iloc[0]
    assert (fit.gof(60).summary.error < 0.1).all()


def test_the_likeliest_unobserved_ties_have_their_exact_chances():
    net, terms = survey(True, blocks=30)
    fit, (graphs, agree) = lergm.fit(net, terms, blocks="block", seed=1), agreeing(net)
    chances = softmax(statistics_of(graphs, True) @ fit.within.estimate.to_numpy()) * agree
    expected = np.tensordot(chances / chances.sum(axis=1, keepdims=True), graphs, 1)
    top = fit.unobserved_ties(10)
    assert net.unobserved.holds(top[["source", "target"]].to_numpy(int)).all()
    inside = top[top.same_block]
    exact = expected[inside.source // 4, inside.source % 4, inside.target % 4]
    assert len(inside) > 5
    assert inside.probability.tolist() == pytest.approx(exact, abs=0.06)


def test_everything_can_be_asked_of_such_a_fit(tmp_path):
    net, terms = survey(True, blocks=12, size=12)
    fit = lergm.fit(net, terms, blocks="block", seed=1)
    assert "unobserved pairs" in " ".join(fit.notes)
    assert fit.robustness().held_se.notna().sum() == 2
    assert fit.missing_ties(0).empty
    assert fit.marginal_effects().effect.notna().any()
    assert fit.block_residuals().residual.abs().max() < 5
    assert fit.gof(40, scope="network").notes
    assert fit.bootstrap(5).table.se.notna().any()
    assert fit.simulate(1).n_unobserved == 0
    fit.save(tmp_path / "fit.lergm")
    assert lergm.load(tmp_path / "fit.lergm").summary() == fit.summary()
