"""Shows background jobs as they run, and how they ended."""

import html
import math
from urllib.parse import quote

import streamlit as st

from lergm.analysis.summary import number
from lergm.plots.style import BLUE
from lergm.runtime.compilation import COMPILING
from lergm.ui.shell.jobs import Job
from lergm.ui.shell.navigation import follow
from lergm.ui.shell.text import plain
from lergm.ui.shell.workspace import Workspace

POLL_SECONDS = 0.4
QUEUE_POLL_SECONDS = 1.5  # A whole class may be waiting, and each poll slows the work down.
TRACE_POINTS = 200
IN_SIGHT = "jobs on this page"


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
        st.session_state[IN_SIGHT].add(name)
        (_queue_panel if job.place else _live_panel)(job, name)
        return True
    if job.cancelled:
        st.info("Cancelled. Nothing was changed.", icon=":material/stop_circle:")
    elif job.error:
        st.error(plain(job.error), title="The last run did not work", icon=":material/error:")
    elif then and st.session_state.get("watched job") is job:
        follow(then, "Done. Opening the results …")
    return False


def watch(job: Job | None) -> None:
    """Only a job that this tab is waiting for may lead it to another page."""
    st.session_state["watched job"] = job


@st.fragment(run_every=POLL_SECONDS)
def _live_panel(job: Job, name: str) -> None:
    if not job.running:
        st.rerun()
    with st.container(border=True):
        _heading(job, name, f":gray[{job.seconds:.0f}&nbsp;s]")
        _progress_bar(job)
        _traces(job)
        if job.compiling:
            st.caption("This can take half a minute. Later runs skip it.")
        else:
            st.caption("You can switch pages or reload: the work carries on.")


@st.fragment(run_every=QUEUE_POLL_SECONDS)
def _queue_panel(job: Job, name: str) -> None:
    if not job.place:
        st.rerun()
    with st.container(border=True):
        _heading(job, name)
        _progress_bar(job)
        st.caption("It starts by itself. You can switch pages or reload, and keep your place.")


def _heading(job: Job, name: str, aside: str = "") -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f"**{plain(job.title)}** {aside}", width="stretch")
        if st.button("Cancel", key=f"cancel {name}", icon=":material/close:"):
            job.cancel()
            st.rerun()


def _progress_bar(job: Job) -> None:
    update = job.latest
    if place := job.place:
        st.markdown(f":material/hourglass_top: Number {place} in the queue")
    elif job.compiling or update.share is None:
        st.markdown(f":shimmer[{plain(COMPILING if job.compiling else update.stage)} …]")
    else:
        text = " · ".join(filter(None, [update.stage, update.time_left]))
        st.progress(min(max(float(update.share), 0.0), 1.0), plain(text))


def _traces(job: Job) -> None:
    """The lower bound and the parameters, as they move."""
    traces = {name: values for stage in job.traces().values() for name, values in stage.items()}
    if traces:
        rows = "".join(_trace_row(name, values) for name, values in traces.items())
        st.html(f"<table class='traces'>{rows}</table>")


def _trace_row(name: str, values: list[float]) -> str:
    """A bare SVG line: a chart library would take the processor from the fit at every poll."""
    line = [value for value in values[-TRACE_POINTS:] if math.isfinite(value)] or [0.0]
    line *= 2 if len(line) == 1 else 1
    low, span = min(line), max(line) - min(line)
    heights = [(value - low) / span if span else 0.5 for value in line]
    step = 114 / (len(line) - 1)
    points = " ".join(f"{3 + step * at:.1f},{25 - 22 * up:.1f}" for at, up in enumerate(heights))
    picture = (
        "<svg xmlns='http://www.w3.org/2000/svg' width='120' height='28'>"
        f"<polyline points='{points}' fill='none' stroke='{BLUE}' stroke-width='2'/></svg>"
    )
    latest = f"{values[-1]:,.0f}" if abs(values[-1]) >= 1000 else number(values[-1])
    return (
        f"<tr><td>{html.escape(name)}</td><td>{latest.replace('-', '−')}</td>"
        f"<td><img alt='' src='data:image/svg+xml,{quote(picture)}'></td></tr>"
    )


def show_running_jobs(workspace: Workspace) -> None:
    """A short list for the sidebar, of the work in progress that the page does not show."""
    shown = st.session_state[IN_SIGHT]
    if jobs := {name: job for name, job in workspace.running_jobs().items() if name not in shown}:
        _job_list(jobs)


@st.fragment(run_every=1)
def _job_list(jobs: dict[str, Job]) -> None:
    if not all(job.running for job in jobs.values()):
        st.rerun()
    for name, job in jobs.items():
        with st.container(border=True):
            st.caption(f"{'Waiting' if job.place else 'Running'}: {plain(job.title)}")
            _progress_bar(job)
            if st.button("Cancel", key=f"stop {name}", type="tertiary", icon=":material/close:"):
                job.cancel()
                st.rerun()
