"""Respondents whose rows name nobody may have been absent."""

from pathlib import Path

import pytest

import lergm
from lergm.readers.reader import read_as
from lergm.readers.request import Request
from tests.readers.helpers import read, tied, ties, unknown, upload, workbook

PUPILS = Path(__file__).parents[1] / "fixtures" / "awkward" / "survey_blank.xlsx"
TIES = tied("ab ac ba bd da de ea eb")
ROWS = {name: [other for one, other in sorted(TIES) if one == name] for name in "abcde"}


def square(tie, no_tie, corner="", extra=lambda name: ""):
    rows = [
        f"{name}{extra(name)}," + ",".join(tie if other in named else no_tie for other in ROWS)
        for name, named in ROWS.items()
    ]
    return "\n".join([f"{corner},{','.join(ROWS)}", *rows, ""])


SHAPES = {
    "nominations": "id,friend1,friend2\na,b,c\nb,a,d\nc,,\nd,a,e\ne,a,b\n",
    "zeros for nobody": "id,friend1,friend2\na,b,c\nb,a,d\nc,0,0\nd,a,e\ne,a,b\n",
    "names in one cell": "id,friends\na,b|c\nb,a|d\nc,\nd,a|e\ne,a|b\n",
    "adjacency list": "a b c\nb a d\nc\nd a e\ne a b\n",
    "edge list": "ego,alter\nc,\n" + "".join(f"{one},{other}\n" for one, other in sorted(TIES)),
    "all pairs": "ego,alter,tie\n"
    + "".join(f"{a},{b},{int((a, b) in TIES)}\n" for a in ROWS for b in ROWS if a != b),
    "ticked roster": square("x", "", "id,age", lambda name: f",{ord(name) % 3 + 11}"),
    "roster of numbers": square("1", "0", "id,age", lambda name: f",{ord(name) % 3 + 11}"),
    "matrix": square("1", "0"),
    "ticked matrix": square("x", ""),
    "matrix without zeros": square("1", ""),
}


def asked(source, nodes=None, **options):
    read_as(request := Request(**options), source, nodes)
    return [each for each in request.questions if "blank_rows" in each.readings[0].options]


def test_a_note_names_the_pupils_who_name_nobody():
    net = lergm.read(PUPILS)
    assert (net.n_nodes, net.n_edges, net.n_unobserved) == (80, 290, 0)
    pupils = net.nodes.index.difference(net.nodes.index[net.edges[:, 0]])
    naming = [note for note in net.notes if all(pupil in note for pupil in pupils)]
    assert len(pupils) == 6 and len(naming) == 1 and "blank_rows='unobserved'" in naming[0]
    assert lergm.read(PUPILS, blank_rows="unobserved").n_unobserved == 6 * 79


@pytest.mark.parametrize("nodes", [None, "id,sex\ne,f\nc,m\nd,f\nb,m\na,f\n"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_of_survey_asks_and_takes_either_answer(shape, nodes):
    text = SHAPES[shape]
    net = read(text, nodes, directed=True)
    assert ties(net) == TIES and not net.unobserved
    assert any("nobody: 'c'." in note for note in net.notes)

    (question,) = asked(upload(text), nodes and upload(nodes))
    assert "'c'" in question.doubt
    absent, answered = (reading.options for reading in question.readings)
    net = read(text, nodes, **absent)
    assert (ties(net), unknown(net)) == (TIES, tied("ca cb cd ce"))
    assert not read(text, nodes, **answered).unobserved
    assert not asked(upload(text), **absent) and not asked(upload(text), **answered)


@pytest.mark.parametrize("shape", SHAPES)
def test_undirected_the_others_reports_on_an_absent_pupil_count(shape):
    net = read(SHAPES[shape], directed=False, blank_rows="unobserved")
    assert ties(net) == tied("ab ac ad ae bd be de") and not net.unobserved


def test_blank_rows_of_several_classes():
    rows = [line.split(",") for line in SHAPES["nominations"].split()]
    book = workbook(**{"Class 1": rows, "Class 2": rows})
    net = read(book, blank_rows="unobserved", missing="absent")
    assert net.nodes.index[net.unobserved.senders].tolist() == ["Class 1/c", "Class 2/c"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n", {}),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,,,\n", {}),
        ("1 2 3 4 5\n2 3 4 6\n3 5\n4 6\n5\n6\n", {}),
        (SHAPES["nominations"] + "c,a,\n", {}),
        (SHAPES["nominations"].replace("c,,", "c,c,"), {}),
        (SHAPES["nominations"].replace("c,,", "c,-99,"), {"codes": {-99: "unobserved"}}),
        (SHAPES["ticked roster"], {"nonrespondents": ("age", 11)}),
    ],
    ids=["isolate", "missing", "each tie once", "second row", "loop", "code", "marked"],
)
def test_nothing_is_asked_where_the_file_or_the_user_has_told(text, options):
    assert not asked(upload(text), **options)


def test_an_unstated_direction_is_asked_about_in_the_same_way():
    read_as(request := Request(), upload("from,to\na,b\nb,a\nb,c\n"))
    (question,) = request.questions
    assert [each.options for each in question.readings] == [{"directed": True}, {"directed": False}]
