import itertools

import numpy as np
import pytest

from lergm.blocks.graph import Graph
from lergm.blocks.search.block_models import BlockModel
from lergm.blocks.search.sweeps import Chain, memberships
from tests.blocks.helpers import from_probabilities, planted


def pair_exposures(model):
    strengths = np.zeros((len(model.columns), len(model.mixing)))
    np.put_along_axis(strengths, model.columns, model.strengths, axis=1)
    return strengths @ model.mixing @ strengths.T + model.listed - np.diag(model.loops)


@pytest.mark.parametrize("directed", [False, True])
def test_corrected_exposure_is_out_degree_times_in_degree(directed):
    net = planted([6, 6], 0.6, 0.2, directed=directed)
    tied = net.adjacency.toarray()
    expected = np.outer(tied.sum(axis=1), tied.sum(axis=0)) * (1 - np.eye(12))
    model = BlockModel.of(Graph.of(net), degree_corrected=True)
    assert pair_exposures(model) == pytest.approx(expected + expected.T if directed else expected)


def test_match_effects_are_the_rate_ratios():
    colour, shape = np.random.default_rng(1).integers(2, size=(2, 600))
    truth = 0.02 * 4.0 ** (colour[:, None] == colour) * 0.5 ** (shape[:, None] == shape)
    net = from_probabilities(truth, 2, colour=colour, shape=shape)
    model = BlockModel.of(Graph.of(net, ["colour", "shape"]), degree_corrected=False)
    ratios = (pair_exposures(model) / truth)[np.triu_indices(600, 1)]
    assert ratios.max() / ratios.min() < 1.15


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("degree_corrected", [False, True])
@pytest.mark.parametrize("attributes", [(), ("colour", "shape")])
def test_running_totals_equal_a_recount(directed, degree_corrected, attributes):
    net = planted([10] * 3, 0.4, 0.2, directed=directed)
    if attributes:
        net = net.with_unobserved(pairs=[(0, 1), (5, 2), (7, 20)], senders=[3])
    graph, rng = Graph.of(net, attributes), np.random.default_rng(1)
    model = BlockModel.of(graph, degree_corrected)
    chain = Chain(model, np.arange(30) % 4, rng)
    assert chain.sample(3) > 0
    chain.climb(1)
    exposures = pair_exposures(model)
    assert model.total_exposure == pytest.approx(exposures.sum() / 2)
    for block in range(4):
        inside = chain.labels == block
        assert chain.ties[block] == inside[net.edges].all(axis=1).sum()
        assert chain.exposure[block] == pytest.approx(exposures[inside][:, inside].sum() / 2)


@pytest.mark.parametrize("directed", [False, True])
def test_gibbs_sweeps_agree_with_exact_enumeration(directed):
    net = planted([3, 3], 0.7, 0.3, directed=directed)
    within, between, tied = np.array([0.6, 0.45]), 0.3, net.adjacency.toarray()
    dyads = ~np.eye(6, dtype=bool) if directed else np.triu(np.ones((6, 6), bool), 1)
    exact = []
    for labels in map(np.array, itertools.product(range(2), repeat=6)):
        chance = np.where(labels[:, None] == labels, within[labels], between)
        exact.append(np.where(tied, chance, 1 - chance)[dyads].prod())

    model = BlockModel.of(Graph.of(net), degree_corrected=False)
    chain = Chain(model, np.arange(6) % 2, np.random.default_rng(1))
    reward, cost = model.reward_and_cost(within, between)
    drawn = np.zeros(64)
    for _ in range(20_000):
        chain.sweep(reward, cost, sample=True, sweeps=2)
        drawn[chain.labels @ 2 ** np.arange(5, -1, -1)] += 1
    assert np.abs(drawn / drawn.sum() - exact / np.sum(exact)).sum() / 2 < 0.04


def test_memberships_survive_blocks_swapping_names():
    class Swapping:
        k, labels = 3, np.repeat(np.arange(3, dtype=np.int32), 4)

        def sample(self, sweeps):
            self.labels = (self.labels + 1) % 3

    assert (memberships(Swapping(), 30, 30).toarray().max(axis=1) == 1).all()
