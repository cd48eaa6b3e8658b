import numpy as np
import pytest

import lergm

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
    assert "gwesp" in fit.notes[0]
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
