"""The top of the Parameters page: one line for each question that the model asks."""

import streamlit as st

from lergm.analysis.notes import notes_of
from lergm.errors import counted
from lergm.exports import printed
from lergm.ui.results.checks_of_findings import checks_job, offer_checks
from lergm.ui.results.printed_tables import BADGES, show_table
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.navigation import link
from lergm.ui.shell.text import plain
from lergm.ui.shell.workspace import Analysis, Workspace

_CHECKS = {"popularity": "robustness", "rivals": "sensitivity"}
"""The method of a fit that fills each column of its answers."""


def answers(workspace: Workspace, analysis: Analysis) -> None:
    """Draws the answers and any warnings, and offers the checks that have not been run."""
    fit = analysis.fit
    if not fit.converged:
        return  # The page opens with that, and with its remedies.
    lines = fit.answers()
    if lines.empty:
        st.info("This model has only its baseline. Add a term to ask what drives the ties.")
        link("Model", "Add a term")
    else:
        show_table(printed.answers_table(lines), "answers", BADGES)
    doubts = list(notes_of(fit).warnings)
    if fit.search is not None and len(fit.search) > 1:
        doubts.append(
            f"This model was chosen from {counted(len(fit.search), 'candidate')}, which the tab "
            "Other models lists. P-values and intervals after a search are optimistic."
        )
    for doubt in doubts:
        st.caption(f":orange[:material/warning:] {plain(doubt)}")
    lacking = [check for column, check in _CHECKS.items() if (lines[column] == "not checked").any()]
    if not show_job(workspace, checks_job(analysis)) and lacking:
        why = "Until then, the answers are only associations. On a large network it takes minutes."
        offer_checks(workspace, analysis, lacking, "Check the findings", why)
