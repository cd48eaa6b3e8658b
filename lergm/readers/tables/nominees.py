"""What people write where they are asked for names: several at once, or nobody."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lergm.network.assembly.labels import locate, plain_integers
from lergm.network.assembly.text_types import from_arrow
from lergm.readers.tables.values import is_missing_number

LIST_MARK = r"[,;|\n]"
_NOBODY = r"nobody|no ?one|n\.?a\.?|--+|0+|-[0-9]+|9?9?9[789]|9?9?(?:88|77)|\[\]"
# From the surest to the least sure. A comma may be part of a name, as in "Lee, Ann; Li, Bo".
_SPLITS = (r"[;|\n]", LIST_MARK, rf"{LIST_MARK}|\s(?:and|&|/|\+)\s", rf"{LIST_MARK}|\s")
_LIST_SYNTAX = r"^(?:c?\(|[\[{])(.*)[)\]}]$"  # as Python and R print lists


def means_nobody(words: pd.Index, ids: pd.Index) -> np.ndarray:
    """Per word, whether it is blank, NA, 0 or a code such as -99, and is none of the `ids`."""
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
    """The cell that each name stands in, and the names: split so that most of them are `ids`."""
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
