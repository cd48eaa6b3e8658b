"""Formats made for networks, in the forms that their descriptions allow."""

import bz2
import gzip
import json
import lzma

import pytest

import lergm
from lergm import LergmError
from tests.readers.helpers import r_file, r_network, read, tied, ties, told, upload

ABC = '*Vertices 3\n1 "a" 0.1 0.2 0.5\n2 b\n3 "c" box ic Red\n'
GEXF = """<gexf xmlns="http://www.gephi.org/gexf"><graph defaultedgetype="directed">
<attributes class="node"><attribute id="0" title="age"><default>9</default></attribute></attributes>
<nodes><node id="a"><attvalues><attvalue id="0" value="1"/></attvalues></node><node id="b"/>
<node id="c"/></nodes><edges><edge source="a" target="b"/><edge source="a" target="b"/>
<edge source="b" target="c" type="mutual"/><edge source="a" target="c" weight="0"/></edges>
</graph></gexf>"""
GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml><key id="d" for="node" attr.name="age"><default>9</default></key>
<key id="d" for="edge" attr.name="weight"/><graph edgedefault="directed">
<edge source="a" target="b"/><node id="a"><data key="d">1</data></node><node id="b"/><node id="c"/>
<edge source="b" target="c" directed="false"/><!-- é -->
<edge source="a" target="c"><data key="d">0</data></edge></graph></graphml>""".encode("latin-1")
GML = """# made by hand
Creator "x" graph [ directed 1 node [ id 0 label "a" age 1 graphics [ x 1 ] ]
node [ id 1 label "b" age 9 ] node [ id 2 label "&#99;" age 9 ] edge [ source 0 target 1 ]
edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 2 target 1 value "kin" ] ]"""
MTX = "%%MatrixMarket matrix "


@pytest.mark.parametrize("text", [GEXF, GRAPHML, GML])
def test_declared_nodes_with_repeats_defaults_and_mixed_directions(text):
    net = read(text)
    assert net.directed and ties(net) == tied("ab bc cb")
    assert net.nodes["age"].to_dict() == {"a": 1, "b": 9, "c": 9}


@pytest.mark.parametrize(
    ("text", "directed", "expected"),
    [
        (ABC + "*Edges\n1 2 2 c Blue\n2 3 0\n", False, "ab"),
        (ABC + "*arcs\n2 1\n*edges\n2 3 [1-4]\n", True, "ba bc cb"),
        (ABC + "*Arcslist\n1 2 3\n2\n", True, "ab ac"),
        (ABC + "*Edgeslist\n3 1 2\n", False, "ac bc"),
        (ABC + "*Matrix\n0 1 0\n0 0 1\n0 0 0\n", True, "ab bc"),
        ("% c\n*Vertices 3\n*Arcs\n*Edges\n1 3\n", False, "13"),
        ("*Vertices 2\n0 a\n1 b\n*Arcs\n1 0\n", True, "ba"),
        ("*Vertices 2\n1 a\n2 a\n*Edges\n1 2\n", False, "12"),
        ("*Vertices 3 1\n*Matrix\n0 1\n", False, "13"),
        ("*Vertices 3 1\n*Arcs\n3 1\n", False, "13"),
        ("*Vertices 2 2\n*Matrix\n0 1\n0 0\n", True, "12"),
        ("*Vertices: 2\n*Edges:\n1 2 % why\n*End\n", False, "12"),
        ("dl diagonal absent n=2 data: 1 0", True, "12"),
        ("dl n=3 data: 0 1 0 0 0 1\n0 0 0", True, "12 23"),
        ("DL N 3\nDIAGONAL ABSENT\nDATA:\n1 0\n1 0\n0 0", False, "12"),
        ("dl n=3 format=lowerhalf labels:\na,b,c\ndata:\n0\n1 0\n0 1 0", False, "ab bc"),
        ("dl n=3 format=uh diagonal=absent data:\n0 1\n1", False, "13 23"),
        ("dl n=2 labels embedded data:\nb a\na 1 0\nb 0 0", True, "ab"),
        ("dl nr=2, nc=2\nrow labels:\nn\nb\ncolumn labels:\nn\nb\ndata:\n0 1 0 0", True, "nb"),
        ("dl n=3 format=nodelist1 labels embedded: data:\na b c\nB c", True, "ab ac bc"),
        ("dl n=3 format=nodelist1b data:\n2 2 3\n0\n1 1", True, "12 13 31"),
        ("dl n=3 format = edgelist1\ndata:\n1 2 0\n2 3 1.5", True, "23"),
        (MTX + "coordinate pattern symmetric\n3 3 2\n2 1\n3 3\n", False, "12"),
        (MTX + "coordinate real general\n% c\n3 3 2\n2 1 .5\n1 3 0\n", True, "21"),
        ("%MatrixMarket matrix coordinate pattern symmetric\n% 3 3 1\n2 1\n", False, "12"),
        ("%MatrixMarket matrix coordinate pattern symmetric\n% 1 3 3\n2 1\n", False, "12"),
        ("##MatrixMarket matrix coordinate pattern symmetric\n# c\n3 3 1\n2 1\n", False, "12"),
        ("Creator Gephi\ngraph [ edge [ source 1 target 2 directed 1 ] ]", True, "12"),
        (MTX + "array integer general\n2 2\n0\n1\n0\n0\n", True, "21"),
        (MTX + "array real symmetric\n3 3\n0\n0\n1\n0\n0\n0\n", False, "13"),
        ("% asym unweighted\n% 2 3 3\n1 2\n3\t1\n", True, "12 31"),
        ("% sym positive\n1 2 1 999\n1 2 1 1000\n", False, "12"),
    ],
)
def test_forms_of_each_format(text, directed, expected):
    net = read(text)
    assert (net.directed, ties(net)) == (directed, tied(expected))


@pytest.mark.parametrize(
    "content",
    [
        ABC + '*Arcs :1 "likes"\n1 2\n*Arcs :2 "helps"\n2 3\n',
        ABC + '*Matrix 1: "likes"\n0 1 0 0 0 0 0 0 0\n*Matrix 2: helps\n0 0 0 0 0 1 0 0 0\n',
        f"*Network likes\n{ABC}*Arcs\n1 2\n*Network helps\n{ABC}*Arcs\n2 3\n",
        "dl n=3 nm=2 labels: a b c matrix labels: likes helps data:" + " 0 1 0 0 0 0 0 0 0"
        " 0 0 0 0 0 1 0 0 0",
        "dl n=3 nm=2 format=el1 labels embedded level labels: likes helps data:\na b\n!\nb c",
        r_file(
            {
                "other": 1,
                "likes": r_network("abc", [(0, 1)], True),
                "helps": r_network("abc", [(1, 2)], True),
            },
            "rda",
        ),
    ],
    ids=["relations", "matrices", "project", "dl matrices", "dl lists", "workspace"],
)
def test_one_of_several_networks_is_taken_and_told(content):
    net = read(content, choices=(choices := {}))
    assert ties(net) == tied("ab") and told(net, "Took 'likes', one of 2")
    assert choices["matrix"].among == ("likes", "helps")
    assert ties(read(content, matrix="helps")) == ties(read(content, matrix=2)) == tied("bc")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ABC, "cut short"),
        (ABC + "*Edges\n1 4\n", "Line 6 names vertex '4'"),
        (ABC + "*Matrix\n0 1 0\n", "needs 9 cells"),
        ("*Vertices 99999999999\n*Edges\n", "limit"),
        ("dl n=2 data: 0 1 1", "cut short"),
        ("dl nr=1 nc=2 data: 0 1", "two-mode"),
        ("dl n=2 format=el1 data:\n1 3", "Line 2 names '3'"),
        (MTX + "coordinate pattern general\n3 3 2\n2 1\n", "cut short"),
        (MTX + "coordinate pattern general\n3 3 1\n0 1\n", "Line 3"),
        (MTX + "coordinate pattern general\n3 4 1\n1 1\n", "two-mode"),
        ("% bip unweighted\n1 1\n", "two-mode"),
        ("% sym unweighted\n% 2 3 3\n1 2\n", "cut short"),
        (GML[:-10], "quote|cut short"),
        ("graph [ " + "a [ " * 1000, "nesting"),
        (GEXF[:-10], "cut short at line 6"),
        ("<graphml>" + "<a>" * 1000, "nesting"),
        ('<!DOCTYPE x [<!ENTITY e "text">]><graphml><graph><node id="&e;"/>', "not expanded"),
        (r_file(r_network("ab", [(0, 1)], True))[:-20], "damaged or cut short"),
        (r_file([1, 2]), "no statnet network.*write.csv"),
        ('graph [ node [ id 1 label "a \\"b\\" c" ] ]', "where a GML key belongs"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(LergmError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "content", "remedy"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0\0", "save it again as plain xlsx"),
        ("a.xls", "<table>\n<tr><td>a</td> <td>b</td>", "save the table as CSV"),
        ("a.ods", b"PK\3\4", "get a fresh copy"),
        ("a.gephi", b"PK\3\4", "export it as GraphML"),
        ("a.lergm", b"PK\3\4", "saved analysis"),
        ("a.##h", b"\5DATE", "as DL"),
        ("a.txt", '[{"source": 1, "tar', "JSON"),
        ("a.txt", "/* by hand */\ndigraph {\na -> b\n}", "DOT"),
        ("a.txt", "*Node properties\nID x\n", "VNA"),
        ("a.txt", "{\\rtf1\\ansi\na,b\\\nb,c}", "plain text"),
        ("a.txt", "(1, 2)\n(2, 3)\n", "brackets"),
        ("a.txt", "404: Not Found", "web page"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_other_kinds_of_file_get_a_remedy(name, content, remedy):
    with pytest.raises(LergmError, match=remedy):
        read(content, name=name)
    with pytest.raises(LergmError, match=remedy):
        read("a,b\n", upload(content, name))


def test_empty_igraph_objects_and_networks_given_as_tables_get_a_remedy():
    # Serialised as text: an empty list of the class igraph.
    igraph = "A 2 262658 131840 787 0 1026 1 262153 5 class 16 1 262153 6 igraph 254 "
    with pytest.raises(LergmError, match="saveRDS"):
        read(igraph.replace(" ", "\n"))
    for table, remedy in ((r_file([1]), "write.csv"), (GML, "a table in CSV")):
        with pytest.raises(LergmError, match=remedy):
            read("a,b\n", table)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("*Vertices 2\n1 Ann Lee 0.1 0.2\n2 Bo Li\n*Arcs\n", ["Ann Lee", "Bo Li"]),
        ('*Vertices 2\n1 "A "x" B" 0 0\n2 "&#352;\\"y\\""\n*Arcs\n', ['A "x" B', 'Š"y"']),
        (
            'graph [\nnode [ id 1 label "A "x" B"\n]\nnode [ id 2 label "\\"y\\""\n] ]',
            ['A "x" B', '"y"'],
        ),
        ("dl n=2\nlabels:\nAnn Lee\nBo Li\ndata:\n0 1 1 0", ["Ann Lee", "Bo Li"]),
        ("dl n=2\nlabels:\nEmbeddings\nDATA\ndata:\n0 1 1 0", ["Embeddings", "DATA"]),
        (
            '<graphml><key id="k" attr.name="name"/><graph><node id="n0"><data key="k">007</data>'
            '</node><node id="n1"><y:NodeLabel/><y:NodeLabel>7</y:NodeLabel></node>'
            "</graph></graphml>",
            ["007", "7"],
        ),
    ],
)
def test_labels_are_read_whole(text, labels):
    assert read(text).nodes.index.tolist() == labels


@pytest.mark.parametrize(
    "content",
    [
        "graph [ edge [ source 1 target 2 calls 5 ] edge [ source 2 target 3 calls 1 ] ]",
        '<graphml><key id="k" for="edge" attr.name="Calls"/><graph><edge source="1" target="2">'
        '<data key="k">5</data></edge><edge source="2" target="3"/></graph></graphml>',
        '<gexf><graph><edge source="1" target="2"><attvalue for="calls" value="5"/></edge>'
        '<edge source="2" target="3"/></graph></gexf>',
        r_file(r_network("123", [(0, 1), (1, 2)], False, edge_values={"calls": [5, 1]})),
    ],
    ids=["gml", "graphml", "gexf", "rds"],
)
def test_any_edge_attribute_can_be_the_weight(content):
    assert read(content, threshold=2, choices=(choices := {})).n_edges == 2
    assert choices["weight"] == (False, (False, "calls"))
    assert ties(read(content, weight="calls", threshold=2)) == tied("12")
    with pytest.raises(LergmError, match="Did you mean 'calls'"):
        read(content, weight="cals")


def test_pajek_vertices_keep_their_shape_until_it_changes():
    text = '*Vertices 3\n1 "a" ic Red 0.1 0.2 box\n2 "b" 0 0 ic Red [1-3, 5]\n3 c ellipse ic Blue\n'
    net = read(text + "*Edges 2\n1 2\n")
    assert net.nodes.to_dict("list") == {
        "ic": ["Red", "Red", "Blue"],
        "shape": ["box", "box", "ellipse"],
    }
    assert told(net, "may be cut short")


def test_pajek_matrices_without_headings_are_not_merged():
    net = read("*Vertices 2\n*Matrix\n0 1\n0 0\n*Matrix\n0 0\n1 0\n")
    assert net.directed and ties(net) == tied("12") and told(net, "one of 2")


def test_attributes_keep_distinct_names():
    assert list(read("a,b\n", "name,id,original_id\na,1,2\nb,3,4\n").nodes) == [
        "original_id",
        "original_id_2",
    ]


def test_pajek_partitions():
    project = ABC + "*Edges\n1 2\n*Partition club.clu\n*Vertices 3\n5\n6\n5\n"
    assert read(project).nodes["club"].to_dict() == {"a": 5, "b": 6, "c": 5}
    for partition in ("*Vertices 3\n3\n1\n2\n", upload("3\n1\n2\n", "x.clu")):
        assert read(project, partition).nodes["partition"].to_dict() == {"a": 3, "b": 1, "c": 2}
    by_number = read("3 1\n1 2\n2 3\n", "*Vertices 3\n7\n8\n9\n").nodes["partition"]
    assert by_number.to_dict() == {"1": 7, "2": 8, "3": 9}
    from_zero = read("2 0\n0 1\n1 2\n", "*Vertices 3\n7\n999999998\n9\n").nodes["partition"]
    assert from_zero.dropna().to_dict() == {"0": 7, "2": 9}
    with pytest.raises(LergmError, match="2 values, but the network has 3"):
        read(project, "*Vertices 2\n1\n2\n")


def test_a_node_table_may_use_a_gml_files_numbers():
    assert read(GML, "id,x\n2,20\n0,0\n1,10\n").nodes["x"].to_dict() == {"c": 20, "a": 0, "b": 10}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_r_networks_keep_their_attributes(pack):
    network = r_network(["Zoë", "b"], [(1, 0)], True, age=[3.0, 4.0], sex=["f", "m"])
    net = read(pack(r_file(network)))
    assert ties(net) == {("b", "Zoë")}
    assert net.nodes.to_dict("list") == {"age": [3, 4], "sex": ["f", "m"]}


@pytest.mark.slow
def test_published_files_read_as_stated(shared_data):
    folder = shared_data / "formats"
    for entry in json.loads((folder / "expected.json").read_text())["files"]:
        nodes = entry["nodes_file"] and folder / entry["nodes_file"]
        net = lergm.read(folder / entry["file"], nodes, directed=False)
        assert (net.n_nodes, net.n_edges) == (entry["n_nodes"], entry["undirected_edges"]), entry
        assert entry["groups"] in (None, *net.nodes.nunique()), entry
        if entry["arcs"]:
            assert lergm.read(folder / entry["file"], nodes, True).n_edges == entry["arcs"], entry


def test_published_attributes_land_on_the_right_people(shared_data):
    folder = shared_data / "formats"
    net = lergm.read(folder / "campnet.csv", folder / "campnet-attr.csv")
    assert ties(net) == ties(lergm.read(folder / "campnet.csv"))
    for line in (folder / "campnet-attr.csv").read_text().splitlines()[1:]:
        name, *values = line.split(",")
        assert net.nodes.loc[name].tolist() == [int(value) for value in values]
