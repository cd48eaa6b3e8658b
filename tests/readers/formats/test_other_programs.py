"""Tables and graphs that statistics packages save, each written by another library."""

import io
import json
import os

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lergm
from tests.readers.helpers import r_file, r_network, random_graph, read, tied, ties, upload
from tests.readers.test_properties import assert_network_or_message, mutate

TRIALS = int(os.environ.get("LERGM_TEST_TRIALS") or 25)


def saved(write):
    def writer(frame, folder):
        write(frame, folder / "table")
        return (folder / "table").read_bytes()

    return writer


def spss(frame, path):
    pytest.importorskip("pyreadstat").write_sav(frame, str(path))


def ods(frame, path):
    pytest.importorskip("odf")
    with path.open("wb") as file:
        frame.to_excel(file, engine="odf", index=False)


def for_r(frame):
    return frame.astype(dict.fromkeys(frame.select_dtypes(exclude="number"), "string[python]"))


TABLES = {
    "Stata 13": saved(lambda frame, path: frame.to_stata(path, write_index=False, version=117)),
    "Stata 10": saved(lambda frame, path: frame.to_stata(path, write_index=False, version=114)),
    "SPSS": saved(spss),
    "Parquet": saved(pd.DataFrame.to_parquet),
    "Feather": saved(pd.DataFrame.to_feather),
    "ods": saved(ods),
    "rds": lambda frame, _: r_file(for_r(frame)),
    "RData": lambda frame, _: r_file({"table": for_r(frame)}, "rda"),
    "JSON": lambda frame, _: frame.to_json(orient="records").encode(),
}
EDGES = pd.DataFrame({"ego": list("abca"), "alter": list("bcad"), "weight": [1, 2.5, 0, 1]})
PEOPLE = pd.DataFrame({"id": list("abcde"), "age": [31, 42.5, np.nan, 20, 57]})


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_serves_for_ties_and_for_nodes(kind, tmp_path):
    net = read(TABLES[kind](EDGES, tmp_path), TABLES[kind](PEOPLE, tmp_path), directed=True)
    assert ties(net) == tied("ab bc ad")
    assert net.nodes.index.tolist() == PEOPLE.id.tolist()
    np.testing.assert_array_equal(net.nodes.age, PEOPLE.age)


def test_value_labels_of_stata_become_categories():
    people = PEOPLE.assign(sex=pd.Categorical(list("fmmfm")))
    people.to_stata(file := io.BytesIO(), write_index=False)
    assert read("a,b\nb,c\n", file.getvalue()).nodes.sex.tolist() == list("fmmfm")


GRAPHS = {
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "node-link, edges": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "Cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", GRAPHS)
def test_json_keeps_ties_direction_and_attributes(kind, directed):
    graph = random_graph(3, directed)
    nx.set_node_attributes(graph, dict(graph.degree), "ties")
    net = read(GRAPHS[kind](graph))
    assert ties(net) == {tie if directed else tuple(sorted(tie)) for tie in graph.edges}
    assert net.nodes.ties.to_dict() == dict(graph.degree)


def test_a_list_of_networks_in_an_r_file_is_read_as_one():
    classes = [r_network(list("abc"), [(0, 1)], True), r_network(list("xy"), [(1, 0)], True)]
    net = read(r_file(classes))
    assert (net.n_nodes, net.n_edges, net.nodes.group.nunique()) == (5, 2, 2)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*TABLES, *GRAPHS])
def test_a_damaged_file_gives_a_network_or_a_message(kind, tmp_path):
    if kind in TABLES:
        content = TABLES[kind](EDGES, tmp_path)
    else:
        content = GRAPHS[kind](random_graph(1, True)).encode()
    rng = np.random.default_rng(1)
    for _ in range(TRIALS):
        assert_network_or_message(lambda: read(mutate(content, rng)))


def test_a_feather_file_whose_text_is_not_utf_8_is_called_damaged():
    file = io.BytesIO()
    pd.DataFrame({"from": ["Anna"], "to": ["Berta"]}).to_feather(file, compression="uncompressed")
    with pytest.raises(lergm.LergmError, match="Feather file is damaged"):
        read(file.getvalue().replace(b"Berta", b"B\xff\xfeta"))


DISTANCES = np.array([[0, 2, 0], [2, 0, 5], [0, 5, 0]])


@pytest.mark.parametrize(
    "pairs",
    [
        lambda: DISTANCES,
        lambda: pd.DataFrame(DISTANCES, list("abc"), list("abc")).iloc[::-1],
        lambda: nx.Graph([("c", "b", {"weight": 5}), ("a", "b", {"weight": 2})]),
        lambda: upload(",c,b,a\nc,0,5,0\nb,5,0,2\na,0,2,0\n"),
        lambda: upload("from,to,miles\nb,a,2\nb,c,5\n"),
    ],
    ids=["array", "labelled", "networkx", "matrix file", "table file"],
)
def test_edgecov_takes_a_matrix_or_a_second_network(pairs):
    net = read("from,to\na,b\nb,c\na,c\n", pairs={"km": pairs()})
    assert lergm.statistics(net, "edgecov('km')").tolist() == [7]
    assert net.pair_values["km"].values.tolist() == [2, 5]
