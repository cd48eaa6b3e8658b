import networkx as nx
import pytest

from lergm import Network
from lergm.network import description as module
from lergm.network.description import describe


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("n_edges", [30, 400])
def test_agrees_with_networkx(directed, n_edges, monkeypatch):
    monkeypatch.setattr(module, "_PATHS_AT_ONCE", 50)
    graph = nx.gnm_random_graph(50, n_edges, seed=1, directed=directed)
    plain, found = graph.to_undirected(), describe(Network.from_networkx(graph))
    assert found.density == pytest.approx(nx.density(graph))
    assert found.components == nx.number_connected_components(plain)
    assert found.largest_component == max(map(len, nx.connected_components(plain)))
    assert found.isolates == nx.number_of_isolates(graph)
    assert found.max_degree == max(degree for _, degree in graph.degree)
    assert found.triangles == sum(nx.triangles(plain).values()) // 3
    assert found.clustering == pytest.approx(nx.transitivity(plain))
    assert found.reciprocity == (pytest.approx(nx.reciprocity(graph)) if directed else None)


@pytest.mark.parametrize("n_nodes", [0, 1, 3])
def test_a_network_without_ties(n_nodes):
    found = describe(Network.from_edges([], n_nodes))
    assert (found.components, found.density, found.clustering) == (n_nodes, 0, 0)
