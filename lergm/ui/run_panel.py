"""Checks the settings, asks about missing values, and runs the fit."""

from typing import Any

import streamlit as st

from lergm.blocks.starts import check_k
from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.terms.formula import TermCall, parse_formula
from lergm.terms.model import build_between_model, build_model
from lergm.ui.formula_edits import column_of
from lergm.ui.job_panel import show_job, watch
from lergm.ui.navigation import link
from lergm.ui.running import fit_job, start_fit
from lergm.ui.text import code, plain
from lergm.ui.widgets import kept
from lergm.ui.workspace import Dataset, Workspace

MISSING_CHOICES = {"drop": "Leave those nodes out", "level": "Make them a category of their own"}
SLOW_ABOVE_NODES = 100_000


def run_panel(workspace: Workspace, dataset: Dataset, settings: dict[str, Any]) -> None:
    job = fit_job(dataset)
    with st.container(border=True):
        st.markdown(
            f"Fit {code(settings['terms'])} to **{plain(dataset.name)}**, {_blocks(settings)}."
        )
        try:
            settings = _checked(dataset, settings)
            ready = True
        except LergmError as error:
            st.warning(plain(error))
            ready = False
        if dataset.network.n_nodes > SLOW_ABOVE_NODES:
            st.caption(
                "On a network this large, a set K with pseudolikelihood is much the quickest."
            )
        if (
            st.button(
                "Run",
                type="primary",
                icon=":material/play_arrow:",
                width="stretch",
                disabled=workspace.is_running(job),
            )
            and ready
        ):
            start_fit(workspace, dataset, settings)
            watch(workspace.jobs[job])
            st.rerun()
    if not show_job(workspace, job, then="Blocks") and workspace.analysis:
        link("Blocks", "See the last results")


def _blocks(settings: dict[str, Any]) -> str:
    if "blocks" in settings:
        return f"with {code(settings['blocks'])} as the blocks"
    if settings["k"] == "auto":
        return "with the number of blocks chosen from the data"
    return f"with up to {counted(settings['k'], 'block')}"


def _checked(dataset: Dataset, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings with the choice about missing values. Raises LergmError if they cannot run."""
    net = dataset.network
    if isinstance(k := settings.get("k"), int):
        check_k(net, k)
    formulas = filter(None, [settings["between"]])
    calls = [call for text in (settings["terms"], *formulas) for call in parse_formula(text)]
    gaps = missing_values(net, calls, [settings.get("blocks"), *settings.get("adjust_for", ())])
    if gaps:
        return settings | {"missing": _choose_missing(dataset, gaps, calls)}
    terms, between, scaling = settings["terms"], settings["between"], settings["scaling"]

    def build() -> None:
        build_model(net, terms, scaling)
        build_between_model(net, between, terms, scaling)

    dataset.memo(("valid", terms, between, scaling), build)
    return settings


def missing_values(net: Network, calls: list[TermCall], others: list[Any]) -> dict[str, int]:
    """How many nodes lack each attribute that the model uses, where any do."""
    used = [column_of(call) for call in calls if call.term.needs in ("categories", "numbers")]
    counts = {name: int(net.attribute(name).isna().sum()) for name in used + others if name}
    return {name: count for name, count in counts.items() if count}


def _choose_missing(dataset: Dataset, gaps: dict[str, int], calls: list[TermCall]) -> str:
    as_number = any(call.term.needs == "numbers" and column_of(call) in gaps for call in calls)
    counts = [f"{code(name)} is missing for {counted(n, 'node')}." for name, n in gaps.items()]
    choice = st.radio(
        " ".join(counts),
        index=None,
        format_func=MISSING_CHOICES.__getitem__,
        **kept(dataset.model, "missing", None, ["drop"] if as_number else list(MISSING_CHOICES)),
    )
    if choice is None:
        raise LergmError("Choose what to do about the missing values, then run.")
    return choice
