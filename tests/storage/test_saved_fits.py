import dataclasses
import io
import random
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lergm
from lergm.storage import archive
from tests.oracles import with_covariates

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1.lergm"


def full_fit():
    """A fit with every optional part. The version 1 fixture is one of these."""
    net = lergm.simulate([10] * 3, "edges + mutual", [-0.8, 1], -3.5, directed=True, seed=1)
    net = with_covariates(net, np.random.default_rng(1))
    nodes = net.nodes.assign(
        size=pd.Categorical(["s", "l", None] * 10, ["s", "l"], ordered=True),
        count=pd.array([1, None, 3] * 10, "Int64"),
        mixed=np.array([1, "a", None] * 10, object),
    )
    ids = pd.Index(["007", "7", "NA", "é", *map(str, range(10, 36))], name="id")
    net = dataclasses.replace(net, nodes=nodes.set_axis(ids))
    fit = lergm.fit(net, "edges + mutual + edgecov('miles')", k="auto", separate=True, seed=1)
    fit.gof(10), fit.loglik(), fit.bootstrap(5)
    return fit


def assert_same(one, other):
    if dataclasses.is_dataclass(one):
        for field in dataclasses.fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, pd.DataFrame):
        pd.testing.assert_frame_equal(one, other, check_exact=True, check_column_type=False)
    elif sparse.issparse(one):
        assert (one != other).nnz == 0
    else:
        np.testing.assert_equal(one, other)


def test_everything_survives_saving(tmp_path):
    fit = full_fit()
    fit.save(tmp_path / "a.lergm")
    again = lergm.load(tmp_path / "a.lergm")
    assert_same(fit, again)
    assert again.simulate(seed=1).fingerprint == fit.simulate(seed=1).fingerprint
    assert {Path(name).suffix for name in zipfile.ZipFile(tmp_path / "a.lergm").namelist()} == {
        ".json",
        ".npy",
    }


def test_version_1_opens_whole():
    fit = lergm.load(VERSION_1)
    assert fit.network.nodes.index[:4].tolist() == ["007", "7", "NA", "é"]
    assert (fit.network.directed, fit.blocks.k, fit.settings.seed, fit.method) == (
        True,
        3,
        1,
        "mcmle",
    )
    assert (fit.goodness_of_fit.draws, len(fit.bootstrap_result.phi), len(fit.per_block)) == (
        10,
        5,
        9,
    )
    again = lergm.fit(fit.network, fit.settings.terms, blocks=fit.blocks, seed=2)
    assert (abs(again.within.estimate - fit.within.estimate) < 0.2 * fit.within.se).all()
    assert fit.loglik().within < 0
    assert "mutual" in fit.summary()
    assert fit.gof(10).table.observed.sum() > 0


def test_a_damaged_file_is_refused_or_read_right():
    data, rng, intact = VERSION_1.read_bytes(), random.Random(1), lergm.load(VERSION_1)
    refused = 0
    for _ in range(60):
        place = rng.randrange(len(data))
        rest = bytes([data[place] ^ 1 << rng.randrange(8)]) + data[place + 1 :]
        try:
            fit = lergm.load(io.BytesIO(data[:place] + rng.choice([rest, rest, b""])))
        except lergm.LergmError:
            refused += 1
        else:
            assert_same(fit, intact)
    assert refused > 30


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    fit, path = lergm.load(VERSION_1), tmp_path / "a.lergm"
    path.write_bytes(b"old")

    def disk_full(stream, *contents):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(archive, "_write", disk_full)
    with pytest.raises(lergm.LergmError, match="No space left"):
        fit.save(path)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("a.lergm", b"old")]
    with pytest.raises(lergm.LergmError, match="Cannot open"):
        lergm.load(tmp_path / "absent.lergm")


def test_node_tables_of_any_kind_open_again():
    net, numbers = lergm.Network.from_edges([(0, 1), (1, 2)], 4), np.arange(4.0)
    days = pd.date_range("2020-01-01", periods=4)
    kept = {
        "bins": pd.cut(numbers, 2),
        "spans": pd.interval_range(0, 4),
        "days": days,
        "zoned": days.tz_localize("UTC"),
        "months": days.to_period("M"),
        "flags": pd.array([True, None, False, True]),
        "lists": [[1], [], ["a", (2, 3)], None],
    }
    as_text = {
        "others": [np.array([None]), {1}, 1j, Path("a")],
        "thin": pd.arrays.SparseArray(["a"] * 4),
    }
    net = dataclasses.replace(net, nodes=net.nodes.assign(**kept, **as_text))
    lergm.fit(net, "edges", k=1).save(file := io.BytesIO())
    nodes = lergm.load(file).network.nodes
    assert_same(nodes[list(kept)], net.nodes[list(kept)])
    assert nodes.others.tolist() == [[None], "{1}", "1j", "a"]


def test_the_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (home := tmp_path / "home").mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    fit = lergm.load(VERSION_1)
    fit.save("~/a.lergm")
    assert (home / "a.lergm").is_file()
    assert_same(lergm.load(Path("~/a.lergm")), fit)
