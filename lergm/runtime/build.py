"""Digests of lergm's own source, which tell one build from another whatever its version says."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(
    rb"^\s*(?:from (lergm[\w.]*) import (\([^)]*\)|.*)|import (lergm\.[\w.]+))", re.M
)


@cache
def module_digest(module: str) -> str:
    """Changes with the module's source, and with that of all it imports, however indirectly."""
    reached, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in reached and _file_of(name):
            reached.add(name)
            waiting += _imported_by(name)
    return _digest(reached)


def _digest(modules: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for module in sorted(modules):
        digest.update(module.encode() + b"\0" + _source(module) + b"\0")
    return digest.hexdigest()[:16]


@cache
def _file_of(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    return next((f for f in (path / "__init__.py", path.with_suffix(".py")) if f.is_file()), None)


@cache
def _source(module: str) -> bytes:
    file = _file_of(module)
    # A checkout on Windows is the same build.
    return file.read_bytes().replace(b"\r\n", b"\n") if file else b""


@cache
def _imported_by(module: str) -> tuple[str, ...]:
    """Also the names that turn out not to be modules."""
    found = []
    for package, names, plain in _IMPORT.findall(_source(module)):
        found += [plain or package, *(package + b"." + name for name in re.findall(rb"\w+", names))]
    return tuple(name.decode() for name in found)
