"""Whether an effect differs between kinds of blocks: a look at residuals, then a model of it."""

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.residuals import COLUMNS
from lergm.analysis.result import Fit
from lergm.terms import editing
from lergm.terms.arguments import DECAY
from lergm.terms.formula import TermCall
from lergm.terms.traits import SIZE
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension, start_refit
from lergm.ui.shell.widgets import chart, csv_download, kept
from lergm.ui.shell.workspace import Analysis, Workspace

UNASKED_UP_TO_TIES = 100_000


def kinds_of_blocks(workspace: Workspace, analysis: Analysis) -> None:
    """Plots how blocks depart from the shared model, and offers models in which they differ."""
    _residuals(workspace, analysis)
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Estimate each block"):
            start_refit(workspace, analysis, {"separate": True, "between": None})
            st.rerun()
        st.caption(
            "Fits again, with an estimate for each block by itself. This fit stays saved.",
            width="stretch",
        )


def _residuals(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "residuals")
    if job not in workspace.jobs or workspace.jobs[job].cancelled:
        unasked = job not in workspace.jobs and fit.network.n_edges <= UNASKED_UP_TO_TIES
        if not (unasked or st.button("Compare the blocks", type="primary")):
            return
        start_extension(
            workspace, analysis, "residuals", "Comparing the blocks", fit.block_residuals
        )
        workspace.jobs[job].wait(1)
    if not show_job(workspace, job) and workspace.jobs[job].succeeded:
        _compare(workspace, analysis, workspace.jobs[job].result)


def _compare(workspace: Workspace, analysis: Analysis, residuals: pd.DataFrame) -> None:
    fit = analysis.fit
    traits = [
        name for name in residuals.columns.drop(list(COLUMNS)) if residuals[name].nunique() > 1
    ]
    if not traits:
        st.info("The blocks are of one size, and no attribute sets whole blocks apart.")
        return
    calls = {call.text: call for call in _free_calls(fit)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trait = st.selectbox(
            "Blocks differ in",
            format_func=lambda name: "their size" if name == SIZE else name,
            help="Their size, or an attribute that all nodes of a block share.",
            width=220,
            **kept(analysis.view, "trait", traits[-1], traits),
        )
        if calls:
            binding = kept(analysis.view, "varying", list(calls)[-1], list(calls))
            call = calls[st.selectbox("Effect", width=280, **binding)]
            if st.button("Let it differ", type="primary"):
                written = f"log({SIZE})" if trait == SIZE else trait
                written = written if trait.isidentifier() else f"`{trait}`"
                changes = {"terms": editing.with_trait(fit.settings.terms, call, written)}
                start_refit(workspace, analysis, changes)
                st.rerun()
    chart(plots.block_residuals(residuals, trait), "residuals")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Each dot is a block. If the model suits all kinds alike, the dots lie around 0, "
            "mostly within 2. A trend calls for letting that effect differ.",
            width="stretch",
        )
        csv_download(residuals, "block-residuals")


def _free_calls(fit: Fit) -> list[TermCall]:
    """Returns the terms that can differ by block: those with an estimate and no free decay."""
    return [
        call
        for call in editing.calls_in(fit.settings.terms)
        if not call.inner
        and (DECAY not in call.term.arguments or editing.fixed_decay(call) is not None)
        and any(effect.label in fit.within.index for effect in call.effects(fit.network))
    ]
