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
def package_digest() -> str:
    """Returns a digest of all modules, which is the same in a checkout and once installed."""
    paths = (file.relative_to(_ROOT).with_suffix("") for file in (_ROOT / "lergm").rglob("*.py"))
    return _digest(
        ".".join(path.parts).removesuffix(".__init__")
        for path in paths
        # Only an installed package holds the app's pages, and editors leave copies of files.
        if "_app" not in path.parts and all(part.isidentifier() for part in path.parts)
    )


@cache
def module_digest(module: str) -> str | None:
    """Returns a digest of the module's source, and of all that it imports, however indirectly.

    It is None if the source is not a file of the package, so that a change would go unseen.
    """
    if module.partition(".")[0] != "lergm" or not _file_of(module):
        return None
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
    """Returns what the module imports from lergm, including names that are not modules.

    This runs at each start. Over the whole package the pattern takes 0.03 s, and `ast` 2.3 s.
    """
    found = []
    for package, names, plain in _IMPORT.findall(_source(module)):
        found += [plain or package, *(package + b"." + name for name in re.findall(rb"\w+", names))]
    return tuple(name.decode() for name in found)


# The source is read now, so an upgrade under a running process does not pass for the code it runs.
package_digest()
