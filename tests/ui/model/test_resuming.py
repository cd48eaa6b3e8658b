"""A restart during a fit loses neither the data nor the settings."""

import shutil
import threading

import pytest

import lergm
from lergm.ui.shell import unfinished, visitors
from lergm.ui.shell.fit_requests import FitRequest
from lergm.ui.shell.running import fit_job, start_request
from lergm.ui.shell.workspace import Dataset
from tests.ui.conftest import SECOND_RELEASE_HOME, SECOND_RELEASE_TOKEN
from tests.ui.driving import press, show, widget, workspace_in

SETTINGS = {"terms": "edges + nodematch('club')", "k": 1, "seed": 4}


def cut_off(app, request):
    dataset = Dataset("**karate**", lergm.datasets.example("karate"))
    return unfinished.note_unfinished(workspace_in(app).shelf, dataset, request)


@pytest.mark.parametrize("earlier", [False, True])
def test_the_fit_is_offered_after_a_restart_and_runs_as_asked(app, restart, earlier):
    net = lergm.datasets.example("karate")
    cut_off(app, FitRequest(lergm.fit(net, "edges", k=1) if earlier else net, SETTINGS))
    assert "Resume" not in [button.label for button in show(app, "Model").button]
    restart()
    press(show(app, "Model"), "Resume")
    workspace = workspace_in(app)
    assert workspace.dataset.name == "**karate**"
    assert workspace.analysis.fit.within.equals(lergm.fit(net, **SETTINGS).within)
    restart()
    assert unfinished.interrupted(workspace.shelf) == []


def test_a_damaged_one_gets_a_message_and_can_be_discarded(app, restart):
    entry = cut_off(app, FitRequest(lergm.datasets.example("karate"), SETTINGS))
    entry.index.with_suffix(".zip").write_bytes(b"half")
    restart()
    press(show(app, "Model"), "Discard")
    assert list(entry.index.parent.iterdir()) == []
    cut_off(app, FitRequest(lergm.datasets.example("karate"), SETTINGS))
    next(entry.index.parent.glob("*.zip")).write_bytes(b"half")
    restart()
    widget(show(app, "Model").button, "Resume").click().run()
    assert "damaged" in app.error[0].value


def test_only_a_fit_that_is_under_way_is_kept(workspace, restart, monkeypatch):
    dataset = Dataset("karate", lergm.datasets.example("karate"))

    def left_after_a_restart():
        restart()
        return len(unfinished.interrupted(workspace.shelf))

    start_request(workspace, dataset, FitRequest(dataset.network, {"terms": "edges + nonsense"}))
    assert workspace.jobs[fit_job(dataset)].wait(60)
    assert left_after_a_restart() == 0
    go = threading.Event()
    monkeypatch.setattr(FitRequest, "run", lambda request: go.wait(60))
    start_request(workspace, dataset, FitRequest(dataset.network, SETTINGS))
    assert left_after_a_restart() == 1
    workspace.jobs[fit_job(dataset)].cancel()
    go.set()
    assert left_after_a_restart() == 0


@pytest.mark.slow
def test_a_fit_that_the_second_release_left_unfinished_is_resumed(app, tmp_path):
    shutil.copytree(SECOND_RELEASE_HOME, tmp_path, dirs_exist_ok=True, copy_function=shutil.copy)
    app.session_state[visitors.COOKIE] = SECOND_RELEASE_TOKEN
    press(show(app, "Home"), "Resume")
    fit = workspace_in(app).analysis.fit
    assert (fit.settings.terms, fit.name) == ("edges + gwesp(0.5)", "St. Mary's pilot")
