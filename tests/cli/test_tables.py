import json

import pandas as pd
import pytest

import lergm
from lergm.cli import main


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as end:
        main(["profiles", *map(str, arguments)])
    return end.value.code, "".join(capsys.readouterr())


def test_blocks_are_described_and_named(tmp_path, capsys):
    saved, sheet = tmp_path / "fit.lergm", tmp_path / "members.csv"
    lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club").save(saved)
    assert "a=b" in run(capsys, saved, "--name", "Officer=a=b")[1]
    run(capsys, saved, "--members", "-o", sheet)
    assert pd.read_csv(sheet).block.value_counts().to_dict() == {"Mr. Hi": 17, "a=b": 17}
    pairs = json.loads(run(capsys, saved, "--densities", "--json")[1])
    assert [pair["ties"] for pair in pairs] == [35, 11, 32]
    for wrong in (["--name", "x"], ["--name", "7=x"], ["--members", "--densities"]):
        assert run(capsys, saved, *wrong)[0] == 2
