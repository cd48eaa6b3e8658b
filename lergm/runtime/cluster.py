"""A connection to a Dask scheduler, on which `parallel` runs tasks as futures.

Dask is given only bytes and functions of the standard library. So the scheduler needs no lergm,
and no worker unpickles the code of another Python, which would crash it.
"""

import io
import operator
import pickle
import pkgutil
import queue
import sys
import threading
import time
import warnings
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial, reduce
from typing import Any

from lergm.errors import LergmError
from lergm.runtime import worker
from lergm.runtime.progress import check_cancelled

_CONNECT_SECONDS = 4
_WORKERLESS_SECONDS = 30
_KEPT_DATA = 4


class Cluster:
    """Runs tasks on a Dask client, and turns each way in which that can fail into a message."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self._sent: OrderedDict[int, tuple[Any, Any]] = OrderedDict()
        self._workers_seen = time.monotonic()
        self._closed = threading.Event()
        threading.Thread(target=self._watch_workers, daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        with suppress(OSError):
            self.client.close(timeout=_CONNECT_SECONDS)

    def stream(
        self,
        run: Callable[..., Any],
        function: Callable[..., Any],
        shared: Any,
        tasks: Sequence[Any],
    ) -> Generator[Any]:
        """Yields `run(function, shared, task)` for each task in order, computed on the workers."""
        import cloudpickle

        if not tasks:
            return
        parcel = cloudpickle.dumps(shared) if id(shared) not in self._sent else None
        calls = [cloudpickle.dumps((run, function, task)) for task in tasks]
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            data = self._send(shared, parcel)
            orders = [_by_name("run_task", (worker.BUILD, data, call)) for call in calls]
            futures = self.client.map(partial(reduce, operator.call), orders, pure=False)
        try:
            replies = self._answers(future.result for future in futures)
            for future in futures:
                with self._explained():
                    reply = next(replies)
                future.release()
                result, error = pickle.loads(reply)
                if error:
                    raise error
                yield result
        finally:
            for future in futures:
                future.release()

    def _send(self, shared: Any, parcel: bytes | None) -> Any:
        """Returns a future of the data. The scheduler can make it again, so it outlives any worker.

        The latest few are kept by identity, since `functools.lru_cache` cannot hash arrays.
        """
        if parcel is not None:
            self._sent[id(shared)] = shared, self.client.submit(io.BytesIO, parcel, pure=False)
            if len(self._sent) > _KEPT_DATA:
                self._sent.popitem(last=False)
        self._sent.move_to_end(id(shared))
        return self._sent[id(shared)][1]

    def require_same_build(self) -> None:
        """Refuse another Python, and then workers that would compute something else."""
        try:
            self._require_same_python(self._answer(self.client.get_versions))
            question = reduce, operator.call, _by_name("is_build", worker.BUILD)
            answers = self._answer(partial(self.client.run, *question, on_error="return"))
        except (OSError, CancelledError) as error:
            raise self._lost() from error
        for address, answer in answers.items():
            if isinstance(answer, ModuleNotFoundError) and answer.name == "lergm":
                raise LergmError(
                    f"Some workers of {self.address} lack lergm, such as {address}. Install it on "
                    "each of them."
                )
            # A worker that has just left gives an OSError, and does no harm.
            if answer is not True and not isinstance(answer, OSError):
                raise self._other_build(f"The worker at {address}")

    def _require_same_python(self, versions: dict[str, Any]) -> None:
        own = "{}.{}".format(*sys.version_info)
        places = {f"worker at {name}": found for name, found in versions["workers"].items()}
        for place, found in (places | {"scheduler": versions["scheduler"]}).items():
            if (other := ".".join(found["host"]["python"].split(".")[:2])) != own:
                raise LergmError(
                    f"The Dask {place} runs Python {other}, but this is Python {own}. Use one "
                    f"version here and on the whole cluster at {self.address}."
                )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn Dask's own errors into messages."""
        from distributed import KilledWorker

        try:
            yield
        except (LergmError, MemoryError):
            raise
        except Exception as error:
            if isinstance(error, CancelledError) or self.client.status != "running":
                raise self._lost() from error
            self.require_same_build()  # A worker may have joined since the last check.
            if isinstance(error, KilledWorker):
                raise LergmError(
                    "Workers keep dying on one task, most likely for lack of memory. Give each "
                    "more, or fewer threads."
                ) from error
            if isinstance(error, ImportError):
                raise self._other_build("A worker") from error
            raise LergmError(
                f"The Dask cluster at {self.address} could not run a task ({error!r}). Install the "
                "same versions of Dask and lergm on every machine, or run without a scheduler."
            ) from error

    def _other_build(self, culprit: str) -> LergmError:
        return LergmError(
            f"{culprit} has another build of lergm, or a broken one, and could give other results. "
            f"Install the same lergm here and on every worker of {self.address}, and restart them."
        )

    def _lost(self) -> LergmError:
        return LergmError(
            f"The Dask cluster at {self.address} is gone, or has lost all its workers. Restart it, "
            "or run without a scheduler."
        )

    def _answer(self, call: Callable[[], Any]) -> Any:
        return next(self._answers([call]))

    def _answers(self, calls: Iterable[Callable[[], Any]]) -> Iterator[Any]:
        """Yields each call's result. A call to Dask may block for ever, so a thread makes them."""
        arrived: queue.SimpleQueue[worker.Reply] = queue.SimpleQueue()

        def ask() -> None:
            try:
                for call in calls:
                    arrived.put(worker.Reply(call()))
            except Exception as error:
                arrived.put(worker.Reply(error=error))
            except BaseException:  # asyncio's way to say that the client has closed.
                arrived.put(worker.Reply(error=CancelledError()))

        threading.Thread(target=ask, daemon=True).start()
        while True:
            check_cancelled()
            try:
                result, error = arrived.get(timeout=0.1)
            except queue.Empty:
                unseen = time.monotonic() - self._workers_seen
                if self.client.status != "running" or unseen > _WORKERLESS_SECONDS:
                    raise self._lost() from None
                continue
            if error:
                raise error
            yield result

    def _watch_workers(self) -> None:
        """Note when there last were workers. A scheduler that does not answer has none."""
        while not self._closed.wait(0.5):
            with suppress(Exception):
                if self.client.nthreads():
                    self._workers_seen = time.monotonic()


