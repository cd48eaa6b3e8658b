"""A new user's first commands. `.ci/lowest` repeats them on the oldest libraries allowed."""

import json

import pytest
import typer

import lergm
from lergm import cli


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            cli.main(list(arguments))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


def test_every_command_has_help(run):
    overview, commands = run("--help").out, typer.main.get_command(cli.commands).commands
    assert {"app", "fit", "report"} <= set(commands)
    for command in commands:
        assert command in overview
        assert "Usage" in run(command, "--help").out


def test_a_missing_argument_is_named(run):
    assert "Missing argument" in run("fit", status=2).err


def test_from_a_cp1251_file_to_a_report(run, tmp_path):
    net = lergm.simulate([15] * 4, "edges + gwesp(0.5)", [-1, 0.4], -5, seed=1)
    ties = "".join(f"Иванов Сергей {i};Иванов Сергей {j}\r\n" for i, j in net.edges)
    (tmp_path / "ties.csv").write_bytes(f"from;to\r\n{ties}".encode("cp1251"))

    result = json.loads(run("fit", "ties.csv", "--seed", "1", "-o", "a.lergm", "--json").out)
    assert result["converged"]
    saved = lergm.load("a.lergm").network
    assert saved.n_edges == net.n_edges and "Иванов Сергей 0" in saved.nodes.index
    run("report", "a.lergm")
    assert "gwesp" in (tmp_path / "a.html").read_text(encoding="utf-8")
