"""A write that fails keeps the old file, and one that was killed leaves nothing for ever."""

import os
import stat
import time

import pytest

import lergm
from lergm.cli import main

resource = pytest.importorskip("resource", reason="Windows cannot limit the size of a file")


@pytest.fixture(scope="module")
def fit():
    return lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)


def write_table(fit, path):
    with pytest.raises(SystemExit) as stop:
        main(["profiles", str(path.parent / "saved.lergm"), "--members", "-o", str(path)])
    if stop.value.code:
        raise lergm.LergmError("Cannot write")


WRITERS = {"a.html": lergm.write_report, "a.lergm": lergm.Fit.save, "a.csv": write_table}


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_leaves_the_old_file(fit, tmp_path, name):
    fit.save(tmp_path / "saved.lergm")
    WRITERS[name](fit, path := tmp_path / name)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(lergm.LergmError, match="Cannot write"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
        try:
            WRITERS[name](fit, path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before
    assert {each.name for each in tmp_path.iterdir()} == {"saved.lergm", name}


def test_only_abandoned_drafts_are_cleared(fit, tmp_path):
    abandoned, others = ".killed.lergm.0123abcd.part", {"film.mp4.part", ".notes.part"}
    for name in (abandoned, *others):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - 3600,) * 2)
    (tmp_path / (in_use := ".running.lergm.89abcdef.part")).touch()
    fit.save(tmp_path / "a.lergm")
    assert {each.name for each in tmp_path.iterdir()} == {"a.lergm", in_use, *others}


def test_a_link_is_followed_and_a_private_file_stays_private(fit, tmp_path):
    (real := tmp_path / "real.lergm").touch(0o600)
    (link := tmp_path / "link.lergm").symlink_to(real)
    fit.save(link)
    assert link.is_symlink() and stat.S_IMODE(real.stat().st_mode) == 0o600
    assert lergm.load(real).within.equals(fit.within)
