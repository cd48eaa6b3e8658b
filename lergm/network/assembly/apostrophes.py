"""Adds and removes the apostrophe that keeps a spreadsheet from running a cell as a formula."""

import re

import numpy as np
import pandas as pd

from lergm.network.assembly.labels import as_text, count_found, examples, locate

# Text that has apostrophes of its own before the sign gets one more, or the ids @a and '@a would
# be written alike.
_NEEDS_ONE = re.compile(r"[\s']*[-=+@＝＋－＠]|'*[\t\r\n]")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+\.?\d*")


def guarded(text: str) -> str:
    """Returns the text with an apostrophe in front if it could start a formula."""
    return f"'{text}" if _NEEDS_ONE.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    """Removes the apostrophe that `guarded` adds."""
    return text[1:] if text.startswith("'") and _NEEDS_ONE.match(text, 1) else text


def without_guards(
    words: pd.Index, known: list[pd.Index], notes: list[str], exported: bool = False
) -> pd.Index:
    """Returns a node table's words without the apostrophes of `guarded`, if it has them.

    An id may really begin with an apostrophe, so the `known` ids decide: the reading that finds
    more of them wins. A draw leaves the words alone, unless the table looks `exported` by lergm.
    """
    marked = words.str.startswith("'")
    if not marked.any():
        return words
    spelt = words.to_numpy(dtype=object, copy=True)
    spelt[marked] = [unguarded(word) for word in spelt[marked]]
    restored = as_text(spelt)
    before, after = max(
        ((locate(words, ids), locate(restored, ids)) for ids in known),
        key=lambda readings: max(map(count_found, readings)),
    )
    # A word that is the only one to name some node was never guarded.
    restored = restored.where((before < 0) | np.isin(before, after), words)
    changed = restored != words
    if not changed.any() or count_found(after) - count_found(before) < (0 if exported else 1):
        return words
    notes.append(
        f"Read {examples(restored[changed].unique())} in the node table without the apostrophe "
        "that keeps a spreadsheet from running such text as a formula."
    )
    return restored
