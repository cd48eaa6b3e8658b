"""The tabs of the Blocks page."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.densities import observed_densities
from lergm.analysis.explanations import overview
from lergm.analysis.profiles.makeup import single_values
from lergm.analysis.profiles.names import block_names
from lergm.analysis.profiles.tables import node_measure
from lergm.analysis.result import WaveFit
from lergm.blocks.result import Blocks
from lergm.errors import counted
from lergm.network.edits import levels_of
from lergm.notes import of_kind
from lergm.plots.colouring import by_block
from lergm.ui.results.group_views import groups_of
from lergm.ui.shell.fit_requests import LEVEL
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.help import explain
from lergm.ui.shell.job_panel import show_job
from lergm.ui.shell.navigation import link
from lergm.ui.shell.running import extension_job, start_extension, start_refit
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import (
    chart,
    clickable_map,
    colour_choice,
    csv_download,
    folded,
    kept,
    notes,
    table,
    wave_choice,
)
from lergm.ui.shell.workspace import Analysis, Workspace

MAP_HEIGHT = 520
MOST_ANSWERS = 4
SIZES = {"degree": "Ties", "betweenness": "Betweenness", "ties_leaving": "Ties to other blocks"}
MOST_FILTER_LEVELS = 200
MOST_BLOCKS_NAMED = 8
SETTLED_OVERLAP, STATES = 0.75, ["settled", "unsettled"]


def in_short(analysis: Analysis) -> None:
    """The result in a few lines, for someone who reads nothing else."""
    fit, truth = analysis.fit, analysis.card.truth
    blocks = block_table(analysis)
    smallest, largest = blocks["nodes"].min(), blocks["nodes"].max()
    sizes = f"{largest:,}" if smallest == largest else f"{smallest:,} to {largest:,}"
    inside, ties = blocks["ties inside"].sum(), fit.pooled.n_edges
    share = "all" if inside == ties else f"{inside / ties:.1%}"
    if share == "100.0%":
        share = f"all but {ties - inside:,}"
    text = (
        f"The {counted(fit.pooled.n_nodes, 'node')} fall into **{counted(len(blocks), 'block')}** "
        f"of {sizes} nodes, and **{share}** of the ties lie inside a block."
    )
    if len(blocks) == 1:
        text = f"All {counted(fit.pooled.n_nodes, 'node')} are in **1 block**."
    if truth and truth in fit.pooled.nodes and fit.blocks.method != "known":
        phi = groups_of(analysis, truth).agreement.phi
        text += f"  \nThey match the known groups with **φ = {phi:.3f}**, where 1 is perfect."
    with st.container(border=True, key="in-short"):
        st.markdown(text)
        _caveats(analysis)
        if fit.converged:
            _main_effects(analysis)


def _caveats(analysis: Analysis) -> None:
    """Says what explains the groups, or that there are none, and whether to trust the blocks."""
    blocks = analysis.fit.blocks
    for note in of_kind(blocks.notes, "attribute") or of_kind(blocks.notes, "no_structure"):
        st.info(plain(note), icon=":material/info:")
    for note in of_kind(blocks.notes, "unsupported"):
        st.info(plain(note), icon=":material/info:")
    for note in of_kind(blocks.notes, "unsettled"):
        where = " *How they were found* shows where." * (blocks.rivals is not None)
        st.info(plain(note) + where, icon=":material/shuffle:")


def _main_effects(analysis: Analysis) -> None:
    """Lists the first few questions with their answers. Parameters has the sizes and the checks."""
    lines = analysis.memo("answers", analysis.fit.answers)
    if lines.empty:
        return
    shown = lines.head(MOST_ANSWERS).itertuples()
    st.markdown("\n".join(f"- {plain(row.question)} **{plain(row.answer)}**" for row in shown))
    more = (
        f"{len(lines) - MOST_ANSWERS:,} more, and their" if len(lines) > MOST_ANSWERS else "Their"
    )
    link("Parameters", f"{more} sizes and checks")


def block_table(analysis: Analysis) -> pd.DataFrame:
    """Each block's name and its counts of nodes and ties."""

    def count() -> pd.DataFrame:
        blocks = analysis.fit.blocks
        ends = blocks.labels[analysis.fit.pooled.edges]
        inside = np.bincount(ends[ends[:, 0] == ends[:, 1], 0], minlength=blocks.k)
        columns = {"block": block_names(blocks), "nodes": blocks.sizes, "ties inside": inside}
        return pd.DataFrame(columns)

    return analysis.memo("block table", count)


