import io
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lergm
from benchmarks.between import planted
from lergm.analysis.prediction import score
from lergm.analysis.prediction.evidence import Evidence
from tests.estimation.test_heterogeneity import dense_factors
from tests.oracles import dyads, random_network


@pytest.fixture(scope="module")
def fit():
    net = lergm.datasets.example("simulated_directed")
    terms = "edges + mutual + nodematch('club') + absdiff('age') + gwesp(0.5)"
    return lergm.fit(net, terms, blocks="block", method="mple", seed=1)


def with_tie(net, pair, tied):
    others = [tie for tie in net.edges.tolist() if tie != list(pair)]
    edges = lergm.Network.from_edges(others + [pair] * tied, net.n_nodes, net.directed).edges
    return replace(net, edges=edges)


@pytest.mark.parametrize("mutual", [None, 1.0])
def test_probabilities_are_ratios_of_the_weights_of_whole_networks(mutual):
    net, _ = planted(1, k=3, size=7, edges=-1.0, mutual=mutual, variance=1.0)
    plain = "edges + nodecov('age')" + " + mutual" * net.directed
    terms, labels = f"{plain} + gwesp(0.5)", net.nodes.block.to_numpy()
    fit = lergm.fit(net, terms, blocks="block", between="popularity + affinity", method="mple")
    factors = np.log(dense_factors(fit.between_estimate.heterogeneity, labels))

    def log_weight(graph):
        apart = replace(graph, edges=graph.edges[np.not_equal(*labels[graph.edges.T])])
        inside = lergm.statistics(graph, terms, "block") @ fit.within.estimate
        between = lergm.statistics(apart, plain) @ fit.between.estimate
        return inside + between + factors[tuple(apart.edges.T)].sum()

    pairs = dyads(21, net.directed)[::11]
    gaps = [log_weight(with_tie(net, p, 1)) - log_weight(with_tie(net, p, 0)) for p in pairs]
    np.testing.assert_allclose(fit.predict(pairs).probability, expit(gaps), atol=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_paths_are_those_of_the_dense_matrix_without_the_pair(directed):
    net, labels = random_network(12, 0.3, directed, 2), np.arange(12) % 3
    pairs = np.array(list(permutations(range(12), 2)))
    found = np.transpose(Evidence(net, labels).paths(pairs))
    for (i, j), row in zip(pairs, found, strict=True):
        links = (net.adjacency + net.adjacency.T).toarray().clip(max=1)
        linked, links[i, j], links[j, i] = links[i, j], 0, 0
        shares = np.diag(1 / links.sum(axis=1).clip(min=1))
        three = links @ shares**0.5 @ links @ shares**0.5 @ links
        paths = (links @ links)[i, j], (links @ shares @ links)[i, j], three[i, j]
        into = links[i] @ (labels == labels[j]), links[j] @ (labels == labels[i])
        np.testing.assert_allclose(row, [linked, *paths, *into], atol=1e-12)


@pytest.mark.parametrize("directed", [False, True])
def test_a_tie_has_no_say_in_its_own_evidence(directed):
    net, labels = random_network(14, 0.25, directed, 3), np.arange(14) % 3
    for pair in net.edges[::3]:
        tied, hidden = (
            Evidence(each, labels).columns(pair[None])
            for each in (net, with_tie(net, pair.tolist(), 0))
        )
        np.testing.assert_allclose(
            np.array([*tied.values()], float), [*hidden.values()], atol=1e-12
        )


def test_pairs_come_back_in_their_order_and_by_their_ids(fit):
    ids = fit.network.nodes.index
    pairs = [(ids[9], ids[2]), (ids[0], ids[60]), (ids[9], ids[2])]
    table = fit.predict(pairs)
    assert list(zip(table.source, table.target, strict=True)) == pairs
    assert table.columns.tolist() == ["source", "target", "probability", "score"]
    pd.testing.assert_frame_equal(fit.predict(table[["source", "target"]].astype(str)), table)
    assert fit.predict([]).empty


def test_the_top_is_that_of_all_absent_ties_even_from_a_shortlist(fit, monkeypatch):
    net, ids = fit.network, fit.network.nodes.index.to_numpy()
    absent = np.argwhere((net.adjacency.toarray() == 0) & ~np.eye(net.n_nodes, dtype=bool))
    every = fit.predict(ids[absent]).sort_values("score", ascending=False)
    np.testing.assert_allclose(fit.predict(top=30).score, every.score[:30])
    own = every[every.source == ids[5]]
    np.testing.assert_allclose(fit.predict(node=ids[5], top=4).score, own.score[:4])
    monkeypatch.setattr(score, "MOST_RANKED", 0)
    monkeypatch.setattr(score, "_LEAST_SHORTLIST", 0)
    assert np.isin(fit.predict(top=30).score.round(9), every.score[:30].round(9)).mean() >= 0.9


def test_reasons_name_the_partners_the_block_and_the_attributes(fit):
    net, links = fit.network, fit.network.to_networkx().to_undirected()
    for row in fit.predict(top=40).itertuples():
        one, other = net.nodes.loc[row.source], net.nodes.loc[row.target]
        shared, reason = set(links[row.source]) & set(links[row.target]), row.reason.lower()
        assert (f"{len(shared)} partner" in reason) == bool(shared)
        assert ("both in block" in reason) == (one.block == other.block)
        assert ("same club" in reason) == (one.club == other.club) or one.block != other.block
        assert ("return a tie" in reason) == links.has_edge(row.source, row.target)


@pytest.mark.parametrize("options", [{"between": "popularity"}, {"constraints": "degrees"}])
def test_a_new_node_is_offered_the_partners_of_its_partner(options):
    net = lergm.datasets.example("karate").with_unobserved([(8, 9)])
    fit = lergm.fit(net, blocks="club", method="mple", seed=1, **options)
    table = fit.predict(node="newcomer", tied_to=[4], top=3)
    assert set(table.source) == {"newcomer"} and table.probability.between(0, 1).all()
    assert table.target[0] in net.to_networkx()[4] and "in common (4)" in table.reason[0]
    assert fit.network.n_nodes == 34


def test_predictions_survive_saving(fit):
    top = fit.predict(top=5)
    fit.save(file := io.BytesIO())
    again = lergm.load(file)
    pd.testing.assert_frame_equal(again.predictions, top, check_dtype=False)
    pd.testing.assert_frame_equal(again.predict(top=5), top, check_dtype=False)


def test_a_fit_that_did_not_converge_has_scores_but_no_probabilities():
    fit = lergm.fit(lergm.datasets.example("karate"), blocks="club", method="mple", seed=1)
    table = replace(fit, converged=False).predict(top=3)
    assert table.probability.isna().all() and (table.score > 0).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"pairs": [(0, 1)], "top": 3}, "not both"),
        ({"pairs": [(1, 1)]}, "paired with itself"),
        ({"pairs": [(1, "nobody")]}, "not in the network"),
        ({"pairs": [1, 2]}, "list of pairs"),
        ({"node": "nobody"}, "not in the network"),
        ({"node": [1, 2]}, "one node"),
        ({"top": 0}, "at least 1"),
        ({"node": 1, "tied_to": [2]}, "already"),
        ({"tied_to": []}, "needs a tie"),
    ],
)
def test_mistakes_are_named(arguments, words):
    fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
    with pytest.raises(lergm.LergmError, match=words):
        fit.predict(**arguments)
