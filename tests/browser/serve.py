"""The real app, with one addition: a fit waits at its first report while LERGM_HOME/hold exists.

Tests can then act in the middle of a fit however quick the machine is.
"""

import sys
import time

from lergm.progress import Update
from lergm.ui.jobs import Job
from lergm.ui.launcher import launch
from lergm.ui.shelf import home_folder

listen = Job.update


def listen_and_hold(job: Job, update: Update) -> None:
    listen(job, update)
    while (home_folder() / "hold").exists() and not job.compiling and not job.cancelled:
        time.sleep(0.05)


if __name__ == "__main__":
    Job.update = listen_and_hold
    launch(int(sys.argv[1]), open_browser=False)
