import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

import lergm
from lergm.simulation.samplers import independent
from lergm.terms.model import build_between_model
from tests.oracles import random_network


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("most_groups", [700, 3], ids=["exact groups", "binned groups"])
def test_each_pair_between_blocks_has_its_own_chance(directed, most_groups, monkeypatch):
    monkeypatch.setattr(independent, "_MOST_GROUPS", most_groups)
    net, labels = random_network(9, 0.3, directed, seed=1), np.arange(9) // 3
    terms = "edges + nodematch('kind') + absdiff('age') + nodecov('age') + edgecov('miles')"
    theta = np.array([-1, 1.2, -0.8, 0.4, 1.5, 1.0][: 5 + directed])
    model = build_between_model(net, terms + " + mutual" * directed, "edges", "none")
    tails, heads = np.indices((9, 9)).reshape(2, -1)
    odds = np.exp(model.covariates.of(tails, heads) @ theta[:5]).reshape(9, 9)
    both = odds * odds.T * np.e
    expected = (odds + both) / (1 + odds + odds.T + both) if directed else odds / (1 + odds)
    expected *= labels[:, None] != labels

    rng, seen = np.random.default_rng(1), np.zeros((9, 9))
    for _ in range(1000):
        seen[tuple(independent.draw_between(model, theta, labels, rng).T)] += 1
    seen = seen if directed else seen + seen.T
    # Exact limits, since the counts of unlikely ties are far from normal.
    fewest, most = binom.interval(1 - 1e-6, 1000, expected)
    assert ((fewest <= seen) & (seen <= most)).all()


def test_ties_between_many_nodes_are_drawn_without_listing_the_pairs():
    n = 200_000
    net = lergm.simulate([2] * (n // 2), "edges", [-50], -np.log(n), seed=1)
    assert net.n_edges == pytest.approx(n / 2, rel=0.02)


def test_a_giant_block_of_independent_ties_is_drawn_without_a_chain():
    n = 300_000
    assert lergm.simulate([n], "edges", [-np.log(n)], -9, seed=1).n_edges == pytest.approx(
        n / 2, rel=0.02
    )


@pytest.mark.parametrize("scaling", ["none", "size", "offset"])
def test_scalings_set_the_densities(scaling):
    net = lergm.simulate([60] * 4 + [300], "edges", [-0.6], -0.9, scaling=scaling, seed=1)
    ends = net.nodes.block.to_numpy()[net.edges]
    natural = {"none": lambda t, n: t, "size": lambda t, n: t * np.log(n)}.get(
        scaling, lambda t, n: t - np.log(n)
    )
    for ties, pairs, chance in [
        ((ends == 4).all(axis=1).sum(), 300 * 299 / 2, expit(natural(-0.6, 300))),
        ((ends[:, 0] != ends[:, 1]).sum(), 6 * 3600 + 240 * 300, expit(natural(-0.9, 540))),
    ]:
        assert abs(ties - pairs * chance) < 4 * np.sqrt(pairs * chance)


def test_a_seed_gives_one_network_for_any_jobs():
    model = [20] * 120 + [400], "edges + gwesp(0.3)", [-1.0, 0.15], -1.1
    first, second = (lergm.simulate(*model, scaling="size", seed=5, jobs=jobs) for jobs in (1, 3))
    assert np.array_equal(first.edges, second.edges)
    assert first.fingerprint != lergm.simulate(*model, scaling="size", seed=6).fingerprint


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sizes": []}, "size of each block"),
        ({"sizes": [3, 0]}, "at least 1"),
        ({"within": [1]}, "needs 2 numbers"),
        ({"within": [1, np.nan]}, "needs 2 numbers"),
        ({"between": "x"}, "needs 1 number"),
        ({"nodes": pd.DataFrame(index=[1])}, "one row per node"),
        ({"sizes": [2] * 50_000, "between": 0}, "GB"),
    ],
)
def test_bad_requests_are_refused(change, message):
    request = {"sizes": [5, 5], "terms": "edges + triangle", "within": [-1, 0], "between": -2}
    with pytest.raises(lergm.LergmError, match=message):
        lergm.simulate(**request | change)
