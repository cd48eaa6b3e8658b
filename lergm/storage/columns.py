"""The columns and indexes of tables, in a form that pandas 2.2 and 3 both read."""

import dataclasses
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lergm.storage.records import Unknown, require_known

Convert = Callable[[Any], Any]
_KEYS = ("name", "dtype", "values", "categories", "ordered", "closed")
_TEXT_AND_TIME = (pd.StringDtype, pd.DatetimeTZDtype, pd.PeriodDtype)


def text_order(word: str) -> tuple[str, str]:
    """Returns the key by which levels sort, as in R: case and accents only settle a draw."""
    letters = (c for c in unicodedata.normalize("NFKD", word) if not unicodedata.combining(c))
    return "".join(letters).casefold(), word.swapcase()


def encode_column(values: pd.Series | pd.Index, encode: Convert) -> dict[str, Any]:
    dtype = values.dtype
    described = {"name": encode(_plain_cell(values.name)), "dtype": str(dtype)}
    if isinstance(values, pd.MultiIndex):
        levels = [encode_column(values.get_level_values(i), encode) for i in range(values.nlevels)]
        return described | {"dtype": "levels", "values": levels}
    if isinstance(dtype, pd.CategoricalDtype):
        described["categories"] = encode_column(dtype.categories, encode)
        described["ordered"] = bool(dtype.ordered)
        return described | {"values": encode(np.asarray(values.array.codes))}
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return described | {"values": encode(values.to_numpy())}
    if isinstance(dtype, pd.IntervalDtype):
        ends = [encode_column(end, encode) for end in (values.array.left, values.array.right)]
        return described | {"dtype": "interval", "values": ends, "closed": values.array.closed}
    cells = [_plain_cell(cell) for cell in values.tolist()]
    # Cells of any other kind come back as their text, so their dtype cannot be kept.
    plain = dtype.kind in "biuf" or isinstance(dtype, _TEXT_AND_TIME)
    kept = plain and _dtype_named(str(dtype)) is not None
    return described | {"values": encode(cells)} | ({} if kept else {"dtype": "object"})


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, np.ndarray):
        return _plain_cell(cell.tolist())
    if isinstance(cell, list | tuple):
        return (list if isinstance(cell, list) else tuple)(map(_plain_cell, cell))
    if isinstance(cell, Mapping):
        return {_plain_cell(key): _plain_cell(item) for key, item in cell.items()}
    return str(cell) if dataclasses.is_dataclass(cell) else cell


def decode_column(described: dict[str, Any], decode: Convert) -> pd.Series:
    require_known("column part", described, _KEYS)
    name, dtype = decode(described["name"]), described["dtype"]
    if dtype == "interval":
        left, right = (decode_index(end, decode) for end in described["values"])
        spans = pd.arrays.IntervalArray.from_arrays(left, right, described["closed"])
        return pd.Series(spans, name=name)
    if dtype == "category":
        codes, levels = decode(described["values"]), decode_index(described["categories"], decode)
        return pd.Series(pd.Categorical.from_codes(codes, levels, described["ordered"]), name=name)
    if (known := _dtype_named(dtype)) is None:
        if not dtype.startswith(("datetime64[", "Sparse[")):
            raise Unknown(f"It has a column of the type '{dtype[:60]}'.")
        known = object  # A time zone or fill value that cannot be had here. The cells are whole.
    values = decode(described["values"])
    if not isinstance(values, list | np.ndarray):
        raise TypeError(values)
    if dtype == "str":
        values = [np.nan if cell is None else cell for cell in values]
    return pd.Series(values, dtype=known, name=name)


def decode_index(described: dict[str, Any], decode: Convert) -> pd.Index:
    if described["dtype"] == "levels":
        return pd.MultiIndex.from_arrays([decode_index(i, decode) for i in described["values"]])
    column = decode_column(described, decode)
    return pd.Index(column, column.dtype, name=column.name, tupleize_cols=False)


def _dtype_named(name: str) -> Any:
    if name == "str":
        # Whatever holds text here. Before pandas 3, "str" would turn a missing value into a word.
        return pd.Series([""]).dtype
    try:
        return pd.api.types.pandas_dtype(name)
    except (TypeError, ValueError, ImportError, NotImplementedError):
        return None
