"""The tabs of the Parameters page."""

import numpy as np
import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.notes import notes_of
from lergm.analysis.result import Fit
from lergm.analysis.summary import METHOD_NAMES, number
from lergm.errors import counted
from lergm.exports import printed
from lergm.exports.tables import formatted, joint_parameters, parameters_table
from lergm.ui.results.checks_of_findings import doubt_about_blocks, popularity_check, search_caution
from lergm.ui.results.kinds_of_blocks import kinds_of_blocks
from lergm.ui.results.page import with_block_names
from lergm.ui.shell.help import explain
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.navigation import link
from lergm.ui.shell.running import extension_job, start_extension, start_refit
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import (
    chart,
    csv_download,
    download,
    folded,
    kept,
    notes,
    table,
    technical_details,
    text_table,
)
from lergm.ui.shell.workspace import Analysis, Workspace


def parameter_table(frame: pd.DataFrame, heading: str) -> None:
    """A table like `Fit.within`, set out for reading."""
    rows = []
    for term, row in frame.iterrows():
        estimate, se, interval, p = formatted(row)
        rows.append([term, estimate, se, _special(term, row) or interval, number(row["z"]), p])
    columns = [heading, "Estimate", "Standard error", "95% interval", "z", "p"]
    if rows:
        text_table(pd.DataFrame(rows, columns=columns))


def _special(term: object, row: pd.Series) -> str | None:
    """Why a row has no interval."""
    if row["se"] > 0:
        return None
    if str(term).startswith("offset("):
        return "given, not estimated"
    if np.isinf(row["estimate"]):
        return "at its limit: see the notes"
    return "no data on it" if np.isnan(row["estimate"]) else None


def sentences(analysis: Analysis) -> None:
    """The observed densities, then each term inside blocks and between them."""
    overview, *found = analysis.memo("findings", analysis.fit.findings).items()
    st.markdown(plain(overview[1]))
    if found:
        st.markdown("\n".join(f"- {code(term)} {plain(text)}" for term, text in found))


def fit_notes(fit: Fit) -> None:
    """The notes, apart from the cause of a failure, which heads the page."""
    lines = notes_of(fit)
    if reader := [note for note in lines.reader if fit.converged or note != fit.notes[0]]:
        st.subheader("Notes", anchor=False)
        notes(reader)
    technical_details(lines.technical)


def estimates(workspace: Workspace, analysis: Analysis) -> None:
    fit = analysis.fit
    if fit.converged:
        st.subheader("What was found", anchor=False)
        sentences(analysis)
        search_caution(fit)
        popularity_check(workspace, analysis)
        doubt_about_blocks(workspace, analysis)
    st.subheader("Estimates" if fit.converged else "Estimates (not converged)", anchor=False)
    if (joint := fit.joint_result) and joint.leads:
        _joint_table(fit)
        folded("The two-step estimates in full", lambda: _two_step_tables(fit))
    else:
        _two_step_tables(fit)
        if joint and joint.converged:
            folded("The joint estimates, for comparison only", lambda: _joint_table(fit))
    chart(analysis.memo("estimates", lambda: plots.estimates(fit)), "estimates")
    fit_notes(fit)
    explain("parameters", "How to read these numbers")


def _two_step_tables(fit: Fit) -> None:
    with st.container(key="parameter-table"):
        parameter_table(fit.within, "Within blocks")
        if fit.blocks.k > 1:
            parameter_table(fit.between, "Between blocks")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"Log-odds. Within blocks: {METHOD_NAMES[fit.method]}; standard errors: "
            f"{plain(fit.standard_errors)}."
            + " Between blocks: Fisher standard errors."
            * (fit.blocks.k > 1),
            width="stretch",
        )
        csv_download(parameters_table(fit), "parameters")


def _joint_table(fit: Fit) -> None:
    assert fit.joint_result is not None
    rows = printed.joint_table(fit)
    with st.container(key="joint-table"):
        for where, part in rows.groupby("Where", sort=False):
            text_table(part.drop(columns="Where").rename(columns={"Term": where}))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            f"Log-odds. The joint estimates come from {fit.joint_result.description}. The two-step "
            "ones take the blocks as known.",
            width="stretch",
        )
        csv_download(joint_parameters(fit.joint_result), "joint-parameters")


