"""Mistakes and restarts, made through the pages alone. None may cost the visitor any work."""

import io
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.ui.data.editing import ACTIONS
from lergm.ui.shell.fit_requests import FitRequest
from tests.ui.driving import press, show, widget, workspace_in

PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(range(256))
BLANK_SURVEY = Path(__file__).parents[1] / "fixtures" / "awkward" / "survey_blank.xlsx"


def school(seed, trait):
    """The files of a school whose pupils are numbered from 0, as in any other school."""
    net = lergm.simulate([10] * 3, "edges", [-0.5], -3, seed=seed)
    ties = pd.DataFrame(net.edges, columns=["from", "to"]).to_csv(index=False)
    columns = {trait: np.arange(30) % 3, "born": 2008 + np.arange(30) % 6}
    return ties, pd.DataFrame(columns).rename_axis("id").to_csv()


TIES, NODES = school(1, "year")
OTHER_TIES, OTHER_NODES = school(2, "house")


@pytest.fixture(autouse=True)
def without_further_checks(monkeypatch):
    monkeypatch.setattr("lergm.ui.shell.fit_requests.follow_up", lambda fit: None)


def upload(app, label, name, content):
    content = content.encode() if isinstance(content, str) else content
    widget(app.file_uploader, label).set_value((name, content, "application/octet-stream")).run()
    assert not app.exception
    return app


def own_data(app):
    upload(show(app, "Data"), "Network file", "ties.csv", TIES)
    upload(app, "Node table", "nodes.csv", NODES)
    widget(app.selectbox, "Direction").set_value(True).run()
    return workspace_in(app)


def edit(app, action, attribute=None, **lists):
    """Open the form for an edit, fill it in and apply it."""

    def run():
        app.session_state["data views"] = "Edit"
        app.run()

    show(app, "Data")
    run()
    box = widget(app.selectbox, "What to change")
    assert action in ACTIONS
    box.set_value(action)
    run()
    if attribute:
        widget(app.selectbox, "Attribute").set_value(attribute)
        run()
    for label, values in lists.items():
        widget(app.multiselect, label).set_value(values)
    widget(app.button, "Apply").click()
    run()


def run_model(app, terms="edges"):
    workspace_in(app).dataset.model.values.update(
        {"terms": terms, "block source": "k", "count": 3, "method": "mple"}
    )
    press(show(app, "Model"), "Run")
    return workspace_in(app).analysis


def saved_bytes(workspace):
    return {path.name: path.read_bytes() for path in workspace.shelf.folder.glob("*.lergm")}


def shown(app):
    kinds = (app.markdown, app.caption, app.info, app.warning, app.error)
    return " ".join(element.value for kind in kinds for element in kind).replace("\\", "")


def test_the_next_networks_table_changes_no_saved_analysis_and_reaches_that_network(app):
    workspace = own_data(app)
    run_model(app)
    before = saved_bytes(workspace)
    upload(show(app, "Data"), "Node table", "other nodes.csv", OTHER_NODES)
    assert saved_bytes(workspace) == before
    upload(app, "Network file", "other ties.csv", OTHER_TIES)
    net = workspace.dataset.network
    assert (list(net.nodes), net.directed) == (["house", "born"], False)
    workspace.open(*workspace.cards())
    assert list(workspace.analysis.fit.network.nodes) == ["year", "born"]
    assert list(workspace.dataset.network.nodes) == ["year", "born"]


@pytest.mark.parametrize("slot", ["Network file", "Node table", "Pair table"])
def test_a_picture_changes_nothing_and_nor_does_the_right_file_after_it(app, slot):
    workspace = own_data(app)
    edit(app, "keep_levels", "year", Values=["0", "1"])
    analysis = run_model(app)
    upload(show(app, "Data"), slot, "photo.png", PICTURE)
    assert "photo.png" in app.error[0].value.replace("\\", "")
    assert "nodes.csv" in shown(app)
    upload(app, "Network file", "ties.csv", TIES)
    net = workspace.dataset.network
    assert (net.n_nodes, net.directed, list(net.nodes)) == (20, True, ["year", "born"])
    assert workspace.analysis is analysis
    assert not app.error


