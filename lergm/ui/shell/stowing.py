"""Keeps large things out of memory, in private temporary files that go when their owner goes."""

import hashlib
import io
import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, Generic, TypeVar

import lergm
from lergm.analysis.result import Fit
from lergm.errors import LergmError
from lergm.network import Network
from lergm.readers.containers.files import File

Value = TypeVar("Value")
SMALL_BYTES = 2**20
"""Less than this is not worth an open file."""


def _written(owner: object, write: Callable[[IO[bytes]], Any]) -> IO[bytes]:
    """A file without a name, so that nobody else can open it and a crash leaves nothing behind."""
    file = tempfile.SpooledTemporaryFile(SMALL_BYTES)  # noqa: SIM115 (it lasts as long as `owner`)
    try:
        write(file)
        file.flush()
    except BaseException:
        with suppress(OSError):
            file.close()
        raise
    weakref.finalize(owner, file.close)
    return file


class Upload:
    """A visitor's file, kept to be read again. Two are equal if their names and contents are."""

    def __init__(self, file: File) -> None:
        self.name = file.name
        self._identity = file.name, hashlib.sha256(file.data).digest()
        self._lock = threading.Lock()
        try:
            self._file = _written(self, lambda target: target.write(file.data))
        except OSError:
            self._file = io.BytesIO(file.data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Upload) and self._identity == other._identity

    def read(self) -> File:
        with self._lock:
            self._file.seek(0)
            return File(self.name, self._file.read())


class Stowable(Generic[Value]):
    """Holds a value. A fit or a network can be stowed on disk, and is back when it is asked for."""

    def __init__(self, value: Value) -> None:
        self._value: Any = value
        self._stowed: tuple[IO[bytes], Callable[[IO[bytes]], Any]] | None = None
        self._in_use: Callable[[], Any] = lambda: None
        self._lock = threading.Lock()

    def get(self) -> Value:
        with self._lock:
            if self._stowed:
                file, read = self._stowed
                file.seek(0)
                # Whoever still holds the value may have added to it since.
                held = self._in_use()
                self._value, self._stowed = read(file) if held is None else held, None
                file.close()
            return self._value

    def stow(self) -> None:
        """If the disk has no room, the value stays in memory."""
        with self._lock, suppress(OSError, LergmError):
            value = self._value
            if isinstance(value, Fit):
                self._stowed = _written(self, value.save), lergm.load
            elif isinstance(value, Network):
                # Only this process can reach the file, so no foreign pickle is ever read.
                self._stowed = _written(self, lambda file: pickle.dump(value, file)), pickle.load
            else:
                return
            self._value, self._in_use = None, weakref.ref(value)


class StowableField(Generic[Value]):
    """An attribute whose value sits in a `Stowable`. In a dataclass, its default is None."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        holder: Any = Stowable(None) if instance is None else vars(instance)[self._name]
        return holder.get()

    def __set__(self, instance: object, value: Value) -> None:
        vars(instance)[self._name] = Stowable(value)
