"""The Checks tab: what could make a finding false, from uneven popularity to a poor simulation."""

from collections.abc import Sequence

import joblib
import streamlit as st

from lergm import plots
from lergm.analysis import sensitivity
from lergm.analysis.follow_up import checkable_terms
from lergm.analysis.joint import is_due, route
from lergm.exports import printed
from lergm.runtime.progress import about
from lergm.ui.results.kinds_of_blocks import kinds_of_blocks
from lergm.ui.results.printed_tables import BADGES, show_table
from lergm.ui.shell.help import explain
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import chart, folded, kept, notes, table
from lergm.ui.shell.workspace import Analysis, Workspace


def checks(workspace: Workspace, analysis: Analysis) -> None:
    """Draws the checks behind the answers, and folds away those that few readers need."""
    fit = analysis.fit
    if not fit.converged:
        _convergence(analysis)
        return
    _popularity(workspace, analysis)
    _rival_blocks(workspace, analysis)
    _doubt_about_blocks(workspace, analysis)
    if fit.blocks.k > 1 and fit.per_block is None and not fit.settings.waves:
        folded(
            "Do the blocks differ from each other?", lambda: kinds_of_blocks(workspace, analysis)
        )
    if fit.diagnostics is not None:
        folded("Did the simulation converge?", lambda: _convergence(analysis))
    if not fit.settings.waves:
        folded("Bootstrap", lambda: _bootstrap(workspace, analysis))


def _popularity(workspace: Workspace, analysis: Analysis) -> None:
    """Draws each finding beside its estimate with degrees held, or offers to work that out."""
    fit = analysis.fit
    terms = analysis.memo("checkable", lambda: checkable_terms(fit))
    if not terms or fit.settings.constraints == "degrees":
        return  # Such a fit is its own check, and its sentences say so.
    st.subheader("Could it be popularity?", anchor=False)
    if fit.robustness_result is None:
        why = "Fits the model again while every node keeps its number of ties."
        offer_checks(workspace, analysis, ["robustness"], "Hold the degrees", why)
        return
    results = fit.robustness_result.loc[terms]
    if len((checked := printed.robustness_table(fit)).cells):
        show_table(checked, "degrees-held", BADGES)
    for term, reason in results["reason"][~(results["held_se"] > 0)].items():
        st.markdown(f"{code(term)} {plain(reason)}")


def _rival_blocks(workspace: Workspace, analysis: Analysis) -> None:
    """Draws each finding on the rival partitions, or offers to fit them."""
    fit = analysis.fit
    if sensitivity.obstacle(fit) or len(fit.within) == ("edges" in fit.within.index):
        return
    st.subheader("Does it depend on the blocks?", anchor=False)
    if fit.sensitivity_result is None:
        why = "Fits the model to one block, and to any partition that explains the ties as well."
        offer_checks(workspace, analysis, ["sensitivity"], "Fit other partitions", why)
        return
    for term, row in sensitivity.verdicts(fit.sensitivity_result).iterrows():
        st.markdown(f"{BADGES[row.verdict]} {code(term)} {plain(row.reason)}")
    if len((rivals := printed.sensitivity_table(fit)).cells):
        show_table(rivals, "rival-blocks")


def _doubt_about_blocks(workspace: Workspace, analysis: Analysis) -> None:
    """Offers the joint estimates where the doubt about the blocks matters."""
    fit = analysis.fit
    if not is_due(fit) or not fit.doubt:
        return
    st.subheader("Are the blocks sure enough?", anchor=False)
    seconds = analysis.memo("joint seconds", lambda: route(fit).seconds)
    why = (
        f"Not quite: the doubt could move the estimates by about {fit.doubt.shift:.1f} standard "
        f"errors. Including it takes {about(seconds / joblib.cpu_count())}."
    )
    offer_checks(workspace, analysis, ["joint"], "Include the doubt", why)


def checks_job(analysis: Analysis) -> str:
    """Returns the name of the job that runs checks. Its progress is shown under the answers."""
    return extension_job(analysis, "checks")


def offer_checks(
    workspace: Workspace, analysis: Analysis, methods: Sequence[str], label: str, why: str
) -> None:
    """Draws a button that runs the named methods of the fit, and saves their results with it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        wanted = st.button(label, disabled=workspace.is_running(checks_job(analysis)))
        st.caption(why, width="stretch")
    if wanted:

        def work() -> None:
            for method in methods:
                getattr(analysis.fit, method)()
                analysis.memo.clear()  # Sentences and figures follow the checks.

        start_extension(workspace, analysis, "checks", "Checking the findings", work)
        st.rerun()


def _convergence(analysis: Analysis) -> None:
    fit = analysis.fit
    if fit.diagnostics is None:
        st.info("There is nothing to check until a fit converges.")
        return
    verdict = st.success if fit.converged else st.error
    icon = ":material/check_circle:" if fit.converged else ":material/error:"
    verdict(plain(fit.diagnostics.verdict), icon=icon)
    table(fit.diagnostics.table, "diagnostics")
    st.subheader("Simulated minus observed statistics", anchor=False)
    chart(analysis.memo("traces", lambda: plots.traces(fit)), "traces")
    st.subheader("Estimates, round by round", anchor=False)
    chart(analysis.memo("rounds", lambda: plots.rounds(fit)), "rounds")
    explain("diagnostics", "What to look for")


def _bootstrap(workspace: Workspace, analysis: Analysis) -> None:
    fit, job = analysis.fit, extension_job(analysis, "bootstrap")
    st.markdown(
        "The bootstrap simulates networks from the fit and repeats the whole analysis on each. Its "
        "intervals cover the doubt about the blocks, but hold only if the model is true. Each "
        "replication takes about as long as the fit did."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = st.number_input(
            "Replications", 10, 10_000, step=10, width=160, **kept(analysis.view, "boot", 100)
        )
        if st.button("Run the bootstrap", type="primary", disabled=workspace.is_running(job)):

            def work() -> None:
                fit.bootstrap(int(count), seed=fit.settings.seed)

            start_extension(workspace, analysis, "bootstrap", "Bootstrap", work)
            st.rerun()
    if show_job(workspace, job) or (result := fit.bootstrap_result) is None:
        return
    show_table(printed.bootstrap_table(fit), "bootstrap")
    dropped, *others = result.notes
    (st.warning if result.failed else st.caption)(plain(dropped))
    notes(others)
    chart(plots.bootstrap(result), "bootstrap")
