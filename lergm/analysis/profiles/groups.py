"""Sets known groups beside the blocks that were found."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.profiles.makeup import single_values
from lergm.analysis.profiles.names import block_names
from lergm.blocks.agreement import Agreement, agreement
from lergm.blocks.result import Blocks
from lergm.network import Network

STATUSES = ("recovered", "merged", "split")


@dataclass(frozen=True, eq=False)
class Groups:
    """The values of one attribute. Nodes that have none are left out of `network`."""

    network: Network
    attribute: str
    partition: Blocks
    """The groups; its labels are row numbers of `agreement.groups`."""
    found: np.ndarray
    """The name of each node's block."""
    agreement: Agreement

    @classmethod
    def of(cls, net: Network, blocks: Blocks, attribute: str) -> "Groups":
        found = np.array(block_names(blocks), object)[blocks.labels]
        values = single_values(net.attribute(attribute))
        result = agreement(found, values.to_numpy())
        labels = result.groups.index.get_indexer(values)
        if not (known := labels >= 0).all():
            net = net.subnetwork(known)
        partition = Blocks(labels[known], names=tuple(map(str, result.groups.index)))
        return cls(net, attribute, partition, found[known], result)

    @property
    def node_status(self) -> pd.Series:
        """Says for each node whether its group was recovered, merged or split."""
        status = self.agreement.groups["status"].to_numpy()[self.partition.labels]
        return pd.Series(pd.Categorical(status, STATUSES, ordered=True), name="Outcome")

    def with_its_block(self, label: int) -> Network:
        """A group's nodes and all others in the block that holds most of them.

        The attributes `group` and `block` list this group and that block first.
        """
        names = np.array(self.partition.names, object)[self.partition.labels]
        main = self.agreement.groups["block"].iloc[label]
        keep = (self.partition.labels == label) | (self.found == main)
        part, own = self.network.subnetwork(keep), self.partition.names[label]
        columns = {"group": _led_by(own, names[keep]), "block": _led_by(main, self.found[keep])}
        return Network(part.edges, pd.DataFrame(columns, part.nodes.index), part.directed)


def _led_by(first: Any, values: np.ndarray) -> pd.Categorical:
    others = pd.Series(values).value_counts().index.drop(first)
    return pd.Categorical(values, [first, *others], ordered=True)
