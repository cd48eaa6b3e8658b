"""Text behaves alike under every supported pandas."""

import numpy as np
import pandas as pd

import lergm
from lergm.network.assembly.labels import as_text
from tests.readers.helpers import read, told


def test_a_missing_value_does_not_become_a_word():
    assert as_text([None, np.nan, pd.NA, "nan", 7]).tolist() == ["", "", "", "nan", "7"]


def test_a_network_holds_text_as_the_installed_pandas_does():
    nodes = read("a,b\n", "id,club\na,art\nb,\n").nodes
    expected = pd.DataFrame({"club": ["art", np.nan]}, pd.Index(["a", "b"], name="id"))
    pd.testing.assert_frame_equal(nodes, expected)


def test_only_a_whole_word_makes_a_column_of_codes():
    assert read("a,b\n", "id,x\na,0.5\nb,0.1234567890123456\n").nodes["x"].dtype == float
    assert read("a,b\n", "id,x\na,01.5\nb,2\n").nodes["x"].tolist() == [1.5, 2]


def test_the_callers_tables_are_neither_changed_nor_shared():
    edges = pd.DataFrame({"from": ["@a"], "to": ["b"]})
    nodes = pd.DataFrame({"id": ["'@a", "b", None], "age": [1, 2, 3]})
    before = nodes.copy()
    net = lergm.Network.from_pandas(edges, nodes)
    assert net.nodes["age"].to_dict() == {"@a": 1, "b": 2} and told(net, "1 row")
    pd.testing.assert_frame_equal(nodes, before)

    other = lergm.Network.from_scipy(np.eye(3, k=1), nodes)
    nodes.loc[0, "age"] = 99
    assert net.nodes["age"].iloc[0] == other.nodes["age"].iloc[0] == 1