def pick_block(analysis: Analysis, label: str) -> int:
    """A select box of all blocks, which starts at the largest. All pages share its choice."""
    blocks = block_table(analysis)
    titles = [
        f"Block {block} ({counted(size, 'node')})"
        for block, size in zip(blocks["block"], blocks["nodes"], strict=True)
    ]
    largest, names = int(blocks["nodes"].argmax()), analysis.fit.blocks.names
    binding = kept(analysis.view, "block", largest, range(len(titles)), wording=names)
    return st.selectbox(label, format_func=titles.__getitem__, width=270, **binding)


def show_block(analysis: Analysis, block: int, **look: Any) -> None:
    """One block and its neighbours, to drag and zoom. `look` is for `plots.block_view`."""
    view = plots.block_view(analysis.fit.pooled, analysis.fit.blocks, block, **look)
    with st.container(key=f"view-of-block-{block}"):
        st.iframe(view, height=MAP_HEIGHT, alt="One block and its neighbours")


@st.fragment
def block_map(analysis: Analysis) -> None:
    with shown_errors():
        fit = analysis.fit
        name = wave_choice(fit.network, analysis.view, fit.settings.waves or ())
        wave = None if name is None else fit.network.select(name)
        left, right = st.columns(2, gap="medium")
        with right, st.container(horizontal=True, vertical_alignment="bottom"):
            block = pick_block(analysis, "Open block (or click one on the map)")
            with st.popover("Size and filter", icon=":material/filter_list:"):
                sizes, chosen = _size_choice(analysis), _filter_choice(analysis)
        with left:
            colour_by = colour_choice(fit.pooled, analysis.view, "Block", _explaining(analysis))
            figure = analysis.memo(
                ("map", colour_by, name),
                lambda: plots.block_map(
                    fit.pooled, fit.blocks, colour_by, height=MAP_HEIGHT, wave=wave
                ),
            )
            clickable_map(figure, "map", analysis.view, "block")
            st.caption("Each disc is a block, and the open one is ringed. Drag to zoom in.")
        with right:
            only = chosen.nodes if chosen else None
            if chosen:
                _show_filter(analysis, chosen)
            if chosen and not chosen.nodes[fit.blocks.labels == block].any():
                st.info("No node of this block passes the filter.")
            else:
                show_block(
                    analysis, block, colour_by=colour_by, size_by=sizes, only=only, wave=wave
                )


def _explaining(analysis: Analysis) -> str | None:
    """Returns the attribute that explains the groups, unless the blocks are meant to match it."""
    blocks = analysis.fit.blocks
    first = next(iter(blocks.explained_by), None)
    return None if blocks.k > 1 and first == analysis.card.truth else first


class Filter(NamedTuple):
    """The values of an attribute that the visitor wants to see, and the nodes that have them."""

    attribute: str
    values: list[Any]
    nodes: np.ndarray


def _show_filter(analysis: Analysis, chosen: Filter) -> None:
    """The filter is set in a menu that closes, so the page must say that it is on."""
    values = ", ".join(map(plain, chosen.values))
    with st.container(horizontal=True, vertical_alignment="center", key="active-filter"):
        st.markdown(f":material/filter_list: Showing only **{plain(chosen.attribute)}**: {values}")
        clear = partial(analysis.view.values.update, {f"filter of {chosen.attribute}": []})
        st.button("Show all", type="tertiary", icon=":material/close:", on_click=clear)


def _size_choice(analysis: Analysis) -> np.ndarray:
    binding = kept(analysis.view, "size by", "degree", list(SIZES))
    measure, fit = st.radio("Size nodes by", format_func=SIZES.__getitem__, **binding), analysis.fit
    return analysis.memo(measure, lambda: node_measure(fit.pooled, fit.blocks.labels, measure))


def _filter_choice(analysis: Analysis) -> Filter | None:
    net = analysis.fit.pooled

    def can_filter(values: pd.Series) -> bool:
        return single_values(values) is values and 2 <= values.nunique() <= MOST_FILTER_LEVELS

    attributes = analysis.memo(
        "filters", lambda: [n for n, v in net.nodes.items() if can_filter(v)]
    )
    if not attributes:
        return None
    attribute = st.selectbox(
        "Filter by", **kept(analysis.view, "filter", attributes[0], attributes)
    )
    values = analysis.memo(("levels", attribute), lambda: levels_of(net, attribute))
    binding = kept(analysis.view, f"filter of {attribute}", [])
    wanted = st.multiselect("Show only", list(values.categories), placeholder="All", **binding)
    return Filter(attribute, wanted, np.asarray(values.isin(wanted))) if wanted else None


