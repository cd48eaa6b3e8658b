import pytest

from lergm.runtime import progress
from lergm.runtime.progress import Progress, listening, report


class Recorder(Progress):
    def update(self, update):
        self.latest = update


def test_time_left_follows_the_pace_of_the_current_stage(monkeypatch):
    clock, heard = [0.0], Recorder()
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    with listening(heard):
        report("First", 0, 10)
        assert heard.latest.time_left == ""
        clock[0] = 20
        report("First", 2, 10)
        assert heard.latest.seconds_left == pytest.approx(80)
        report("Resumed", share=0.5, expected_seconds=200)
        assert heard.latest.time_left == "about 3 min left"
        clock[0] = 30
        report("Resumed", share=0.75, expected_seconds=100)
        assert heard.latest.time_left == "about 10 s left"
