"""The one place that decides where work runs: this thread, local threads or a Dask cluster.

A public function opens `running(...)`; anything below it calls `run_tasks`. Tasks must be
module-level functions that change none of their arguments, and must be cut by the data alone,
so that a seed gives one result wherever they run.
"""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing.pool import ThreadPool
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

from lergm.errors import require_count
from lergm.runtime.cluster import Cluster, connected
from lergm.runtime.progress import Progress, check_cancelled, listening, report
from lergm.runtime.progress_bars import progress_bars

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_CORES = joblib.cpu_count()


@dataclass(frozen=True)
class _Place:
    jobs: int | None = None
    cluster: Cluster | None = None
    ended: Progress | None = None
    """Cancelled when the enclosing `running` is left, which stops any task that still runs."""


_place: ContextVar[_Place] = ContextVar("place", default=_Place())  # noqa: B039 (it is frozen)


class _SerialBlas:
    """Keeps linear algebra on one thread while any work runs.

    Its own threads would compete with the tasks, at up to ten times the cost. The limit is that of
    the process, so users are counted: `threadpool_limits` alone would lift it when the first of two
    concurrent fits ends.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._libraries = cache(ThreadpoolController)

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._limit = self._libraries().limit(limits=1, user_api="blas")

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limit.restore_original_limits()


_serial_blas = _SerialBlas()


@contextmanager
def running(
    jobs: int | None = None, scheduler: str | None = None, progress: Progress | bool | None = None
) -> Iterator[None]:
    """Set where the enclosed work runs and who hears of it. `None` keeps the enclosing choice."""
    with _serial_blas, ExitStack() as stack:
        if progress is True:
            progress = stack.enter_context(progress_bars())
        stack.enter_context(listening(progress or None))
        ended = Progress()
        place = replace(_place.get(), ended=ended)
        if jobs is not None:
            count = joblib.cpu_count() if jobs == -1 else require_count("jobs", jobs)
            place = replace(place, jobs=count)
        if scheduler and not (place.cluster and place.cluster.address == scheduler):
            report("Connecting to the cluster")
            place = replace(place, cluster=stack.enter_context(connected(scheduler)))
        stack.callback(_place.reset, _place.set(place))
        stack.callback(ended.cancel)
        yield


def run_tasks(
    function: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Iterable[Task],
    stage: str | None = None,
) -> list[Result]:
    """`[function(shared, task) for task in tasks]` in parallel, reported under `stage`."""
    return list(stream_tasks(function, shared, list(tasks), stage))


def stream_tasks(
    function: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Sequence[Task],
    stage: str | None = None,
) -> Iterator[Result]:
    """Like `run_tasks`, but yields the results in order as they arrive.

    A lone task runs as if called directly: it may report, and start parallel work of its own.
    """
    place, unwanted = _place.get(), Progress()
    if stage:
        report(stage, 0, len(tasks))
    results: Generator[Result]
    if len(tasks) == 1:
        results = (function(shared, task) for task in tasks)
    elif place.cluster:
        results = place.cluster.stream(_on_cluster, function, shared, tasks)
    elif (jobs := min(place.jobs or _CORES, len(tasks))) <= 1:
        results = (_in_worker(copy_context(), unwanted, function, shared, task) for task in tasks)
    else:
        context = copy_context()
        results = _on_threads(
            lambda task: _in_worker(context.copy(), unwanted, function, shared, task), tasks, jobs
        )
    try:
        for done, result in enumerate(results, start=1):
            if stage:
                report(stage, done, len(tasks))
            yield result
    finally:
        # Ctrl-C and errors reach only this thread, and the others would compute on.
        unwanted.cancel()
        results.close()


def _on_threads(
    run: Callable[[Task], Result], tasks: Sequence[Task], jobs: int
) -> Generator[Result]:
    """joblib would look for results only every 10 ms, which is as long as many stages take."""
    with ThreadPool(jobs) as pool:
        pending = deque(pool.apply_async(run, [task]) for task in tasks)
        while pending:
            pending[0].wait(0.1)  # On Windows, an endless wait would not hear Ctrl-C.
            if pending[0].ready():
                yield pending.popleft().get()


def _on_cluster(function: Callable[..., Result], *arguments: Any) -> Result:
    with _serial_blas:
        return _in_worker(copy_context(), Progress(), function, *arguments)


def _in_worker(
    context: Context, unwanted: Progress, function: Callable[..., Result], *arguments: Any
) -> Result:
    """Run a task muted and with no parallel work of its own, but open to cancelling."""

    def run() -> Result:
        ended = _place.get().ended
        _place.set(_Place(jobs=1))
        with listening(ended), listening(unwanted):
            check_cancelled()
            return function(*arguments)

    return context.run(run)
