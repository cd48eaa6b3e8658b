import threading
from pathlib import Path

import pandas as pd
import pytest

from lergm import LergmError, Network, load
from lergm.ui.shell import visitors
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import MEMO_SIZE, Dataset, Memo, Workspace


def other_data():
    return Dataset("other", Network.from_edges([(0, 1), (1, 2)]))


def test_new_data_close_the_old_analysis_but_keep_it_saved(workspace, fit):
    card = workspace.adopt("first", fit).card
    workspace.use_data(other_data())
    assert workspace.analysis is None
    assert workspace.shelf.cards() == [card]
    workspace.open(card)
    assert workspace.dataset.network.fingerprint == fit.network.fingerprint
    assert workspace.dataset.model.values["terms"] == fit.settings.terms


def test_a_fit_that_ends_after_the_data_changed_is_saved_but_not_opened(workspace, fit):
    first = Dataset("first", fit.network)
    workspace.use_data(first)
    workspace.use_data(other_data())
    workspace.record(first, fit)
    assert (workspace.dataset.name, workspace.analysis) == ("other", None)
    assert [card.data_name for card in workspace.shelf.cards()] == ["first"]


def test_a_cancelled_job_records_nothing(workspace, fit):
    dataset, carry_on = Dataset("first", fit.network), threading.Event()
    workspace.use_data(dataset)
    job = workspace.start(
        "fit", "Fit", lambda: carry_on.wait(30) and workspace.record(dataset, fit)
    )
    assert workspace.start("fit", "Fit", list) is job
    job.cancel()
    carry_on.set()
    assert job.wait(30)
    assert (workspace.analysis, workspace.shelf.cards()) == (None, [])


def test_a_restart_returns_to_the_open_analysis(workspace, fit):
    older = workspace.adopt("older", fit).card
    workspace.adopt("newer", fit)
    workspace.open(older)
    restarted = Workspace(workspace.shelf)
    assert restarted.analysis.card == older
    pd.testing.assert_frame_equal(restarted.analysis.fit.within, fit.within)


def test_damaged_files_do_not_keep_the_app_from_starting(workspace, fit):
    card = workspace.adopt("first", fit).card
    (workspace.shelf.folder / f"{card.id}.lergm").write_bytes(b"cut short")
    (workspace.shelf.folder / "stray.json").write_text("[1, ")
    restarted = Workspace(workspace.shelf)
    assert (restarted.analysis, restarted.shelf.cards()) == (None, [card])
    with pytest.raises(LergmError):
        restarted.open(card)


def test_a_result_that_cannot_be_saved_stays_open_and_says_so(tmp_path, fit):
    (tmp_path / "file").touch()
    workspace = Workspace(Shelf(tmp_path / "file" / "shelf"))
    workspace.adopt("first", fit)
    assert workspace.analysis.fit is fit
    assert workspace.analysis.save_error
    workspace.use_data(other_data())
    workspace.open(*workspace.cards())
    assert workspace.analysis.fit is fit


def test_deleting_removes_the_files_and_closes_the_analysis(workspace, fit):
    card = workspace.adopt("first", fit).card
    workspace.delete(card)
    assert workspace.analysis is None
    assert not list(workspace.shelf.folder.glob(f"{card.id}*"))


def test_each_token_has_a_shelf_of_its_own_that_does_not_reveal_it(tmp_path, monkeypatch, fit):
    monkeypatch.setenv("LERGM_HOME", str(tmp_path))
    monkeypatch.setattr(visitors, "_workspaces", {})
    first, second = visitors.workspace_of("a" * 32), visitors.workspace_of("b" * 32)
    first.adopt("first", fit)
    assert visitors.workspace_of("a" * 32) is first
    assert second.shelf.cards() == []
    assert first.shelf.folder.is_relative_to(tmp_path)
    assert "a" * 32 not in str(first.shelf.folder)


def test_the_memo_forgets_what_was_used_least_recently():
    memo = Memo()
    for key in [*range(MEMO_SIZE), 0, "one more"]:
        memo(key, lambda: "first")
    assert (memo(0, lambda: "again"), memo(1, lambda: "again")) == ("first", "again")


def test_an_analysis_saved_by_the_first_release_opens(tmp_path):
    archive = Path(__file__).parents[2] / "fixtures" / "version-1.lergm"
    (tmp_path / "ab12.lergm").write_bytes(archive.read_bytes())
    (tmp_path / "open.txt").write_text("ab12")
    (tmp_path / "ab12.json").write_text(
        '{"id": "ab12", "finished": 1.5, "data_id": "cd34", "data_name": "Old", "truth": null, '
        '"fingerprint": "", "terms": "edges", "k": 2, "method": "mple", "converged": true, '
        '"variant": ""}'
    )
    workspace = Workspace(Shelf(tmp_path))
    assert workspace.dataset.name == "Old"
    assert workspace.analysis.fit.within.equals(load(archive).within)
