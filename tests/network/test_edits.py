import runpy
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.exports.script import script
from lergm.network import edits
from lergm.network.edits import Edit, Preparation


@pytest.fixture(scope="module")
def net():
    rng = np.random.default_rng(1)
    net = lergm.Network.from_networkx(nx.gnp_random_graph(60, 0.04, seed=1))
    years = np.resize([9, 10, 11, 12, np.nan], 60)
    columns = {"year": years, "age": rng.uniform(10, 70, 60), "it's": np.resize(list("abc"), 60)}
    return replace(net, nodes=pd.DataFrame(columns))


def test_recoding_keeps_order_and_missing_values(net):
    years = edits.as_category(net, "year").attribute("year")
    assert years.cat.categories.tolist() == ["9", "10", "11", "12"]
    assert years.astype(float).equals(net.attribute("year"))
    merged = edits.merge_levels(net, "year", [9, "11"], "12").attribute("year")
    assert merged.astype(float).equals(net.attribute("year").replace([9, 11], 12))
    binned = edits.bin_values(net, "year", [12, 10, 3], into="stage").attribute("stage")
    expected = pd.cut(net.attribute("year"), [3, 10, 12, 99], right=False)
    assert binned.cat.codes.equals(expected.cat.codes)
    assert binned.cat.categories.tolist() == ["3 to under 10", "10 to under 12", "12 or more"]


def test_subsets_match_networkx(net):
    graph, nodes = net.to_networkx(), net.nodes
    for part, kept in [
        (edits.keep_levels(net, "year", [9, 12]), nodes.query("year in (9, 12)").index),
        (edits.keep_range(net, "year", 10, 11), nodes.query("10 <= year <= 11").index),
        (edits.keep_largest_component(net), max(nx.connected_components(graph), key=len)),
        (edits.keep_tied(net), set(graph) - set(nx.isolates(graph))),
    ]:
        assert nx.utils.graphs_equal(part.to_networkx(), graph.subgraph(kept).copy())
        assert part.notes[-1].startswith(f"Kept the {len(kept)} of 60 nodes")


@pytest.mark.parametrize(
    ("action", "arguments", "message"),
    [
        ("as_category", ["yaer"], "Did you mean 'year'"),
        ("merge_levels", ["year", [8], "x"], "No node has '8'"),
        ("merge_levels", ["year", [], "x"], "at least one"),
        ("merge_levels", ["year", [9], " "], "needs a name"),
        ("bin_values", ["it's", [1]], "does not hold numbers"),
        ("bin_values", ["age", ["old"]], "list of numbers"),
        ("bin_values", ["age", [99]], "in one range"),
        ("keep_range", ["age", 80, 90], "would leave 0 nodes"),
    ],
)
def test_bad_edits_are_refused(net, action, arguments, message):
    with pytest.raises(lergm.LergmError, match=message):
        edits.ACTIONS[action](net, *arguments)


def test_the_script_repeats_saved_edits(net, tmp_path):
    steps = (
        Edit("merge_levels", {"attribute": "it's", "levels": ["a", "b"], "name": 'é"\n)'}),
        Edit("bin_values", {"attribute": "age", "cuts": [30.5]}),
        Edit("keep_levels", {"attribute": "age", "levels": ["30.5 or more"]}),
        Edit("as_category", {"attribute": "year"}),
        Edit("keep_tied", {}),
    )
    edited, terms = Preparation(net, steps).result(), "edges + nodematch('year')"
    fit = lergm.fit(edited, terms, k=1, missing="drop", seed=1)
    fit.preparation = Preparation(net, steps)
    for each in (fit, fit.refit(terms="edges", seed=2)):
        each.save(tmp_path / "fit.lergm")
        (tmp_path / "again.py").write_text(script(each, "fit.lergm"))
        again = runpy.run_path(tmp_path / "again.py")["fit"]
        assert again.network.fingerprint == fit.network.fingerprint != edited.fingerprint
        pd.testing.assert_frame_equal(again.network.nodes, fit.network.nodes)
        pd.testing.assert_frame_equal(again.within, each.within)
