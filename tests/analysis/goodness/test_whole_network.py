import io
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import lergm
from lergm.analysis.goodness import whole_draws

TERMS = "edges + gwesp(0.5)"


def fitted(directed=False, between=-5.0):
    net = lergm.simulate([14] * 10, TERMS, [-2, 0.4], between, directed=directed, seed=1)
    return lergm.fit(net, TERMS, blocks="block", seed=1)


def counted_by_networkx(net):
    graph = net.to_networkx()
    per_pair = 1 if net.directed else 2
    distances = Counter(
        length
        for _, reached in nx.all_pairs_shortest_path_length(graph)
        for length in reached.values()
        if length
    )
    distances[np.inf] = per_pair * net.n_dyads - distances.total()
    before = graph.predecessors if net.directed else graph.neighbors
    degrees = (
        {"idegree": graph.in_degree, "odegree": graph.out_degree}
        if net.directed
        else {"degree": graph.degree}
    )
    return {
        "geodesic": {length: count / per_pair for length, count in distances.items() if count},
        "esp": Counter(len(set(graph[a]) & set(before(b))) for a, b in graph.edges),
    } | {name: Counter(dict(degree).values()) for name, degree in degrees.items()}


@pytest.mark.parametrize("directed", [False, True])
def test_the_statistics_match_networkx(directed):
    fit = fitted(directed)
    table = fit.gof(8, scope="network").table.query("observed > 0")
    for name, expected in counted_by_networkx(fit.network).items():
        rows = table[table.statistic == name]
        assert dict(zip(rows.value, rows.observed, strict=True)) == expected


def test_draws_have_ties_between_blocks_and_do_not_depend_on_jobs():
    fit = fitted()
    check = fit.gof(100, scope="network", jobs=1)
    degrees = check.table.query("statistic == 'degree'")
    assert degrees.value @ degrees["mean"] / 2 == pytest.approx(fit.network.n_edges, rel=0.05)
    assert (check.summary.error < 3 * check.summary.chance).all()
    assert check.table.equals(fit.gof(100, scope="network", jobs=2).table)
    fit.save(file := io.BytesIO())
    again = lergm.load(file)
    assert (again.goodness_of_fit, again.network_gof.scope) == (None, "network")


def test_a_hub_between_blocks_shows_only_in_the_whole_network():
    net = fitted().network
    spokes = [(0, other) for other in range(14, net.n_nodes)]
    hub = lergm.Network.from_edges([*net.edges, *spokes], net.n_nodes)
    fit = lergm.fit(hub, TERMS, blocks=net.nodes.block.to_numpy(), seed=1)
    check = fit.gof(100, scope="network")
    assert "geodesic" in check.misfits
    assert check.blocks.block[0] == 0


def test_distances_from_a_sample_of_nodes_are_scaled_up(monkeypatch):
    fit = fitted(between=-4.0)
    exact = fit.gof(4, scope="network").table.query("statistic == 'geodesic'")
    monkeypatch.setattr(whole_draws, "_MOST_EXACT_WORK", 1)
    check = fit.gof(4, scope="network")
    sampled = check.table.query("statistic == 'geodesic'")
    assert "scaled up" in check.notes[0]
    assert sampled.observed.sum() == pytest.approx(fit.network.n_dyads)
    assert sampled.observed[:4].to_numpy() == pytest.approx(exact.observed[:4].to_numpy(), rel=0.1)
