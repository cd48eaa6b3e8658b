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
from lergm.readers.tables.values import Levels, tick_values

Labels = Mapping[str, Mapping[Any, str]]


def grid_of_frame(
    frame: pd.DataFrame,
    names: Sequence[Any] = (),
    rows: Sequence[Any] = (),
    missing: str = "",
    labels: Labels | None = None,
) -> Grid:
    """Lays out the values as if typed, under their `names` and beside the names of `rows`.

    `labels` only display the codes of a column, so the cells keep the codes.
    """
    limits.require_within("number of cells", frame.size, limits.CELLS)
    levels = {
        name: {cell_text(code): label.strip() for code, label in known.items()}
        for name, known in (labels or {}).items()
    }
    for name in _coded_apart(levels):
        shown = frame.iloc[:, at := list(names).index(name)].map(cell_text, na_action="ignore")
        if shown.dropna().isin(list(levels[name])).all():
            frame.isetitem(at, shown.map(levels[name]))
            levels[name] = {label: label for label in levels[name].values()}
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
    return replace(grid, has_header=bool(header), levels=levels)


def _coded_apart(levels: Levels) -> set[str]:
    """Returns the columns that give one label different codes, so that only the labels compare.

    Stata's `encode` does that to the two ends of a tie, since it numbers each column by itself.
    """
    codes: dict[str, dict[str, str]] = {}
    for name, known in levels.items():
        if len(set(known.values())) == len(known):
            for code, label in known.items():
                codes.setdefault(label, {})[name] = code
    # Answers such as 0 for "no" are values in their own right, whatever another column does.
    apart = {name for own in codes.values() if len(set(own.values())) > 1 for name in own}
    return {n for n in apart if np.isnan(tick_values(as_text([*levels[n].values()]))).all()}


def frame_grid(data: bytes) -> Grid | None:
    """Returns the table in a file of Stata, SPSS, Parquet or Feather, or None for any other."""
    for kind, (signature, reader) in _KINDS.items():
        if re.match(signature, data, re.DOTALL):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # about encodings that they fall back on
                    frame, labels = reader(data)
            except (LergmError, MemoryError):
                raise
            except Exception:  # Each library has errors of its own, and lets others through.
                raise LergmError(
                    f"The {kind} file is damaged or cut short: save it again, or as CSV."
                ) from None
            return grid_of_frame(frame, list(frame.columns), labels=labels)
    return None


def _stata(data: bytes) -> tuple[pd.DataFrame, Labels]:
    with pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False) as reader:
        frame, sets = reader.read(), reader.value_labels()
        # No public attribute says which set of labels a column has.
        used = dict(zip(frame.columns, getattr(reader, "_lbllist", frame.columns), strict=True))
    return frame, {n: dict(sorted(sets[own].items())) for n, own in used.items() if own in sets}


def _spss(data: bytes) -> tuple[pd.DataFrame, Labels]:
    try:
        import pyreadstat
    except ImportError:
        raise LergmError("SPSS files need an extra: pip install 'lergm[spss]'.") from None
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table.sav")).write_bytes(data)
        frame, about = pyreadstat.read_sav(str(path))
    return frame, {n: dict(sorted(own.items())) for n, own in about.variable_value_labels.items()}


def _arrow(data: bytes) -> tuple[pd.DataFrame, Labels]:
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
    columns, labels = {}, {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
            values = [", ".join(map(cell_text, cell or ())) for cell in column.to_pylist()]
            columns[name] = pd.Series(values)
        elif not pa.types.is_nested(column.type):
            # As objects, whole numbers with gaps would not be rounded to floats.
            values = column.to_pandas(integer_object_nulls=True)
            columns[name] = values
            if pa.types.is_dictionary(column.type):
                labels[name] = {level: cell_text(level) for level in values.cat.categories}
    return _with_index(pd.DataFrame(columns), table.schema.pandas_metadata or {}), labels


def _with_index(frame: pd.DataFrame, metadata: dict[str, Any]) -> pd.DataFrame:
    """Puts pandas's index first. It is stored last, or as a mere range in the metadata."""
    index = []
    for level in metadata.get("index_columns", ()):
        if isinstance(level, dict) and (level["name"] or (level["start"], level["step"]) != (0, 1)):
            numbers, level = (
                range(level["start"], level["stop"], level["step"]),
                level["name"] or "",
            )
            frame[level] = numbers
        index += [level] if isinstance(level, str) and level in frame else []
    frame = frame[[*index, *frame.columns.drop(index)]]
    unnamed = [name for name in index if name.startswith("__index_level_")]
    names = [""] if len(unnamed) == 1 else [f"id{at + 1}" for at in range(len(unnamed))]
    return frame.rename(columns=dict(zip(unnamed, names, strict=True)))


_KINDS: dict[str, tuple[bytes, Callable[[bytes], tuple[pd.DataFrame, Labels]]]] = {
    "Stata": (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00", _stata),
    "SPSS": (rb"\$FL[23]@\(#\)", _spss),
    "Parquet": (rb"PAR1.*PAR1\Z|PAR1\x15", _arrow),
    "Feather": (rb"ARROW1\0\0", _arrow),
}
