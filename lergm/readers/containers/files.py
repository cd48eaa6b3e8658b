"""Gets the bytes of a file out of whatever it was packed in."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from lergm.errors import Cancelled, LergmError
from lergm.network.assembly.questions import Question
from lergm.readers import limits
from lergm.readers.request import Request
from lergm.runtime.progress import check_cancelled

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

UNNAMED = "The file"
NODE_TABLE_NAME = re.compile(r"node(?!list\d)|vertex|vertices|attr(?!act)|\.clu$", re.IGNORECASE)
PROSE_NAME = re.compile(r"note|read ?me|about|info|codebook|legend", re.IGNORECASE)
_TIES_NAME = re.compile(r"edge|link|(?<![a-z])ties|arcs|matri|adjac|^out\.", re.IGNORECASE)
_FORMAT_NAME = re.compile(r"\.(graphml|gexf|gml|net|paj|dl|mtx|rds|rda|rdata)$", re.IGNORECASE)
_TABLE_NAME = re.compile(r"\.(csv|tsv|xlsx?|ods|dta|sav|parquet|clu)(\.gz)?$", re.IGNORECASE)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|readme|licen[cs]e|meta\.)", re.IGNORECASE)
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


class File(NamedTuple):
    name: str
    data: bytes


def name_of(source: Any) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(name).name if isinstance(name, str | os.PathLike) else UNNAMED


@contextmanager
def blaming(source: Any) -> Iterator[None]:
    """Puts the name of the file in front of any error that is about it."""
    try:
        yield
    except Cancelled:
        raise
    except Question as question:
        raise Question(f"{name_of(source)}: {question.doubt}", question.readings) from None
    except LergmError as error:
        raise LergmError(f"{name_of(source)}: {error}") from None
    except MemoryError:
        raise LergmError(f"{name_of(source)}: There is not enough memory to read it.") from None


def expanded(path: str | os.PathLike[str]) -> Path:
    """Expands `~` to the home folder, unless it is part of a name, as in `~old.csv`."""
    path = Path(path)
    if path.parts[:1] != ("~",) and os.path.lexists(path):
        return path
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises for an unknown user)


def load(source: Source) -> File:
    """Returns the contents of a path or an open file, still packed."""
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise LergmError(
            f"Expected a path or an open file, not {type(source).__name__}. For objects in "
            "memory there are Network.from_pandas, from_networkx and from_scipy."
        )
    try:
        if isinstance(source, str | os.PathLike):
            path = expanded(source)
            if path.is_dir():
                raise LergmError("This is a folder; name a file in it.")
            limits.require_within("size in bytes", path.stat().st_size, limits.FILE_BYTES)
            with path.open("rb") as stream:
                return File(path.name, _drain(stream, limits.FILE_BYTES, path.stat().st_size))
        if getattr(source, "seekable", bool)():
            source.seek(0)  # an upload is read again whenever an option changes
        return File(name_of(source), _drain(source, limits.FILE_BYTES))
    except FileNotFoundError:
        raise LergmError(f"There is no such file (looked for '{source}').") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise LergmError(f"The file cannot be read: {reason}.") from None


def unpack(file: File, request: Request, node_table: bool = False) -> tuple[File, File | None]:
    """Returns the file to read, and a node table if the same archive holds one."""
    allowed = max(limits.FREELY_UNPACKED_BYTES, limits.UNPACKING_RATIO * len(file.data))
    limit, companion = min(allowed, limits.FILE_BYTES), None
    for _ in range(limits.ARCHIVE_DEPTH + 1):
        if not file.data:
            raise LergmError("The file is empty.")
        with _unpacking():
            if openers := [o for mark, o in _COMPRESSIONS.items() if re.match(mark, file.data)]:
                name = re.sub(r"\.(gz|bz2|xz)$", "", file.name, flags=re.IGNORECASE)
                file = File(name, _drain(openers[0](io.BytesIO(file.data)), limit))
                continue
            if (members := _members(file, limit)) is None:
                return file, companion
            if not (names := list(members)):
                raise LergmError("The archive holds no data file.")
            short = [PurePosixPath(name).name for name in names]
            best = min(range(len(short)), key=lambda at: name_rank(short[at], node_table))
            load = partial(_member, list(members.items()), limit)
            chosen = request.choose("member", names, "files in the archive", best, load)
            file = load(chosen)
            named = [at for at, name in enumerate(short) if NODE_TABLE_NAME.search(name)]
            tables = [at for at in named if at != chosen and _TABLE_NAME.search(short[at])]
            if len(tables) == 1:
                companion = load(tables[0])
    raise LergmError(f"Archives are nested beyond the limit of {limits.ARCHIVE_DEPTH}.")


def _member(members: list[tuple[str, Callable[[], Any]]], limit: int, position: int) -> File:
    name, opener = members[position]
    with _unpacking():
        return File(PurePosixPath(name).name, _drain(opener(), limit))


def name_rank(name: str, node_table: bool) -> tuple[bool, ...]:
    """Returns a key that sorts the names of files or sheets, the likeliest first."""
    nodes, ties = bool(NODE_TABLE_NAME.search(name)), bool(_TIES_NAME.search(name))
    if node_table:
        return not nodes, ties, not _TABLE_NAME.search(name)
    return nodes and not ties, not _FORMAT_NAME.search(name), not ties, not _TABLE_NAME.search(name)


def is_zip(file: File) -> bool:
    return file.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _members(file: File, limit: int) -> dict[str, Callable[[], Any]] | None:
    """Returns a way to open each file of an archive. Anything else, a workbook too, gives None."""
    members: dict[str, Callable[[], Any]] = {}
    if is_zip(file):
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        entries = archive.infolist()
        limits.require_within("number of packed files", len(entries), limits.ARCHIVE_MEMBERS)
        limits.require_within("unpacked size in bytes", sum(e.file_size for e in entries), limit)
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return None
        if any(entry.flag_bits & 1 for entry in entries):
            raise LergmError("The archive has a password: unpack it first.")
        members = {e.filename: partial(archive.open, e) for e in entries if e.file_size}
    elif file.data[257:263] in (b"ustar\0", b"ustar "):
        tar = tarfile.TarFile(fileobj=io.BytesIO(file.data))
        for count, part in enumerate(tar, 1):
            limits.require_within("number of packed files", count, limits.ARCHIVE_MEMBERS)
            if part.isfile():
                members[part.name] = partial(tar.extractfile, part)
    else:
        return None
    return {name: opener for name, opener in members.items() if not _CLUTTER.search(name)}


@contextmanager
def _unpacking() -> Iterator[None]:
    damage = (zipfile.BadZipFile, tarfile.TarError, lzma.LZMAError, zlib.error)
    try:
        yield
    except NotImplementedError:
        raise LergmError("The archive uses an unusual compression: unpack it first.") from None
    except (*damage, OSError, EOFError, ValueError, OverflowError):
        raise LergmError("The packed file is damaged or cut short: get a fresh copy.") from None


def _drain(stream: Any, limit: int, size: int | None = None) -> bytes:
    contents = io.BytesIO()
    while piece := stream.read(2**22):
        check_cancelled()
        is_first = not contents.tell()
        contents.write(piece.encode() if isinstance(piece, str) else piece)
        if is_first and len(piece) == 2**22:
            limits.require_matrix_within(contents.getvalue(), size)
        limits.require_within("unpacked size in bytes", contents.tell(), limit)
    return contents.getvalue()
