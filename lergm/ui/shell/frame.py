"""What surrounds every page: the look, the sidebar, the visitor's workspace and error handling."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from lergm.errors import counted
from lergm.runtime.compilation import COMPILING
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress, Update
from lergm.ui.shell.file_names import name_files_by
from lergm.ui.shell.folders import home_folder
from lergm.ui.shell.job_panel import IN_SIGHT, show_running_jobs, watch
from lergm.ui.shell.launcher import ASSETS
from lergm.ui.shell.navigation import PAGES, link
from lergm.ui.shell.running import chosen_place
from lergm.ui.shell.serving import SERVING
from lergm.ui.shell.tabs import ask_which, followed_tab
from lergm.ui.shell.text import code, failure_message, plain
from lergm.ui.shell.transfers import drop_stray_uploads
from lergm.ui.shell.visitors import KEY_REFUSED, current_workspace, renew_cookies
from lergm.ui.shell.workspace import Workspace

SECTION_STARTING_AT = {"Data": "Your analysis", "Amazon": "Explore"}
PAGES_OF_OPEN_DATA = ("Data", "Model", "Blocks", "Parameters", "Goodness of fit", "Predict")


class PageEnd(Exception):
    """Raise to leave out the rest of a page. Unlike `st.stop`, it lets the sidebar finish."""


@contextmanager
def page(name: str, lead: str = "", titled: bool = True) -> Iterator[Workspace]:
    """Draw the frame of the page `name` around a `with` block. A cold link needs nothing else."""
    st.set_page_config(f"{name} · lergm", str(ASSETS / "icon.svg"), "wide", 250)
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    st.html(ASSETS / "style.css")
    name_files_by(None)
    if st.session_state.get("page") != name:
        st.session_state["page"] = name
        watch(None)
        drop_stray_uploads()
    with st.sidebar:
        _menu()
        status = st.container()
        renew_cookies()
    workspace = current_workspace()
    jobs_at_start = workspace.running_jobs()
    st.session_state[IN_SIGHT] = set()
    # A key per page, or the last page's elements would linger until this one is drawn.
    with st.container(key=f"page-{name}"), followed_tab(workspace) as tab:
        if titled:
            st.title(name, anchor=False)
        if tab.displaced and name in PAGES_OF_OPEN_DATA:
            with shown_errors():
                ask_which(workspace, tab)
            st.stop()
        if lead:
            st.markdown(f":gray[{lead}]")
        notice = st.empty()
        with running(progress=_CompileNotice(notice)), shown_errors():
            yield workspace
        notice.empty()
    # A job that ended just now has left the page half out of date, and nothing polls for it.
    if not all(job.running for job in jobs_at_start.values()):
        st.rerun()
    with status:
        _status(workspace)


@contextmanager
def shown_errors() -> Iterator[None]:
    """Turn an error in the `with` block into a message, and carry on below it."""
    try:
        yield
    except PageEnd:
        pass
    except Exception as error:
        st.error(plain(failure_message(error)), icon=":material/error:")


class _CompileNotice(Progress):
    """Says why a page is slow when drawing it sets off first-time compilation."""

    def __init__(self, slot: Any) -> None:
        super().__init__()
        self._slot = slot
        self._page_thread = threading.current_thread()

    def update(self, update: Update) -> None:
        if update.stage == COMPILING and threading.current_thread() is self._page_thread:
            self._slot.info(COMPILING, icon="spinner")


def _menu() -> None:
    with st.container(gap="xsmall"):
        for name in PAGES:
            if name in SECTION_STARTING_AT:
                st.html(f"<div class='menu-section'>{SECTION_STARTING_AT[name]}</div>")
            link(name)


def _status(workspace: Workspace) -> None:
    if dataset := workspace.dataset:
        network = dataset.network
        with st.container(border=True, gap="xxsmall", key="open-data"):
            st.markdown(f"**{plain(dataset.name)}**")
            st.caption(f"{counted(network.n_nodes, 'node')} · {counted(network.n_edges, 'tie')}")
    if (scheduler := chosen_place(workspace)["scheduler"]) != SERVING.scheduler:
        st.caption(f"Work runs on {code(scheduler)}, as set under Model, Advanced settings.")
    elif scheduler:
        st.caption(f"Work runs on {code(scheduler) if workspace.is_owner else 'a cluster'}.")
    show_running_jobs(workspace)
    _notices(workspace)


def _notices(workspace: Workspace) -> None:
    if st.session_state.get(KEY_REFUSED):
        st.info(
            "That link is no longer valid. If you started the app, open the one in its terminal "
            "to see your saved analyses."
        )
    if workspace.shelf.stands_in_for:
        advice = "Download what you want to keep"
        folder = "its folder"
        if workspace.is_owner:
            advice += ", or set `LERGM_HOME` to another folder"
            folder = code(home_folder())
        st.warning(
            f"The app cannot write to {folder}, so new analyses last only until it stops. {advice}."
        )
