"""Tables as social scientists collect them."""

import os

import pytest

import lergm
from lergm.network.assembly.questions import Question
from tests.readers.helpers import delimited, read, tied, ties, told, unknown, upload, workbook
from tests.readers.surveys import PANEL_SHAPES, SHAPES, Panel, Survey
from tests.readers.test_properties import assert_network_or_message, mutate

SURVEYS = int(os.environ.get("LERGM_TEST_TRIALS") or 40)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_table_gives_its_network_or_a_question_and_never_another(shape):
    asked = 0
    for seed in range(SURVEYS):
        survey = Survey(seed)
        text = shape(survey)
        try:
            net = read(text, directed=True)
        except Question:
            asked += 1
            continue
        assert (ties(net), set(net.nodes.index)) == (set(survey.ties), set(survey.ids)), text
    assert asked <= SURVEYS / 4


@pytest.mark.slow
@pytest.mark.parametrize("shape", PANEL_SHAPES)
def test_a_table_gives_all_its_relations_or_a_question(shape):
    asked, trials = 0, max(SURVEYS // 4, 1)
    for seed in range(trials):
        panel = Panel(seed)
        content = shape(panel)
        try:
            try:
                net = read(content, directed=True)
                assert net.notes[0].kind == "relations", content
            except Question as question:
                if "relation" not in question.readings[0].options:
                    raise
                net = read(content, directed=True, **question.readings[0].options)
        except Question:
            asked += 1
            continue
        found = [ties(net.select(name)) for name in net.relations]
        assert sorted(map(sorted, found)) == sorted(
            sorted(s.ties) for s in panel.surveys.values()
        ), content
        assert set(net.nodes.index) == set(panel.first.ids), content
    assert asked <= max(trials / 4, 2)


@pytest.mark.parametrize("separator", " ,")
@pytest.mark.parametrize(
    "lines",
    [
        "1 11 8/2 13/3 13/4 13 9/5 6 13 8 11/6 2/7 9/8 12 6/9 12/10 9 7 11/11 10 8 1/12 1/13 10 9",
        "1 4 5 3/2 8 5 4 1/3 9 1/4 1 5/5 4 9 8/6 2 8 1 3/7 3 1 4/8 9 3/9 8 4",
    ],
)
def test_a_short_first_row_of_neighbours_is_no_header_of_a_roster(separator, lines):
    rows = [line.split() for line in lines.split("/")]
    net = read(delimited(rows, separator), directed=True)
    assert ties(net) == {(row[0], other) for row in rows for other in row[1:]}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_damaged_survey_gives_a_network_or_a_message(shape):
    for survey in map(Survey, range(SURVEYS)):
        damaged = mutate(shape(survey).encode(), survey.rng)
        assert_network_or_message(lambda damaged=damaged: read(damaged))


def test_those_who_are_named_but_did_not_answer_have_unobserved_ties():
    net = read("id,friend1,friend2\na,b,c\nb,a,d\nc,a,b\n")
    assert ties(net) == tied("ab ac ba bd ca cb") and unknown(net) == tied("da db dc")
    assert not read("id,friend1,friend2\na,b,c\nb,a,d\nc,a,b\n", missing="absent").unobserved


CLASSES = {"Class 1": [(1, 2), (2, 3)], "Class 2": [(1, 3), (3, 4), (4, 2)]}
SHEETS = {name: [("from", "to"), *pairs] for name, pairs in CLASSES.items()}
STACKED = [("class", "from", "to"), *((name, *tie) for name in CLASSES for tie in CLASSES[name])]


@pytest.mark.parametrize(
    "source",
    [
        lambda: upload(delimited(STACKED)),
        lambda: upload(workbook(**SHEETS), "survey.xlsx"),
        lambda: [upload(delimited(rows), f"{name}.csv") for name, rows in SHEETS.items()],
    ],
    ids=["a column", "sheets", "files"],
)
def test_classes_whose_ids_repeat_are_kept_apart(source):
    net = lergm.read(source(), directed=True)
    (group,) = net.nodes.columns
    assert net.nodes[group].value_counts().to_dict() == {"Class 1": 3, "Class 2": 4}
    ends = net.nodes[group].to_numpy()[net.edges]
    assert net.n_edges == 5 and (ends[:, 0] == ends[:, 1]).all()
    assert told(net, "known blocks")


def test_a_projection_ties_those_who_share_something_and_warns():
    text = "person,event\na,X\nb,X\nc,X\nc,Y\nd,Y\n"
    net = read(text, two_mode="first")
    assert ties(net) == tied("ab ac bc cd") and told(net, "makes triangles by itself")
    assert ties(read(text, two_mode="second")) == tied("XY")
