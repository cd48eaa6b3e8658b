"""What the pages of results share: the way in, the heading and the downloads."""

import io
from collections.abc import Callable
from functools import partial

import streamlit as st

from lergm.analysis.result import Fit
from lergm.analysis.waves.formulas import shared_terms
from lergm.errors import counted
from lergm.exports import tables
from lergm.exports.names import analysis_stem
from lergm.exports.reports import report_bytes
from lergm.exports.script import script
from lergm.exports.simulated import simulated_zip
from lergm.ui.data.examples import run_example
from lergm.ui.model.remedy_panel import offer_changes, offer_retries, show_fit_job
from lergm.ui.model.resuming import offer_to_resume
from lergm.ui.shell.file_names import name_files_by
from lergm.ui.shell.frame import PageEnd
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.navigation import link, next_step
from lergm.ui.shell.running import fit_job
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import download
from lergm.ui.shell.workspace import Analysis, Dataset, Workspace

REPORTS = {"docx": "Report (Word)", "xlsx": "Tables (Excel)", "html": "Report (HTML)"}


def require_data(workspace: Workspace) -> Dataset:
    """Returns the open data. If there are none, it says how to get some and ends the page."""
    offer_to_resume(workspace)
    if dataset := workspace.dataset:
        return dataset
    with st.container(border=True):
        st.subheader("Start with a network", anchor=False)
        st.markdown("Nothing is open yet. Load your own data, or let an example show the way.")
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Run an example", type="primary", icon=":material/play_arrow:"):
                run_example(workspace)
                st.rerun()
            link("Data", "Load data")
            link("Home", "Open an earlier analysis")
    raise PageEnd


def require_analysis(workspace: Workspace) -> Analysis:
    """Returns the open analysis and draws its heading, or says how to get one and ends the page."""
    dataset = require_data(workspace)
    analysis = workspace.analysis
    if analysis is not None:
        _heading(analysis)
        if not analysis.fit.converged:
            offer_changes(workspace, analysis)
        newer = workspace.jobs.get(fit_job(dataset))
        if newer and newer.running:
            show_job(workspace, fit_job(dataset))
            st.info("Until the new fit ends, this page shows the earlier one.")
        elif newer and newer.error:
            st.warning(plain(newer.error), title="The last run failed, so this is the earlier fit")
            offer_retries(workspace, dataset)
        return analysis
    if not show_fit_job(workspace, dataset):
        with st.container(border=True):
            st.subheader("Fit a model first", anchor=False)
            st.markdown(f"{plain(dataset.name)} is loaded, and has no results yet.")
            link("Model", "Choose a model and run it")
    raise PageEnd


def _heading(analysis: Analysis) -> None:
    fit = analysis.fit
    facts = [
        f"**{plain(analysis.card.data_name)}**",
        code(_short_formula(fit)),
        counted(fit.blocks.k, "block"),
        plain(analysis.card.variant),
        f"seed {fit.settings.seed}",
        _fit_badge(fit),
    ]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(" · ".join(filter(None, facts)), width="stretch")
        downloads_menu(analysis)
    warn_unless_converged(analysis)
    if analysis.save_error:
        st.warning(
            f"Download the .lergm file to keep it. {plain(analysis.save_error)}",
            title="This analysis could not be saved automatically",
            icon=":material/warning:",
        )


def _short_formula(fit: Fit) -> str:
    """Terms that serve both processes of a model of change stand once."""
    return (fit.settings.waves and shared_terms(fit.settings.terms)) or fit.settings.terms


def _fit_badge(fit: Fit) -> str:
    if not fit.converged or (check := fit.goodness_of_fit) is None:
        return ""
    if check.misfits:
        return ":orange-badge[:material/close: Does not fit well]"
    if "undecided" in set(check.grades):
        return ""
    if (whole := fit.network_gof) and whole.misfits:
        return ":orange-badge[:material/close: Fits inside blocks only]"
    checked = whole and "undecided" not in set(whole.grades)
    return (
        f":blue-badge[:material/check: Fits {'the whole network' if checked else 'inside blocks'}]"
    )


def warn_unless_converged(analysis: Analysis) -> None:
    if not analysis.fit.converged:
        # The first note of such a fit gives the cause and the remedy.
        cause = "".join(map(plain, analysis.fit.notes[:1]))
        title = "This fit did not converge. Do not rely on its estimates."
        st.warning(cause, title=title, icon=":material/warning:")


def name_of(analysis: Analysis) -> str:
    """Returns what an analysis is called. Fits that earlier releases saved have no name inside."""
    return analysis.fit.name or analysis.card.data_name


def downloads_menu(analysis: Analysis) -> None:
    """Draws the menu of files. From here on, the page's other downloads share their name."""
    name_files_by(stem := analysis_stem(analysis.fit, data := name_of(analysis)))
    archive = f"{stem}.lergm"
    files: dict[str, tuple[str, Callable[[Fit], str | bytes]]] = {
        **{
            label: (f"{stem}-report.{ending}", partial(report_bytes, ending=ending, data=data))
            for ending, label in REPORTS.items()
        },
        "Whole analysis (.lergm)": (archive, _archive_bytes),
        "Parameters (CSV)": (
            f"{stem}-parameters.csv",
            lambda fit: tables.table_csv(tables.parameters_table(fit)),
        ),
        "Parameters (LaTeX)": (f"{stem}-parameters.tex", tables.parameters_latex),
        "Blocks (CSV)": (f"{stem}-blocks.csv", tables.blocks_csv),
        "Blocks (GraphML)": (f"{stem}-blocks.graphml", tables.blocks_graphml),
        "10 simulated networks (zip)": (
            f"{stem}-simulated.zip",
            lambda fit: simulated_zip(fit, 10, fit.settings.seed),
        ),
        "Python script": (f"{stem}-script.py", lambda fit: script(fit, archive)),
    }

    def content(make: Callable[[Fit], str | bytes]) -> str | bytes:
        # A button that held the fit itself would keep it in memory while its tab is idle.
        return make(analysis.fit)

    with st.popover("Download", icon=":material/download:"), st.container(gap=None):
        for label, (name, make) in files.items():
            download(label, partial(content, make), name, type="tertiary", key=f"menu {label}")
        st.caption("The script repeats the analysis.  \nKeep the .lergm file in the same folder.")


def _archive_bytes(fit: Fit) -> bytes:
    file = io.BytesIO()
    fit.save(file)
    return file.getvalue()


def lead_on(page: str, label: str, prepare: Callable[[], None] | None = None) -> None:
    """Draws the foot of a page of results, with a button to the next page."""
    st.divider()
    with st.container(horizontal=True, horizontal_alignment="right"):
        next_step(page, label, prepare)
