import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lergm
from lergm.analysis.prediction import scenarios
from lergm.analysis.prediction.changes import usual_changes


@pytest.fixture(autouse=True)
def few_draws(monkeypatch):
    monkeypatch.setattr(scenarios, "_MOST_PARAMETERS", 40)
    monkeypatch.setattr(scenarios, "_MOST_DRAWS", 2)


@pytest.fixture(scope="module")
def fit():
    nodes = pd.DataFrame(
        {"sex": np.where(np.arange(60) % 20 < np.repeat([4, 10, 16], 20), "f", "m")}
    )
    terms = "edges + nodematch('sex')"
    net = lergm.simulate([20] * 3, terms, [-2.5, 1.5], [-5, 1], nodes=nodes, seed=1)
    return lergm.fit(net, terms, blocks="block", seed=1)


def expected_density(fit, nodes, homophily=1):
    same_sex, same_block = (nodes[c].to_numpy()[:, None] == nodes[c].to_numpy() for c in nodes)
    odds = [
        t.estimate.iloc[0] + homophily * t.estimate.iloc[1] * same_sex
        for t in (fit.within, fit.between)
    ]
    return expit(np.where(same_block, *odds))[np.triu_indices(60, 1)].mean()


def test_observed_summaries_are_those_of_networkx(fit):
    graph, observed = fit.network.to_networkx(), fit.what_if().observed
    pieces = [len(piece) for piece in nx.connected_components(graph)]
    assert observed["density"] == pytest.approx(nx.density(graph))
    assert observed["clustering"] == pytest.approx(nx.transitivity(graph))
    assert observed["isolates"] == pytest.approx(nx.number_of_isolates(graph) / 60)
    assert observed["reach"] == pytest.approx(sum(n * (n - 1) for n in pieces) / (60 * 59))
    mixed = np.mean([graph.nodes[a]["sex"] != graph.nodes[b]["sex"] for a, b in graph.edges])
    assert observed["mixing: sex"] == pytest.approx(mixed)
    assert not fit.what_if_result.table.filter(like="change").any(axis=None)


def test_without_homophily_the_density_is_the_exact_one_with_its_uncertainty(fit):
    row, nodes = fit.what_if(coefficients={"nodematch": 0}).loc["density"], fit.network.nodes
    assert row.now == pytest.approx(expected_density(fit, nodes), rel=0.05)
    assert row.then == pytest.approx(expected_density(fit, nodes, 0), rel=0.1)
    # The density then follows the intercepts, whose errors far exceed that of the simulation.
    error = fit.estimates.se["within", "edges"]
    assert 0.4 < np.log(row.upper / row.lower) / (2 * 1.96 * error) < 2
    assert row.change_lower < row.change < row.change_upper < 0


@pytest.mark.parametrize("column", ["sex", "block"])
def test_new_attributes_and_mixed_classes(fit, column):
    nodes = fit.network.nodes.copy()
    nodes[column] = nodes[column].to_numpy()[np.arange(60) * 7 % 60] if column == "block" else "f"
    row = fit.what_if(nodes).loc["density"]
    assert row.then == pytest.approx(expected_density(fit, nodes), rel=0.05)
    assert fit.what_if_result.description.startswith(f"{column} were changed for")


@pytest.mark.parametrize("constraints", [None, "degrees"])
def test_without_closure_there_is_less_clustering(constraints):
    net = lergm.simulate([25] * 3, "edges + gwesp(0.5)", [-3.2, 0.9], -5, seed=1)
    fit = lergm.fit(net, blocks="block", constraints=constraints, between="popularity", seed=1)
    table = fit.what_if(**usual_changes(fit)["No closure"])
    assert table.change_upper["clustering"] < 0
    assert (abs(table.change["density"]) < 1e-9) == bool(constraints)
    assert "not proof" in fit.what_if_result.notes[0]
    fit.save(file := io.BytesIO())
    pd.testing.assert_frame_equal(lergm.load(file).what_if_result.table, table)


def test_the_usual_changes_need_no_formula(fit):
    titles = ["No homophily by sex", "block mixed at random", "sex mixed at random"]
    assert list(usual_changes(fit)) == titles


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"coefficients": {"gwesp": 0}}, "no coefficient 'gwesp'"),
        ({"coefficients": {"edges": "none"}}, "finite number"),
        ({"coefficients": [0, 0]}, "by term"),
        ({"nodes": {"sec": "shuffle"}}, "Did you mean 'sex'"),
        ({"nodes": {"sex": ["f"]}}, "1 value for 60 nodes"),
        ({"nodes": {"sex": {"nobody": "f"}}}, "not in the network"),
        ({"nodes": {"block": 0}}, "keep each"),
        ({"nodes": "sex"}, "by column"),
    ],
)
def test_mistakes_are_named(fit, arguments, words):
    with pytest.raises(lergm.LergmError, match=words):
        fit.what_if(**arguments)
