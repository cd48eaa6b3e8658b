"""The teaching lab's charts."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lergm.plots.style import BLUE, GREY, ORANGE, PALETTE, figure, panels

_MARK = {"color": GREY, "width": 1.5, "dash": "dot"}


def mm_course(course: pd.DataFrame, iteration: int) -> go.Figure:
    """The lower bound and the agreement with the truth, drawn up to one iteration."""
    titles = {"lower_bound": "Lower bound", "phi": "Agreement, φ"}
    fig, cells = panels(list(titles.values()), columns=2, panel_height=180)
    for column, cell in zip(titles, cells, strict=True):
        values = course[column].to_numpy()
        hover = "Iteration %{x}: %{y:,.2f}<extra></extra>"
        fig.add_scatter(y=values, mode="lines", line=_MARK, hovertemplate=hover, **cell)
        fig.add_scatter(
            y=values[: iteration + 1],
            mode="lines+markers",
            line={"color": BLUE, "width": 3},
            marker={"size": [0] * iteration + [11], "opacity": 1, "line": {"width": 0}},
            hovertemplate=hover,
            **cell,
        )
    return fig.update_xaxes(title_text="Iteration").update_layout(margin_t=34)


def memberships(probabilities: np.ndarray) -> go.Figure:
    """One column per node, shared out among the blocks that it may belong to."""
    fig = figure("Nodes, sorted by their true block", "Probability", height=190)
    edges = np.arange(len(probabilities) + 1)
    for block, shares in enumerate(probabilities.T):
        fig.add_scatter(
            x=edges,
            y=np.append(shares, shares[-1]),
            stackgroup="blocks",
            line={"width": 0, "shape": "hv"},
            fillcolor=PALETTE[block % len(PALETTE)],
            hovertemplate=f"Node %{{x}} in block {block}: %{{y:.2f}}<extra></extra>",
        )
    return fig.update_yaxes(range=[0, 1])


def degeneracy(curves: pd.DataFrame, parameter: float) -> go.Figure:
    """Each dot is one simulated block; the lines join the medians."""
    fig = figure("Reward for triangles", "Share of pairs that are tied", height=320)
    _add_pair(fig, curves.assign(term="edges + " + curves["term"]), "term", "parameter", "density")
    return fig.add_vline(parameter, line=_MARK).update_yaxes(tickformat=".0%", range=[0, 1.05])


def growth(curves: pd.DataFrame, n_nodes: int) -> go.Figure:
    fig = figure("Nodes in the network", "Ties per node", height=320)
    _add_pair(fig, curves, "dependence", "nodes", "mean_degree")
    return fig.add_vline(n_nodes, line=_MARK).update_xaxes(tickvals=curves["nodes"].unique())


def _add_pair(fig: go.Figure, curves: pd.DataFrame, model: str, x: str, y: str) -> None:
    """The model that misbehaves in orange, then the one that does not in blue."""
    groups = curves.groupby(model, sort=False)
    for (name, rows), colour in zip(groups, (ORANGE, BLUE), strict=True):
        medians = rows.groupby(x)[y].median()
        fig.add_scatter(x=medians.index, y=medians, name=name, mode="lines", line_color=colour)
        marker = {"color": colour, "opacity": 0.6}
        fig.add_scatter(
            x=rows[x], y=rows[y], name=name, mode="markers", marker=marker, showlegend=False
        )
    fig.update_layout(showlegend=True)
