"""What could make a finding false: uneven popularity, doubtful blocks, a search among models."""

import joblib
import pandas as pd
import streamlit as st

from lergm.analysis.joint import is_due, route
from lergm.analysis.result import Fit
from lergm.analysis.robustness import checkable
from lergm.analysis.summary import number
from lergm.errors import counted
from lergm.runtime.progress import about
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.running import extension_job, start_extension
from lergm.ui.shell.text import plain
from lergm.ui.shell.workspace import Analysis, Workspace

BADGES = {
    "holds": ":blue-badge[:material/check: Holds]",
    "weakens": ":orange-badge[:material/trending_down: Weakens]",
    "vanishes": ":orange-badge[:material/close: Vanishes]",
    "undecided": ":gray-badge[:material/help: Undecided]",
}


def search_caution(fit: Fit) -> None:
    if fit.search is not None and len(fit.search) > 1:
        st.caption(
            f":material/info: This model was chosen from {counted(len(fit.search), 'candidate')}, "
            "which **Models tried** lists. P-values and intervals after a search are optimistic."
        )


def popularity_check(workspace: Workspace, analysis: Analysis) -> None:
    """Each finding beside its estimate with degrees held, or the offer to work that out."""
    fit = analysis.fit
    terms = analysis.memo("checkable", lambda: checkable(fit.settings.models(fit.network)[0]))
    terms = [term for term in fit.within.index if term in terms]
    if not terms or fit.settings.constraints == "degrees":
        return  # Such a fit is its own check, and its sentences say so.
    st.subheader("Could it be popularity?", anchor=False)
    if fit.robustness_result is None:
        _offer(workspace, analysis)
        return
    rows = {
        plain(term): [
            _with_error(row.estimate, row.se),
            _with_error(row.held_estimate, row.held_se),
            BADGES[row.verdict] + ("" if row.held_se > 0 else f" {plain(row.reason)}"),
        ]
        for term, row in fit.robustness_result.loc[terms].iterrows()
    }
    columns = ["Estimate", "With degrees held", "Verdict"]
    frame = pd.DataFrame(rows, columns).T.reset_index(names="Term")
    with st.container(gap="xsmall", key="robustness"):
        st.table(frame, hide_index=True, border="horizontal")
        st.caption(
            "Popular nodes make triangles and matches by chance. A finding holds if it remains "
            "when every node keeps its number of ties. Standard errors are in brackets."
        )


def _with_error(estimate: float, se: float) -> str:
    return plain(f"{number(estimate)} ({number(se)})" if se > 0 else number(estimate))


def _offer(workspace: Workspace, analysis: Analysis) -> None:
    if show_job(workspace, extension_job(analysis, "robustness")):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        wanted = st.button("Check the findings", type="primary")
        st.caption(
            "Fits again while every node keeps its number of ties. On a large network this takes "
            "minutes. Until then, the findings are only associations.",
            width="stretch",
        )
    if wanted:

        def work() -> None:
            analysis.fit.robustness()
            analysis.memo.clear()  # Its sentences follow the verdict.

        start_extension(workspace, analysis, "robustness", "Checking the findings", work)
        st.rerun()


def doubt_about_blocks(workspace: Workspace, analysis: Analysis) -> None:
    """Where the doubt matters and no joint estimates include it: why not, or the offer of them."""
    fit = analysis.fit
    if (joint := fit.joint_result) and not joint.leads:
        title = "The intervals below leave out the doubt about the blocks"
        st.warning(plain(joint.notes[0]), title=title, icon=":material/warning:")
    if not is_due(fit) or not fit.doubt:
        return
    st.subheader("Are the blocks sure enough?", anchor=False)
    if show_job(workspace, extension_job(analysis, "joint")):
        return
    seconds = analysis.memo("joint seconds", lambda: route(fit).seconds)
    with st.container(horizontal=True, vertical_alignment="center"):
        wanted = st.button("Include the doubt")
        st.caption(
            f"Not quite: it could move the estimates by about {fit.doubt.shift:.1f} standard "
            f"errors. Including it takes {about(seconds / joblib.cpu_count())}.",
            width="stretch",
        )
    if wanted:

        def work() -> None:
            analysis.fit.joint()
            analysis.memo.clear()  # Its sentences follow the estimates that lead.

        start_extension(workspace, analysis, "joint", "Including the doubt about the blocks", work)
        st.rerun()
