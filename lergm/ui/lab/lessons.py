"""The teaching lab's lessons: a short text, and an experiment to go with it."""

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.network import Network
from lergm.paper import lab
from lergm.plots.style import BLUE, ORANGE, PALETTE
from lergm.plots.teaching import lessons
from lergm.ui.shell.help import lesson
from lergm.ui.shell.widgets import chart, kept
from lergm.ui.shell.workspace import Workspace

DRAWING_HEIGHT = 270


def degeneracy(workspace: Workspace) -> None:
    text, experiment = st.columns([2, 3], gap="large")
    with text:
        lesson("degeneracy")
    with experiment:
        binding = kept(workspace.choices, "lab closure", 0.3)
        parameter = round(st.slider("Reward for triangles", 0.0, 1.0, step=0.1, **binding), 1)
        columns = st.columns(2)
        for column, term, colour in zip(columns, lab.LESSON_TERMS, (ORANGE, BLUE), strict=True):
            with column:
                net = lab.lesson_blocks(term, parameter, lab.LESSON_NODES)
                share = f"{net.n_edges / net.n_dyads:.0%} of pairs tied"
                _drawing(net, f"`edges + {term}`: {share}", colour)
        curves = workspace.memo("degeneracy", lab.degeneracy_curves)
        chart(lessons.degeneracy(curves, parameter), "degeneracy")
        st.caption(
            f"Each dot is a network of {lab.LESSON_NODES} nodes simulated just now, with `edges` "
            f"at {lab.SPARSE}."
        )


def local_dependence(workspace: Workspace) -> None:
    text, experiment = st.columns([2, 3], gap="large")
    with text:
        lesson("local-dependence")
    with experiment:
        left, right = st.columns(2)
        sizes = lab.GROWING_SIZES
        n_nodes = left.select_slider("Nodes", **kept(workspace.choices, "lab n", sizes[1], sizes))
        binding = kept(workspace.choices, "lab triangle", 0.3)
        parameter = round(right.slider("Triangle parameter", 0.0, 0.6, step=0.1, **binding), 1)
        titles = ("**Global:** one block", f"**Local:** blocks of {lab.LOCAL_BLOCK}")
        networks = lab.global_and_local(parameter, n_nodes)
        for column, net, title, colour in zip(
            st.columns(2), networks, titles, (ORANGE, BLUE), strict=True
        ):
            with column:
                _drawing(net, f"{title}, {2 * net.n_edges / n_nodes:.1f} ties per node", colour)
        curves = workspace.memo(("growth", parameter), lambda: lab.growth_curves(parameter))
        chart(lessons.growth(curves, n_nodes), "growth")
        st.caption(
            f"Both are `edges + triangle`, with `edges` at {lab.SPARSE}. Ties between blocks are "
            "left out: they depend on nothing, so they cannot set off a cascade."
        )


def _drawing(net: Network, title: str, colour: str) -> None:
    st.markdown(title)
    one_colour = pd.Categorical([colour] * net.n_nodes, PALETTE, ordered=True)
    figure = plots.block_map(net, "block", one_colour, height=DRAWING_HEIGHT)
    figure.update_traces(hoverinfo="skip").update_layout(showlegend=False, margin_t=10)
    chart(figure, f"drawing {colour}")
