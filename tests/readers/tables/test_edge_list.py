"""Edge lists: ids, direction, and what is told about them."""

import pytest

from tests.readers.helpers import read, tied, ties, told


def test_changes_are_told_with_counts():
    net = read("from,to,weight\na,b,2\na,b,1\nb,a,1\nc,c,1\nb,c,0\nc,d,1\nd,a,-1\n")
    assert ties(net) == tied("ab cd") and ties(net.select("negative")) == tied("ad")
    for words in ("1 loop", "1 repeated", "1 pair of weight zero", "binary", "Took 'positive'"):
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


@pytest.mark.parametrize("separator", "\t;|")
def test_commas_inside_names_and_numbers_do_not_separate(separator):
    rows = [("Lee, Ann", "Li, Bo", "0,5"), ("Li, Bo", "Ng, Cy", "1,5")]
    text = "".join(separator.join(row) + "\n" for row in rows)
    assert ties(read(text, threshold=1)) == {("Li, Bo", "Ng, Cy")}
