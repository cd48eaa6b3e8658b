"""A zip archive of JSON and arrays that holds a tree of plain data. Nothing in it is executable.

`contents.json` has the kind of file, its version, the version of lergm that wrote it, and the tree.
"""

import json
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import IO, Any

from lergm.errors import LergmError
from lergm.storage.files import expanded, replacing, unwritable
from lergm.storage.records import Record, Unknown, require_known
from lergm.storage.values import Decoder, Encoder

Target = str | os.PathLike[str] | IO[bytes]
_CONTENTS = "contents.json"
_MOST_UNPACKED_BYTES = 16 * 2**30
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, ValueError, TypeError, LookupError, AttributeError,
    RuntimeError, OverflowError, MemoryError, OSError,
)  # fmt: skip


@dataclass(frozen=True)
class Format:
    """A kind of file, as this release writes and reads it."""

    kind: str
    version: int
    records: Sequence[Record] | None = None
    """The classes that can be stored. If None, any is written by its name, and none is read."""
    migrations: Mapping[int, Callable[[Any], Any]] = field(default_factory=dict)
    is_sound: Callable[[Any], bool] = lambda tree: True
    """Returns false if what was read is damaged, and raises `Unknown` if it is too new."""

    def write(self, target: Target, tree: Any) -> None:
        """Write to a stream, or to a path, which then holds the old file or the whole new one."""
        if not isinstance(target, str | os.PathLike):
            _write(target, self, tree)
            return
        path = expanded(target)
        try:
            with replacing(path) as stream:
                _write(stream, self, tree)
        except OSError as error:
            raise unwritable(path, error) from error

    def read(self, source: Target) -> Any:
        """Returns the tree in a file of this version or an earlier one."""
        if isinstance(source, str | os.PathLike):
            source = expanded(source)
            name = str(source)
        else:
            name = getattr(source, "name", "The file")
        contents: dict[str, Any] = {}
        try:
            with zipfile.ZipFile(source) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                    raise LergmError(
                        f"{name} would unpack to more than 16 GB, so it was not opened."
                    )
                contents = json.loads(archive.read(_CONTENTS))
                tree = Decoder(archive, self.records or ()).decode(self._migrated(contents))
            if not self.is_sound(tree):
                raise ValueError("its parts do not agree")
            return tree
        except Unknown as unknown:
            own = _lergm_version()
            writer = contents.get("lergm", own)
            versions = "" if writer == own else f" ({writer!s:.30}; this is {own})"
            raise LergmError(
                f"{name} was saved by a newer lergm{versions}. {unknown} Upgrade lergm to open it."
            ) from unknown
        except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
            raise LergmError(f"Cannot open {name}: {error.strerror}. Check the path.") from error
        except _DAMAGE as error:
            raise LergmError(
                f"{name} is damaged, or is not a {self.kind}. Use another copy, or fit again."
            ) from error

    def _migrated(self, contents: dict[str, Any]) -> Any:
        version = contents["version"]
        if contents["format"] != self.kind or type(version) is not int or version < 1:
            raise ValueError("another kind of file")
        if version > self.version:
            raise Unknown(f"It is in format {version}; this lergm reads up to {self.version}.")
        require_known("entry", contents, ["format", "version", "lergm", "tree"])
        tree = contents["tree"]
        for start in sorted(self.migrations):
            if start >= version:
                tree = self.migrations[start](tree)
        return tree


def write_archive(target: Target, kind: str, version: int, tree: Any) -> None:
    """Write a short-lived file, whose records go by the names of their classes."""
    Format(kind, version).write(target, tree)


def read_archive(source: Target, kind: str, version: int, classes: Iterable[type]) -> Any:
    """Reads what `write_archive` wrote, in at most this version and with only these classes."""
    return Format(kind, version, [Record.as_in_code(cls) for cls in classes]).read(source)


def _write(stream: IO[bytes], form: Format, tree: Any) -> None:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        contents = {
            "format": form.kind,
            "version": form.version,
            "lergm": _lergm_version(),
            "tree": Encoder(archive, form.records).encode(tree),
        }
        archive.writestr(_CONTENTS, json.dumps(contents, allow_nan=False))


@cache
def _lergm_version() -> str:
    try:
        return metadata.version("lergm")
    except metadata.PackageNotFoundError:
        return "not installed"
