"""A zip archive of JSON and arrays that holds a tree of plain data. Nothing in it is executable.

`contents.json` has the format's name and version and the tree. An object `{"$": kind, ...}` in the
tree stands for what JSON lacks: an array (a `.npy` member), a table, or a record of a named class.
"""

import dataclasses
import json
import os
import secrets
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.errors import LergmError

Target = str | os.PathLike[str] | IO[bytes]
_CONTENTS = "contents.json"
_TEXT_AND_TIME = (pd.StringDtype, pd.DatetimeTZDtype, pd.PeriodDtype)
_MOST_UNPACKED_BYTES = 16 * 2**30
DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, ValueError, TypeError, LookupError, AttributeError,
    RuntimeError, OverflowError, MemoryError,
)  # fmt: skip


def write_archive(target: Target, kind: str, version: int, tree: Any) -> None:
    """Write to a path, which then holds either the old file or the whole new one, or a stream."""
    if not isinstance(target, str | os.PathLike):
        _write(target, kind, version, tree)
        return
    path = Path(target)
    unfinished = path.parent / f".{path.name}.{secrets.token_hex(4)}.part"
    try:
        with unfinished.open("xb") as stream:
            _write(stream, kind, version, tree)
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise LergmError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    finally:
        if unfinished.exists():
            unfinished.unlink()


def read_archive(source: Target, kind: str, version: int, classes: Iterable[type]) -> Any:
    """The tree in an archive of at most this version. Records may only be of `classes`."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "The file")
    try:
        with zipfile.ZipFile(source) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise LergmError(f"{name} would unpack to more than 16 GB, so it was not opened.")
            contents = json.loads(archive.read(_CONTENTS))
            if contents["format"] != kind:
                raise ValueError(contents["format"])
            if contents["version"] > version:
                raise LergmError(
                    f"{name} was saved by a newer lergm (format {contents['version']}; this one "
                    f"reads up to {version}). Upgrade lergm to open it."
                )
            return _Decoder(archive, {cls.__name__: cls for cls in classes}).decode(
                contents["tree"]
            )
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise LergmError(f"Cannot open {name}: {error.strerror}. Check the path.") from error
    except (OSError, *DAMAGE) as error:
        raise damaged(name, kind) from error


def damaged(name: object, kind: str) -> LergmError:
    return LergmError(f"{name} is damaged, or is not a {kind}. Use another copy, or fit again.")


def _write(stream: IO[bytes], kind: str, version: int, tree: Any) -> None:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        contents = {"format": kind, "version": version, "tree": _Encoder(archive).encode(tree)}
        archive.writestr(_CONTENTS, json.dumps(contents, allow_nan=False))


class _Encoder:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or value is pd.NA or value is pd.NaT:
            return None
        if isinstance(value, float) and not np.isfinite(value):
            return {"$": "number", "text": str(value)}
        if isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, np.ndarray):
            return self.array(value)
        if isinstance(value, sparse.csr_array):
            parts = [value.data, value.indices, value.indptr]
            return {"$": "sparse", "parts": self.encode(parts), "shape": self.encode(value.shape)}
        if isinstance(value, pd.DataFrame):
            columns = [self.column(column) for _, column in value.items()]
            index, heading = self.column(value.index), self.encode(value.columns.name)
            return {"$": "table", "index": index, "columns": columns, "heading": heading}
        if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
            names = getattr(value, "_fields", None) or [f.name for f in dataclasses.fields(value)]
            fields = {name: self.encode(getattr(value, name)) for name in names}
            return {"$": "record", "class": type(value).__name__, "fields": fields}
        if isinstance(value, Mapping):
            return {"$": "mapping", "items": [self.encode([*item]) for item in value.items()]}
        if isinstance(value, list | tuple):
            items = [self.encode(item) for item in value]
            return items if isinstance(value, list) else {"$": "tuple", "items": items}
        return str(value)

    def array(self, values: np.ndarray) -> dict[str, Any]:
        member = f"arrays/{len(self.archive.filelist)}.npy"
        with self.archive.open(member, "w", force_zip64=True) as stream:
            np.lib.format.write_array(stream, values, allow_pickle=False)
        return {"$": "array", "member": member}

    def column(self, values: Any) -> dict[str, Any]:
        described = {"name": self.encode(values.name), "dtype": str(values.dtype)}
        if isinstance(values.dtype, pd.CategoricalDtype):
            described["categories"] = self.column(values.dtype.categories)
            described["ordered"] = bool(values.dtype.ordered)
            return described | {"values": self.array(np.asarray(values.array.codes))}
        if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
            return described | {"values": self.array(values.to_numpy())}
        if isinstance(values.dtype, pd.IntervalDtype):
            ends = [self.column(end) for end in (values.array.left, values.array.right)]
            return described | {"dtype": "interval", "values": ends, "closed": values.array.closed}
        cells = [_plain_cell(cell) for cell in values.tolist()]
        # Cells of any other kind come back as their text, so their dtype cannot be kept.
        kept = values.dtype.kind in "biuf" or isinstance(values.dtype, _TEXT_AND_TIME)
        return described | {"values": self.encode(cells)} | ({} if kept else {"dtype": "object"})


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, np.ndarray):
        return _plain_cell(cell.tolist())
    if isinstance(cell, list | tuple):
        return (list if isinstance(cell, list) else tuple)(map(_plain_cell, cell))
    return str(cell) if dataclasses.is_dataclass(cell) else cell


class _Decoder:
    def __init__(self, archive: zipfile.ZipFile, classes: dict[str, type]) -> None:
        self.archive, self.classes = archive, classes

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        match value["$"]:
            case "number":
                return float(value["text"])
            case "tuple":
                return tuple(self.decode(value["items"]))
            case "mapping":
                return dict(self.decode(value["items"]))
            case "array":
                with self.archive.open(value["member"]) as stream:
                    array = np.lib.format.read_array(stream, allow_pickle=False)
                    stream.read()  # The checksum is only compared at the end of the member.
                    return array
            case "sparse":
                matrix = sparse.csr_array(
                    tuple(self.decode(value["parts"])), self.decode(value["shape"])
                )
                matrix.check_format()
                return matrix
            case "table":
                index = self.column(value["index"])
                columns = [self.column(column) for column in value["columns"]]
                table = pd.DataFrame({c.name: pd.Series(c, index, c.dtype) for c in columns}, index)
                return table.rename_axis(columns=self.decode(value["heading"]))
            case "record":
                fields = {name: self.decode(field) for name, field in value["fields"].items()}
                return self.classes[value["class"]](**fields)
        raise ValueError(value["$"])

    def column(self, described: dict[str, Any]) -> pd.Index:
        if described["dtype"] == "interval":
            left, right = map(self.column, described["values"])
            name = self.decode(described["name"])
            return pd.IntervalIndex.from_arrays(left, right, described["closed"], name)
        values, dtype = self.decode(described["values"]), described["dtype"]
        if dtype == "category":
            categories = self.column(described["categories"])
            values, dtype = (
                pd.Categorical.from_codes(values, categories, described["ordered"]),
                None,
            )
        return pd.Index(values, dtype, name=self.decode(described["name"]), tupleize_cols=False)
