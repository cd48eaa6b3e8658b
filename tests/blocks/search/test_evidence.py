import itertools

import networkx as nx
import numpy as np
import pytest

from lergm.blocks.graph import Graph
from lergm.blocks.search.closure import N_CLASSES, closure_exposure
from lergm.blocks.search.evidence import Evidence, partition_log_prior
from tests.blocks.helpers import from_graph, from_probabilities, planted


@pytest.mark.parametrize("in_turns", [True, False])
@pytest.mark.parametrize("directed", [False, True])
def test_closure_counts_equal_a_recount(in_turns, directed):
    net, rng = planted([30, 8], 0.75, 0.2, directed=directed), np.random.default_rng(1)
    graph, labels = Graph.of(net, ["colour", "shape"]), net.nodes["block"].to_numpy()
    turns = rng.permutation(38) if in_turns else np.zeros(38, int)
    activity, effects = rng.random(38), rng.random(4)
    tied, values = graph.ties.toarray() > 0, net.nodes[["colour", "shape"]].to_numpy()
    exposure, classes = np.zeros((2, N_CLASSES)), []
    for i, j in itertools.combinations(range(38), 2):
        level = 0
        if labels[i] == labels[j]:
            seen = tied[i] & tied[j] & (labels == labels[i]) & (turns <= min(turns[i], turns[j]))
            level = np.searchsorted([0, 1, 2, 4, 8, 16], seen.sum())
            effect = effects[(values[i] == values[j]) @ [1, 2]]
            exposure[labels[i], level] += activity[i] * activity[j] * effect
        if tied[i, j]:
            classes.append(level)

    counted = closure_exposure(graph, labels, turns, activity, effects)
    assert counted[0] == pytest.approx(exposure)
    assert counted[1].tolist() == classes


def test_score_is_the_bernoulli_likelihood_when_ties_are_independent():
    net = planted([300], 0.05, 0)
    density = net.n_edges / net.n_dyads
    loglik = net.n_edges * np.log(density) + (net.n_dyads - net.n_edges) * np.log1p(-density)
    fit = Evidence(Graph.of(net), np.zeros(300, np.int32))
    assert not fit.degrees_vary
    assert loglik - 30 < fit.score(np.arange(300)) < loglik


def test_notices_when_degrees_vary():
    net = from_graph(nx.barabasi_albert_graph(300, 3, seed=1))
    assert Evidence(Graph.of(net), np.zeros(300, np.int32)).degrees_vary


def test_true_blocks_beat_merged_and_split_ones():
    block = np.arange(120) // 30
    net = from_probabilities(np.where(block[:, None] == block, 0.3, 0.02), 1)
    turns = np.random.default_rng(1).permutation(120)
    merged, true, split = (
        Evidence(Graph.of(net), np.arange(120) // size).score(turns) for size in (60, 30, 15)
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
