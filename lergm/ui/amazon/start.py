"""The Amazon page's way in: getting the data, and repeating the paper's analysis."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

import lergm
from lergm import datasets
from lergm.datasets import PUBLISHED_AMAZON
from lergm.errors import LergmError
from lergm.network import Network
from lergm.paper.amazon.comparison import TRUTH
from lergm.paper.amazon.data import CATEGORY_FILE, GRAPH_FILE, SNAP_URL
from lergm.readers.containers.files import File
from lergm.ui.results.gof_views import USUAL_DRAWS, start_check
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.help import lesson
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.recipe import Upload, follow
from lergm.ui.shell.running import chosen_place, resumable
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import kept, uploader
from lergm.ui.shell.workspace import Analysis, Dataset, Workspace, model_of

REAL, STAND_IN = "Amazon products", "Simulated stand-in for Amazon"
FIT_JOB, DOWNLOAD_JOB = "amazon fit", "amazon download"
# Keys of `workspace.choices.values`. The first is also the key of a recipe on the shelf.
UPLOADED, RESULT, FILES = "amazon-uploaded", "amazon result", "amazon files"
STEP_ONE = {"auto": "The best of several (default)", "variational": "The paper's: variational MM"}
MODEL: dict[str, Any] = {
    "terms": PUBLISHED_AMAZON.curved.terms,
    "k": PUBLISHED_AMAZON.k,
    "scaling": PUBLISHED_AMAZON.scaling,
}


def result_or_way_to_it(workspace: Workspace) -> Analysis | None:
    """The visitor's latest run of the application. If there is none to show, what leads to one."""
    if show_job(workspace, FIT_JOB):
        st.caption(
            "Step 1 finds 500 blocks and Step 2 fits the model inside them. The results appear "
            "when both are done; the goodness of fit follows in the background."
        )
        return None
    analysis = _latest(workspace)
    if analysis is None:
        lesson("amazon")
        _controls(workspace)
    return analysis


def run_again(workspace: Workspace) -> None:
    st.divider()
    st.subheader("Run it again", anchor=False)
    _controls(workspace)


def _latest(workspace: Workspace) -> Analysis | None:
    """The result in memory or, after a restart, on the shelf; never a fit of another model."""
    values = workspace.choices.values
    for card in workspace.cards():
        if card.origin in (REAL, STAND_IN) and card.terms == MODEL["terms"]:
            try:
                analysis = workspace.load(card)
            except LergmError:
                st.caption("An earlier run is left out, because its saved file cannot be read.")
                continue
            settings = analysis.fit.settings
            if all(getattr(settings, name) == value for name, value in MODEL.items()):
                values[RESULT] = analysis
                return analysis
    return None


def _controls(workspace: Workspace) -> None:
    if show_job(workspace, DOWNLOAD_JOB):
        return
    if (load := _data_at_hand(workspace)) is None:
        st.markdown("**The Amazon data are not on this computer yet.** Choose a way to go on.")
        _ways_to_the_data(workspace)
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button(
                "Repeat the paper's analysis", type="primary", icon=":material/play_arrow:"
            ):
                _start(workspace, REAL, load)
            st.caption("The Amazon data are on this computer.")
        # The files that were found may be the wrong ones.
        if FIT_JOB in workspace.jobs and workspace.jobs[FIT_JOB].error:
            _ways_to_the_data(workspace)
    with st.expander("Settings", type="compact"), st.container(horizontal=True):
        choices = workspace.choices
        binding = kept(choices, "amazon method", "auto", list(STEP_ONE))
        st.selectbox("Method for Step 1", format_func=STEP_ONE.__getitem__, **binding)
        st.number_input(
            "Simulated networks",
            20,
            10_000,
            step=100,
            help="For the goodness of fit of each model. The paper used 1,000.",
            **kept(choices, "amazon draws", USUAL_DRAWS),
        )
        st.number_input("Seed", 0, 2**31 - 1, **kept(choices, "amazon seed", 1))


def _data_at_hand(workspace: Workspace) -> Callable[[], Network] | None:
    values = workspace.choices.values
    if UPLOADED not in values:
        values[UPLOADED] = workspace.shelf.recipe(UPLOADED)
    if uploaded := values[UPLOADED]:
        return lambda: follow(uploaded.recipe).network
    if (download := workspace.jobs.get(DOWNLOAD_JOB)) and download.succeeded:
        return lambda: download.result
    return datasets.amazon if datasets.amazon_available() else None


def _ways_to_the_data(workspace: Workspace) -> None:
    download, upload, simulate = st.columns(3, border=True)
    with download:
        st.markdown(
            "**Download them**\n\nTwo files, about 5 MB, from the Stanford Network Analysis "
            "Project (Yang and Leskovec 2015). They are kept for next time."
        )
        if st.button("Download from SNAP", type="primary", icon=":material/download:"):
            workspace.start(DOWNLOAD_JOB, "Downloading the Amazon data", datasets.amazon)
            st.rerun()
    with upload, shown_errors():
        st.markdown(
            f"**Bring the files**\n\nGet them from [SNAP]({SNAP_URL}) and upload them, or start "
            "the app with `LERGM_DATA` set to their folder."
        )
        _bring_files(workspace)
    with simulate:
        st.markdown(
            "**Do without**\n\nRun the same analysis on a stand-in of the same size, simulated "
            "from the published model. It needs no connection, and it is not Amazon's data."
        )
        if st.button("Use a simulated stand-in", icon=":material/casino:"):
            _start(workspace, STAND_IN, datasets.amazon_stand_in)


def _bring_files(workspace: Workspace) -> None:
    values = workspace.choices.values
    files: dict[str, Upload] = values.setdefault(FILES, {})
    labels = (f"The ties: `{GRAPH_FILE}`", f"The categories: `{CATEGORY_FILE}`")

    def keep(label: str, file: File) -> None:
        files[label] = Upload(file)

    for label in labels:
        # If a name pushed the next uploader along, an upload under way there would be lost.
        with st.container(gap="xsmall"):
            uploader(label, partial(keep, label))
            if label in files:
                st.markdown(f":material/description: {plain(files[label].name)}")
    if len(files) == len(labels):
        with st.spinner("Reading the files"):
            graph, categories = (files[label].stream() for label in labels)
            values[UPLOADED] = Dataset(REAL, datasets.amazon_from_files(graph, categories)).kept
            workspace.keep(UPLOADED, values[UPLOADED])
        del values[FILES]
        workspace.jobs.pop(FIT_JOB, None)
        st.rerun()


def _start(workspace: Workspace, name: str, load: Callable[[], Network]) -> None:
    values, place = workspace.choices.values, chosen_place(workspace)
    settings = {"block_method": values["amazon method"], "seed": values["amazon seed"]}
    draws = values["amazon draws"]

    def work() -> None:
        with resumable(workspace) as saved:
            fit = lergm.fit(load(), **MODEL, **settings, **place)
            dataset = Dataset(name, fit.network, TRUTH, model=model_of(fit))
            # Data that the visitor has open stay open.
            if workspace.dataset is None or workspace.dataset.name in (REAL, STAND_IN):
                workspace.use_data(dataset)
            values[RESULT] = analysis = workspace.record(dataset, fit)
            saved(analysis)
        analysis.view.values["draws"] = draws
        start_check(workspace, analysis, draws)

    workspace.start(FIT_JOB, f"Fitting {name}", work)
    st.rerun()
