"""The tabs of the Predict page."""

from typing import Any

import streamlit as st

from lergm.analysis.prediction.changes import usual_changes
from lergm.analysis.result import Fit
from lergm.exports import predictions
from lergm.ui.results.node_view import choose_node, show_suggestions
from lergm.ui.results.printed_tables import show_table
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import kept
from lergm.ui.shell.workspace import Analysis, Workspace

WHOLE, ONE, NEW = "The whole network", "One node", "A new node"
OWN_CHANGE = "A coefficient of my choice"
UNASKED_UP_TO_TIES = 100_000
TOP = 20


def missing_ties(workspace: Workspace, analysis: Analysis) -> None:
    if ahead := bool(analysis.fit.settings.waves):
        st.markdown("The ties that are likeliest to form by the wave after the last one.")
    else:
        st.markdown("The ties that are absent, but that the rest of the network speaks for most.")
    binding = kept(analysis.view, "suggest for", WHOLE, [WHOLE, ONE, *[NEW] * (not ahead)])
    if (choice := st.radio("Suggest ties for", horizontal=True, **binding)) != WHOLE:
        position = choose_node(analysis, "Node" if choice == ONE else "The new node is tied to")
        if position is not None:
            show_suggestions(analysis, position, new=choice == NEW)
        return
    fit, job = analysis.fit, extension_job(analysis, "predict")
    if fit.predictions is None and not workspace.is_running(job):
        unasked = job not in workspace.jobs and fit.network.n_edges <= UNASKED_UP_TO_TIES
        if unasked or st.button("Find the likeliest ties", type="primary"):
            title = "Finding the likeliest ties"
            start_extension(workspace, analysis, "predict", title, lambda: fit.predict(top=TOP))
            st.rerun()
    if not show_job(workspace, job) and fit.predictions is not None:
        show_table(predictions.suggestions_table(fit, fit.predictions.head(TOP)), "missing-ties")


def accuracy(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "validate")
    hidden = "the ties of the last wave" if fit.settings.waves else "a tenth of your ties"
    st.markdown(
        f"Can the suggestions be trusted? To find out, lergm hides {hidden}, fits the model again "
        "without them, and sees how many it finds."
    )
    if fit.validation_result is None and st.button(
        "Hide ties and find them", type="primary", disabled=workspace.is_running(job)
    ):
        start_extension(workspace, analysis, "validate", "Looking for hidden ties", fit.validate)
        st.rerun()
    if not show_job(workspace, job) and (result := fit.validation_result) is not None:
        st.info(plain(predictions.validation_verdict(result)))
        show_table(predictions.validation_table(result), "validation")


def what_if(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "what if")
    st.markdown("Change one thing in the model, and see what kind of network it would then give.")
    if not fit.converged:
        st.info("That takes a fit that converged.")
        return
    changes = analysis.memo("usual changes", lambda: usual_changes(fit))
    titles = [*changes, OWN_CHANGE]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = st.selectbox(
            "Change", width=380, **kept(analysis.view, "change", titles[0], titles)
        )
        change = changes.get(title) or _own_change(analysis)
        if st.button("Simulate", type="primary", disabled=workspace.is_running(job)):
            doing = "Simulating the change"
            start_extension(workspace, analysis, "what if", doing, lambda: fit.what_if(**change))
            st.rerun()
    if _could_use_attributes(fit):
        st.caption("To ask about an attribute, first add a term for it on the Model page.")
    if not show_job(workspace, job) and fit.what_if_result:
        table = predictions.scenario_table(fit.what_if_result)
        st.subheader(plain(table.caption), anchor=False)
        show_table(table, "what-if")


def _could_use_attributes(fit: Fit) -> bool:
    used = fit.settings.attributes().keys()
    return used <= {fit.settings.blocks} and not used >= set(fit.network.nodes.columns)


def _own_change(analysis: Analysis) -> dict[str, Any]:
    fit = analysis.fit
    sides = {"within": fit.within} | ({"between": fit.between} if fit.blocks.k > 1 else {})
    terms = [f"{scope}: {term}" for scope, table in sides.items() for term in table.index]
    term = st.selectbox("Term", **kept(analysis.view, "changed term", terms[0], terms))
    value = st.number_input("Value", step=0.1, width=140, **kept(analysis.view, "new value", 0.0))
    return {"coefficients": {term: value}}
