"""Work that runs in a thread of its own, so that it outlives page switches and reloads."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any

from lergm.runtime.compilation import COMPILING
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress, Update
from lergm.ui.shell import job_queue
from lergm.ui.shell.fit_requests import Refused
from lergm.ui.shell.text import failure_message


class Job(Progress):
    """Runs `work` when it is the visitor's turn, and keeps what it reports, returns or raises."""

    def __init__(self, title: str, work: Callable[[], Any], visitor: Hashable = None) -> None:
        super().__init__()
        self.title = title
        self.latest = Update("Starting")
        self.compiling = False
        self.result: Any = None
        self.error: str | None = None
        self.refusal: Refused | None = None
        """The error, if it comes with changes to try."""
        self.on_cancel: Callable[[], None] = lambda: None
        self._traces: dict[str, dict[str, list[float]]] = {}
        self._lock = threading.Lock()
        self._queue = job_queue.QUEUE
        self._ticket = self._queue.join(visitor)
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            if self._queue.await_turn(self._ticket):
                with running(progress=self):
                    self.result = work()
        except Exception as error:
            if not self.cancelled:
                self.refusal = error.bare() if isinstance(error, Refused) else None
                self.error = failure_message(error)
        finally:
            self._queue.leave(self._ticket)

    def cancel(self) -> None:
        super().cancel()
        self._queue.withdraw(self._ticket)
        self.on_cancel()

    def update(self, update: Update) -> None:
        self.compiling = update.stage == COMPILING
        if self.compiling:
            return
        self.latest = update
        with self._lock:
            for name, value in update.values.items():
                self._traces.setdefault(update.stage, {}).setdefault(name, []).append(float(value))

    def traces(self) -> dict[str, dict[str, list[float]]]:
        """The numbers reported so far, by stage and name."""
        with self._lock:
            return {
                stage: {name: list(values) for name, values in series.items()}
                for stage, series in self._traces.items()
            }

    def wait(self, seconds: float) -> bool:
        """Whether the thread ended within the time."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    @property
    def running(self) -> bool:
        """Waiting counts. A cancelled job is over at once, even if held up in the compiler."""
        return self._thread.is_alive() and not self.cancelled

    @property
    def succeeded(self) -> bool:
        return not (self._thread.is_alive() or self.cancelled or self.error)

    @property
    def place(self) -> int | None:
        """Its place in the queue, counted from 1. None once it has started."""
        return self._queue.place_of(self._ticket)

    @property
    def seconds(self) -> float:
        """How long it has been at work."""
        return 0 if self._ticket.started is None else time.monotonic() - self._ticket.started
