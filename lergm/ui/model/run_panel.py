"""Checks the settings, asks about missing values, and runs the fit."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from lergm.analysis.settings import Settings, without_missing_values
from lergm.analysis.waves.fitting import Problem, asks_for_change
from lergm.blocks.starts import check_k
from lergm.errors import LergmError, counted
from lergm.network.modes import missing_values
from lergm.terms.constraints import parse_constraint
from lergm.ui.model.remedy_panel import FIND, show_fit_job
from lergm.ui.model.term_menu import OWN_FORMULA
from lergm.ui.model.waves import network_for_terms
from lergm.ui.shell.job_panel import watch
from lergm.ui.shell.navigation import link
from lergm.ui.shell.running import fit_job, start_fit, start_search
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import kept
from lergm.ui.shell.workspace import Dataset, Workspace

MISSING_CHOICES = {"drop": "Leave those nodes out", "level": "Make them a category of their own"}
SLOW_ABOVE_NODES = 100_000
SEARCH_UP_TO_TIES = 100_000
_SEARCH = (
    "Tries several models, each with your terms about attributes and your choices under "
    "Estimation, and keeps the simplest that reproduces the network."
)


def run_panel(workspace: Workspace, dataset: Dataset, settings: dict[str, Any]) -> None:
    if not workspace.is_running(fit_job(dataset)):
        _drop_old_error(workspace, dataset, settings)
        with st.container(border=True):
            _offer(workspace, dataset, settings)
    if not show_fit_job(workspace, dataset, then="Blocks") and workspace.analysis:
        link("Blocks", "See the last results")


def _drop_old_error(workspace: Workspace, dataset: Dataset, settings: dict[str, Any]) -> None:
    """A failure is about the settings under which it was first shown, and goes with them."""
    job = workspace.jobs.get(fit_job(dataset))
    if job and not job.succeeded and dataset.memo(job, settings.copy) != settings:
        del workspace.jobs[fit_job(dataset)]


def _offer(workspace: Workspace, dataset: Dataset, settings: dict[str, Any]) -> None:
    st.markdown(f"**{plain(dataset.name)}**, {_blocks(settings)}.")
    try:
        checked = _checked(dataset, settings)
    except LergmError as error:
        st.warning(plain(error))
        checked = None
    if dataset.network.n_nodes > SLOW_ABOVE_NODES:
        st.caption("On a network this large, a set K with pseudolikelihood is much the quickest.")
    ways = {
        "Run": (start_fit, "play_arrow", _plan(settings)),
        FIND: (start_search, "search", _SEARCH),
    }
    default = FIND if _leaves_the_choice(dataset, settings) else "Run"
    # The buttons keep their places: the click on one may be what ends the typing of a formula.
    for label in (FIND, "Run"):
        start, icon, plan = ways[label]
        with st.container(gap="xsmall"):
            pressed = st.button(
                label,
                key=f"start {label}",
                type="primary" if label == default else "secondary",
                icon=f":material/{icon}:",
                width="stretch",
            )
            st.caption(plan)
        # Faulty settings do not disable it: one click can both mend the formula and start.
        if pressed and checked:
            start(workspace, dataset, checked)
            watch(workspace.jobs[fit_job(dataset)])
            st.rerun()


def _leaves_the_choice(dataset: Dataset, settings: dict[str, Any]) -> bool:
    """Whether the visitor has no model in mind, and a search will not take long."""
    held = None if dataset.network.modes is None else "degrees"
    usual = {"constraints": held, "scaling": "none", "method": "auto", "separate": False}
    return (
        not dataset.model.values[OWN_FORMULA]
        and all(settings[name] == value for name, value in usual.items())
        and dataset.network.n_edges <= SEARCH_UP_TO_TIES
    )


def _plan(settings: dict[str, Any]) -> str:
    plan = f"Fits just {code(settings['terms'])}"
    if constraint := parse_constraint(settings["constraints"]):
        plan += f", where {constraint.meaning}"
    if settings["waves"] and "~" not in settings["terms"]:
        plan += ", to new ties and to lasting ones"
    return plan + ", with separate parameters for each block" * settings["separate"] + "."


def _blocks(settings: dict[str, Any]) -> str:
    if "blocks" in settings:
        return f"with {code(settings['blocks'])} as the blocks"
    if settings["k"] == "auto":
        return "with the number of blocks chosen from the data"
    return f"with at most {counted(settings['k'], 'block')}"


def _checked(dataset: Dataset, chosen: dict[str, Any]) -> dict[str, Any]:
    """The settings with the choice about missing values. Raises LergmError if they cannot run."""
    net = dataset.network
    if isinstance(k := chosen.get("k"), int):
        check_k(net, k)
    unasked: dict[str, Any] = dict.fromkeys(["k", "blocks", "adjust_for"]) | {
        "block_method": "auto"
    }
    settings = Settings(**unasked | chosen, missing=None)
    settings = replace(settings, missing=_choose_missing(dataset, settings.attributes()))

    def build() -> None:
        if asks_for_change(settings):
            Problem.of(net, settings, settings.blocks)
        else:
            settings.models(without_missing_values(net, settings)[0])

    dataset.memo(settings, build)
    for warning in settings.term_warnings():
        st.warning(plain(warning), icon=":material/warning:")
    return asdict(settings)


def _choose_missing(dataset: Dataset, uses: dict[str, str]) -> str | None:
    """Asks only if an attribute in use has missing values, and has no default."""
    net = network_for_terms(dataset)
    counts = {name: int(missing_values(net.attribute(name), net.modes).sum()) for name in uses}
    lacking = {name: count for name, count in counts.items() if count}
    if not lacking:
        return None
    as_number = any(uses[name] == "numbers" for name in lacking)
    choice = st.radio(
        " ".join(
            f"{code(name)} is missing for {counted(n, 'node')}." for name, n in lacking.items()
        ),
        index=None,
        format_func=MISSING_CHOICES.__getitem__,
        **kept(dataset.model, "missing", None, ["drop"] if as_number else list(MISSING_CHOICES)),
    )
    if choice is None:
        raise LergmError("Choose what to do about the missing values, then run.")
    return choice
