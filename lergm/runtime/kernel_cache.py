"""Keeps kernels' machine code on disk, under a name that changes with the source behind it.

numba's `cache=True` cannot do this job, as tests/runtime/test_kernel_cache.py shows. It looks only
at a kernel's own file, so it runs stale code after a helper or constant in another file changes.
It raises errors where there is no room, and on Windows it hangs in a read-only folder.

numba has no public way to replace its cache, so four private parts are used: a dispatcher's
`_cache`, `CompileResult._reduce` and `_rebuild`, and `serialize.dumps`. None is touched on import.
If one goes, kernels are compiled again in each process, and nothing else changes.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs

from lergm.runtime.build import module_digest
from lergm.runtime.folders import is_writable


def keep_on_disk(dispatcher: Any, compiling: Callable[[], None]) -> Any:
    """Give a function its cache, and return it. `compiling` is called when no file serves."""
    # Under NUMBA_DISABLE_JIT it is a plain function.
    with suppress(AttributeError):
        dispatcher._cache = _KernelCache(dispatcher.py_func, compiling)
    return dispatcher


class _KernelCache:
    """One file for each signature. With no index, two processes cannot get in each other's way."""

    def __init__(self, function: Callable[..., Any], compiling: Callable[[], None]) -> None:
        self.function, self.compiling = function, compiling
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self.build = module_digest(function.__module__)

    @property
    def cache_path(self) -> Path | None:
        """None if no folder can be written to, or if a change of the source would go unseen."""
        source = Path(self.function.__code__.co_filename)
        return cache_folder(source.parent) if self.build else None

    def load_overload(self, signature: Any, target: Any) -> Any:
        """The compiled function, or None, after which numba compiles it."""
        # A missing or damaged file can fail in any way.
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            content = self._path(signature, target).read_bytes()
            # Damaged machine code would crash the process, or compute something else.
            checksum, code = content[:32], content[32:]
            if hashlib.sha256(code).digest() == checksum:
                target.refresh()
                return CompileResult._rebuild(target, *pickle.loads(code))
        self.compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A cache is never worth a fit.
        with suppress(Exception):
            from numba.core.serialize import dumps

            if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
                return
            path, code = self._path(signature, compiled.target_context), dumps(compiled._reduce())
            unfinished = path.with_suffix(f".{secrets.token_hex(4)}.part")
            try:
                unfinished.write_bytes(hashlib.sha256(code).digest() + code)
                unfinished.replace(path)
            finally:
                unfinished.unlink(missing_ok=True)
            self.flush(keeping=self.build)

    def flush(self, keeping: str | None = None) -> None:
        """Remove the function's files, but for those of the build `keeping`."""
        for path in self.cache_path.glob(f"{self.name}-*") if self.cache_path else ():
            if not (keeping and keeping in path.name):
                path.unlink(missing_ok=True)

    def _path(self, signature: Any, target: Any) -> Path:
        if self.cache_path is None:
            raise FileNotFoundError(self.name)
        described = (
            (self.function.__code__.co_firstlineno, _described(self.function)),
            (signature, _fields(signature)),
            (numba.__version__, np.__version__, sys.implementation.cache_tag),
            (target.codegen().magic_tuple(), os.environ.get("NUMBA_BOUNDSCHECK")),
        )
        variant = hashlib.sha256(repr(described).encode()).hexdigest()[:16]
        return self.cache_path / f"{self.name}-{self.build}-{variant}.nbc"


@cache
def cache_folder(source: Path) -> Path | None:
    """The first folder that can be written to, for the kernels of the modules in `source`."""
    own = f"{source.name}-{hashlib.sha256(os.fsencode(source)).hexdigest()[:16]}"
    folders = [source / "__pycache__", platformdirs.user_cache_path("lergm") / "kernels" / own]
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        folders.insert(0, Path(named).absolute() / own)
    return next((folder for folder in folders if is_writable(folder, mode=0o777)), None)


def _described(value: Any) -> Any:
    """Tells apart the kernels that one factory makes, by the functions and values they enclose."""
    function = getattr(value, "py_func", value)
    if not hasattr(function, "__closure__"):
        return pickle.dumps(value)
    enclosed = [_described(cell.cell_contents) for cell in function.__closure__ or ()]
    return function.__qualname__, module_digest(function.__module__) or id(function), enclosed


def _fields(kind: Any) -> list[str]:
    """The fields of all NamedTuples in a signature, which its printed form leaves out."""
    if not isinstance(kind, tuple | numba.types.BaseTuple):
        return []
    members: Any = getattr(kind, "types", kind)
    return [*getattr(kind, "fields", ()), *(name for member in members for name in _fields(member))]
