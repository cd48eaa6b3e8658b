"""Which colour and name each node and block is drawn with."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.profiles.makeup import is_quantity, single_values
from lergm.analysis.profiles.names import block_names
from lergm.blocks.result import Blocks
from lergm.errors import LergmError
from lergm.network import Network
from lergm.plots.style import GREY, PALETTE, RAMP

MISSING = "(missing)"


class Colouring(NamedTuple):
    """Nodes sorted into classes, each with a name and a colour."""

    title: str
    classes: np.ndarray
    names: Sequence[str]
    colours: Sequence[str]

    def among(self, keep: np.ndarray) -> "Colouring":
        """Returns the colouring of these nodes alone. Their classes keep their colours."""
        present, classes = np.unique(self.classes[keep], return_inverse=True)
        names, colours = ([each[at] for at in present] for each in (self.names, self.colours))
        return Colouring(self.title, classes, names, colours)


def as_blocks(net: Network, blocks: Any) -> Blocks:
    """Returns `Blocks`, given `Blocks`, the name of an attribute, or one label per node."""
    if not isinstance(blocks, Blocks):
        labels, names = _levels(_per_node(net, blocks))
        blocks = Blocks(labels, names=tuple(names))
    if len(blocks.labels) != net.n_nodes:
        raise LergmError(
            f"These blocks are for {len(blocks.labels):,} nodes, but the network has "
            f"{net.n_nodes:,}. Use the network that they were found in."
        )
    return blocks


def block_colours(blocks: Blocks) -> list[str]:
    """Returns the colour of each block, which is the same in every figure."""
    return _cycled(PALETTE, blocks.k)


def by_block(blocks: Blocks, title: str) -> pd.Series:
    """Returns each node's block, as values to colour by that get the blocks' own colours."""
    names = pd.Index(block_names(blocks))
    return pd.Series(pd.Categorical(names[blocks.labels], names.unique(), True), name=title)


def colouring(net: Network, colour_by: Any, blocks: Blocks) -> Colouring:
    """Colours by an attribute's name or one value per node; by block if `colour_by` is None."""
    if colour_by is None:
        return Colouring("Block", blocks.labels, block_names(blocks), block_colours(blocks))
    values = _per_node(net, colour_by)
    palette: Sequence[str] = PALETTE
    if is_quantity(values):
        values, palette = _ranges(values), RAMP
    classes, names = _levels(values)
    colours = _cycled(palette, len(names))
    if values.isna().any():
        colours[-1] = GREY
    return Colouring("Group" if values.name is None else str(values.name), classes, names, colours)


def _per_node(net: Network, values: Any) -> pd.Series:
    values = net.attribute(values) if isinstance(values, str) else pd.Series(values)
    if len(values) != net.n_nodes:
        raise LergmError(f"Give one value per node: {net.n_nodes:,}, not {len(values):,}.")
    return single_values(values)


def _levels(values: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Returns codes and names, missing values last. Ordered categoricals keep unused levels."""
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        codes, levels = values.cat.codes.to_numpy(np.int64), values.cat.categories
    else:
        codes, levels = pd.factorize(values, sort=True)
    names = [f"{level:.12g}" if isinstance(level, float) else str(level) for level in levels]
    if (codes < 0).any():
        return np.where(codes < 0, len(names), codes), [*names, MISSING]
    return codes, names


def _ranges(values: pd.Series) -> pd.Series:
    """Returns classes of about equal size, named by their smallest and largest values."""
    numbers = values.astype(float).reset_index(drop=True)
    classes = np.ceil(numbers.rank(pct=True) * len(RAMP))
    names = numbers.groupby(classes).agg(lambda part: f"{part.min():.6g} to {part.max():.6g}")
    ranges = pd.Categorical(classes.map(names), names.unique(), ordered=True)
    return pd.Series(ranges, name=values.name)


def _cycled(palette: Sequence[str], count: int) -> list[str]:
    return [palette[index % len(palette)] for index in range(count)]
