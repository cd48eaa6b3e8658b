"""The tab of other models: those that a search tried, and saved fits of the same network."""

from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st

import lergm
from lergm.analysis.result import Fit
from lergm.exports.estimates import side_by_side
from lergm.exports.parts import Table
from lergm.exports.reports import report_bytes
from lergm.ui.results.models_tried import models_tried
from lergm.ui.results.page import name_of
from lergm.ui.results.printed_tables import show_table
from lergm.ui.shell.cards import Card
from lergm.ui.shell.file_names import file_name
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import download, kept, table
from lergm.ui.shell.workspace import Analysis, Workspace

CRITERIA = ["delta_aic", "aic", "bic", "loglik", "se", "parameters"]
BLOCK_MODEL = "Block model on the same blocks"


class _Comparison(NamedTuple):
    criteria: pd.DataFrame
    estimates: Table
    names: list[str]


def other_models(workspace: Workspace, analysis: Analysis) -> None:
    """Lists the models that a search tried, if there was one, and offers to compare saved fits."""
    if analysis.fit.search is not None:
        st.subheader("Models tried", anchor=False)
        models_tried(workspace, analysis)
    st.subheader("Compare fits", anchor=False)
    st.markdown("Every converged fit that you saved for this network can be set beside this one.")
    rivals, view = _rivals(workspace, analysis), analysis.view
    view.values["rivals"] = [name for name in view.values.get("rivals", rivals) if name in rivals]
    job = extension_job(analysis, "compare")

    def fits_named(names: list[str]) -> dict[str, Fit]:
        others = {n: _load(workspace, analysis, rivals[n]) for n in names if n in rivals}
        return {"This fit": analysis.fit} | others

    def report(ending: str, names: list[str]) -> bytes:
        fits = fits_named(names)
        lergm.compare(fits)  # For their likelihoods.
        return report_bytes(analysis.fit, ending, fits, name_of(analysis))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect("Compare this fit with", rivals, **kept(view, "rivals", []))
        if st.button("Compare", type="primary", disabled=workspace.is_running(job) or not chosen):

            def work() -> _Comparison:
                fits = fits_named(chosen)
                return _Comparison(lergm.compare(fits), side_by_side(fits), chosen)

            start_extension(workspace, analysis, "compare", "Estimating likelihoods", work)
            st.rerun()
    if not show_job(workspace, job) and job in workspace.jobs and workspace.jobs[job].succeeded:
        result: _Comparison = workspace.jobs[job].result
        show_table(result.estimates, "estimates-compared")
        with st.container(horizontal=True):
            for ending, label in (("docx", "Word"), ("xlsx", "Excel")):
                make = partial(report, ending, result.names)
                download(label, make, file_name(f"models-compared.{ending}"), type="tertiary")
        _likelihoods(result.criteria)


def _likelihoods(criteria: pd.DataFrame) -> None:
    """Ranks the fits whose likelihoods can be compared, and says why the others are left out."""
    st.subheader("Which describes the network better?", anchor=False)
    if len(ranked := criteria[criteria["aic"].notna()]) > 1:
        st.markdown("Lower AIC and BIC are better, and a gap of more than 10 is decisive.")
        error = st.column_config.NumberColumn("Monte Carlo error", format="%.2f")
        table(ranked[CRITERIA], "comparison", column_config={"se": error})
    else:
        st.markdown(
            "No two of these likelihoods can be compared. Judge each model by its goodness of fit."
        )
    for name, note in criteria["note"][criteria["note"] != ""].items():
        st.caption(f"**{plain(name)}** is not ranked. {plain(note)}")


def _rivals(workspace: Workspace, analysis: Analysis) -> dict[str, Card | None]:
    """Returns the other fits of this network by name. The block model has no card."""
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
