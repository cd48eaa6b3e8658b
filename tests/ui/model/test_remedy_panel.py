"""No failure or misfit is a dead end."""

import lergm
from lergm.ui.shell.running import fit_job, start_fit
from lergm.ui.shell.text import plain
from lergm.ui.shell.workspace import Dataset
from tests.ui.driving import press, show, widget, workspace_in


def test_a_refused_model_is_mended_with_one_click(app):
    workspace, net = workspace_in(app), lergm.datasets.example("karate")
    workspace.use_data(dataset := Dataset("karate", net))
    start_fit(workspace, dataset, {"terms": "edges + kstar(1)", "blocks": "club", "seed": 1})
    assert workspace.jobs[fit_job(dataset)].wait(120)
    assert "lergm" not in show(app, "Parameters").error[0].value
    press(app, "Remove kstar")
    assert workspace.analysis.fit.settings.terms == "edges"
    assert widget(show(app, "Model").text_input, "Formula").value == "edges"


def test_a_fit_that_did_not_converge_is_mended_with_one_click(app):
    failed = lergm.fit(lergm.datasets.example("karate"), "edges + triangle", k=1, seed=1)
    assert not failed.converged
    workspace = workspace_in(app)
    workspace.adopt("karate", failed)
    remedy = failed.remedies()[0]
    assert not widget(show(app, "Blocks").button, plain(remedy.title)).help
    press(app, plain(remedy.title))
    assert workspace.analysis.fit.settings.terms == remedy.changes["terms"]
    assert len(workspace.cards()) == 2


def test_a_misfit_shows_its_size_and_its_remedy_is_checked_at_once(app):
    net = lergm.simulate([20] * 8, "edges + gwesp(0.5)", [-3.6, 1.2], -5, seed=1)
    workspace, independent = workspace_in(app), lergm.fit(net, "edges", blocks="block", seed=1)
    errors = independent.gof(50, seed=1).summary.error
    workspace.adopt("independent", independent).view.values["draws"] = 20
    shown = show(app, "Goodness of fit").table[0].value["Error"]
    assert [cell.split("**")[1] for cell in shown] == [f"{error:.2f}" for error in errors]
    assert "shared partners" in app.warning[0].value
    press(app, "Add gwesp")
    again = workspace.analysis.fit
    assert again.goodness_of_fit.summary.error["esp"] < errors["esp"] / 2
    assert again.robustness_result.verdict.iloc[1] == "holds"
