"""What a large fit leaves to the calling machine, and the speed-up that this allows."""

import heapq
import logging
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import lergm
from benchmarks.jobs import FIXED, WHOLE_GRAPH
from benchmarks.measure import both, show
from lergm.runtime import parallel

CORES = 64
FITS = {
    "all defaults": {},
    "K = 5,000, MCMLE": {"terms": FIXED, "k": 5000, "scaling": "size", "method": "mcmle"},
}


def processor_seconds(work: Callable[[], Any]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def stages_of(work: Callable[[], Any]) -> tuple[list[list[float]], float]:
    """The seconds of each task that a cluster would get, stage by stage, and of the whole."""
    stages: dict[object, list[float]] = defaultdict(list)
    run_task = parallel._in_worker

    def timed_task(context: Any, stage: object, *arguments: Any) -> Any:
        start = time.process_time()
        # What a task starts in turn stays on its worker.
        with patch.object(parallel, "_in_worker", run_task):
            result = run_task(context, stage, *arguments)
        stages[stage].append(time.process_time() - start)
        return result

    with parallel.running(jobs=1), patch.object(parallel, "_in_worker", timed_task):
        total = processor_seconds(work)
    return list(stages.values()), total


def last_to_finish(tasks: list[float], cores: int) -> float:
    """When the last core is done, if each task in turn goes to the first free one."""
    free_at = [0.0] * cores
    for seconds in tasks:
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def measure(name: str, net: lergm.Network, scheduler: str) -> None:
    estimates = []

    def work(**place: Any) -> None:
        estimates.append(lergm.fit(net, seed=1, **FITS[name], **place).within)

    stages, total = stages_of(work)
    caller = processor_seconds(lambda: work(scheduler=scheduler))
    show(f"Whole Amazon graph, {name}: on one core", f"{total:.1f} s")
    same = estimates[0].equals(estimates[1])
    show("  the same estimates under Dask", str(same), "True", same)
    show("  outside any task", f"{total - sum(map(sum, stages)):.1f} s")
    show("  on the caller under Dask, with the sending", f"{caller:.1f} s, {caller / total:.0%}")
    workers = sum(last_to_finish(tasks, CORES) for tasks in stages)
    show(f"  the tasks of its {len(stages)} stages on {CORES} cores", f"{workers:.1f} s")
    show("  estimated speed-up over one core", f"{total / (caller + workers):.1f}")


@contextmanager
def two_workers() -> Iterator[str]:
    from distributed import SubprocessCluster

    with SubprocessCluster(
        "127.0.0.1",
        dashboard_address="127.0.0.1:0",
        n_workers=2,
        threads_per_worker=1,
        silence_logs=logging.ERROR,
    ) as cluster:
        yield cluster.scheduler_address


def caller_job(scheduler: str) -> dict:
    net = lergm.read(WHOLE_GRAPH)
    lergm.fit(lergm.datasets.example(), method="mple", seed=1)  # Loads the kernels.
    total = processor_seconds(lambda: lergm.fit(net, seed=1, jobs=1))
    return {"share": processor_seconds(lambda: lergm.fit(net, seed=1, scheduler=scheduler)) / total}


def with_workers() -> dict:
    """The workers start in the folder of this process's lergm, so that they have the same build."""
    os.chdir(Path(lergm.__file__).parents[1])
    os.environ["PYTHONPATH"] = str(Path.cwd())
    with two_workers() as scheduler:
        return caller_job(scheduler)


def share_of_the_caller() -> None:
    now, before = (each["share"] for each in both("cluster.with_workers"))
    show("  on the caller under Dask", f"{now:.0%}, {before:.0%}", "≤ 10%", now <= 0.1)


def run() -> None:
    for options in FITS.values():  # Compiles the kernels.
        lergm.fit(lergm.datasets.example(), seed=1, **options | {"k": 10})
    net = lergm.read(WHOLE_GRAPH)
    with two_workers() as scheduler:
        for name in FITS:
            measure(name, net, scheduler)


if __name__ == "__main__":
    run()
