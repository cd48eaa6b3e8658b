import gc
import os
import tempfile
import threading
import tracemalloc
import weakref

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.readers.containers.files import File
from lergm.ui.shell import visitors
from lergm.ui.shell.recipe import Upload
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import IDLE_SECONDS, Workspace


def test_an_upload_is_kept_on_disk():
    tracemalloc.start()
    upload = Upload(File("large.csv", os.urandom(2 * 10**7)))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 10**6
    assert len(upload.stream().read()) == 2 * 10**7


def test_without_a_temporary_folder_an_upload_stays_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert Upload(File("large.csv", bytes(10**7))).stream().read() == bytes(10**7)


@pytest.mark.parametrize("is_saved", [True, False])
def test_an_idle_visitors_work_is_freed_and_none_is_lost(tmp_path, fit, is_saved):
    (tmp_path / "file").touch()
    workspace = Workspace(Shelf(tmp_path / ("shelf" if is_saved else "file/shelf")))
    fit.save(tmp_path / "copy.lergm")
    analysis = workspace.adopt("first", lergm.load(tmp_path / "copy.lergm"))
    analysis.view.values["draws"] = 70
    figure = analysis.memo("figure", lambda: np.zeros(10**6))
    held, figure = [*map(weakref.ref, [figure, analysis.fit, workspace.dataset.network])], None
    assert not workspace.evict_if_idle()

    workspace.last_seen -= IDLE_SECONDS
    assert [workspace.evict_if_idle(), workspace.evict_if_idle()] == [True, False]
    gc.collect()
    assert [each() is None for each in held] == [True, is_saved, is_saved]
    assert workspace.analysis is analysis
    assert analysis.view.values == {"draws": 70}
    assert analysis.fit.summary() == fit.summary()
    pd.testing.assert_frame_equal(workspace.dataset.network.nodes, fit.network.nodes)


def test_a_workspace_with_a_job_is_left_alone(workspace):
    carry_on = threading.Event()
    workspace.start("wait", "Wait", lambda: carry_on.wait(30))
    workspace.last_seen -= IDLE_SECONDS
    assert not workspace.evict_if_idle()
    carry_on.set()


def test_visitors_long_gone_are_forgotten_unless_work_would_be_lost(tmp_path, monkeypatch, fit):
    (tmp_path / "file").touch()
    present = {name: Workspace(Shelf(tmp_path / name)) for name in ("saved", "file/unsaved")}
    for workspace in present.values():
        workspace.adopt("first", fit)
        workspace.last_seen -= visitors.FORGOTTEN_SECONDS + 1
    monkeypatch.setattr(visitors, "_workspaces", present)
    visitors.tidy()
    assert list(present) == ["file/unsaved"]
