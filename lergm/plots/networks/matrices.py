"""Node-by-node matrices, sorted by block."""

from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from lergm.analysis.profiles.names import block_names, node_names
from lergm.analysis.result import Fit
from lergm.blocks.result import Blocks
from lergm.network import Network
from lergm.plots.colouring import as_blocks, block_colours
from lergm.plots.style import BLUE, GREY, add_note, faded, figure, nothing_to_show, plain

MOST_CELLS = 400
_MOST_BLOCKS_OUTLINED, _MOST_BLOCKS_SHADED = 60, 40


def adjacency(net: Network, blocks: Any) -> go.Figure:
    """The adjacency matrix, largest block first. Beyond 400 nodes, a cell counts several ties.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> figure = lergm.plots.adjacency(net, "club")
    """
    blocks = as_blocks(net, blocks)
    order = _by_block(net, blocks)
    per_cell = -(-net.n_nodes // MOST_CELLS)
    cells = -(-net.n_nodes // per_cell)
    rows, columns = (np.argsort(order)[net.edges] // per_cell).T
    counts = np.bincount(rows * cells + columns, minlength=cells**2).reshape(cells, cells)
    if not net.directed:
        counts = counts + counts.T - np.diag(counts.diagonal())
    most = max(int(counts.max()), 1)
    sides = ("Receivers", "Senders") if net.directed else ("Nodes", "Nodes")
    # A lone tie must show on an empty ground, but a crowded ground must not hide the blocks.
    lone = 1 if most == 1 else 0.35 if (counts > 0).mean() < 0.2 else 0.1
    shades = [[0, faded(BLUE, 0)], [0.999 / most, faded(BLUE, lone)]]
    shades += [[0.25, faded(BLUE, 0.6)]] if most > 4 else []
    fig = _matrix(
        net,
        blocks,
        order,
        sides,
        per_cell,
        z=counts.astype(np.min_scalar_type(most)),
        zmax=most,
        colorscale=[*shades, [1, BLUE]],
        showscale=per_cell > 1,
        colorbar={"title": {"text": "Ties"}},
        hovertemplate="%{y} and %{x}<br>Ties: %{z}<extra></extra>",
    )
    if per_cell > 1:
        add_note(fig, f"Summary: each cell counts the ties of {per_cell:,} by {per_cell:,} nodes.")
    return fig


def block_densities(fit: Fit) -> go.Figure:
    """The share of pairs that are tied, inside and between the 40 largest blocks.

    >>> import lergm
    >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
    >>> figure = lergm.plots.block_densities(fit)
    """
    blocks, directed = fit.blocks, fit.network.directed
    shown = np.argsort(-blocks.sizes, kind="stable")[:_MOST_BLOCKS_SHADED]
    place = np.full(blocks.k, -1)
    place[shown] = np.arange(len(shown))
    table, shares = fit.block_densities(), np.zeros((len(shown),) * 2)
    table = table[(place[table.block] >= 0) & (place[table.other] >= 0)]
    shares[place[table.block], place[table.other]] = table.density
    if not directed:
        shares[place[table.other], place[table.block]] = table.density
    names, positions = [plain(block_names(blocks)[b], 16) for b in shown], np.arange(len(shown))
    fig = figure(*(("To block", "From block") if directed else ("Block", "Block")), height=520)
    fig.add_heatmap(
        z=shares,
        zmin=0,
        text=[[f"{row} and {column}" for column in names] for row in names],
        colorscale=[[0, faded(BLUE, 0)], [0.05, faded(BLUE, 0.2)], [1, BLUE]],
        colorbar={"title": {"text": "Tied"}, "tickformat": ".0%", "thickness": 12, "len": 0.6},
        texttemplate="%{z:.1%}" if len(shown) <= 10 else None,
        hovertemplate="%{text}: %{z:.2%} of pairs<extra></extra>",
    )
    axis = {"tickvals": positions, "ticktext": names, "showgrid": False, "constrain": "domain"}
    fig.update_xaxes(**axis).update_yaxes(autorange="reversed", scaleanchor="x", **axis)
    if blocks.k > len(shown):
        add_note(fig, f"The {len(shown)} largest of {blocks.k:,} blocks.")
    return fig


def co_membership(net: Network, blocks: Blocks) -> go.Figure:
    """The posterior probability that two nodes share a block, from `method="bayes"`.

    >>> import lergm
    >>> net = lergm.simulate([6, 6], "edges", within=[1], between=-3, seed=1)
    >>> blocks = lergm.find_blocks(net, k=2, method="bayes", terms="edges", seed=1)
    >>> figure = lergm.plots.co_membership(net, blocks)
    """
    if blocks.co_membership is None:
        return nothing_to_show("Only the Bayesian method gives co-membership probabilities.")
    order = _by_block(net, as_blocks(net, blocks))
    return _matrix(
        net,
        blocks,
        order,
        ("Nodes", "Nodes"),
        per_cell=1,
        z=blocks.co_membership[np.ix_(order, order)],
        zmax=1,
        colorscale=[[0, faded(BLUE, 0)], [1, BLUE]],
        colorbar={"title": {"text": "Probability of<br>the same block"}},
        hovertemplate="%{y} and %{x}<br>Same block: %{z:.2f}<extra></extra>",
    )


def _by_block(net: Network, blocks: Blocks) -> np.ndarray:
    """Nodes by falling size of their block, then by falling degree."""
    degrees = np.bincount(net.edges.ravel(), minlength=net.n_nodes)
    return np.lexsort((-degrees, blocks.labels, -blocks.sizes[blocks.labels]))


def _matrix(
    net: Network,
    blocks: Blocks,
    order: np.ndarray,
    sides: tuple[str, str],
    per_cell: int,
    **heatmap: Any,
) -> go.Figure:
    """A square heat map with the blocks outlined along its diagonal."""
    x_title, y_title = (f"{side}, sorted by block" for side in sides)
    fig = figure(x_title, y_title, height=560)
    if per_cell == 1:
        # The position keeps apart names that are equal once shortened.
        nodes = node_names(net.nodes).iloc[order]
        cells = [f"{plain(name, 40)} ({at + 1})" for at, name in enumerate(nodes)]
    else:
        firsts = range(0, net.n_nodes, per_cell)
        cells = [f"nodes {at + 1:,}–{min(at + per_cell, net.n_nodes):,}" for at in firsts]
    fig.add_heatmap(x=cells, y=cells, zmin=0, **heatmap)
    fig.update_traces(colorbar={"thickness": 12, "len": 0.6, "outlinewidth": 0})
    axis: dict[str, Any] = {"showticklabels": False, "ticks": ""}
    if blocks.k <= _MOST_BLOCKS_OUTLINED:
        in_order = np.argsort(-blocks.sizes, kind="stable")
        bounds = np.concatenate([[0], np.cumsum(blocks.sizes[in_order])]) / per_cell - 0.5
        colours = block_colours(blocks)
        fig.layout.shapes = [
            {"type": "rect", "x0": low, "x1": high, "y0": low, "y1": high}
            | {"line": {"color": colours[block], "width": 2}}
            for block, (low, high) in zip(in_order, pairwise(bounds), strict=True)
        ]
        names, roomy = block_names(blocks), blocks.sizes[in_order] > net.n_nodes / 35
        axis = {
            "tickvals": ((bounds[:-1] + bounds[1:]) / 2)[roomy].tolist(),
            "ticktext": [plain(names[block], 16) for block in in_order[roomy]],
        }
    frame = {"showline": True, "mirror": True, "linecolor": faded(GREY, 0.5), "showgrid": False}
    fig.update_xaxes(type="category", constrain="domain", **frame, **axis)
    fig.update_yaxes(type="category", constrain="domain", **frame, **axis)
    return fig.update_yaxes(autorange="reversed", scaleanchor="x")
