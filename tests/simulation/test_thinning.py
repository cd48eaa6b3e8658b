"""Blocks that mix slowly get more sweeps, which must not change what is drawn."""

import numpy as np
import pytest

import lergm
from lergm.estimation import within as estimation
from lergm.simulation.chains import WithinBlocks, sample
from lergm.simulation.mixing import effective_draws
from lergm.simulation.thinning import thinning_after
from lergm.terms.basis import Basis
from lergm.terms.model import build_model

TERMS, THETA, SIZES = "edges + gwesp(0.5)", np.array([-3.6, 1.2]), [6] * 150 + [24] * 12


def blocks_of(directed):
    net = lergm.simulate(SIZES, TERMS, THETA, -12, directed=directed, seed=1)
    return WithinBlocks.of(build_model(net, TERMS), net, net.nodes.block.to_numpy())


@pytest.mark.parametrize("directed", [False, True])
def test_thinning_keeps_the_means_and_lowers_the_error(directed):
    within = blocks_of(directed)
    basis, thinning = Basis(within.model, THETA), np.where(within.split.sizes > 6, 5, 1)
    plain, thinned = (
        sample(within, [within.observed_chain()] * 2, THETA, basis, seed, 2000, 200, thinning=own)
        for seed, own in enumerate([None, thinning])
    )
    errors = [
        r.traces.std(axis=(0, 1)) / np.sqrt(effective_draws(r.traces)) for r in (plain, thinned)
    ]
    assert (np.abs(plain.mean - thinned.mean) < 4.5 * np.hypot(*errors)).all()
    assert (errors[1] < errors[0]).all()


def test_it_is_the_slow_blocks_that_get_more_sweeps():
    net = lergm.simulate([8] * 200 + [16] * 5, TERMS, THETA, -12, seed=1)
    within = WithinBlocks.of(build_model(net, TERMS), net, net.nodes.block.to_numpy())
    run = sample(within, [within.observed_chain()] * 2, THETA, Basis(within.model, THETA), 1, 900)
    thinning = thinning_after(within, run, None)
    assert thinning[within.split.sizes == 16].min() > thinning[within.split.sizes == 8].max()


@pytest.mark.slow
def test_the_error_by_blocks_is_the_scatter_between_runs():
    net = lergm.simulate([10] * 300, TERMS, [-2.5, 1], -12, seed=1)
    within = WithinBlocks.of(build_model(net, TERMS), net, net.nodes.block.to_numpy())
    theta = np.array([-2.5, 1])
    chains, basis = [within.observed_chain()] * 2, Basis(within.model, theta)
    runs = [sample(within, chains, theta, basis, seed, 30, 30) for seed in range(150)]
    stated = [np.diag(run.covariance) / run.draws_by_blocks(np.eye(2)) for run in runs]
    scatter = np.std([run.mean for run in runs], axis=0, ddof=1)
    assert np.sqrt(np.mean(stated, axis=0)) == pytest.approx(scatter, rel=0.25)


def test_the_method_is_chosen_by_the_predicted_work(monkeypatch):
    within = blocks_of(False)
    assert estimation.choose_method(within, "auto")[0] == "mcmle"
    monkeypatch.setattr(estimation, "MOST_AUTOMATIC_WORK", estimation.predicted_work(within) - 1)
    method, (note,) = estimation.choose_method(within, "auto")
    assert method == "mple" and "of processor time" in note
