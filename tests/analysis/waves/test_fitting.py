"""The estimates of a model of change, against enumeration, plain regressions and statnet."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax

import lergm
from lergm.network import Dyads
from tests.oracles import exact_mle
from tests.panels import (
    exact_panel,
    next_waves,
    panel_of,
    random_waves,
    terms_for,
    with_waves_changed,
)

BOTH_WAYS = pytest.mark.parametrize("directed", [False, True])
AGE = "edges + absdiff('age')"


def tiny_blocks(directed, blocks):
    theta = np.array([-1.0, 0.8, 0.3, 0.2, 0.5, 0.3] if directed else [-1.2, 0.3, 0.3, 0.3])
    return *exact_panel(blocks, 5 - directed, 3, directed, theta, seed=1), theta


@BOTH_WAYS
def test_the_mcmle_is_the_exact_conditional_mle(directed):
    net, loglik, theta = tiny_blocks(directed, 50)
    fit = lergm.fit(net, terms_for(directed), blocks="block", waves="all", method="mcmle", seed=1)
    best = exact_mle(loglik, theta)
    assert fit.converged
    assert (np.abs(fit.within.estimate - best) < 0.25 * fit.within.se).all()
    steps = np.eye(len(best)) * 1e-3
    information = [
        [loglik(best + a) + loglik(best + b) - loglik(best + a + b) - loglik(best) for a in steps]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(information))) * 1e-3
    assert fit.within.se.tolist() == pytest.approx(errors, rel=0.15)
    likelihood = fit.loglik()
    assert likelihood.within == pytest.approx(loglik(best), abs=1 + 4 * likelihood.se)


@BOTH_WAYS
def test_draws_and_forecasts_of_the_next_wave_match_enumeration(directed):
    net, *_ = tiny_blocks(directed, 40)
    fit = lergm.fit(net, terms_for(directed), blocks="block", waves="all", method="mple", seed=1)
    order, size = np.argsort(net.nodes.index), 5 - directed
    last = net.select("3").adjacency.toarray()[np.ix_(order, order)]
    chances = np.zeros(last.shape)
    for own in (slice(first, first + size) for first in range(0, len(last), size)):
        after, values = next_waves(last[own, own], directed)
        chances[own, own] = np.tensordot(softmax(values @ fit.within.estimate.to_numpy()), after, 1)
    pairs = np.argwhere(chances > 0)
    errors = fit.predict(pairs).probability - chances[*pairs.T]
    assert np.abs(errors).max() < 0.06 and abs(errors.mean()) < 0.005
    draws = np.array([fit.simulate(seed).adjacency.toarray() for seed in range(40)])
    gaps = (draws.mean(axis=0)[np.ix_(order, order)] - chances)[*pairs.T]
    z = gaps / np.sqrt((chances * (1 - chances))[*pairs.T] / len(draws))
    assert abs(z.mean()) < 0.4 and 0.75 < z.std() < 1.25


def logistic_regression(tied, covariate):
    rows, theta = np.column_stack([np.ones(len(tied)), covariate]), np.zeros(2)
    for _ in range(25):
        chances = expit(rows @ theta)
        theta += np.linalg.solve(rows.T * chances * (1 - chances) @ rows, (tied - chances) @ rows)
    return theta.tolist()


def by_regression(matrices, covariates, counted, directed):
    """Formation, then persistence. `covariates` and `counted` are by transition and pair."""
    n = matrices.shape[-1]
    counted = counted & (~np.eye(n, dtype=bool) if directed else np.triu(np.ones((n, n), bool), 1))
    at_risk = counted & ~matrices[:-1], counted & matrices[:-1]
    return np.ravel([logistic_regression(matrices[1:][own], covariates[own]) for own in at_risk])


def gaps_in(values, transitions=2):
    values = np.broadcast_to(values, (transitions, np.shape(values)[-1]))
    return np.abs(values[:, :, None] - values[:, None, :])


@BOTH_WAYS
def test_independent_changes_are_a_logistic_regression_in_every_scope(directed):
    matrices, nodes = random_waves(60, directed=directed)
    fit = lergm.fit(panel_of(matrices, directed, nodes), AGE, blocks="block", waves="all")
    inside, ages = gaps_in(nodes.block) == 0, gaps_in(nodes.age)
    for table, pairs in ((fit.within, inside), (fit.between, ~inside)):
        expected = by_regression(matrices, ages, pairs, directed)
        assert table.estimate.tolist() == pytest.approx(expected, abs=1e-4)
    overall = by_regression(matrices, ages, inside | True, directed)[1::2]
    assert fit.estimates.loc["overall"].estimate.tolist() == pytest.approx(overall, abs=1e-4)
    kept = (matrices[1:] & matrices[:-1]).sum(axis=(1, 2)) // (2 - directed)
    assert fit.changes.kept.tolist() == kept.tolist()


def test_each_transition_has_the_attributes_of_its_earlier_wave():
    matrices, nodes = random_waves()
    ages = np.random.default_rng(2).integers(10, 15, (3, len(nodes)))
    nodes = pd.DataFrame(ages.T, columns=["age_1", "age_2", "age_3"])
    fit = lergm.fit(panel_of(matrices, True, nodes), AGE, k=1, waves="all")
    expected = by_regression(matrices, gaps_in(ages[:2]), np.True_, True)
    assert fit.within.estimate.tolist() == pytest.approx(expected, abs=1e-4)


def test_unobserved_pairs_and_people_who_leave_count_in_no_transition_that_touches_them():
    matrices, nodes = random_waves()
    matrices[2, 7] = matrices[2, :, 7] = False
    net = panel_of(matrices, True, nodes)
    gone, everyone = net.nodes.index == 7, np.ones(len(nodes), bool)

    def change(name, wave):
        if name == "3":
            zeros = Dyads.joining(gone, everyone, True) | Dyads.joining(everyone, gone, True)
            return replace(wave, impossible=zeros)
        return wave.with_unobserved(senders=[3]) if name == "2" else wave

    fit = lergm.fit(with_waves_changed(net, change), AGE, k=1, waves="all")
    counted = np.ones(matrices[1:].shape, bool)
    counted[:, 3] = counted[1, 7] = counted[1, :, 7] = False
    expected = by_regression(matrices, gaps_in(nodes.age), counted, True)
    assert fit.within.estimate.tolist() == pytest.approx(expected, abs=1e-4)
    assert fit.changes.left.tolist() == [0, 1]
    drawn = fit.simulate(seed=1)
    assert 7 not in drawn.nodes.index[drawn.edges.ravel()]


def test_diss_is_persist_with_the_signs_reversed():
    matrices, nodes = random_waves()
    net = panel_of(matrices, True, nodes)
    lasting, ending = (
        lergm.fit(net, f"Form(~edges) + {name}(~{AGE})", blocks="block", seed=1)
        for name in ("Persist", "Diss")
    )
    assert ending.within.index[1] == "Diss~edges"
    assert ending.within.estimate.tolist() == (lasting.within.estimate * [1, -1, -1]).tolist()
    assert ending.estimates.upper.iloc[2] == pytest.approx(-lasting.estimates.lower.iloc[2])
    assert ending.answers().sentence.tolist() == lasting.answers().sentence.tolist()


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ("Form(~edges) + mutual", {}, "mutual stands outside"),
        ("Persist(~edges) + Diss(~edges)", {}, "only one of the two"),
        ("edges", {"waves": ["1"]}, "two or more different waves"),
        ("edges", {"waves": ["1", "9"]}, "9"),
        ("edges + gwesp(0.5)", {"waves": "all", "constraints": "degrees"}, "a constraint"),
        ("edges", {"waves": "all", "separate": True}, "separate parameters"),
        ("edges", {"waves": "all", "between": "popularity"}, "popularity"),
        ("edges", {"waves": "all", "block_method": "bayes"}, "Bayesian"),
        ("edges + edgecov('1')", {"waves": "all"}, "one of the waves"),
    ],
)
def test_what_is_not_supported_is_refused_before_any_work(terms, options, message, monkeypatch):
    monkeypatch.delattr("lergm.analysis.waves.fitting.step_one")
    with pytest.raises(lergm.LergmError, match=message):
        lergm.fit(panel_of(random_waves()[0], True), terms, **options)


def test_data_without_enough_change_are_refused_before_any_work(monkeypatch):
    monkeypatch.delattr("lergm.analysis.waves.fitting.step_one")
    first = random_waves()[0][0]
    later = first | np.eye(len(first), k=5, dtype=bool)
    for waves, message in (([first, first], "are identical"), ([first, later], "No tie ended")):
        with pytest.raises(lergm.LergmError, match=message):
            lergm.fit(panel_of(waves, True), waves="all")
    with pytest.raises(lergm.LergmError, match="two or more waves"):
        lergm.fit(lergm.datasets.example("karate"), "Form(~edges)")


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 6))]
)
def test_fits_agree_with_tergm(shared_data, number, seed):
    entry = json.loads((shared_data / "reference-spaces.json").read_text())["waves"][number]
    folder = shared_data / entry["data"]
    net = lergm.read(folder / "edges.csv", folder / "nodes.csv", directed=True)
    fit = lergm.fit(net, entry["terms"], k=1, seed=seed)
    assert fit.converged
    assert (np.abs(fit.within.estimate - entry["within"]) < 0.3 * np.array(entry["se"])).all()
    assert fit.within.se.tolist() == pytest.approx(entry["se"], rel=0.2)
