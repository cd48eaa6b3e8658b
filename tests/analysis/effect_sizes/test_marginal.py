"""Effects against a computation that recounts every statistic for every pair."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lergm
from lergm.analysis import fitted
from lergm.analysis.estimates import reported


def network(directed=False, sizes=(9, 11, 13), seed=1):
    net = lergm.simulate(
        list(sizes), "edges + gwesp(0.5)", [-1.4, 0.3], -2.5, directed=directed, seed=seed
    )
    rng = np.random.default_rng(seed)
    traits = {"team": rng.choice(list("abc"), net.n_nodes), "age": rng.normal(size=net.n_nodes)}
    return replace(net, nodes=net.nodes.assign(**traits))


def gwesp(ties, decay, directed):
    partners = (ties @ ties)[ties > 0]
    return np.exp(decay) * (1 - (1 - np.exp(-decay)) ** partners).sum() / (1 if directed else 2)


def recounted(fit, inside, decay=0.5):
    """Per pair: edges, same team, the gap in age, mutual if directed, and gwesp inside blocks."""
    net, labels = fit.network, fit.blocks.labels
    ties, same = net.adjacency.toarray(), labels[:, None] == labels
    team, age = net.nodes.team.to_numpy(), net.nodes.age.to_numpy()
    rows, sizes, partners = [], [], []
    pairs = itertools.permutations if net.directed else itertools.combinations
    for i, j in pairs(range(net.n_nodes), 2):
        if same[i, j] != inside:
            continue
        row = [1, team[i] == team[j], abs(age[i] - age[j])] + [ties[j, i]] * net.directed
        if inside:
            counts = []
            for state in (0, 1):
                changed = ties * same
                changed[i, j] = state
                changed[j, i] = changed[j, i] if net.directed else state
                counts.append(gwesp(changed, decay, net.directed))
            row.append(counts[1] - counts[0])
            partners.append((ties * same)[i] @ (ties * same)[:, j])
        rows.append(row)
        sizes.append(same[i].sum() if inside else net.n_nodes)
    return np.array(rows, float), np.array(sizes), np.array(partners)


def brute_effects(values, coefficients, yes_or_no):
    def chances(column, value):
        changed = values.copy()
        changed[:, column] = value
        return expit((changed * coefficients).sum(axis=1)).mean()

    return np.array(
        [
            chances(c, 1) - chances(c, 0)
            if c in yes_or_no
            else (chances(c, values[:, c] + 1e-4) - chances(c, values[:, c] - 1e-4)) / 2e-4
            for c in range(1, values.shape[1])
        ]
    )


def delta_errors(figures, theta, estimates):
    steps = 1e-4 * np.eye(len(theta))
    slopes = np.array([(figures(theta + h) - figures(theta - h)) / 2e-4 for h in steps])
    return estimates.intervals(slopes.T).se.to_numpy()


def formula(directed, closure="gwesp(0.5)"):
    return f"edges + nodematch('team') + absdiff('age') + {'mutual + ' * directed}{closure}"


@pytest.mark.parametrize(
    ("directed", "scaling"), [(False, "none"), (True, "none"), (False, "size")]
)
def test_effects_and_their_errors_match_brute_force(directed, scaling):
    net = network(directed)
    fit = lergm.fit(net, formula(directed), blocks="block", scaling=scaling, method="mple")
    yes_or_no = {1, 3} if directed else {1}
    for side, table in {"within": fit.within, "between": fit.between}.items():
        values, sizes, _ = recounted(fit, side == "within")
        factors = np.log(sizes)[:, None] if scaling == "size" else 1

        def figures(theta, values=values, factors=factors):
            return brute_effects(values, theta * factors, yes_or_no)

        theta, found = table.estimate.to_numpy(), fit.marginal_effects().loc[side].iloc[1:]
        assert found.effect.to_numpy() == pytest.approx(figures(theta), abs=1e-6)
        expected = delta_errors(figures, theta, reported(fit)[side])
        assert found.se.to_numpy() == pytest.approx(expected, rel=1e-3)
        if scaling == "none":
            assert found.odds_ratio.to_numpy() == pytest.approx(np.exp(theta[1:]))


def test_the_doubt_about_a_decay_is_in_the_interval():
    net = network(sizes=[14] * 6)
    fit = lergm.fit(net, formula(False), blocks="block", method="mple")
    labels = [*fit.within.index[:3], "gwesp(fixed=FALSE)", "gwesp.decay"]
    theta, covariance = np.array([-1.2, 0.2, -0.1, 0.3, 0.7]), 0.01 * np.eye(5) + 0.002
    curved = replace(
        fit,
        settings=replace(fit.settings, terms=formula(False, "gwesp")),
        within=pd.DataFrame({"estimate": theta, "se": np.sqrt(np.diag(covariance))}, labels),
        covariance=pd.DataFrame(covariance, labels, labels),
    )
    values = {
        step: recounted(fit, True, theta[4] + step * 1e-4)[0] for step in (-1, 0, 1)
    }  # fmt: skip

    def figures(at):
        return brute_effects(values[round((at[4] - theta[4]) / 1e-4)], at[:4], {1})

    found = curved.marginal_effects().loc["within"].iloc[1:]
    assert found.effect.to_numpy() == pytest.approx(figures(theta), abs=1e-6)
    assert found.se.to_numpy() == pytest.approx(
        delta_errors(figures, theta, reported(curved)["within"]), rel=1e-3
    )


@pytest.mark.parametrize("directed", [False, True])
def test_chances_by_shared_partners_match_brute_force(directed):
    fit = lergm.fit(network(directed), formula(directed), blocks="block", method="mple")
    values, _, partners = recounted(fit, True)
    found, theta = fit.closure_effects(), fit.within.estimate.to_numpy()
    for count, name in enumerate(["none", "one", "several"]):
        these = partners.clip(max=2) == count
        changed = np.column_stack([values[:, :-1], np.full(len(values), values[these, -1].mean())])
        assert found.probability[name] == pytest.approx(expit(changed @ theta).mean())
        assert found.pairs[name] == these.sum()
    assert found.observed @ found.pairs == pytest.approx(fit.densities.ties_inside)
    assert (found.lower < found.probability).all()
    assert (found.probability < found.upper).all()


@pytest.mark.parametrize("constraints", ["edges", "degrees"])
def test_under_a_constraint_the_chances_add_up_to_the_ties(constraints):
    fit = lergm.fit(network(), formula(False), blocks="block", constraints=constraints, seed=1)
    effects = fit.marginal_effects().loc["within"]
    assert effects.baseline["absdiff('age')"] == pytest.approx(fit.densities.inside, abs=1e-3)
    assert (np.sign(effects.effect) == np.sign(fit.within.estimate)).all()


@pytest.mark.parametrize("sizes", [[150, 120], [12] * 150], ids=["large blocks", "many blocks"])
def test_a_sample_of_pairs_agrees_with_all_of_them(sizes, monkeypatch):
    start = -4.5 if sizes[0] > 100 else -1.5
    net = lergm.simulate(sizes, "edges + gwesp(0.5)", [start, 0.4], -7.5, seed=1)
    net = replace(net, nodes=net.nodes.assign(team=np.arange(net.n_nodes) % 3))
    terms = "edges + nodematch('team') + gwesp(0.5)"
    fit = lergm.fit(net, terms, blocks="block", method="mple", seed=1)
    whole = fit.marginal_effects().dropna(subset="effect")
    monkeypatch.setattr(fitted, "MOST_PAIRS", 4000)
    sample = fit.marginal_effects(seed=2, jobs=1).dropna(subset="effect")
    assert not sample.effect.equals(whole.effect)
    assert (abs(sample.effect - whole.effect) < 3 * sample.se).all()
    assert sample.baseline.to_numpy() == pytest.approx(whole.baseline.to_numpy(), rel=0.2)
    assert sample.equals(fit.marginal_effects(seed=2, jobs=2).dropna(subset="effect"))


def test_a_fit_that_did_not_converge_has_no_effects(failed_fit):
    with pytest.raises(lergm.LergmError, match="did not converge"):
        failed_fit.marginal_effects()
