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
from lergm.ui.data.source import source_of
from lergm.ui.shell import memory, visitors
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.stowing import Stowable
from lergm.ui.shell.workspace import Dataset, Workspace

TIES = 200_000


@pytest.fixture
def no_room(monkeypatch):
    monkeypatch.setattr(memory, "IDLE_SECONDS", 0)
    monkeypatch.setattr(memory, "IDLE_BYTES", 0)


def chain():
    ends = np.arange(TIES)
    return lergm.Network.from_edges(np.column_stack([ends, ends + 1]))


def copy_of(fit, folder):
    fit.save(folder / "copy.lergm")
    return lergm.load(folder / "copy.lergm")


def test_an_upload_is_kept_on_disk(workspace):
    tracemalloc.start()
    source = source_of(workspace)
    source.add("nodes", File("large.csv", os.urandom(2 * 10**7)))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 10**6
    assert len(source.files["nodes"].read().data) == 2 * 10**7


def test_the_longest_idle_are_stowed_until_the_rest_fit(tmp_path, monkeypatch):
    workspaces = [Workspace(Shelf(tmp_path / name)) for name in "abcd"]
    for workspace, idle in zip(workspaces, [0, 100, 300, 200], strict=True):
        workspace.use_data(Dataset("chain", chain()))
        workspace.last_seen -= idle
    networks = [weakref.ref(workspace.dataset.network) for workspace in workspaces]
    size = memory.bytes_held(workspaces[0])
    assert size >= networks[0]().edges.nbytes
    monkeypatch.setattr(memory, "IDLE_BYTES", 2.5 * size)
    assert memory.cap_idle(workspaces)
    assert [network() is None for network in networks] == [False, False, True, False]
    assert not memory.cap_idle(workspaces)
    assert workspaces[2].dataset.network.fingerprint == chain().fingerprint


@pytest.mark.parametrize("shelf", ["shelf", "file/shelf"])
def test_stowing_frees_the_work_and_loses_none(tmp_path, fit, no_room, shelf):
    (tmp_path / "file").touch()
    workspace = Workspace(Shelf(tmp_path / shelf))
    analysis = workspace.adopt("first", copy_of(fit, tmp_path))
    analysis.view.values["draws"] = 70
    source_of(workspace).add("nodes", File("nodes.csv", b"id\n"))
    assert workspace.start("simulate", "Simulate", chain).wait(30)
    figure = analysis.memo("figure", lambda: np.zeros(10**6))
    held = [analysis.fit, workspace.dataset.network, workspace.jobs["simulate"].result, figure]
    held, figure = [*map(weakref.ref, held)], None

    memory.cap_idle([workspace])
    gc.collect()
    assert [each() for each in held] == [None] * 4
    assert workspace.analysis is analysis
    assert analysis.view.values == {"draws": 70}
    assert analysis.fit.summary() == fit.summary()
    pd.testing.assert_frame_equal(workspace.dataset.network.nodes, fit.network.nodes)
    assert workspace.jobs["simulate"].result.n_edges == TIES
    assert source_of(workspace).files["nodes"].read() == ("nodes.csv", b"id\n")


def test_a_workspace_with_a_job_is_left_alone(workspace, no_room):
    carry_on = threading.Event()
    workspace.start("wait", "Wait", lambda: carry_on.wait(30))
    assert not memory.cap_idle([workspace])
    carry_on.set()


def test_what_is_still_in_use_comes_back_as_itself(fit):
    holder = Stowable(fit)
    holder.stow()
    assert holder.get() is fit


def test_without_a_temporary_folder_everything_stays_in_memory(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    holder, source = Stowable(chain()), source_of(workspace)
    holder.stow()
    source.add("nodes", File("large.csv", bytes(10**7)))
    assert (holder.get().n_edges, source.files["nodes"].read().data) == (TIES, bytes(10**7))


def test_visitors_long_gone_are_forgotten_unless_work_would_be_lost(tmp_path, monkeypatch, fit):
    (tmp_path / "file").touch()
    present = {name: Workspace(Shelf(tmp_path / name)) for name in ("saved", "file/unsaved")}
    for workspace in present.values():
        workspace.adopt("first", fit)
        workspace.last_seen -= visitors.FORGOTTEN_SECONDS + 1
    monkeypatch.setattr(visitors, "_workspaces", present)
    visitors.tidy()
    assert list(present) == ["file/unsaved"]
