import itertools

import networkx as nx
import numpy as np
import pytest

import lergm
from lergm import find_blocks, yule_phi
from lergm.blocks.agreement import phi_of_codes
from lergm.blocks.search.consensus import Ensemble, _Together
from lergm.notes import of_kind
from tests.blocks.helpers import from_graph, planted

TRUTH = np.arange(60) // 15


def noisy_copies(count):
    rng = np.random.default_rng(1)
    return list(np.where(rng.random((count, 60)) < 0.2, rng.integers(4, size=(count, 60)), TRUTH))


def test_shares_and_correlation_equal_those_of_a_dense_matrix():
    partitions, weights = noisy_copies(5), np.array([1, 0.8, 0.5, 0.5, 0.1])
    dense = np.average([z[:, None] == z for z in partitions], axis=0, weights=weights)
    together, pairs = _Together.of(Ensemble(partitions, weights)), np.triu_indices(60, 1)
    assert together.by_block(TRUTH).toarray() == pytest.approx(dense @ np.eye(4)[TRUTH])
    value, labels = together.climb(partitions[-1])
    exact = np.corrcoef(dense[pairs], (labels[:, None] == labels)[pairs])[0, 1]
    assert value / dense[pairs].std() == pytest.approx(exact)
    assert phi_of_codes(*partitions[:2]) == pytest.approx(yule_phi(*partitions[:2]))


def test_the_consensus_mends_errors_that_no_majority_shares():
    partitions = [TRUTH // 2, *noisy_copies(11), np.arange(60) // 5]
    ensemble = Ensemble(partitions, np.ones(13))
    assert max(yule_phi(labels, TRUTH) for labels in partitions) < 0.95
    assert yule_phi(ensemble.consensus(), TRUTH) == 1
    assert (ensemble.memberships(TRUTH).argmax(axis=1) == TRUTH).all()
    assert ensemble.memberships(TRUTH).sum(axis=1) == pytest.approx(1)


def test_repeats_count_once_and_poor_partitions_not_at_all():
    partitions = [TRUTH // 2, TRUTH, 3 - TRUTH, TRUTH % 2]
    ensemble = Ensemble.of(partitions, np.array([-2.0, 0, 0, -50]), temperature=2)
    assert ensemble.weights == pytest.approx([1, np.exp(-1)])
    assert [rival.tolist() for rival in ensemble.rivals(TRUTH)] == [(TRUTH // 2).tolist()]
    assert len(Ensemble.of(partitions, np.zeros(4), temperature=1).partitions) == 3


@pytest.mark.parametrize("k", ["auto", 3])
def test_clear_blocks_are_settled(k):
    blocks = find_blocks(planted([20] * 3, 0.6, 0.02), k, seed=1)
    assert blocks.stability == 1 and blocks.rivals is None
    assert not of_kind(blocks.notes, "unsettled")


def test_a_fit_says_when_the_blocks_are_unsettled(tmp_path):
    # Six cliques in a ring can be dealt into two blocks in several equally good ways.
    net = from_graph(nx.disjoint_union(nx.ring_of_cliques(6, 6), nx.empty_graph(2)))
    lergm.fit(net, "edges", k=2, seed=1).save(tmp_path / "ring.lergm")
    fit = lergm.load(tmp_path / "ring.lergm")
    assert not fit.blocks.settled and of_kind(fit.notes, "unsettled")[0].level == "warning"
    assert all(note.level != "technical" for note in of_kind(fit.notes, "doubt"))
    assert fit.blocks.rivals.shape[1] == net.n_nodes
    assert fit.sensitivity().partition.nunique() == len(fit.blocks.rivals) + 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mesa", "reed"])
def test_seeds_agree_on_real_networks(shared_data, name):
    net = lergm.read(shared_data / "labelled" / name / "edges.csv")
    found = [find_blocks(net, seed=seed) for seed in range(4)]
    assert np.mean([yule_phi(*pair) for pair in itertools.combinations(found, 2)]) > 0.75
