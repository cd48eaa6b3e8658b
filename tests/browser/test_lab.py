import io
import re

import pandas as pd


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


def test_the_lessons_run_their_experiments(visitor):
    visitor.open("Teaching_lab")
    visitor.tab("Why triangles degenerate")
    slide(visitor, "Reward for triangles", "End")
    visitor.see(re.compile(r"triangle.*100% of pairs tied"))
    visitor.see(re.compile(r"transitiveties.* [23]\d% of pairs tied"))

    visitor.tab("Why local dependence helps")
    slide(visitor, "Nodes", "End")
    visitor.see(re.compile(r"one block, 8\d\.\d ties per node"))
    visitor.see(re.compile(r"blocks of 15, [12]\.\d ties per node"))


def test_a_small_study_runs_live(visitor):
    visitor.open("Teaching_lab")
    visitor.tab("The paper's studies")
    visitor.see("Study IV").click()
    visitor.see("From blocks to parameters")
    visitor.click("Run the study")
    visitor.see("3 networks per scenario")
    visitor.see("The numbers").click()
    _, content = visitor.download("Every run")
    runs = pd.read_csv(io.BytesIO(content))
    assert runs.groupby("scenario").size().tolist() == [3] * 4
    assert runs["phi"].mean() > 0.5

    visitor.see(re.compile("^Study III$")).click()
    visitor.see("When blocks fade")
    assert "3 networks per scenario" not in visitor.text()
