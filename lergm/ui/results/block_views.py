"""The tabs of the Blocks page."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import lergm
from lergm import plots
from lergm.blocks.agreement import Agreement
from lergm.blocks.search.choose_k import FLAT_CHOICE, NO_STRUCTURE
from lergm.errors import counted
from lergm.plots.colouring import block_names
from lergm.ui.results.page import with_block_names
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.help import explain
from lergm.ui.shell.navigation import link
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import (
    chart,
    clickable_map,
    colour_choice,
    folded,
    kept,
    likeliest_groups,
    metrics,
    notes,
    table,
)
from lergm.ui.shell.workspace import Analysis

MAP_HEIGHT = 520
MOST_SENTENCES = 4
SCORE_HELP = {
    "Yule's φ": "Do pairs in one group also share a block? 1 is a perfect match, 0 is chance.",
    "ARI": "The adjusted Rand index: 1 is a perfect match, 0 is chance.",
    "NMI": "Normalised mutual information: 1 is a perfect match, 0 is none.",
}


def in_short(analysis: Analysis) -> None:
    """The result in a few lines, for someone who reads nothing else."""
    fit, truth = analysis.fit, analysis.card.truth
    blocks = block_table(analysis)
    smallest, largest = blocks["nodes"].min(), blocks["nodes"].max()
    sizes = f"{largest:,}" if smallest == largest else f"{smallest:,} to {largest:,}"
    inside, ties = blocks["ties inside"].sum(), fit.network.n_edges
    share = "all" if inside == ties else f"{inside / ties:.1%}"
    if share == "100.0%":
        share = f"all but {ties - inside:,}"
    text = (
        f"The {counted(fit.network.n_nodes, 'node')} fall into **{counted(len(blocks), 'block')}** "
        f"of {sizes} nodes, and **{share}** of the ties lie inside a block."
    )
    if len(blocks) == 1:
        text = f"All {counted(fit.network.n_nodes, 'node')} are in **1 block**."
    if truth in fit.network.nodes and fit.blocks.method != "known":
        phi = _agreement(analysis, truth).phi
        text += f"  \nThey match the known groups with **φ = {phi:.3f}**, where 1 is perfect."
    with st.container(border=True, key="in-short"):
        st.markdown(text)
        for note in fit.blocks.notes:
            if note.startswith((NO_STRUCTURE, FLAT_CHOICE)):
                st.info(plain(note), icon=":material/info:")
        if fit.converged:
            _main_effects(analysis)


def _main_effects(analysis: Analysis) -> None:
    """The sentences on what drives ties inside blocks. Baselines only if there is nothing else."""
    explained = analysis.memo("sentences", analysis.fit.explain)
    effects = explained.iloc[: len(analysis.fit.within)]
    effects = effects[(effects.index != "edges") & ~effects.index.str.endswith(".decay")]
    sentences = (effects if len(effects) else explained).tolist()
    notes(sentences[:MOST_SENTENCES])
    if len(sentences) > MOST_SENTENCES:
        link("Parameters", f"{len(sentences) - MOST_SENTENCES:,} more on the next page")


def block_table(analysis: Analysis) -> pd.DataFrame:
    """Each block's name and its counts of nodes and ties."""

    def count() -> pd.DataFrame:
        blocks = analysis.fit.blocks
        ends = blocks.labels[analysis.fit.network.edges]
        inside = ends[:, 0] == ends[:, 1]
        columns = {
            "block": block_names(blocks),
            "nodes": blocks.sizes,
            "ties inside": np.bincount(ends[inside, 0], minlength=blocks.k),
            "ties to other blocks": np.bincount(ends[~inside].ravel(), minlength=blocks.k),
        }
        return pd.DataFrame(columns)

    return analysis.memo("block table", count)


def pick_block(analysis: Analysis, label: str) -> int:
    """A select box of all blocks, which starts at the largest. All pages share its choice."""
    blocks = block_table(analysis)
    titles = [
        f"Block {block} ({counted(size, 'node')})"
        for block, size in zip(blocks["block"], blocks["nodes"], strict=True)
    ]
    binding = kept(analysis.view, "block", int(blocks["nodes"].argmax()), range(len(titles)))
    return st.selectbox(label, format_func=titles.__getitem__, width=320, **binding)


def show_block(analysis: Analysis, block: int, colour_by: Any = None, node: Any = None) -> None:
    """One block and its neighbours, to drag and zoom."""
    fit = analysis.fit
    view = plots.block_view(fit.network, fit.blocks, block, colour_by, node)
    with st.container(key=f"view-of-block-{block}"):
        st.iframe(view, height=MAP_HEIGHT, alt="One block and its neighbours")


