"""The teaching lab's workbench: a network made to order, and the estimator at work on it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import streamlit as st

import lergm
from lergm import plots
from lergm.analysis.summary import number
from lergm.blocks.result import Blocks
from lergm.errors import counted
from lergm.estimation.estimability import Inestimable
from lergm.network import Network
from lergm.paper import lab
from lergm.plots.teaching import lessons
from lergm.ui.shell.help import lesson
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.navigation import go_to
from lergm.ui.shell.widgets import chart, csv_download, folded, kept, metrics, notes, text_table
from lergm.ui.shell.workspace import Workspace

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from lergm import Fit

MAP_HEIGHT = 330
PLAYING, PLAY_SECONDS = "lab playing", 0.7
JOB = "lab estimate"
# By field of the recipe: label, lowest, highest, step, help.
SLIDERS = {
    "k": ("Number of blocks", 2, 12, 1, None),
    "size": ("Nodes per block", 8, 40, 1, None),
    "density": (
        "Density inside blocks",
        -3.5,
        0.0,
        0.1,
        "The `edges` parameter: the log-odds of a tie that closes no triangle.",
    ),
    "transitivity": (
        "Transitivity",
        -0.5,
        1.5,
        0.1,
        "The `transitiveties` parameter: above 0, friends of friends tend to be friends.",
    ),
    "sparsity": (
        "Sparsity between blocks",
        0.4,
        1.4,
        0.05,
        "α in the log-odds 0.5 − α log n of a tie between blocks. The higher, the fewer such ties.",
    ),
}
PARAMETERS = ("Density inside blocks", "Transitivity", "Log-odds of a tie between blocks")


def build_and_estimate(workspace: Workspace) -> None:
    controls, results = st.columns([1, 3], gap="medium")
    with controls:
        recipe = _recipe(workspace)
    net, truth = workspace.memo(recipe, recipe.draw)
    with results:
        _traits(net, truth)
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Run the estimator", type="primary", icon=":material/play_arrow:"):
                _start(workspace, recipe, net)
            st.caption("It is given the ties and the number of blocks, and nothing else.")
        # A result belongs to the network it came from, so it goes when a slider moves.
        current = workspace.choices.values.get(JOB) == recipe
        done = current and not show_job(workspace, JOB) and workspace.jobs[JOB].succeeded
        if done and (fit := workspace.jobs[JOB].result):
            _truth_against_estimate(workspace, recipe, truth, fit)
        else:
            if done:
                st.info(
                    "This network has no estimates, and that is a lesson too: transitivity can "
                    "only be measured if some ties are in triangles and some are not. Move the "
                    "sliders for density and transitivity until *Ties in a triangle* is clear of "
                    "0% and 100%.",
                    icon=":material/lightbulb:",
                )
            left, right = st.columns(2)
            with left:
                st.markdown("**The truth:** each disc is a block")
                chart(plots.block_map(net, truth, height=MAP_HEIGHT), "lab truth")
            with right:
                st.markdown("**What the estimator sees:** only ties")
                chart(plots.network(net, height=MAP_HEIGHT), "lab ties")
        folded("Things to try", lambda: lesson("experiments"), ":material/lightbulb:")


def step_through(workspace: Workspace) -> None:
    controls, results = st.columns([1, 3], gap="medium")
    with controls:
        recipe = _recipe(workspace)
    net, truth = workspace.memo(recipe, recipe.draw)
    with results:
        # A page polls only while it plays.
        polls = workspace.choices.values.setdefault(PLAYING, False)
        player = st.fragment(_player, run_every=PLAY_SECONDS if polls else None)
        player(workspace, recipe, net, truth, polls)
        lesson("mm")


def _player(
    workspace: Workspace, recipe: lab.Recipe, net: Network, truth: Blocks, polls: bool
) -> None:
    values = workspace.choices.values
    left, right = st.columns(2, gap="medium")
    percent = left.slider(
        "Nodes placed at random to start with",
        0,
        100,
        step=10,
        format="%d%%",
        **kept(workspace.choices, "lab scrambled", 30),
    )
    run = (recipe, percent)
    replay = workspace.memo(run, lambda: lab.replay(net, truth, percent / 100, recipe.seed))
    last = len(replay.course) - 1
    if values.get("lab replayed") != run:
        values.update({"lab replayed": run, "lab iteration": 0})
    elif values[PLAYING] and polls:
        # Ever less happens in an iteration, so ever more are played at once.
        values["lab iteration"] = min(values["lab iteration"] * 5 // 4 + 1, last)
        values[PLAYING] = values["lab iteration"] < last
    if values[PLAYING] != polls:
        st.rerun()  # Only a run of the whole page starts or stops the polling.
    iteration = right.slider("Iteration", 0, last, **kept(workspace.choices, "lab iteration", 0))
    now = replay.course.iloc[iteration]
    with st.container(horizontal=True, vertical_alignment="center"):
        _play_button(values, iteration == last)
        for label, target in {
            "Back": iteration - 1,
            "Next": iteration + 1,
            "To the end": last,
        }.items():
            target = min(max(target, 0), last)
            move = partial(values.update, {"lab iteration": target})
            st.button(label, disabled=target == iteration or values[PLAYING], on_click=move)
        st.markdown(
            f"**Iteration {iteration} of {last}:** "
            f"{counted(int(now['misplaced']), 'node')} misplaced, φ = {now['phi']:.2f}"
        )
    left, right = st.columns(2, gap="medium")
    probabilities = replay.probabilities[iteration]
    with left:
        chart(_coloured_map(net, truth, probabilities.argmax(axis=1)), "mm map")
        st.caption("Discs are the true blocks. Colours are each node's likeliest block so far.")
    with right:
        chart(lessons.memberships(probabilities), "mm memberships")
        chart(lessons.mm_course(replay.course, iteration), "mm course")


def _play_button(values: dict[str, Any], at_end: bool) -> None:
    """Draws Play or Pause. Each only sets a state, and none toggles it.

    A click can arrive twice, because a poll that leaves at the same moment carries it too.
    """
    label, icon, change = "Pause", "pause", {PLAYING: False}
    if not values[PLAYING]:
        label, icon = "Play", "play_arrow"
        change = {PLAYING: True} | ({"lab replayed": False} if at_end else {})
    press = partial(values.update, change)
    st.button(label, label, on_click=press, type="primary", icon=f":material/{icon}:")


def _recipe(workspace: Workspace) -> lab.Recipe:
    """The sliders."""
    choices, recipe = workspace.choices, lab.Recipe()
    with st.container(border=True, gap="xsmall"):
        for name, (label, lowest, highest, step, hint) in SLIDERS.items():
            binding = kept(choices, f"lab {name}", getattr(recipe, name))
            value = st.slider(label, lowest, highest, step=step, help=hint, **binding)
            recipe = replace(recipe, **{name: round(value, 2)})
        if st.button("Draw another network", icon=":material/casino:", width="stretch"):
            choices.values["lab seed"] = choices.values.get("lab seed", recipe.seed) + 1
    return replace(recipe, seed=choices.values.get("lab seed", recipe.seed))


def _traits(net: Network, truth: Blocks) -> None:
    traits = lab.traits(net, truth)
    metrics(
        {
            "Nodes · ties": f"{net.n_nodes:,} · {net.n_edges:,}",
            "Pairs tied in a block": f"{traits.density:.0%}",
            "Ties in a triangle": f"{traits.transitive:.0%}",
            "Ties between blocks": f"{traits.between:.0%}",
        },
        {"Ties in a triangle": "Of the ties inside blocks, those with a shared partner."},
    )


def _start(workspace: Workspace, recipe: lab.Recipe, net: Network) -> None:
    if earlier := workspace.jobs.get(JOB):
        earlier.cancel()
    workspace.choices.values[JOB] = recipe

    def estimate() -> Fit | None:
        # The engine's advice is to change the formula, which the lab does not let anyone do.
        with suppress(Inestimable):
            return lergm.fit(net, lab.TERMS, k=recipe.k, seed=recipe.seed)
        return None

    workspace.start(JOB, "Estimating blocks and parameters", estimate)


def _coloured_map(net: Network, truth: Blocks, labels: np.ndarray) -> Figure:
    """The true blocks as discs, with estimated blocks as colours that match where they agree."""
    found = pd.Series(pd.Categorical(labels, range(truth.k), ordered=True), name="Found in block")
    return plots.block_map(net, truth, found, height=MAP_HEIGHT).update_layout(showlegend=False)


def _truth_against_estimate(
    workspace: Workspace, recipe: lab.Recipe, truth: Blocks, fit: Fit
) -> None:
    net = fit.network
    found = lab.matching(fit.blocks.labels, truth)[fit.blocks.labels]
    misplaced = counted(int((found != truth.labels).sum()), "node")
    table = fit.estimates
    # If Step 1 found a single block, there is no estimate between blocks.
    parameters = recipe.parameters[: len(table)]
    left, right = st.columns(2)
    with left:
        st.markdown(f"**Blocks:** {misplaced} misplaced, φ = {lergm.yule_phi(found, truth):.2f}")
        chart(_coloured_map(net, truth, found), "lab found")
        st.caption("Discs are the true blocks, colours the ones found. φ is 1 for a perfect match.")
    with right:
        st.markdown("**Parameters:** truth against estimate")
        figure = plots.estimates(fit, parameters)
        figure.update_yaxes(ticktext=["Density", "Transitivity", "Between blocks"])
        chart(figure.update_layout(height=MAP_HEIGHT), "lab estimates")
    if not fit.converged:
        st.warning("This fit did not converge, so do not rely on it.", icon=":material/warning:")
        notes(fit.notes)
    rows = [
        {
            "Parameter": name,
            "Truth": number(value),
            "Estimate": number(row.estimate),
            "95% interval": f"{number(row.lower)} to {number(row.upper)}",
            "Covers the truth": "yes" if row.lower <= value <= row.upper else "no",
        }
        for name, value, row in zip(PARAMETERS, parameters, table.itertuples(), strict=False)
    ]
    text_table(pd.DataFrame(rows))
    csv_download(table.assign(truth=parameters.to_numpy()), "truth-and-estimates")
    if st.button("Explore this fit on the other pages", icon=":material/arrow_forward:"):
        labelled = replace(net, nodes=net.nodes.assign(true_block=truth.labels))
        workspace.adopt("Teaching lab (simulated)", replace(fit, network=labelled), "true_block")
        go_to("Blocks")
