from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import lergm
from lergm.estimation import between, pair_likelihood
from lergm.terms.model import build_between_model
from tests.oracles import definitions, exact_mle, random_network


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("most_classes", [1000, 1], ids=["counted", "listed"])
def test_the_estimate_is_that_of_a_loop_over_all_pairs(directed, most_classes, monkeypatch):
    monkeypatch.setattr(pair_likelihood, "_MOST_CLASSES", most_classes)
    net, labels = random_network(24, 0.35, directed, seed=1), np.arange(24) % 3
    names = ["edges", "nodematch", "absdiff", "edgecov"]
    names += ["mutual", "nodeocov", "nodeifactor"] if directed else ["nodecov"]
    texts, counters = zip(*(definitions(net)[name] for name in names), strict=True)
    states, seen, adjacency = [], [], net.adjacency.toarray()
    options = [(0, 0), (1, 1), (1, 0), (0, 1)][: 4 if directed else 2]
    for i, j in np.argwhere(labels[:, None] < labels):
        graphs = np.zeros((len(options), 24, 24))
        graphs[:, i, j], graphs[:, j, i] = np.transpose(options)
        states.append(np.column_stack([count(graphs) for count in counters]))
        seen.append(states[-1][options.index((adjacency[i, j], adjacency[j, i]))])

    def loglik(theta):
        return np.sum(seen, axis=0) @ theta - logsumexp(np.array(states) @ theta, axis=1).sum()

    fit = lergm.fit(net, "edges", blocks=labels, between=" + ".join(texts))
    exact = exact_mle(loglik, np.zeros(len(names)))
    assert fit.between.estimate.tolist() == pytest.approx(exact, abs=1e-3)
    assert fit.loglik().between == pytest.approx(loglik(exact))


def test_a_sample_of_pairs_widens_the_standard_errors(monkeypatch):
    nodes = pd.DataFrame({"x": np.random.default_rng(1).normal(size=1200)})
    terms = "edges + absdiff('x')"
    net = lergm.simulate([20] * 60, terms, [-1, -0.5], [-4, -1], nodes=nodes, seed=1)
    monkeypatch.setattr(pair_likelihood, "SAMPLED_PAIRS", 10**6)
    exact = lergm.fit(net, terms, blocks="block")
    monkeypatch.setattr(pair_likelihood, "SAMPLED_PAIRS", 2000)
    model = build_between_model(net, None, terms, "none")
    fits = [between.estimate_between(net, exact.blocks.labels, model, seed) for seed in range(90)]
    logliks = [fit.loglik for fit in fits]
    assert np.std(logliks) == pytest.approx(
        lergm.fit(net, terms, blocks="block").loglik().se, rel=0.35
    )
    assert "a sample of 2,000 pairs" in " ".join(fits[0].notes)
    errors = np.array([fit.table.estimate - exact.between.estimate for fit in fits])
    stated = np.sqrt(np.mean([fit.table.se**2 for fit in fits], axis=0) - exact.between.se**2)
    assert np.sqrt((errors**2).mean(axis=0)) == pytest.approx(stated.to_numpy(), rel=0.35)


@pytest.mark.slow
def test_covariate_effects_and_reciprocity_are_recovered():
    rng = np.random.default_rng(1)
    nodes = pd.DataFrame({"sex": rng.choice(["f", "m"], 1500), "age": rng.normal(40, 9, 1500)})
    terms = "edges + mutual + nodematch('sex') + nodeicov('age') + gwesp(0.3)"
    inside, across = [-3.5, 1.5, 0.8, 0.02, 0.3], [-6, 3, 0.5, -0.03]
    net = lergm.simulate([15] * 100, terms, inside, across, directed=True, nodes=nodes, seed=1)
    for method in ("mple", "mcmle"):
        fit = lergm.fit(net, terms, blocks="block", method=method, seed=1)
        for table, truth in ((fit.within, inside), (fit.between, across)):
            assert (np.abs(table.estimate - truth) < 4 * table.se).all()
            assert (table.p < 0.001).all()


def test_boundaries_between_blocks_are_ordinary():
    net = random_network(20, 0.5, True, seed=1)
    labels = np.arange(20) // 10
    one_way = net.edges[labels[net.edges[:, 0]] <= labels[net.edges[:, 1]]]
    fit = lergm.fit(
        lergm.Network.from_edges(one_way, 20, True), "edges + mutual", blocks=labels, method="mple"
    )
    assert np.isfinite(fit.between.estimate["edges"])
    assert fit.between.estimate["mutual"] == -np.inf
    drawn = fit.simulate(seed=1).adjacency.toarray()
    assert drawn[:10, 10:].any()
    assert not (drawn * drawn.T)[:10, 10:].any()

    fit = lergm.fit(net, "edges", blocks="kind", between="edges + nodematch('kind')")
    assert fit.between.estimate.isna().tolist() == [False, True]
    assert "adds nothing" in " ".join(fit.notes)


def test_a_rare_match_is_not_lost_in_the_sample():
    n, rng = 6000, np.random.default_rng(1)
    nodes = pd.DataFrame({"home": np.r_[np.arange(n - 20), np.arange(20)]})
    ties = [*rng.integers(n, size=(20_000, 2)), *((i, n - 20 + i) for i in range(8))]
    net = replace(lergm.Network.from_edges(ties, n), nodes=nodes)
    fit = lergm.fit(net, "edges", blocks=np.arange(n) // 50, between="edges + nodematch('home')")
    assert fit.between.estimate.sum() == pytest.approx(np.log(8 / 12))
