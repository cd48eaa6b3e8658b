import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import lergm
from tests.oracles import block_matrices, random_network

TERMS = "edges + gwesp(0.5)"


@pytest.mark.parametrize("directed", [False, True])
def test_observed_values_equal_plain_counts(directed):
    net, labels = random_network(41, 0.17, directed, seed=1), np.arange(41) // 20
    expected = Counter()
    for a in block_matrices(net, labels):
        distances = nx.floyd_warshall_numpy(nx.from_numpy_array(a, create_using=nx.DiGraph))
        pairs = (itertools.permutations if directed else itertools.combinations)(range(len(a)), 2)
        for i, j in pairs:
            partners = a[i] @ a[:, j]
            expected.update([("geodesic", distances[i, j]), ("dsp", partners)])
            expected["esp", partners] += a[i, j]
            expected["transitive_edges", -1] += a[i, j] * (partners > 0)
            expected["mutual", -1] += directed * a[i, j] * a[j, i] / 2
        for name, axis in [("idegree", 0), ("odegree", 1)] if directed else [("degree", 0)]:
            expected.update((name, degree) for degree in a.sum(axis=axis))
    table = lergm.fit(net, "edges", blocks=labels).gof(50, seed=1).table.fillna(-1)
    assert list(table.columns) == ["statistic", "value", "observed", "mean", "lower", "upper", "p"]
    assert +Counter(table.set_index(["statistic", "value"]).observed.to_dict()) == +expected
    totals = table.groupby("statistic")[["observed", "mean"]].sum().loc[["geodesic", "dsp"]]
    assert totals.to_numpy() == pytest.approx(np.full((2, 2), 380 * (1 + directed)))


@pytest.mark.slow
def test_the_true_model_is_rarely_rejected_and_the_block_model_is():
    pool = lergm.simulate([12] * 1200, TERMS, [-2.5, 0.9], -np.inf, seed=1)
    true, simple = [], []
    for number in range(40):  # A network's checks tend to fail together, so it takes this many.
        net = pool.subnetwork(pool.nodes.block.to_numpy() // 30 == number)
        fit = lergm.fit(net, TERMS, blocks="block", seed=number)
        true.append(fit.gof(100).summary.p)
        if number < 10:
            simple.append(fit.block_model().gof(100).summary.p["esp"])
    assert np.mean(np.array(true) < 0.05) <= 0.08
    assert max(simple) < 0.05


def test_the_odd_block_fits_worst():
    net = lergm.simulate([12] * 10, "edges", [-1.5], -9, seed=1)
    clique = list(itertools.combinations(range(36, 47), 2))
    odd = lergm.Network.from_edges([*net.edges, *clique], 120)
    result = lergm.fit(odd, "edges", blocks=net.nodes.block.to_numpy()).gof(100, seed=1)
    assert result.blocks.block.iloc[0] == 3
    assert result.blocks.z.iloc[0] > 5


def test_distances_in_a_large_block_are_scaled_up_from_a_sample():
    ring = lergm.Network.from_edges([(node, (node + 1) % 601) for node in range(601)])
    result = lergm.fit(ring, "edges", k=1).gof(10, seed=1)
    distances = result.table.query("statistic == 'geodesic' and value <= 300")
    assert distances.observed.tolist() == pytest.approx([601] * 300)
    assert "scaled up" in result.notes[0]


def test_a_gross_misfit_is_named_even_with_too_few_draws_for_a_test():
    net = lergm.simulate([20] * 40, TERMS, [-3.5, 1.3], -9, seed=1)
    summary = lergm.fit(net, "edges", blocks="block").gof(8, seed=1).summary
    assert summary.p["esp"] > 0.05
    assert summary.verdict["esp"].startswith("Probably does not fit: the model gives too")
    # Eight draws raise a false alarm now and then.
    true = lergm.fit(net, TERMS, blocks="block", method="mcmle", seed=1)
    verdicts = [verdict for seed in range(10) for verdict in true.gof(8, seed).summary.verdict]
    assert np.mean([verdict.startswith("Undecided") for verdict in verdicts]) >= 0.8
