import json
import re

import pytest

from lergm import plots
from lergm.plots.style import OBSERVED
from tests.plots.helpers import HOSTILE, planted, with_hostile_names


def contents(page):
    return [json.loads(data) for data in re.findall(r"new vis\.DataSet\((\[.*\])\);\n", page)]


@pytest.mark.parametrize("directed", [False, True])
def test_a_block_comes_with_its_neighbours_and_their_ties(directed):
    net, blocks = planted([8, 9, 10], directed=directed)
    nodes, edges = contents(plots.block_view(net, blocks, 1))
    position = {node["id"]: int(node["label"]) for node in nodes}
    expected = {(a, b) for a, b in net.edges.tolist() if 1 in blocks.labels[[a, b]]}
    assert {(position[edge["from"]], position[edge["to"]]) for edge in edges} == expected
    assert {edge["arrows"] for edge in edges} == {"to" if directed else ""}
    for node in nodes:
        assert (node["shape"] == "dot") == (blocks.labels[position[node["id"]]] == 1)


def test_a_node_asked_for_is_ringed_even_in_a_block_too_large_to_draw():
    net, blocks = planted([1500], inside=1)
    loneliest = int(net.adjacency.sum(axis=1).argmin())
    nodes, _ = contents(plots.block_view(net, blocks, 0, highlight=loneliest))
    assert len(nodes) == 400
    assert [n["label"] for n in nodes if n["color"]["border"] == OBSERVED] == [str(loneliest)]


def test_names_arrive_as_typed_and_no_file_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    net, blocks = planted([10])
    nodes, _ = contents(plots.block_view(with_hostile_names(net, blocks.labels), blocks, 0))
    assert [node["title"].split("\nBlock")[0] for node in nodes] == HOSTILE
    assert not list(tmp_path.iterdir())


def test_a_column_of_names_labels_the_nodes():
    net, blocks = planted([3])
    net.nodes["Label"] = ["Ada", None, "Cleo"]
    nodes, _ = contents(plots.block_view(net, blocks, 0))
    assert [node["label"] for node in nodes] == ["Ada", "1", "Cleo"]
    assert plots.network(net).data[0].hovertext[0].startswith("<b>Ada</b>")
