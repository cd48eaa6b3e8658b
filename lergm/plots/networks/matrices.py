"""Node-by-node matrices, sorted by block."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from lergm.analysis.profiles.names import block_names, node_names
from lergm.analysis.result import Fit
from lergm.blocks.result import Blocks
from lergm.network import Network
from lergm.network.modes import plurals
from lergm.plots.colouring import as_blocks, block_colours
from lergm.plots.style import BLUE, GREY, add_note, faded, figure, nothing_to_show, plain

MOST_CELLS = 400
_MOST_BLOCKS_OUTLINED, _MOST_BLOCKS_SHADED = 60, 40


class _Side(NamedTuple):
    """The rows or the columns of a matrix: their nodes in order, in at most so many cells."""

    title: str
    nodes: np.ndarray
    most_cells: int = MOST_CELLS

    @property
    def per_cell(self) -> int:
        return -(-len(self.nodes) // self.most_cells)

    @property
    def starts(self) -> range:
        return range(0, len(self.nodes), self.per_cell)

    def cells(self, net: Network) -> list[str]:
        """Returns the name of each cell."""
        if self.per_cell > 1:
            return [
                f"nodes {at + 1:,}–{min(at + self.per_cell, len(self.nodes)):,}"
                for at in self.starts
            ]
        # The position keeps apart names that are equal once shortened.
        names = node_names(net.nodes).iloc[self.nodes]
        return [f"{plain(name, 40)} ({at + 1})" for at, name in enumerate(names)]


def adjacency(net: Network, blocks: Any) -> go.Figure:
    """The adjacency matrix, largest block first. Beyond 400 nodes, a cell counts several ties.

    With two modes, the first is in the rows and the second in the columns.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> figure = lergm.plots.adjacency(net, "club")
    """
    blocks = as_blocks(net, blocks)
    order = _by_block(net, blocks)
    titles = ("Senders", "Receivers") if net.directed else ("Nodes", "Nodes")
    sides = [_Side(title, order) for title in titles]
    if net.modes is not None:
        names = plurals(net.mode_names).items()
        sides = [_Side(name.capitalize(), order[net.modes[order] == mode]) for mode, name in names]
    rows, columns = sides
    ties = net.adjacency[rows.nodes][:, columns.nodes].tocoo()
    cells = ties.row // rows.per_cell, ties.col // columns.per_cell
    counts = np.zeros([len(side.starts) for side in sides], np.int64)
    np.add.at(counts, cells, 1)
    if not net.directed and net.modes is None:
        np.fill_diagonal(counts, counts.diagonal() // 2)
    most, is_summary = max(int(counts.max()), 1), rows.per_cell * columns.per_cell > 1
    # A lone tie must show on an empty ground, but a crowded ground must not hide the blocks.
    lone = 1 if most == 1 else 0.35 if (counts > 0).mean() < 0.2 else 0.1
    shades = [[0, faded(BLUE, 0)], [0.999 / most, faded(BLUE, lone)]]
    shades += [[0.25, faded(BLUE, 0.6)]] if most > 4 else []
    fig = _matrix(
        net,
        blocks,
        rows,
        columns,
        z=counts.astype(np.min_scalar_type(most)),
        zmax=most,
        colorscale=[*shades, [1, BLUE]],
        showscale=is_summary,
        colorbar={"title": {"text": "Ties"}},
        hovertemplate="%{y} and %{x}<br>Ties: %{z}<extra></extra>",
    )
    if is_summary:
        size = f"{rows.per_cell:,} by {columns.per_cell:,}"
        add_note(fig, f"Summary: each cell counts the ties of {size} nodes.")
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
        *[_Side("Nodes", order, len(order))] * 2,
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


def _matrix(net: Network, blocks: Blocks, rows: _Side, columns: _Side, **heatmap: Any) -> go.Figure:
    """Returns a heat map with the blocks outlined along its diagonal."""
    sides = columns, rows
    x_title, y_title = (f"{plain(side.title)}, sorted by block" for side in sides)
    fig = figure(x_title, y_title, height=560)
    fig.add_heatmap(x=columns.cells(net), y=rows.cells(net), zmin=0, **heatmap)
    fig.update_traces(colorbar={"thickness": 12, "len": 0.6, "outlinewidth": 0})
    axes: list[dict[str, Any]] = [{"showticklabels": False, "ticks": ""}] * 2
    if blocks.k <= _MOST_BLOCKS_OUTLINED:
        in_order = np.argsort(-blocks.sizes, kind="stable")
        colours, names, axes, spans = block_colours(blocks), block_names(blocks), [], []
        for side in sides:
            sizes = np.bincount(blocks.labels[side.nodes], minlength=blocks.k)[in_order]
            bounds, roomy = (
                np.r_[0, np.cumsum(sizes)] / side.per_cell - 0.5,
                sizes > sizes.sum() / 35,
            )
            ticks = [plain(names[block], 16) for block in in_order[roomy]]
            middles = ((bounds[:-1] + bounds[1:]) / 2)[roomy].tolist()
            axes.append({"tickvals": middles, "ticktext": ticks})
            spans.append(pairwise(bounds))
        fig.layout.shapes = [
            {"type": "rect", "x0": x0, "x1": x1, "y0": y0, "y1": y1}
            | {"line": {"color": colours[block], "width": 2}}
            for block, (x0, x1), (y0, y1) in zip(in_order, *spans, strict=True)
        ]
    frame = {"showline": True, "mirror": True, "linecolor": faded(GREY, 0.5), "showgrid": False}
    fig.update_xaxes(type="category", constrain="domain", **frame, **axes[0])
    fig.update_yaxes(type="category", constrain="domain", **frame, **axes[1])
    # Square cells could leave the matrix of two unequal modes as thin as a line.
    return fig.update_yaxes(autorange="reversed", scaleanchor="x" if net.modes is None else None)
