"""A real Dask scheduler and worker processes, all on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import lergm
from lergm.paper.studies import run_study
from lergm.runtime.cluster import connected
from lergm.runtime.parallel import run_tasks, running
from lergm.runtime.progress import check_cancelled

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
TERMS = "edges + gwesp(0.5)"
NO_LERGM = "raise ModuleNotFoundError(name='lergm')"


class Processes:
    """The scheduler has no lergm, and gives up on a task that has killed two workers."""

    def __init__(self, folder):
        self.folder, self.started = folder, []
        file = folder / "scheduler.json"
        arguments = "scheduler", "--port", "0", "--scheduler-file", str(file)
        self.scheduler = self.start(*arguments, path=self.stand_in("none", NO_LERGM))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def stand_in(self, name, source):
        (self.folder / name).mkdir(exist_ok=True)
        (self.folder / name / "lergm.py").write_text(source)
        return self.folder / name

    def start(self, *arguments, path=None):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *local],
            cwd=self.folder,
            env=environment | ({"PYTHONPATH": str(path)} if path else {}),
            stderr=subprocess.DEVNULL,
        )
        self.started.append(process)
        return process

    def workers(self, count, path=None):
        """Start so many more, and wait until they and no dead ones are known."""
        arguments = "worker", self.address, "--nthreads", "1", "--no-nanny"
        workers = [self.start(*arguments, path=path) for _ in range(count)]
        alive = sum(process.poll() is None for process in self.started[1:])
        with distributed.Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == alive)
        return workers


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("Waited two minutes in vain.")


def end(process):
    process.kill()
    process.wait()


@pytest.fixture
def cluster(tmp_path):
    processes = Processes(tmp_path)
    yield processes
    for process in processes.started:
        end(process)


class Listener(lergm.Progress):
    def __init__(self, act):
        super().__init__()
        self.update = act


@pytest.mark.fixed_seeds
def test_results_equal_local_ones_also_when_a_worker_is_killed(cluster):
    workers = cluster.workers(2)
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


def test_errors_cancelling_and_a_lost_scheduler_reach_the_caller(cluster, tmp_path):
    cluster.workers(1)
    began, stopped = tmp_path / "began", tmp_path / "stopped"

    class Unpicklable(lergm.LergmError):
        def __init__(self, first, second):
            super().__init__(f"{first} {second}")

    def refuse(shared, task):
        raise Unpicklable("firmly", "refused")

    def endless(shared, task):
        began.touch()
        try:
            while True:
                check_cancelled()
                time.sleep(0.05)
        finally:
            stopped.touch()

    def once_begun(act):
        began.unlink(missing_ok=True)
        threading.Thread(target=lambda: wait_until(began.exists) or act()).start()

    progress = lergm.Progress()
    with running(scheduler=cluster.address, progress=progress):
        assert run_tasks(refuse, None, []) == []
        with pytest.raises(lergm.LergmError, match="firmly refused"):
            run_tasks(refuse, None, range(2))
        with pytest.raises(ZeroDivisionError):
            run_tasks(lambda shared, task: shared / task, 1, [1, 0])
        once_begun(progress.cancel)
        with pytest.raises(lergm.Cancelled):
            run_tasks(endless, None, range(2))
        wait_until(stopped.exists)
    with pytest.raises(lergm.LergmError, match="is gone"), running(scheduler=cluster.address):
        once_begun(cluster.scheduler.kill)
        run_tasks(endless, None, range(2))


def test_a_task_that_kills_its_workers_and_the_loss_of_them_all_end_the_wait(cluster, monkeypatch):
    cluster.workers(2)
    with running(scheduler=cluster.address):
        with pytest.raises(lergm.LergmError, match="keep dying"):
            run_tasks(lambda _, task: task or os._exit(1), None, range(3))
        monkeypatch.setattr("lergm.runtime.cluster._WORKERLESS_SECONDS", 1)
        with pytest.raises(lergm.LergmError, match="lost all its workers"):
            run_tasks(max, 0, range(3))


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="processes cannot be frozen here")
def test_a_scheduler_that_stops_answering_ends_the_wait(cluster, monkeypatch):
    cluster.workers(1)
    with pytest.raises(lergm.LergmError, match="is gone"), running(scheduler=cluster.address):
        monkeypatch.setattr("lergm.runtime.cluster._WORKERLESS_SECONDS", 1)
        cluster.scheduler.send_signal(signal.SIGSTOP)
        run_tasks(max, 0, range(3))


def test_workers_of_another_build_are_refused_also_if_they_join_later(cluster, tmp_path):
    edited = tmp_path / "edited"
    shutil.copytree(
        Path(lergm.__file__).parent, edited / "lergm", ignore=shutil.ignore_patterns("__pycache__")
    )
    with (edited / "lergm" / "errors.py").open("a") as file:
        file.write("EDITED = True\n")
    others = {
        edited: "another build",
        cluster.stand_in("first-release", "def fit(): ..."): "another build",
        cluster.stand_in("none", NO_LERGM): "lack lergm",
    }
    (worker,) = cluster.workers(1)
    with running(scheduler=cluster.address):
        assert run_tasks(max, 1, range(3)) == [1, 1, 2]
        for path, message in others.items():
            end(worker)
            (worker,) = cluster.workers(1, path)
            with pytest.raises(lergm.LergmError, match=message):
                run_tasks(max, 1, range(3))
            with pytest.raises(lergm.LergmError, match=message), connected(cluster.address):
                pass


def test_another_python_is_refused_before_anything_is_sent_to_it(cluster, monkeypatch):
    cluster.workers(1)
    real_versions = distributed.Client.get_versions

    def versions(client):
        found = real_versions(client)
        next(iter(found["workers"].values()))["host"]["python"] = "3.99.0.final.0"
        return found

    monkeypatch.setattr(distributed.Client, "get_versions", versions)
    for sending in ("run", "submit", "map"):
        monkeypatch.delattr(distributed.Client, sending)
    with pytest.raises(lergm.LergmError, match=r"runs Python 3\.99,"), connected(cluster.address):
        pass


def test_tls_without_certificates_gets_a_message():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tls://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(lergm.LergmError, match="certificates"), running(scheduler=address):
            pass


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}"])
def test_an_unreachable_scheduler_gets_a_message(address):
    net = lergm.datasets.example("karate")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(lergm.LergmError, match="Cannot reach a Dask scheduler"):
            lergm.fit(net, k=2, scheduler=address.format(port=unused.getsockname()[1]))
