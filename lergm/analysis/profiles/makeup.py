"""What kinds of nodes each block holds."""

from collections.abc import Iterable, Mapping, Set

import numpy as np
import pandas as pd

from lergm.blocks.labels import encode
from lergm.terms.arguments import level_name

MOST_CODES = 12
"""A column of numbers with no more values than this is read as categories."""
_CODE_SHARE = 1 / 3


def single_values(values: pd.Series) -> pd.Series:
    """Returns an attribute in which each list, set or dictionary is one text, such as "a; b"."""
    if values.dtype != object or not any(map(pd.api.types.is_list_like, values)):
        return values
    return values.map(_as_one_text, na_action="ignore")


def _as_one_text(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_as_one_text(item)}" for key, item in value.items())
    if isinstance(value, Iterable) and pd.api.types.is_list_like(value):
        items = [_as_one_text(item) for item in value]
        return "; ".join(sorted(items) if isinstance(value, Set) else items)
    return level_name(value)


def is_quantity(values: pd.Series) -> bool:
    """Says whether an attribute is a measure: many different numbers that are not 0, 1, 2, …"""
    if not pd.api.types.is_numeric_dtype(values):
        return False
    levels = np.sort(values.dropna().unique().astype(float))
    return len(levels) > MOST_CODES and not (levels[0] in (0, 1) and (np.diff(levels) == 1).all())


def level_counts(values: pd.Series, labels: np.ndarray) -> pd.DataFrame:
    """Counts the nodes of each block and level, commonest first. Missing values are left out."""
    codes, levels = encode(single_values(values))
    cells, counts = np.unique(
        labels[codes >= 0].astype(np.int64) * len(levels) + codes[codes >= 0], return_counts=True
    )
    blocks, found = np.divmod(cells, max(len(levels), 1))
    names = np.array([level_name(level) for level in levels], object)
    table = pd.DataFrame({"block": blocks, "level": names[found], "nodes": counts})
    table["share"] = counts / np.bincount(labels)[blocks]
    return table.iloc[np.lexsort((-counts, blocks))].reset_index(drop=True)


def makeup(nodes: pd.DataFrame, labels: np.ndarray) -> pd.DataFrame:
    """Returns, by block, each attribute's commonest value with its share, or else its median."""
    columns = {}
    for name, values in nodes.items():
        values = single_values(values)
        present, distinct = values.count(), values.nunique()
        is_number = pd.api.types.is_numeric_dtype(values)
        if distinct < 2 or (distinct > max(0.9 * present, MOST_CODES) and not is_number):
            continue  # The same for all, or names.
        counts = level_counts(values, labels)
        commonest = counts.drop_duplicates("block").set_index("block")
        # Numbers on which whole blocks agree, such as those of dormitories, are codes too.
        agreeing = (commonest["nodes"] - 1).sum() >= _CODE_SHARE * present
        if is_number and not agreeing and (is_quantity(values) or distinct == present):
            columns[f"{name}: median"] = values.astype(float).groupby(labels).median()
        else:
            columns[f"{name}: commonest"] = commonest["level"]
            columns[f"{name}: share"] = commonest["share"]
    return pd.DataFrame(columns, pd.RangeIndex(labels.max() + 1))
