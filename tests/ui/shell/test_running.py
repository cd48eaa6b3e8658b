"""Where the work runs, and its checkpoints. No scheduler is ever connected to."""

import os
from contextlib import nullcontext

import pytest

import lergm
from lergm.errors import Cancelled
from lergm.ui.shell import serving
from lergm.ui.shell.running import chosen_place, fit_job, start_fit
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import Dataset, Workspace

NAMED, GIVEN = "tcp://127.0.0.1:8786", "tcp://127.0.0.1:8787"
PRIVATE = {"server.address": "127.0.0.1", "server.allowedHosts": ["localhost", "127.0.0.1"]}
SHARED = [
    {"server.address": "0.0.0.0"},
    {"server.address": None},
    {"server.allowedHosts": ["localhost", "teacher.test"]},
    {"server.allowedHosts": ["*"]},
    {"server.allowedHosts": []},
]


@pytest.fixture
def settings(monkeypatch):
    options = dict(PRIVATE)
    monkeypatch.setattr("streamlit.get_option", options.__getitem__)
    return options


@pytest.fixture
def calls(monkeypatch):
    """Where each fit was told to run. It runs here all the same."""
    places = []
    monkeypatch.setattr(
        "lergm.ui.shell.running.running", lambda **place: nullcontext(places.append(place))
    )
    return places


def test_the_owners_scheduler_reaches_the_fit(workspace, fit, settings, calls):
    workspace.is_owner = True
    workspace.choices.values.update(scheduler=f" {NAMED} ", jobs=1)
    dataset = Dataset("first", fit.network)
    start_fit(workspace, dataset, {"terms": "edges", "blocks": "block"})
    assert workspace.jobs[fit_job(dataset)].wait(30)
    assert [(call["jobs"], call["scheduler"]) for call in calls] == [(1, NAMED)]


@pytest.mark.parametrize("given", [None, GIVEN])
@pytest.mark.parametrize(("is_owner", "changes"), [(False, {}), *((True, c) for c in SHARED)])
def test_otherwise_only_the_command_names_one(
    workspace, settings, monkeypatch, is_owner, changes, given
):
    monkeypatch.setattr(serving.SERVING, "scheduler", given)
    settings.update(changes)
    workspace.is_owner = is_owner
    workspace.choices.values["scheduler"] = NAMED
    assert chosen_place(workspace)["scheduler"] == given


def test_the_settings_of_an_analysis_cannot_name_one(workspace, fit, settings, calls, monkeypatch):
    monkeypatch.setattr("lergm.fit", lambda net, **given: calls.append(given) or fit.block_model())
    dataset = Dataset("first", fit.network)
    start_fit(workspace, dataset, {"terms": "edges", "scheduler": NAMED})
    assert workspace.jobs[fit_job(dataset)].wait(30)
    assert [call.get("scheduler") for call in calls] == [None, None]


def test_a_visitor_gets_no_more_threads_than_there_are_cores(workspace, monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 4)
    workspace.choices.values["jobs"] = 10_000
    assert chosen_place(workspace)["jobs"] == 4


def fit_in(workspace):
    dataset = Dataset("karate", lergm.datasets.example("karate"))
    start_fit(workspace, dataset, {"terms": "edges", "k": 2, "seed": 1})
    job = workspace.jobs[fit_job(dataset)]
    assert job.wait(300)
    return job


def checkpoints(workspace):
    return list(workspace.shelf.folder.glob("checkpoints/*"))


def failing_with(error):
    def fail(*arguments):
        raise error

    return fail


def test_checkpoints_stay_until_the_result_is_on_the_shelf(workspace, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Shelf, "save", failing_with(OSError("The disk is full")))
        assert fit_in(workspace).succeeded
    assert checkpoints(workspace)
    restarted = Workspace(workspace.shelf)
    monkeypatch.setattr("lergm.analysis.fitting.step_one", failing_with(AssertionError()))
    assert fit_in(restarted).succeeded
    assert (len(restarted.shelf.cards()), checkpoints(restarted)) == (1, [])


def test_cancelled_and_abandoned_work_leaves_no_checkpoints(workspace, monkeypatch):
    abandoned = workspace.shelf.checkpoint_folder() / "old.checkpoint"
    abandoned.parent.mkdir()
    abandoned.touch()
    os.utime(abandoned, (0, 0))
    monkeypatch.setattr(workspace, "record", failing_with(Cancelled("Cancelled.")))
    assert not fit_in(workspace).succeeded
    assert checkpoints(workspace) == []
