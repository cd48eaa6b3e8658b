"""One contract for every method, and what each does beyond it."""

import networkx as nx
import numpy as np
import pytest

import lergm
from lergm import Cancelled, LergmError, Network, Progress, find_blocks, yule_phi
from lergm.blocks.graph import Graph
from lergm.blocks.spectral import leading_eigenvectors
from tests.blocks.helpers import from_graph, from_probabilities, planted

every_method = pytest.mark.parametrize("method", ["auto", "variational", "spectral"])


def assert_well_formed(blocks, net, k):
    assert len(blocks.labels) == net.n_nodes
    assert blocks.k <= k == blocks.k_requested
    assert blocks.sizes.min() > 0
    assert blocks.probabilities.shape == (net.n_nodes, blocks.k)
    assert blocks.probabilities.sum(axis=1) == pytest.approx(1)
    assert any("ceiling" in note for note in blocks.notes) == (blocks.k < k)
    assert any("one node only" in note for note in blocks.notes) == (blocks.sizes.min() == 1)


@every_method
@pytest.mark.parametrize("directed", [False, True])
def test_recovers_planted_blocks(method, directed):
    net = planted([20, 25, 30, 35], 0.5, 0.03, directed=directed)
    blocks = find_blocks(net, 4, method, seed=1)
    assert_well_formed(blocks, net, 4)
    assert (blocks.method, blocks.converged) == (method, True)
    assert yule_phi(blocks, net.nodes["block"]) > 0.97
    assert (blocks.probabilities.argmax(axis=1) == blocks.labels).all()
    assert np.diff(blocks.lower_bound).min(initial=0) > -1e-8


@every_method
@pytest.mark.parametrize("k", [4, "auto"])
def test_a_seed_gives_one_result_for_any_jobs(method, k):
    net = planted([12] * 4, 0.55, 0.08)
    one, three = (find_blocks(net, k, method, seed=5, jobs=jobs) for jobs in (1, 3))
    assert np.array_equal(one.labels, three.labels)
    assert np.array_equal(one.probabilities.toarray(), three.probabilities.toarray())
    assert np.array_equal(one.lower_bound, three.lower_bound)


@every_method
@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(1),
        nx.empty_graph(5),
        nx.complete_graph(6),
        nx.path_graph(3),
        nx.star_graph(12),
        nx.disjoint_union(nx.path_graph(2), nx.empty_graph(5)),
        nx.DiGraph([(0, 1), (0, 2), (0, 3)]),
    ],
    ids=["one node", "empty", "complete", "path", "star", "one tie", "directed star"],
)
def test_odd_networks(method, graph):
    net = from_graph(graph)
    for k in {1, min(2, net.n_nodes), net.n_nodes}:
        assert_well_formed(find_blocks(net, k, method, seed=1), net, k)


@pytest.mark.parametrize("method", ["auto", "variational"])
def test_surplus_blocks_stay_empty(method):
    blocks = find_blocks(from_graph(nx.barbell_graph(8, 0)), 3, method, seed=1)
    assert blocks.labels.tolist() == [0] * 8 + [1] * 8


def test_isolates_and_tiny_components_use_up_no_blocks():
    core = planted([40, 40], 0.3, 0.03)
    net = Network.from_edges(np.vstack([core.edges, np.arange(80, 90).reshape(-1, 2)]), 150)
    blocks = find_blocks(net, 2, seed=1)
    assert_well_formed(blocks, net, 2)
    assert yule_phi(blocks.labels[:80], core.nodes["block"]) > 0.9
    assert any("60 nodes without" in note for note in blocks.notes)


def test_isolates_follow_neither_the_seed_nor_the_order_of_the_nodes():
    graph = nx.disjoint_union(nx.ring_of_cliques(3, 8), nx.empty_graph(12))
    backwards = nx.empty_graph(reversed(list(graph)))
    backwards.add_edges_from(graph.edges)
    one, other = (
        find_blocks(Network.from_networkx(each), seed=seed).labels
        for seed, each in enumerate([graph, backwards])
    )
    assert np.bincount(one).tolist() == [12] * 3
    assert yule_phi(one, other[::-1]) == 1


def test_a_block_is_connected_where_k_allows():
    # Cutting up the long rings would gain more than joining two cliques loses.
    parts = [nx.circulant_graph(40, [1, 2])] * 3 + [nx.complete_graph(8)] * 6
    graph = nx.disjoint_union_all(parts)
    for seed in range(3):
        labels = find_blocks(from_graph(graph), len(parts) + 1, seed=seed).labels
        blocks = (np.flatnonzero(labels == block).tolist() for block in np.unique(labels))
        assert all(nx.is_connected(graph.subgraph(nodes)) for nodes in blocks)


