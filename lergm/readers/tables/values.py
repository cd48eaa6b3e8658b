"""From words to numbers, missing values and attribute columns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import named_ids
from lergm.network.assembly.labels import as_text, examples, plain_digits, trimmed

_NUMBER = r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_COMMA_GROUPS = r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+"
_POINT_GROUPS = r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
# Leading zeros, or more digits than a float holds, make a code rather than a quantity.
_CODE = r"(?:0[0-9]+|[0-9]{16,})"  # pandas 2.2 anchors only the outer ends of a bare choice
_MISSING_TEXT = ["", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "#N/A", "NULL"]
_MISSING_NUMBER = ["", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", ".", "-", "–", "?"]
SPREADSHEET_ERROR = r"#(?:N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)"


def to_numbers(words: pd.Index) -> np.ndarray:
    """Each word as a number, with a decimal point or comma; NaN where it is not one."""
    words = plain_digits(words.str.replace("−", "-"))
    if words.str.contains(",", regex=False).any():
        commas = words.str.fullmatch(_COMMA_GROUPS + r"(?:\.[0-9]+|,[0-9]{3})")
        points = words.str.fullmatch(_POINT_GROUPS + ",[0-9]+")
        words = words.where(~commas, words.str.replace(",", ""))
        words = words.where(~points, words.str.replace(".", "")).str.replace(",", ".")
    return (
        words.where(words.str.fullmatch(_NUMBER))
        .astype("float64[pyarrow]")
        .to_numpy(dtype=float, na_value=np.nan, copy=True)
    )


def to_weights(words: pd.Index) -> np.ndarray:
    """Like `to_numbers`, and TRUE and FALSE count as 1 and 0."""
    numbers, lower = to_numbers(words), words.str.lower()
    numbers[lower == "true"], numbers[lower == "false"] = 1, 0
    return numbers


def is_missing_number(words: pd.Index) -> np.ndarray:
    return words.str.lower().isin(_MISSING_NUMBER) | words.str.fullmatch(SPREADSHEET_ERROR)


def read_weight(word: str, line: int) -> float:
    """One weight of a format that is parsed line by line; NaN if it is marked as missing."""
    try:
        return float(word.replace(",", "."))
    except ValueError:
        if word.strip().lower() in _MISSING_NUMBER:
            return math.nan
        raise LergmError(f"Line {line} has {examples([word])} where a number belongs.") from None


def typed_table(table: pd.DataFrame, notes: list[str], decimal_comma: bool = False) -> pd.DataFrame:
    """A table of text with numbers where a whole column is numbers, and NaN where missing."""
    columns = {
        name: _typed(as_text(column), str(name), notes, decimal_comma)
        for name, column in table.items()
    }
    return pd.DataFrame(columns, index=table.index)


def attribute_table(
    ids: pd.Index, rows: Sequence[Mapping[str, Any]], notes: list[str]
) -> pd.DataFrame:
    """The node table of a format that lists each node's attributes as text."""
    names = {name for row in rows for name in row}
    if len(names) * len(rows) > 1_000_000 + 100 * sum(map(len, rows)):
        raise LergmError(f"The nodes have {len(names):,} attributes, nearly all of them empty.")
    return typed_table(pd.DataFrame(rows, index=ids, dtype=object), notes)


def _typed(column: pd.Index, name: str, notes: list[str], decimal_comma: bool) -> Any:
    codes, words = column.factorize()
    words = trimmed(words)
    numbers, missing = to_numbers(words), is_missing_number(words)
    is_number = ~np.isnan(numbers)
    if is_number.any() and not words.str.fullmatch(_CODE).any():
        with_comma = words[words.str.contains(",", regex=False)]
        unclear = (
            len(with_comma) and with_comma.str.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}").all()
        )
        strays = ~is_number & ~missing
        if unclear and not decimal_comma:
            notes.append(
                f"Kept '{name}' as text, because the comma in {examples(with_comma)} may mark "
                "decimals or thousands. Save the column without it to use it as a number."
            )
        elif not strays.any():
            with_point = words[is_number & words.str.contains(".", regex=False)]
            if decimal_comma and len(with_point) and with_point.str.fullmatch(_POINT_GROUPS).all():
                notes.append(
                    f"Took the point in '{name}' ({examples(with_point)}) to mark decimals. If it "
                    "marks thousands, save the column without it."
                )
            whole = is_number.all() and (np.abs(numbers) < 2**53).all() and not (numbers % 1).any()
            return (numbers.astype(np.int64) if whole else numbers)[codes]
        elif (count := int(strays[codes].sum())) <= is_number[codes].sum() / 4:
            notes.append(
                f"Kept '{name}' as text, because of {counted(count, 'value')} other than numbers "
                f"({examples(words[strays])})."
            )
    missing = words.isin(_MISSING_TEXT)
    # NA is a value among names, and among codes such as EU and US.
    others = words[~missing]
    if named_ids([name]) or (len(others) and others.str.fullmatch("[A-Z]{2}").all()):
        missing = words == ""
    return words.where(~missing).take(codes).array
