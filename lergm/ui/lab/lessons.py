"""The teaching lab's lessons: a short text, and an experiment to go with it."""

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.errors import counted
from lergm.network import Network
from lergm.paper import lab, pitfalls
from lergm.plots.style import BLUE, ORANGE, PALETTE
from lergm.plots.teaching import lessons
from lergm.ui.shell.help import lesson
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.widgets import chart, kept
from lergm.ui.shell.workspace import Workspace

DRAWING_HEIGHT = 175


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
                share = f"{net.n_edges / net.n_dyads:.0%} tied"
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


def popularity(workspace: Workspace) -> None:
    text, experiment = st.columns([2, 3], gap="large")
    with text:
        lesson("popularity")
    with experiment:
        left, right = st.columns(2, vertical_alignment="bottom")
        binding = kept(workspace.choices, "lab spread", 0.8)
        spread = round(left.slider("Spread of popularity", 0.0, 1.2, step=0.2, **binding), 1)
        closure = 0.5 * right.toggle("Real closure", **kept(workspace.choices, "lab real", False))
        net = pitfalls.popular_network(spread, closure)
        with st.spinner("Fitting both models"):
            found = workspace.memo((spread, closure), lambda: pitfalls.closure_estimates(net))
        chart(lessons.intervals(found, closure, "Closure (gwesp), with 95% interval"), "closure")
        some = net.subnetwork(net.nodes["block"].to_numpy() < 3)
        _drawing(some, f"Three of the {len(pitfalls.POPULAR_SIZES)} blocks", BLUE, 230)


def homophily(workspace: Workspace) -> None:
    text, experiment = st.columns([2, 3], gap="large")
    with text:
        lesson("homophily")
    with experiment:
        binding = kept(workspace.choices, "lab homophily", 2.5)
        truth = round(st.slider("Pull of the same grade", 0.0, 3.0, step=0.5, **binding), 1)
        with st.spinner("Fitting both ways"):
            fits = workspace.memo(
                ("homophily", truth),
                lambda: pitfalls.fits_of_homophily(pitfalls.graded_network(truth)),
            )
        title = "Same grade, with 95% interval"
        chart(lessons.intervals(pitfalls.homophily_estimates(fits), truth, title), "homophily")
        for column, (name, fit) in zip(st.columns(2), fits.items(), strict=True):
            with column:
                st.markdown(f"**{name}:** {counted(fit.blocks.k, 'block')}")
                figure = plots.block_map(fit.network, fit.blocks, "grade", height=240)
                chart(figure.update_layout(showlegend=False, margin_t=20), name)
        st.caption("Discs are the blocks that Step 1 found, and colours are the grades.")


def unsure_blocks(workspace: Workspace) -> None:
    text, experiment = st.columns([2, 3], gap="large")
    with text:
        lesson("unsure-blocks")
    with experiment:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
            binding = kept(workspace.choices, "lab between", -4.4)
            between = round(
                st.slider("Log-odds between blocks", -6.0, -4.0, step=0.2, **binding), 1
            )
            job, values = f"lab doubt {between}", workspace.choices.values
            label = f"Fit {pitfalls.UNSURE_NETWORKS} networks"
            if st.button(label, type="primary", disabled=workspace.is_running(job)):
                seed = values["lab doubt seed"] = values.get("lab doubt seed", 0) + 1
                workspace.start(
                    job, "Fitting", lambda: pitfalls.intervals_under_doubt(between, seed)
                )
                st.rerun()
        if not show_job(workspace, job) and job in workspace.jobs and workspace.jobs[job].succeeded:
            rows = workspace.jobs[job].result
            chart(lessons.coverage(rows, pitfalls.UNSURE_DENSITY), "coverage")
            st.caption(
                f"The red line is the truth. Step 1 reached φ = {rows.phi.mean():.2f} on average."
            )


def _drawing(net: Network, title: str, colour: str, height: int = DRAWING_HEIGHT) -> None:
    st.markdown(title)
    one_colour = pd.Categorical([colour] * net.n_nodes, PALETTE, ordered=True)
    figure = plots.block_map(net, "block", one_colour, height=height)
    figure.update_traces(hoverinfo="skip").update_layout(showlegend=False, margin_t=10)
    chart(figure, f"drawing {colour}")
