"""Progress in a terminal or a notebook."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from lergm.runtime.progress import Progress, Update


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
        bars.TextColumn("{task.fields[left]}", markup=False),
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
                        display.update(earlier, completed=1, total=1, left="")
                    tasks[update.stage] = display.add_task(update.stage, total=None, left="")
                    if display.disable:
                        line = ", ".join(filter(None, [update.stage, update.time_left]))
                        console.print(line, markup=False, highlight=False)
                total = None if update.share is None else 1
                display.update(
                    tasks[update.stage], completed=update.share, total=total, left=update.time_left
                )

    with display:
        yield Bars()
        for task in tasks.values():
            display.update(task, completed=1, total=1, left="")
