"""A first look at the open network."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lergm import plots
from lergm.analysis.profiles.makeup import single_values
from lergm.errors import counted
from lergm.exports.printed import changes_table
from lergm.network import Network
from lergm.network.description import describe
from lergm.network.modes import missing_values, plurals
from lergm.network.panel import Panel
from lergm.plots.networks.maps import MOST_NODES_DRAWN, MOST_NODES_HOVERED
from lergm.ui.data.editing import edit_data
from lergm.ui.data.intake import Intake
from lergm.ui.data.readings import ask_about, offer_roles, overrides
from lergm.ui.results.printed_tables import show_table
from lergm.ui.shell.navigation import next_step
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import (
    chart,
    colour_choice,
    csv_download,
    lazy_tabs,
    metrics,
    notes,
    table,
    wave_choice,
)
from lergm.ui.shell.workspace import Dataset

PREVIEW_ROWS = 1_000
FIGURE_HELP = {
    "Components": "Parts of the network with no tie between them.",
    "Mean degree": "The average number of ties of a node.",
    "Clustering": "How often a tie closes a triangle, or with two modes a four-cycle, from 0 to 1.",
    "Unobserved pairs": "Nobody knows whether they are tied, so the fit leaves them out.",
    "Impossible pairs": "They cannot be tied, so the fit leaves them out.",
    "Returned": "The share of ties that are matched by a tie the other way.",
}


def overview(intake: Intake, dataset: Dataset) -> None:
    net = dataset.network
    heading = st.container(horizontal=True, vertical_alignment="center")
    undecided = ask_about(intake)
    with heading:
        st.header(plain(dataset.name), anchor=False, width="stretch")
        if not undecided:
            next_step("Model", "Choose a model", primary=True)
    _notices(intake, dataset)
    _figures(dataset)
    offer_roles(intake, dataset.reading)
    reading, preview = st.columns([2, 3], gap="medium")
    with reading, st.container(border=True):
        st.markdown("**How it was read**" if dataset.recipe.source_name else "**About these data**")
        notes(net.notes or ["Nothing was changed or guessed."])
        overrides(intake, dataset.reading)
    views: dict[str, Callable[[Dataset], None]]
    views = {"Picture": _picture, "Ties": _ties, "Nodes": _nodes, "Degrees": _degrees}
    if len(net.waves) > 1:
        views = {"Change": _change} | views
    views["Edit"] = partial(edit_data, intake)
    if net.n_nodes > MOST_NODES_HOVERED:
        # The picture would be of a part only, and slow to draw.
        views = {"Degrees": _degrees} | views
    with preview:
        name, tab = lazy_tabs(list(views), "data views")
    with tab:
        views[name](dataset)


def _notices(intake: Intake, dataset: Dataset) -> None:
    """Says what the latest change did, beyond what the visitor asked for."""
    if guess := intake.guess:
        with st.container(horizontal=True, vertical_alignment="center", key="guess"):
            st.info(plain(guess.text))
            st.button(
                guess.objection, on_click=intake.waiting.append, args=[intake.object_to_guess]
            )
    for notice in dataset.notices:
        st.info(plain(notice))
    for place, reason in dataset.reading.skipped.items():
        st.warning(
            plain(f"{dataset.recipe.edits[place]}. {reason} It is kept until it applies again."),
            title="One of your edits does not apply to these data",
        )


def _figures(dataset: Dataset) -> None:
    facts = dataset.memo("description", lambda: describe(dataset.network))
    figures = {
        "Nodes": f"{facts.n_nodes:,}",
        "Directed ties" if facts.directed else "Ties": f"{facts.n_edges:,}",
        "Components": f"{facts.components:,}",
        "Mean degree": f"{facts.mean_degree:.1f}",
        "Clustering": f"{facts.clustering:.2f}",
    }
    if (net := dataset.network).modes is not None:
        del figures["Nodes"]
        names = plurals(net.mode_names).items()
        figures = {plain(n.capitalize()): f"{(net.modes == m).sum():,}" for m, n in names} | figures
    if facts.reciprocity is not None:
        figures["Returned"] = f"{facts.reciprocity:.0%}"
    if unobserved := dataset.network.n_unobserved:
        figures["Unobserved pairs"] = f"{unobserved:,}"
    if zeros := dataset.network.impossible:
        figures["Impossible pairs"] = f"{zeros.count:,}"
    metrics(figures, FIGURE_HELP)
    triangles = f"{counted(facts.triangles, 'triangle')} · " * (net.modes is None)
    st.caption(
        f"Density {facts.density:.2g} · {triangles}"
        f"largest component {counted(facts.largest_component, 'node')} · "
        f"{counted(facts.isolates, 'node')} without ties · "
        f"median degree {facts.median_degree:g}, highest {facts.max_degree:,}"
    )
    if facts.n_nodes > MOST_NODES_DRAWN:
        st.info(
            "This network is too large to draw in full, so pictures show summaries or parts and "
            "say so. Every number uses the whole network."
        )


def _picture(dataset: Dataset) -> None:
    net = dataset.network
    colour_by = colour_choice(net, dataset.model, "Nothing") if len(net.nodes.columns) else None
    name = wave_choice(net, dataset.model, net.waves)

    def draw() -> Any:
        if len(net.waves) < 2:
            return plots.network(net, colour_by)
        pooled = replace(Panel(net, net.waves).pooled, nodes=net.nodes, modes=net.modes)
        return plots.network(pooled, colour_by, wave=None if name is None else net.select(name))

    chart(dataset.memo(("picture", colour_by, name), draw), "picture")


def _change(dataset: Dataset) -> None:
    net = dataset.network
    chart(dataset.memo("tie changes", lambda: plots.tie_changes(net)), "tie changes")
    changes = dataset.memo("changes", lambda: Panel(net, net.waves).changes)
    show_table(changes_table(changes), "changes")


def _tie_table(net: Network, rows: int | None = None) -> pd.DataFrame:
    ids, edges = net.nodes.index, net.edges[:rows]
    return pd.DataFrame({"from": ids[edges[:, 0]], "to": ids[edges[:, 1]]})


def _ties(dataset: Dataset) -> None:
    net = dataset.network
    _preview(_tie_table(net, PREVIEW_ROWS), net.n_edges)
    csv_download(lambda: _tie_table(dataset.network), "ties")
    for name, listed in net.pair_values.items():
        kind = "Relation" if name in net.relations else "Pair covariate"
        st.caption(f"{kind} {plain(name)}: {counted(len(listed.values), 'pair')} listed.")


def _nodes(dataset: Dataset) -> None:
    nodes = dataset.network.nodes
    _preview(nodes.head(PREVIEW_ROWS).reset_index(allow_duplicates=True), len(nodes))
    csv_download(lambda: dataset.network.nodes, "nodes")
    if len(nodes.columns):
        table(dataset.memo("attributes", lambda: _attribute_table(dataset.network)), "attributes")


def _attribute_table(net: Network) -> pd.DataFrame:
    nodes, numeric = net.nodes, pd.api.types.is_numeric_dtype
    missing = [missing_values(values, net.modes).sum() for _, values in nodes.items()]
    kinds = ["numbers" if numeric(dtype) else "text" for dtype in nodes.dtypes]
    distinct = nodes.apply(single_values).nunique()
    columns = {"holds": kinds, "distinct values": distinct, "missing": missing}
    return pd.DataFrame(columns).rename_axis("attribute")


def _preview(frame: pd.DataFrame, total: int) -> None:
    st.dataframe(frame, hide_index=True, placeholder="–")
    if total > len(frame):
        st.caption(f"The first {len(frame):,} of {total:,} rows. The download has them all.")


def _degrees(dataset: Dataset) -> None:
    chart(dataset.memo("degrees", lambda: plots.degrees(dataset.network)), "degrees")
