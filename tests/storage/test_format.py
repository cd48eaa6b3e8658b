"""The format's names and versions, and what is said of a file that cannot be opened."""

import dataclasses
import io
import json
import typing
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

import lergm
from lergm.analysis.result import SAVED_FIT
from lergm.analysis.saving import RECORDS
from lergm.storage.archive import Format, read_archive, write_archive
from lergm.storage.records import Record, attributes_of

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1.lergm"


@pytest.fixture(scope="module", params=["version 1", "current"])
def saved(request):
    if request.param == "version 1":
        return VERSION_1
    lergm.load(VERSION_1).save(file := io.BytesIO())
    return file


def contents_of(file):
    with zipfile.ZipFile(file) as archive:
        return json.loads(archive.read("contents.json"))


def rewritten(file, place, value):
    """With `value` at a dotted place, in which `fields` goes without saying. `...` removes."""
    parent = contents = contents_of(file)
    *path, last = place.split(".")
    for key in path:
        parent = parent[int(key) if key.isdigit() else key]
        if isinstance(parent, dict):
            parent = parent.get("fields", parent)
    if value is ...:
        del parent[last]
    else:
        parent[last] = value
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(target := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, json.dumps(contents) if name == "contents.json" else old.read(name))
    return target


def classes_in(hint):
    if dataclasses.is_dataclass(hint) or hasattr(hint, "_fields"):
        yield hint
    for part in typing.get_args(hint):
        yield from classes_in(part)


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.name)
def test_the_table_has_every_field_and_every_class(record):
    remedy = "Bring RECORDS in lergm/analysis/saving.py up to date."
    assert sorted(record.attributes.values()) == sorted(attributes_of(record.cls)), remedy
    held = {cls for hint in typing.get_type_hints(record.cls).values() for cls in classes_in(hint)}
    assert held <= {other.cls for other in RECORDS}, remedy
    assert [other.name for other in RECORDS].count(record.name) == 1


def test_a_file_names_its_version_and_its_writer():
    lergm.load(VERSION_1).save(file := io.BytesIO())
    contents = contents_of(file)
    assert (contents["format"], contents["lergm"]) == ("saved lergm fit", version("lergm"))
    assert contents["version"] == SAVED_FIT.version > contents_of(VERSION_1)["version"]
    assert not any(f'"{record.cls.__name__}"' in json.dumps(contents) for record in RECORDS)
    with pytest.raises(lergm.LergmError, match=r"newer lergm \(9\.1; this is "):
        lergm.load(rewritten(rewritten(file, "lergm", "9.1"), "tree.novel", 1))


def test_renaming_a_class_or_a_field_keeps_files_readable():
    before = dataclasses.make_dataclass("Before", ["size"])
    after = dataclasses.make_dataclass("After", ["length", ("added", tuple, ())])
    old = Format("test", 1, [Record("thing", before, "size")])
    new = Format("test", 1, [Record("thing", after, "added", size="length")])
    old.write(file := io.BytesIO(), before(3))
    assert new.read(file) == after(3, ())
    new.write(file := io.BytesIO(), after(4))
    assert old.read(file) == before(4)
    new.write(file := io.BytesIO(), after(4, ("in use",)))
    with pytest.raises(lergm.LergmError, match=r"newer lergm.*'added'"):
        old.read(file)
    with pytest.raises(TypeError, match="After has no name"):
        old.write(io.BytesIO(), after(4))


@pytest.mark.parametrize(("written", "expected"), [(1, "ab"), (2, "b"), (3, "")])
def test_migrations_run_in_order_from_the_version_of_the_file(written, expected):
    Format("test", written).write(file := io.BytesIO(), "")
    migrations = {2: lambda tree: tree + "b", 1: lambda tree: tree + "a"}
    assert Format("test", 3, migrations=migrations).read(file) == expected


def test_short_lived_files_go_by_the_names_of_classes():
    point = dataclasses.make_dataclass("Point", ["x"])
    write_archive(file := io.BytesIO(), "test", 1, [point((1, None))])
    assert read_archive(file, "test", 1, [point]) == [point((1, None))]
    with pytest.raises(lergm.LergmError, match="'Point'"):
        read_archive(file, "test", 1, [])


@pytest.mark.parametrize(
    ("place", "value", "named"),
    [
        ("version", 99, "format 99"),
        ("novel", 1, "novel"),
        ("tree.novel", None, "novel"),
        ("tree.blocks.novel", 1, "novel"),
        ("tree.notes", {"$": "novel"}, "novel"),
        ("tree.within.novel", 1, "novel"),
        ("tree.within.index.novel", 1, "novel"),
        ("tree.within.columns.0.dtype", "novel", "novel"),
        ("tree.method", "novel", "novel"),
        ("tree.blocks.method", "novel", "novel"),
        ("tree.settings.terms", "edges + novel(2)", "novel"),
        ("tree.settings.terms", "edges + mutual(novel=1)", "mutual"),
        ("tree.settings.terms", "edges + gwdegree(0.5)", "gwdegree"),
        *[
            (f"tree.settings.{setting}", "novel", "novel")
            for setting in ("between", "scaling", "method", "block_method", "missing", "k")
        ],
    ],
)
def test_unknown_content_is_called_newer(saved, place, value, named):
    with pytest.raises(lergm.LergmError, match=f"newer lergm.*{named}") as refusal:
        lergm.load(rewritten(saved, place, value))
    assert "damaged" not in str(refusal.value)


def test_an_unknown_record_is_called_newer_and_never_built(saved):
    key = "class" if saved is VERSION_1 else "name"
    record = {"$": "record", key: "Popen", "fields": {}}
    with pytest.raises(lergm.LergmError, match=r"newer lergm.*record 'Popen'"):
        lergm.load(rewritten(saved, "tree.likelihood", record))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("format", "other"),
        ("version", "2"),
        ("version", 0),
        ("tree", None),
        ("tree", ...),
        ("tree.within", ...),
        ("tree.within.columns.0.values", [1.0]),
        ("tree.blocks", None),
        ("tree.method", 3),
        ("tree.notes", {"items": []}),
        ("tree.network.edges.member", "arrays/absent.npy"),
        ("tree.network.directed", False),
        ("tree.settings.terms", None),
        ("tree.settings.terms", "edges"),
        ("tree.settings.terms", "edges + mutual + nodematch('absent')"),
    ],
)
def test_damage_is_called_damage(saved, place, value):
    with pytest.raises(lergm.LergmError, match="damaged, or is not a saved lergm fit"):
        lergm.load(rewritten(saved, place, value))
