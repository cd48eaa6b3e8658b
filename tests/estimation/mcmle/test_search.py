from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import lergm
from lergm.estimation.mcmle.control import Control
from lergm.estimation.mcmle.outcome import Failure, fragility
from lergm.estimation.mcmle.search import Deadline, MleSearch, Point, State
from lergm.estimation.mple.pseudofit import fit_curved, fit_linear
from lergm.runtime.checkpoints import Checkpoint
from lergm.simulation.chains import sample
from lergm.terms.basis import Basis
from tests.oracles import within_blocks

TERMS = "edges + gwesp(0.5)"


@pytest.fixture(scope="module")
def net():
    return lergm.simulate([18] * 70, TERMS, [-2.5, 0.7], -7, seed=1)


def test_diagnostics_describe_the_last_sample(net):
    fit = lergm.fit(net, TERMS, blocks="block", seed=1)
    table, traces = fit.diagnostics.table, fit.diagnostics.traces
    assert table.observed.tolist() == pytest.approx(lergm.statistics(net, TERMS, "block").tolist())
    assert (table.r_hat < 1.1).all()
    assert (table.mc_error < 0.1 * fit.within.se).all()
    assert traces.edges.std() == pytest.approx(table.sd["edges"], rel=0.25)
    assert fit.diagnostics.rounds.iloc[-1].tolist() == fit.within.estimate.tolist()
    assert "was chosen" in fit.notes[0]


def test_a_degenerate_model_ends_with_a_diagnosis_and_the_mple():
    net = lergm.datasets.example("les_miserables")
    fit = lergm.fit(net, "edges + triangle", k=1, seed=1)
    assert (fit.converged, fit.method) == (False, "mple")
    assert "triangle (observed 467, simulated" in fit.notes[0]
    assert "In place of triangle, try gwesp" in fit.notes[0]
    assert "NOT CONVERGED" in fit.summary()
    mple = lergm.fit(net, "edges + triangle", k=1, method="mple", seed=1)
    assert fit.within.estimate.tolist() == mple.within.estimate.tolist()
    assert "cannot be interpreted" in fit.explain().iloc[0]
    assert np.isnan(lergm.compare([fit]).aic.iloc[0])
    with pytest.raises(lergm.LergmError, match="did not converge"):
        fit.bootstrap()


def test_the_time_limit_stops_the_search(net):
    fit = lergm.fit(net, TERMS, blocks="block", time_limit=1e-9)
    assert (fit.converged, fit.method) == (False, "mple")
    assert "time limit" in fit.notes[0]


def test_a_decay_at_zero_is_reported_without_an_error():
    net = lergm.simulate(
        [14] * 80, "edges + transitiveties + triangle", [-1.5, 1, -0.4], -9, seed=1
    )
    for method in ("mple", "mcmle"):
        fit = lergm.fit(net, "edges + gwesp", blocks="block", method=method, seed=1)
        assert fit.converged
        assert fit.within.estimate["gwesp.decay"] == 0
        assert fit.within.se.isna().tolist() == [False, False, True]
        assert "lower bound" in " ".join(fit.notes)


@pytest.mark.parametrize("method", ["mple", "mcmle"])
def test_a_decay_that_shrinks_as_its_coefficient_grows_is_held(method):
    # No member is without a tie inside their club.
    net = lergm.datasets.example("karate")
    fit = lergm.fit(net, "edges + gwdegree", blocks="club", method=method, seed=1)
    assert_held(fit, 0.25, "it shrinks to 0")


@pytest.mark.parametrize("method", ["mple", "mcmle"])
def test_a_decay_that_grows_for_ever_is_held(method):
    # Ties to busy nodes get dearer faster than any geometric weights can make them.
    net = lergm.simulate([12] * 40, "edges + kstar(3)", [1, -0.15], -9, seed=1)
    fit = lergm.fit(net, "edges + gwdegree", blocks="block", method=method, seed=1)
    assert_held(fit, 3, "it runs off to infinity")


def assert_held(fit, value, reason):
    assert fit.converged
    assert f"gwdegree.decay is held at {value}, not estimated: {reason}" in " ".join(fit.notes)
    assert fit.within.estimate["gwdegree.decay"] == value
    assert fit.within.se.isna().tolist() == [False, False, True]
    assert "not estimated" in fit.explain()["gwdegree.decay"]
    fixed = fit.refit(terms=f"edges + gwdegree({value})")
    assert fit.within.estimate[:2].tolist() == pytest.approx(fixed.within.estimate.tolist())


@pytest.mark.parametrize("term", ["gwdegree", "gwesp", "gwdsp"])
def test_a_curved_mple_that_converged_is_finite(term):
    largest = []
    for seed in range(20):
        net = lergm.simulate([8], "edges", [-0.3], -9, seed=seed)
        within = within_blocks(net, f"edges + {term}", net.nodes.block.to_numpy())
        with suppress(lergm.LergmError):
            fit = fit_curved(within, fit_linear(within).theta)
            largest += [] if fit.trouble else [np.abs(fit.theta).max()]
    assert len(largest) > 2
    assert max(largest) < 200