def _by_name(function: str, argument: Any) -> list[Any]:
    """Reduced with `operator.call`, this looks up a function of `worker` and calls it there."""
    # As attributes, so that an older lergm in a worker's memory cannot load newer files from disk.
    return [pkgutil.resolve_name, f"lergm:runtime.worker.{function}", argument]


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Connect, or say within seconds why not."""
    cluster = Cluster(_client(str(address)), address)
    try:
        try:
            cluster.client.wait_for_workers(1, timeout=2 * _CONNECT_SECONDS)
        except OSError as error:
            raise LergmError(
                f"The Dask scheduler at {address} has no workers. Start some with "
                f"`dask worker {address}`."
            ) from error
        cluster.require_same_build()
        yield cluster
    finally:
        cluster.close()


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise LergmError(
            'Clusters need Dask. In the lergm folder, run: pip install ".[cluster]"'
        ) from error
    client = Client.__new__(Client)
    try:
        Client.__init__(client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        return client
    except Exception as error:  # Each protocol has its own ways to refuse an address or a setting.
        # Left to the garbage collector, it could close while the next one starts, and deadlock.
        with suppress(Exception):
            client.close()
        client.status = "closed"
        if address.startswith(("tls://", "wss://")):
            raise LergmError(
                f"Cannot make a TLS connection to a Dask scheduler at '{address}'. Check that one "
                "runs there, and name your certificates in Dask's configuration: "
                "distributed.comm.tls.ca-file, client.cert and client.key."
            ) from error
        raise LergmError(
            f"Cannot reach a Dask scheduler at '{address}'. Start one with `dask scheduler` and "
            "give its address, such as tcp://127.0.0.1:8786, or run without a scheduler."
        ) from error
