"""How long work reports its progress and learns that it is cancelled."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from lergm.errors import Cancelled


@dataclass(frozen=True)
class Update:
    """One report: `done` of `total` steps of a stage, with any numbers worth tracing."""

    stage: str
    done: float = 0
    total: float | None = None
    values: Mapping[str, float] = field(default_factory=dict)


class Progress:
    """Receives updates and can cancel. This class is silent; override `update` to listen.

    Both methods may be called from any thread.
    """

    def __init__(self) -> None:
        self._cancelled = threading.Event()

    def update(self, update: Update) -> None:
        """Called whenever the work has news.

        >>> class Printer(Progress):
        ...     def update(self, update):
        ...         print(update.stage, update.done, update.total)
        >>> Printer().update(Update("Bootstrap", 3, 100))
        Bootstrap 3 100
        """

    def cancel(self) -> None:
        """Ask the work to stop. It raises `Cancelled` within about a second.

        >>> progress = Progress()
        >>> progress.cancel()
        >>> progress.cancelled
        True
        """
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()


_listeners: ContextVar[tuple[Progress, ...]] = ContextVar("listeners", default=())


@contextmanager
def listening(progress: Progress | None) -> Iterator[None]:
    """Send the reports of the enclosed work to `progress`; enclosing listeners can still cancel."""
    token = _listeners.set(_listeners.get() + (() if progress is None else (progress,)))
    try:
        yield
    finally:
        _listeners.reset(token)


def check_cancelled() -> None:
    """Raise `Cancelled` if the user asked to stop. Call at least twice a second."""
    if any(listener.cancelled for listener in _listeners.get()):
        raise Cancelled("The work was cancelled.")


def report(
    stage: str,
    done: float = 0,
    total: float | None = None,
    values: Mapping[str, float] | None = None,
) -> None:
    """Tell the innermost listener how far the work is, and stop if it was cancelled."""
    check_cancelled()
    if listeners := _listeners.get():
        listeners[-1].update(Update(stage, done, total, values or {}))


def announce(update: Update) -> None:
    """Tell every listener, also from inside a task whose own reports are muted."""
    for listener in _listeners.get():
        listener.update(update)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A listener that draws one bar per stage on standard error, or in a notebook."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    display = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        redirect_stdout=False,
        disable=not (console.is_terminal or console.is_jupyter),
    )
    tasks: dict[str, bars.TaskID] = {}
    lock = threading.Lock()

    class Bars(Progress):
        def update(self, update: Update) -> None:
            with lock:
                if update.stage not in tasks:
                    for earlier in tasks.values():
                        display.update(earlier, completed=1, total=1)
                    tasks[update.stage] = display.add_task(update.stage, total=update.total)
                    if display.disable:
                        console.print(update.stage, markup=False, highlight=False)
                display.update(tasks[update.stage], completed=update.done, total=update.total)

    with display:
        yield Bars()
        for task in tasks.values():
            display.update(task, completed=1, total=1)
