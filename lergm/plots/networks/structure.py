"""Charts of degrees, block sizes and the course of Step 1."""

import numpy as np
import plotly.graph_objects as go

from lergm.blocks.result import Blocks
from lergm.network import Network
from lergm.network.modes import plurals
from lergm.plots.colouring import block_colours, block_names
from lergm.plots.style import (
    BLUE,
    OBSERVED,
    ORANGE,
    add_note,
    figure,
    nothing_to_show,
    plain,
    whole_ticks,
)

_MOST_BARS = 60


def degrees(net: Network) -> go.Figure:
    """How many nodes have each degree, on logarithmic axes if there are hubs.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> figure = lergm.plots.degrees(net)
    """
    ends = {"Degree": net.edges.ravel()}
    if net.directed:
        ends = {"In-degree": net.edges[:, 1], "Out-degree": net.edges[:, 0]}
    counted = {name: np.bincount(nodes, minlength=net.n_nodes) for name, nodes in ends.items()}
    if net.modes is not None:
        names = plurals(net.mode_names).items()
        counted = {plain(f"Degree of {n}"): counted["Degree"][net.modes == m] for m, n in names}
    tallies = {name: np.unique(each, return_counts=True) for name, each in counted.items()}
    highest = max(values.max(initial=0) for values, _ in tallies.values())
    fig = figure("Degree (ties of a node)", "Nodes").update_layout(showlegend=len(tallies) > 1)
    for (name, (values, counts)), colour in zip(tallies.items(), (BLUE, ORANGE), strict=False):
        hover = f"{name} %{{x}}: %{{y:,}} nodes<extra></extra>"
        trace = {"x": values, "y": counts, "name": name, "hovertemplate": hover}
        if highest <= _MOST_BARS:
            fig.add_bar(marker_color=colour, **trace)
        else:
            fig.add_scatter(mode="markers", marker_color=colour, **trace)
            if values[0] == 0:
                add_note(fig, f"Not on these logarithmic axes: {counts[0]:,} of {name.lower()} 0.")
    if highest > _MOST_BARS:
        return fig.update_xaxes(type="log", dtick="D2").update_yaxes(type="log", dtick=1)
    return fig.update_xaxes(**whole_ticks(highest))


def tie_weights(net: Network) -> go.Figure:
    """Draws how many pairs have each weight. Those below the threshold, if any, are grey."""
    weights = net.weights.values[np.isfinite(net.weights.values)] if net.weights else np.ones(0)
    values, counts = np.unique(weights, return_counts=True)
    fig = figure("Weight", "Pairs").update_layout(height=220, showlegend=False)
    # Counts of contacts have a long tail, so the bins then widen with the weight.
    is_skewed = len(values) and values[-1] > 20 * np.median(weights)
    if is_skewed or len(values) > _MOST_BARS:
        bounds = (np.geomspace if is_skewed else np.linspace)(
            values[0], values[-1], _MOST_BARS // 2
        )
        bounds = np.ceil(bounds) if (values % 1 == 0).all() else bounds
        bounds = np.union1d(bounds, np.clip(net.threshold or 0, values[0], values[-1]))
        counts, values = np.histogram(weights, bounds)[0], bounds[:-1]
        bars = {
            "width": np.diff(bounds),
            "offset": 0,
            "hovertemplate": "From %{x:.3g}: %{y:,} pairs",
        }
        fig.update_xaxes(type="log" if is_skewed else "linear")
    else:
        bars = {"hovertemplate": "Weight %{x:.6g}: %{y:,} pairs"}
    colours = np.where(values >= (net.threshold or 0), BLUE, "lightgrey")
    return fig.add_bar(x=values, y=counts, marker_color=colours, name="", **bars)


