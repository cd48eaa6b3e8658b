import numpy as np
import pandas as pd
import pytest

import lergm
from lergm import plots
from lergm.exports.tables import parameters_latex
from lergm.plots.style import NOT_CONVERGED, OBSERVED
from tests.plots.helpers import drawn, remark

FIGURES = {
    "estimates": plots.estimates,
    "decay_curves": plots.decay_curves,
    "traces": plots.traces,
    "rounds": plots.rounds,
    "per_block": plots.per_block,
    "bootstrap": lambda fit: plots.bootstrap(fit.bootstrap_result),
    "gof": lambda fit: plots.gof(fit.goodness_of_fit),
    "block_comparison": lambda fit: plots.block_comparison(fit, 0, fit.network),
}


@pytest.mark.parametrize("name", FIGURES)
def test_only_a_fit_that_did_not_converge_is_marked(name, hostile_fit, failed_fit):
    sound = FIGURES[name](hostile_fit)
    assert sound.data
    assert NOT_CONVERGED not in remark(sound)
    assert NOT_CONVERGED in remark(FIGURES[name](failed_fit))


def test_the_interval_plot_shows_the_table(hostile_fit):
    table = hostile_fit.estimates
    truth = pd.Series(np.arange(len(hostile_fit.within) + len(hostile_fit.between)), name="Truth")
    dots, beside = plots.estimates(hostile_fit, truth).data
    assert np.allclose(dots.x, table["estimate"])
    assert np.allclose(dots.x + dots.error_x.array, table["upper"])
    assert np.allclose(dots.x - dots.error_x.arrayminus, table["lower"])
    assert (beside.name, list(beside.x[: len(truth)])) == ("Truth", truth.tolist())


@pytest.mark.parametrize("log", [False, True])
def test_goodness_of_fit_shows_every_observed_count_in_red(hostile_fit, log):
    result = hostile_fit.goodness_of_fit
    fig = plots.gof(result, log=log)
    observed = [trace for trace in fig.data if trace.name == "Observed"]
    assert {trace.line.color for trace in observed} == {OBSERVED}
    geodesic, dsp, _, degree, transitive = (trace.y for trace in observed)
    totals = [np.nansum(10**y - 1 if log else y) for y in (geodesic, dsp, degree)]
    assert totals == pytest.approx([6 * 91, 6 * 91, 6 * 14])
    assert fig.layout.xaxis.ticktext[-1] == "∞"
    rows = result.table.set_index("statistic")
    assert transitive == rows.loc["transitive_edges", "observed"]
    bar = [trace for trace in fig.data if trace.type == "bar"][-1]
    assert [*bar.base, *(bar.base + bar.y)] == pytest.approx(
        rows.loc["transitive_edges", ["lower", "upper"]].tolist()
    )


def test_a_directed_fit_has_its_own_panels_with_the_block_model_beside_them():
    net = lergm.simulate([10] * 4, "edges + mutual", [-1.5, 1], -4, directed=True, seed=1)
    fit = lergm.fit(net, "edges + mutual", blocks="block", method="mple", seed=1)
    fig = plots.gof(fit.gof(draws=10), fit.block_model().gof(draws=10))
    titles = {note.text for note in fig.layout.annotations}
    for model in ("This model", "Block model"):
        assert {f"{model}: {name}" for name in ("in-degree", "out-degree", "mutual ties")} < titles
    for empty in (plots.traces, plots.rounds, plots.decay_curves, plots.per_block):
        assert not empty(fit).data


def test_a_block_is_drawn_as_observed_and_as_simulated(hostile_fit):
    simulated = hostile_fit.simulate(seed=1)
    fig = plots.block_comparison(hostile_fit, 2, simulated)
    for side, net in enumerate((hostile_fit.network, simulated)):
        assert drawn(fig, side)[1] == (hostile_fit.blocks.labels[net.edges] == 2).all(axis=1).sum()
    assert fig.data[0].marker.color == OBSERVED


def test_an_infinite_estimate_is_named_rather_than_left_out():
    net = lergm.simulate([10] * 3, "edges", [-1], -50, seed=1)
    fig = plots.estimates(lergm.fit(net, "edges", blocks="block", seed=1))
    assert [note.text for note in fig.layout.annotations] == ["no finite estimate (−∞)"]


def test_one_block_has_no_row_between_blocks():
    fit = lergm.fit(lergm.datasets.example("karate"), "edges", k=1)
    assert plots.estimates(fit).layout.yaxis.ticktext == ("edges",)
    assert "Between" not in parameters_latex(fit)
