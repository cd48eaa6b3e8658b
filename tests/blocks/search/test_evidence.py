import itertools

import networkx as nx
import numpy as np
import pytest

from lergm import Network
from lergm.blocks.graph import Graph
from lergm.blocks.search.closure import ALL, IN_TURNS, N_CLASSES, closure_exposure
from lergm.blocks.search.evidence import Evidence, partition_log_prior
from tests.blocks.helpers import from_graph, from_probabilities, planted


@pytest.mark.parametrize("directed", [False, True])
def test_closure_counts_equal_a_recount(directed):
    net, rng = planted([30, 8], 0.75, 0.2, directed=directed), np.random.default_rng(1)
    graph, labels = Graph.of(net, ["colour", "shape"]), net.nodes["block"].to_numpy()
    activity, weights = rng.random(38), graph.patterns.matrix(rng.random(len(graph.patterns)))
    products = np.triu(np.outer(activity, activity) * (weights @ np.eye(38)))
    same = labels[:, None] == labels
    inside = (graph.ties.toarray() > 0) * same * 1

    def recount(shared):
        cells = labels[:, None] * N_CLASSES + np.searchsorted([0, 1, 2, 4, 8, 16], shared)
        return np.bincount(cells[same], products[same], 2 * N_CLASSES).reshape(2, -1)

    def known_in_turns():
        turns = rng.permutation(38)
        earlier = inside * (turns < turns[:, None])
        return earlier @ earlier.T

    exposure, shared = closure_exposure(graph, labels, activity, weights)
    assert shared.tolist() == (inside @ inside * same)[graph.first, graph.second].tolist()
    assert exposure[ALL] == pytest.approx(recount(inside @ inside))
    average = np.mean([recount(known_in_turns()) for _ in range(2000)], axis=0)
    assert exposure[IN_TURNS] == pytest.approx(average, rel=0.05, abs=0.05)


@pytest.mark.parametrize("directed", [False, True])
def test_the_score_does_not_depend_on_the_order_of_the_nodes(directed):
    net = planted([20] * 3, 0.4, 0.05, directed=directed)
    labels, place = net.nodes["block"].to_numpy(), np.random.default_rng(1).permutation(60)
    shuffled = Graph.of(Network.from_edges(place[net.edges], 60, directed))
    score = Evidence(shuffled, labels[np.argsort(place)]).score()
    assert score == pytest.approx(Evidence(Graph.of(net), labels).score())


def test_score_is_the_bernoulli_likelihood_when_ties_are_independent():
    net = planted([300], 0.05, 0)
    density = net.n_edges / net.n_dyads
    loglik = net.n_edges * np.log(density) + (net.n_dyads - net.n_edges) * np.log1p(-density)
    fit = Evidence(Graph.of(net), np.zeros(300, np.int32))
    assert not fit.degrees_vary
    assert loglik - 30 < fit.score() < loglik


def test_notices_when_degrees_vary():
    net = from_graph(nx.barabasi_albert_graph(300, 3, seed=1))
    assert Evidence(Graph.of(net), np.zeros(300, np.int32)).degrees_vary


def test_true_blocks_beat_merged_and_split_ones():
    block = np.arange(120) // 30
    net = from_probabilities(np.where(block[:, None] == block, 0.3, 0.02), 1)
    merged, true, split = (
        Evidence(Graph.of(net), np.arange(120) // size).score() for size in (60, 30, 15)
    )
    assert true > max(merged, split) + 20


def test_partition_prior_sums_to_at_most_one():
    partitions = {
        tuple(np.unique(labels, return_index=True)[1][np.unique(labels, return_inverse=True)[1]])
        for labels in itertools.product(range(5), repeat=5)
    }
    assert len(partitions) == 52
    total = sum(
        np.exp(partition_log_prior(np.unique(p, return_counts=True)[1])) for p in partitions
    )
    assert 0.5 < total <= 1
