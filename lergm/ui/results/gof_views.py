"""The parts of the Goodness of fit page."""

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.goodness.checks import GRADES, GoodnessOfFit
from lergm.analysis.profiles.names import with_block_names
from lergm.analysis.result import Fit
from lergm.exports.printed import gof_note, goodness_verdict, statistics_table
from lergm.plots.fits.goodness import words_for
from lergm.ui.model.remedy_panel import offer_changes
from lergm.ui.results.printed_tables import show_table
from lergm.ui.shell import fit_requests
from lergm.ui.shell.help import explain
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import bound, chart, csv_download, kept, notes, table
from lergm.ui.shell.workspace import Analysis, Workspace

BADGES = {
    "fits": ("blue", "check"),
    "close": ("blue", "check"),
    "undecided": ("gray", "help"),
    "probably misfit": ("orange", "help"),
    "misfit": ("orange", "close"),
}
USUAL_DRAWS = fit_requests.USUAL_DRAWS


def run_controls(workspace: Workspace, analysis: Analysis) -> bool:
    """Draws the button that simulates networks. Returns whether there are results to show."""
    fit, job = analysis.fit, extension_job(analysis, "gof")
    first = fit.goodness_of_fit is None
    if first:
        st.markdown(
            "Could this model have produced your network? To find out, lergm simulates networks "
            "from it and compares them with yours, also on features that it was not fitted to."
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        binding = kept(analysis.view, "draws", fit_requests.usual_draws(fit.network))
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


def wanted_draws(analysis: Analysis) -> int:
    """Returns the number of simulated networks that the page asks for."""
    return analysis.view.values.get("draws", fit_requests.usual_draws(analysis.fit.network))


def check_once(workspace: Workspace, analysis: Analysis) -> None:
    """Start the goodness of fit, unless it is there already."""
    if analysis.fit.goodness_of_fit is None:
        start_check(workspace, analysis, wanted_draws(analysis))


def start_check(workspace: Workspace, analysis: Analysis, draws: int) -> None:
    """Start the goodness of fit of the model and of the block model on the same blocks."""
    fit = analysis.fit

    def work() -> None:
        # The fit goes last, so that cancelling leaves the earlier pair of results as it was.
        baseline = _checked_block_model(fit, draws)
        fit.gof(draws=draws, seed=fit.settings.seed)
        analysis.baseline = baseline

    start_extension(workspace, analysis, "gof", "Checking the block model, then this one", work)


def _check_block_model(workspace: Workspace, analysis: Analysis, draws: int) -> None:
    def work() -> None:
        analysis.baseline = _checked_block_model(analysis.fit, draws)

    start_extension(workspace, analysis, "gof", "Checking the block model", work)


def _checked_block_model(fit: Fit, draws: int) -> Fit:
    baseline = fit.block_model()
    baseline.gof(draws=draws, seed=fit.settings.seed)
    return baseline


def _result(fit: Fit) -> GoodnessOfFit:
    assert fit.goodness_of_fit is not None, "The page shows results only once there are some."
    return fit.goodness_of_fit


def verdict_table(result: GoodnessOfFit, beside: GoodnessOfFit | None = None) -> None:
    """Draws the verdict on each statistic, with the block model's next to it."""
    summary = result.summary
    columns = {
        "Statistic": [
            f"{plain(words.title)}  \n:gray[:small[{plain(words.meaning)}]]"
            for words in (words_for(name, result) for name in summary.index)
        ],
        "This model": _badged(result).tolist(),
    }
    if "error" in summary:  # Fits saved by the first release lack it.
        columns["Error"] = [
            f"**{row.error:.2f}**  \n:gray[:small[chance:&nbsp;{row.chance:.2f}]]"
            for row in summary.itertuples()
        ]
    columns["p"] = [f"{p:.3f}" for p in summary["p"]]
    if beside is not None:
        rival = beside.summary.loc[summary.index]
        columns["Block model"] = _badged(beside)[summary.index].tolist()
        if "error" in rival:
            columns["Its error"] = [f"**{error:.2f}**" for error in rival["error"]]
    with st.container(key="verdicts"):
        st.table(pd.DataFrame(columns), hide_index=True, border="horizontal")


def _overall_verdict(workspace: Workspace, analysis: Analysis) -> None:
    """Says what the check found inside blocks, and what to try if the model misses something."""
    result = _result(analysis.fit)
    if not analysis.fit.converged:
        return  # The page opens with that, and with its remedies.
    verdict = plain(goodness_verdict(result))
    if result.misfits:
        st.warning(verdict)
        offer_changes(workspace, analysis)
    elif "undecided" in set(result.grades):
        st.info(verdict)
    else:
        st.success(verdict)


def _badged(result: GoodnessOfFit) -> pd.Series:
    """Returns each statistic's verdict, with the words that open it as a badge."""
    cells = {}
    for name, grade in result.grades.items():
        colour, icon = BADGES[grade]
        why = result.summary["verdict"][name].removeprefix(f"{GRADES[grade]}: ")
        badge = f":{colour}-badge[:material/{icon}: {GRADES[grade]}]"
        cells[name] = f"{badge} {plain(why[:1].upper() + why[1:])}"
    return pd.Series(cells)


def distributions(workspace: Workspace, analysis: Analysis) -> None:
    _overall_verdict(workspace, analysis)
    result = _result(analysis.fit)
    paired = analysis.view.values.get("beside", False) and analysis.baseline is not None

    def pair(wanted: bool) -> None:
        analysis.view.values["beside"] = wanted
        if wanted and analysis.baseline is None:
            _check_block_model(workspace, analysis, result.draws)

    with st.container(horizontal=True):
        log = st.toggle("Log scale", **kept(analysis.view, "log", False))
        st.toggle(
            "Block model side by side",
            help="The same blocks with independent ties.",
            **bound(f"beside {analysis.view.id}", paired, pair),
        )
    beside = analysis.baseline.goodness_of_fit if paired and analysis.baseline else None
    verdicts_and_plots(analysis, result, beside, log)
    explain("gof", "How to read these plots")


def verdicts_and_plots(
    analysis: Analysis, result: GoodnessOfFit, beside: GoodnessOfFit | None, log: bool
) -> None:
    verdict_table(result, beside)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(gof_note(result), width="stretch")
        csv_download(result.summary, "verdicts")
    chart(
        analysis.memo(("gof", result, beside, log), lambda: plots.gof(result, beside, log)), "gof"
    )
    notes(result.notes)


def numbers(workspace: Workspace, analysis: Analysis) -> None:
    st.subheader("This model", anchor=False)
    table(_result(analysis.fit).table, "goodness-of-fit")
    if whole := analysis.fit.network_gof:
        st.subheader("This model, in the whole network", anchor=False)
        table(whole.table, "goodness-of-fit-whole-network")
    if analysis.baseline:
        st.subheader("Block model", anchor=False)
        table(_result(analysis.baseline).table, "goodness-of-fit-block-model")


def further_statistics(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "statistics")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        terms = st.text_input(
            "Also compare the statistics of a formula",
            placeholder=f"{_simple_term(fit)} + isolates",
            **kept(analysis.view, "compared terms", ""),
        ).strip()
        if st.button("Compare", disabled=workspace.is_running(job)):
            draws, scopes = wanted_draws(analysis), ["blocks", *["network"] * bool(fit.network_gof)]

            def work() -> None:
                for scope in scopes:
                    fit.gof(draws, fit.settings.seed, scope=scope, terms=terms or None)

            start_extension(workspace, analysis, "statistics", "Comparing the statistics", work)
            st.rerun()
    if show_job(workspace, job):
        return
    # With one block, the whole network is that block.
    for check in (fit.goodness_of_fit, fit.network_gof)[: fit.blocks.k]:
        if check and check.statistics is not None:
            st.subheader((shown := statistics_table(check)).caption, anchor=False)
            show_table(shown, f"statistics-{check.scope}")


def _simple_term(fit: Fit) -> str:
    if fit.network.modes is not None:
        return "threetrail"
    return "ctriple" if fit.network.directed else "kstar(2)"


def worst_blocks(workspace: Workspace, analysis: Analysis) -> None:
    st.markdown("The blocks that the model reproduces least well come first.")
    st.caption("Each row gives the block's worst measure. z is the gap in standard deviations.")
    table(with_block_names(_result(analysis.fit).blocks, analysis.fit.blocks), "fit-by-block")
