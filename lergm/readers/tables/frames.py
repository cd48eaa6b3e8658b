"""Reads the tables of Stata, SPSS, Parquet and R, which keep names apart from values."""

import io
import re
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.labels import as_text
from lergm.readers import limits
from lergm.readers.tables.grid import Grid, build_grid, respelt
from lergm.readers.tables.spreadsheet import cell_text


def grid_of_frame(
    frame: pd.DataFrame, names: Sequence[Any] = (), rows: Sequence[Any] = (), missing: str = ""
) -> Grid:
    """Lays out the values as if typed, under their `names` and beside the names of `rows`."""
    limits.require_within("number of cells", frame.size, limits.CELLS)
    columns = [column for _, column in frame.items()]
    header = [cell_text(name) for name in names]
    if len(rows):
        columns, header = [pd.Series(rows), *columns], [""] * bool(header) + header
    if not columns or not len(frame) + len(header):
        raise LergmError("The table is empty: there are no rows.")
    words = ["", *header]
    cells = np.empty((len(frame) + bool(header), len(columns)), np.int32)
    for at, column in enumerate(columns):
        codes, values = pd.factorize(column)
        cells[bool(header) :, at] = len(words) + 1 + codes
        words += [missing, *map(cell_text, values.tolist())]
    if header:
        cells[0] = 1 + np.arange(len(columns))
    widths, lines = np.full(len(cells), len(columns), np.int32), np.arange(len(cells)) + 1
    grid = build_grid(*respelt(cells.ravel(), as_text(words)), widths, lines)
    return replace(grid, has_header=bool(header))


def frame_grid(data: bytes) -> Grid | None:
    """Returns the table in a file of Stata, SPSS, Parquet or Feather, or None for any other."""
    for kind, (signature, reader) in _KINDS.items():
        if re.match(signature, data, re.DOTALL):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # about encodings that they fall back on
                    frame = reader(data)
            except (LergmError, MemoryError):
                raise
            except Exception:  # Each library has errors of its own, and lets others through.
                raise LergmError(
                    f"The {kind} file is damaged or cut short: save it again, or as CSV."
                ) from None
            return grid_of_frame(frame, list(frame.columns))
    return None


def _stata(data: bytes) -> pd.DataFrame:
    with pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False) as reader:
        frame, sets = reader.read(), reader.value_labels()
        # No public attribute says which set of labels a column has.
        used = dict(zip(frame.columns, getattr(reader, "_lbllist", frame.columns), strict=True))
    return _labelled(frame, {name: sets[own] for name, own in used.items() if own in sets})


def _spss(data: bytes) -> pd.DataFrame:
    try:
        import pyreadstat
    except ImportError:
        raise LergmError("SPSS files need an extra: pip install 'lergm[spss]'.") from None
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table.sav")).write_bytes(data)
        frame, about = pyreadstat.read_sav(str(path))
    return _labelled(frame, about.variable_value_labels)


def _labelled(frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> pd.DataFrame:
    """Replaces a column's values by their labels if all have one. Otherwise they explain codes."""
    for name, known in labels.items():
        if frame[name].dropna().isin(list(known)).all():
            frame[name] = frame[name].map(known)
    return frame


def _arrow(data: bytes) -> pd.DataFrame:
    import pyarrow as pa
    from pyarrow import feather, parquet

    if data.startswith(b"PAR1"):
        file = parquet.ParquetFile(pa.BufferReader(data))
        cells = file.metadata.num_rows * file.metadata.num_columns
        limits.require_within("number of cells", cells, limits.CELLS)
        table = file.read()
    else:
        table = feather.read_table(pa.BufferReader(data))
    table.validate(full=True)  # Arrow trusts a file's offsets, and would read past its end.
    columns = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
            values = [", ".join(map(cell_text, cell or ())) for cell in column.to_pylist()]
            columns[name] = pd.Series(values)
        elif not pa.types.is_nested(column.type):
            # As objects, whole numbers with gaps would not be rounded to floats.
            values = column.to_pandas(integer_object_nulls=True)
            columns["" if name.startswith("__index_level_") else name] = values
    return pd.DataFrame(columns)[sorted(columns, key=bool)]


_KINDS: dict[str, tuple[bytes, Callable[[bytes], pd.DataFrame]]] = {
    "Stata": (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00", _stata),
    "SPSS": (rb"\$FL[23]@\(#\)", _spss),
    "Parquet": (rb"PAR1.*PAR1\Z|PAR1\x15", _arrow),
    "Feather": (rb"ARROW1\0\0", _arrow),
}
