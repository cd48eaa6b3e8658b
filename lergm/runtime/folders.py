"""Finds out whether a folder can be written to."""

import secrets
from pathlib import Path


def try_writing(folder: Path) -> None:
    """Write an empty file in the folder and remove it, or raise the `OSError` that says why not.

    Permissions alone do not tell of a read-only disk. `tempfile` cannot make the trial: on Windows
    it takes a refusal for a clash of names, and tries two billion more (CPython issue 66305).
    """
    trial = folder / f".{secrets.token_hex(8)}.part"
    trial.touch(exist_ok=False)
    trial.unlink(missing_ok=True)


def is_writable(folder: Path, mode: int = 0o700) -> bool:
    """Whether files can be written in the folder. A missing folder is made first, with `mode`."""
    try:
        folder.mkdir(mode=mode, parents=True, exist_ok=True)
        try_writing(folder)
    except OSError:
        return False
    return True
