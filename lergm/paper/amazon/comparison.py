"""Sets a fit to the Amazon network beside the true categories and the published results."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from lergm.analysis.result import Fit
from lergm.blocks.agreement import yule_phi
from lergm.blocks.result import Blocks
from lergm.network import Network
from lergm.network.description import component_labels

TRUTH = "category"


class Ties(NamedTuple):
    """Counts that explain why estimates differ from the published ones."""

    between_categories: int
    between_blocks: int
    implied_between: float
    """The ties between blocks that the published parameter would give on average."""
    above_cutoff: int
    """Products with more ties than the published model's degree term counts."""


def components_phi(net: Network) -> float:
    """What is reached with no model at all, by calling each connected component a block."""
    return yule_phi(component_labels(net), net.attribute(TRUTH))


def beside_published(fit: Fit, within: pd.DataFrame, between: pd.DataFrame) -> pd.DataFrame:
    """Our estimates and standard errors with the published ones, which are in the same order."""
    ours = pd.concat([fit.within, fit.between.add_prefix("between: ", axis=0)])
    published = pd.concat([within, between]).set_axis(ours.index).add_prefix("published_")
    table = ours[["estimate", "se"]].join(published).rename_axis("term")
    return table.assign(converged=bool(fit.converged))


def count_ties(net: Network, blocks: Blocks, published_between: float, cutoff: int) -> Ties:
    """`published_between` is the size-scaled edge parameter, which multiplies log n."""
    category_ends = net.attribute(TRUTH).to_numpy()[net.edges]
    block_ends = blocks.labels[net.edges]
    pairs_between = net.possible.between(blocks.labels)
    return Ties(
        int((category_ends[:, 0] != category_ends[:, 1]).sum()),
        int((block_ends[:, 0] != block_ends[:, 1]).sum()),
        float(pairs_between * expit(published_between * np.log(net.n_nodes))),
        int((np.bincount(net.edges.ravel()) > cutoff).sum()),
    )
