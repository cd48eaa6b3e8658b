"""Keeps the finished parts of a long fit in a folder, so that it can be resumed."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from lergm.errors import LergmError
from lergm.storage.archive import read_archive, write_archive

_KIND, _VERSION = "lergm checkpoint", 1


class Checkpoint:
    """The parts of one job. `job` is a digest of its data and settings, so jobs never mix."""

    def __init__(self, folder: str | os.PathLike[str], job: str) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise LergmError(f"checkpoint takes the name of a folder, not {folder!r}.")
        self.folder, self.job = Path(folder), job
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LergmError(
                f"Cannot keep checkpoints in {folder}: {error.strerror}. Name a folder that you "
                "can write to."
            ) from error

    def _path(self, part: str) -> Path:
        return self.folder / f"{self.job}.{part}.checkpoint"

    def load(self, part: str, classes: Iterable[type] = ()) -> Any:
        """The part, or None if it is missing or unusable and has to be done again."""
        try:
            return read_archive(self._path(part), _KIND, _VERSION, classes)
        except LergmError:
            return None

    def once(self, part: str, compute: Callable[[], Any], classes: Iterable[type] = ()) -> Any:
        """The part as it was saved, or else computed and saved now."""
        if (value := self.load(part, classes)) is None:
            self.save(part, value := compute())
        return value

    def save(self, part: str, value: Any) -> None:
        write_archive(self._path(part), _KIND, _VERSION, value)

    def clear(self) -> None:
        """Remove this job's parts, and the folder if nothing else is in it."""
        for pattern in (f"{self.job}.*.checkpoint", f".{self.job}.*.part"):
            for path in self.folder.glob(pattern):
                path.unlink(missing_ok=True)
        with suppress(OSError):
            self.folder.rmdir()
