from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lergm import Blocks, LergmError, Network
from lergm.blocks.known import known_blocks

NODES = pd.DataFrame({"team": ["y", "x", "y"], "age": [1, None, 3]}, index=["a", "b", "c"])
NET = replace(Network.from_edges([(0, 1), (1, 2)]), nodes=NODES)


@pytest.mark.parametrize(
    "blocks",
    [
        "team",
        ["y", "x", "y"],
        np.array(["y", "x", "y"]),
        pd.Series(["y", "x", "y"]),
        pd.Series({"b": "x", "a": "y", "c": "y"}),
        {"b": "x", "a": "y", "c": "y"},
    ],
)
def test_ways_to_give_blocks(blocks):
    result = known_blocks(NET, blocks)
    assert (result.labels.tolist(), result.names, result.method) == ([1, 0, 1], ("x", "y"), "known")


def test_found_blocks_pass_through():
    blocks = Blocks(np.array([0, 0, 1]), method="auto")
    assert known_blocks(NET, blocks) is blocks


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([0, 1], "2 block labels for 3 nodes"),
        (Blocks(np.array([0, 1])), "2 block labels for 3 nodes"),
        ("age", "no value for 1 node, such as 'b'"),
        ("teem", "Did you mean 'team'"),
        (3, "one label per node"),
        ([["a"], ["b"], ["c"]], "single label"),
        (pd.Series({"a": 0, "b": 0, "z": 1}), "indexed by something other"),
    ],
)
def test_refusals(blocks, message):
    with pytest.raises(LergmError, match=message):
        known_blocks(NET, blocks)
