"""The changes to try after a failure or a misfit, each one click."""

from collections.abc import Sequence

import streamlit as st

from lergm.analysis.remedies import Remedy
from lergm.ui.shell.job_panel import show_job, watch
from lergm.ui.shell.navigation import link
from lergm.ui.shell.running import fit_job, start_refit, start_request
from lergm.ui.shell.text import plain
from lergm.ui.shell.workspace import Analysis, Dataset, Workspace

FIND = "Find a model that fits"


def show_fit_job(workspace: Workspace, dataset: Dataset, then: str | None = None) -> bool:
    """`show_job` for the fit of these data, with the remedies if it was refused."""
    if show_job(workspace, fit_job(dataset), then):
        return True
    offer_retries(workspace, dataset)
    return False


def offer_retries(workspace: Workspace, dataset: Dataset) -> None:
    job = workspace.jobs.get(fit_job(dataset))
    if job and (refusal := job.refusal) and (remedy := _picked(refusal.remedies, "retry")):
        start_request(workspace, dataset, refusal.request.changed(remedy.changes), fills_form=True)
        watch(workspace.jobs[fit_job(dataset)])
        st.rerun()


def offer_changes(workspace: Workspace, analysis: Analysis) -> None:
    """For a fit that did not converge or does not fit. The new fit is checked at once."""
    fit, dataset = analysis.fit, workspace.dataset
    if dataset is None or workspace.is_running(fit_job(dataset)):
        return
    with st.container(border=True, gap="xsmall", key="remedies"):
        st.markdown("**What to try.** This fit stays saved.")
        remedies = analysis.memo(("remedies", fit.goodness_of_fit), fit.remedies)
        if remedy := _picked(remedies, "remedy"):
            start_refit(workspace, analysis, remedy.changes, check=True)
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            if fit.search is None and st.button(FIND, icon=":material/search:", type="primary"):
                start_refit(workspace, analysis, {}, search=True)
                st.rerun()
            link("Model", "Change the model yourself")


def _picked(remedies: Sequence[Remedy], key: str) -> Remedy | None:
    picked = None
    for place, remedy in enumerate(remedies):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            if st.button(plain(remedy.title), f"{key} {place}"):
                picked = remedy
            st.caption(plain(f"{remedy.reason[:1].upper()}{remedy.reason[1:]}."), width="content")
    return picked
