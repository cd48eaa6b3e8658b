"""Figures of the estimates and their uncertainty."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lergm.analysis.bootstrap import Bootstrap
from lergm.analysis.residuals import COLUMNS
from lergm.analysis.result import Fit
from lergm.analysis.summary import number
from lergm.errors import counted, require_choice
from lergm.plots.colouring import block_names
from lergm.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    add_note,
    faded,
    figure,
    flag_unconverged,
    nothing_to_show,
    panels,
    plain,
    whole_ticks,
    wrapped,
)

_MOST_BLOCKS = 1_000
_GUIDE = {"color": GREY, "width": 1, "dash": "dot"}


def estimates(fit: Fit, beside: pd.Series | None = None) -> go.Figure:
    """Plots each row of `fit.estimates` with its 95% interval.

    `beside` is a named Series of values to compare with, such as the truth: one for each row of
    `fit.within`, then of `fit.between`.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges + gwesp(0.5)", blocks="club", method="mple", seed=1)
    >>> figure = lergm.plots.estimates(fit)
    """
    table = fit.estimates
    labels = [
        wrapped(term if scope == "within" else f"{scope}: {term}") for scope, term in table.index
    ]
    rows = np.arange(len(table))
    row_height = 25 + 17 * max(label.count("<br>") + 1 for label in labels)
    fig = figure("Estimate, with its 95% interval", height=120 + row_height * len(table))
    fig.add_vline(0, line=_GUIDE)
    finite = np.isfinite(table["estimate"].to_numpy(float))
    _add_intervals(fig, table[finite], rows[finite], np.array(labels)[finite], "x", name="Estimate")
    for row in rows[~finite]:
        text = no_estimate_text(table["estimate"].iloc[row])
        fig.add_annotation(x=0.5, xref="paper", y=row, text=text, showarrow=False)
    if beside is not None:
        own = pd.concat({"within": fit.within, "between": fit.between}).index
        fig.add_scatter(
            x=pd.Series(dict(zip(own, beside, strict=False))).reindex(table.index),
            y=rows + 0.22,
            name=plain(beside.name),
            mode="markers",
            marker={"color": ORANGE, "size": 11, "symbol": "triangle-up"},
            hovertemplate=f"{plain(beside.name)}: %{{x:.4g}}<extra></extra>",
        )
    fig.update_yaxes(tickvals=rows, ticktext=labels, range=[len(table) - 0.4, -0.6])
    return flag_unconverged(fig.update_layout(showlegend=beside is not None), fit.converged)


def no_estimate_text(estimate: float) -> str:
    """Returns what a plot says in the place of an infinite or missing estimate."""
    return "no finite estimate" + ("" if np.isnan(estimate) else f" ({number(estimate)})")


def decay_curves(fit: Fit) -> go.Figure:
    """Plots what each further tie or shared partner adds to the log-odds, by weighted term.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges + gwesp(0.5)", blocks="club", method="mple", seed=1)
    >>> figure = lergm.plots.decay_curves(fit)
    """
    curves = dict(list(fit.decay_curves().groupby("term", sort=False)))
    if not curves:
        return nothing_to_show("The model has no geometrically weighted terms.")
    fig, cells = panels([wrapped(term) for term in curves], columns=3)
    for (term, curve), cell in zip(curves.items(), cells, strict=True):
        unit = "tie" if "degree" in str(term) else "shared partner"
        fig.add_bar(
            x=curve["count"],
            y=curve["added"],
            marker_color=BLUE,
            hovertemplate=f"The {unit} numbered %{{x}} adds %{{y:.3g}}<extra></extra>",
            **cell,
        )
        title = f"First, second, … {unit}"
        fig.update_xaxes(title_text=title, **whole_ticks(curve["count"].max()), **cell)
    fig.update_yaxes(title_text="Added to the log-odds", col=1)
    if fit.settings.scaling == "size":
        add_note(fig, "For a block of median size.")
    return flag_unconverged(fig, fit.converged)


def per_block(fit: Fit) -> go.Figure:
    """Plots each block's own estimates, smallest first, beside the one that all blocks share.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges", blocks="club", separate=True, seed=1)
    >>> figure = lergm.plots.per_block(fit)
    """
    if fit.per_block is None:
        return nothing_to_show("All blocks share their parameters in this fit.")
    terms = dict(list(fit.per_block.groupby("term", sort=False)))
    fig, cells = panels([wrapped(term) for term in terms], columns=2, panel_height=300)
    called, failed = block_names(fit.blocks), set()
    for (term, rows), cell in zip(terms.items(), cells, strict=True):
        usable = np.isfinite(rows["estimate"].to_numpy(float))
        failed |= set(rows["block"][~usable])
        rows = rows[usable].sort_values("estimate")
        ranks = np.unique(np.linspace(0, len(rows) - 1, min(len(rows), _MOST_BLOCKS)).astype(int))
        rows = rows.iloc[ranks]
        names = [f"Block {plain(called[block])}" for block in rows["block"]]
        _add_intervals(fig, rows, ranks + 1, names, "y", crowded=len(rows) > 40, **cell)
        if len(rows) <= 20:
            ticks = [plain(called[block], 12) for block in rows["block"]]
            fig.update_xaxes(tickvals=ranks + 1, ticktext=ticks, **cell)
        if np.isfinite(shared := fit.within.loc[term, "estimate"]):
            fig.add_hline(shared, line={"color": ORANGE, "width": 2}, **cell)
    fig.update_xaxes(title_text="Blocks, by their estimate", showgrid=False)
    fig.update_yaxes(title_text="Estimate, with its 95% interval", col=1)
    note = "The orange line is the estimate for all blocks together."
    if failed:
        note += f" Left out for lack of an estimate: {counted(len(failed), 'block')}."
    if fit.blocks.k > _MOST_BLOCKS:
        note += f" At most {_MOST_BLOCKS:,} blocks are drawn, evenly spaced."
    return flag_unconverged(add_note(fig, note), fit.converged)


def block_residuals(residuals: pd.DataFrame, trait: str = "n") -> go.Figure:
    """Plots each block's residuals from `fit.block_residuals()`, against one of its traits.

    >>> import lergm
    >>> fit = lergm.fit(lergm.datasets.example("simulated"), "edges", blocks="block", seed=1)
    >>> figure = lergm.plots.block_residuals(fit.block_residuals(), "n")
    """
    require_choice("trait of the blocks", trait, residuals.columns.drop(list(COLUMNS)))
    terms = dict(list(residuals.dropna(subset="residual").groupby("term", sort=False)))
    if not terms:
        return nothing_to_show("No statistic varies in these blocks.")
    fig, cells = panels([wrapped(term) for term in terms], columns=3, shared_yaxes=True)
    is_number = pd.api.types.is_numeric_dtype(residuals[trait])
    for rows, cell in zip(terms.values(), cells, strict=True):
        rows = rows.iloc[:: -(-len(rows) // _MOST_BLOCKS)]
        dots = {"y": rows["residual"], "text": rows["block"], "marker_color": faded(BLUE, 0.7)}
        dots["hovertemplate"] = "Block %{text}: %{y:.1f}<extra></extra>"
        if is_number:
            fig.add_scatter(x=rows[trait], mode="markers", **dots, **cell)
        else:
            levels = [plain(level, 20) for level in rows[trait]]
            fig.add_box(x=levels, boxpoints="all", pointpos=0, line_width=1, **dots, **cell)
        fig.add_hline(0, line=_GUIDE, **cell)
    fig.update_xaxes(title_text="Nodes in the block" if trait == "n" else plain(trait))
    return fig.update_yaxes(title_text="Observed less expected, in s.d.", col=1)


def bootstrap(result: Bootstrap) -> go.Figure:
    """Plots the estimates from networks simulated from the fit, from `fit.bootstrap()`.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges", blocks="club", seed=1)
    >>> figure = lergm.plots.bootstrap(fit.bootstrap(10))
    """
    names = list(result.estimates.columns)
    titles = [wrapped(name) for name in names]
    fig, cells = panels(titles, columns=3, panel_height=240)
    for name, (_, row), cell in zip(names, result.table.iterrows(), cells, strict=True):
        values = result.estimates[name].to_numpy(float)
        fig.add_histogram(
            x=values[np.isfinite(values)],
            marker_color=faded(BLUE, 0.8),
            hovertemplate="%{x}: %{y}<extra></extra>",
            **cell,
        )
        if np.isfinite(row["estimate"]):
            fig.add_vline(row["estimate"], line={"color": ORANGE, "width": 2.5}, **cell)
    fig.update_xaxes(title_text="Estimate").update_yaxes(title_text="Replications", col=1)
    add_note(fig, "The orange line is the estimate from the observed network.")
    return flag_unconverged(fig.update_layout(bargap=0.05), result.converged)


def _add_intervals(
    fig: go.Figure,
    table: pd.DataFrame,
    positions: np.ndarray,
    names: Any,
    axis: str,
    crowded: bool = False,
    **options: Any,
) -> None:
    """Adds dots with whiskers that run along `axis`."""
    estimate, lower, upper = table[["estimate", "lower", "upper"]].to_numpy(float).T
    whiskers = {
        "array": np.nan_to_num(upper - estimate, posinf=0),
        "arrayminus": np.nan_to_num(estimate - lower, posinf=0),
        "color": faded(BLUE, 0.3 if crowded else 1),
        "thickness": 1 if crowded else 2.5,
        "width": 0,
    }
    fig.add_scatter(
        mode="markers",
        marker={"color": BLUE, "size": 4 if crowded else 9},
        hovertext=[
            f"{name}<br>{middle:.4g} ({low:.4g} to {high:.4g})"
            for name, middle, low, high in zip(names, estimate, lower, upper, strict=True)
        ],
        hoverinfo="text",
        **{axis: estimate, "y" if axis == "x" else "x": positions, f"error_{axis}": whiskers},
        **options,
    )
