"""Charts of networks over time: the turnover of ties, and of the nodes between blocks."""

from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lergm.analysis.result import Fit, WaveFit
from lergm.errors import counted
from lergm.network import Network
from lergm.network.panel import Panel, chosen_waves
from lergm.plots.colouring import block_colours
from lergm.plots.style import BLUE, GREY, ORANGE, add_note, faded, figure, nothing_to_show, plain

_MOST_BLOCKS = 20
"""Of each wave. The smaller ones share a bar."""
_ABSENT, _SMALLER = -1, -2


def tie_changes(net: Network) -> go.Figure:
    """The ties that were kept, gained and lost from each wave to the next.

    >>> import lergm
    >>> figure = lergm.plots.tie_changes(lergm.datasets.example("simulated_waves"))
    """
    changes = Panel(net, chosen_waves(net)).changes
    steps = [plain(" → ".join(map(net.spoken, names))) for names in changes.index]
    fig = figure(y_title="Ties").update_layout(showlegend=True).update_xaxes(type="category")
    for name, colour in (("kept", GREY), ("gained", BLUE), ("lost", ORANGE)):
        fig.add_bar(
            x=steps,
            y=changes[name],
            name=name.capitalize(),
            marker_color=colour,
            texttemplate="%{y:,}",
            hovertemplate=f"%{{y:,}} ties {name}<extra></extra>",
        )
    return fig


def block_flows(fit: Fit) -> go.Figure:
    """An alluvial plot of how each wave's own blocks flow into those of the next.

    Ribbons have the colours of the fit's blocks, which serve all waves.

    >>> import lergm
    >>> net = lergm.datasets.example("simulated_waves")
    >>> figure = lergm.plots.block_flows(lergm.fit(net, "edges", waves="all", seed=1))
    """
    if not isinstance(fit, WaveFit):
        return nothing_to_show("Only a model of change has blocks for each wave.")
    own = fit.blocks_by_wave().apply(_with_small_blocks_pooled).to_numpy()
    bars = pd.MultiIndex.from_tuples(
        [(wave, block) for wave, column in enumerate(own.T) for block in np.unique(column)]
    )
    ends = [
        bars.get_indexer([(wave, block) for block in column]) for wave, column in enumerate(own.T)
    ]
    colours = np.array(block_colours(fit.blocks))[fit.blocks.labels]
    flows = pd.concat(
        pd.DataFrame({"source": earlier, "target": later, "colour": colours})
        for earlier, later in pairwise(ends)
    )
    flows = flows.value_counts(sort=False).reset_index()
    sizes = np.bincount(np.concatenate(ends))
    kinds = {_ABSENT: "Absent", _SMALLER: "Smaller blocks"}
    fig = figure(height=460).add_sankey(
        node={
            "label": [kinds.get(block, "") for _, block in bars],
            "customdata": [counted(size, "node") for size in sizes.tolist()],
            "hovertemplate": "%{customdata}<extra></extra>",
            "color": GREY,
            "line": {"width": 0},
            "pad": 8,
            "thickness": 12,
        },
        link={
            "source": flows["source"],
            "target": flows["target"],
            "value": flows["count"],
            "color": [faded(colour, 0.55) for colour in flows["colour"]],
            "hovertemplate": "%{value:,.0f} nodes<extra></extra>",
        },
    )
    places = np.linspace(0, 1, own.shape[1])
    for place, name in zip(places, fit.panel.names, strict=True):
        side = {0: "left", 1: "right"}.get(place, "center")
        where = {"x": place, "y": 1, "xanchor": side, "yanchor": "bottom", "showarrow": False}
        fig.add_annotation(text=plain(fit.network.spoken(name), 20), **where)
    return add_note(fig, "Each bar is a block that was found in that wave alone.")


def _with_small_blocks_pooled(labels: pd.Series) -> pd.Series:
    largest = labels[labels != _ABSENT].value_counts().index[:_MOST_BLOCKS]
    return labels.where(labels.isin([*largest, _ABSENT]), _SMALLER)
