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
_PLAIN, _EXPONENT = r"[-+]?[0-9]*", r"(?:[eE][-+]?[0-9]+)?"
_COMMA_GROUPS = r"[-+]?[1-9][0-9]{0,2}(?:(?:,[0-9]{2})*,[0-9]{3})+"  # also as in India: 1,25,000
_SPACED_GROUPS = r"[-+]?[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?"
_TICKS = [*"x×✓✔☑☒√*+●y", "yes", "ja", "oui", "si", "sí", "checked", "selected", "on"]
_NO_TICKS = [*"☐○n-–.", "no", "nein", "non", "unchecked", "not selected", "off"]
_POINT_GROUPS = r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
# Each choice is in brackets, since pandas 2.2 anchors only the outer ends of a bare one.
_WITH_POINT = rf"(?:{_COMMA_GROUPS}(?:\.[0-9]*)?|{_PLAIN}\.[0-9]*{_EXPONENT})"
_WITH_COMMA = rf"(?:{_POINT_GROUPS}(?:,[0-9]*)?|{_PLAIN},[0-9]*{_EXPONENT})"
# Leading zeros, or more digits than a float holds, make a code rather than a quantity.
_CODE = r"(?:0[0-9]+|[0-9]{16,})"
_MISSING_TEXT = ["", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "#N/A", "NULL"]
_MISSING_NUMBER = ["", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", ".", "-", "–", "?"]
SPREADSHEET_ERROR = r"#(?:N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)"


def decimal_mark(words: pd.Index) -> str | None:
    """The decimal mark that these numbers show, if they agree. 1,200 alone shows nothing."""
    marked = words[words.str.contains("[.,]")]
    by_point = marked.str.fullmatch(_WITH_POINT)
    by_comma = marked.str.fullmatch(_WITH_COMMA)
    point, comma = (by_point & ~by_comma).any(), (by_comma & ~by_point).any()
    return None if point == comma else "." if point else ","


def to_numbers(words: pd.Index, decimal: str | None = None) -> np.ndarray:
    """The words of one column as numbers; NaN where a word is none.

    The decimal mark is decided for all of them together. If nothing tells, both marks are decimal.
    """
    words = plain_digits(words.str.replace("−", "-"))
    if (spaced := words.str.fullmatch(_SPACED_GROUPS)).any():
        words = words.where(~spaced, words.str.replace("[ '’]", "", regex=True))
    if decimal == "," or words.str.contains(r",|\..*\.").any():
        decimal = decimal or decimal_mark(words)
        commas = words.str.fullmatch(_COMMA_GROUPS + r"(?:\.[0-9]*)?")
        points = words.str.fullmatch(_POINT_GROUPS + "(?:,[0-9]*)?")
        if decimal != ".":
            commas &= words.str.contains(",.*[.,]")
        if decimal != ",":
            points &= words.str.contains(r"\..*[.,]")
        words = words.where(~commas, words.str.replace(",", ""))
        words = words.where(~points, words.str.replace(".", "")).str.replace(",", ".")
    return (
        words.where(words.str.fullmatch(_NUMBER))
        .astype("float64[pyarrow]")
        .to_numpy(dtype=float, na_value=np.nan, copy=True)
    )


def unclear_numbers(words: pd.Index, mark: str) -> pd.Index:
    """Those such as 1,200, if nothing else in their column tells decimals from thousands."""
    unclear = words[words.str.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}")]
    return unclear if len(unclear) and decimal_mark(words) is None else unclear[:0]


def to_weights(words: pd.Index, decimal: str | None = None) -> np.ndarray:
    """Like `to_numbers`, and TRUE and FALSE count as 1 and 0."""
    numbers, lower = to_numbers(words, decimal), words.str.lower()
    numbers[lower == "true"], numbers[lower == "false"] = 1, 0
    return numbers


def tick_values(words: pd.Index) -> np.ndarray:
    """1 for a tick or a yes, 0 for a no, and NaN for any other word."""
    lower = words.str.lower()
    return np.where(lower.isin(_TICKS), 1, np.where(lower.isin(_NO_TICKS), 0, np.nan))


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


def typed_table(
    table: pd.DataFrame, notes: list[str], decimal_comma: bool = False, decimal: str | None = None
) -> pd.DataFrame:
    """A table of text with numbers where a whole column is numbers, and NaN where missing."""
    columns = {
        name: _typed(as_text(column), str(name), notes, decimal_comma, decimal)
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


def _typed(
    column: pd.Index, name: str, notes: list[str], decimal_comma: bool, decimal: str | None
) -> Any:
    codes, words = column.factorize()
    words = trimmed(words)
    numbers, missing = to_numbers(words, decimal), is_missing_number(words)
    is_number = ~np.isnan(numbers)
    if is_number.any() and not words.str.fullmatch(_CODE).any():
        strays = ~is_number & ~missing
        if not decimal and not decimal_comma and len(unclear := unclear_numbers(words, ",")):
            notes.append(
                f"Kept '{name}' as text, because the comma in {examples(unclear)} may mark "
                "decimals or thousands. Choose the decimal mark (`decimal=','`)."
            )
        elif not strays.any():
            if not decimal and decimal_comma and len(unclear := unclear_numbers(words, ".,")):
                notes.append(
                    f"Took {examples(unclear)} in '{name}' to have decimals. If that marks "
                    "thousands, choose the other decimal mark (`decimal=…`)."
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
