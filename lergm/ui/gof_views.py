"""The parts of the Goodness of fit page."""

from typing import Any

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.errors import counted
from lergm.plots.goodness import STATISTICS
from lergm.seeds import child_seed
from lergm.ui.block_views import pick_block
from lergm.ui.help import explain
from lergm.ui.job_panel import show_job
from lergm.ui.running import extension_job, start_extension
from lergm.ui.widgets import chart, csv_download, kept, table, text_table
from lergm.ui.workspace import Analysis, Workspace

USUAL_DRAWS = 200
LARGE_NETWORK_DRAWS = 50
LARGE_NETWORK_TIES = 200_000


def run_controls(workspace: Workspace, analysis: Analysis) -> bool:
    """The button that simulates networks, and its progress. True once there are results."""
    fit, job = analysis.fit, extension_job(analysis, "gof")
    if fit.goodness_of_fit is None:
        st.markdown(
            "Could this model have produced your network? To find out, lergm simulates networks "
            "from it and compares them with yours, also on features that it was not fitted to."
        )
    usual = LARGE_NETWORK_DRAWS if fit.network.n_edges > LARGE_NETWORK_TIES else USUAL_DRAWS
    with st.container(horizontal=True, vertical_alignment="bottom"):
        binding = kept(analysis.view, "draws", usual)
        draws = int(
            st.number_input("Simulated networks", 20, 100_000, step=100, width=180, **binding)
        )
        first = fit.goodness_of_fit is None
        if st.button(
            "Check the fit" if first else "Check again",
            type="primary" if first else "secondary",
            disabled=workspace.is_running(job),
        ):
            start_extension(
                workspace, analysis, "gof", "Goodness of fit", lambda: _check(analysis, draws)
            )
            st.rerun()
    return not show_job(workspace, job) and fit.goodness_of_fit is not None


def _check(analysis: Analysis, draws: int) -> None:
    """The fit goes last, so that cancelling leaves the earlier pair of results as it was."""
    fit = analysis.fit
    baseline = fit.block_model()
    baseline.gof(draws=draws, seed=fit.settings.seed)
    fit.gof(draws=draws, seed=fit.settings.seed)
    analysis.baseline = baseline


def verdict_table(result: Any, beside: Any = None) -> None:
    """A plain verdict on each statistic, with the block model's next to it."""
    summary = result.summary
    columns = {
        "Statistic": [STATISTICS[name].title for name in summary.index],
        "This model": summary["verdict"].to_list(),
        "p": [f"{p:.3f}" for p in summary["p"]],
        "Effective draws": [f"{draws:,.0f}" for draws in summary["effective_draws"]],
    }
    if beside is not None:
        columns["Block model"] = beside.summary["verdict"].reindex(summary.index).to_list()
    text_table(pd.DataFrame(columns))


def distributions(workspace: Workspace, analysis: Analysis) -> None:
    result = analysis.fit.goodness_of_fit
    with st.container(horizontal=True):
        log = st.toggle("Log scale", **kept(analysis.view, "log", False))
        paired = st.toggle(
            "Block model side by side",
            disabled=analysis.baseline is None,
            help="The same blocks with independent ties. Every check made on this page includes it.",
            **kept(analysis.view, "beside", False),
        )
    beside = analysis.baseline.goodness_of_fit if paired and analysis.baseline else None
    verdict_table(result, beside)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"From {counted(result.draws, 'simulated network')}.", width="stretch")
        csv_download(result.summary, "verdicts")
    chart(
        analysis.memo(("gof", result, beside, log), lambda: plots.gof(result, beside, log)), "gof"
    )
    explain("gof", "How to read these plots")


def numbers(workspace: Workspace, analysis: Analysis) -> None:
    table(analysis.fit.goodness_of_fit.table, "goodness-of-fit")
    if analysis.baseline:
        st.subheader("Block model", anchor=False)
        table(analysis.baseline.goodness_of_fit.table, "goodness-of-fit-block-model")


def worst_blocks(workspace: Workspace, analysis: Analysis) -> None:
    st.markdown("The blocks that the model reproduces least well come first.")
    table(analysis.fit.goodness_of_fit.blocks, "fit-by-block")


def observed_and_simulated(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "simulate")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        block = pick_block(analysis, "Block", "block", int(fit.blocks.sizes.argmax()))
        again = st.button("Simulate another", icon=":material/casino:")
    if again or job not in workspace.jobs:
        number = analysis.view.values["simulation"] = analysis.view.values.get("simulation", 0) + 1
        seed = child_seed(fit.settings.seed, "shown", number)
        # Most take a moment, which is not worth a progress bar.
        workspace.start(job, "Simulating a network", lambda: fit.simulate(seed=seed)).wait(1)
    if not show_job(workspace, job) and workspace.jobs[job].succeeded:
        chart(plots.block_comparison(fit, block, workspace.jobs[job].result), "comparison")
        st.caption("If the model is good, the two look alike in kind, though not tie for tie.")