def block_sizes(blocks: Blocks) -> go.Figure:
    """The size of each block, largest first; for many blocks, against their rank.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> blocks = lergm.find_blocks(net, k=2, seed=1)
    >>> figure = lergm.plots.block_sizes(blocks)
    """
    order = np.argsort(-blocks.sizes, kind="stable")
    sizes = blocks.sizes[order]
    if blocks.k <= _MOST_BARS:
        names = block_names(blocks)
        fig = figure("Block", "Nodes").add_bar(
            y=sizes,
            marker_color=np.array(block_colours(blocks))[order].tolist(),
            hovertext=[plain(names[block]) for block in order],
            hovertemplate="Block %{hovertext}: %{y:,} nodes<extra></extra>",
        )
        ticks = [plain(names[block], 16) for block in order]
        return fig.update_xaxes(tickvals=list(range(blocks.k)), ticktext=ticks)
    # A step is drawn only where the size changes, which is seldom even among 40,000 blocks.
    steps = np.union1d(np.flatnonzero(np.diff(sizes)), [0, blocks.k - 1])
    fig = figure("Blocks, largest first", "Nodes").add_scatter(
        x=steps + 1,
        y=sizes[steps],
        mode="lines",
        line={"color": BLUE, "shape": "vh"},
        fill="tozeroy",
        hovertemplate="Block of rank %{x:,}: %{y:,} nodes<extra></extra>",
    )
    return fig.update_yaxes(type="log" if sizes[0] > 50 * np.median(sizes) else "linear")


def lower_bound(blocks: Blocks) -> go.Figure:
    """The variational lower bound after each iteration of Step 1.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> blocks = lergm.find_blocks(net, k=2, method="variational", seed=1)
    >>> figure = lergm.plots.lower_bound(blocks)
    """
    bounds = blocks.lower_bound
    if len(bounds) == 0:
        return nothing_to_show("These blocks were not found by raising a lower bound.")
    fig = figure("Iteration", "Lower bound on the log-likelihood").add_scatter(
        x=np.arange(1, len(bounds) + 1),
        y=bounds,
        mode="lines+markers" if len(bounds) <= _MOST_BARS else "lines",
        line_color=BLUE,
        hovertemplate="Iteration %{x}: %{y:,.2f}<extra></extra>",
    )
    if not blocks.converged:
        add_note(fig, "Not converged: the lower bound was still rising.", OBSERVED)
    return fig.update_xaxes(**whole_ticks(len(bounds))).update_yaxes(tickformat=",~f")


def k_curve(blocks: Blocks) -> go.Figure:
    """The score of each number of blocks that `k="auto"` tried, with the chosen one marked.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> blocks = lergm.find_blocks(net, k="auto", seed=1)
    >>> figure = lergm.plots.k_curve(blocks)
    """
    if blocks.k_curve is None:
        return nothing_to_show("The number of blocks was given, not chosen.")
    curve = blocks.k_curve.sort_values("k")
    chosen = curve[curve["chosen"].astype(bool)]
    fig = figure("Number of blocks, K", "Score (higher is better)")
    hover = "K = %{x:,}: %{y:,.1f}<extra></extra>"
    fig.add_scatter(
        x=curve["k"], y=curve["score"], mode="lines+markers", line_color=BLUE, hovertemplate=hover
    )
    fig.add_scatter(
        x=chosen["k"],
        y=chosen["score"],
        mode="markers+text",
        marker={"color": ORANGE, "size": 14, "symbol": "diamond"},
        text=[f"Chosen: {k:,}" for k in chosen["k"]],
        textposition="top center",
        cliponaxis=False,
        hovertemplate=hover,
    )
    fig.update_yaxes(tickformat=",~f")
    if curve["k"].max() <= max(20, 3 * chosen["k"].max()):
        return fig.update_xaxes(**whole_ticks(curve["k"].max()))
    # A few far-off candidates would squeeze the peak into a corner.
    ticks = [digit * 10**power for power in range(7) for digit in (1, 2, 5)]
    return fig.update_xaxes(type="log", tickvals=ticks)
