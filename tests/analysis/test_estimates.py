"""The reported table, against sums over dense matrices and against its own promises."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import lergm
from lergm.analysis import clusters
from lergm.analysis.estimates import reported
from tests.oracles import geometric

TERMS = "edges + nodecov('x') + nodematch('kind')"
X, MATCH = "nodecov('x')", "nodematch('kind')"


def network(directed=False, sizes=(12, 14, 13, 15, 12, 14), seed=1, kinds=2, rates=(-1.4, -3)):
    """Nodes differ in a popularity that no formula knows of, and so do blocks."""
    rng, n = np.random.default_rng(seed), sum(sizes)
    hidden = rng.normal(0, 0.8, n) + np.repeat(rng.normal(0, 0.4, len(sizes)), sizes)
    nodes = pd.DataFrame(
        {"x": rng.normal(size=n), "kind": rng.integers(kinds, size=n), "h": hidden}
    )
    terms, slopes = f"{TERMS} + nodecov('h')", [0.2, 0.6 * np.sqrt(kinds), 1]
    within, between = ([rate, *slopes] for rate in rates)
    return lergm.simulate(sizes, terms, within, between, directed=directed, nodes=nodes, seed=seed)


def regression(net, scope, mutual=False):
    """Returns the ties, the covariates and the pairs that count, as dense arrays."""
    x, kind, block = (net.nodes[name].to_numpy() for name in ("x", "kind", "block"))
    n, ties = net.n_nodes, net.adjacency.toarray().astype(float)
    values = [np.ones((n, n)), x[:, None] + x, kind[:, None] == kind, *[ties.T] * mutual]
    same = block[:, None] == block
    counted = {"within": same, "between": ~same, "overall": same | ~same}[scope]
    observed = net.observed.holds(np.argwhere(np.ones((n, n)))).reshape(n, n)
    counted = counted & observed & ~np.eye(n, dtype=bool)
    return ties, np.stack(values, axis=2), counted if net.directed else np.triu(counted)


def logistic_fit(ties, values, counted):
    theta, rows = np.zeros(values.shape[2]), values[counted]
    for _ in range(30):
        p = expit(rows @ theta)
        theta += np.linalg.solve(rows.T * p * (1 - p) @ rows, (ties[counted] - p) @ rows)
    return theta


def dense_sandwich(ties, values, counted, theta, groups, weights):
    """Returns the variance of a weighted sum and its degrees of freedom, cluster by cluster."""
    p = expit(values @ theta)
    scores, spread = values * (counted * (ties - p))[..., None], counted * p * (1 - p)
    bread = np.linalg.inv(np.einsum("ij,ija,ijb->ab", spread, values, values))
    direction, step = bread @ weights, bread @ scores.sum(axis=(0, 1))
    variance, shares = 0, []
    for group in np.unique(groups):
        touch = (groups == group)[:, None] | (groups == group)
        information = np.einsum("ij,ija,ijb->ab", spread * touch, values, values)
        if (share := direction @ information @ direction) > 0:
            leverage = direction @ information @ bread @ information @ direction / share
            score = scores[touch].sum(axis=0) - information @ step
            variance += (score @ direction) ** 2 / (1 - min(leverage, 0.9))
            shares.append(share)
    by_pair = scores @ direction + (scores @ direction).T
    variance -= (by_pair[np.triu(groups[:, None] != groups)] ** 2).sum()
    return variance, np.sum(np.power(shares, 2)) ** 2 / np.sum(np.power(shares, 4)) - 1


@pytest.mark.parametrize("unobserved", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_every_row_agrees_with_dense_sums(directed, unobserved):
    net = network(directed)
    if unobserved:
        net = net.with_unobserved(senders=[3, 40], pairs=[(5, 6), (7, 70)])
    fit = lergm.fit(net, TERMS, blocks="block", seed=1)
    for scope in ("within", "between", "overall"):
        rows = regression(net, scope)
        theta = logistic_fit(*rows)
        p, values = expit(rows[1][rows[2]] @ theta), rows[1][rows[2]]
        own = np.linalg.inv(values.T * p * (1 - p) @ values)
        for term, row in fit.estimates.loc[scope].iterrows():
            slot = ["edges", X, MATCH].index(term)
            variance, noise = own[slot, slot], 1e-300
            for groups in (np.arange(net.n_nodes), net.nodes.block.to_numpy()):
                sandwich, freedom = dense_sandwich(*rows, theta, groups, np.eye(3)[slot])
                excess = max(sandwich - variance, 0) * freedom / (freedom + 1)
                variance, noise = variance + excess, noise + excess**2 / (freedom + 1)
            law = stats.t(min(variance**2 / noise, 1e12), theta[slot], np.sqrt(variance))
            p = 2 * min(law.cdf(0), law.sf(0))
            expected = [theta[slot], np.sqrt(variance), *law.interval(0.95), p]
            np.testing.assert_allclose(row.iloc[:5].astype(float), expected, rtol=1e-3, atol=1e-6)
    assert set(fit.estimates.errors) == {"clustered by node and block"}
    assert list(fit.estimates.loc["overall"].index) == [X, MATCH]


def node_variances(fit, scope):
    own = reported(fit)[scope]
    return [own.clusterings[0].variance(row)[0] for row in own.to_user]


def test_reciprocity_and_scaling_enter_the_sums():
    net = network(directed=True)
    fit = lergm.fit(net, f"{TERMS} + mutual", blocks="block", scaling="size", method="mple", seed=1)
    sizes = np.bincount(net.nodes.block)[net.nodes.block][:, None, None]
    for scope, table, size in (("within", fit.within, sizes), ("between", fit.between, len(sizes))):
        ties, values, counted = regression(net, scope, mutual=True)
        rows = ties, values * np.log(size), counted, table.estimate.to_numpy()
        expected = [dense_sandwich(*rows, np.arange(len(ties)), row)[0] for row in np.eye(4)]
        np.testing.assert_allclose(node_variances(fit, scope), expected, rtol=1e-6)


def test_closure_enters_by_its_change_statistic():
    net = network(sizes=(9, 10, 8), rates=(-0.8, -3))
    fit = lergm.fit(net, f"{TERMS} + gwesp(0.5)", blocks="block", method="mple", seed=1)
    ties, values, counted = regression(net, "within")
    inside, changes = ties * (counted | counted.T), np.zeros_like(ties)
    for i, j in np.argwhere(counted):
        for sign in (1, -1):
            graph = inside.copy()
            graph[i, j] = graph[j, i] = sign > 0
            changes[i, j] += sign * (graph * geometric(graph @ graph, 0.5)).sum() / 2
    rows = ties, np.dstack([values, changes]), counted, fit.within.estimate.to_numpy()
    expected = [dense_sandwich(*rows, np.arange(len(ties)), row)[0] for row in np.eye(4)]
    np.testing.assert_allclose(node_variances(fit, "within"), expected, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("constraint", ["edges", "odegrees"])
def test_what_a_constraint_holds_is_fitted_beside_the_terms(constraint):
    net = network(directed=True, rates=(-0.5, -3))
    fit = lergm.fit(net, TERMS, blocks="block", constraints=constraint, method="mple", seed=1)
    ties, values, counted = regression(net, "within")
    owners = net.nodes.block.to_numpy() if constraint == "edges" else np.arange(len(ties))
    values, theta = values[..., 1:], fit.within.estimate.to_numpy()
    held = np.zeros(len(ties))
    for _ in range(200):
        p = expit(values @ theta + held[:, None]) * counted
        gaps, spreads = (np.bincount(owners, v.sum(axis=1)) for v in (ties * counted - p, p - p**2))
        held += (gaps / (spreads + 1e-9)).clip(-1, 1)[owners]
    sums = np.einsum("ij,ija->ai", p - p**2, values)
    means = np.array([np.bincount(owners, own) / (spreads + 1e-12) for own in sums]).T[owners]
    centred = values - means[:, None]
    residuals = (centred * (ties * counted - p)[..., None]) @ np.linalg.inv(
        np.einsum("ij,ija,ijb->ab", p - p**2, centred, centred)
    )
    by_pair = residuals + residuals.transpose(1, 0, 2)
    plain = (by_pair.sum(axis=1) ** 2).sum(axis=0) - (by_pair**2).sum(axis=(0, 1)) / 2
    # The small-sample corrections are left out here.
    np.testing.assert_allclose(node_variances(fit, "within"), plain, rtol=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_a_sample_of_pairs_gives_about_the_errors_of_all(directed, monkeypatch):
    net = network(directed, sizes=(300, 250, 20), kinds=25, rates=(-5.5, -7))
    fit = lergm.fit(net, f"{TERMS} + gwesp(0.5)", blocks="block", method="mple", seed=1)
    exact = {scope: node_variances(fit, scope) for scope in reported(fit)}
    monkeypatch.setattr(clusters, "_LEAST_PAIRS", 0)
    for scope, variances in exact.items():
        sampled = node_variances(replace(fit), scope)
        assert sampled != variances
        np.testing.assert_allclose(np.sqrt(sampled), np.sqrt(variances), rtol=0.2)


@pytest.mark.slow
def test_uneven_popularity_does_not_pass_for_an_effect():
    rows = []
    for seed in range(60):
        net = network(seed=seed)
        net = replace(net, nodes=net.nodes.assign(x=np.random.default_rng([seed, 1]).random(80)))
        fit = lergm.fit(net, TERMS, blocks="block")
        rows.append([*fit.estimates.p.xs(X, level="term"), fit.within.p[X]])
    shares = np.mean(np.less(rows, 0.05), axis=0)
    assert shares[:3].max() < 0.18
    assert shares[3] > shares[0]


@pytest.mark.slow
def test_blocks_that_differ_widen_the_errors_of_the_mcmle_also_in_a_fit_without_their_scores():
    closure = np.tile([0.0, 0.9], 20)
    nodes = pd.DataFrame({"closes": np.repeat(closure, 16)})
    terms = "edges + N(~edges + gwesp(0.5), ~closes - 1)"
    net = lergm.simulate([16] * 40, terms, [-1, -3, 1.5], -8, nodes=nodes, seed=1)
    fit = lergm.fit(net, blocks="block", method="mcmle", seed=1)
    errors = fit.estimates.se.loc["within"]
    assert (errors > 1.2 * fit.within.se).all()
    assert (errors**2 > 0.8 * (fit.block_influence**2).sum()).all()
    again = replace(fit, block_influence=None).estimates.se.loc["within"]
    np.testing.assert_allclose(again, errors, rtol=0.15)


def test_a_contrast_does_not_depend_on_how_the_model_is_spelt():
    net, found = network(), []
    for origin, unit in ((0, 1), (1.7e9, 1e5)):
        moved = replace(net, nodes=net.nodes.assign(x=origin + unit * net.nodes.x))
        fit = lergm.fit(moved, f"edges + {X}*{MATCH}", blocks="block", seed=1)
        match_at_one = [0, 0, 1, 2 * (origin + unit)]
        found.append(pd.concat(own.intervals(match_at_one) for own in reported(fit).values()))
    pd.testing.assert_frame_equal(*found, rtol=1e-3, atol=1e-5)


@pytest.mark.slow
def test_a_term_that_a_constraint_drops_keeps_its_overall_row():
    fit = lergm.fit(network(), TERMS, blocks="block", constraints="degrees", method="mple", seed=1)
    free = lergm.fit(network(), TERMS, blocks="block", seed=1)
    assert list(fit.estimates.loc["within"].index) == [MATCH]
    assert fit.estimates.errors["within", MATCH] == "clustered by block"
    pd.testing.assert_frame_equal(fit.estimates.loc["overall"], free.estimates.loc["overall"])


def test_a_match_that_is_the_blocks_is_answered_overall():
    fit = lergm.fit(network(), "edges + nodematch('block')", blocks="block")
    rows = fit.estimates.xs("nodematch('block')", level="term")
    assert rows.estimate.isna().tolist() == [True, True, False]
    assert rows.errors.tolist()[:2] == ["", ""]
    gap = fit.within.estimate["edges"] - fit.between.estimate["edges"]
    assert rows.estimate["overall"] == pytest.approx(gap)


def test_the_table_survives_saving_and_is_made_for_fits_that_kept_no_covariance():
    fit = lergm.fit(network(), TERMS, blocks="block", seed=1)
    fit.save(file := io.BytesIO())
    pd.testing.assert_frame_equal(lergm.load(file).estimates, fit.estimates)
    older = replace(fit, between_estimate=replace(fit.between_estimate, covariance=None))
    pd.testing.assert_frame_equal(older.estimates, fit.estimates)
    for own in reported(fit).values():
        np.testing.assert_allclose(np.diag(own.covariance), own.table.se**2)


def test_a_fit_that_did_not_converge_says_so_in_its_rows():
    fit = replace(lergm.fit(network(), TERMS, blocks="block", seed=1), converged=False)
    assert set(fit.estimates.method.loc["within"]) == {"not converged"}
    assert set(fit.estimates.method.loc["overall"]) == {"exact"}
