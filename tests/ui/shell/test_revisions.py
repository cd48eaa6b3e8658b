from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.network.edits import Edit
from lergm.ui.shell.recipe import Reading
from lergm.ui.shell.workspace import Dataset, Workspace

TERMS = "edges + nodematch('club') + edgecov('near')"
TIES = lergm.datasets.example("karate").edges
NODES = pd.DataFrame({"club": np.arange(34) // 17, "year": np.arange(34) % 4}).rename_axis("id")
NEAR = pd.DataFrame({"from": range(20), "to": range(1, 21), "near": 1 + np.arange(20) % 3})


def network(nodes=NODES, ties=TIES, near=NEAR, **options):
    table = pd.DataFrame(ties, columns=["source", "target"])
    return lergm.Network.from_pandas(table, nodes, **options).with_pairs(near)


def revise(workspace, net, edits=None):
    edits = workspace.dataset.recipe.edits if edits is None else edits
    return workspace.revise_data(Reading.of_network(net, edits))


@pytest.fixture
def fitted(workspace):
    workspace.adopt("club", lergm.fit(network(), TERMS, k=1, seed=1))
    return workspace


@pytest.mark.parametrize("extra", [0, 2])
def test_more_attributes_reach_the_open_fit_but_not_the_saved_one(fitted, extra):
    first = fitted.analysis
    nodes = NODES.reindex(range(34 + extra)).assign(age=np.arange(34 + extra) + 20)
    dataset = revise(fitted, network(nodes.iloc[::-1]))
    assert [("2 nodes without ties" in notice) for notice in dataset.notices] == [True][:extra]
    for workspace in (fitted, Workspace(fitted.shelf)):
        shown = workspace.analysis.fit
        assert shown.network.nodes.age.to_dict() == {node: node + 20 for node in range(34)}
        pd.testing.assert_frame_equal(shown.refit().within, first.fit.within)
    assert fitted.cards() == [first.card]
    fitted.save(fitted.analysis)  # As after a check of the fit.
    saved = [list(fitted.shelf.load(card)[0].network.nodes) for card in fitted.cards()]
    assert saved == [["club", "year", "age"], ["club", "year"]]


@pytest.mark.parametrize(
    "change",
    [
        lambda: network(ties=TIES[1:]),
        lambda: network(directed=True),
        lambda: network(NODES[["year"]]),
        lambda: network(NODES.assign(club=NODES.year)),
        lambda: network(near=NEAR.assign(near=NEAR.near.to_numpy()[::-1])),
        lambda: network().with_unobserved([(0, 33)]),
    ],
)
def test_a_change_in_what_was_fitted_closes_the_fit_and_says_so(fitted, change):
    card = fitted.analysis.card
    assert "saved on Home" in revise(fitted, change()).notices[0]
    assert fitted.analysis is None
    fitted.open(card)
    assert fitted.dataset.network.fingerprint == network().fingerprint
    assert fitted.dataset.network.nodes.equals(network().nodes)


def test_edits_outlast_another_reading_a_fit_and_a_restart(workspace):
    workspace.use_data(Dataset("club", network()))
    steps = [
        Edit("as_category", {"attribute": "year"}),
        Edit("keep_levels", {"attribute": "club", "levels": ["0"]}),
    ]
    revise(workspace, network(), steps)
    dataset = revise(workspace, network(NODES[["club"]]))
    assert dataset.preparation.edits == tuple(steps[1:])
    assert "no node attribute 'year'" in dataset.reading.skipped[0]
    card = workspace.record(dataset, lergm.fit(dataset.network, "edges", k=1)).card
    assert card.size == f"17 nodes · {(TIES < 17).all(axis=1).sum()} ties"
    restarted = Workspace(workspace.shelf)
    assert restarted.dataset.network.n_nodes == 17
    assert revise(restarted, network()).network.nodes.year.dtype == "category"
    assert revise(restarted, network(), []).network.n_nodes == 34


def test_a_table_added_during_a_fit_reaches_it(workspace):
    bare = Dataset("club", replace(network(), nodes=NODES[[]]))
    workspace.use_data(bare)
    revise(workspace, network())
    workspace.record(bare, lergm.fit(bare.network, "edges", k=1))
    assert list(workspace.analysis.fit.network.nodes) == ["club", "year"]
