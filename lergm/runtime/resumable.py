"""Runs many tasks, such as replications, and keeps each result in a checkpoint."""

from collections.abc import Callable, Mapping

from lergm.runtime.checkpoints import Checkpoint
from lergm.runtime.parallel import Result, Shared, Task, stream_tasks
from lergm.runtime.progress import report


def run_resumable_tasks(
    function: Callable[[Shared, Task], Result],
    shared: Shared,
    tasks: Mapping[str, Task],
    stage: str,
    checkpoint: Checkpoint | None,
) -> dict[str, Result]:
    """Like `run_tasks`, for tasks by name. Those that the checkpoint holds are not run again."""
    # A result is saved inside a list, since it may be None.
    done = {name: saved[0] for name in tasks if checkpoint and (saved := checkpoint.load(name))}
    waiting = {name: task for name, task in tasks.items() if name not in done}
    report(stage, len(done), len(tasks))
    results = stream_tasks(function, shared, list(waiting.values()))
    for name, result in zip(waiting, results, strict=True):
        done[name] = result
        if checkpoint:
            checkpoint.save(name, [result])
        report(stage, len(done), len(tasks))
    return {name: done[name] for name in tasks}
