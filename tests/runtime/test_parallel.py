import _thread
import gc
import signal
import threading
import time

import pytest

import lergm
from lergm.runtime.parallel import run_tasks, running, stream_tasks
from lergm.runtime.progress import check_cancelled


@pytest.mark.parametrize("jobs", [1, 2])
def test_cancelling_between_tasks_drops_the_rest_without_a_warning(jobs, recwarn):
    progress, started = lergm.Progress(), []
    progress.update = lambda update: update.done == 1 and progress.cancel()

    def work(shared, task):
        started.append(task)
        time.sleep(0.01)

    with pytest.raises(lergm.Cancelled), running(jobs, progress=progress):
        run_tasks(work, None, range(10_000), "stage")
    gc.collect()
    assert len(started) < 10_000
    assert [str(warning.message) for warning in recwarn if "tasks" in str(warning.message)] == []


class Endless:
    """Task 0 ends as `first` says once task 1 has begun, which runs until it is cancelled."""

    def __init__(self, first):
        self.first, self.began, self.stopped = first, threading.Event(), threading.Event()

    def work(self, task):
        if task == 0:
            self.began.wait(60)
            return self.first()
        self.began.set()
        with pytest.raises(lergm.Cancelled):
            for _ in range(6000):
                check_cancelled()
                time.sleep(0.01)
        return self.stopped.set()


@pytest.mark.parametrize(
    ("first", "error"),
    [(_thread.interrupt_main, KeyboardInterrupt), (lambda: 1 / 0, ZeroDivisionError)],
    ids=["Ctrl-C", "error"],
)
def test_running_tasks_stop_when_their_caller_does(first, error, request):
    # A process that was started in the background ignores Ctrl-C.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    endless = Endless(first)
    with running(2):
        with pytest.raises(error):
            run_tasks(Endless.work, endless, range(2))
        assert endless.stopped.wait(30)


def test_running_tasks_stop_after_ctrl_c_between_two_results():
    endless = Endless(lambda: None)
    with pytest.raises(KeyboardInterrupt), running(2):
        results = stream_tasks(Endless.work, endless, range(2))
        next(results)
        raise KeyboardInterrupt
    assert endless.stopped.wait(30)
