"""Edge lists, node tables and matrices as people save and type them."""

import csv
import gzip
import io
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lergm import LergmError
from tests.readers.helpers import delimited, read, tied, ties, told, upload, workbook

IDS = ["Zoë", "007", "7", "NA", "Ann Lee"]
WEIGHTS = {("Zoë", "007"): 1.5, ("007", "7"): 2, ("7", "NA"): 0.5, ("Ann Lee", "Zoë"): 1}
EDGES = [("Source", "Target", "Weight"), *((*pair, w) for pair, w in WEIGHTS.items())]
MATRIX = [("", *IDS), *((a, *(WEIGHTS.get((a, b), 0) for b in IDS)) for a in IDS)]
NODES = [("Id", "height", "room"), *zip(IDS, (1.5, 1.75, 2, 1.25, 1), "xyxyx", strict=True)]


def each_cell(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def decimal_commas(rows):
    return each_cell(lambda cell: str(cell).replace(".", ","), rows)


SAVED_AS = {
    "plain": delimited,
    "bom": lambda rows: delimited(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: delimited(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: delimited(rows).encode("utf-16-be"),
    "cp1252": lambda rows: delimited(rows).encode("cp1252"),
    "mac": lambda rows: delimited(rows, end="\r").encode("mac_roman"),
    "decomposed": lambda rows: delimited(rows).replace("ë", "e\u0308"),
    "semicolons": lambda rows: delimited(decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: delimited(decimal_commas(rows)),
    "tabs": lambda rows: delimited(decimal_commas(rows), "\t"),
    "spaces": lambda rows: delimited(rows, " ", quoting=csv.QUOTE_NONNUMERIC),
    "bars": lambda rows: delimited(rows, "|"),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "no last line end": lambda rows: delimited(rows).rstrip(),
    "comments": lambda rows: f"# a, b\n% c\n{delimited(rows[:2])}# d\n{delimited(rows[2:])}",
    "empty rows": lambda rows: f"\n{delimited(rows[:2])}\n,,\n  \n{delimited(rows[2:])},,\n",
    "title": lambda rows: "Friends in class, spring\n\n" + delimited(rows, ";"),
    "padded title": lambda rows: "Friends,,\n" + delimited(rows),
    "separator line": lambda rows: "sep=;\n" + delimited(rows, ";"),
    "stray spaces": lambda rows: delimited(each_cell(lambda cell: f" {cell}\xa0", rows)),
    "7.0": lambda rows: delimited(each_cell(lambda cell: "7.0" if cell == "7" else cell, rows)),
    "margins": lambda rows: delimited([("", *row, "") for row in rows]),
    "gzip": lambda rows: gzip.compress(delimited(rows).encode()),
    "xlsx": lambda rows: workbook(
        Notes=[["Read me"]],
        Data=[["Friends"], [], *each_cell(lambda cell: 7.0 if cell == "7" else cell, rows)],
    ),
}


def numbered(rows):
    return [(at or "", *row) for at, row in enumerate(rows)]


WITH_COLUMNS = {
    **SAVED_AS,
    "reversed": lambda rows: delimited(row[::-1] for row in rows),
    "extra column": lambda rows: delimited(
        (*row, at - 1 if at else "wave") for at, row in enumerate(rows)
    ),
    "write.csv": lambda rows: delimited(numbered(rows), quoting=csv.QUOTE_NONNUMERIC),
    "write.table": lambda rows: delimited([rows[0], *numbered(rows)[1:]], " "),
}


@pytest.mark.parametrize("way", WITH_COLUMNS)
def test_an_edge_list_and_a_node_table_survive_saving(way):
    net = read(WITH_COLUMNS[way](EDGES), WITH_COLUMNS[way](NODES), directed=True, threshold=1)
    assert ties(net) == {pair for pair, weight in WEIGHTS.items() if weight >= 1}
    assert net.nodes.index.tolist() == IDS
    assert set(net.nodes) - {"wave"} == {"height", "room"}
    assert net.nodes["height"].tolist() == [1.5, 1.75, 2, 1.25, 1]
    assert "".join(net.nodes["room"]) == "xyxyx"


WITH_MARGINS = {
    **WITH_COLUMNS,
    "extra column": lambda rows: delimited((*row, f"seen {row[0]}") for row in rows),
    "totals": lambda rows: delimited(
        (*row, 9 if at else "Total") for at, row in enumerate([*rows, ("Total", *[9] * len(IDS))])
    ),
}


@pytest.mark.parametrize("way", WITH_MARGINS)
def test_a_matrix_survives_saving(way):
    corner = "name" if way.startswith("write") else ""
    net = read(WITH_MARGINS[way]([(corner, *IDS), *MATRIX[1:]]))
    assert ties(net) == set(WEIGHTS)
    assert net.nodes.index.tolist() == IDS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b", "ab"),
        ("1 2\n", "12"),
        ("a,b\nc,d\n", "ab cd"),
        ("TO,x,FROM\nb,1,a\n", "ab"),
        ("to_id;from_id\nb;a\n", "ab"),
        ("boss,employee\na,b\nb,c\n", "ab bc"),
        ("who,whom\n1,2\n2,3\n", "12 23"),
        ("Survey of friends\n1 2\n2 3\n3 4\n", "12 23 34"),
        ("Made by,me\nVertex 1,Vertex 2\na,b\nb,c\n", "ab bc"),
        ('"","V1","V2"\n"1",5,6\n"2",6,7\n', "56 67"),
        ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n', "56 67"),
        ('"","V1","V2"\n"1",1,2\n"2",2,3\n', "12 23"),
        (",0,1\n0,a,b\n1,b,c\n", "ab bc"),
        ("1 a b\n2 b c\n3 c d\n4 d a\n", "ab bc cd da"),
        ("a b 0,5\nb c 1,5\n", "ab bc"),
        ("1  2\n2\t3 # why\n", "12 23"),
        ("1\t2 1\n2\t3 0\n", "12"),
        ("a b {'weight': 0}\nb c {}\n", "bc"),
        ("# target, source\na,b\n", "ba"),
        ("from,to\na,b\nfrom,to\nb,c\n", "ab bc"),
        ("from,to,weight\na,b,TRUE\nb,c,FALSE\n", "ab"),
        ("1 2 1 9\n2 3 1 9\n3 4 1 9\n4 5 1 9\n", "12 23 34 45"),
        ("0 1\n0 2\n", "01 02"),
        ("Ties from May to June\n1 2\n2 3\n3 4\n", "12 23 34"),
        ("doctor,patient\nA,B\nB,C\nC,A\n", "AB BC CA"),
        ("a likes b\nb helps c\n", "ab bc"),
        ("a -> b\n", "ab"),
        ("#,to,from\n1,a,b\n2,b,c\n", "ba cb"),
        ("| from | to |\n|---|---|\n| a | b |\n", "ab"),
        ("from,to,,id\na,b,,a\n,,,b\n", "ab"),
        (",,Looks\nVertex 1,Vertex 2,Colour\na,b,\nb,c,\n", "ab bc"),
        ("year,firm1,firm2\n1990,a,b\n1990,b,c\n", "ab bc"),
        ("id1,name1,id2,name2\n1,a,2,b\n2,b,3,c\n", "12 23"),
        ('"","X","V1","V2"\n1,7,1,2\n2,9,2,3\n', "12 23"),
        ("20 1 2\n20 2 3\n40 3 4\n60 4 5\n60 5 6\n80 6 1\n", "12 23 34 45 56 61"),
        ("7 1 2\n7 2 3\n8 3 3\n8 4 1\n9 5 5\n9 6 4\n", "71 72 83 84 95 96"),
        ("4 5\n0 1\n1 2\n2 3\n3 0\n0 2\n", "01 12 23 30 02"),
        ("ego,alter,advice_tie\na,b,1\nb,c,0\n", "ab"),
        ("ego,alter,met\na,b,1\na,c,0\na,d,0\nb,c,0\nb,d,0\nc,d,2\n", "ab cd"),
        ("0 5 6 7 8\n5 0 1 0 0\n6 0 0 1 0\n7 0 0 0 1\n8 0 0 0 0\n", "56 67 78"),
        ("1 2 1\n2 3 1\n", "12 23"),
        ("0 1 0 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n", "12 23 34"),
        ("a,b,c\n0,1,0\n0,0,1\n0,0,0\n", "ab bc"),
        ("a,0,1,0\nb,0,0,1\nc,0,0,0\n", "ab bc"),
        ("a b c\na 0 1 0\nb 0 0 1\nc 0 0 0\n", "ab bc"),
        ("id,5,6,7\n5,0,1,0\n6,0,0,1\n7,0,0,0\n", "56 67"),
        (",1,2\n1,0,1\n2,0,0\n", "12"),
        (",c,a,b\na,0,-,1\nb,1,0,x\nc,,0,0\n", "ab bc"),
        (",X1,X2,X3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", "12 23"),
        (",V1,V2,V3\na,0,1,0\nb,0,0,1\nc,0,0,0\n", "ab bc"),
        (",a,b,c\na,,,\nb,1,,\nc,0,1,\n", "ab ba bc cb"),
    ],
)
def test_shapes_of_table(text, expected):
    assert ties(read(text, directed=True)) == tied(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# nothing\n", "only comments"),
        ("source,target\n", "no nodes"),
        (bytes(range(256)), "binary"),
        ("a\nb\n", "Line 1.*two ids"),
        ("%\nsym\n", "Line 2.*two ids"),
        ("a,b\n\nb,c\nd\n", "Line 4"),
        ("from,to,weight\na,b,1\nb,c", "Line 3.*cut short"),
        ('a,b\n"c,d\ne,f\n', "Line 2 opens a quote"),
        ("from,to,weight\na,b,high\n", "Line 2 has 'high'"),
        ("from,to\na,b\nLee, Ann,c\n", "Line 3 has more fields"),
        ("from to\na b\nAnn Lee c\n", "Line 3 has more fields"),
        ("1 2 3 4\n2 3\n3 4 5\n", "one tie in each row"),
        ("from,to\n#N/A,b\n", "Line 2 has the spreadsheet error"),
        ("Source,Type,Weight\na,Directed,1\n", "source and a target"),
        ("0 1 0 0 1\n1 0 1 0 0\n0 1 0 1 0\n", "3 rows and 5 columns"),
        ("0 1 0 0\n1 0 1\n0 1 0 1\n0 0 1 0\n", "Line 2 has fewer cells"),
        (",x,y,z\na,0,1,0\nb,0,0,1\nc,1,0,0\n", "same labels"),
        (",a,b,c\na,0,NA,1\nb,0,0,1\nc,1,,0\n", "2 missing.*row 'a', column 'b'"),
        ("weight,p,q\n1,a,b\n2,c,d\n", "source and a target"),
        ("source,weight\na,1\nb,2\n", "source and a target"),
        ("a,b,c\nb,a,c\nc,a,d\nd,a,b\n", "neighbours"),
        ("id,f1,f2,f3\n1,2,3,\n2,1,,\n3,1,2,4\n4,3,,\n5,4,1,2\n", "neighbours"),
        ("ego,alter,met\na,b,1\na,c,0\na,d,NA\nb,c,0\nb,d,0\nc,d,2\n", "1 missing.*line 4"),
        ("1\n0 1\n1 0 0\n0 0 1 1\n", "no labels"),
        (",1,,1\n1,,,1\n,,,\n1,1,,\n", "no labels"),
        (",a,b,c,d\na,0,1,0,1\nb,0,0,1,0\nc,1,0,0,0\n", "3 rows and 4 columns"),
        (",a,b,c,d\na,0,,,\nb,1,0,,\nc,1,0,0,\n", "3 rows and 4 columns"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        ('{"nodes": []}', "JSON"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(LergmError, match=message):
        read(text)


def test_an_ambiguous_table_says_so_and_can_be_read_either_way():
    text, choices = "0 1 2\n1 0 3\n2 3 0\n", {}
    net = read(text, choices=choices)
    assert told(net, "ambiguous") and ties(net) == tied("12 13 23")
    assert choices["layout"] == ("matrix", ("edges", "matrix"))
    assert ties(read(text, layout="edges")) == tied("01")


def test_options_override_guesses():
    assert ties(read("p,q\na,b\n", header=True)) == tied("ab")
    assert read("from,to\na,b\n", header=False).n_edges == 2
    text = "w,p,q\n0,a,b\n1,b,c\n"
    assert ties(read(text, columns=("q", "p"), weight="w", directed=True)) == tied("cb")
    assert read("a,b,0\n", weight=False).n_edges == 1
    assert ties(read("a;b c\n", separator=" ")) == {("a;b", "c")}
    assert "Ж" in read("Ж,b".encode("koi8_r"), encoding="koi8_r").nodes.index
    net = read(",a,b,c\na,0,,1\nb,,0,0\nc,1,0,0\n", missing="absent")
    assert ties(net) == tied("ac") and told(net, "2 missing")


@pytest.mark.parametrize(
    "option",
    [
        {"layout": "list"},
        {"threshold": "1"},
        {"directed": "yes"},
        {"encoding": "none"},
        {"columns": ("p", "r")},
        {"weight": "r"},
        {"missing": 0},
        {"separator": "::"},
    ],
)
def test_bad_options_are_refused(option):
    with pytest.raises(LergmError):
        read("p,q\n1,2\n", **option)


def test_changes_are_told_with_counts():
    net = read("from,to,weight\na,b,2\na,b,1\nb,a,1\nc,c,1\nb,c,0\nc,d,-1\n")
    assert ties(net) == tied("ab cd") and not net.directed
    for words in ("1 loop", "1 repeated", "1 pair of weight zero", "binary", "1 tie of negative"):
        assert told(net, words)
    assert told(net, "may well be directed: 1 pair listed both ways and 1 one way")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,met\na,b,0\nb,c,1\n", "1 tie whose 'met' is 0"),
        ("from,to,met\na,b,no\na,c,no\na,d,no\nb,c,no\nb,d,no\nc,d,yes\n", "every pair"),
        ("a,x\nb,y\nc,x\nd,y\n", "No id occurs in both columns"),
        ("from,to\na,b\nb,c\nc,a\n\nSurvey of May, 2020\n", "footer"),
    ],
)
def test_doubts_about_an_edge_list_are_told(text, words):
    assert told(read(text), words)


def test_matrices_whose_labels_could_be_data():
    cells, ids = np.eye(7, k=1, dtype=int).tolist(), [str(10 + 3 * at) for at in range(7)]
    words = ["from", "to", *"abcde"]
    for rows, labels in (
        ([ids, *cells], ids),
        ([[node, *row] for node, row in zip(ids, cells, strict=True)], ids),
        ([["", *words], *([word, *row] for word, row in zip(words, cells, strict=True))], words),
    ):
        assert ties(read(delimited(rows))) == set(pairwise(labels))
    distances = abs(np.subtract.outer(range(7), range(7)))
    assert read(delimited(distances)).n_nodes == 7


def test_the_file_may_state_its_direction():
    assert read("# Directed graph: x\n1 2\n").directed
    assert read("Source,Target,Type\na,b,Directed\n").directed
    assert ties(read("Source,Target,Type\na,b,Directed\nb,c,Undirected\n")) == tied("ab bc cb")
    assert ties(read("Source,Target,Type\na,b,Undirected\n", directed=True)) == tied("ab ba")
    assert told(read("# Nodes: 3 Edges: 2\n1 2\n"), "cut short")


def test_ids_are_labels():
    net = read('from,to\n007,7\n7.0,NA\n1e+05,100000\n"#a","say ""b"""\n1.10,1.1\n')
    assert list(net.nodes.index) == ["007", "7", "NA", "100000", "#a", 'say "b"', "1.10", "1.1"]
    assert read("#go,#c\n#c,#r\n").n_edges == 2
    assert told(read("Ann,Bo\nann,Bo\n"), "differ only in case")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Иванов Сергей"),
        ("cp932", "山田さくら"),
        ("cp1250", "Wałęsa"),
        ("cp850", "Müller"),
    ],
)
def test_code_pages_are_guessed_and_told(encoding, name):
    net = read(f"from,to\n{name},b\n".encode(encoding))
    assert name in net.nodes.index and told(net, "guessed")


def test_the_node_table_joins_by_id_and_reports_what_does_not_match():
    net = read("1,2\n2,3\n", '"","name","age"\n1,3,30\n2,9,90\n3,1,\n4,3,31\n')
    assert list(net.nodes.index) == ["3", "9", "1", "2"]
    np.testing.assert_array_equal(net.nodes["age"], [30, 90, np.nan, np.nan])
    assert ties(net) == tied("12 23")
    for words in ("no row for 1 node ('2')", "isolates ('9')", "1 with different", "2 in 'age'"):
        assert told(net, words)
    with pytest.raises(LergmError, match=r"nodes.txt: No id"):
        read("a,b\n", "id,age\nx,1\ny,2\n")


@pytest.mark.parametrize(
    "table",
    [
        "b 2\na 1\nz 3\n",
        "z,3\nb,2\na,1\n",
        "person,size\nb,2\na,1\nz,3\n",
        "Id,Label,size\n1,b,2\n2,a,1\n3,z,3\n",
        "who,size\nb,2\na,1\nz,3\nTotal,6\n",
        '"","size"\n"b",2\n"a",1\n"z",3\n',
        "#,name,size\n1,b,2\n2,a,1\n3,z,3\n",
        "country,2020\nb,2\na,1\nz,3\n",
        "# id size\nb 2\na 1\nz 3\n",
        pd.DataFrame({"size": [2, 1, 3]}, index=["b", "a", "z"]),
        pd.DataFrame({"who": ["b", "a", "z"], "size": [2, 1, 3]}),
    ],
)
def test_shapes_of_node_table(table):
    assert read("a,b\n", table).nodes.iloc[:, -1].to_dict() == {"a": 1, "b": 2, "z": 3}


def test_a_node_table_may_be_a_bare_list():
    assert read("Ann Lee,Bo Li\n", "Bo Li\nAnn Lee\nCy Ng\n").nodes.shape == (3, 0)


def test_a_matrix_without_ids_takes_the_node_table_by_position():
    net = read("0 1 0\n1 0 0\n0 0 0\n", "name,rank\nc,3\na,1\nb,2\n")
    assert ties(net) == tied("ac") and told(net, "by position")
    assert net.nodes["rank"].to_dict() == {"c": 3, "a": 1, "b": 2}


@pytest.mark.parametrize(
    ("network", "table"),
    [
        ("0 1 0\n1 0 0\n0 0 0\n", "id,x\n2,9\n0,5\n1,5\n"),
        ("0 1 0\n1 0 0\n0 0 0\n", "5\n5\n9\n"),
        ("V1,V2,V3\n0,1,0\n1,0,0\n0,0,0\n", "id,x\n3,9\n1,5\n2,5\n"),
        ("from,to\n2,1\n3,3\n", '"","name","x"\n1,a,5\n2,b,5\n3,c,9\n'),
    ],
)
def test_numbered_nodes_get_their_own_rows(network, table):
    net = read(network, table)
    assert net.nodes.iloc[net.edges[0], -1].tolist() == [5, 5]
    assert net.n_nodes == 3 and "original_id" not in net.nodes


def test_a_column_of_categories_is_not_taken_for_ids():
    with pytest.raises(LergmError, match="No id column"):
        read("1,2\n3,4\n4,5\n", "status,age\n1,30\n2,40\n1,50\n1,60\n2,70\n")


def test_a_point_that_may_mark_thousands_is_told():
    assert told(read("a,b\n", "id;pay\na;1.200\nb;900\n"), "marks thousands")


def test_attributes_are_numbers_only_where_all_are():
    table = 'id,zip,age,region,pay,job\na,007,1,NA,"1,200",NA\nb,12,n/a,EU,"3,400",cook\n'
    nodes = read("a,b\n", table).nodes
    assert nodes.loc["a"].tolist()[:4] == ["007", 1, "NA", "1,200"]
    assert nodes.isna().sum().to_dict() == {"zip": 0, "age": 1, "region": 0, "pay": 0, "job": 1}


def test_a_workbook_offers_its_sheets_and_brings_its_nodes():
    book = workbook(
        Nodes=[("id", "age"), ("b", 2), ("a", 1), ("c", 3)],
        Edges=[("from", "to"), ("a", "b")],
        Later=[("from", "to"), ("b", "c")],
    )
    net = read(book, choices=(choices := {}))
    assert ties(net) == tied("ab") and net.nodes["age"].tolist() == [2, 1, 3]
    assert choices["sheet"] == ("Edges", ("Nodes", "Edges", "Later"))
    assert ties(read(book, book, sheet="later")) == ties(read(book, sheet=3)) == tied("bc")
    with pytest.raises(LergmError, match="Did you mean 'Later'"):
        read(book, sheet="Latre")


def test_excel_may_hold_leading_zeros_in_a_cell_format():
    book = openpyxl.Workbook()
    book.active.append([7, 7])
    book.active["A1"].number_format = "000"
    book.save(file := io.BytesIO())
    assert ties(read(file.getvalue())) == {("007", "7")}


def test_a_pair_table_gives_named_covariates():
    table = upload("from;to;km;kin;note\nc;a;1,5;0;x\na;b;2;1;y\na;q;9;9;z\n")
    net = read("a,b\nb,c\n", pairs=table)
    assert list(net.pair_values) == ["km", "kin"]
    assert net.pair_values["km"].pairs.tolist() == [[0, 1], [0, 2]]
    assert net.pair_values["km"].values.tolist() == [2, 1.5]
    assert told(net, "the other 1 have the value 0") and told(net, "'q'")
