"""A newcomer asks for missing ties and for a scenario, and types no formula."""

import re

from tests.browser.steps import await_results


def test_from_mesa_to_suggestions_and_a_what_if(visitor, shared_data):
    folder = shared_data / "labelled" / "mesa"
    visitor.open("Data")
    visitor.upload("Network file", "mesa.csv", (folder / "edges.csv").read_bytes())
    visitor.upload("Node table", "nodes.csv", (folder / "nodes.csv").read_bytes())
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.see("Same category").click()
    visitor.see_value("Formula", re.compile("Grade"))
    visitor.click("Find a model that fits")
    await_results(visitor)

    visitor.switch("Predict")
    visitor.see(re.compile("partners? in common.*the same Grade"))
    visitor.tab("How accurate")
    visitor.click("Hide ties and find them")
    visitor.see("With 20 ties hidden")
    visitor.tab("What if")
    visitor.choose("Change", "No homophily by Grade")
    visitor.click("Simulate")
    visitor.see("not proof")
    row = visitor.main.get_by_role("row").filter(has_text="ties across Grade").inner_text()
    _, now, then, *_ = map(float, re.findall(r"([\d.]+)%", row))
    assert then > 2 * now
