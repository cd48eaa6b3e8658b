"""Keeps the finished parts of a long fit in a folder, so that it can be resumed."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numba
import numpy as np
import scipy

from lergm.errors import LergmError
from lergm.runtime.build import package_digest
from lergm.runtime.parallel import Result, Shared, Task, stream_tasks
from lergm.runtime.progress import report
from lergm.storage.archive import read_archive, write_archive

Folder = str | os.PathLike[str]
_VERSION = 1


def code_digest() -> str:
    """Returns a digest of all code that could change a result."""
    code = f"{package_digest()} {np.__version__} {scipy.__version__} {numba.__version__}"
    return hashlib.sha256(code.encode()).hexdigest()[:16]


class Checkpoint:
    """Saves and loads one job's parts. `job` digests its data and settings, so jobs never mix.

    A `required` folder that cannot be made is refused at once. After that no fault stops the work:
    `notes` tells of a failed write. `joblib.Memory` would do this with pickles, which run code when
    they are loaded, and these files lie in folders that users name and share.
    """

    def __init__(self, folder: Folder, job: str, required: bool = True) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise LergmError(f"checkpoint takes the name of a folder, not {folder!r}.")
        # Path.expanduser would raise an error for a name that merely starts with ~.
        self.folder, self.job = Path(os.path.expanduser(folder)), job  # noqa: PTH111
        self.notes: list[str] = []
        # A part is read only as the kind that it was written as.
        self._kind = f"lergm checkpoint of build {code_digest()}"
        try:
            if required:
                self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LergmError(
                f"Cannot keep checkpoints in {folder}: {error.strerror}. Name a folder that you "
                "can write to."
            ) from error

    def _path(self, part: str) -> Path:
        return self.folder / f"{self.job}.{part}.checkpoint"

    def seed(self, fresh: int) -> int:
        """Returns the interrupted run's seed, or else `fresh`. Only its parts are loaded."""
        seed = self.once("seed", lambda: fresh)
        self._kind += f" and seed {seed}"
        return seed

    def load(self, part: str, classes: Iterable[type] = ()) -> Any:
        """Returns the part, or None if it is missing or unusable and has to be done again."""
        path = self._path(part)
        try:
            return read_archive(path, self._kind, _VERSION, classes)
        except LergmError:
            if os.path.isfile(path):  # noqa: PTH113 (Path.is_file can raise an error)
                report("Not resuming from a checkpoint that is damaged or of another lergm")
            return None

    def once(self, part: str, compute: Callable[[], Any], classes: Iterable[type] = ()) -> Any:
        """Returns the part as it was saved, or else computes and saves it now."""
        if (value := self.load(part, classes)) is None:
            self.save(part, value := compute())
        return value

    def save(self, part: str, value: Any) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_archive(self._path(part), self._kind, _VERSION, value)
        except (OSError, LergmError) as error:
            reason = getattr(error.__cause__ or error, "strerror", None) or "a write failed"
            self.notes = [
                f"Checkpoints could not be written ({reason}), so an interruption would have lost "
                "progress. The result is not affected."
            ]
            report(f"Going on without checkpoints in {self.folder}: {reason}")

    @property
    def has_progress(self) -> bool:
        with suppress(OSError):
            return bool(set(self.folder.glob(f"{self.job}.*.checkpoint")) - {self._path("seed")})
        return False

    def finish(self) -> None:
        """The job is done. Its parts are removed, unless they are held until a result is saved."""
        if _held.get() is None:
            self.clear()

    def clear(self) -> None:
        """Remove this job's parts, and the folder if nothing else is in it."""
        with suppress(OSError):
            for pattern in (f"{self.job}.*.checkpoint", f".{self.job}.*.part"):
                for path in self.folder.glob(pattern):
                    path.unlink(missing_ok=True)
            self.folder.rmdir()


@dataclass
class HeldCheckpoints:
    folder: Folder | None
    opened: list[Checkpoint] = field(default_factory=list)

    @property
    def can_resume(self) -> bool:
        return any(checkpoint.has_progress for checkpoint in self.opened)

    def clear(self) -> None:
        """Call this once the result is safely saved."""
        for checkpoint in self.opened:
            checkpoint.clear()


_held: ContextVar[HeldCheckpoints | None] = ContextVar("held", default=None)


@contextmanager
def held_checkpoints(folder: Folder | None) -> Iterator[HeldCheckpoints]:
    """Keep the checkpoints of the enclosed fits and bootstraps until `clear` is called.

    Work that names no folder of its own uses `folder`, as far as that can be written to.
    """
    token = _held.set(held := HeldCheckpoints(folder))
    try:
        yield held
    finally:
        _held.reset(token)


def open_checkpoint(folder: Folder | None, job: Callable[[], str]) -> Checkpoint | None:
    """Returns a job's checkpoint: in `folder`, or else in that of `held_checkpoints`, if any."""
    held = _held.get()
    if folder is not None:
        checkpoint = Checkpoint(folder, job())
    elif held and held.folder is not None:
        checkpoint = Checkpoint(held.folder, job(), required=False)
    else:
        return None
    if held:
        held.opened.append(checkpoint)
    return checkpoint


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
