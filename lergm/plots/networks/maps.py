"""Pictures of a network: the map of its blocks, and node-and-tie drawings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lergm.analysis.profiles.names import block_label, block_names, node_names
from lergm.analysis.result import Fit, WaveFit
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.network.modes import plurals
from lergm.plots.colouring import Colouring, as_blocks, colouring
from lergm.plots.networks.backdrop import Backdrop
from lergm.plots.networks.layout import (
    MOST_BLOCKS_CLUSTERED,
    Discs,
    map_layout,
    place_discs,
    place_nodes,
)
from lergm.plots.networks.selection import best_connected, per_node, some_of, with_ties_of
from lergm.plots.style import (
    BLUE,
    GREY,
    OBSERVED,
    PALETTE,
    add_note,
    figure,
    flag_unconverged,
    nothing_to_show,
    panels,
    plain,
)

MOST_NODES_HOVERED = 2_000
MOST_NODES_DRAWN = 30_000
MOST_BLOCKS_DRAWN = 5_000
MOST_TIES_WITHIN = 40_000
MOST_TIES_BETWEEN = 3_000
_HANDLES = "Blocks"
_SYMBOLS = ("circle", "x", "triangle-up", "square", "diamond")


def block_map(
    net: Network,
    blocks: Any,
    colour_by: Any = None,
    *,
    discs_only: bool = False,
    height: int = 600,
    noun: str = "Block",
    wave: Network | None = None,
) -> go.Figure:
    """Every block as a disc that holds its nodes and ties. A very large network is summarised.

    `blocks` and `colour_by` may each be an attribute's name or one value per node. `discs_only`
    leaves out nodes and ties, and `noun` is what tooltips call a block. Each point's
    `customdata[0]` is the label of its block. With a `wave`, such as `net.select(2)`, its ties are
    drawn in the layout of `net`.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> figure = lergm.plots.block_map(net, "club")
    """
    blocks = as_blocks(net, blocks)
    colours = colouring(net, colour_by, blocks)
    fig = figure(height=height)
    ends = blocks.labels[net.edges]
    shown = np.sort(np.argsort(-blocks.sizes, kind="stable")[:MOST_BLOCKS_DRAWN])
    disc_colours = np.array(colours.colours)[_commonest(colours.classes, blocks.labels)]
    too_large = net.n_nodes > MOST_NODES_DRAWN or blocks.k > MOST_BLOCKS_DRAWN
    summarised = too_large or discs_only
    if summarised:
        discs = place_discs(blocks.sizes[shown], ends if len(shown) == blocks.k else ends[:0])
    else:
        discs, places = map_layout(net, blocks)
    net = with_ties_of(net, wave)
    ends = blocks.labels[net.edges]
    inside = ends[:, 0] == ends[:, 1]
    corners = np.vstack([discs.centres + sign * discs.radii[:, None] for sign in (-1, 1)])
    backdrop = Backdrop(corners, margin=0.03 * np.ptp(corners, axis=0).min())
    opacity = np.full(len(shown), 0.85 if too_large else 0.3 if discs_only else 0.15)
    if colour_by is not None and blocks.k > MOST_BLOCKS_CLUSTERED:
        # Among hundreds of pale discs, the few of a rare colour would be overlooked.
        rare = pd.Series(disc_colours).groupby(disc_colours).transform("size") < blocks.k / 25
        opacity[rare.to_numpy()[shown]] = 1 if summarised else 0.6
    backdrop.discs(*discs, disc_colours[shown], opacity)
    if too_large:
        which = "" if len(shown) == blocks.k else f" The {len(shown):,} largest are shown."
        add_note(
            fig,
            f"Summary: {net.n_nodes:,} nodes are too many to draw, so each of the "
            f"{counted(blocks.k, 'block')} is one disc, sized by its nodes.{which}",
        )
    elif not discs_only:
        between = some_of(net.edges[~inside], MOST_TIES_BETWEEN)
        within = some_of(net.edges[inside], MOST_TIES_WITHIN)
        backdrop.ties(places[between], min(0.5, 5 / np.sqrt(len(between) + 1)), width=0.8)
        crowding = max(1, len(within) / net.n_nodes / 3) * (1 + net.n_nodes / 10_000)
        backdrop.ties(places[within], 0.6 / crowding, width=1 if net.n_nodes < 500 else 0.6)
        if (drawn := len(between) + len(within)) < net.n_edges:
            add_note(fig, f"A sample of {drawn:,} of the {net.n_edges:,} ties is drawn.")
    if not summarised and net.n_nodes <= MOST_NODES_HOVERED:
        size = _node_size(net.n_nodes, height)
        _add_nodes(fig, _tooltips(net), places, colours, blocks, size, _shapes(net))
    elif not summarised:
        backdrop.dots(places, 0.42, np.array(colours.colours)[colours.classes])
    _add_handles(fig, blocks, shown, discs, ends, None if colour_by is None else colours, noun)
    if colour_by is not None:
        _add_legend(fig, colours)
    if not summarised and net.n_nodes <= MOST_NODES_HOVERED:
        _explain_shapes(fig, net)
    backdrop.put_behind(fig)
    return fig.update_layout(hoverdistance=100, dragmode="zoom")


def ring_style(fig: go.Figure, label: int) -> str:
    """CSS that rings a block of a `block_map`. Changing the figure would redraw and unzoom it."""
    trace = [each.name for each in fig.data].index(_HANDLES)
    labels = [block for (block,) in fig.data[trace].customdata]
    if label not in labels or len(labels) == 1:
        return ""
    ring = f".scatter:nth-child({trace + 1}) .point:nth-child({labels.index(label) + 1})"
    if fig.layout.shapes:
        ring = f".shapelayer path[data-index='{label}']"
    look = (f"stroke: {OBSERVED}", "stroke-width: 2.5px", "stroke-opacity: 1", "opacity: 1")
    return f"{ring} {{ {' '.join(f'{rule} !important;' for rule in look)} }}"


def network(
    net: Network,
    colour_by: Any = None,
    *,
    height: int = 480,
    only: Any = None,
    wave: Network | None = None,
) -> go.Figure:
    """Draws a network with tied nodes near each other, or a well-connected part of a large one.

    With `only`, a Boolean for each node, the others are left out. Colours, and the counts of ties
    in the tooltips, are still those of the whole network. `wave` is as in `block_map`.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> figure = lergm.plots.network(net, colour_by="club")
    """
    keep = np.ones(net.n_nodes, bool) if only is None else per_node(net, only, bool).copy()
    if not keep.any():
        return nothing_to_show("The network has no nodes.")
    fig = figure(height=height)
    colours = colouring(net, colour_by, Blocks(np.zeros(net.n_nodes, int)))
    wanted, wanted_nodes = net if only is None else net.subnetwork(keep), keep.copy()
    keep[np.flatnonzero(keep)] = best_connected(wanted, MOST_NODES_HOVERED)
    part = net.subnetwork(keep)
    places = place_nodes(part.edges, np.zeros(part.n_nodes, int)) * [1.25, 1]
    if wave is not None:
        net = with_ties_of(net, wave)
        wanted, part = net.subnetwork(wanted_nodes), net.subnetwork(keep)
    if only is None:
        colours, symbols = colours._replace(classes=colours.classes[keep]), None
    else:
        # Of many classes a part has few, which their shapes tell apart if they share a colour.
        colours = colours.among(keep)
        repeats = pd.Series(colours.colours).groupby(list(colours.colours)).cumcount()
        symbols = [_SYMBOLS[repeat % len(_SYMBOLS)] for repeat in repeats]
    size = _node_size(part.n_nodes, height)
    symbols = symbols if net.modes is None else None
    shapes = np.array(symbols)[colours.classes] if symbols else _shapes(part)
    _add_nodes(fig, _tooltips(net, keep), places, colours, None, size, shapes)
    _explain_shapes(fig, net)
    drawn = _add_ties(fig, part, places)
    if colour_by is not None:
        _add_legend(fig, colours, symbols)
    if part.n_nodes < wanted.n_nodes or drawn < wanted.n_edges:
        add_note(
            fig,
            f"Part of the network: {part.n_nodes:,} of {wanted.n_nodes:,} nodes, around the best "
            f"connected, and {drawn:,} of {wanted.n_edges:,} ties.",
        )
    return fig


def block_comparison(fit: Fit, block: int | str, simulated_network: Network) -> go.Figure:
    """One block as observed (red), beside the same block in a network from `fit.simulate()`.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges", blocks="club", seed=1)
    >>> figure = lergm.plots.block_comparison(fit, "Officer", fit.simulate(seed=2))
    """
    if simulated_network.n_nodes != fit.network.n_nodes:
        raise LergmError("The simulated network has other nodes. Make it with fit.simulate().")
    members = fit.blocks.labels == block_label(fit.blocks, block)
    wholes = (fit.network, replace(simulated_network, nodes=fit.network.nodes))
    if isinstance(fit, WaveFit):
        wholes = (with_ties_of(fit.pooled, fit.panel.waves[-1]), wholes[1])
    names = (
        ("Last wave", "Simulated next wave") if fit.settings.waves else ("Observed", "Simulated")
    )
    versions = [net.subnetwork(members) for net in wholes]
    titles = [
        f"{title}: {counted(net.n_edges, 'tie')}"
        for title, net in zip(names, versions, strict=True)
    ]
    fig, cells = panels(titles, columns=2, panel_height=380)
    complete = True
    for whole, net, colour, cell in zip(wholes, versions, (OBSERVED, BLUE), cells, strict=True):
        keep = members.copy()
        keep[members] = best_connected(net, MOST_NODES_HOVERED)
        part = whole.subnetwork(keep)
        one_class = np.zeros(part.n_nodes, int)
        places = place_nodes(part.edges, one_class)
        colours = Colouring("", one_class, [""], [colour])
        size = _node_size(part.n_nodes, 380)
        _add_nodes(fig, _tooltips(whole, keep), places, colours, None, size, _shapes(part), **cell)
        complete &= (
            _add_ties(fig, part, places, **cell) == net.n_edges and part.n_nodes == net.n_nodes
        )
    if not complete:
        add_note(fig, "The block is large, so only a well-connected part of each is drawn.")
    return flag_unconverged(fig, fit.converged)


def _shapes(net: Network) -> np.ndarray | None:
    return None if net.modes is None else np.where(net.modes == 1, "circle", "square")


def _explain_shapes(fig: go.Figure, net: Network) -> None:
    if net.modes is not None:
        add_note(fig, plain("● {}, ■ {}".format(*plurals(net.mode_names).values())))


def _node_size(n_nodes: int, height: int) -> float:
    return float(np.clip(height / 4.4 / np.sqrt(n_nodes), 4, 14))


def _commonest(classes: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The class that most nodes of each block have."""
    counts = pd.DataFrame({"block": labels, "class": classes}).value_counts().reset_index()
    return counts.drop_duplicates("block").sort_values("block")["class"].to_numpy()


