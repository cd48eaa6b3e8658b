"""Interruptions, failed writes, dropped replications, and other people's systems."""

import io
import itertools
import json
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.analysis import bootstrap

FIT = "fit", "e.csv", "--nodes", "n.csv", "-k", 5, "--terms", "edges", "--jobs", 1


def names_in(folder):
    return {path.name for path in folder.iterdir()}


def fail_on_calls(monkeypatch, owner, name, failing, error=None):
    """The calls with these numbers, from 1, raise the error or else return None."""
    real, calls = getattr(owner, name), itertools.count(1)

    def replacement(*arguments):
        if next(calls) not in failing:
            return real(*arguments)
        if error:
            raise error
        return None

    monkeypatch.setattr(owner, name, replacement)
    return calls


@pytest.mark.parametrize("failing_save", [1, 2])
def test_checkpoints_stay_until_the_result_is_saved(run, tmp_path, monkeypatch, failing_save):
    fail_on_calls(monkeypatch, lergm.Fit, "save", {failing_save}, lergm.LergmError("Disk full."))
    command = *FIT, "--bootstrap", 5, "-o", "a.lergm", "--json"
    failed = run(*command, status=2)
    assert "kept in a.lergm.checkpoints" in failed.err
    resumed = run(*command)
    assert "Step 1" not in resumed.err
    assert json.loads(resumed.out)["within"] == json.loads(failed.out)["within"]
    assert names_in(tmp_path) == {"e.csv", "n.csv", "a.lergm"}


def test_an_interrupted_bootstrap_goes_on_where_it_was(run, tmp_path, monkeypatch):
    command = *FIT, "--bootstrap", 6, "--seed", 1
    expected = run(*command).out
    calls = fail_on_calls(monkeypatch, bootstrap, "_replicate", {4}, KeyboardInterrupt)
    run(*command, "-o", "a.lergm", status=130)
    assert lergm.load("a.lergm").converged
    assert run(*command, "-o", "a.lergm").out == expected
    assert next(calls) - 1 == 6 + 1
    assert names_in(tmp_path) == {"e.csv", "n.csv", "a.lergm"}


def test_a_fit_that_is_refused_leaves_no_folder(run, tmp_path):
    assert "kept" not in run("fit", "e.csv", "-k", 64, "-o", "a.lergm", status=2).err
    assert names_in(tmp_path) == {"e.csv", "n.csv"}


def test_an_unusable_default_checkpoint_folder_is_only_noted(run, tmp_path):
    (tmp_path / "a.lergm.checkpoints").touch()
    printed = run(*FIT, "-o", "a.lergm")
    assert "Going on without checkpoints" in printed.err
    assert "Checkpoints could not be written" in printed.out
    assert lergm.load("a.lergm").converged


def test_an_unwritable_output_is_refused_before_the_fit(run, monkeypatch):
    def refuse(folder):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("lergm.cli.output.try_writing", refuse)
    printed = run(*FIT, "-o", "a.lergm", status=2)
    assert printed.err == "Error: Cannot write a.lergm: Permission denied. Choose another place.\n"


def test_dropped_replications_are_shown_everywhere(run, tmp_path, monkeypatch):
    fail_on_calls(monkeypatch, bootstrap, "_replicate", {1, 3, 9, 11})
    command = "fit", "e.csv", "--nodes", "n.csv", "--blocks", "block", "--terms", "edges"
    text = " ".join(run(*command, "--bootstrap", 8, "-o", "a.lergm").out.split())
    result = json.loads(run(*command, "--bootstrap", 8, "--jobs", 1, "--json").out)
    assert (result["bootstrap_replications"], result["bootstrap_failed"]) == (8, 2)
    run("report", "a.lergm")
    for shown in (text, " ".join(result["notes"]), (tmp_path / "a.html").read_text("utf-8")):
        assert "2 of 8 bootstrap replications were dropped" in shown
        assert "too narrow" in shown
    assert "none was dropped" in run(*command, "--bootstrap", 5).out


def test_infinite_estimates_in_replications_are_noted():
    estimates = pd.DataFrame({"a": [1, 2, 3], "b": [1, 2, np.inf], "c": [1, np.nan, -np.inf]})
    table = pd.DataFrame({"se": {"a": 1, "b": 1, "c": np.nan}})
    assert bootstrap.Bootstrap(table, estimates, np.ones(3), 0).notes[1:] == (
        "'b' had no finite estimate in 1 replication, which its interval leaves out.",
        "'c' had no finite estimate in 2 replications, and has no interval.",
    )


def test_a_tilde_is_the_home_folder_in_every_path(run, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    for name in ("e.csv", "n.csv"):
        shutil.move(name, home)
    for command in (
        "info ~/e.csv --nodes=~/n.csv",
        "fit ~/e.csv --nodes=~/n.csv --blocks block --terms edges --checkpoint=~/c -o ~/a.lergm",
        "gof ~/a.lergm --draws 10 --output=~/b.lergm",
        "report ~/b.lergm",
        "simulate ~/a.lergm -o ~/drawn.csv --nodes-output=~/nodes.csv",
        "study III --quick -r 1 --method spectral -o ~/study",
    ):
        run(*command.split())
    assert names_in(tmp_path) == {"home"}
    assert {"a.lergm", "b.lergm", "b.html", "drawn.csv", "nodes.csv", "study"} < names_in(home)
    assert "overwrite the input" in run("fit", home / "e.csv", "-o", "~/e.csv", status=2).err
    assert "~$draft.csv" in run("info", "~$draft.csv", status=2).err


def test_redirected_output_is_utf_8_under_any_code_page(run, tmp_path, monkeypatch):
    ids = ["Zoë", "Иван", "李", "Łukasz", "Ελένη", "محمد"]
    ties = list(itertools.combinations(ids, 2))[1:]
    pd.DataFrame(ties, columns=["source", "target"]).to_csv("names.csv", index=False)
    run("fit", "names.csv", "-k", 1, "--terms", "edges", "-o", "a.lergm")
    out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True) for _ in "12")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        run("simulate", "a.lergm", "--seed", 1)
        run("info", "李.csv", status=2)
    (tmp_path / "drawn.csv").write_bytes(out.buffer.getvalue())
    assert set(lergm.read("drawn.csv").nodes.index) == set(ids)
    assert "李.csv" in err.buffer.getvalue().decode()
