"""Sets a fit to the Amazon network beside the true categories and the published results."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from lergm.analysis.result import Fit
from lergm.blocks.agreement import agreement, yule_phi
from lergm.blocks.result import Blocks
from lergm.network import Network
from lergm.network.description import component_labels

TRUTH = "category"
STATUSES = ("recovered", "merged", "split")


@dataclass(frozen=True, eq=False)
class Recovery:
    """How well the blocks that were found match the categories."""

    phi: float
    components_phi: float
    """What is reached with no model at all, by calling each connected component a block."""
    table: pd.DataFrame
    """`Agreement.groups`: one row per category."""
    categories: Blocks
    """The true partition; its labels are row numbers of `table`."""

    @property
    def product_status(self) -> pd.Series:
        """The fate of each product's category."""
        status = self.table["status"].to_numpy()[self.categories.labels]
        return pd.Series(pd.Categorical(status, STATUSES, ordered=True), name="Outcome")

    @property
    def exact(self) -> int:
        """The number of categories that are a block, product for product."""
        return int((self.table[["share", "purity"]] == 1).all(axis=1).sum())


class Ties(NamedTuple):
    """Counts that explain why estimates differ from the published ones."""

    between_categories: int
    between_blocks: int
    implied_between: float
    """The ties between blocks that the published parameter would give on average."""
    above_cutoff: int
    """Products with more ties than the published model's degree term counts."""


def recovery(net: Network, blocks: Blocks) -> Recovery:
    truth = net.attribute(TRUTH)
    result = agreement(blocks.labels, truth)
    names = result.groups.index
    categories = Blocks(names.get_indexer(truth), names=tuple(map(str, names)))
    return Recovery(result.phi, yule_phi(component_labels(net), truth), result.groups, categories)


def products(net: Network, blocks: Blocks, category: Any) -> Network:
    """A category's products and all others in the block that holds most of them.

    The attributes `category` and `block` list this category and that block first.
    """
    truth = net.attribute(TRUTH).to_numpy()
    inside = truth == category
    main = np.bincount(blocks.labels[inside]).argmax()
    keep = inside | (blocks.labels == main)
    part = net.subnetwork(keep)
    columns = {TRUTH: _led_by(category, truth[keep]), "block": _led_by(main, blocks.labels[keep])}
    return Network(part.edges, pd.DataFrame(columns, part.nodes.index))


def _led_by(first: Any, values: np.ndarray) -> pd.Categorical:
    return pd.Categorical(values, [first, *np.setdiff1d(values, [first])], ordered=True)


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
    pairs_between = net.n_dyads - (blocks.sizes * (blocks.sizes - 1) // 2).sum()
    return Ties(
        int((category_ends[:, 0] != category_ends[:, 1]).sum()),
        int((block_ends[:, 0] != block_ends[:, 1]).sum()),
        float(pairs_between * expit(published_between * np.log(net.n_nodes))),
        int((np.bincount(net.edges.ravel()) > cutoff).sum()),
    )
