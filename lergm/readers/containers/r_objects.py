"""Parses R's .rds, .rda and .RData files, as "R Internals" describes their serialisation.

A statnet network has several small objects for each tie. For 5,000 ties the rdata package takes 25
times as long as this parser, which keeps only data and reuses attributes that repeat.
"""

import codecs
import math
import re
import struct
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from lergm.errors import LergmError
from lergm.readers import limits
from lergm.runtime.progress import check_cancelled

SIGNATURE = re.compile(
    rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n"
)
LOGICAL, INTEGER, REAL, TEXT, LIST, OTHER = 10, 13, 14, 16, 19, 0
MISSING_INTEGER = -(2**31)

_SYMBOL, _ENVIRONMENT, _STRING, _COMPLEX, _EXPRESSION, _BYTECODE = 1, 4, 9, 15, 20, 21
_POINTER, _WEAK_REFERENCE, _RAW, _S4, _ALTERNATIVE, _REFERENCE = 22, 23, 24, 25, 238, 255
_LINKED, _PRIMITIVES, _BY_NAME = {2, 3, 5, 6, 17}, {7, 8}, {247, 248, 249}
_CONSTANTS = {241, 242, 250, 251, 252, 253, 254}
_CODE_WITH_ATTRIBUTES, _CODE_REFERENCE, _CODE_DEFINITION = {239, 240}, 243, 244
_CODE = {2, 6, *_CODE_WITH_ATTRIBUTES, _CODE_REFERENCE, _CODE_DEFINITION}
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_EPOCH, _SECONDS = datetime(1970, 1, 1), {"Date": 86_400, "POSIXct": 1}
_REMEMBERED = 4


class RObject(NamedTuple):
    """`values` is an array of numbers, a list of text (None for NA) or a list of objects."""

    kind: int
    values: Any
    attributes: Mapping[str, Any]

    def texts(self, attribute: str) -> list[str]:
        """Returns the values of an attribute that holds text."""
        found = self.attributes.get(attribute, NOTHING)
        return [text or "" for text in found.values] if found.kind == TEXT else []

    def items(self) -> list[tuple[str, "RObject"]]:
        """Returns a list's names and elements."""
        if self.kind != LIST:
            return []
        return list(zip(self.texts("names") or [""] * len(self.values), self.values, strict=True))

    def as_list(self) -> list[Any]:
        """Returns a vector's values, with None for NA and a factor's levels for its codes."""
        if self.kind == LIST:
            return []
        values = list(self.values) if self.kind in (TEXT, OTHER) else self._numbers()
        if not self.attributes:
            return [v if v is None else bool(v) for v in values] if self.kind == LOGICAL else values
        # These are SPSS's declared missing values, as haven keeps them.
        codes, span = (self.attributes.get(n, NOTHING).as_list() for n in ("na_values", "na_range"))
        if codes or span:
            known = (v if v not in codes else None for v in values)
            values = [
                None if span and v is not None and span[0] <= v <= span[1] else v for v in known
            ]
        if self.kind == LOGICAL:
            return [None if value is None else bool(value) for value in values]
        if self.kind == INTEGER and (levels := self.texts("levels")):
            return [code and levels[code - 1] for code in values]
        return values

    def _numbers(self) -> list[Any]:
        classes = self.texts("class") if self.attributes else []
        if "integer64" in classes and self.kind == REAL:  # bit64 keeps its bits in a double.
            whole = self.values.astype(np.float64).view(np.int64).tolist()
            return [None if value == -(2**63) else value for value in whole]
        values = [None if v != v or v == MISSING_INTEGER else v for v in self.values.tolist()]
        if seconds := next((_SECONDS[name] for name in classes if name in _SECONDS), None):
            times = (
                v if v is None or math.isinf(v) else _EPOCH + timedelta(seconds=v * seconds)
                for v in values
            )
            return [
                str(t).removesuffix(" 00:00:00") if isinstance(t, datetime) else None for t in times
            ]
        return values

    def labels(self) -> dict[Any, str]:
        """Returns a factor's levels, or haven's labels of the codes, in their order."""
        if levels := self.texts("levels"):
            return {level: level for level in levels}
        codes = self.attributes.get("labels", NOTHING)
        named = zip(codes.as_list(), codes.texts("names"), strict=False)
        return dict(sorted((code, label) for code, label in named if code is not None))


NOTHING = RObject(OTHER, (), {})


