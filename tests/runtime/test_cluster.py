"""A real Dask scheduler and worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import lergm
from lergm.paper.studies import run_study
from lergm.runtime.parallel import run_tasks, running

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
TERMS = "edges + gwesp(0.5)"


class Processes:
    def __init__(self, folder):
        self.folder, self.started = folder, []
        file = folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", str(file))
        for _ in range(600):
            if file.exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local]
        self.started.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.started[-1]

    def two_workers(self):
        workers = [
            self.start("worker", self.address, "--nthreads", "1", "--no-nanny") for _ in "ab"
        ]
        with distributed.Client(self.address) as client:
            client.wait_for_workers(2, timeout=60)
        return workers


@pytest.fixture
def cluster(tmp_path):
    processes = Processes(tmp_path)
    yield processes
    for process in processes.started:
        process.kill()
        process.wait()


class Listener(lergm.Progress):
    def __init__(self, act):
        super().__init__()
        self.update = act


def test_results_equal_local_ones_also_when_a_worker_is_killed(cluster):
    workers = cluster.two_workers()
    with running(scheduler=cluster.address):
        places = run_tasks(lambda *_: time.sleep(0.2) or os.getpid(), None, range(8))
    assert set(places) == {worker.pid for worker in workers}

    net = lergm.simulate([24] * 70, TERMS, [-2.2, 0.5], -8, seed=1)
    local = lergm.fit(net, TERMS, k=70, seed=1)
    remote = lergm.fit(net, TERMS, k=70, seed=1, scheduler=cluster.address)
    assert np.array_equal(remote.blocks.labels, local.blocks.labels)
    assert remote.within.equals(local.within)
    assert remote.gof(20, scheduler=cluster.address).table.equals(local.gof(20).table)
    small = lergm.fit(net.subnetwork(np.arange(net.n_nodes) < 72), "edges", k=3, seed=1)
    assert small.bootstrap(5, scheduler=cluster.address).table.equals(small.bootstrap(5).table)
    study = {"quick": True, "methods": ["spectral"], "seed": 1}
    assert run_study("I", 2, scheduler=cluster.address, **study).phi.equals(
        run_study("I", 2, **study).phi
    )

    def kill_during_round_two(update):
        if "Monte Carlo" in update.stage and update.done == 1:
            threading.Timer(0.05, workers[0].kill).start()

    progress = Listener(kill_during_round_two)
    survived = lergm.fit(net, TERMS, k=70, seed=1, scheduler=cluster.address, progress=progress)
    assert workers[0].poll() is not None
    assert survived.within.equals(local.within)


def test_errors_cancelling_and_a_lost_scheduler_reach_the_caller(cluster):
    cluster.two_workers()

    def refuse(shared, task):
        raise lergm.LergmError("refused")

    def endless(shared, task):
        time.sleep(600)

    progress = lergm.Progress()
    with running(scheduler=cluster.address, progress=progress):
        with pytest.raises(lergm.LergmError, match="refused"):
            run_tasks(refuse, None, range(2))
        threading.Timer(0.5, progress.cancel).start()
        with pytest.raises(lergm.Cancelled):
            run_tasks(endless, None, range(2))
    with pytest.raises(lergm.LergmError, match="is gone"), running(scheduler=cluster.address):
        threading.Timer(0.5, cluster.started[0].kill).start()
        run_tasks(endless, None, range(2))


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}"])
def test_an_unreachable_scheduler_gets_a_message(address):
    net = lergm.datasets.example("karate")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(lergm.LergmError, match="Cannot reach a Dask scheduler"):
            lergm.fit(net, k=2, scheduler=address.format(port=unused.getsockname()[1]))
