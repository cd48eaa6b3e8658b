"""A newcomer brings waves, or two modes, and types no formula."""

import re

from tests.browser.steps import await_results


def upload(visitor, folder):
    visitor.open("Data")
    visitor.upload("Network file", "ties.csv", (folder / "edges.csv").read_bytes())
    visitor.upload("Node table", "nodes.csv", (folder / "nodes.csv").read_bytes())
    visitor.see("nodes.csv")


def test_from_three_waves_to_whether_similar_drinkers_become_friends(visitor, shared_data):
    upload(visitor, shared_data / "relations" / "girls")
    visitor.click("Explain the change")
    visitor.click("Yes, directed")
    visitor.see("Ties count only among the pairs")
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.see("3 waves of")
    visitor.see("Difference in a number").click()
    visitor.see_value("Formula", re.compile("absdiff\\('alcohol'\\)"))
    visitor.click("Find a model that fits")
    await_results(visitor)
    visitor.main.get_by_role("slider").press("ArrowRight")
    visitor.see("wave 1")
    visitor.tab("Over time")
    visitor.main.locator(".st-key-flows .sankey-link").first.wait_for(state="attached")

    visitor.switch("Parameters")
    row = visitor.main.get_by_role("row").filter(
        has_text=re.compile("new ties.*differ more in alc")
    )
    # tergm gives -0.256 for this term alone, and its error doubles once girls are the units.
    assert re.search("No clear sign.*0.774", row.inner_text(), re.DOTALL)
    visitor.switch("Predict")
    visitor.see("would return a tie")

    visitor.switch("Model")
    visitor.see("Explain one wave").click()
    visitor.see(re.compile("ties in wave 3"))
    visitor.see_value("Formula", re.compile("^edges"))


def test_from_women_at_events_to_which_event_one_might_attend(visitor, shared_data):
    upload(visitor, shared_data / "two-mode" / "davis")
    visitor.click("as two kinds of node")
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.see("Shared partners of women")
    assert "gwesp" not in visitor.text()
    visitor.click("Find a model that fits")
    await_results(visitor)
    visitor.see("● women, ■ events")
    visitor.switch("Parameters")
    visitor.see("bring the same events together again")
    visitor.switch("Goodness of fit")
    visitor.see("Degree of events")
    visitor.switch("Predict")
    visitor.see("Shares events with")
