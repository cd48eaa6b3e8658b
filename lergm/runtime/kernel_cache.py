"""Keeps kernels' machine code on disk, under a name that changes with the source behind it.

numba's own cache looks only at a kernel's file, though helpers and constants from other files are
compiled into it. It also raises errors where there is no room, and a cache is never worth a fit.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from lergm.runtime.build import module_digest


def keep_on_disk(dispatcher: Any) -> Any:
    """Give a compiled function its cache, if its source is known and a folder can be written."""
    # Under NUMBA_DISABLE_JIT it is a plain function.
    function = getattr(dispatcher, "py_func", None)
    if function and module_digest(function.__module__):
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _KernelCache(function)
    return dispatcher


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _KernelFiles(Path(self.cache_path), function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A missing or damaged file can fail in any way, and is compiled again.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _KernelFiles:
    """One file for each signature. With no index, two processes cannot get in each other's way."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self.folder = folder
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self.build = module_digest(function.__module__)
        self.line = function.__code__.co_firstlineno

    def _path(self, key: Any) -> Path:
        tools = numba.__version__, np.__version__, sys.implementation.cache_tag
        checked = os.environ.get("NUMBA_BOUNDSCHECK")
        described = f"{self.line} {key!r} {_fields(key)} {tools} {checked}"
        variant = hashlib.sha256(described.encode()).hexdigest()[:16]
        return self.folder / f"{self.name}-{self.build}-{variant}.nbc"

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        # Damaged machine code would crash the process, or compute something else.
        checksum, code = content[:32], content[32:]
        return pickle.loads(code) if hashlib.sha256(code).digest() == checksum else None

    def save(self, key: Any, compiled: Any) -> None:
        code, unfinished = dumps(compiled), self.folder / f"{secrets.token_hex(8)}.part"
        try:
            unfinished.write_bytes(hashlib.sha256(code).digest() + code)
            unfinished.replace(self._path(key))
        finally:
            unfinished.unlink(missing_ok=True)
        self._remove(keeping=self.build)

    def flush(self) -> None:
        self._remove()

    def _remove(self, keeping: str | None = None) -> None:
        for path in self.folder.glob(f"{self.name}-*.nb[ci]"):
            if not (keeping and keeping in path.name):
                path.unlink(missing_ok=True)


def _fields(kind: Any) -> list[str]:
    """The fields of all NamedTuples in a signature, which its printed form leaves out."""
    if not isinstance(kind, tuple | numba.types.BaseTuple):
        return []
    members: Any = getattr(kind, "types", kind)
    return [*getattr(kind, "fields", ()), *(name for member in members for name in _fields(member))]
