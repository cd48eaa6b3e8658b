import pytest

from lergm.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds a small network: e.csv, and its nodes in n.csv."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    model = "--terms", "edges + gwesp(0.5)", "--within", "-1,0.5", "--between", "-5", "--seed", 1
    run("simulate", "--sizes", "4x12,15", *model, "-o", "e.csv", "--nodes-output", "n.csv")
    return run
