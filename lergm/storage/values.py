"""Values as JSON. An object `{"$": kind, ...}` stands for each kind of value that JSON lacks."""

import zipfile
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.notes import Level, Note
from lergm.storage.columns import decode_column, decode_index, encode_column
from lergm.storage.records import Record, is_record, require_known

_KEYS = {
    "number": ["text"],
    "note": ["text", "kind", "level"],
    "tuple": ["items"],
    "mapping": ["items"],
    "array": ["member"],
    "sparse": ["parts", "shape"],
    "series": ["index", "column"],
    "table": ["index", "columns", "heading"],
    "record": ["name", "fields"],
}


class Encoder:
    """Arrays go into the archive as they are met. Without `records`, classes lend their names."""

    def __init__(self, archive: zipfile.ZipFile, records: Iterable[Record] | None) -> None:
        self.archive = archive
        self.records = None if records is None else {record.cls: record for record in records}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.floating | Fraction):
            value = float(value)
        elif isinstance(value, np.generic):
            value = value.item()
        if value is None or value is pd.NA or value is pd.NaT:
            return None
        if isinstance(value, float) and not np.isfinite(value):
            return {"$": "number", "text": str(value)}
        if isinstance(value, Note):
            return {"$": "note", "text": str(value), "kind": value.kind, "level": value.level}
        if isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, np.ndarray):
            return self._array(value)
        if sparse.issparse(value):
            rows = sparse.csr_array(value)
            parts = [rows.data, rows.indices, rows.indptr]
            return {"$": "sparse", "parts": self.encode(parts), "shape": self.encode(rows.shape)}
        if isinstance(value, pd.Series):
            index, column = (encode_column(part, self.encode) for part in (value.index, value))
            return {"$": "series", "index": index, "column": column}
        if isinstance(value, pd.DataFrame):
            columns = [encode_column(column, self.encode) for _, column in value.items()]
            index = encode_column(value.index, self.encode)
            heading = self.encode(value.columns.name)
            return {"$": "table", "index": index, "columns": columns, "heading": heading}
        if is_record(value):
            record = self._record_of(type(value))
            fields = {name: self.encode(field) for name, field in record.fields_of(value).items()}
            return {"$": "record", "name": record.name, "fields": fields}
        if isinstance(value, Mapping):
            return {"$": "mapping", "items": [self.encode([*item]) for item in value.items()]}
        if isinstance(value, list | tuple):
            items = [self.encode(item) for item in value]
            return items if isinstance(value, list) else {"$": "tuple", "items": items}
        return str(value)

    def _array(self, values: np.ndarray) -> dict[str, Any]:
        member = f"arrays/{len(self.archive.filelist)}.npy"
        with self.archive.open(member, "w", force_zip64=True) as stream:
            np.lib.format.write_array(stream, values, allow_pickle=False)
        return {"$": "array", "member": member}

    def _record_of(self, cls: type) -> Record:
        if self.records is None:
            return Record.as_in_code(cls)
        for base in cls.__mro__:
            if base in self.records:
                return self.records[base]
        raise TypeError(f"{cls.__name__} has no name in the format. Add a Record for it.")


class Decoder:
    """Builds no class but those of `records`."""

    def __init__(self, archive: zipfile.ZipFile, records: Iterable[Record]) -> None:
        self.archive, self.records = archive, {record.name: record for record in records}

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        kind = value["$"]
        require_known("kind of value", [kind], _KEYS)
        require_known(f"{kind} part", value, ["$", *_KEYS[kind]])
        return getattr(self, f"_{kind}")(*(value[key] for key in _KEYS[kind]))

    def _number(self, text: str) -> float:
        return float(text)

    def _note(self, text: str, kind: str, level: Level) -> Note:
        if not (isinstance(text, str) and isinstance(kind, str)):
            raise TypeError(text, kind)
        require_known("level of note", [level], get_args(Level))
        return Note(text, kind, level)

    def _tuple(self, items: list[Any]) -> tuple[Any, ...]:
        return tuple(self.decode(items))

    def _mapping(self, items: list[Any]) -> dict[Any, Any]:
        return dict(self.decode(items))

    def _array(self, member: str) -> np.ndarray:
        with self.archive.open(member) as stream:
            array = np.lib.format.read_array(stream, allow_pickle=False)
            stream.read()  # The checksum is only compared at the end of the member.
            return array

    def _sparse(self, parts: Any, shape: Any) -> sparse.csr_array:
        matrix = sparse.csr_array(tuple(self.decode(parts)), self.decode(shape))
        matrix.check_format()
        return matrix

    def _series(self, index: Any, column: Any) -> pd.Series:
        return decode_column(column, self.decode).set_axis(decode_index(index, self.decode))

    def _table(self, index: Any, columns: list[Any], heading: Any) -> pd.DataFrame:
        rows = decode_index(index, self.decode)
        series = [decode_column(column, self.decode) for column in columns]
        if any(len(column) != len(rows) for column in series):
            raise ValueError("columns of unequal length")
        # By position, since neither the rows' labels nor the columns' need be distinct.
        table = pd.DataFrame(dict(enumerate(series)), pd.RangeIndex(len(rows))).set_axis(rows)
        names = pd.Index([column.name for column in series])
        return table.set_axis(names, axis=1).rename_axis(columns=self.decode(heading))

    def _record(self, name: str, fields: dict[str, Any]) -> Any:
        require_known("record", [name], self.records)
        record = self.records[name]
        require_known(f"{name} field", fields.keys(), record.attributes)
        return record.build({field: self.decode(value) for field, value in fields.items()})
