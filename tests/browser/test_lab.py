import io
import re

import pandas as pd
import pytest


def slide(visitor, label, key):
    slider = visitor.main.get_by_role("slider", name=label)
    slider.wait_for()
    visitor.settle()
    slider.press(key)


def misplaced(text):
    return int(re.search(r"(\d+) nodes? misplaced", text)[1])


def test_a_network_is_made_to_order_and_estimated(visitor):
    visitor.open("Teaching_lab")
    visitor.see(re.compile(r"^100 · \d+"))
    slide(visitor, "Number of blocks", "End")
    visitor.see(re.compile(r"^240 · "))

    visitor.click("Run the estimator")
    assert misplaced(visitor.see("misplaced").inner_text()) < 12
    row = visitor.main.get_by_role("row").filter(has_text="Transitivity")
    truth, estimate = map(float, re.findall(r"\d\.\d+", row.inner_text())[:2])
    assert truth == 0.5
    assert abs(estimate - truth) < 0.35

    visitor.click("Explore this fit")
    visitor.arrive("Blocks")
    visitor.see("240 nodes fall into")
    visitor.switch("Teaching lab")
    visitor.see("misplaced")

    visitor.click("Draw another network")
    visitor.see("What the estimator sees")
    assert "misplaced" not in visitor.text(), "an estimate outlived its network"


def test_mm_can_be_followed_step_by_step(visitor):
    visitor.open("Teaching_lab")
    visitor.tab("Step through MM")
    visitor.see("Iteration 0 of")
    at_first = misplaced(visitor.text())
    visitor.click("Next")
    visitor.see("Iteration 1 of")
    visitor.click("To the end")
    visitor.see(re.compile(r"Iteration (\d+) of \1:"))
    assert misplaced(visitor.text()) < at_first / 2
    slide(visitor, "Nodes placed at random", "End")
    visitor.see("Iteration 0 of")
    visitor.click("Play")
    visitor.see(re.compile(r"Iteration (\d+) of \1:"))
    visitor.main.get_by_role("button", name="Play").first.wait_for()


def test_the_lessons_run_their_experiments(visitor):
    visitor.open("Teaching_lab")
    visitor.tab("Degeneracy")
    slide(visitor, "Reward for triangles", "End")
    visitor.see(re.compile(r"triangle.*100% tied"))
    visitor.see(re.compile(r"transitiveties.* [23]\d% tied"))

    visitor.tab("Local dependence")
    slide(visitor, "Nodes", "End")
    visitor.see(re.compile(r"one block, 8\d\.\d ties per node"))
    visitor.see(re.compile(r"blocks of 15, [12]\.\d ties per node"))


def test_a_small_study_runs_live(visitor):
    visitor.open("Teaching_lab")
    visitor.tab("The paper's studies")
    visitor.see("Study IV").click()
    visitor.see("From blocks to parameters")
    visitor.click("Run the study")
    visitor.see("25 networks per scenario")
    visitor.see("The numbers").click()
    _, content = visitor.download("Every run")
    runs = pd.read_csv(io.BytesIO(content))
    assert runs.groupby("scenario").size().tolist() == [25] * 4
    assert runs["phi"].mean() > 0.5

    visitor.see(re.compile("^Study III$")).click()
    visitor.see("When blocks fade")
    assert "25 networks per scenario" not in visitor.text()


def test_popularity_passes_for_closure_and_unsure_blocks_spoil_intervals(visitor):
    visitor.open("Teaching_lab")
    visitor.tab("Popularity or closure?")
    visitor.see("With degrees held")
    visitor.tab("Unsure blocks")
    visitor.click("Fit 12 networks")
    covering = [
        int(re.search(r"(\d+) of 12 cover", visitor.see(re.compile(f"{kind}: ")).text_content())[1])
        for kind in ("Two steps", "Together")
    ]
    assert covering[0] < covering[1]


@pytest.mark.parametrize(
    ("lesson", "button", "figure"),
    [
        ("Build and estimate", "Run the estimator", "lab-estimates"),
        ("Step through MM", None, "mm-course"),
        ("Degeneracy", None, "degeneracy"),
        ("Local dependence", None, "growth"),
        ("Popularity or closure?", None, "closure"),
        ("Blocks or homophily?", None, "homophily"),
    ],
)
def test_a_lesson_fits_a_projector(new_visitor, lesson, button, figure):
    visitor = new_visitor(viewport={"width": 1280, "height": 720}).open("Teaching_lab")
    visitor.tab(lesson)
    if button:
        visitor.click(button)
    chart = visitor.main.locator(f".st-key-{figure} .js-plotly-plot")
    chart.wait_for()
    visitor.settle()
    for element in (chart, *visitor.main.get_by_role("slider").all()):
        box = element.bounding_box()
        assert box["y"] >= 0 and box["y"] + box["height"] <= 720