def _tooltips(net: Network, keep: np.ndarray | None = None) -> list[str]:
    """Returns the name and the number of ties of each node, or of each that is kept."""
    keep = np.ones(net.n_nodes, bool) if keep is None else keep
    degrees, drawn = (
        np.bincount(ties.ravel(), minlength=net.n_nodes)[keep].tolist()
        for ties in (net.edges, net.edges[keep[net.edges].all(axis=1)])
    )
    return [
        f"<b>{plain(name)}</b><br>{counted(degree, 'tie')}"
        + f", {here:,} in this picture" * (here < degree)
        for name, degree, here in zip(node_names(net.nodes[keep]), degrees, drawn, strict=True)
    ]


def _add_nodes(
    fig: go.Figure,
    texts: list[str],
    places: np.ndarray,
    colours: Colouring,
    blocks: Blocks | None,
    size: float,
    shapes: np.ndarray | None,
    **panel: Any,
) -> None:
    details = [] if len(colours.names) == 1 else [(colours.title, colours.names, colours.classes)]
    if blocks is not None and colours.classes is not blocks.labels:
        details.append(("Block", block_names(blocks), blocks.labels))
    for title, names, classes in details:
        texts = [
            f"{text}<br>{plain(title)}: {plain(names[index])}"
            for text, index in zip(texts, classes, strict=True)
        ]
    # One trace per colour, since plotly checks a list of colours slowly.
    node_colours = np.array(colours.colours)[colours.classes]
    for colour in np.unique(node_colours):
        chosen = np.flatnonzero(node_colours == colour)
        symbol = None if shapes is None else shapes[chosen].tolist()
        fig.add_scatter(
            x=places[chosen, 0],
            y=places[chosen, 1],
            mode="markers",
            marker={"color": colour, "size": size, "symbol": symbol, "line": {"width": 0}},
            unselected={"marker": {"opacity": 1}},
            hovertext=[texts[node] for node in chosen],
            hoverinfo="text",
            customdata=None if blocks is None else blocks.labels[chosen, None].tolist(),
            showlegend=False,
            **panel,
        )


