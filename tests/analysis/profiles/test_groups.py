from dataclasses import replace

import numpy as np
import pandas as pd

import lergm
from lergm import Blocks, Network
from lergm.analysis.profiles.groups import Groups

# Group 9 is found, 3 and 5 share a block, and 7 is cut in two.
CLUBS = [9, 9, 3, 3, 5, 5, 7, 7, 7, 7]
FOUND = Blocks(np.array([0, 0, 1, 1, 1, 1, 2, 2, 2, 3]))
TIES = np.array([(0, 1), (2, 3), (3, 4), (4, 5), (6, 7), (6, 8), (6, 9)])
NET = Network(TIES, pd.DataFrame({"club": CLUBS}, list("abcdefghij")))


def test_each_node_carries_the_fate_of_its_group():
    groups = Groups.of(NET, FOUND, "club")
    assert groups.node_status.tolist() == ["recovered"] * 2 + ["merged"] * 4 + ["split"] * 4
    assert groups.agreement.groups.index[groups.partition.labels].tolist() == CLUBS


def test_a_group_comes_with_the_rest_of_its_block():
    groups = Groups.of(NET, FOUND, "club")
    merged = groups.with_its_block(groups.partition.names.index("5"))
    assert (merged.nodes.index.tolist(), merged.n_edges) == (list("cdef"), 3)
    assert merged.nodes["group"].cat.categories.tolist() == ["5", "3"]
    split = groups.with_its_block(groups.partition.names.index("7"))
    assert split.nodes["block"].tolist() == list("2223")


def test_nodes_without_a_value_are_left_out():
    net = replace(NET, nodes=NET.nodes.assign(club=[None, *map(str, CLUBS[1:])]))
    groups = Groups.of(net, FOUND, "club")
    assert (groups.network.n_nodes, groups.agreement.left_out) == (9, 1)


def test_a_group_that_is_spread_over_large_blocks_is_split_and_not_merged():
    blocks = np.repeat(np.arange(8), 50)
    truth = np.where(np.arange(400) % 50 == 0, "scattered", blocks.astype(str))
    assert lergm.agreement(blocks, truth).groups.status["scattered"] == "split"
