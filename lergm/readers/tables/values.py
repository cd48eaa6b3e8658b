"""Interprets the words in cells as numbers, missing values, ticks and lists of names."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lergm.errors import LergmError, counted
from lergm.network.assembly.columns import distinct_names, named_ids
from lergm.network.assembly.labels import (
    as_text,
    examples,
    from_arrow,
    locate,
    plain_digits,
    plain_integers,
    trimmed,
)

Levels = Mapping[str, Mapping[str, str]]
"""For some columns, the values that the file declares, in order, and how it displays each."""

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
LIST_MARK = r"[,;|\n]"
NO_ANSWER = (
    r"(?:was |is )?(?:absent|away|sick|ill|missing|refused|refusal|declined|withdrawn|left school"
    r"|no (?:answer|response|consent|data)|not (?:present|answered|there)"
    r"|did not (?:answer|respond)|abwesend|krank|fehlt|ausente|absente|afwezig|ziek|assente)"
)
_NOBODY = rf"{NO_ANSWER}|nobody|no ?one|n\.?a\.?|--+|0+|-[0-9]+|9?9?9[789]|9?9?(?:88|77)|\[\]"
# From the surest to the least sure. A comma may be part of a name, as in "Lee, Ann; Li, Bo".
_SPLITS = (r"[;|\n]", LIST_MARK, rf"{LIST_MARK}|\s(?:and|&|/|\+)\s", rf"{LIST_MARK}|\s")
_LIST_SYNTAX = r"^(?:c?\(|[\[{])(.*)[)\]}]$"  # as Python and R print lists


def decimal_mark(words: pd.Index) -> str | None:
    """Returns the decimal mark that these numbers agree on, if any. 1,200 alone shows none."""
    marked = words[words.str.contains("[.,]")]
    by_point = marked.str.fullmatch(_WITH_POINT)
    by_comma = marked.str.fullmatch(_WITH_COMMA)
    point, comma = (by_point & ~by_comma).any(), (by_comma & ~by_point).any()
    return None if point == comma else "." if point else ","


def to_numbers(words: pd.Index, decimal: str | None = None) -> np.ndarray:
    """Returns the words of one column as numbers, with NaN for any other word.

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
    """Returns numbers such as 1,200, if nothing in their column tells decimals from thousands."""
    unclear = words[words.str.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}")]
    return unclear if len(unclear) and decimal_mark(words) is None else unclear[:0]


def to_weights(words: pd.Index, decimal: str | None = None) -> np.ndarray:
    """Does what `to_numbers` does, and counts TRUE and FALSE as 1 and 0."""
    numbers, lower = to_numbers(words, decimal), words.str.lower()
    numbers[lower == "true"], numbers[lower == "false"] = 1, 0
    return numbers


def tick_values(words: pd.Index) -> np.ndarray:
    """Returns 1 for a tick or a yes, 0 for a no, and NaN for any other word."""
    lower = words.str.lower()
    return np.where(lower.isin(_TICKS), 1, np.where(lower.isin(_NO_TICKS), 0, np.nan))


def is_missing_number(words: pd.Index) -> np.ndarray:
    return words.str.lower().isin(_MISSING_NUMBER) | words.str.fullmatch(SPREADSHEET_ERROR)


def read_weight(word: str, line: int) -> float:
    """Reads one weight of a format that is parsed by lines. A missing one gives NaN."""
    try:
        return float(word.replace(",", "."))
    except ValueError:
        if word.strip().lower() in _MISSING_NUMBER:
            return math.nan
        raise LergmError(f"Line {line} has {examples([word])} where a number belongs.") from None


def typed_table(
    table: pd.DataFrame,
    notes: list[str],
    decimal_comma: bool = False,
    decimal: str | None = None,
    levels: Levels | None = None,
) -> pd.DataFrame:
    """Turns the columns of text that hold only numbers into numbers, with NaN where missing.

    A column whose values all have `levels` becomes a category, with those in their order.
    """
    columns = {}
    for name, column in table.items():
        words, known = as_text(column), (levels or {}).get(str(name), {})
        numbers = to_numbers(as_text(list(known.values())))
        is_counted = not np.isnan(numbers).any() and (np.diff(numbers) > 0).all()
        if known and words.isin([*known, ""]).all():
            shown = with_labels(pd.Categorical(words.where(words != "")), known)
            if not is_counted:
                columns[name] = shown
                continue
            words = as_text(shown.astype(object))
        columns[name] = _typed(words, str(name), notes, decimal_comma, decimal)
    return pd.DataFrame(columns, index=table.index)


def with_labels(column: pd.Categorical, labels: Mapping[str, str] | None) -> pd.Categorical:
    """Shows codes by their labels, in the order of the labels. Namesakes stay apart."""
    if not labels:
        return column
    used = [code for code in labels if code in column.categories]
    used += [code for code in column.categories if code not in labels]
    names = distinct_names(labels.get(code, code) for code in used)
    return column.reorder_categories(used).rename_categories(names)


def attribute_table(
    ids: pd.Index, rows: Sequence[Mapping[str, Any]], notes: list[str]
) -> pd.DataFrame:
    """Returns the node table of a format that lists each node's attributes as text."""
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


def means_nobody(words: pd.Index, ids: pd.Index) -> np.ndarray:
    """Tells for each word whether it is blank, NA, 0 or a code such as -99, and none of `ids`."""
    nobody = np.array(is_missing_number(words) | words.str.lower().str.fullmatch(f"(?:{_NOBODY})"))
    if nobody.any():
        found = words[nobody]
        # 99 is somebody where the ids run that far.
        codes = found.str.fullmatch("[1-9][0-9]+")
        if codes.any() and len(numbers := ids[ids.str.fullmatch("[0-9]{1,15}")].astype(np.int64)):
            values = found.where(codes, "0").astype(np.int64)
            codes &= (values > numbers.min() - 3) & (values < numbers.max() + 3)
        else:
            codes = np.zeros(len(found), bool)
        nobody[nobody] = (locate(found, ids) < 0) & ~codes
    return nobody


def split_cells(cells: pd.Index, ids: pd.Index) -> tuple[np.ndarray, pd.Index]:
    """Splits cells so that most names are `ids`. Returns each name's cell, and the names."""
    whole = locate(cells, ids) >= 0
    best, fewest = (np.arange(len(cells)), cells), int((~whole & ~means_nobody(cells, ids)).sum())
    if not fewest:
        return best
    bare = cells.str.replace(_LIST_SYNTAX, r"\1", regex=True)
    lower, most = ids.str.lower(), int(whole.sum())
    for pattern in _SPLITS:
        pieces = pc.split_pattern_regex(pa.array(bare[~whole], pa.large_string()), pattern)
        cell = np.flatnonzero(~whole)[pc.list_parent_indices(pieces).to_numpy()]
        names = plain_integers(from_arrow(pieces.flatten()).str.strip(" \t\r'\""))
        known = int(whole.sum() + (locate(names.str.lower(), lower) >= 0).sum())
        if known > most:
            cell, names = np.r_[np.flatnonzero(whole), cell], cells[whole].append(names)
            order = np.argsort(cell, kind="stable")
            order = order[names[order] != ""]
            best, most = (cell[order], names[order]), known
    return best
