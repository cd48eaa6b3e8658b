"""How text is held, which pandas changed between 2.2 and 3."""

import numpy as np
import pandas as pd
import pyarrow as pa


def _arrow_text() -> pd.StringDtype:
    try:
        return pd.StringDtype("pyarrow", na_value=np.nan)
    except TypeError:  # pandas 2.2 has the same type under another name
        return pd.StringDtype("pyarrow_numpy")


# What pandas 3 calls "str": compact, quick to search, and NaN where missing. Before that, "str"
# means Python objects, and turns a missing value into the word "nan".
TEXT = _arrow_text()


def from_arrow(strings: pa.Array) -> pd.Index:
    """Arrow's strings as an index, without a Python object for each."""
    return pd.Index(TEXT.__from_arrow__(strings))


def is_text(values: pd.Index) -> bool:
    """Whether all that are not missing are strings, however they are held."""
    return pd.api.types.infer_dtype(values, skipna=True) == "string"


def with_usual_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its text in the type that users of this version of pandas expect."""
    if pd.Index(["text"]).dtype != object:
        return table
    table = table.astype({name: object for name, dtype in table.dtypes.items() if dtype == TEXT})
    return table.set_axis(table.index.astype(object)) if table.index.dtype == TEXT else table
