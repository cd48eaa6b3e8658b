"""Writes files so that a failure, or a killed process, leaves the old content whole."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from lergm.errors import LergmError

_DRAFTS = f"*.{'[0-9a-f]' * 8}.part"
_ABANDONED_AFTER_SECONDS = 600


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Yields a stream whose content takes the place of `path` once the block ends without error.

    The content goes to a hidden draft in the same folder, which is then renamed. Drafts that
    killed processes left in that folder are removed. A failure raises `OSError`.
    """
    if path.exists() and not path.is_file():  # A device or a pipe, such as /dev/stdout.
        with path.open("wb") as stream:
            yield stream
        return
    path = Path(os.path.realpath(path))
    remove_abandoned_drafts(path.parent)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as stream:
            with suppress(OSError):  # A private file stays private.
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_abandoned_drafts(folder: Path) -> None:
    """Removes the drafts of `replacing` to which nothing has been written for ten minutes."""
    for draft in folder.glob(_DRAFTS):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                draft.unlink()


def write_file(path: Path, content: bytes) -> None:
    """Writes a file that the user named. A failure raises `LergmError`, and keeps the old file."""
    try:
        with replacing(path) as stream:
            stream.write(content)
    except OSError as error:
        raise unwritable(path, error) from error


def unwritable(path: Path, error: OSError) -> LergmError:
    """Returns the error that tells the user why a file could not be written."""
    return LergmError(f"Cannot write {path}: {error.strerror}. Choose another place.")


def expanded(path: str | os.PathLike[str]) -> Path:
    """Returns the path with a leading ~ replaced by the home folder."""
    # Path.expanduser would refuse a name such as "~old.lergm".
    return Path(os.path.expanduser(path))  # noqa: PTH111
