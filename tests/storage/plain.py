"""Any part of a fit as JSON, by a route that shares no code with the format."""

import dataclasses

import numpy as np
import pandas as pd
from scipy import sparse


def plain(value):
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        names = getattr(value, "_fields", None) or [f.name for f in dataclasses.fields(value)]
        return {"fields": {name: plain(getattr(value, name)) for name in names}}
    if isinstance(value, pd.DataFrame):
        columns = [plain(column) for _, column in value.items()]
        return {"index": plain(value.index), "heading": value.columns.name, "columns": columns}
    if isinstance(value, pd.Series | pd.Index):
        cells = [None if pd.isna(cell) else plain(cell) for cell in value.tolist()]
        # Before pandas 3, text has the dtype object.
        dtype = "object" if str(value.dtype) == "str" else str(value.dtype)
        levels = getattr(value.dtype, "categories", None)
        order = {} if levels is None else {"levels": plain(levels), "ordered": value.dtype.ordered}
        return {"name": value.name, "dtype": dtype, "cells": cells} | order
    if sparse.issparse(value):
        return {"sparse": plain(value.toarray())}
    if isinstance(value, np.ndarray):
        return {"dtype": str(value.dtype), "array": plain(value.tolist())}
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return {"tuple": plain(list(value))}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return {"number": str(value)}
    return value if value is None or isinstance(value, int | float | str) else str(value)