def matrix(analysis: Analysis) -> None:
    fit = analysis.fit
    st.markdown(
        "Each row and column is a node, sorted by block, and each mark is a tie. "
        "Clear blocks show as dense patches along the diagonal."
    )
    chart(analysis.memo("matrix", lambda: plots.adjacency(fit.pooled, fit.blocks)), "matrix")


def over_time(workspace: Workspace, analysis: Analysis) -> None:
    """Shows whether one set of blocks can serve all the waves."""
    fit, job = analysis.fit, extension_job(analysis, "blocks by wave")
    assert isinstance(fit, WaveFit)
    st.markdown(
        "The model uses one set of blocks for all waves. Here each wave is searched by itself. "
        "Broad ribbons of one colour mean that its groups last."
    )
    if fit.wave_blocks is None and job not in workspace.jobs:
        title = "Finding the blocks of each wave"
        start_extension(workspace, analysis, "blocks by wave", title, fit.blocks_by_wave)
    if not show_job(workspace, job) and fit.wave_blocks is not None:
        chart(analysis.memo("flows", lambda: plots.block_flows(fit)), "flows")
        csv_download(fit.wave_blocks, "blocks-by-wave")


def levels(workspace: Workspace, analysis: Analysis) -> None:
    """The coarser and finer partitions that Step 1 met."""
    fit = analysis.fit
    st.markdown("Groups nest: classes lie in years, and cliques in classes. Slide to see others.")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        binding = kept(analysis.view, "level", fit.blocks.k, fit.blocks.levels)
        k = st.select_slider("Number of blocks", width=480, **binding)
        refit = st.button("Fit with these blocks", type="primary", disabled=k == fit.blocks.k)
    if refit:
        start_refit(workspace, analysis, {LEVEL: k})
        st.rerun()
    blocks = fit.blocks.at_level(k)
    densities = analysis.memo(("level", k), lambda: observed_densities(fit.pooled, blocks.labels))
    st.caption(plain(overview(densities)) + " Colours are the blocks of this fit.")
    for note in of_kind(blocks.notes, "unsupported"):
        st.warning(plain(note))

    def draw() -> Any:
        present = by_block(fit.blocks, "In this fit")
        figure = plots.block_map(fit.pooled, blocks, present, height=MAP_HEIGHT - 60)
        return figure.update_layout(showlegend=False)

    chart(analysis.memo(("level map", k), draw), "level")


def how_found(analysis: Analysis) -> None:
    net, blocks = analysis.fit.pooled, analysis.fit.blocks
    if blocks.method == "known":
        st.markdown("These blocks were given, not estimated.")
    if not blocks.converged:
        st.warning("The search for blocks stopped before it settled.", icon=":material/warning:")
    notes(blocks.notes)
    if blocks.rivals is not None and len(blocks.rivals) and blocks.k > 1:
        _unsettled(analysis)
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


def _unsettled(analysis: Analysis) -> None:
    """Shows the nodes whose company differs in the partitions that do about as well."""
    net, blocks = analysis.fit.pooled, analysis.fit.blocks
    assert blocks.rivals is not None
    moves = analysis.memo("overlaps", lambda: rival_overlaps(blocks)) < SETTLED_OVERLAP
    loose = np.flatnonzero(np.bincount(blocks.labels, moves) > blocks.sizes / 2)
    names = [plain(block_names(blocks)[block]) for block in loose[:MOST_BLOCKS_NAMED]]
    more = f" and {len(loose) - len(names):,} more" * (len(loose) > len(names))
    st.subheader("Where the blocks are unsettled", anchor=False)
    st.markdown(
        f"Against {counted(len(blocks.rivals), 'other partition')} with about the same support, "
        f"**{moves.sum():,} of the {counted(net.n_nodes, 'node')}** change much of their company."
        + f" That is most of block{'s' * (len(loose) > 1)} {', '.join(names)}{more}."
        * bool(names)
    )
    states = pd.Series(pd.Categorical.from_codes(moves.astype(int), STATES, True), name="Node")
    figure = analysis.memo(
        "unsettled", lambda: plots.block_map(net, blocks, states, height=MAP_HEIGHT - 100)
    )
    chart(figure, "unsettled")


def rival_overlaps(blocks: Blocks) -> np.ndarray:
    """Returns, for each node, how far its block is the same in the rival partitions.

    This is Jaccard's index |A ∩ B| / |A ∪ B| of its block A and its block B in a rival, averaged
    over the rivals.
    """
    assert blocks.rivals is not None
    overlaps = []
    for rival in blocks.rivals:
        cells = blocks.labels.astype(np.int64) * len(rival) + rival
        _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
        either = blocks.sizes[blocks.labels] + np.bincount(rival)[rival] - counts[cell]
        overlaps.append(counts[cell] / either)
    return np.mean(overlaps, axis=0)
