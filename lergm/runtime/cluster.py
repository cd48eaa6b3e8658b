"""A connection to a Dask scheduler, through which `parallel` runs tasks with joblib's backend."""

import pickle
import threading
import time
import warnings
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

import joblib

from lergm.errors import Cancelled, LergmError
from lergm.runtime.progress import check_cancelled

_CONNECT_SECONDS = 4
_WORKERLESS_SECONDS = 30
_KEPT_DATA = 4


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._sent: OrderedDict[int, tuple[Any, Any]] = OrderedDict()

    def stream(
        self,
        run: Callable[..., Any],
        function: Callable[..., Any],
        shared: Any,
        tasks: Sequence[Any],
    ) -> Generator[Any]:
        """`run(function, shared, task)` for each task on the workers, in order."""
        import cloudpickle
        from distributed import KilledWorker

        data = self._send(shared)
        # As bytes, tasks are neither searched for futures nor scattered by the libraries.
        calls = (
            joblib.delayed(_unpack_and_run)(data, cloudpickle.dumps((run, function, task)))
            for task in tasks
        )
        pool = joblib.Parallel(-1, _backend(self.client), return_as="generator", batch_size=1)
        finished, reasons = threading.Event(), list[LergmError]()
        watch = (self._watch, pool, finished, reasons)
        threading.Thread(target=copy_context().run, args=watch, daemon=True).start()
        try:
            yield from pool(calls)
        except KilledWorker as error:
            raise LergmError(
                "Workers keep dying on one task, most likely for lack of memory. Give each more."
            ) from error
        except LergmError:
            raise
        except Exception as error:
            if reasons or self.client.status != "running":
                raise (reasons[0] if reasons else self._lost()) from error
            raise
        finally:
            finished.set()

    def _send(self, shared: Any) -> Any:
        """A future of the data. The scheduler keeps its recipe, so it outlives any worker."""
        import cloudpickle

        if id(shared) not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = self.client.submit(pickle.loads, cloudpickle.dumps(shared), pure=False)
            self._sent[id(shared)] = shared, future
            if len(self._sent) > _KEPT_DATA:
                self._sent.popitem(last=False)
        self._sent.move_to_end(id(shared))
        return self._sent[id(shared)][1]

    def _lost(self) -> LergmError:
        return LergmError(
            f"The Dask cluster at {self.address} is gone, or has lost all its workers. Restart it, "
            "or run without a scheduler."
        )

    def _watch(
        self, pool: joblib.Parallel, finished: threading.Event, reasons: list[LergmError]
    ) -> None:
        """End joblib's wait, which only a timeout can, on a cancel or when the cluster is lost."""
        workers_seen = time.monotonic()
        while not finished.wait(0.25):
            try:
                check_cancelled()
                if self.client.status != "running":
                    raise self._lost()
                if time.monotonic() - workers_seen > 2 and self.client.nthreads():
                    workers_seen = time.monotonic()
                if time.monotonic() - workers_seen > _WORKERLESS_SECONDS:
                    raise self._lost()
            except (LergmError, OSError) as reason:
                reasons.append(reason if isinstance(reason, Cancelled) else self._lost())
                pool.timeout = 0
                return


def _backend(client: Any) -> Any:
    from joblib._dask import DaskDistributedBackend

    class AlwaysRemote(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            # Left with one worker thread, joblib would run the tasks here, away from the data.
            return max(sum(client.nthreads().values()), 2)

    return AlwaysRemote(client=client)


def _unpack_and_run(shared: Any, call: bytes) -> Any:
    run, function, task = pickle.loads(call)
    return run(function, shared, task)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Connect, or say within seconds why not."""
    try:
        from distributed import Client
    except ImportError as error:
        raise LergmError(
            'Clusters need Dask. In the lergm folder, run: pip install ".[cluster]"'
        ) from error
    try:
        client = Client(str(address), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LergmError(
            f"Cannot reach a Dask scheduler at '{address}'. Start one with `dask scheduler` and "
            "give its address, such as tcp://127.0.0.1:8786, or run without a scheduler."
        ) from error
    try:
        try:
            client.wait_for_workers(1, timeout=2 * _CONNECT_SECONDS)
        except TimeoutError as error:
            raise LergmError(
                f"The Dask scheduler at {address} has no workers. Start some with "
                f"`dask worker {address}`."
            ) from error
        if not all(client.run(_has_lergm()).values()):
            raise LergmError(f"Some workers of {address} lack lergm. Install it on each of them.")
        yield Cluster(client, address)
    finally:
        client.close(timeout=_CONNECT_SECONDS)


def _has_lergm() -> Callable[[], bool]:
    """A local function travels by value, so it also runs where lergm is missing."""

    def check() -> bool:
        from importlib.util import find_spec

        return find_spec("lergm") is not None

    return check