def test_a_corrected_copy_keeps_who_did_not_answer(app):
    workspace = own_data(app)
    edit(app, "mark_nonrespondents", "born", Values=["2008"])
    upload(app, "Network file", "ties, corrected.csv", TIES + "29,1\n")
    assert workspace.dataset.network.n_unobserved == 5 * 29
    assert "keeps the node table nodes.csv" in shown(app)
    widget(app.button, "Start afresh").click().run()
    assert workspace.dataset.network.n_unobserved == 0


def test_edits_without_a_fit_outlast_other_data_and_a_restart(app, restart):
    own_data(app)
    edit(app, "keep_levels", "year", Values=["0"])
    restart()
    del app.session_state["tab"]
    show(app, "Data")
    assert workspace_in(app).dataset and workspace_in(app).dataset.network.n_nodes == 10
    upload(app, "Network file", "other ties.csv", OTHER_TIES)
    restart()
    assert "1 edit, and no fit yet" in shown(show(app, "Home"))
    widget(app.button, "Open").click().run()
    assert workspace_in(app).dataset.network.n_nodes == 10
    assert "no fit yet" not in shown(show(app, "Home"))


def test_a_resumed_fit_is_offered_on_home_and_keeps_its_edits(app, restart, monkeypatch):
    workspace = own_data(app)
    edit(app, "keep_levels", "year", Values=["0", "1"])
    stopped = threading.Event()

    def until_the_app_stops(request):
        stopped.wait(60)
        raise RuntimeError("The app is shutting down.")

    with monkeypatch.context() as patch:
        patch.setattr(FitRequest, "run", until_the_app_stops)
        workspace.dataset.model.values.update(terms="edges")
        widget(show(app, "Model").button, "Run").click().run()
        stopped.set()
        assert all(job.wait(60) for job in workspace.jobs.values())
    restart()
    assert "Resume" in [button.label for button in show(app, "Home").button]
    press(app, "Resume")
    made = workspace_in(app).analysis.fit.preparation
    assert made and (made.original.n_nodes, len(made.edits)) == (30, 1)


def test_a_reopened_analysis_has_its_files_and_can_be_read_differently(app, restart):
    own_data(app)
    run_model(app)
    restart()
    assert "nodes.csv" in shown(show(app, "Data"))
    widget(app.selectbox, "Direction").set_value(False).run()
    workspace = workspace_in(app)
    assert (workspace.dataset.network.directed, workspace.analysis) == (False, None)
    widget(app.selectbox, "Direction").set_value(True).run()
    assert workspace.analysis.card == workspace.cards()[0]


def test_data_without_files_take_a_node_table_and_lose_their_direction(app):
    net = lergm.read(io.BytesIO(TIES.encode()), directed=True)
    workspace_in(app).adopt("from a colleague", lergm.fit(net, "edges", k=1))
    upload(show(app, "Data"), "Node table", "nodes.csv", NODES)
    assert list(workspace_in(app).analysis.fit.network.nodes) == ["year", "born"]
    widget(app.selectbox, "Direction").set_value(False).run()
    assert not workspace_in(app).dataset.network.directed


def test_block_names_outlast_a_run_that_finds_the_same_blocks(app):
    workspace = own_data(app)
    first = run_model(app)
    names = tuple(f"Team {label}" for label in range(first.fit.blocks.k))
    first.fit.name_blocks(names)
    workspace.save(first)
    again = run_model(app, "edges + mutual").fit
    assert np.array_equal(again.blocks.labels, first.fit.blocks.labels)
    assert again.blocks.names == names


def test_the_name_and_the_known_groups_travel_in_the_file(app, fit):
    workspace = workspace_in(app)
    workspace.rename(workspace.adopt("pilot", fit.refit(), "block").card, "St. Mary's pilot")
    workspace.analysis.fit.save(file := io.BytesIO())
    upload(show(app, "Home"), ".lergm file", "download (2).lergm", file.getvalue())
    assert len(workspace.cards()) == 2
    assert (workspace.dataset.name, workspace.dataset.truth) == ("St. Mary's pilot", "block")


