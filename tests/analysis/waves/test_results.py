"""What a fit over time says, forecasts and saves."""

import io
import re

import numpy as np
import pytest

import lergm
from lergm.cli import main
from lergm.exports.reports import report_bytes
from lergm.exports.script import script
from tests.panels import panel_of, random_waves

EXAMPLE = lergm.datasets.EXAMPLES["simulated_waves"]


@pytest.fixture(scope="module")
def fit():
    return lergm.fit(lergm.datasets.example("simulated_waves"), EXAMPLE.terms, seed=1)


def test_the_example_gives_back_its_blocks_and_parameters(fit):
    truth = [-4.0, 1.8, 0.8, 0.4, -0.3, 1.0, 0.5, 0.2]
    rows = fit.estimates.loc["within"]
    assert lergm.yule_phi(fit.blocks, fit.network.attribute("block")) > 0.9
    assert (np.abs(rows.estimate - truth) < 4 * rows.se).all()
    assert (fit.blocks_by_wave().apply(lambda own: lergm.yule_phi(own, fit.blocks)) > 0.7).all()


def test_sentences_speak_of_new_ties_and_of_lasting_ones(fit):
    answers = fit.answers().set_index("question").answer
    assert answers["Are new ties more likely when they return a tie?"].startswith("Yes")
    assert answers["Are ties more likely to last when they return a tie?"].startswith("Yes")
    closure = fit.findings()["Form~gwesp(0.5, fixed=TRUE)"]
    ratio = float(
        re.match(r"A new tie is (\S+) times as likely if it closes a triangle", closure)[1]
    )
    chances = fit.closure_effects().probability
    assert ratio == pytest.approx(chances["Form~one"] / chances["Form~none"], abs=0.06)
    assert "Krivitsky" in fit.methods()


def test_goodness_of_fit_counts_each_next_wave(fit):
    check = fit.gof(40, scope="network")
    for (_, name), row in fit.changes.iterrows():
        seen = check.by_wave[name].statistics.observed
        assert seen[["ties gained", "ties lost"]].tolist() == [row.gained, row.lost]
        degrees = check.by_wave[name].table.query("statistic == 'odegree'")
        assert degrees.value @ degrees.observed == fit.network.select(name).n_edges
    assert (check.summary.error.drop("geodesic") < 0.15).all()


def test_the_forecast_beats_chance_and_never_sees_the_last_wave(fit, monkeypatch):
    seen, step_one = [], lergm.analysis.waves.fitting.step_one
    monkeypatch.setattr(
        "lergm.analysis.waves.fitting.step_one", lambda net, s: seen.append(net) or step_one(net, s)
    )
    auc = fit.validate().auc
    assert auc["gained", "model"] > 0.85 and auc["lost", "model"] > 0.55
    earlier = sum(fit.network.select(name).adjacency for name in "12")
    assert [net.n_edges for net in seen] == [earlier.nnz]


def test_suggested_ties_are_new_and_have_reasons(fit):
    table = fit.predict(top=5)
    assert not fit.predict(table[["source", "target"]]).tied_now.any()
    assert table.reason.str.contains("would return a tie").all()


def test_everything_survives_saving_and_reaches_the_reports(fit):
    fit.gof(20), fit.predict(), fit.blocks_by_wave()
    fit.save(file := io.BytesIO())
    again = lergm.load(file)
    assert again.estimates.equals(fit.estimates) and again.summary() == fit.summary()
    assert again.wave_blocks.equals(fit.wave_blocks)
    assert again.simulate(seed=1).fingerprint == fit.simulate(seed=1).fingerprint
    page = report_bytes(again, "html").decode()
    for text in ("3 waves", "From wave to wave", "own blocks flow", "likeliest new ties"):
        assert text in page
    assert all(report_bytes(again, ending) for ending in ("docx", "xlsx"))


def test_the_script_repeats_the_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit = lergm.fit(panel_of(random_waves()[0], True), "edges + mutual", waves=[2, 3], seed=1)
    fit.save("fit.lergm")
    exec(script(fit, "fit.lergm"), names := {})
    assert names["fit"].within.equals(fit.within)


@pytest.mark.slow
def test_the_search_keeps_the_question_and_adds_what_the_data_need(fit):
    net = fit.network
    best = lergm.suggest(net, "edges + nodematch('club')", blocks="block", waves="all", seed=1).best
    assert {"Form~mutual", "Form~nodematch('club')", "Persist~nodematch('club')"} <= {
        *best.within.index
    }
    assert best.robustness_result.verdict["Form~mutual"] == "holds"


def test_every_command_answers_or_says_what_to_do(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = [f"n{i},n{j},{wave + 1}" for wave, i, j in np.argwhere(random_waves()[0])]
    (tmp_path / "ties.csv").write_text("\n".join(["from,to,wave", *rows]))
    fitting = "fit ties.csv --directed --waves 1,2,3 --terms edges+mutual --seed 1 -o f.lergm"
    expected = {
        fitting: (0, "Persist~mutual"),
        f"{fitting} --json": (0, '"gained"'),
        f"{fitting} --joint": (2, "no --joint"),
        "gof f.lergm --draws 20": (0, "wave 3: ties lost"),
        "robustness f.lergm": (0, "Form~mutual"),
        "estimates f.lergm": (0, "Form~edges"),
        "effects f.lergm": (0, "Persist~mutual"),
        "profiles f.lergm --by-wave": (0, "n0"),
        "predict f.lergm --node n1": (0, "probability"),
        "validate f.lergm": (0, "last wave"),
        "simulate f.lergm": (0, "source"),
        "report f.lergm -o r.html": (0, ""),
        "what-if f.lergm --set mutual=0": (2, "A model of change has no"),
        **{f"{name} f.lergm": (2, "A model of change") for name in ("sensitivity", "joint")},
        **{f"{name} f.lergm": (2, "A model of change") for name in ("residuals", "unobserved")},
    }
    for line, (status, text) in expected.items():
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        shown = "".join(capsys.readouterr())
        assert (stop.value.code, text in shown) == (status, True), (line, shown)
