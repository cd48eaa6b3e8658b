"""Shows background jobs as they run, and how they ended."""

import streamlit as st

from lergm.compiled import COMPILING
from lergm.ui.jobs import Job
from lergm.ui.navigation import go_to
from lergm.ui.text import plain
from lergm.ui.workspace import Workspace

POLL_SECONDS = 0.4
TRACE_POINTS = 200


def show_job(workspace: Workspace, name: str, then: str | None = None) -> bool:
    """Live progress with a Cancel button, or why the job stopped. True while it runs.

    When the job ends the page is drawn again; if it succeeded, the page `then` opens instead.
    """
    job = workspace.jobs.get(name)
    if job is None:
        return False
    if job.running:
        if then:
            watch(job)
        _live_panel(job, name)
        return True
    if job.cancelled:
        st.info("Cancelled. Nothing was changed.", icon=":material/stop_circle:")
    elif job.error:
        st.error(plain(job.error), title="This did not work", icon=":material/error:")
    elif then and st.session_state.get("watched job") is job:
        watch(None)
        go_to(then)
    return False


def watch(job: Job | None) -> None:
    """Only a job that this tab is waiting for may lead it to another page."""
    st.session_state["watched job"] = job


@st.fragment(run_every=POLL_SECONDS)
def _live_panel(job: Job, name: str) -> None:
    if not job.running:
        st.rerun()
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(job.title)}** :gray[· {job.seconds:.0f} s]", width="stretch")
            if st.button("Cancel", key=f"cancel {name}", icon=":material/close:"):
                job.cancel()
                st.rerun()
        _progress_bar(job)
        if job.compiling:
            st.caption("This takes up to half a minute, once. Later runs start at once.")
        else:
            st.caption("You can switch pages or reload: the work carries on.")
        _sparklines(job)


def _progress_bar(job: Job) -> None:
    update = job.latest
    share = min(max(update.done / update.total, 0.0), 1.0) if update.total else 0.0
    st.progress(float(share), plain(COMPILING if job.compiling else update.stage))


def _sparklines(job: Job) -> None:
    """The lower bound and the parameters, as they move."""
    traces = {name: values for stage in job.traces().values() for name, values in stage.items()}
    with st.container(horizontal=True):
        for name, values in traces.items():
            latest = f"{values[-1]:,.0f}" if abs(values[-1]) >= 1000 else f"{values[-1]:.3f}"
            line = values[-TRACE_POINTS:] if len(values) > 1 else None
            st.metric(plain(name), latest, chart_data=line, border=True, width=200)


def show_running_jobs(workspace: Workspace) -> None:
    """A short list for the sidebar, so that work in progress is in sight on every page."""
    if jobs := workspace.running_jobs():
        _job_list(jobs)


@st.fragment(run_every=1)
def _job_list(jobs: dict[str, Job]) -> None:
    if not all(job.running for job in jobs.values()):
        st.rerun()
    for name, job in jobs.items():
        with st.container(border=True):
            st.caption(f"Running: {plain(job.title)}")
            _progress_bar(job)
            if st.button("Stop", key=f"stop {name}", type="tertiary", icon=":material/close:"):
                job.cancel()
                st.rerun()
