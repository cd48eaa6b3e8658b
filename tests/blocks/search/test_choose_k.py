import math

import networkx as nx
import numpy as np
import pytest

import lergm
from benchmarks.planted import WITHOUT_BLOCKS, uneven_groups
from lergm import Network, find_blocks, yule_phi
from lergm.blocks import graph
from lergm.notes import of_kind
from tests.blocks.helpers import from_graph, from_probabilities, planted


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_exact_k_with_transitivity(seed):
    between = 0.5 - math.log(625)
    net = lergm.simulate([25] * 25, "edges + transitiveties", [-1.5, 0.5], between, seed=seed)
    blocks = find_blocks(net, terms="edges", seed=seed)
    curve = blocks.k_curve
    assert (blocks.k, blocks.k_requested) == (25, None)
    assert curve.loc[curve["chosen"], "k"].tolist() == [25]
    assert curve.loc[curve["score"].idxmax(), "k"] == 25
    assert {1, 24, 26} <= set(curve["k"])


@pytest.mark.parametrize(
    ("net", "k"),
    [
        (from_graph(nx.ring_of_cliques(20, 8)), 20),
        (from_graph(nx.caveman_graph(6, 8)), 6),
        (planted([30] * 5, 0.25, 0.02, directed=True), 5),
    ],
    ids=["ring of cliques", "separate cliques", "directed"],
)
def test_exact_k(net, k):
    assert find_blocks(net, seed=1).k == k


def random_triangles(n, count):
    corners = np.random.default_rng(1).integers(n, size=(count, 3))
    return Network.from_edges(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), n)


@pytest.mark.parametrize(
    "net",
    [
        planted([200], 0.008, 0),
        planted([100], 0.1, 0),
        from_graph(nx.gnp_random_graph(100, 0.06, seed=1).to_directed()),
        from_graph(nx.barabasi_albert_graph(200, 3, seed=1)),
        random_triangles(200, 200),
        from_graph(nx.empty_graph(5)),
        from_graph(nx.complete_graph(5)),
    ],
    ids=["sparse", "uniform", "all mutual", "hubs", "triangles", "empty", "complete"],
)
def test_one_block_where_there_are_none(net):
    blocks = find_blocks(net, seed=1)
    assert blocks.k == 1
    assert of_kind(blocks.notes, "no_structure")


@pytest.mark.slow
@pytest.mark.parametrize("kind", WITHOUT_BLOCKS)
def test_hubs_closure_and_fragments_make_no_blocks(kind):
    counts = [find_blocks(WITHOUT_BLOCKS[kind](seed), seed=seed).k for seed in range(3)]
    assert counts.count(1) >= 2


def test_the_search_for_large_networks_finds_the_same_groups(monkeypatch):
    net, groups = uneven_groups(2_000, 40)
    monkeypatch.setattr(graph, "LARGE_TIES", 0)
    blocks = find_blocks(net, seed=1)
    assert yule_phi(blocks, groups) > 0.98
    assert min(blocks.levels) < blocks.k and blocks.k_curve.pseudolikelihood.isna().all()


def test_the_parts_of_a_large_network_give_one_result_for_any_number_of_threads(monkeypatch):
    net, _ = uneven_groups(1_000, 20)
    monkeypatch.setattr(graph, "LARGE_TIES", 0)
    one, three = (find_blocks(net, seed=2, jobs=jobs).labels for jobs in (1, 3))
    assert np.array_equal(one, three)


@pytest.mark.parametrize("directed", [False, True])
def test_non_respondents_are_not_taken_for_a_block(directed):
    net = planted([30] * 4, 0.45, 0.03, directed=directed)
    silent = np.arange(net.n_nodes) < 25
    blocks = find_blocks(net.with_unobserved(senders=net.nodes.index[silent]), seed=1)
    known = ~silent | directed  # Others still name them, if ties have a direction.
    assert blocks.k == 4 and "unobserved" in blocks.notes[-1]
    assert yule_phi(blocks.labels[known], net.nodes.block[known].to_numpy()) > 0.9


def test_an_attribute_that_is_allowed_for_makes_no_blocks():
    year = np.arange(120) % 3
    net = from_probabilities(np.where(year[:, None] == year, 0.3, 0.03), 1, year=year)
    assert find_blocks(net, seed=1).k == 3
    assert find_blocks(net, adjust_for=["year"], seed=1).k == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "column", "fewest", "most", "least_phi"),
    [("amazon500", "category", 475, 525, 0.97), ("labelled/football", "group", 10, 13, 0.8)],
)
def test_real_networks(shared_data, folder, column, fewest, most, least_phi):
    net = lergm.read(shared_data / folder / "edges.csv", nodes=shared_data / folder / "nodes.csv")
    blocks = find_blocks(net, seed=1)
    assert fewest <= blocks.k <= most
    assert yule_phi(blocks, net.nodes[column]) >= least_phi
