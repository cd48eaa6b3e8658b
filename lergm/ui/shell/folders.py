"""Where the app keeps analyses, and where they go when that place cannot be written to."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


def home_folder() -> Path:
    """LERGM_HOME, or else the system's place for user data."""
    named = os.environ.get("LERGM_HOME") or platformdirs.user_data_dir("lergm")
    # Path.expanduser would raise for a user without a home.
    return Path(os.path.expanduser(named))  # noqa: PTH111


def shelves_folder() -> Path:
    return home_folder() / "analyses"


@cache
def passing_folder() -> Path | None:
    """A private folder that lasts until the app stops, if the system has room for one."""
    try:
        folder = tempfile.mkdtemp(prefix="lergm-")
    except OSError:
        return None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