def _add_ties(fig: go.Figure, net: Network, places: np.ndarray, **panel: Any) -> int:
    """Draw the ties of a node-and-tie drawing, and say how many."""
    ties = some_of(net.edges, 2 * MOST_TIES_BETWEEN)
    backdrop = Backdrop(places, margin=0.08)
    backdrop.ties(places[ties], min(0.6, 12 / np.sqrt(len(ties) + 1)), width=1)
    backdrop.put_behind(fig, **panel)
    return len(ties)


def _add_handles(
    fig: go.Figure,
    blocks: Blocks,
    shown: np.ndarray,
    discs: Discs,
    ends: np.ndarray,
    colours: Colouring | None,
    noun: str,
) -> None:
    """An invisible point per block to hover over and click, and names if there is room."""
    inside = ends[:, 0] == ends[:, 1]
    within = np.bincount(ends[inside, 0], minlength=blocks.k).tolist()
    leaving = np.bincount(ends[~inside].ravel(), minlength=blocks.k).tolist()
    names, sizes = block_names(blocks), blocks.sizes.tolist()
    texts = [
        f"<b>{plain(noun)} {plain(names[block])}</b><br>{counted(sizes[block], 'node')}<br>"
        f"{counted(within[block], 'tie')} inside, {leaving[block]:,} leaving"
        for block in shown
    ]
    if colours is not None:
        commonest = _commonest(colours.classes, blocks.labels)
        mixed = set(blocks.labels[colours.classes != commonest[blocks.labels]].tolist())
        texts = [
            f"{text}<br>{plain(colours.title)}: {'most often ' * (block in mixed)}"
            f"{plain(colours.names[commonest[block]])}"
            for text, block in zip(texts, shown.tolist(), strict=True)
        ]
    x, y = discs.centres.T
    few = blocks.k <= MOST_BLOCKS_CLUSTERED
    # About as wide as one of many discs: where points overlap, a click may miss the nearest.
    size = 8 if few else min(320 / np.sqrt(len(shown)), 18)
    fig.add_scatter(
        x=x,
        y=y,
        name=_HANDLES,
        mode="markers",
        marker={"color": "rgba(0,0,0,0)", "size": size},
        hovertext=texts,
        hoverinfo="text",
        hoverlabel={"bgcolor": "#3B4149", "font": {"color": "white"}},
        customdata=shown[:, None].tolist(),
        showlegend=False,
    )
    if few and blocks.k > 1:
        # Unseen outlines for `ring_style`. Many would be slow, so then the points stand in.
        fig.layout.shapes = [
            {"type": "circle", "line_width": 0, "x0": x0, "x1": x1, "y0": y0, "y1": y1}
            for x0, y0, x1, y1 in np.tile(discs.centres, 2) + np.outer(discs.radii, [-1, -1, 1, 1])
        ]
        fig.add_scatter(
            x=x,
            y=y + discs.radii,
            mode="text",
            text=[plain(name, limit=18) for name in names],
            textposition="top center",
            cliponaxis=False,
            hoverinfo="skip",
            customdata=shown[:, None].tolist(),
            unselected={"textfont": {"color": GREY}},
            showlegend=False,
        )


def _add_legend(fig: go.Figure, colours: Colouring, symbols: Sequence[str] | None = None) -> None:
    looks = list(zip(colours.colours, symbols or _SYMBOLS[:1] * len(colours.colours), strict=True))
    # A legend only helps while it is short, and no two classes look the same.
    if len(set(looks)) < len(looks) or len(looks) > len(PALETTE) + 1:
        return
    for name, (colour, symbol) in zip(colours.names, looks, strict=True):
        marker = {"color": colour, "size": 11, "symbol": symbol}
        fig.add_scatter(x=[None], y=[None], mode="markers", marker=marker, name=plain(name, 30))
    fig.update_layout(
        showlegend=True,
        legend={
            "title": {"text": plain(colours.title, 30), "side": "left"},
            "itemclick": False,
            "itemdoubleclick": False,
            "y": 0,
            "yanchor": "top",
        },
    )
