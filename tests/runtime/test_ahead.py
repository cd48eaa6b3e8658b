"""The process that compiles ahead of need."""

import pytest

from lergm.cli import compiling, main
from lergm.runtime import ahead


@pytest.fixture
def cold(tmp_path, monkeypatch):
    monkeypatch.setattr(ahead, "cache_folder", lambda source: tmp_path)
    monkeypatch.setattr(ahead.joblib, "cpu_count", lambda: 2)
    monkeypatch.setenv(ahead.SWITCH, "1")
    return ahead.compile_ahead.__wrapped__


def test_one_process_runs_at_a_time_and_ends_with_its_parent(cold):
    with cold() as helper:
        assert cold() is None
        helper.stdin.close()
        assert helper.wait(120) == 0


def test_none_is_started_if_it_is_switched_off(cold, monkeypatch):
    monkeypatch.setenv(ahead.SWITCH, "0")
    assert cold() is None


@pytest.mark.slow
def test_the_command_runs_every_analysis_and_then_nothing_is_left_to_do(cold, monkeypatch, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["compile"])
    assert stop.value.code == 0
    assert capsys.readouterr().err.count("Compiling for") == len(compiling.ANALYSES)
    monkeypatch.setenv(ahead.SWITCH, "1")
    assert cold() is None
