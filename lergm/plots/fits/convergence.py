"""Figures that show whether a Monte Carlo fit settled."""

import numpy as np
import plotly.graph_objects as go

from lergm.analysis.result import Fit
from lergm.plots.style import (
    BLUE,
    OBSERVED,
    PALETTE,
    add_note,
    flag_unconverged,
    nothing_to_show,
    panels,
    whole_ticks,
    wrapped,
)

_MOST_DRAWS = 500
_NOT_SIMULATED = "This fit needed no Monte Carlo rounds."


def traces(fit: Fit) -> go.Figure:
    """Plots simulated minus observed statistics in the last round. Noise around zero is good.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges + gwesp(0.5)", blocks="club", method="mcmle", seed=1)
    >>> figure = lergm.plots.traces(fit)
    """
    if fit.diagnostics is None:
        return flag_unconverged(nothing_to_show(_NOT_SIMULATED), fit.converged)
    draws = fit.diagnostics.traces
    statistics = [name for name in draws.columns if name not in ("chain", "draw")]
    fig, cells = panels([wrapped(name) for name in statistics], columns=2, panel_height=230)
    for statistic, cell in zip(statistics, cells, strict=True):
        for number, (_, chain) in enumerate(draws.groupby("chain")):
            thinned = chain.iloc[:: -(-len(chain) // _MOST_DRAWS)]
            fig.add_scatter(
                x=thinned["draw"],
                y=thinned[statistic],
                mode="lines",
                line={"color": PALETTE[number % len(PALETTE)], "width": 1},
                hovertemplate=f"Chain {number + 1}, draw %{{x}}: %{{y:.4g}}<extra></extra>",
                **cell,
            )
        fig.add_hline(0, line={"color": OBSERVED, "width": 2}, **cell)
    fig.update_xaxes(title_text="Draw").update_yaxes(title_text="Simulated − observed", col=1)
    add_note(fig, "Each chain should wander around the red line, which is the observed value.")
    return flag_unconverged(fig, fit.converged)


def rounds(fit: Fit) -> go.Figure:
    """Plots the parameters after each round of Monte Carlo maximum likelihood.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges + gwesp(0.5)", blocks="club", method="mcmle", seed=1)
    >>> figure = lergm.plots.rounds(fit)
    """
    if fit.diagnostics is None:
        return flag_unconverged(nothing_to_show(_NOT_SIMULATED), fit.converged)
    path = fit.diagnostics.rounds
    fig, cells = panels([wrapped(name) for name in path.columns], columns=3, panel_height=230)
    for name, cell in zip(path.columns, cells, strict=True):
        fig.add_scatter(
            x=np.asarray(path.index),
            y=path[name],
            mode="lines+markers",
            line_color=BLUE,
            hovertemplate="Round %{x}: %{y:.4g}<extra></extra>",
            **cell,
        )
    fig.update_xaxes(title_text="Round", **whole_ticks(len(path)))
    return flag_unconverged(fig.update_yaxes(title_text="Estimate", col=1), fit.converged)