def test_pieces_are_the_components_inside_blocks():
    net = planted([60], 0.08, 0)
    labels, graph = net.nodes["colour"].to_numpy(), nx.empty_graph(60)
    graph.add_edges_from(net.edges[np.equal(*labels[net.edges].T)].tolist())
    lowest = [min(nx.node_connected_component(graph, node)) for node in graph]
    assert yule_phi(Graph.of(net).pieces(labels, least=1), lowest) == 1
    assert yule_phi(Graph.of(net).pieces(labels, least=60), labels) == 1


def test_degree_correction_is_chosen_where_hubs_mislead_the_plain_model():
    block, activity = np.arange(400) % 2, np.where(np.arange(400) < 80, 3.5, 0.4)
    chance = np.where(block[:, None] == block, 0.08, 0.015) * np.outer(activity, activity)
    net = from_probabilities(chance, 1)
    blocks = find_blocks(net, 2, seed=1)
    assert "degree-corrected" in blocks.notes[0]
    assert yule_phi(blocks, block) > 0.8
    assert "plain" in find_blocks(planted([30] * 3, 0.4, 0.05), 3, seed=1).notes[0]


@pytest.mark.parametrize("method", ["variational", "spectral"])
def test_blocks_that_only_direction_reveals(method):
    block = np.arange(90) % 3
    # Each block sends to the next, so without direction every pair is tied with the same chance.
    step = (block - block[:, None]) % 3
    net = from_probabilities(np.choose(step, [0.3, 0.51, 0]), 1, directed=True)
    assert yule_phi(find_blocks(net, 3, method, seed=1), block) > 0.95


@every_method
@pytest.mark.parametrize("directed", [False, True])
def test_blocks_need_not_repeat_an_attribute(method, directed):
    block, sex = np.random.default_rng(1).integers(2, size=(2, 200))
    chance = 0.015 * 4.0 ** (block[:, None] == block) * 9.0 ** (sex[:, None] == sex)
    net = from_probabilities(chance, 2, directed, sex=sex)
    assert yule_phi(find_blocks(net, 2, method, seed=1), sex) > 0.9
    assert yule_phi(find_blocks(net, 2, method, adjust_for=["sex"], seed=1), block) > 0.9


def test_eigenvectors_span_those_of_a_dense_solver():
    matrix = planted([30] * 3, 0.5, 0.05).adjacency.toarray().astype(float)
    found = leading_eigenvectors(matrix.__matmul__, 90, 3, np.random.default_rng(1))
    exact = np.linalg.eigh(matrix)[1][:, -3:]
    assert found @ found.T == pytest.approx(exact @ exact.T, abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"k": 21}, "more than the network's 20 nodes"),
        ({"k": 0}, "at least 1"),
        ({"k": 2.5}, "whole number"),
        ({"k": "many"}, "whole number"),
        ({"method": "spektral"}, "Did you mean 'spectral'"),
        ({"adjust_for": "color"}, "Did you mean 'colour'"),
        ({"adjust_for": ["age"]}, "missing for 1 node"),
    ],
)
def test_refusals(settings, message):
    net = planted([10, 10], 0.5, 0.1)
    net.nodes["age"] = [np.nan] + [30] * 19
    with pytest.raises(LergmError, match=message):
        find_blocks(net, **settings)


def test_work_that_cannot_fit_is_refused_at_once():
    ring = np.arange(100_000)
    net = Network.from_edges(np.column_stack([ring, np.roll(ring, 1)]))
    with pytest.raises(LergmError, match="GB"):
        find_blocks(net, 5000, "spectral")


@pytest.mark.parametrize("method", ["auto", "variational"])
def test_reports_the_lower_bound(method):
    bounds = []

    class Listener(Progress):
        def update(self, update):
            bounds.extend(update.values.values())

    blocks = find_blocks(planted([15] * 3, 0.5, 0.05), 3, method, seed=1, progress=Listener())
    assert bounds[-1] == blocks.lower_bound[-1]


@every_method
def test_cancel(method):
    class Impatient(Progress):
        def update(self, update):
            if update.total:
                self.cancel()

    with pytest.raises(Cancelled):
        find_blocks(planted([15] * 3, 0.5, 0.05), 3, method, seed=1, progress=Impatient())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "column", "least"),
    [
        ("amazon500", "category", 0.98),
        ("labelled/football", "group", 0.88),
        ("labelled/polbooks", "group", 0.65),
        ("labelled/email", "group", 0.53),
        ("labelled/polblogs", "group", 0.49),
    ],
)
def test_real_networks(shared_data, folder, column, least):
    net = lergm.read(shared_data / folder / "edges.csv", nodes=shared_data / folder / "nodes.csv")
    truth = net.nodes[column]
    assert yule_phi(find_blocks(net, truth.nunique(), seed=1), truth) >= least
