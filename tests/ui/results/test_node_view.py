from dataclasses import replace

import pandas as pd

from lergm import Network
from lergm.ui.results.node_view import search, searchable_names


def test_nodes_are_found_by_id_or_name_with_the_exact_match_first():
    nodes = pd.DataFrame({"Label": ["Ann (b)", None, "Joanna"]}, index=["17", "71", "7"])
    names = searchable_names(replace(Network.from_edges([(0, 1), (1, 2)]), nodes=nodes))
    assert names.tolist() == ["17 (Ann (b))", "71", "7 (Joanna)"]
    assert search(names, "7") == [2, 1, 0]
    assert search(names, "ANN (") == [0]
    assert search(names, "") == [0, 1, 2]
    assert search(names, ".*") == []
