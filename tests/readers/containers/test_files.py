"""Paths, open files, archives and limits."""

import bz2
import gzip
import io
import tarfile
import zipfile
from pathlib import Path

import pytest

import lergm
from lergm import Cancelled, LergmError, Progress
from lergm.readers import limits
from lergm.readers.tables import delimited
from lergm.runtime.parallel import running
from tests.readers.helpers import read, tied, ties, told, upload


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_paths_and_open_files(tmp_path):
    (path := tmp_path / "ties (1).csv").write_text("a,b\n")
    used = upload("a,b\n")
    used.read()
    for source in (path, str(path), used, io.StringIO("a,b\n")):
        assert ties(lergm.read(source)) == tied("ab")
    for source, message in ((tmp_path / "x", "no such file"), (tmp_path, "folder"), (3, "path")):
        with pytest.raises(LergmError, match=message):
            lergm.read(source)


@pytest.mark.parametrize("prefix", ["~/", "~"], ids=["home", "part of the name"])
def test_a_tilde_in_any_path(prefix, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("USERPROFILE", str(home))
    monkeypatch.chdir(tmp_path)
    files = {
        "ties.csv": "a,b\n",
        "nodes.csv": "id,age\na,1\nb,2\n",
        "km.csv": "from,to,km\na,b,3\n",
    }
    for name, text in files.items():
        (home / name if prefix == "~/" else tmp_path / f"~{name}").write_text(text)
    for kind in (str, Path):
        source, nodes, pairs = (kind(prefix + name) for name in files)
        net = lergm.read(source, nodes, pairs=pairs)
        assert net.nodes["age"].tolist() == [1, 2] and list(net.pair_values) == ["km"]
        with pytest.raises(LergmError, match="its content differs"):
            lergm.datasets.amazon_from_files(source, nodes)
    with pytest.raises(LergmError, match="no such file"):
        lergm.read(f"{prefix}absent.csv")


def test_an_archive_gives_its_ties_and_its_node_table():
    archive = zipped(
        {
            "README": "Hello there",
            "__MACOSX/._edges.csv": "\0",
            "x/nodes.csv": "id,age\nb,2\na,1\n",
            "x/old.csv": "b,c\n",
            "x/edges.csv": "a,b\n",
        }
    )
    net = read(archive)
    assert ties(net) == tied("ab") and net.nodes["age"].tolist() == [2, 1]
    assert told(net, "Took 'x/edges.csv', one of 3")
    assert ties(read(archive, member="x/old.csv")) == tied("bc")


def test_konects_tar_archives():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, content in {"x/ent.x": b"a\nb\n", "x/out.x": b"% asym unweighted\n2 1\n"}.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    assert ties(read(bz2.compress(file.getvalue()))) == tied("21")


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda content: zipped({"e.csv": content})], ids=["gzip", "zip"]
)
def test_a_packed_file_that_is_cut_short(pack):
    with pytest.raises(LergmError, match="cut short"):
        read(pack(b"a,b\n" * 99)[:-6])


def test_limits(monkeypatch):
    nested = b"a,b\n"
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        assert read(nested).n_edges == 1
        nested = gzip.compress(nested)
    with pytest.raises(LergmError, match="nested"):
        read(nested)
    monkeypatch.setattr(limits, "FREELY_UNPACKED_BYTES", 1000)
    for bomb in (gzip.compress(b"\n" * 10**6), zipped({"e.csv": "\n" * 10**6})):
        with pytest.raises(LergmError, match="unpacked size"):
            read(bomb)
    with pytest.raises(LergmError, match="far more than the others"):
        read("a,b\n" * 5000 + "a," * 5000)
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(LergmError, match="limit of 10"):
        read("a,b\n" * 5)


def test_lines_are_counted_across_chunks(monkeypatch):
    monkeypatch.setattr(delimited, "_CHUNK_BYTES", 16)
    text = "".join(f"{node} {node + 1}\n\n" for node in range(50))
    assert read(text).n_edges == 50
    with pytest.raises(LergmError, match="Line 101 "):
        read(text + "7\n")


def test_reading_can_be_cancelled():
    (progress := Progress()).cancel()
    with running(progress=progress), pytest.raises(Cancelled):
        read("a,b\n")
