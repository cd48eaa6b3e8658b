"""Popularity and affinity between blocks, against dense matrices."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

import lergm
from benchmarks.between import TERMS, planted
from lergm.estimation import heterogeneity
from lergm.simulation.heterogeneity import Heterogeneity, draw_heterogeneous
from lergm.terms.model import build_between_model
from tests.oracles import all_graphs, allowed, random_network

BOTH = "popularity + affinity"


def fitted(net, between=f"{TERMS} + {BOTH}", **options):
    between += " + mutual" * (net.directed and "edges" in between)
    return lergm.fit(net, "edges", blocks="block", between=between, seed=1, **options)


def dense_factors(found, labels):
    affinity = np.full((labels.max() + 1,) * 2, found.background)
    for pairs in [found.block_pairs, found.block_pairs[:, ::-1]][: 2 - found.directed]:
        affinity[tuple(pairs.T)] = found.affinities
    return np.outer(found.sending, found.receiving) * affinity[np.ix_(labels, labels)]


def dense_loglik(net, log_odds, mutual):
    """Of the observed ties between blocks, summed over the states of each pair."""
    labels, tied = net.nodes.block.to_numpy(), net.adjacency.toarray()
    i, j = np.nonzero(np.triu(labels[:, None] != labels))
    ways = [(i, j), (j, i)][: 1 + net.directed]
    states = np.array([[0, 0], [1, 0], [0, 1], [1, 1]][: 2 * len(ways)])
    weights = sum(states[:, [w]] * log_odds[way] for w, way in enumerate(ways))
    weights = weights + mutual * states.prod(axis=1, keepdims=True)
    agrees = np.ones(weights.shape, bool)
    for w, way in enumerate(ways):
        agrees &= (states[:, [w]] == tied[way]) | ~net.observed.holds(np.column_stack(way))
    return (logsumexp(weights, axis=0, b=agrees) - logsumexp(weights, axis=0)).sum()


def dense_terms(net, theta):
    colour, age = net.nodes.colour.to_numpy(), net.nodes.age.to_numpy()
    own = theta[2] * colour + theta[3] * age
    return theta[0] + theta[1] * (colour[:, None] == colour) + own[:, None] + own


@pytest.mark.parametrize("unobserved", [False, True])
@pytest.mark.parametrize("mutual", [None, 1.5])
def test_the_estimates_maximise_the_hierarchical_likelihood(monkeypatch, mutual, unobserved):
    monkeypatch.setattr(heterogeneity, "_TOLERANCE", 1e-7)
    net, _ = planted(1, k=4, size=5, edges=-1.0, mutual=mutual, variance=1.0)
    net = net.with_unobserved([(0, 7), (12, 3)], [19]) if unobserved else net
    between, labels = fitted(net).between_estimate, net.nodes.block.to_numpy()
    found = between.heterogeneity
    parts = {
        "sending": found.sending,
        "receiving": found.receiving,
        "popularity": found.sending,
        "affinity": np.r_[found.affinities, found.background],
    }
    start = [between.theta, *(np.log(parts[name]) for name in found.shapes)]
    untied = (12 if net.directed else 6) - len(found.affinities)

    def objective(point):
        theta, *logs = np.split(point, np.cumsum([len(part) for part in start])[:-1])
        *nodes, affinity = map(np.exp, logs)
        trial = replace(found, sending=nodes[0], receiving=nodes[-1], affinities=affinity[:-1])
        factors = dense_factors(replace(trial, background=affinity[-1]), labels)
        value = dense_loglik(net, dense_terms(net, theta) + np.log(factors), theta[-1])
        for (name, shape), own in zip(found.shapes.items(), logs, strict=True):
            copies = np.r_[np.ones(len(own) - 1), max(untied, 1) if name == "affinity" else 1]
            value += shape * copies @ (own - np.expm1(own))
        return -value

    point = np.concatenate(start)
    assert objective(point) - minimize(objective, point, options={"maxiter": 15}).fun < 1e-3


def test_the_likelihood_is_close_to_the_integral_over_the_factors():
    net, _ = planted(2, k=3, size=6, edges=-2.2, variance=1.0)
    fit = fitted(net, "edges + popularity")
    shape, rng = fit.between_estimate.heterogeneity.shapes["popularity"], np.random.default_rng(1)
    draws = np.log(rng.gamma(shape, 1 / shape, (20_000, net.n_nodes)))
    labels = net.nodes.block.to_numpy()
    i, j = np.nonzero(np.triu(labels[:, None] != labels))
    log_odds = fit.between.estimate["edges"] + draws[:, i] + draws[:, j]
    logliks = (net.adjacency.toarray()[i, j] * log_odds - np.logaddexp(0, log_odds)).sum(axis=1)
    assert fit.loglik().between == pytest.approx(logsumexp(logliks) - np.log(len(draws)), abs=1)
    assert fit.loglik().parameters == 3


@pytest.mark.parametrize("mutual", [None, 2.0])
def test_planted_popularity_is_recovered(mutual):
    net, truth = planted(3, k=10, size=20, edges=-3.0, mutual=mutual)
    fit = fitted(net)
    assert np.corrcoef(fit.popularity().iloc[:, 0], net.nodes.planted)[0, 1] > 0.75
    assert all(
        0.25 < 1 / shape < 1.3 for shape in fit.between_estimate.heterogeneity.shapes.values()
    )
    rows = fit.estimates.loc["between"]
    assert (abs(rows.estimate - truth) < 4 * rows.se).all()


def test_equal_nodes_are_shrunk_to_one_rate():
    net, _ = planted(4, k=10, size=20, edges=-3.0, variance=1e-9)
    fit, plain = fitted(net), fitted(net, TERMS)
    assert fit.popularity().popularity.between(0.6, 1.6).all()
    assert (abs(fit.between.estimate - plain.between.estimate) < plain.between.se).all()


@pytest.mark.parametrize("mutual", [None, 2.0])
def test_a_sample_of_the_untied_pairs_gives_the_same_estimates(monkeypatch, mutual):
    net, _ = planted(5, k=40, size=10, edges=-5.5, mutual=mutual)
    net = net.with_unobserved(senders=[3, 50])
    exact = fitted(net)
    monkeypatch.setattr(heterogeneity, "MOST_EXACT_PAIRS", 10_000)
    sampled = fitted(net)
    assert sampled.between_estimate.sampling_covariance is not None
    assert (abs(sampled.between.estimate - exact.between.estimate) < exact.between.se).all()
    np.testing.assert_allclose(sampled.between.se, exact.between.se, rtol=0.2)
    assert np.corrcoef(sampled.popularity().iloc[:, 0], exact.popularity().iloc[:, 0])[0, 1] > 0.95


@pytest.mark.parametrize("edges", [-5.0, -1.0], ids=["thrown", "every pair"])
@pytest.mark.parametrize("directed", [False, True])
def test_ties_are_drawn_with_their_probabilities(directed, edges):
    net, rng, draws = random_network(18, 0.2, directed, 1), np.random.default_rng(1), 1200
    labels = np.r_[np.zeros(8, int), np.arange(10) % 3 + 1]
    terms = "edges + nodecov('age') + nodematch('kind') + edgecov('miles')" + " + mutual" * directed
    theta = np.array([edges, 0.3, 0.7, 1.0, 3.0][: 4 + directed])
    sending, receiving = rng.gamma(3, 1 / 3, (2, 18))
    pairs, affinities = np.array([[0, 1], [1, 3], [2, 3]]), np.array([3.0, 0.1, 5.0])
    receiving = receiving if directed else sending
    factors = Heterogeneity(sending, receiving, pairs, affinities, 0.7, directed, {})
    model, counts = build_between_model(net, terms, "edges", "none"), np.zeros((18, 18))
    for _ in range(draws):
        np.add.at(counts, tuple(draw_heterogeneous(model, theta, factors, labels, rng).T), 1)

    age, kind, miles = net.nodes.age.to_numpy(), net.nodes.kind.to_numpy(), np.zeros((18, 18))
    miles[tuple(net.pair_values["miles"].pairs.T)] = net.pair_values["miles"].values
    odds = edges + 0.3 * (age[:, None] + age) + 0.7 * (kind[:, None] == kind)
    odds += (miles if directed else miles + miles.T) + np.log(dense_factors(factors, labels))
    states = [0 * odds, odds] + [odds.T, odds + odds.T + 3.0] * directed
    chances = softmax(states, axis=0)[1::2].sum(axis=0) * (labels[:, None] != labels)
    chances = chances if directed else np.triu(chances)
    z = (counts - draws * chances) / np.sqrt(draws * chances * (1 - chances) + 1)
    assert abs(z).max() < 5 and abs(z[chances > 0].mean()) < 0.4
    assert not counts[chances == 0].any()


def test_held_degrees_are_drawn_with_the_conditional_probabilities():
    labels, ties = np.arange(6) // 2, [(0, 2), (0, 4), (1, 3), (2, 5), (3, 5), (0, 1)]
    net = lergm.Network.from_edges(ties)
    fit = lergm.fit(net, "edges", blocks=labels, between="popularity(held=TRUE) + affinity")
    factors = replace(fit.between_estimate.heterogeneity, affinities=np.array([3.0, 0.4, 1.0]))
    model = replace(fit.fitted, between=replace(fit.between_estimate, heterogeneity=factors))
    graphs, apart = all_graphs(6, False), labels[:, None] != labels
    same = allowed(graphs, net.adjacency.toarray() * apart, "degrees")
    graphs = graphs[same & ~(graphs * ~apart).any(axis=(1, 2))]
    weights = softmax((graphs * np.log(dense_factors(factors, labels))).sum(axis=(1, 2)) / 2)
    counts = np.zeros((6, 6))
    for seed in range(150):
        np.add.at(counts, tuple(model.draw_between(seed).T), 1)
    assert ((counts + counts.T).sum(axis=1) == 150 * graphs[0].sum(axis=1)).all()
    np.testing.assert_allclose(
        (counts + counts.T) / 150, np.tensordot(weights, graphs, 1), atol=0.17
    )


@pytest.mark.parametrize("k", [30, 3000])
def test_new_affinities_have_the_fitted_distribution(k):
    none, shape = np.zeros((0, 2), int), 0.5
    old = Heterogeneity(np.ones(k), np.ones(k), none, np.zeros(0), 1, True, {"affinity": shape})
    new = old.redrawn(k, np.random.default_rng(1))
    others = k * (k - 1) - len(new.affinities)
    assert len(new.affinities) < 250_000
    assert (new.affinities.sum() + others * new.background) / (k * (k - 1)) == pytest.approx(1, 0.2)


def test_the_bootstrap_draws_new_nodes_and_agrees_with_the_errors():
    net, _ = planted(6, k=8, size=12, edges=-2.5)
    fit = fitted(net)
    errors = fit.bootstrap(30).table.se.filter(like="between").to_numpy()
    assert (abs(np.log(errors / fit.between.se)) < np.log(1.8)).all()


def test_it_adds_to_the_usual_terms_shows_as_a_summary_and_is_saved():
    net, _ = planted(7, k=5, size=12, edges=-2.5)
    fit = lergm.fit(net, "edges + nodecov('age')", blocks="block", between=BOTH, seed=1)
    assert fit.between.index.tolist() == ["edges", "nodecov('age')"]
    assert "nodes differ in popularity" in " ".join(fit.summary().split())
    assert "random factors for popularity and affinity" in fit.methods()
    fit.save(file := io.BytesIO())
    again = lergm.load(file)
    pd.testing.assert_frame_equal(again.popularity(), fit.popularity())
    assert np.array_equal(again.simulate(1).edges, fit.simulate(1).edges)
    assert lergm.fit(net, "edges", blocks="block").between_estimate.heterogeneity is None


def test_an_infinite_coefficient_stays_infinite_beside_the_factors():
    net, _ = planted(8, k=5, size=12, edges=-2.0)
    colour, block = (net.nodes[name].to_numpy()[net.edges.T] for name in ("colour", "block"))
    net = replace(net, edges=net.edges[np.equal(*colour) | np.equal(*block)])
    fit = fitted(net, f"edges + nodematch('colour') + {BOTH}")
    assert fit.between.estimate.tolist() == [-np.inf, np.inf] and fit.converged
    drawn = fit.fitted.draw_between(1)
    assert np.equal(*net.nodes.colour.to_numpy()[drawn.T]).all()
    assert len(drawn) == pytest.approx(fit.densities.ties_between, rel=0.35)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"terms": "edges + popularity"}, "belongs in the between-block formula"),
        ({"between": "nodecov('age') + affinity"}, "Add edges"),
        ({"between": "edges + offset(popularity, coef=1)"}, "cannot be part of"),
        ({"between": "edges + popularity:nodecov('age')"}, "cannot be part of"),
        ({"between": "popularty"}, "Did you mean 'popularity'"),
        ({"between": BOTH, "separate": True}, "separate parameters"),
    ],
)
def test_misuse_is_refused(arguments, words):
    with pytest.raises(lergm.LergmError, match=words):
        lergm.fit(planted(9, k=3, size=6, edges=-2.0)[0], blocks="block", **arguments)