@st.fragment
def block_map(analysis: Analysis) -> None:
    with shown_errors():
        fit = analysis.fit
        left, right = st.columns(2, gap="medium")
        with right:
            block = pick_block(analysis, "Open block (or click one on the map)")
        with left:
            colour_by = colour_choice(fit.network, analysis.view, "Block")
            figure = analysis.memo(
                ("map", colour_by),
                lambda: plots.block_map(fit.network, fit.blocks, colour_by, height=MAP_HEIGHT),
            )
            clickable_map(figure, "map", analysis.view, "block")
            st.caption("Each disc is a block, and the open one is ringed. Drag to zoom in.")
        with right:
            show_block(analysis, block, colour_by)


def matrix(analysis: Analysis) -> None:
    fit = analysis.fit
    st.markdown(
        "Each row and column is a node, sorted by block, and each mark is a tie. "
        "Clear blocks show as dense squares along the diagonal."
    )
    chart(analysis.memo("matrix", lambda: plots.adjacency(fit.network, fit.blocks)), "matrix")


def sizes(analysis: Analysis) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        chart(analysis.memo("sizes", lambda: plots.block_sizes(analysis.fit.blocks)), "sizes")
    with right:
        table(block_table(analysis), "block-sizes")


def agreement(analysis: Analysis) -> None:
    attributes = list(analysis.fit.network.nodes.columns)
    if not attributes:
        st.info("To compare the blocks with groups that you know of, add a node table.")
        link("Data", "Add a node table")
        return
    truth = likeliest_groups(analysis.fit.network, analysis.card.truth)
    binding = kept(analysis.view, "truth", truth, attributes)
    attribute = st.selectbox("Compare the blocks with", width=320, **binding)
    result = _agreement(analysis, attribute)
    scores = [f"{score:.3f}" for score in (result.phi, result.ari, result.nmi)]
    metrics(dict(zip(SCORE_HELP, scores, strict=True)), SCORE_HELP)
    if result.left_out:
        st.caption(f"Left out: {counted(result.left_out, 'node')} with no {plain(attribute)}.")
    tally = result.groups["status"].value_counts()
    st.markdown(
        f"Of {counted(len(result.groups), 'group')}, "
        f"**{tally.get('recovered', 0):,}** came out as a block of their own (recovered), "
        f"**{tally.get('merged', 0):,}** share a block with another group (merged) and "
        f"**{tally.get('split', 0):,}** are spread over several blocks (split)."
    )
    groups_table(with_block_names(analysis, result.groups), "agreement")


def groups_table(groups: pd.DataFrame, name: str) -> None:
    """What became of each known group."""
    headings = {
        "block": "Main block",
        "blocks": "Blocks touched",
        "share": st.column_config.NumberColumn("Share of group in it", format="percent"),
        "purity": st.column_config.NumberColumn("Share of it from group", format="percent"),
    }
    table(groups, name, column_config=headings)


def _agreement(analysis: Analysis, attribute: Any) -> Agreement:
    labels, values = analysis.fit.blocks.labels, analysis.fit.network.nodes[attribute]
    return analysis.memo(("agreement", attribute), lambda: lergm.agreement(labels, values))


def how_found(analysis: Analysis) -> None:
    net, blocks = analysis.fit.network, analysis.fit.blocks
    if blocks.method == "known":
        st.markdown("These blocks were given, not estimated.")
    if not blocks.converged:
        st.warning("The search for blocks stopped before it settled.", icon=":material/warning:")
    notes(blocks.notes)
    if blocks.k_curve is not None:
        st.subheader("Choice of K", anchor=False)
        chart(analysis.memo("k curve", lambda: plots.k_curve(blocks)), "k curve")
        folded("The candidates", partial(table, blocks.k_curve, "choice-of-k"))
    if blocks.posterior is not None:
        st.subheader("Posterior means and 95% intervals", anchor=False)
        table(blocks.posterior, "posterior")
    if blocks.co_membership is not None:
        st.subheader("How often two nodes share a block", anchor=False)
        chart(analysis.memo("together", lambda: plots.co_membership(net, blocks)), "together")
    if len(blocks.lower_bound):
        st.subheader("Lower bound", anchor=False)
        chart(analysis.memo("bound", lambda: plots.lower_bound(blocks)), "bound")
    explain("blocks", "What the methods do")
