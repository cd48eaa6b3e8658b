"""Starts a second process that compiles kernels before they are needed.

It runs `lergm compile --ahead` at a low priority, and ends with this process at the latest.
"""

import os
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import joblib
import numba

from lergm.runtime.build import package_digest
from lergm.runtime.kernel_cache import cache_folder

SWITCH = "LERGM_COMPILE_AHEAD"
"""If this environment variable is 0, no such process is started."""
_LONGEST_RUN_SECONDS = 900


def marker(state: str) -> Path | None:
    """Returns the file that says that this build is "compiling" or "compiled", if one can exist."""
    folder = cache_folder(Path(__file__).parent)
    build = f"{package_digest()}-{numba.__version__}-{sys.implementation.cache_tag}"
    return folder and folder / f"{state}-{build}"


@cache
def compile_ahead() -> subprocess.Popen[bytes] | None:
    """Starts the process once, unless there is nothing to gain or another one is at work."""
    done, running = marker("compiled"), marker("compiling")
    is_python = Path(sys.executable).name.lower().startswith("python")
    if not (done and running and is_python) or os.environ.get(SWITCH) == "0":
        return None
    # A cache is never worth a fit.
    with suppress(OSError):
        if done.exists() or joblib.cpu_count() < 2:
            return None
        if running.exists() and time.time() - running.stat().st_mtime > _LONGEST_RUN_SECONDS:
            running.unlink()
        running.touch(exist_ok=False)
        paths = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "lergm", "compile", "--ahead"],
            env=os.environ | {SWITCH: "0", "PYTHONPATH": paths},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    return None
