"""Several relations in one data set: where they come from, and what becomes of them."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.network.assembly.questions import Question
from tests.readers.helpers import (
    delimited,
    r_file,
    r_network,
    read,
    tied,
    ties,
    told,
    unknown,
    upload,
    workbook,
)

KINDS = {"likes": tied("ab bc cd"), "helps": tied("ab ca")}
ROWS = [(*tie, kind) for kind, each in KINDS.items() for tie in sorted(each)]
TABLE = delimited([("from", "to", "kind"), *ROWS])
GRAPH = nx.MultiDiGraph([(one, other, {"layer": kind}) for one, other, kind in ROWS])
PLACES = [("abcd".index(one), "abcd".index(other)) for one, other, _ in ROWS]
SOURCES = {
    "table": lambda: upload(TABLE),
    "no header": lambda: upload(delimited(ROWS)),
    "GraphML": lambda: upload("\n".join(nx.generate_graphml(GRAPH))),
    "GEXF": lambda: upload("\n".join(nx.generate_gexf(GRAPH))),
    "GML": lambda: upload("\n".join(nx.generate_gml(GRAPH))),
    "JSON": lambda: upload(json.dumps(nx.node_link_data(GRAPH, edges="links"))),
    "SIF": lambda: upload("".join(f"{a} {kind} {b}\n" for a, b, kind in ROWS), "x.sif"),
    "statnet": lambda: upload(
        r_file(r_network("abcd", PLACES, True, edge_values={"type": [row[2] for row in ROWS]}))
    ),
    "Pajek": lambda: upload(
        '*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Arcs :1 "likes"\n1 2\n2 3\n3 4\n'
        '*Arcs :2 "helps"\n1 2\n3 1\n'
    ),
    "DL": lambda: upload(
        "dl n=4 nm=2 format=el1 labels embedded level labels: likes helps "
        "data:\na b\nb c\nc d\n!\na b\nc a"
    ),
    "sheets": lambda: upload(workbook(**{k: [("from", "to"), *each] for k, each in KINDS.items()})),
    "files": lambda: [
        upload(delimited([("from", "to"), *each]), f"{k}.csv") for k, each in KINDS.items()
    ],
}


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_gives_every_relation_and_says_so_first(source):
    net = lergm.read(SOURCES[source](), directed=True)
    assert "likes" in net.notes[0] and "helps" in net.notes[0] and net.notes[0].level == "warning"
    assert {name: ties(net.select(name)) for name in net.relations} == KINDS
    chosen = lergm.read(SOURCES[source](), directed=True, relation="helps")
    assert ties(chosen) == KINDS["helps"] and chosen.notes[0].level == "finding"
    assert lergm.statistics(chosen, "edgecov('likes')").tolist() == [1]
    assert ties(lergm.read(SOURCES[source](), directed=True, relation="all")) == tied("ab bc cd ca")


def test_python_objects_have_relations_too():
    table = pd.DataFrame(ROWS, columns=["from", "to", "kind"])
    for net in (
        lergm.Network.from_pandas(table, None, True, by="kind"),
        lergm.Network.from_networkx(GRAPH, by="layer"),
    ):
        assert {name: ties(net.select(name)) for name in net.relations} == KINDS


def test_mistakes_name_their_remedy():
    net = read(TABLE)
    for attempt, message in {
        lambda: net.select("lieks"): "Did you mean 'likes'",
        lambda: net.select(3): "no relation '3'",
        lambda: read("a,b\n", relation="likes"): "all of one kind",
        lambda: read(TABLE, by="knid"): "Did you mean 'kind'",
        lambda: read("a,b\n", periods=2): "no column",
        lambda: read(TABLE, by="kind", periods=2): "no clear time",
        lambda: lergm.statistics(net, "edgecov('likes')"): "pooled",
        lambda: lergm.statistics(net.select(1), "edgecov('likes')"): "the ties to explain",
    }.items():
        with pytest.raises(lergm.LergmError, match=message):
            attempt()


def test_each_relation_has_its_own_unobserved_pairs_and_direction():
    net = read(
        "dl n=3 nm=2 labels: a b c matrix labels: kin advice "
        "data: 0 1 0 1 0 0 0 0 0  0 1 NA 0 0 1 0 0 0"
    )
    advice = net.select("advice")
    assert (net.directed, unknown(net), advice.directed, unknown(advice)) == (
        False,
        set(),
        True,
        tied("ac"),
    )
    assert lergm.statistics(advice, "edgecov('kin')").tolist() == [1]
    marked = advice.with_unobserved(senders=["b"])
    assert not marked.select("kin").unobserved
    assert unknown(marked.select("kin").select("advice")) == tied("ac ba bc")


def test_all_relations_follow_a_node_table_a_subnetwork_and_a_saved_file(tmp_path):
    waves = "from,to,wave,weight\na,b,2,3\nb,c,2,1\nc,d,2,-99\na,b,1,1\nb,d,1,10\nd,a,1,2\n"
    codes = {-99: "unobserved", 10: "impossible"}
    net = read(waves, directed=True, codes=codes, relation=2, threshold=2)
    moved = lergm.read(net, upload("id,x\nd,1\nc,2\nb,3\na,4\ne,5\n"))
    lergm.fit(moved, "edges", k=1).save(tmp_path / "fit.lergm")
    saved = lergm.load(tmp_path / "fit.lergm").network
    for each in (net, saved, saved.subnetwork(np.arange(5) < 4)):
        first = each.select("1")
        assert (each.waves, ties(each), unknown(each)) == (("1", "2"), tied("ab"), tied("cd"))
        assert ties(first) == tied("da") and each.n_dyads - first.n_dyads == 1
        assert ties(lergm.read(each, threshold=1)) == tied("ab bc")


@pytest.mark.parametrize(
    "text",
    [
        "from,to,weight\na,b,2\nb,c,-1\nc,d,1\n",
        "from,to,note,sign\na,b,x,+\nb,c,y,-\nc,d,z,+\n",
        "from,to,weight,type\na,b,2,positive\nb,c,5,negative\nc,d,1,positive\n",
        ",a,b,c,d\na,0,1,0,0\nb,0,0,-1,0\nc,0,0,0,1\nd,0,0,0,0\n",
        "*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Arcs\n1 2 3\n2 3 -3\n3 4 1\n",
    ],
)
def test_negative_ties_are_never_ties(text):
    for net in (read(text, directed=True), read(text, directed=True, relation="all")):
        assert ties(net) == tied("ab cd") and ties(net.select("negative")) == tied("bc")


CONTACTS = [
    ("a", "b", "2024-01-30"),
    ("b", "a", "2024-01-31"),
    ("b", "c", "2024-03-01"),
    ("a", "b", "2024-03-28"),
]


def test_time_stamps_are_cut_into_waves_and_repeats_summed():
    text = delimited([("i", "j", "when"), *CONTACTS])
    for periods, names in (("month", ("2024-01", "2024-03")), (2, ("1", "2"))):
        net = read(text, periods=periods)
        assert net.waves == names and [ties(net.select(n)) for n in names] == [
            tied("ab"),
            tied("ab bc"),
        ]
    assert read(text, repeats="sum").weights.values.tolist() == [3, 1]
    assert ties(read(text, repeats="sum", threshold=2, directed=True)) == tied("ab")
    days = "i,j,date\na,b,13/02/2024\nb,c,20/01/2024\n"
    assert read(days).waves == ("20/01/2024", "13/02/2024")
    with pytest.raises(lergm.LergmError, match="year first"):
        read("i,j,date\na,b,01/02/2024\nb,c,03/01/2024\n", periods="month")


def test_a_threshold_spares_a_relation_without_weights():
    net = read("from,to,calls,kin\na,b,5,0\nb,c,1,1\nc,d,0,1\n", weight="calls", threshold=2)
    assert (ties(net), ties(net.select("kin"))) == (tied("ab"), tied("bc cd"))


def test_a_node_table_may_have_a_row_for_each_wave():
    people = "id,wave,sex,drinks\na,2,f,3\na,1,f,1\nb,1,m,2\nb,2,m,2\n"
    nodes = read("from,to,wave\na,b,1\nb,a,2\n", people).nodes
    assert nodes.loc["a"].to_dict() == {"sex": "f", "drinks": 1, "drinks_1": 1, "drinks_2": 3}


def test_naming_no_enemy_is_an_answer_but_a_blank_wave_may_be_absence():
    rows = "\na,b,c,d,\nb,a,c,,\nc,a,d,b,\nd,c,b,a,c\n"
    foes = read(
        "id,friend1,friend2,enemy1,enemy2" + rows, relation="enemy", blank_rows="unobserved"
    )
    waves = read("id,w1_nom1,w1_nom2,w2_nom1,w2_nom2" + rows, relation=2, blank_rows="unobserved")
    assert (
        not foes.unobserved
        and unknown(waves) == tied("ba bc bd")
        and not waves.select(1).unobserved
    )


def test_numbered_files_are_waves_only_on_evidence():
    rng = np.random.default_rng(1)
    first, other = (rng.random((2, 30, 30)) < 0.1) * (1 - np.eye(30, dtype=int))
    later = np.where(rng.random((30, 30)) < 0.7, first, other)

    def files(*matrices):
        return [upload(delimited(each, " "), f"net{at}.dat") for at, each in enumerate(matrices)]

    assert (lergm.read(files(first, later)).n_nodes, lergm.read(files(first, other)).n_nodes) == (
        30,
        60,
    )
    assert "relation=1" in lergm.read(files(first, other)).notes[0]
    assert lergm.read(files(first, other), relation=2).n_edges == other.sum()
    assert lergm.read(files(first, later), by=False).n_nodes == 60


def test_pairs_that_cannot_be_tied_are_left_out_of_the_fit():
    rng = np.random.default_rng(2)
    school = np.arange(24) // 12
    cells = np.where(school[:, None] == school, rng.random((24, 24)) < 0.3, 10) * (
        1 - np.eye(24, dtype=int)
    )
    net = read(delimited(cells, " "), codes={10: "impossible"})
    share = net.n_edges / (2 * 12 * 11)
    for blocks in ({"k": 1}, {"blocks": pd.Series(school, net.nodes.index)}):
        fit = lergm.fit(net, "edges", seed=1, **blocks)
        assert fit.within.estimate["edges"] == pytest.approx(np.log(share / (1 - share)), abs=1e-5)
        assert net.possible.holds(fit.simulate(seed=1).edges).all()


def stata(labels=None, **columns):
    pd.DataFrame(columns).to_stata(file := io.BytesIO(), write_index=False, value_labels=labels)
    return file.getvalue()


def test_value_labels_only_display_their_codes():
    names = {1: "a", 2: "b", 3: "c"}
    people = stata({"id": names, "grade": {3: "low", 5: "high"}}, id=[1, 2, 3], grade=[5, 3, 5])
    for edges in (
        "a,b\nb,c\n",
        "1,2\n2,3\n",
        stata({"ego": names, "alter": names}, ego=[1, 2], alter=[2, 3]),
    ):
        grade = read(edges, people).nodes.grade
        assert grade.tolist() == ["high", "low", "high"] and list(grade.cat.categories) == [
            "low",
            "high",
        ]
    apart = stata(ego=pd.Categorical(list("ab")), alter=pd.Categorical(list("bc")))
    assert ties(read(apart)) == tied("ab bc")
    apart = stata(ego=pd.Categorical(list("ab")), alter=pd.Categorical(list("dc")))
    assert ties(read(apart)) == tied("ad bc")


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(1, 4), pd.Index([1, 2, 3], name="pupil"), pd.RangeIndex(1, 4, name="id")],
)
def test_ids_in_a_parquet_index(index):
    people = pd.DataFrame({"age": [31, 20, 31]}, index).to_parquet()
    assert read("3,1\n1,2\n", people).nodes.age.to_dict() == {"1": 31, "2": 20, "3": 31}


def test_graphology_goes_by_keys_and_marks_undirected_edges():
    nodes = [
        {"key": key, "attributes": {"id": other}} for key, other in zip("abc", "cab", strict=True)
    ]
    edges = [{"source": "a", "target": "b"}, {"source": "b", "target": "c", "undirected": True}]
    net = read(json.dumps({"nodes": nodes, "edges": edges}))
    assert ties(net) == tied("ab bc cb") and net.nodes.original_id["a"] == "c"


def test_an_unknown_word_that_only_stands_alone_is_asked_about():
    rows = [(n, n % 9 + 1, (n + 1) % 9 + 1) for n in range(1, 9)] + [(9, "poissa", "")]
    text = delimited([("id", "friend1", "friend2"), *rows])
    with pytest.raises(Question, match="'poissa' is no respondent") as asked:
        read(text)
    net = read(text, **asked.value.readings[0].options)
    assert (net.n_nodes, net.n_unobserved) == (9, 8)


def test_an_absentee_takes_the_class_that_names_them():
    rows = [("a", "x", "b", "z"), ("b", "x", "a", "z"), ("c", "y", "d", "z"), ("d", "y", "c", "a")]
    net = read(delimited([("name", "class", "friend1", "friend2"), *rows]))
    assert net.nodes["class"]["z"] == "x"


def test_nothing_is_joined_by_position_without_a_word():
    with pytest.raises(Question, match="In which order"):
        read("c,a\na,b\n", pairs={"km": np.ones((3, 3))})
    with pytest.raises(lergm.LergmError, match="column of those ids"):
        read("c,a\na,b\n", "*Vertices 3\n1\n2\n1\n")
    net = read("0 1 0 0\n0 0 1 0\n0 0 0 1\n1 0 0 0\n", "sex\nf\nm\nf\nf\n")
    assert told(net, "by position") and "warning" in {getattr(n, "level", "") for n in net.notes}


@pytest.mark.slow
def test_the_lawyers_agree_with_statnet(shared_data):
    (entry,) = json.loads((shared_data / "reference-spaces.json").read_text())["relations"]
    folder = shared_data / entry["data"]
    net = lergm.read(folder / "edges.csv", folder / "nodes.csv", True, relation=entry["relation"])
    table = lergm.fit(net, entry["terms"], k=1, seed=1).within
    assert (np.abs(table.estimate - entry["within"]) < 0.3 * np.array(entry["se"])).all()
    assert table.se.tolist() == pytest.approx(entry["se"], rel=0.2)


def ring(size, step):
    return [(n, (n + step - 1) % size + 1) for n in range(1, size + 1)]


@pytest.mark.parametrize("shape", ["ties", "nominations", "files"])
def test_classes_with_waves_keep_both_apart(shape):
    parts = {(room, wave): ring(8, wave) for room in "AB" for wave in (1, 2)}
    rows = [(*key, *tie) for key, each in parts.items() for tie in each]
    source = {
        "ties": upload(delimited([("class", "wave", "ego", "alter"), *rows])),
        "nominations": upload(
            delimited(
                [
                    ("class", "wave", "id", "friend1", "friend2"),
                    *((*row, "" if row[2] > 1 else 5) for row in rows),
                ]
            )
        ),
        "files": [
            upload(delimited([("from", "to"), *each]), f"class{room}_wave{wave}.csv")
            for (room, wave), each in parts.items()
        ],
    }[shape]
    net = lergm.read(source, directed=True, relation=2)
    assert (net.n_nodes, len(net.waves)) == (16, 2)
    assert {(int(a[-1]), int(b[-1])) for a, b in ties(net)} - {(1, 5)} == set(ring(8, 2))


def test_numbers_about_a_tie_are_no_relations():
    games = "home,away,goals1,goals2\nAjax,PSV,0,0\nPSV,AZ,2,0\nAZ,Ajax,0,1\nAjax,NEC,3,1\n"
    net = read(games, header=True)
    assert (net.relations, net.n_edges) == (("ties",), 4)


@pytest.mark.parametrize("odd", ["(1)", "1-", "about -1"])
def test_a_sign_that_cannot_be_read_is_never_taken_for_a_tie(odd):
    text = f"source,target,sign\na,b,1\nb,c,{odd}\nc,d,1\na,d,{odd}\nc,a,1\n"
    with pytest.raises(lergm.LergmError, match="has signs, but also"):
        read(text)
    assert len(read(text, by="sign").relations) == 2
