"""The search for a model that fits."""

import io
import itertools

import networkx as nx
import numpy as np
import pytest

import lergm
from benchmarks.between import planted
from lergm.analysis import fitting
from lergm.analysis.model_choice import choice
from lergm.analysis.model_choice.ladder import Candidate, below_failures, rungs
from lergm.analysis.model_choice.popularity import is_confounded
from lergm.analysis.model_choice.trials import Trial, try_candidate
from tests.analysis.popularity import uneven


@pytest.fixture(scope="module")
def plain():
    return lergm.simulate([14] * 20, "edges + gwesp(0.5)", [-2.3, 0.5], -7, seed=1)


@pytest.fixture(scope="module")
def found():
    net = uneven(1, nodes=1.3, sizes=(30,) * 8)
    return lergm.suggest(net, "edges + nodematch('side')", blocks="block", seed=1)


def test_the_simplest_model_is_chosen_if_it_is_true(plain):
    best = lergm.suggest(plain, blocks="block", seed=1).best
    assert (best.settings.terms, best.settings.constraints) == ("edges + gwesp(0.5)", None)
    assert len(best.search) <= 3


@pytest.mark.parametrize("seed", range(8))
def test_no_model_is_passed_over_for_errors_that_chance_explains(seed):
    net = lergm.simulate([12] * 5, "edges + gwesp(0.5)", [-1.2, 0.4], -5, seed=seed)
    found = lergm.suggest(net, blocks="block", seed=1)
    simplest = found.fits[0].goodness_of_fit
    checks = simplest.summary.loc[["esp", "degree", "geodesic"]]
    assert found.best.goodness_of_fit is simplest or (checks.error > checks.chance).any()


def test_uneven_popularity_leads_up_the_ladder_to_a_model_that_fits(found):
    best, checks = found.best, found.best.goodness_of_fit.summary.loc[["esp", "degree"]]
    assert best.converged
    assert (checks.error <= checks.chance.clip(lower=0.15)).all()
    assert found.table.outcome.iloc[0] == "does not fit"
    assert found.table.terms.str.contains("nodematch('side')", regex=False).all()
    assert all(fit.blocks is best.blocks for fit in found.fits)
    assert "optimistic" in best.notes[0]


def test_the_search_is_saved_and_its_choice_can_be_fitted_again(found):
    found.best.save(file := io.BytesIO())
    again = lergm.load(file)
    assert again.search.equals(found.table)
    assert again.refit().within.equals(found.best.within)


def test_a_seed_gives_one_search_for_any_jobs():
    net = lergm.datasets.example("karate")
    one, two = (lergm.suggest(net, blocks="club", seed=2, jobs=jobs) for jobs in (1, 2))
    assert one.table.equals(two.table)


def test_the_climb_goes_on_if_a_promising_model_fails_in_full(plain, monkeypatch):
    def failing_unless_held(problem, task):
        candidate, rough, _ = task
        if rough or candidate.constraints == "degrees":
            return try_candidate(problem, task)
        return Trial(candidate, None, "dropped", "degenerate")

    monkeypatch.setattr(choice, "try_candidate", failing_unless_held)
    best = lergm.suggest(plain, blocks="block", seed=1).best
    assert best.settings.constraints == "degrees"
    assert "gwesp" in best.settings.terms


def test_dense_blocks_are_only_offered_decays_that_tell_their_ties_apart(plain):
    dense = lergm.simulate([30] * 3, "edges", [1.5], -4, seed=1)
    offered = [
        " ".join(
            c.terms for rung in rungs(net, net.nodes.block.to_numpy(), Candidate("")) for c in rung
        )
        for net in (plain, dense)
    ]
    assert ["gwesp(0.5)" in terms for terms in offered] == [True, False]
    assert all("gwesp(2.5)" in terms for terms in offered)


def test_after_a_failed_decay_the_next_lies_halfway_back():
    def held(decay, k=None):
        return Candidate(f"edges + gwesp({decay})", constraints="degrees", k=k)

    sound = {held(0.5): True, held(1): True, held(1.5): False}
    assert below_failures(held(2.5), sound) == held(1.25)
    assert below_failures(held(2.5, k=9), sound) == held(2.5, k=9)
    assert below_failures(held(2.5), sound | {held(1.5): True}) == held(2.5)
    assert below_failures(held(1), {held(0.5): False}) == held(1)
    assert below_failures(held(4.5), {held(2.5): False, held(3.5): False}) == held(2)


def test_blocks_without_triangles_get_a_model_without_closure():
    paths = [
        pair for start in range(0, 60, 10) for pair in itertools.pairwise(range(start, start + 10))
    ]
    net = lergm.Network.from_edges(paths)
    best = lergm.suggest(net, blocks=np.arange(60) // 10, seed=1).best
    assert best.converged
    assert np.isfinite(best.within.estimate).any()


def test_finer_blocks_are_tried_only_if_nothing_fits_and_k_was_left_open(monkeypatch):
    net = lergm.simulate([12] * 9, "edges", [1], -5, seed=1)
    coarse, usual = lergm.Blocks(net.nodes.block.to_numpy() // 3, "auto"), choice.step_one
    for module in (choice, fitting):
        monkeypatch.setattr(
            module, "step_one", lambda net, given: usual(net, given) if given.k == 9 else coarse
        )
    monkeypatch.setattr(choice, "rungs", lambda *given: rungs(*given)[:1])
    best = lergm.suggest(net, seed=1).best
    assert best.blocks.k == 9 and "finer blocks" in best.notes[1]
    assert lergm.suggest(net, k=3, seed=1).best.blocks is coarse


@pytest.mark.parametrize("spread", [0, 0.5])
def test_popularity_that_would_bias_an_attribute_is_noticed(spread):
    noticed = []
    for seed in range(5):
        net = uneven(seed, nodes=spread)
        fit = lergm.fit(net, "edges + nodematch('side')", blocks="block", seed=seed)
        fit.gof(40)
        noticed.append(is_confounded(fit))
    assert (sum(noticed) > 2) == (spread > 0)


def test_popularity_between_blocks_is_chosen_where_it_is_needed(plain):
    net, _ = planted(1, k=12, size=12, edges=-3.2, variance=2.0)
    found = lergm.suggest(net, blocks="block", seed=1)
    assert found.best.settings.between == "popularity + affinity"
    one_rate, chosen = found.table.network_degree_error.dropna()
    assert chosen < one_rate - 0.1
    assert found.best.refit().between.equals(found.best.between)
    assert lergm.suggest(plain, blocks="block", seed=1).best.settings.between is None


def test_degrees_between_blocks_are_held_if_they_are_more_even_than_by_chance():
    net = lergm.Network.from_networkx(nx.random_regular_graph(12, 60, seed=1))
    best = lergm.suggest(net, blocks=np.arange(60) // 15, constraints="degrees", seed=1).best
    assert best.settings.between == "popularity(held=TRUE) + affinity"
    assert best.network_gof.summary.error["degree"] < 1e-9
