"""What runs on a Dask worker. All arrives as bytes, and is opened only if the builds agree."""

import io
import pickle
import sys
import threading
import traceback
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from lergm.errors import Cancelled, LergmError
from lergm.runtime.build import package_digest
from lergm.runtime.progress import Progress, listening

BUILD = f"{sys.version_info.major}.{sys.version_info.minor} {package_digest()}"

# The data of a stage is unpacked once, and is freed when Dask drops its parcel.
_unpacked: WeakKeyDictionary[io.BytesIO, Any] = WeakKeyDictionary()
_unpacking = threading.Lock()


class Reply(NamedTuple):
    result: Any = None
    error: Exception | None = None


def is_build(build: str) -> bool:
    return build == BUILD


def run_task(order: tuple[str, io.BytesIO, bytes]) -> bytes:
    """Returns a pickled `Reply`. It carries the task's error, so those Dask reports are its own."""
    import cloudpickle
    from distributed import Reschedule

    build, parcel, call = order
    if not is_build(build):
        raise ImportError("This worker has another build of lergm.")
    try:
        with listening(_UntilDropped()):
            run, function, task = pickle.loads(call)
            return cloudpickle.dumps(Reply(run(function, _opened(parcel), task)))
    except Cancelled:
        # If the scheduler has changed its mind, the task runs again.
        raise Reschedule from None
    except Exception as error:
        return cloudpickle.dumps(Reply(error=_portable(error)))


def _opened(parcel: io.BytesIO) -> Any:
    with _unpacking:
        if parcel not in _unpacked:
            _unpacked[parcel] = pickle.loads(parcel.getvalue())
        return _unpacked[parcel]


def _portable(error: Exception) -> Exception:
    """Returns the error with its traceback, or a stand-in if it does not survive pickling."""
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = (LergmError if isinstance(error, LergmError) else RuntimeError)(str(error))
    if not isinstance(error, LergmError):
        copy.add_note(f"On a worker:\n{''.join(traceback.format_exception(error))}")
    return copy


class _UntilDropped(Progress):
    """Cancels the current task once nobody waits for it. Dask itself would let it run on."""

    def __init__(self) -> None:
        from distributed import get_worker

        super().__init__()
        worker = get_worker()
        self._task = worker.state.tasks.get(worker.get_current_task())

    @property
    def cancelled(self) -> bool:
        if self._task is not None and self._task.state == "cancelled":
            self.cancel()
        return super().cancelled
