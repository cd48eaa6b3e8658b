"""Handles node ids, which are held and compared as text whatever they look like."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lergm.errors import LergmError
from lergm.storage.columns import text_order

# Whole numbers as spreadsheets and R rewrite them: 7.0, 7,00 and 1e+05.
_ZERO_DECIMALS = r"^(-?(?:0|[1-9][0-9]*))(?:\.0+|,00?)$"
_EXPONENT = r"[0-9](?:[.,][0-9]{1,18})?[eE]\+[01]?[0-9]"


def _arrow_text() -> pd.StringDtype:
    try:
        return pd.StringDtype("pyarrow", na_value=np.nan)
    except TypeError:  # pandas 2.2 has the same type under another name
        return pd.StringDtype("pyarrow_numpy")


# What pandas 3 calls "str": compact, quick to search, and NaN where missing. Before that, "str"
# means Python objects, and turns a missing value into the word "nan".
TEXT = _arrow_text()


def from_arrow(strings: pa.Array) -> pd.Index:
    """Returns Arrow's strings as an index, without making a Python object for each."""
    return pd.Index(TEXT.__from_arrow__(strings))


def is_text(values: pd.Index) -> bool:
    """Tells whether all values that are not missing are strings, however they are held."""
    return pd.api.types.infer_dtype(values, skipna=True) == "string"


def with_usual_text(table: pd.DataFrame) -> pd.DataFrame:
    """Returns the table with its text in the type that is usual in this version of pandas."""
    if pd.Index(["text"]).dtype != object:
        return table
    table = table.astype({name: object for name, dtype in table.dtypes.items() if dtype == TEXT})
    return table.set_axis(table.index.astype(object)) if table.index.dtype == TEXT else table


def as_text(values: Any) -> pd.Index:
    """Returns any values as text. Missing ones become empty."""
    return pd.Index(values, tupleize_cols=False).astype(TEXT).fillna("")


def _is_ascii(words: pd.Index) -> bool:
    return pc.all(pc.string_is_ascii(pa.array(words, pa.large_string())), min_count=0).as_py()


def trimmed(words: pd.Index) -> pd.Index:
    """Removes differences that nobody can see, such as outer spaces and two spellings of é."""
    if not _is_ascii(words):
        words = words.str.replace("[\u00a0\u202f]", " ", regex=True)
        words = words.str.replace("[\ufeff\u200b]", "", regex=True).str.normalize("NFC")
    return words.str.strip()


def plain_digits(words: pd.Index) -> pd.Index:
    """Rewrites numbers that were typed in the full-width digits of East Asian keyboards."""
    if _is_ascii(words):
        return words
    return words.where(~words.str.fullmatch("[-0-9.０-９．－]+"), words.str.normalize("NFKC"))


def plain_integers(words: pd.Index) -> pd.Index:
    """Undoes what a spreadsheet does to whole numbers. Leading zeros stay: 007 is not 7."""
    words = plain_digits(words)
    if not words.str.contains("[.,+]").any():
        return words
    words = words.str.replace(_ZERO_DECIMALS, r"\1", regex=True)
    if (scientific := words.str.fullmatch(_EXPONENT)).any():
        spelt = words.to_numpy(dtype=object, copy=True)
        for position in np.flatnonzero(scientific):
            number = Decimal(spelt[position].replace(",", "."))
            if number == int(number):
                spelt[position] = str(int(number))
        words = as_text(spelt)
    return words


def locate(labels: Any, ids: Any) -> np.ndarray:
    """Returns the position of each label among the ids, or -1. An exact match comes first."""

    def positions(wanted: pd.Index, known: pd.Index) -> np.ndarray:
        found = pc.index_in(pa.array(wanted), value_set=pa.array(known)).fill_null(-1)
        return np.where(wanted == "", -1, found.to_numpy())

    labels, ids = as_text(labels), as_text(ids)
    found = positions(labels, ids)
    if (lost := found < 0).any():
        found[lost] = positions(plain_integers(trimmed(labels[lost])), plain_integers(trimmed(ids)))
    return found


def count_found(positions: np.ndarray) -> int:
    """Returns how many different ids `locate` has found."""
    return len(pd.unique(positions[positions >= 0]))


def without_prefix(ids: pd.Index) -> pd.Index:
    """Turns id01, id02, … into 1, 2, …, if all ids are the same word and a number."""
    words = as_text(ids)
    if not words.str.fullmatch(r"\D+[0-9]+").all():
        return ids
    if words.str.replace(r"[0-9]+$", "", regex=True).nunique() > 1:
        return ids
    return words.str.replace(r"^\D+0*([0-9]+)$", r"\1", regex=True)


def by_digits(name: str) -> list[str]:
    """Returns a key by which p2 sorts before p10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.findall(r"\d+|\D+", name)]


def sorted_levels(values: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Returns each value's place among the levels, or -1, and the levels in R's order."""
    codes, levels = pd.factorize(values, sort=True)
    if isinstance(values.dtype, pd.CategoricalDtype) or not is_text(levels):
        return codes, levels
    keys = list(map(text_order, levels))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return np.append(np.argsort(order), -1)[codes], levels[order]


def python_ids(values: Any) -> pd.Index:
    """Keeps ids that are whole numbers or strings as they are, and turns others into text."""

    def plain(value: Any) -> int | str:
        whole = isinstance(value, float | np.floating) and float(value).is_integer()
        if whole or (isinstance(value, int | np.integer) and not isinstance(value, bool)):
            return int(value)
        return str(value)

    ids = pd.Index(values, tupleize_cols=False)
    if ids.dtype == np.int64 or ids.dtype == TEXT:
        return ids
    return pd.Index([plain(value) for value in ids])


def numbered(count: int) -> pd.Index:
    """Returns the ids 1, 2, … of a format that has none."""
    return from_arrow(pa.array(np.arange(1, count + 1)).cast(pa.large_string()))


def require_distinct(ids: pd.Index, where: str) -> None:
    if ids.has_duplicates:
        repeated = examples(ids[ids.duplicated()].unique())
        raise LergmError(f"Each node needs an id of its own, but {where} repeat {repeated}.")


def name_nodes(ids: pd.Index, names: Sequence[str], notes: list[str]) -> tuple[pd.Index, bool]:
    """Returns the names and True if they tell all nodes apart, or else the ids and False."""
    labels = trimmed(as_text(names))
    if labels.is_unique and (labels != "").all():
        return labels, True
    if (labels != "").any():
        notes.append("Some labels are missing or repeated, so the nodes keep their numbers as ids.")
    return ids, False


def examples(values: Iterable[Any], most: int = 3) -> str:
    """Returns the first few values, quoted and shortened for a message."""
    texts = [str(value) for value in islice(values, most + 1)]
    shown = [f"'{text if len(text) <= 40 else text[:40] + '…'}'" for text in texts[:most]]
    return ", ".join(shown) + (", …" if len(texts) > most else "")
