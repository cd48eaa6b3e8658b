"""How long work reports its progress and learns that it is cancelled."""

import threading
import time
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
    share: float | None = None
    """How much of the stage's work is done, from 0 to 1. With no `total` it is a forecast."""
    seconds_left: float | None = None

    @property
    def time_left(self) -> str:
        """The time left in words, or an empty string if it is unknown or under two seconds."""
        short = self.seconds_left is None or self.seconds_left < 2
        return "" if short else f"{about(self.seconds_left or 0)} left"


def about(seconds: float) -> str:
    """A forecast, no more precise than forecasts are.

    >>> about(3.2), about(38), about(200), about(9000)
    ('about 3 s', 'about 40 s', 'about 3 min', 'about 2.5 h')
    """
    if seconds < 90:
        return f"about {max(round(seconds), 1) if seconds < 10 else 5 * round(seconds / 5)} s"
    return f"about {seconds / 60:.0f} min" if seconds < 5400 else f"about {seconds / 3600:.1f} h"


class _Pace:
    """Forecasts a stage's end from how fast it has gone. Only what is shown may depend on it."""

    def __init__(self) -> None:
        self.stage, self.began, self.first_share = "", 0.0, 0.0

    def seconds_left(self, stage: str, share: float | None) -> float | None:
        if stage != self.stage or not share:
            self.stage, self.began, self.first_share = stage, time.monotonic(), share or 0.0
        if share is None or share - self.first_share < 0.02:
            return None
        return (time.monotonic() - self.began) * (1 - share) / (share - self.first_share)


class Progress:
    """Receives updates and can cancel. This class is silent; override `update` to listen.

    Both methods may be called from any thread.
    """

    def __init__(self) -> None:
        self._cancelled, self._pace = threading.Event(), _Pace()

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
    share: float | None = None,
    expected_seconds: float | None = None,
) -> None:
    """Tell the innermost listener how far the work is, and stop if it was cancelled.

    A stage with no `total` can forecast its `share`, and its seconds until its pace is known.
    """
    check_cancelled()
    if listeners := _listeners.get():
        share = min(done / total, 1.0) if total else share
        # A user's subclass may have an `__init__` and a `cancelled` of its own.
        left = getattr(listeners[-1], "_pace", _Pace()).seconds_left(stage, share)
        left = expected_seconds if left is None else left
        listeners[-1].update(Update(stage, done, total, values or {}, share, left))


def announce(update: Update) -> None:
    """Tell every listener, also from inside a task whose own reports are muted."""
    for listener in _listeners.get():
        listener.update(update)
