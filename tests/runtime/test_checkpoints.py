import errno
import os
import shutil

import pytest

import lergm
from lergm.analysis import bootstrap
from lergm.runtime import checkpoints
from lergm.runtime.checkpoints import Checkpoint, held_checkpoints


@pytest.fixture(scope="module")
def net():
    return lergm.simulate([12] * 4, "edges", [0], -4, seed=1)


class Stages(lergm.Progress):
    def __init__(self):
        super().__init__()
        self.heard = ""

    def update(self, update):
        self.heard += update.stage


def fill_the_disk(monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", refuse)


def test_a_failed_write_is_noted_and_changes_no_result(net, tmp_path, monkeypatch):
    expected = lergm.fit(net, k=4, seed=1)
    fill_the_disk(monkeypatch)
    fit = lergm.fit(net, k=4, seed=1, checkpoint=tmp_path / "progress")
    assert fit.within.equals(expected.within)
    (note,) = set(fit.notes) - set(expected.notes)
    assert "Checkpoints could not be written (No space left on device)" in note
    with pytest.warns(UserWarning, match="No space left"):
        study = lergm.run_study("III", 1, quick=True, methods=["spectral"], folder=tmp_path)
    assert len(study) == 3
    assert list(tmp_path.iterdir()) == []


def test_only_a_folder_that_was_asked_for_is_refused(net, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(lergm.LergmError, match="Cannot keep checkpoints"):
        lergm.fit(net, "edges", blocks="block", checkpoint=tmp_path / "file")
    with held_checkpoints(tmp_path / "file") as held:
        fit = lergm.fit(net, "edges", blocks="block")
        held.clear()
    assert any("could not be written" in note for note in fit.notes)


def test_a_folder_that_vanishes_is_made_again(tmp_path):
    store = Checkpoint(tmp_path / "progress", "job")
    shutil.rmtree(store.folder)
    store.save("part", 1)
    assert (store.load("part"), store.notes) == (1, [])


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    Checkpoint("~/progress", "job")
    assert [path.name for path in tmp_path.rglob("*")] == ["home", "progress"]


def test_parts_of_another_build_are_done_again_and_then_removed(net, tmp_path, monkeypatch):
    def stages():
        with held_checkpoints(tmp_path):
            lergm.fit(net, "edges", k=4, seed=1, progress=(progress := Stages()))
        return progress.heard

    assert "Step 1" in stages()
    assert "Step 1" not in stages()
    monkeypatch.setattr(checkpoints, "package_digest", lambda: "another")
    heard = stages()
    assert "Step 1" in heard
    assert "Not resuming" in heard
    lergm.fit(net, "edges", k=4, seed=1, checkpoint=tmp_path)
    assert not tmp_path.exists()


def test_a_study_reuses_no_replication_of_another_build(tmp_path, monkeypatch):
    options = {"quick": True, "methods": ["spectral"], "folder": tmp_path, "seed": 1}
    lergm.run_study("III", 1, **options)
    monkeypatch.setattr(checkpoints, "package_digest", lambda: "another")
    monkeypatch.setattr("lergm.paper.studies.yule_phi", lambda *labels: -1.0)
    assert (lergm.run_study("III", 1, **options).phi == -1).all()


def test_parts_are_not_resumed_once_their_seed_is_lost(tmp_path):
    first = Checkpoint(tmp_path, "job")
    first.seed(1)
    first.save("blocks", "of seed 1")
    resumed = Checkpoint(tmp_path, "job")
    assert (resumed.seed(2), resumed.load("blocks")) == (1, "of seed 1")
    (tmp_path / "job.seed.checkpoint").unlink()
    afresh = Checkpoint(tmp_path, "job")
    assert (afresh.seed(2), afresh.load("blocks")) == (2, None)


def test_a_held_bootstrap_resumes_its_own_replications_alone(net, tmp_path, monkeypatch):
    fit, real, ran = lergm.fit(net, "edges", blocks="block", seed=1), bootstrap._replicate, []
    expected = fit.bootstrap(6).table
    monkeypatch.setattr(bootstrap, "_replicate", lambda *task: ran.append(1) or real(*task))
    with held_checkpoints(tmp_path) as held:
        fit.bootstrap(5)
        assert fit.bootstrap(6).table.equals(expected)
        assert len(ran) == 6
        lergm.fit(net, "edges", blocks=[0, 1] * 24, seed=1).bootstrap(5)
        assert len(ran) == 11
        held.clear()
    assert not tmp_path.exists()