def test_statistics_are_compared_at_the_same_decays(net):
    within = within_blocks(net, "edges + gwdegree + gwesp", net.nodes.block.to_numpy())
    here = Basis(within.model, np.array([0, 0, 0.5, 0, 0.5]))
    moved = here.at_decays(within.statistics(here).sum(axis=0), np.array([0, 0, 0.4, 0, 0.7]))
    exact = lergm.statistics(net, "edges + gwdegree(0.4) + gwesp(0.7)", "block")
    assert moved == pytest.approx(exact.to_numpy(), rel=1e-3)


def test_chains_that_match_the_data_only_through_their_history_are_no_convergence():
    # Here a block is nearly empty or nearly complete for good. The sample has one of each, but
    # from the data both fill up.
    size, theta = 30, np.array([-4.0, 0.6])
    pairs = np.column_stack(np.triu_indices(size, 1))
    labels = np.repeat([0, 1], size)
    clique = pairs[pairs.max(axis=1) < 24]
    ties = np.vstack([clique[1:], [(0, 24), (1, 25)], clique + size])
    within, other = (
        within_blocks(lergm.Network.from_edges(edges, 2 * size), "edges + triangle", labels)
        for edges in (ties, pairs)
    )
    one_of_each, model = other.observed_chain(), within.model

    search = MleSearch(within, fit_linear(within), np.eye(2), seed=1)
    run = sample(within, [one_of_each] * 2, theta, Basis(model, theta), seed=1, sweeps=100)
    state = State(theta, run.chains, sweeps=100, radius=1, last=Point(theta, run))
    assert search.assess(state.last).r_hat < 1.1
    assert search.confirm(state) == Failure.TWO_STATES
    assert search.assess(state.rejected).r_hat > 2


def test_a_time_limit_replaces_the_limit_on_work(net):
    within = within_blocks(net, TERMS, net.nodes.block.to_numpy())
    settings = within, fit_linear(within), np.eye(2), 1
    control = Control(patience_work=0, patience_sweeps=100)
    failures = [MleSearch(*settings, end, control).run().failure for end in (None, Deadline(1e6))]
    assert failures == [Failure.SLOW, None]


@pytest.mark.parametrize(("leaves", "failure"), [(0, None), (1, None), (99, Failure.DEGENERATE)])
def test_draws_of_a_chain_that_left_are_set_aside_and_the_user_is_told(net, leaves, failure):
    within = within_blocks(net, TERMS, net.nodes.block.to_numpy())

    class Leaving(MleSearch):
        def _simulate(self, state):
            drawn = super()._simulate(state)
            if state.growing and state.accepted and state.excursions < leaves:
                drawn.run.traces[0] += 20 * drawn.run.traces.std(axis=(0, 1))
            return drawn

    mple = fit_linear(within)
    start = replace(mple, basis=replace(mple.basis, centre=mple.theta + np.array([-0.1, 0])))
    outcome = Leaving(within, start, np.eye(2), 1).run()
    assert outcome.failure == failure
    assert bool(fragility(outcome)) == bool(leaves)
    assert (outcome.last.distance < 1) == (failure is None)


@pytest.mark.parametrize("errors_off", [-6, 6])
def test_a_sample_that_lagged_behind_its_parameters_does_not_trap_the_search(net, errors_off):
    within = within_blocks(net, TERMS, net.nodes.block.to_numpy())
    settings = within, fit_linear(within), np.eye(2), 1
    found = MleSearch(*settings).run().last
    errors = np.sqrt(np.diag(found.covariance))
    wrong = found.theta + errors_off * found.covariance[0] / errors[0]

    class Misled(MleSearch):
        def _first_state(self):
            lagging = Point(wrong, found.run)
            return State(wrong, found.run.chains, 100, radius=20, accepted=lagging, move_length=4)

    outcome = Misled(*settings).run()
    assert outcome.failure is None
    assert np.abs((outcome.last.theta - found.theta) / errors).max() < 1


class StopsAfterEveryRound(Checkpoint):
    def save(self, part, value):
        super().save(part, value)
        raise KeyboardInterrupt


@pytest.mark.parametrize("patience", [250, 6000])
def test_a_search_resumed_after_every_round_ends_as_if_left_alone(net, patience, tmp_path):
    within = within_blocks(net, TERMS, net.nodes.block.to_numpy())
    control = Control(patience_work=0, patience_sweeps=patience)

    def search():
        return MleSearch(within, fit_linear(within), np.eye(2), 1, control=control)

    alone, resumed = search().run(), None
    while resumed is None:
        with suppress(KeyboardInterrupt):
            resumed = search().run(StopsAfterEveryRound(tmp_path, "job"))
    assert resumed.failure == alone.failure
    assert np.array_equal(resumed.rounds, alone.rounds)
    assert np.array_equal(resumed.last.run.traces, alone.last.run.traces)
