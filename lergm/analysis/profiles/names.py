"""What blocks and nodes are called."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.profiles.makeup import single_values
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, counted

NAME_COLUMNS = {"name", "label", "title", "vertex.names"}


def block_names(blocks: Blocks) -> list[str]:
    """Returns each block's name if it has one, or else its label."""
    return [str(name) for name in blocks.names or range(blocks.k)]


def with_block_names(table: pd.DataFrame, blocks: Blocks) -> pd.DataFrame:
    """Returns a table whose columns `block` and `other` hold any names in place of the labels."""
    if not blocks.names:
        return table
    names = np.array(blocks.names, object)
    return table.assign(**{c: names[table[c]] for c in ("block", "other") if c in table})


def node_names(nodes: pd.DataFrame) -> pd.Series:
    """Returns each node's name if the table has a column of names, or else its id."""
    ids = nodes.index.astype(str).to_series(nodes.index)
    for column, names in nodes.items():
        if str(column).lower() in NAME_COLUMNS:
            return single_values(names).astype(str).where(names.notna(), ids)
    return ids


def block_label(blocks: Blocks, block: int | str) -> int:
    """Returns the label of a block, which is given by its label or, as text, by its name."""
    if isinstance(block, str) and block in (names := block_names(blocks)):
        return names.index(block)
    if isinstance(block, int | np.integer) and 0 <= block < blocks.k:
        return int(block)
    raise LergmError(f"There is no block {block!r}. Labels run from 0 to {blocks.k - 1}.")


def named(blocks: Blocks, names: Mapping[Any, str] | Sequence[str]) -> Blocks:
    """Returns the blocks with new names: a list of all, or some by their label or present name."""
    if isinstance(names, Mapping | pd.Series):
        changes = {block_label(blocks, block): name for block, name in names.items()}
    elif pd.api.types.is_list_like(names, allow_sets=False) and len(names) == blocks.k:
        changes = dict(enumerate(names))
    else:
        raise LergmError(
            f"Give a list of {counted(blocks.k, 'name')}, one for each block, "
            "or a dictionary such as {0: 'Chess club'}."
        )
    called = block_names(blocks)
    for label, name in changes.items():
        if not isinstance(name, str) or not name.strip():
            raise LergmError(f"The name of block {called[label]} must be some text, not {name!r}.")
        called[label] = " ".join(name.split())
    if len(repeated := pd.Index(called)[pd.Index(called).duplicated()]):
        raise LergmError(f"Two blocks would be called '{repeated[0]}'. Give each its own name.")
    only_labels = blocks.method != "known" and called == list(map(str, range(blocks.k)))
    return replace(blocks, names=() if only_labels else tuple(called))
