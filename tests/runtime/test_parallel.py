import gc
import time

import pytest

import lergm
from lergm.runtime.parallel import run_tasks, running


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
