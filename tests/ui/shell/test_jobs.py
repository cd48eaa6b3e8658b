import threading
import time

from lergm import LergmError, Update
from lergm.runtime.compilation import COMPILING
from lergm.runtime.progress import announce, check_cancelled, report
from lergm.ui.shell.jobs import Job


def test_a_job_keeps_its_result_and_traces():
    def work():
        for step, bound in enumerate([-9.0, -4.0]):
            report("Climbing", step, 2, {"lower bound": bound})
        return "done"

    job = Job("Work", work)
    assert job.wait(30)
    assert (job.succeeded, job.result, job.latest.done) == (True, "done", 1)
    assert job.traces() == {"Climbing": {"lower bound": [-9.0, -4.0]}}


def test_a_failure_becomes_a_message():
    def work():
        raise LergmError("There is no term 'gwsp'.")

    job = Job("Work", work)
    assert job.wait(30)
    assert (job.succeeded, job.error) == (False, "There is no term 'gwsp'.")


def test_cancelling_ends_the_thread_without_an_error():
    def work():
        while True:
            check_cancelled()
            time.sleep(0.01)

    job = Job("Work", work)
    assert job.running
    job.cancel()
    assert job.wait(30)
    assert (job.running, job.succeeded, job.error) == (False, False, None)


def test_compilation_is_flagged_until_the_work_reports_again():
    told, carry_on = threading.Event(), threading.Event()

    def work():
        announce(Update(COMPILING))
        told.set()
        carry_on.wait(30)
        report("Sampling")

    job = Job("Work", work)
    assert told.wait(30)
    assert job.compiling
    carry_on.set()
    assert job.wait(30)
    assert not job.compiling