def parse_r(data: bytes, encoding: str | None = None) -> RObject:
    """Returns a file's object. That of an .rda file is the list of all that it holds.

    Text that is marked with no encoding is in the given one, or else in the writer's own.
    """
    start = data.index(b"\n") + 1 if data.startswith(b"RD") else 0
    form, start = data[start : start + 1], data.index(b"\n", start) + 1
    source = _Lines(data, start) if form == b"A" else _Bytes(data, start, form == b"X")
    version, _, _ = source.integer(), source.integer(), source.integer()
    if version == 3:
        declared = source.raw(source.integer()).decode(errors="replace")
        encoding = encoding or declared
    return _Parser(source, encoding or "utf-8").item(0)


class _Bytes:
    def __init__(self, data: bytes, at: int, big_endian: bool) -> None:
        order = ">" if big_endian else "<"
        self.data, self.at, self._unpack = data, at, struct.Struct(f"{order}i").unpack_from
        self._types = {False: np.dtype(f"{order}i4"), True: np.dtype(f"{order}f8")}

    def integer(self) -> int:
        self.at += 4
        return self._unpack(self.data, self.at - 4)[0]

    def numbers(self, count: int, real: bool) -> np.ndarray:
        values = np.frombuffer(self.data, self._types[real], count, self.at)
        self.at += values.nbytes
        return values

    def raw(self, count: int) -> bytes:
        if not 0 <= count <= len(self.data) - self.at:
            raise EOFError
        self.at += count
        return self.data[self.at - count : self.at]

    def skip_bytes(self, count: int) -> None:
        self.raw(count)


class _Lines(_Bytes):
    """Reads the text form of the serialisation, which has one value in each line."""

    def __init__(self, data: bytes, at: int) -> None:
        self.data, self.at = data, at

    def _line(self) -> bytes:
        start, self.at = self.at, self.data.index(b"\n", self.at) + 1
        return self.data[start : self.at].rstrip(b"\r\n")

    def integer(self) -> int:
        return MISSING_INTEGER if (line := self._line()) == b"NA" else int(line)

    def numbers(self, count: int, real: bool) -> np.ndarray:
        if not real:
            return np.array([self.integer() for _ in range(count)], np.int32)
        lines = (self._line().decode().replace("NA", "nan") for _ in range(count))
        return np.array([float.fromhex(line) if "x" in line else float(line) for line in lines])

    def raw(self, count: int) -> bytes:
        line = re.sub(rb"\\([?\\])", lambda m: m[1] if m[1] == b"?" else m[0], self._line())
        return codecs.decode(line, "unicode_escape").encode("latin-1")

    def skip_bytes(self, count: int) -> None:
        for _ in range(count):
            self._line()


