"""What the Model page offers, and which of its two buttons it recommends."""

import pytest

import lergm
from lergm.ui.data.examples import open_example
from lergm.ui.model.remedy_panel import FIND
from lergm.ui.shell.workspace import Dataset
from tests.ui.driving import press, show, widget, workspace_in


def own_data(app, example, **model):
    dataset = Dataset(example, lergm.datasets.example(example))
    dataset.model.values.update(model)
    workspace_in(app).use_data(dataset)
    return show(app, "Model")


def recommended(app):
    return [button.label for button in app.button if button.proto.type == "primary"]


def formula(app):
    return widget(app.text_input, "Formula").value


def test_the_search_is_the_default_until_the_visitor_gives_a_model(app):
    assert recommended(own_data(app, "karate")) == [FIND]
    widget(app.checkbox, "`nodematch`").check().run()
    assert recommended(app) == [FIND]
    widget(app.text_input, "Formula").set_value("edges + gwesp(0.25)").run()
    assert recommended(app) == ["Run"]
    widget(own_data(app, "karate").selectbox, "Hold fixed").set_value("degrees").run()
    assert recommended(app) == ["Run"]
    open_example(workspace_in(app), "karate")
    assert recommended(show(app, "Model")) == ["Run"]


def test_the_search_keeps_terms_about_attributes_and_shows_all_that_it_tried(app):
    own_data(app, "simulated_directed", blocks="block")
    widget(app.checkbox, "`nodematch`").check().run()
    press(app, FIND)
    fit = workspace_in(app).analysis.fit
    assert fit.search.terms.str.contains("nodematch('club')", regex=False).all()
    assert formula(show(app, "Model")) == fit.settings.terms
    app.session_state["parameter views"] = "Other models"
    assert len(show(app, "Parameters").table[1].value) == len(fit.search)
    assert any("optimistic" in caption.value for caption in app.caption)


@pytest.mark.parametrize("choice", ["edges", "degrees", "odegrees", "idegrees", "bd"])
def test_each_constraint_reaches_the_fit(app, choice):
    own_data(app, "simulated_directed", terms="edges + mutual", blocks="block", method="mple")
    widget(app.selectbox, "Hold fixed").set_value(choice).run()
    press(app, "Run")
    fit = workspace_in(app).analysis.fit
    assert (fit.settings.constraints.partition("(")[0], fit.search) == (choice, None)
    assert widget(show(app, "Model").selectbox, "Hold fixed").value == choice


@pytest.mark.parametrize(("example", "word"), [("karate", "un"), ("simulated_directed", "")])
def test_the_direction_is_shown(app, example, word):
    assert any(f"**{word}directed**" in text.value for text in own_data(app, example).markdown)


def test_same_category_passes_over_what_the_known_blocks_fix(app):
    net = lergm.datasets.example("simulated_directed")
    net.nodes.insert(0, "floor", net.nodes["block"].astype("category").cat.codes % 2)
    dataset = Dataset("classes", net)
    dataset.model.values.update(blocks="block")
    workspace_in(app).use_data(dataset)
    widget(show(app, "Model").checkbox, "`nodematch`").check().run()
    assert formula(app).endswith("nodematch('club')")
    assert widget(own_data(app, "karate", blocks="club").checkbox, "`nodematch`").disabled


def test_a_term_from_the_search_joins_the_formula_and_the_menu(app):
    widget(own_data(app, "karate").selectbox, "More terms").set_value("isolates").run()
    assert formula(app) == "edges + gwesp(0.5) + isolates"
    assert widget(app.selectbox, "More terms").value is None
    widget(app.checkbox, "`isolates`").uncheck().run()
    assert formula(app) == "edges + gwesp(0.5)"
