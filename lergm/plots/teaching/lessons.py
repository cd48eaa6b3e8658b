"""The teaching lab's charts."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lergm.plots.style import BLUE, GREY, OBSERVED, ORANGE, PALETTE, figure, panels

_MARK = {"color": GREY, "width": 1.5, "dash": "dot"}
_TRUTH = {"color": OBSERVED, "width": 2}


def mm_course(course: pd.DataFrame, iteration: int) -> go.Figure:
    """The lower bound and the agreement with the truth, drawn up to one iteration."""
    titles = {"lower_bound": "Lower bound", "phi": "Agreement, φ"}
    fig, cells = panels(list(titles.values()), columns=2, panel_height=145)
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
    fig = figure("Nodes, sorted by their true block", "Probability", height=160)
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
    fig = figure("Reward for triangles", "Share of pairs that are tied", height=250)
    _add_pair(fig, curves.assign(term="edges + " + curves["term"]), "term", "parameter", "density")
    return fig.add_vline(parameter, line=_MARK).update_yaxes(tickformat=".0%", range=[0, 1.05])


def growth(curves: pd.DataFrame, n_nodes: int) -> go.Figure:
    fig = figure("Nodes in the network", "Ties per node", height=250)
    _add_pair(fig, curves, "dependence", "nodes", "mean_degree")
    return fig.add_vline(n_nodes, line=_MARK).update_xaxes(tickvals=curves["nodes"].unique())


def intervals(rows: pd.DataFrame, truth: float, title: str) -> go.Figure:
    """One interval for each row, in orange if it misses the truth."""
    fig = figure(title, height=170)
    _add_intervals(fig, rows.assign(place=rows.index), truth, "x", {})
    return fig.add_vline(truth, line=_TRUTH, annotation_text="Truth").update_yaxes(
        range=[len(rows) - 0.5, -0.7]
    )


def coverage(rows: pd.DataFrame, truth: float) -> go.Figure:
    """A panel for each kind of interval, with one for each network."""
    kinds = dict(list(rows.groupby("kind", sort=False)))
    titles = [f"{kind}: {own['covers'].sum()} of {len(own)} cover" for kind, own in kinds.items()]
    fig, cells = panels(titles, columns=2, panel_height=330, shared_yaxes=True)
    for own, cell in zip(kinds.values(), cells, strict=True):
        _add_intervals(fig, own.assign(place=own["network"]), truth, "y", cell)
        fig.add_hline(truth, line=_TRUTH, **cell)
    fig.update_yaxes(title_text="edges, inside blocks", col=1)
    return fig.update_xaxes(title_text="Network", dtick=1).update_layout(margin_t=34)


def _add_intervals(
    fig: go.Figure, rows: pd.DataFrame, truth: float, axis: str, cell: dict[str, int]
) -> None:
    for row in rows.itertuples():
        colour = BLUE if row.lower <= truth <= row.upper else ORANGE
        reach = {"array": [row.upper - row.estimate], "arrayminus": [row.estimate - row.lower]}
        places = {axis: [row.estimate], "y" if axis == "x" else "x": [row.place]}
        fig.add_scatter(
            mode="markers",
            marker={"color": colour, "size": 10},
            hovertemplate=f"%{{{axis}:.2f}}<extra></extra>",
            **{f"error_{axis}": reach | {"color": colour, "thickness": 3, "width": 0}},
            **places,
            **cell,
        )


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