class _Parser:
    def __init__(self, source: _Bytes, encoding: str) -> None:
        self.source, self.encoding = source, encoding
        self.references: list[RObject] = []
        self.recent: list[tuple[bytes, dict[str, RObject]]] = []
        """Attributes that were read lately, with their bytes."""

    def item(self, depth: int, flags: int | None = None) -> RObject:
        source = self.source
        flags = source.integer() if flags is None else flags
        kind, depth = flags & 255, depth + 1
        values: Any
        if depth > limits.NESTING:
            raise LergmError(f"The R file's nesting is beyond the limit of {limits.NESTING}.")
        if kind in (INTEGER, LOGICAL, REAL):
            values = source.numbers(self._length(), kind == REAL)
        elif kind in (LIST, _EXPRESSION):
            if (length := self._length()) > 1000:
                values = [self._checked_item(depth, place) for place in range(length)]
            else:
                values = [self.item(depth) for _ in range(length)]
            kind = LIST
        elif kind == TEXT:
            values = [self._string(source.integer()) for _ in range(self._length())]
        elif kind in _CONSTANTS:
            return NOTHING
        elif kind == _REFERENCE:
            return self.references[(flags >> 8 or source.integer()) - 1]
        elif kind in _LINKED:
            return self._linked(flags, depth)
        elif kind == _ALTERNATIVE:
            return _expanded(self.item(depth), self.item(depth), dict(self.item(depth).items()))
        elif kind == _SYMBOL:
            self.references.append(RObject(TEXT, [self._string(source.integer())], {}))
            return self.references[-1]
        else:
            self._pass_over(kind, depth)
            kind, values = OTHER, ()
        return RObject(kind, values, self._attributes(depth) if flags & _HAS_ATTRIBUTES else {})

    def _checked_item(self, depth: int, place: int) -> RObject:
        if place % 1000 == 0:
            check_cancelled()
        return self.item(depth)

    def _length(self) -> int:
        if (length := self.source.integer()) < 0:
            raise ValueError(length)
        return length

    def _string(self, flags: int) -> str | None:
        if flags & 255 != _STRING:
            raise ValueError(flags)
        if (length := self.source.integer()) == -1:
            return None
        raw = self.source.raw(length)
        if raw.isascii():
            return raw.decode()
        marked = "cp1252" if flags & _LATIN1 else "utf-8" if flags & _UTF8 else self.encoding
        for encoding in (marked, "utf-8"):  # R in the C locale declares ASCII, whatever it holds.
            with suppress(UnicodeDecodeError, LookupError):
                return raw.decode(encoding)
        return raw.decode("cp1252", "replace")

    def _attributes(self, depth: int) -> dict[str, RObject]:
        source, start, known = self.source, self.source.at, len(self.references)
        for written, attributes in self.recent:
            if source.data.startswith(written, start):
                source.at += len(written)
                return attributes
        attributes = dict(self.item(depth).items())
        if len(self.references) == known and source.at - start < 4096:
            self.recent = [(source.data[start : source.at], attributes), *self.recent][:_REMEMBERED]
        return attributes

    def _linked(self, flags: int, depth: int) -> RObject:
        """Reads a pairlist, call or function as a list with names."""
        names, values = [], []
        while flags & 255 in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                self.item(depth)
            tag = self.item(depth) if flags & _HAS_TAG else NOTHING
            names.append(tag.values[0] if tag.kind == TEXT else "")
            values.append(self.item(depth))
            flags = self.source.integer()
        self.item(depth, flags)
        return RObject(LIST, values, {"names": RObject(TEXT, names, {})})

    def _pass_over(self, kind: int, depth: int) -> None:
        """Skips an object that cannot be data, but may have been saved beside them."""
        source = self.source
        if kind in _BY_NAME:
            source.integer()
            for _ in range(self._length()):
                self._string(source.integer())
        if kind in (_ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_BY_NAME):
            self.references.append(NOTHING)
            if kind == _ENVIRONMENT:
                source.integer()
            for _ in range({_ENVIRONMENT: 4, _POINTER: 2}.get(kind, 0)):
                self.item(depth)
        elif kind == _COMPLEX:
            source.numbers(2 * self._length(), True)
        elif kind == _RAW:
            source.skip_bytes(self._length())
        elif kind in _PRIMITIVES:
            source.raw(self._length())
        elif kind == _BYTECODE:
            source.integer()
            self._bytecode(depth)
        elif kind != _S4:
            raise ValueError(kind)

    def _bytecode(self, depth: int) -> None:
        self.item(depth)
        for _ in range(self._length()):
            if (kind := self.source.integer()) == _BYTECODE:
                self._bytecode(depth + 1)
            else:
                self._code(kind, depth)

    def _code(self, kind: int, depth: int) -> None:
        while kind in _CODE:
            if kind in (_CODE_REFERENCE, _CODE_DEFINITION):
                self.source.integer()
                if kind == _CODE_REFERENCE:
                    return
                kind = self.source.integer()
            for _ in range(1 + (kind in _CODE_WITH_ATTRIBUTES)):
                self.item(depth)
            self._code(self.source.integer(), depth + 1)
            kind = self.source.integer()
        self.item(depth)


def _expanded(about: RObject, state: RObject, attributes: dict[str, RObject]) -> RObject:
    """Writes out a vector that R keeps in a short form, such as 1:100."""
    name = about.values[0].values[0]
    if name in ("compact_intseq", "compact_realseq"):
        count, first, step = state.values.tolist()
        limits.require_within("length of a vector", int(count), limits.NODES)
        values = first + step * np.arange(int(count))
        if name == "compact_intseq":
            return RObject(INTEGER, values.astype(np.int32), attributes)
        return RObject(REAL, values, attributes)
    if name == "deferred_string":
        numbers = state.values[0].as_list()
        return RObject(TEXT, [None if n is None else f"{n:.15g}" for n in numbers], attributes)
    if name.startswith("wrap_"):
        return state.values[0]._replace(attributes=attributes)
    return NOTHING
