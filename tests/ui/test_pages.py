"""Every tab of every page, drawn without a browser for each kind of fit."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import lergm
from lergm.runtime.progress import report
from lergm.ui.shell.running import fit_job
from lergm.ui.shell.text import plain
from lergm.ui.shell.workspace import Dataset
from tests.ui.driving import press, show, widget, workspace_in

TAB_KEYS = {
    "Data": "data views",
    "Blocks": "block views",
    "Parameters": "parameter views",
    "Goodness of fit": "goodness of fit views",
    "Predict": "prediction views",
}
FITS = {
    "one block": ("karate", "edges", {"k": 1}),
    "no attributes": ("les_miserables", "edges + gwesp(0.5)", {"k": "auto", "method": "mple"}),
    "bayes": ("karate", "edges", {"k": 2, "block_method": "bayes"}),
    "separate": ("simulated", "edges + gwesp(0.5)", {"blocks": "block", "separate": True}),
    "directed": ("simulated_directed", "edges + mutual + absdiff('age')", {"blocks": "block"}),
    "curved": ("simulated", "edges + gwesp", {"blocks": "block", "method": "mcmle"}),
    "waves": ("simulated_waves", "edges + mutual + gwesp(0.5)", {"waves": "all", "method": "mple"}),
    "two modes": ("davis", "edges + gwb2dsp(0.5)", {"constraints": "degrees"}),
}


def visit_every_tab(app, caplog):
    for page, key in TAB_KEYS.items():
        for label in [tab.label for tab in show(app, page).tabs]:
            app.session_state[key] = label
            app.run()
            for fold in [fold.label for fold in app.expander] * (page == "Parameters"):
                app.session_state[key], app.session_state[f"fold {fold}"] = label, True
            if page == "Parameters":
                app.run()
            assert not app.exception
            assert "Unforeseen" not in caplog.text, (page, label)


@pytest.mark.parametrize("kind", FITS)
def test_every_tab_draws(app, caplog, kind):
    example, terms, settings = FITS[kind]
    fit = lergm.fit(lergm.datasets.example(example), terms, seed=1, **settings)
    analysis = workspace_in(app).adopt(kind, fit)
    analysis.view.values["draws"] = 20
    press(show(app, "Goodness of fit"), "Check the fit")
    visit_every_tab(app, caplog)
    assert widget(show(app, "Model").text_input, "Formula").value == terms
    assert not app.warning


def test_a_fit_that_did_not_converge_says_so_on_every_page(app, caplog):
    net = lergm.datasets.example("les_miserables")
    fit = lergm.fit(net, "edges + triangle", k=1, method="mcmle", time_limit=3, seed=1)
    assert not fit.converged
    workspace_in(app).adopt("degenerate", fit)
    for page in ("Blocks", "Parameters", "Goodness of fit"):
        banner = show(app, page).warning[0]
        assert "Do not rely" in banner.proto.title
        assert banner.value == plain(fit.notes[0])
    visit_every_tab(app, caplog)
    assert any("Not converged" in text.value for text in show(app, "Home").markdown)


def test_the_results_open_by_saying_that_there_are_no_blocks(app):
    net = lergm.simulate([80], "edges", [-2.2], -9.0, seed=1)
    workspace_in(app).adopt("uniform", lergm.fit(net, "edges", seed=1))
    assert "No block structure" in show(app, "Blocks").info[0].value


def test_the_bootstrap_and_the_comparison_run_from_the_page(app, fit):
    workspace = workspace_in(app)
    workspace.adopt("rival", fit)
    own = lergm.fit(fit.network, "edges + transitiveties", blocks="block", method="mple", seed=1)
    workspace.adopt("own", own).view.values["boot"] = 10
    for tab, button in [("Checks", "Run the bootstrap"), ("Other models", "Compare")]:
        app.session_state["parameter views"], app.session_state["fold Bootstrap"] = tab, True
        press(show(app, "Parameters"), button)
    assert len(app.dataframe[0].value) == 3
    shown = app.table[-1].value
    assert shown.shape[1] == 1 + 3
    assert {"edges", "transitiveties", "AIC"} <= set(shown["Term"])  # Every term of any fit.
    assert workspace.shelf.load(workspace.analysis.card)[0].bootstrap_result is not None


def test_one_click_estimates_each_block_and_another_checks_the_fit(app, fit):
    workspace = workspace_in(app)
    workspace.adopt("shared", fit)
    app.session_state["parameter views"] = "Checks"
    app.session_state["fold Do the blocks differ from each other?"] = True
    press(show(app, "Parameters"), "Estimate each block")
    assert set(workspace.analysis.fit.per_block["block"]) == set(range(fit.blocks.k))
    assert [card.variant for card in workspace.shelf.cards()] == [
        "known blocks, separate parameters",
        "known blocks",
    ]
    workspace.analysis.view.values["draws"] = 20
    press(app, "Check the fit")
    assert workspace.analysis.fit.goodness_of_fit.draws == 20


def test_a_few_ties_between_blocks_are_not_rounded_away(app):
    pairs = [(a, b) for a in range(150) for b in range(a) if a // 75 == b // 75 and (a + b) % 3]
    net = lergm.Network.from_edges([*pairs, (0, 149)])
    workspace_in(app).adopt("two", lergm.fit(net, "edges", blocks=np.arange(150) // 75))
    assert any("**all but 1** of the ties" in text.value for text in show(app, "Blocks").markdown)


def test_a_job_that_ends_while_a_page_is_drawn_redraws_it(app, fit, monkeypatch):
    workspace, dataset, go = workspace_in(app), Dataset("data", fit.network), threading.Event()
    workspace.use_data(dataset)
    job = workspace.start(
        fit_job(dataset), "Fit", lambda: go.wait(60) and workspace.record(dataset, fit)
    )
    # The page has seen that there is no analysis, and is about to ask for the job.
    monkeypatch.setattr(
        "lergm.ui.results.page.show_fit_job", lambda *_: go.set() or not job.wait(60)
    )
    assert "Estimates" in [heading.value for heading in show(app, "Parameters").subheader]


def test_a_running_fit_shows_its_traces_as_text(app, fit):
    reported, carry_on = threading.Event(), threading.Event()

    def work():
        report("Step 1", 1, 2, {"lower bound": -12345.0})
        report("Step 2", 1, 2, {"nodematch('<b>')": 0.25})
        reported.set()
        carry_on.wait(60)

    workspace, dataset = workspace_in(app), Dataset("data", fit.network)
    workspace.use_data(dataset)
    workspace.start(fit_job(dataset), "Fitting", work)
    assert reported.wait(60)
    shown = "".join(element.proto.body for element in show(app, "Model").get("html"))
    carry_on.set()
    assert [button.label for button in app.button].count("Cancel") == 1
    assert all(text in shown for text in ("lower bound", "−12,345", "&lt;b&gt;", "0.250"))


def test_the_menu_offers_only_terms_that_suit_the_network(app):
    def offered(example):
        workspace_in(app).use_data(Dataset(example, lergm.datasets.example(example)))
        menu = {box.label.split("`")[1] for box in show(app, "Model").checkbox}
        assert len(menu) <= 8
        others = widget(app.selectbox, "More terms").options
        return menu | {entry.rpartition("(")[2][:-1] for entry in others}

    undirected, directed = offered("les_miserables"), offered("simulated_directed")
    assert {"gwdegree", "kstar"} <= undirected - directed
    assert {"mutual", "nodematch", "nodeicov"} <= directed - undirected
    assert "edgecov" not in directed


def test_the_menu_the_presets_and_the_formula_stay_in_step(app):
    workspace_in(app).use_data(Dataset("karate", lergm.datasets.example("karate")))
    widget(show(app, "Model").checkbox, "`nodematch`").check().run()
    assert widget(app.text_input, "Formula").value == "edges + gwesp(0.5) + nodematch('club')"
    widget(app.text_input, "Formula").set_value("edges + gwdegree").run()
    ticked = [box.label.split("`")[1] for box in app.checkbox if box.value]
    assert (ticked, widget(app.toggle, "Estimate decay").value) == (["edges", "gwdegree"], True)
    widget(app.text_input, "Formula").set_value("edges + gwsep").run()
    assert "Did you mean" in app.error[0].value
    widget(app.text_input, "Formula").set_value("edges + triangle").run()
    assert "degenerate" in app.warning[0].value
    assert not any(fold.warning for fold in app.expander)


def test_a_column_of_names_is_not_the_first_offer_for_blocks(app):
    net = lergm.datasets.example("karate")
    net.nodes.insert(0, "Label", net.nodes.index)
    dataset = Dataset("karate", net)
    dataset.model.values["block source"] = "known"
    workspace_in(app).use_data(dataset)
    assert widget(show(app, "Model").selectbox, "Column of blocks").value == "club"


def test_missing_values_get_a_count_and_need_a_choice(app):
    net = lergm.datasets.example("simulated_directed")
    club = net.nodes["club"].mask(np.arange(net.n_nodes) < 7)
    dataset = Dataset("gaps", replace(net, nodes=net.nodes.assign(club=club)))
    dataset.model.values.update(terms="edges + nodematch('club')", blocks="block")
    workspace = workspace_in(app)
    workspace.use_data(dataset)
    press(show(app, "Model"), "Run")
    assert workspace.jobs == {}
    widget(app.radio, "missing for 7 nodes").set_value("drop").run()
    press(app, "Run")
    assert workspace.analysis.fit.network.n_nodes == net.n_nodes - 7
