import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lergm import LergmError, Network
from tests.readers.helpers import random_graph, tied, ties, told


def test_from_edges_drops_loops_and_repeats_and_says_so():
    net = Network.from_edges([(2, 1), (1, 2), (2, 1), (0, 0), (0, 1)], n_nodes=4)
    assert net.edges.tolist() == [[0, 1], [1, 2]] and net.n_nodes == 4
    assert told(net, "1 loop") and told(net, "1 repeated") and told(net, "1 pair repeated")
    assert Network.from_edges({(1, 0)}, directed=True).edges.tolist() == [[1, 0]]
    assert Network.from_edges([], n_nodes=3).edges.shape == (0, 2)


def test_pairs_beyond_32_bits():
    net = Network.from_edges([(99_999, 99_998), (5, 99_999)])
    assert net.edges.tolist() == [[5, 99_999], [99_998, 99_999]]
    assert net.n_dyads == 4_999_950_000


@pytest.mark.parametrize(
    ("pairs", "n_nodes", "message"),
    [
        ([(0, -1)], None, "from 0"),
        ([(0, 1.5)], None, "whole"),
        ([(0, np.nan)], None, "whole"),
        ([(0, np.inf)], None, "at most"),
        ([(0, 3)], 3, "out of range"),
        ([(0, 1, 2), (1, 2, 3)], None, "shape"),
        ([0, 1], None, "shape"),
        ([(0, 1), (2,)], None, "pairs"),
        ([("a", "b")], None, "from_pandas"),
        (None, None, "pairs"),
        ([(0, 1)], 2.5, "n_nodes"),
    ],
)
def test_from_edges_refuses(pairs, n_nodes, message):
    with pytest.raises(LergmError, match=message):
        Network.from_edges(pairs, n_nodes)


@pytest.mark.parametrize("directed", [False, True])
def test_libraries_agree(directed):
    graph = random_graph(3, directed)
    nx.set_node_attributes(graph, {node: len(node) for node in graph}, "letters")
    net = Network.from_networkx(graph)
    assert nx.utils.graphs_equal(net.to_networkx(), graph)
    for other in (
        Network.from_pandas(nx.to_pandas_edgelist(graph), net.nodes, directed),
        Network.from_pandas(nx.to_pandas_adjacency(graph), net.nodes.reset_index()),
        Network.from_scipy(nx.to_scipy_sparse_array(graph), net.nodes),
        Network.from_scipy(nx.to_numpy_array(graph), net.nodes),
    ):
        assert other.fingerprint == net.fingerprint
        pd.testing.assert_frame_equal(other.nodes, net.nodes)


def test_ids_from_python_keep_their_type():
    assert list(Network.from_networkx(nx.Graph([(1, "a"), ("a", (0, 1))])).nodes.index) == [
        1,
        "a",
        "(0, 1)",
    ]
    edges = pd.DataFrame({"to": [7.0, 9.0], "from": [8, 7]})
    net = Network.from_pandas(edges, pd.DataFrame({"id": [9, 5, 7], "x": [1, 2, 3]}), True)
    assert list(net.nodes.index) == [9, 5, 7, 8] and ties(net) == {(8, 7), (7, 9)}


def test_weights_and_missing_values():
    graph = nx.MultiGraph([("a", "b", {"weight": 0}), ("b", "c", {"weight": 2}), ("c", "d", {})])
    assert ties(Network.from_networkx(graph)) == tied("bc cd")
    assert ties(Network.from_networkx(graph, threshold=2)) == tied("bc")
    assert Network.from_scipy(sparse.coo_array(([0], ([0], [1])), shape=(2, 2))).n_edges == 0
    for build, message in (
        (lambda: Network.from_scipy(np.ones((2, 3))), "square"),
        (lambda: Network.from_pandas(pd.DataFrame({"p": ["a"], "q": [None]})), "missing id"),
        (lambda: Network.from_networkx([(0, 1)]), "networkx graph"),
    ):
        with pytest.raises(LergmError, match=message):
            build()


def test_pair_covariates_follow_the_direction_and_the_nodes():
    table = pd.DataFrame({"i": [2, 1, 0], "j": [1, 2, 1], "km": [5.0, 6.0, 7.0]})
    net = Network.from_edges([(0, 1)], 3, directed=True).with_pairs(table)
    assert net.pair_values["km"].values.tolist() == [7, 6, 5]
    part = net.subnetwork(np.array([False, True, True])).pair_values["km"]
    assert part.pairs.tolist() == [[0, 1], [1, 0]] and part.values.tolist() == [6, 5]
    for faulty, message in (
        (table, "two different values"),
        (table.assign(km=np.nan), "missing"),
        (table[["i", "j"]], "column of numbers"),
        (table + 10, "same ids"),
    ):
        with pytest.raises(LergmError, match=message):
            Network.from_edges([(0, 1)], 3).with_pairs(faulty)
