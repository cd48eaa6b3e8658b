"""All that the search for a model tried, and what became of each."""

import pandas as pd
import streamlit as st

from lergm.analysis.goodness.checks import CLOSE
from lergm.ui.shell.running import start_refit
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import csv_download, kept
from lergm.ui.shell.workspace import Analysis, Workspace

ERRORS = {"esp_error": "Shared partners", "degree_error": "Degrees", "geodesic_error": "Distances"}
WHOLE = {
    "network_esp_error": "Partners, whole network",
    "network_degree_error": "Degrees, whole network",
}
HELD = {"none": "", "edges": "each block's ties held", "degrees": "each node's ties held"}


def models_tried(workspace: Workspace, analysis: Analysis) -> None:
    """Lists the search's candidates with their errors, and offers to fit another in full."""
    tried = analysis.fit.search
    assert tried is not None
    st.markdown(
        "These models were tried, simplest first. The numbers are errors: the "
        f"share of the counts that a model puts in the wrong place. Up to {CLOSE} is close."
    )
    columns = {
        "": list(map(str, tried.index)),
        "Model": [
            f"{code(row.terms)}  \n:gray[:small[{plain(variant)}]]"
            if (variant := _variant(row.scaling, row.constraints, getattr(row, "between", "")))
            else code(row.terms)
            for row in tried.itertuples()
        ],
        "Outcome": [
            ":blue-badge[:material/check: Chosen]"
            if row.chosen
            else plain(row.outcome[:1].upper() + row.outcome[1:])
            for row in tried.itertuples()
        ],
    }
    if "k" in tried and tried["k"].nunique() > 1:
        columns["Blocks"] = [f"{k:,}" for k in tried["k"]]
    # Searches of earlier releases did not judge the whole network.
    for name, heading in (ERRORS | WHOLE if "between" in tried else ERRORS).items():
        columns[heading] = [f"{error:.2f}".replace("nan", "–") for error in tried[name]]
    with st.container(key="models-tried"):
        st.table(pd.DataFrame(columns), hide_index=True, border="horizontal")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "The data chose the model, so its p-values and intervals are optimistic. Report the "
            "search with the result.",
            width="stretch",
        )
        csv_download(tried, "models-tried")
    same_blocks = tried.get("k", analysis.fit.blocks.k) == analysis.fit.blocks.k
    _offer_another(workspace, analysis, tried[tried.converged & ~tried.chosen & same_blocks])


def _variant(scaling: str, constraints: str, between: str) -> str:
    scaled = "" if scaling == "none" else f"{scaling} scaling"
    held, between = HELD.get(constraints, constraints), between and f"{between} between blocks"
    return ", ".join(filter(None, [scaled, held, between]))


def _offer_another(workspace: Workspace, analysis: Analysis, others: pd.DataFrame) -> None:
    if others.empty:
        return
    numbers = others.index.tolist()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox(
            "Prefer another?",
            format_func="Model {}".format,
            width=160,
            **kept(analysis.view, "candidate", numbers[0], numbers),
        )
        if st.button("Fit it in full"):
            terms, scaling, held = others.loc[number, ["terms", "scaling", "constraints"]]
            changes = {
                "terms": terms,
                "scaling": scaling,
                "constraints": None if held == "none" else held,
            }
            if "between" in others:
                changes["between"] = others.loc[number, "between"] or None
            start_refit(workspace, analysis, changes, check=True)
            st.rerun()
