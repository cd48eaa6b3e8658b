"""Sets saved fits of one network side by side."""

from functools import partial

import pandas as pd
import streamlit as st

import lergm
from lergm.analysis.result import Fit
from lergm.exports.contents import STARS_NOTE
from lergm.exports.printed import side_by_side
from lergm.exports.reports import report_bytes
from lergm.ui.shell.cards import Card
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import csv_download, download, kept, table, text_table
from lergm.ui.shell.workspace import Analysis, Workspace

SHOWN = ["delta_aic", "aic", "bic", "loglik", "se", "parameters", "scaling", "same_blocks"]
BLOCK_MODEL = "Block model on the same blocks"


def compare_fits(workspace: Workspace, analysis: Analysis) -> None:
    st.markdown(
        "Which model describes this network better? Lower AIC and BIC are better, and a gap of "
        "more than 10 is decisive. Every converged fit that you saved for this network is on offer."
    )
    rivals = _rivals(workspace, analysis)
    view = analysis.view
    view.values["rivals"] = [name for name in view.values.get("rivals", rivals) if name in rivals]
    job = extension_job(analysis, "compare")

    def fits_named(names: list[str]) -> dict[str, Fit]:
        others = {n: _load(workspace, analysis, rivals[n]) for n in names if n in rivals}
        return {"This fit": analysis.fit} | others

    def report(ending: str, names: list[str]) -> bytes:
        fits = fits_named(names)
        lergm.compare(fits)  # For their likelihoods.
        return report_bytes(analysis.fit, ending, fits, analysis.card.data_name)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect("Compare this fit with", rivals, **kept(view, "rivals", []))
        if st.button("Compare", type="primary", disabled=workspace.is_running(job)):

            def work() -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
                fits = fits_named(chosen)
                return lergm.compare(fits), side_by_side(fits), chosen

            start_extension(workspace, analysis, "compare", "Estimating likelihoods", work)
            st.rerun()
    if not show_job(workspace, job) and job in workspace.jobs and workspace.jobs[job].succeeded:
        criteria, estimates, compared = workspace.jobs[job].result
        table(
            criteria,
            "comparison",
            column_order=SHOWN,
            column_config={"se": st.column_config.NumberColumn("Monte Carlo error", format="%.2f")},
        )
        st.caption(
            "ΔAIC is given only for fits with the blocks and the constraint of this one. Other "
            "likelihoods answer other questions, and would favour more blocks."
        )
        st.subheader("Side by side", anchor=False)
        text_table(
            estimates.assign(Where=estimates["Where"].mask(estimates["Where"].duplicated(), ""))
        )
        st.caption(plain(STARS_NOTE))
        with st.container(horizontal=True):
            for ending, label in (("docx", "Word"), ("xlsx", "Excel")):
                make = partial(report, ending, compared)
                download(label, make, f"models-compared.{ending}", type="tertiary")
            csv_download(estimates, "estimates-compared")


def _rivals(workspace: Workspace, analysis: Analysis) -> dict[str, Card | None]:
    """Fits that can be compared with this one, by name. The block model has no card."""
    own = analysis.card
    same_network = [card for card in workspace.cards() if card.fingerprint == own.fingerprint]
    saved = {
        f"Fit {place}: {card.terms} ({card.facts})": card
        for place, card in enumerate(reversed(same_network), start=1)
        if card.converged and card.id != own.id
    }
    return {BLOCK_MODEL: None, **saved}


def _load(workspace: Workspace, analysis: Analysis, card: Card | None) -> Fit:
    return analysis.fit.block_model() if card is None else workspace.load(card).fit
