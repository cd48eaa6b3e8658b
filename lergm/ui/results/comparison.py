"""Sets saved fits of one network side by side."""

import pandas as pd
import streamlit as st

import lergm
from lergm.analysis.result import Fit
from lergm.analysis.summary import number
from lergm.ui.shell.cards import Card
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.widgets import csv_download, kept, table, text_table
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
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect("Compare this fit with", rivals, **kept(view, "rivals", []))
        if st.button("Compare", type="primary", disabled=workspace.is_running(job)):

            def work() -> tuple[pd.DataFrame, pd.DataFrame]:
                fits = {"This fit": analysis.fit}
                fits |= {name: _load(workspace, analysis, rivals[name]) for name in chosen}
                return lergm.compare(fits), _estimates(fits)

            start_extension(workspace, analysis, "compare", "Estimating likelihoods", work)
            st.rerun()
    if not show_job(workspace, job) and job in workspace.jobs and workspace.jobs[job].succeeded:
        criteria, estimates = workspace.jobs[job].result
        table(
            criteria,
            "comparison",
            column_order=SHOWN,
            column_config={"se": st.column_config.NumberColumn("Monte Carlo error", format="%.2f")},
        )
        st.caption("Likelihoods take the blocks as given, so they favour fits with more blocks.")
        st.subheader("Estimates, with standard errors", anchor=False)
        text_table(estimates)
        csv_download(estimates, "estimates-compared")


def _estimates(fits: dict[str, Fit]) -> pd.DataFrame:
    """A row for each term of any of the fits, and a column for each fit."""
    cells = {
        name + " (not converged)" * (not fit.converged): {
            (blocks, term): f"{number(row['estimate'])} ({number(row['se'])})"
            for blocks, rows in (("within", fit.within), ("between", fit.between))
            for term, row in rows.iterrows()
        }
        for name, fit in fits.items()
    }
    frame = pd.DataFrame(cells).fillna("").reset_index(names=["Blocks", "Term"])
    return frame.sort_values("Blocks", ascending=False, kind="stable")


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