def test_uploaded_amazon_files_outlast_a_restart(app, restart, monkeypatch):
    monkeypatch.setattr("lergm.datasets.amazon_available", lambda: False)
    karate = lergm.datasets.example("karate")
    monkeypatch.setattr("lergm.datasets.amazon_from_files", lambda graph, categories: karate)
    upload(show(app, "Amazon"), "The ties", "ties.gz", b"1 2")
    upload(app, "The categories", "categories.gz", b"1 2")
    restart()
    assert "The Amazon data are on this computer" in shown(show(app, "Amazon"))


def test_a_preset_keeps_the_terms_about_attributes_and_the_constraint(app):
    model = own_data(app).dataset.model
    questions = "nodematch('year') + nodecov('born'):nodematch('year')"
    model.values.update(terms=f"edges + triangle + {questions}", constraints="odegrees")
    widget(show(app, "Model").get("button_group"), "Presets").set_value("Friends of friends").run()
    assert model.values["terms"] == f"edges + mutual + gwesp(0.5) + {questions}"
    assert model.values["constraints"] == "odegrees"
    assert "A good first model" in shown(app)


def test_a_remedy_for_blocks_replaces_the_level_that_was_chosen(fit):
    assert FitRequest(fit, {"level": 115, "seed": 1}).changed({"k": 9}).arguments.keys() == {
        "k",
        "seed",
    }


def test_an_error_goes_when_the_formula_changes(app):
    workspace = own_data(app)
    workspace.dataset.model.values.update(
        terms="edges + nodecov('born') + nodeocov('born') + nodeicov('born')", blocks="year"
    )
    widget(show(app, "Model").button, "Run").click().run()
    (job,) = workspace.jobs.values()
    assert job.wait(120) and job.error
    assert app.run().error and app.run().error
    assert not widget(app.text_input, "Formula").set_value("edges").run().error


def test_the_default_cuts_work_for_years_and_edits_are_listed_in_words(app):
    workspace = own_data(app)
    edit(app, "bin_values", "born")
    assert "born range" in workspace.dataset.network.nodes
    assert workspace.dataset.network.nodes["born range"].value_counts().tolist() == [10, 10, 10]
    app.session_state["data views"] = "Edit"
    assert "Cut 'born' at" in shown(app.run()) and "lergm.edits" not in shown(app)


def test_pupils_who_name_nobody_are_asked_about_before_any_fit(app):
    upload(show(app, "Data"), "Network file", BLANK_SURVEY.name, BLANK_SURVEY.read_bytes())
    assert "Were they absent?" in shown(app)
    assert "Run" not in [button.label for button in show(app, "Model").button]
    widget(app.button, "They were absent").click().run()
    net = workspace_in(app).dataset.network
    assert net.n_unobserved == 6 * (net.n_nodes - 1)
    assert "Run" in [button.label for button in app.button]


def test_absent_people_can_be_marked_by_name(app):
    upload(show(app, "Data"), "Network file", BLANK_SURVEY.name, BLANK_SURVEY.read_bytes())
    net = workspace_in(app).dataset.network
    away = net.nodes.index.delete(net.edges[:, 0])[:2].astype(str).tolist()
    edit(app, "mark_absent", Who=away)
    assert workspace_in(app).dataset.network.n_unobserved == 2 * (net.n_nodes - 1)
    assert "Were they absent?" not in shown(app)


def test_step_one_allows_for_the_formulas_attributes_unless_told_not_to(app):
    own_data(app)
    assert run_model(app, "edges + nodematch('year')").fit.settings.adjust_for is None
    widget(show(app, "Model").toggle, "beyond the formula").set_value(False).run()
    assert run_model(app, "edges + nodematch('year')").fit.settings.adjust_for == ()