def unobserved_ties(workspace: Workspace, analysis: Analysis) -> None:
    fit = analysis.fit
    st.markdown(
        f"Nobody knows whether {counted(fit.network.n_unobserved, 'pair')} are tied. Given all "
        "that was observed, these are the likeliest."
    )
    table(analysis.memo("unobserved", lambda: fit.unobserved_ties(100)), "unobserved-ties")


def methods(workspace: Workspace, analysis: Analysis) -> None:
    st.markdown("A methods paragraph for a manuscript. It follows this fit and the checks so far.")
    text = str(analysis.fit.methods())
    st.code(text, language=None, wrap_lines=True)
    download("Text file", lambda: text, "methods.txt", type="tertiary")


def effect_sizes(workspace: Workspace, analysis: Analysis) -> None:
    fit = analysis.fit
    effects = analysis.memo("effects", lambda: printed.effects_table(fit))
    if effects.empty:
        st.info("This model has only its baseline. Add a term to see the size of its effect.")
        link("Model", "Add a term")
        return
    st.markdown(
        "By how much each term changes the chance of a tie, on average over pairs, and by what it "
        "multiplies the odds. 95% intervals are in brackets."
    )
    text_table(effects)
    csv_download(lambda: analysis.fit.marginal_effects(), "marginal-effects")
    if len(partners := printed.partners_table(fit)):
        st.subheader("Shared partners", anchor=False)
        text_table(partners)
        st.caption(
            "The chance holds other things equal. The observed share of tied pairs does not."
        )
    if len(curves := analysis.memo("decay table", fit.decay_curves)):
        st.subheader("What one more adds to the log-odds", anchor=False)
        chart(analysis.memo("decay", lambda: plots.decay_curves(fit)), "decay")
        csv_download(curves, "decay-curves")


def diagnostics(workspace: Workspace, analysis: Analysis) -> None:
    fit = analysis.fit
    if fit.diagnostics is None:
        st.info(
            f"These estimates come from {METHOD_NAMES[fit.method]}, which runs no Markov chain, "
            "so there is nothing to diagnose."
        )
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


def per_block(workspace: Workspace, analysis: Analysis) -> None:
    fit = analysis.fit
    if fit.per_block is None:
        if fit.converged and fit.blocks.k > 1:
            kinds_of_blocks(workspace, analysis)
            st.subheader("Each block by itself", anchor=False)
        st.markdown(
            "All blocks share one set of parameters in this fit. To see how much they differ, "
            "repeat it with an estimate for each block by itself. This fit stays saved."
        )
        if st.button("Estimate each block"):
            start_refit(workspace, analysis, {"separate": True, "between": None})
            st.rerun()
        return
    chart(analysis.memo("per block", lambda: plots.per_block(fit)), "per block")
    st.subheader("Within each block", anchor=False)
    table(with_block_names(analysis, fit.per_block), "per-block")
    if fit.per_pair is not None and len(fit.per_pair):
        st.subheader("Between each pair of blocks with ties", anchor=False)
        table(with_block_names(analysis, fit.per_pair), "per-pair")


def bootstrap(workspace: Workspace, analysis: Analysis) -> None:
    fit = analysis.fit
    st.markdown(
        "The standard errors take the blocks as given. The bootstrap simulates networks from the "
        "fit and repeats the whole analysis on each, so its intervals also cover the doubt about "
        "the blocks. Each replication takes about as long as the fit did."
    )
    if not fit.converged:
        st.info("The bootstrap needs a fit that converged.")
        return
    job = extension_job(analysis, "bootstrap")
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
    table(result.table, "bootstrap")
    st.caption(
        f"From {counted(len(result.estimates), 'replication')}, whose blocks agreed with those "
        f"they were drawn from at a mean φ of {result.phi.mean():.3f}."
    )
    dropped, *others = result.notes
    (st.warning if result.failed else st.caption)(plain(dropped))
    notes(others)
    chart(plots.bootstrap(result), "bootstrap")
