"""Every way of writing down one small two-mode network gives that network."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lergm

TIES = {("Ann", "chess"), ("Ann", "choir"), ("Bo", "chess"), ("Cy", "choir")}
CELLS = np.array([[1, 1], [1, 0], [0, 1]])
EDGES = "source,target\nAnn,chess\nAnn,choir\nBo,chess\nCy,choir\n"
DL = "dl nr=3 nc=2 format={}\nrow labels: Ann Bo Cy\ncol labels: chess choir\ndata:\n"
PAJEK = '*Vertices 5 3\n1 "Ann"\n2 "Bo"\n3 "Cy"\n4 "chess"\n5 "choir"\n'
NAMED = {
    "edge list": EDGES,
    "matrix": ",chess,choir\nAnn,1,1\nBo,1,0\nCy,0,1\n",
    "nominations": "name,choice1,choice2\nAnn,chess,choir\nBo,chess,\nCy,choir,\n",
    "lists in a cell": "name,clubs\nAnn,chess;choir\nBo,chess\nCy,choir\n",
    "pajek edges": PAJEK + "*Edges\n1 4\n5 1\n2 4\n3 5\n",
    "pajek arcs": PAJEK + "*Arcs\n1 4\n1 5\n2 4\n3 5\n",
    "dl matrix": DL.format("fullmatrix") + "1 1\n1 0\n0 1\n",
    "dl edges": DL.format("edgelist2") + "1 1\n1 2\n2 1\n3 2\n",
    "dl embedded": "dl nr=3 nc=2 format=nodelist2 labels embedded\ndata:\n"
    "Ann chess choir\nBo chess\nCy choir\n",
}
NUMBERED = {
    "konect": "% bip unweighted\n% 4 3 2\n1 1\n1 2\n2 1\n3 2\n",
    "sparse": "%%MatrixMarket matrix coordinate pattern general\n3 2 4\n1 1\n1 2\n2 1\n3 2\n",
    "matrix market array": "%%MatrixMarket matrix array real general\n3 2\n1\n1\n0\n1\n0\n1\n",
    "edge list": "from,to\n1,1\n1,2\n2,1\n3,2\n",
    "nominations": "id,choice1,choice2\n1,1,2\n2,1,\n3,2,\n",
}


def read(text, nodes=None, **options):
    return lergm.read(io.BytesIO(text.encode()), nodes and io.BytesIO(nodes.encode()), **options)


def ties(net):
    pairs = np.where(net.modes[net.edges[:, :1]] == 1, net.edges, net.edges[:, ::-1])
    return set(map(tuple, net.nodes.index.to_numpy()[pairs]))


def cells(net):
    return net.adjacency.toarray()[np.ix_(net.modes == 1, net.modes == 2)]


def graph(marked=True):
    found = nx.Graph()
    for name in ("Ann", "chess", "choir", "Bo", "Cy"):
        found.add_node(name, **{"bipartite": int(name.islower())} if marked else {})
    found.add_edges_from(sorted(TIES))
    return found


@pytest.mark.parametrize("text", NAMED.values(), ids=NAMED)
def test_formats_with_names(text):
    net = read(text, two_mode="both")
    assert (ties(net), net.n_dyads, net.directed) == (TIES, 6, False)
    assert read(text, two_mode="first").n_edges == 2


@pytest.mark.parametrize("text", NUMBERED.values(), ids=NUMBERED)
def test_formats_that_number_each_mode_from_one(text):
    assert np.array_equal(cells(read(text, two_mode="both")), CELLS)


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_the_marker_of_networkx_is_read_from_its_files(write):
    write(graph(), file := io.BytesIO())
    assert ties(lergm.read(io.BytesIO(file.getvalue()))) == TIES
    assert lergm.read(io.BytesIO(file.getvalue()), two_mode=False).n_dyads == 10


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,1,1,0\nb,1,0,0\nc,0,0,1\n",
        "dl n=3 data:\n1 1 0\n1 0 0\n0 0 1\n",
        "*Vertices 3\n*Matrix\n1 1 0\n1 0 0\n0 0 1\n",
    ],
)
def test_the_option_is_obeyed_for_a_square_symmetric_matrix(text):
    assert cells(read(text, two_mode="both")).tolist() == [[1, 1, 0], [1, 0, 0], [0, 0, 1]]


def test_objects_of_other_libraries():
    net = lergm.Network.from_networkx(graph())
    assert ties(net) == ties(lergm.Network.from_networkx(net.to_networkx())) == TIES
    assert lergm.Network.from_networkx(graph(marked=False)).modes is None
    unmarked = lergm.Network.from_networkx(graph(marked=False), two_mode="both")
    assert ties(unmarked) in (TIES, {pair[::-1] for pair in TIES})
    table = pd.DataFrame(sorted(TIES), columns=["pupil", "club"])
    listed = lergm.Network.from_pandas(table, two_mode="both")
    assert (ties(listed), repr(listed)) == (TIES, "<Network: 3 pupils and 2 clubs, 4 ties>")
    assert np.array_equal(cells(lergm.Network.from_scipy(CELLS, two_mode="both")), CELLS)
    with pytest.raises(lergm.LergmError, match="odd cycle"):
        lergm.Network.from_networkx(nx.complete_graph(3), two_mode="both")


def test_a_network_keeps_its_modes_until_it_is_projected():
    net = read(EDGES, two_mode="both")
    joined = lergm.read(net, pd.DataFrame({"id": ["Cy", "Ann", "Bo"], "age": [9, 8, 7]}))
    assert ties(joined) == TIES
    assert ties(net.subnetwork(net.nodes.index != "Bo")) == TIES - {("Bo", "chess")}
    assert (lergm.read(net, two_mode="second").n_nodes, net.n_nodes) == (2, 5)
    assert lergm.read(net, two_mode=False).fingerprint != net.fingerprint


def test_each_mode_has_attributes_of_its_own():
    rows = "id,kind,age,room\nAnn,pupil,9,\nBo,pupil,,\nCy,pupil,8,\nchess,club,,1\nchoir,club,,2\n"
    net = read(EDGES, rows + "Di,pupil,,\ndrama,club,,3\n", two_mode="both")
    assert (net.modes.tolist(), net.mode_names) == ([1, 1, 1, 2, 2, 1, 2], ("pupil", "club"))
    assert "Missing attribute values: 2 in 'age'." in net.notes
    fit = lergm.fit(net, "edges + b1cov('age')", k=1, missing="drop")
    assert fit.network.nodes.index.tolist() == ["Ann", "Cy", "chess", "choir", "drama"]


def test_the_mode_of_an_isolate_follows_from_its_attributes_or_gets_a_warning():
    rows = "id,age,room\nAnn,9,\nBo,7,\nCy,8,\nchess,,1\nchoir,,2\ndrama,,3\nwho,,\n"
    net = read(EDGES, rows, two_mode="both")
    assert net.modes[-2:].tolist() == [2, 1]
    assert any("Nothing tells the mode of 1 node" in note for note in net.notes)


def test_a_tie_inside_a_mode_is_dropped_only_on_request():
    text = NAMED["pajek edges"] + "1 2\n"
    assert (read(text).modes, read(text).n_edges) == (None, 5)
    assert ties(read(text, two_mode="both")) == TIES


def test_relations_share_the_modes():
    text = "person,club,year\n1,1,2020\n2,1,2020\n2,2,2020\n1,2,2021\n2,2,2021\n"
    net = read(text, two_mode="both", by="year", relation="2021")
    assert cells(net).tolist() == [[0, 1], [0, 1]]
    assert cells(net.select("2020")).tolist() == [[1, 0], [1, 1]]


def test_modes_are_saved():
    net = read("pupil,club" + EDGES.removeprefix("source,target"), two_mode="both")
    lergm.fit(net, "edges", k=1).save(file := io.BytesIO())
    again = lergm.load(file).network
    assert (again.fingerprint, again.mode_names) == (net.fingerprint, ("pupil", "club"))


@pytest.mark.parametrize("order", [1, -1])
def test_the_names_of_the_modes_are_a_header_in_either_order(order):
    rows = [("person", "club"), *sorted(TIES)]
    net = read("".join(",".join(row[::order]) + "\n" for row in rows), two_mode="both")
    assert (net.n_nodes, net.n_edges) == (5, 4)
