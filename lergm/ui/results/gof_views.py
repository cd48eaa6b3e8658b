"""The parts of the Goodness of fit page."""

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.result import Fit
from lergm.errors import counted
from lergm.plots.fits.goodness import STATISTICS
from lergm.runtime.seeds import child_seed
from lergm.ui.results.block_views import pick_block
from lergm.ui.results.page import with_block_names
from lergm.ui.shell.help import explain
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import chart, csv_download, kept, notes, table
from lergm.ui.shell.workspace import Analysis, Workspace

BADGES = {
    "Fits": ("blue", "check"),
    "Close": ("blue", "check"),
    "Does not fit": ("orange", "close"),
    "Probably does not fit": ("orange", "help"),
}
USUAL_DRAWS = 200
LARGE_NETWORK_DRAWS = 50
LARGE_NETWORK_TIES = 200_000


def run_controls(workspace: Workspace, analysis: Analysis) -> bool:
    """The button that simulates networks, and its progress. True once there are results."""
    fit, job = analysis.fit, extension_job(analysis, "gof")
    first = fit.goodness_of_fit is None
    if first:
        st.markdown(
            "Could this model have produced your network? To find out, lergm simulates networks "
            "from it and compares them with yours, also on features that it was not fitted to."
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        binding = kept(analysis.view, "draws", _usual_draws(fit))
        draws = int(
            st.number_input("Simulated networks", 20, 100_000, step=100, width=180, **binding)
        )
        if st.button(
            "Check the fit" if first else "Check again",
            type="primary" if first else "secondary",
            disabled=workspace.is_running(job),
        ):
            start_check(workspace, analysis, draws)
            st.rerun()
    return not show_job(workspace, job) and fit.goodness_of_fit is not None


def _usual_draws(fit: Fit) -> int:
    return LARGE_NETWORK_DRAWS if fit.network.n_edges > LARGE_NETWORK_TIES else USUAL_DRAWS


def check_once(workspace: Workspace, analysis: Analysis) -> None:
    """Start the goodness of fit, unless it is there already."""
    if analysis.fit.goodness_of_fit is None:
        draws = analysis.view.values.get("draws", _usual_draws(analysis.fit))
        start_check(workspace, analysis, draws)


def start_check(workspace: Workspace, analysis: Analysis, draws: int) -> None:
    """Start the goodness of fit of the model and of the block model on the same blocks."""
    fit = analysis.fit

    def work() -> None:
        # The fit goes last, so that cancelling leaves the earlier pair of results as it was.
        baseline = fit.block_model()
        baseline.gof(draws=draws, seed=fit.settings.seed)
        fit.gof(draws=draws, seed=fit.settings.seed)
        analysis.baseline = baseline

    start_extension(workspace, analysis, "gof", "Checking the block model, then this one", work)


def _result(fit: Fit) -> GoodnessOfFit:
    assert fit.goodness_of_fit is not None, "The page shows results only once there are some."
    return fit.goodness_of_fit


def verdict_table(result: GoodnessOfFit, beside: GoodnessOfFit | None = None) -> None:
    """A plain verdict on each statistic, with the block model's next to it."""
    summary = result.summary
    columns = {
        "Statistic": [
            f"{STATISTICS[name].title}  \n:gray[:small[{STATISTICS[name].meaning}]]"
            for name in summary.index
        ],
        "This model": [_badged(verdict) for verdict in summary["verdict"]],
        "p": [f"{p:.3f}" for p in summary["p"]],
        "Effective draws": [f"{draws:,.0f}" for draws in summary["effective_draws"]],
    }
    if beside is not None:
        columns["Block model"] = [
            _badged(beside.summary["verdict"][name]) for name in summary.index
        ]
    st.table(pd.DataFrame(columns), hide_index=True, border="horizontal")


def _badged(verdict: str) -> str:
    """'Fits: because…' with its first words as a badge."""
    word, _, reason = verdict.partition(": ")
    colour, icon = BADGES.get(word, ("gray", "help"))
    return (
        f":{colour}-badge[:material/{icon}: {plain(word)}] {plain(reason[:1].upper() + reason[1:])}"
    )


def distributions(workspace: Workspace, analysis: Analysis) -> None:
    result = _result(analysis.fit)
    with st.container(horizontal=True):
        log = st.toggle("Log scale", **kept(analysis.view, "log", False))
        paired = st.toggle(
            "Block model side by side",
            disabled=analysis.baseline is None,
            help="The same blocks with independent ties. Every check made here includes it.",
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
    notes(result.notes)
    explain("gof", "How to read these plots")


def numbers(workspace: Workspace, analysis: Analysis) -> None:
    st.subheader("This model", anchor=False)
    table(_result(analysis.fit).table, "goodness-of-fit")
    if analysis.baseline:
        st.subheader("Block model", anchor=False)
        table(_result(analysis.baseline).table, "goodness-of-fit-block-model")


def worst_blocks(workspace: Workspace, analysis: Analysis) -> None:
    st.markdown("The blocks that the model reproduces least well come first.")
    st.caption("Each row gives the block's worst measure. z is the gap in standard deviations.")
    table(with_block_names(analysis, _result(analysis.fit).blocks), "fit-by-block")


def observed_and_simulated(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "simulate")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        block = pick_block(analysis, "Block")
        again = st.button("Simulate another", icon=":material/casino:")
    if again or job not in workspace.jobs:
        number = analysis.view.values["simulation"] = analysis.view.values.get("simulation", 0) + 1
        seed = child_seed(fit.settings.seed, "shown", number)
        # Most take a moment, which is not worth a progress bar.
        workspace.start(job, "Simulating a network", lambda: fit.simulate(seed=seed)).wait(1)
    if not show_job(workspace, job) and workspace.jobs[job].succeeded:
        chart(plots.block_comparison(fit, block, workspace.jobs[job].result), "comparison")
        st.caption("If the model is good, the two look alike in kind, though not tie for tie.")
