"""Which kind of table a text is, and which tables are refused."""

import pytest

from lergm import LergmError
from tests.readers.helpers import read, tied, ties, told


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
        ("1 2 3 4\n2 3\n3 4 5\n", "12 13 14 23 34 35"),
        ("a,b,c\nb,a,c\nc,a,d\nd,a,b\n", "ab ac ba bc ca cd da db"),
        ("id,f1,f2,f3\n1,2,3,\n2,1,,\n3,1,2,4\n4,3,,\n5,4,1,2\n", "12 13 21 31 32 34 43 54 51 52"),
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
        ("from,to\n#N/A,b\n", "Line 2 has the spreadsheet error"),
        ("Source,Type,Weight\na,Directed,1\n", "source and a target"),
        ("0 1 0 0 1\n1 0 1 0 0\n0 1 0 1 0\n", "3 rows and 5 columns"),
        ("0 1 0 0\n1 0 1\n0 1 0 1\n0 0 1 0\n", "Line 2 has fewer cells"),
        (",x,y,z\na,0,1,0\nb,0,0,1\nc,1,0,0\n", "same labels"),
        ("weight,p,q\n1,a,b\n2,c,d\n", "source and a target"),
        ("source,weight\na,1\nb,2\n", "source and a target"),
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
    assert choices["layout"] == ("matrix", ("edges", "matrix", "nominations", "roster"))
    assert ties(read(text, layout="edges")) == tied("01")


@pytest.mark.parametrize(
    ("table", "totals"),
    [
        ("from,to,weight\na,b,1\nb,c,2\nc,a,3\nc,d,1\n", "Total,,7"),
        ("wave,from,to,weight\n1,a,b,1\n1,b,c,2\n1,c,a,3\n1,c,d,1\n", "Sum,,,7"),
        ("id,age,friend1,friend2\n1,9,2,3\n2,9,1,4\n3,8,4,\n4,8,1,2\n", "Total,34,8,9"),
        (",a,b,c\na,0,1,1\nb,0,0,1\nc,1,0,0\n", "Total,1,1,2"),
        ("id,a,b,c\na,,x,x\nb,,,x\nc,x,,\n", "Total,1,1,2"),
    ],
)
def test_a_row_of_totals_is_nobody(table, totals):
    plain, summed = (read(text) for text in (table, f"{table}{totals}\n"))
    assert list(summed.nodes.index) == list(plain.nodes.index)
    assert summed.edges.tolist() == plain.edges.tolist()


@pytest.mark.parametrize(
    "table",
    [
        "from,to\nShell,BP\nBP,Eni\nEni,Shell\nTotal,BP\n",
        "id,friend1,friend2\nShell,BP,Total\nBP,Eni,\nEni,Shell,BP\nTotal,BP,Eni\n",
    ],
)
def test_a_node_may_be_called_total(table):
    net = read(table)
    assert net.nodes.index.get_loc("Total") in net.edges
