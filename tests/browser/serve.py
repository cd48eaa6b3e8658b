"""The real app, with two additions that make tests independent of the machine's speed.

A fit waits at its first report while LERGM_HOME/hold exists, and a cancelled job logs the last
stage that it reached once its thread ends.
"""

import sys
import time

from lergm.cli import main
from lergm.runtime.progress import Update
from lergm.ui.shell.folders import home_folder
from lergm.ui.shell.jobs import Job

listen, run = Job.update, Job._run


def listen_and_hold(job: Job, update: Update) -> None:
    listen(job, update)
    while (home_folder() / "hold").exists() and not job.compiling and not job.cancelled:
        time.sleep(0.05)


def run_and_log(job: Job, work) -> None:
    run(job, work)
    if job.cancelled:
        print(f"Cancelled work ended in {job.latest.stage}", flush=True)


if __name__ == "__main__":
    Job.update, Job._run = listen_and_hold, run_and_log
    main(["app", "--no-browser", "--port", *sys.argv[1:]])
