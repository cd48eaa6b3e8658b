"""Blocks, checks, sentences and predictions in two-mode networks."""

import io
from dataclasses import replace

import numpy as np
import pytest

import lergm
from lergm.blocks.graph import Graph
from lergm.blocks.search.closure import ALL, class_chances, closure_exposure
from lergm.cli import main
from lergm.exports.reports import report_bytes
from lergm.network.description import describe
from tests.two_modes import random_two_mode


def from_table(table):
    return lergm.Network.from_scipy(table.astype(int), two_mode="both")


def three_paths(adjacency):
    degrees = adjacency.sum(axis=1)
    return np.linalg.matrix_power(adjacency, 3) - adjacency * (degrees[:, None] + degrees - 1)


@pytest.fixture(scope="module")
def davis():
    return lergm.fit(lergm.datasets.example("davis"), seed=1)


def test_step_one_counts_the_paths_that_a_tie_would_close():
    net, labels = random_two_mode(40, 0.3, seed=1), np.arange(40) // 20
    graph, activity = Graph.of(net), np.random.default_rng(1).random(40) + 0.5
    exposure, counts = closure_exposure(
        graph, labels, activity, graph.patterns.matrix(graph.visibility)
    )
    inside = labels[:, None] == labels
    paths = three_paths(net.adjacency.toarray() * inside)
    assert counts.tolist() == paths[graph.first, graph.second].tolist()
    rows, columns = np.nonzero(inside & (net.modes[:, None] < net.modes))
    by_class = class_chances(True)[ALL][paths[rows, columns]]
    assert exposure[ALL].sum(axis=0) == pytest.approx(activity[rows] * activity[columns] @ by_class)
    assert class_chances(True).sum(axis=2) == pytest.approx(1)


@pytest.mark.parametrize("method", ["auto", "variational", "spectral"])
def test_planted_blocks_hold_both_modes(method):
    rng, rows, columns = np.random.default_rng(1), np.arange(120) // 30, np.arange(48) // 12
    net = from_table(rng.random((120, 48)) < np.where(rows[:, None] == columns, 0.45, 0.01))
    blocks = lergm.find_blocks(net, method=method, seed=1)
    assert lergm.yule_phi(blocks, np.r_[rows, columns]) > 0.9


@pytest.mark.parametrize("kind", ["hubs", "four-cycles"])
def test_hubs_and_four_cycles_are_no_blocks(kind):
    rng = np.random.default_rng(1)
    table = rng.random((200, 80)) < 0.8 / np.arange(1, 81) * (kind == "hubs")
    for _ in range(150 * (kind == "four-cycles")):
        table[np.ix_(rng.choice(200, 2, False), rng.choice(80, 2, False))] = True
    assert lergm.find_blocks(from_table(table), seed=1).k == 1


def test_blocks_do_not_merely_repeat_an_attribute_of_one_mode():
    rng, rows, columns = np.random.default_rng(1), np.arange(150) % 3, np.arange(45) % 3
    net = from_table(rng.random((150, 45)) < np.where(rows[:, None] == columns, 0.3, 0.02))
    net.nodes["kind"] = [*np.array([*"abc"])[rows], *[None] * 45]
    assert lergm.find_blocks(net, seed=1).k == 3
    assert lergm.find_blocks(net, terms="edges + b1nodematch('kind')", seed=1).k == 1


@pytest.mark.parametrize("scope", ["blocks", "network"])
def test_goodness_of_fit_counts_each_mode(davis, scope):
    net, check = davis.network, davis.gof(20, scope=scope)
    labels = davis.blocks.labels * (scope == "blocks")
    inside = labels[:, None] == labels
    ties = net.adjacency.toarray() * inside
    for mode in (1, 2):
        own = net.modes == mode
        pairs = np.triu(inside & np.outer(own, own), 1)
        for name, values in (("degree", ties.sum(axis=1)[own]), ("dsp", (ties @ ties)[pairs])):
            seen = check.table.query(f"statistic == 'b{mode}{name}'").observed
            assert seen.tolist() == np.bincount(values, minlength=len(seen)).tolist()
    assert check.statistics.observed["four-cycles"] == (three_paths(ties) * ties).sum() / 8
    assert "Degree of women" in [text.text for text in lergm.plots.gof(check).layout.annotations]


def test_clustering_is_the_share_of_closed_three_paths(davis):
    ties = davis.network.adjacency.toarray()
    paths = three_paths(ties)
    assert describe(davis.network).clustering == pytest.approx((paths * ties).sum() / paths.sum())


def test_the_default_model_holds_degrees_and_says_who_comes_together_again():
    rng, table = np.random.default_rng(1), np.zeros((120, 40), bool)
    for _ in range(60):
        table[np.ix_(rng.choice(120, 3, False), rng.choice(40, 2, False))] = True
    fit = lergm.fit(replace(from_table(table), mode_names=("pupil", "club")), k=1, seed=1)
    (line,) = fit.answers().itertuples()
    assert fit.settings.constraints == "degrees" and fit.within.estimate.iloc[0] < 0
    assert "bring the same clubs together again" in line.question
    assert (line.answer, line.odds_ratio > 1) == ("Yes", True)
    assert "more likely when they bring the same clubs" in fit.findings().iloc[1]


def test_nothing_is_ever_simulated_or_suggested_inside_a_mode(davis):
    net = davis.network
    modes = dict(zip(net.nodes.index, net.modes, strict=True))
    richer = davis.refit(between="popularity + affinity")
    for fit in (davis, richer):
        assert np.not_equal(*net.modes[fit.simulate(seed=1).edges.T]).all()
    for asked in ({"top": 50}, {"node": "Flora Price"}, {"tied_to": ["E1"]}):
        table = davis.predict(**asked)
        assert set(table.target.map(modes)) == {2} and len(table) >= 10
    assert davis.predict(top=1).reason[0].startswith("Shares events with")
    assert davis.predict([("E1", "E2")]).score.tolist() == [0]
    assert davis.validate().auc["score"] > 0.6


def test_a_fit_survives_saving_and_its_report_names_the_modes(davis):
    davis.gof(20)
    davis.save(file := io.BytesIO())
    again = lergm.load(file)
    assert again.estimates.equals(davis.estimates)
    page = report_bytes(again, "html").decode()
    assert "18 women and 14 events" in page and "Shared partners of events" in page
    assert report_bytes(again, "docx") and report_bytes(again, "xlsx")
    heat_map = lergm.plots.adjacency(again.network, again.blocks).data[0]
    assert np.shape(heat_map.z) == (18, 14) and np.sum(heat_map.z) == 89


def test_the_command_has_the_same_default(tmp_path, capsys):
    net = lergm.datasets.example("davis")
    rows = [",".join(pair) for pair in net.nodes.index.to_numpy()[net.edges]]
    (path := tmp_path / "davis.csv").write_text("\n".join(["woman,event", *rows]))
    with pytest.raises(SystemExit) as stop:
        main(["fit", str(path), "--read", "two_mode=both", "-k", "1", "--seed", "1"])
    assert stop.value.code == 0
    assert "bring the same events together again" in capsys.readouterr().out
