import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.analysis.profiles import centrality
from lergm.analysis.profiles.makeup import makeup
from lergm.analysis.profiles.tables import block_densities, block_members, block_profiles


def random_case(seed, directed):
    """Uneven blocks, among them a single node and a pair."""
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(40, rng.uniform(0.03, 0.4), int(rng.integers(999)), directed)
    labels = rng.permutation(np.repeat(np.arange(5), [1, 2, 7, 12, 18]))
    return graph, lergm.Network.from_networkx(graph), lergm.Blocks(labels)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_tables_match_networkx(seed, directed):
    graph, net, blocks = random_case(seed, directed)
    members = [np.flatnonzero(blocks.labels == label).tolist() for label in range(5)]
    for label, row in block_profiles(net, blocks).iterrows():
        part = graph.subgraph(members[label])
        assert (row.nodes, row.ties) == (len(part), part.size())
        assert np.nan_to_num(row.density) == pytest.approx(nx.density(part))
        assert np.nan_to_num(row.closure) == pytest.approx(nx.transitivity(nx.Graph(part)))
        assert row.ties_leaving == nx.cut_size(graph, members[label], set(graph) - set(part))
        most = sorted((degree for _, degree in part.degree if degree), reverse=True)[:3]
        assert [part.degree[int(node)] for node in row.central.split("; ") if node] == most
        table = block_members(net, blocks, label)
        assert table.ties_inside.to_dict() == dict(part.degree)
        assert (table.ties_inside + table.ties_leaving).to_dict() == dict(graph.degree(part))
    densities, matrix = block_densities(net, blocks), nx.to_numpy_array(graph)
    np.fill_diagonal(matrix, np.nan)
    assert densities.ties.sum() == graph.size()
    for row in densities[densities.pairs > 0].itertuples():
        cells = matrix[np.ix_(members[row.block], members[row.other])]
        assert row.density == pytest.approx(np.nanmean(cells))
    expected = nx.betweenness_centrality(graph)
    assert centrality.betweenness(net) == pytest.approx([expected[node] for node in graph])


@pytest.mark.parametrize("directed", [False, True])
def test_unobserved_pairs_are_left_out_of_densities(directed):
    _, whole, blocks = random_case(1, directed)
    pairs = np.random.default_rng(1).integers(40, size=(60, 2))
    net = whole.with_unobserved(pairs.tolist(), senders=[3, 17, 30])
    unknown = np.eye(40, dtype=bool)
    unknown[[3, 17, 30]] = unknown[pairs[:, 0], pairs[:, 1]] = True
    matrix = np.where(unknown | (unknown.T & (not directed)), np.nan, whole.adjacency.toarray())
    densities = block_densities(net, blocks)
    for row in densities[densities.pairs > 0].itertuples():
        cells = matrix[np.ix_(blocks.labels == row.block, blocks.labels == row.other)]
        assert row.density == pytest.approx(np.nanmean(cells))
    inside = densities.query("block == other").density.tolist()
    assert block_profiles(net, blocks).density.tolist() == pytest.approx(inside, nan_ok=True)


def test_sampled_betweenness_is_near_the_exact(monkeypatch):
    net = lergm.Network.from_networkx(nx.barabasi_albert_graph(300, 2, seed=1))
    exact = centrality.betweenness(net)
    monkeypatch.setattr(centrality, "_STEPS", 100 * (net.n_nodes + net.n_edges))
    sampled = centrality.betweenness(net)
    assert centrality.betweenness_sources(net) == 100
    assert sampled.sum() == pytest.approx(exact.sum(), rel=0.1)
    assert np.corrcoef(exact, sampled)[0, 1] > 0.95


def test_makeup_tells_codes_from_quantities_and_names():
    labels = np.repeat(np.arange(15), 4)
    nodes = pd.DataFrame(
        {
            "name": [f"n{node}" for node in range(60)],
            "sex": ["f", "f", "m", None] * 15,
            "dorm": labels * 7.0 + 90,
            "age": np.arange(60) + 20,
            "same": 1,
            "empty": None,
        }
    )
    assert makeup(nodes, labels).loc[1].to_dict() == {
        "sex: commonest": "f",
        "sex: share": 0.5,
        "dorm: commonest": "97",
        "dorm: share": 1,
        "age: median": 25.5,
    }


def test_members_keep_attributes_that_share_a_heading():
    _, net, blocks = random_case(0, False)
    nodes = pd.DataFrame({"block": "a", "id": "b", "block (attribute)": "c"}, net.nodes.index)
    table = block_members(replace(net, nodes=nodes), blocks).reset_index()
    assert table.columns.is_unique and table["block (attribute)"].eq("c").all()
    assert table.iloc[0, -3:].tolist() == ["a", "b", "c"]


@pytest.fixture
def fit():
    blocks = lergm.Blocks(np.arange(34) % 3, method="spectral")
    return lergm.fit(lergm.datasets.example("karate"), "edges", blocks=blocks, seed=1)


def test_names_are_saved_and_survive_a_refit(fit):
    fit.name_blocks({1: " Chess  club "})
    fit.name_blocks({"2": "=1+1"})
    fit.save(file := io.BytesIO())
    for each in (lergm.load(file), fit.refit(scaling="size")):
        assert each.profiles().name.tolist() == ["0", "Chess club", "=1+1"]
    assert len(fit.members("Chess club")) == 11
    fit.name_blocks(["0", "1", "2"])
    assert fit.blocks.names == ()


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({0: "1"}, "Two blocks would be called '1'"),
        ({3: "x"}, "no block 3"),
        ({0: " "}, "must be some text"),
        (["a", "b"], "list of 3 names"),
        ("abc", "list of 3 names"),
    ],
)
def test_bad_names_change_nothing(fit, names, message):
    with pytest.raises(lergm.LergmError, match=message):
        fit.name_blocks(names)
    assert fit.blocks.names == ()
