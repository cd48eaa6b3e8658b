"""A newcomer brings data, keeps the defaults and types no formula."""

import re

import numpy as np

import lergm
from tests.browser.steps import await_results, run, shown_estimates
from tests.readers.helpers import delimited
from tests.ui.test_no_lost_work import BLANK_SURVEY, PICTURE


def find_a_model(visitor):
    visitor.click("Find a model that fits")
    await_results(visitor)


def test_from_email_to_a_model_that_fits_and_a_true_sentence(visitor, shared_data):
    visitor.open("Data")
    ties = (shared_data / "labelled" / "email" / "edges.csv").read_bytes()
    visitor.upload("Network file", "email.csv", ties)
    visitor.click("Choose a model")
    visitor.arrive("Model")
    first = visitor.main.get_by_test_id("stBaseButton-primary")
    assert "Find a model that fits" in first.inner_text()
    find_a_model(visitor)
    visitor.see("Fits the whole network")
    visitor.see(re.compile("close triangles. Yes"))

    visitor.switch("Parameters")
    visitor.see(re.compile("shared partner.*popularity does not explain it"))
    visitor.see("after a search are optimistic")
    visitor.tab("Other models")
    visitor.see(re.compile("[Dd]oes not fit"))


def survey_of_classes():
    """Pupils are numbered from 1 in each class, and each class's first three did not answer."""
    net = lergm.simulate([20] * 4, "edges + mutual", [-2, 2], [-30, 0], directed=True, seed=1)
    named = np.split(net.adjacency.indices % 20 + 1, net.adjacency.indptr[1:-1])
    width = max(map(len, named))
    rows = [["class", "pupil", "answered", *(f"friend{at + 1}" for at in range(width))]]
    for node, friends in enumerate(named):
        answered, friends = ("yes", list(friends)) if node % 20 >= 3 else ("no", [])
        blanks = [""] * (width - len(friends))
        rows.append([f"7{'abcd'[node // 20]}", node % 20 + 1, answered, *friends, *blanks])
    return delimited(rows)


def test_from_a_survey_with_non_respondents_to_a_fit_on_its_classes(visitor):
    visitor.open("Data")
    visitor.upload("Network file", "survey.csv", survey_of_classes())
    visitor.see("Read as nominations")
    visitor.tab("Edit")
    visitor.choose("What to change", "Mark those who did not answer, by a column")
    visitor.choose("Attribute", "answered")
    visitor.choose("Values of those who did not answer", "no")
    visitor.page.keyboard.press("Escape")
    visitor.click("Apply")
    visitor.see("Unobserved pairs")
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.see("with class as the blocks")
    find_a_model(visitor)
    visitor.see("80 nodes fall into 4 blocks")

    visitor.switch("Parameters")
    assert 1 < float(shown_estimates(visitor)[1]) < 3  # Mutual ties were simulated at 2.
    visitor.see("The likeliest unobserved ties").click()
    visitor.see(f"whether {12 * 79} pairs are tied")


def test_a_doubtful_table_is_asked_about_and_its_columns_can_be_marked(visitor):
    visitor.open("Data")
    visitor.upload("Network file", "m.csv", ",a,b,c\na,0,1,-99\nb,0,0,1\nc,1,0,0\n")
    visitor.see("How should this be read?")
    visitor.click("-99 means unknown")
    visitor.see("Unobserved pairs")

    visitor.upload("Network file", "t.csv", "from,to,copy\na,b,x\nb,c,y\nc,d,z\n")
    visitor.see("largest component 4 nodes")
    visitor.see("Mark what each column holds").click()
    visitor.choose(re.compile(r"\bto\b\W*$"), "Attribute or unused")
    visitor.choose("copy", "Who is named")
    visitor.click("Read it this way")
    visitor.see("largest component 2 nodes")


def test_absent_pupils_are_asked_about_and_a_picture_costs_nothing(visitor):
    visitor.open("Data")
    visitor.upload("Network file", BLANK_SURVEY.name, BLANK_SURVEY.read_bytes())
    visitor.see("Were they absent?")
    visitor.click("They were absent")
    visitor.see("Unobserved pairs")
    visitor.upload("Network file", "photo.png", PICTURE)
    visitor.see("This could not be read")
    visitor.click("Dismiss")
    assert "could not be read" not in visitor.text()
    assert "Unobserved pairs" in visitor.text() and BLANK_SURVEY.name in visitor.text()


def test_from_three_relations_to_whether_advice_predicts_friendship(visitor, shared_data):
    folder = shared_data / "relations" / "lawyers"
    visitor.open("Data")
    visitor.upload("Network file", "lawyers.csv", (folder / "edges.csv").read_bytes())
    visitor.see("Which one is to be explained?")
    visitor.click("friendship")
    visitor.click("Yes, directed")
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.see("Does advice predict friendship?").click()
    visitor.see_value("Formula", re.compile(r"edgecov\('advice'\)"))
    run(visitor)
    visitor.switch("Parameters")
    question = visitor.see("when the pair also has a tie in advice")
    assert "Yes" in question.locator("xpath=ancestor::tr").inner_text()
