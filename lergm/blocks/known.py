"""Blocks that the user already knows, which skip Step 1."""

from typing import Any

import numpy as np
import pandas as pd

from lergm.blocks.labels import as_series, encode
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, counted
from lergm.network import Network


def known_blocks(net: Network, blocks: Any) -> Blocks:
    """Makes blocks from the name of a node attribute, one label per node, or `Blocks`.

    A Series or dict indexed by the nodes' ids is joined by id. Other labels go by position.
    """
    source = f"The attribute '{blocks}'" if isinstance(blocks, str) else "The list of blocks"
    labels = net.attribute(blocks) if isinstance(blocks, str) else as_series(blocks)
    if len(labels) != net.n_nodes:
        raise LergmError(
            f"There {'is' if len(labels) == 1 else 'are'} {counted(len(labels), 'block label')} "
            f"for {counted(net.n_nodes, 'node')}. Give one label per node."
        )
    if isinstance(blocks, Blocks):
        return blocks
    codes, names = encode(_in_node_order(labels, net.nodes.index))
    if missing := int((codes < 0).sum()):
        raise LergmError(
            f"{source} has no value for {counted(missing, 'node')}, such as "
            f"'{net.nodes.index[np.argmin(codes)]}'. Give every node a block, or drop those nodes."
        )
    return Blocks(codes.astype(np.int32), names=tuple(map(str, names)))


def _in_node_order(labels: pd.Series, ids: pd.Index) -> pd.Series:
    if labels.index.equals(ids) or labels.index.equals(pd.RangeIndex(len(ids))):
        return labels
    for given, wanted in ((labels.index, ids), (labels.index.astype(str), ids.astype(str))):
        if given.is_unique and (positions := given.get_indexer(wanted)).min() >= 0:
            return labels.iloc[positions]
    raise LergmError(
        "The block labels are indexed by something other than the nodes' ids. "
        "Index them by id, or give a plain list in the order of the nodes."
    )
