"""The figures of the simulation studies."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from lergm.errors import counted
from lergm.paper.studies import PARAMETERS, estimated_parameters, require_study_results
from lergm.plots.style import OBSERVED, PALETTE, add_note, faded, figure, panels, plain

_PHI = "Agreement with the true blocks, φ"
# A method keeps its colour from one study to the next.
_METHODS = {
    "auto": "Default (auto)",
    "variational": "Variational",
    "spectral": "Spectral",
    "bayes": "Bayes",
}
_COLOURS = dict(zip(_METHODS, PALETTE, strict=False))


def study(results: pd.DataFrame) -> go.Figure:
    """The figure of one study from `run_study`.

    Studies I and II show φ by method, III shows φ against the sparsity between blocks, and IV the
    estimates around the truth.

    >>> import lergm
    >>> results = lergm.run_study("III", 1, quick=True, methods=["spectral"], seed=1)
    >>> figure = lergm.plots.study(results)
    """
    require_study_results(results)
    if estimated_parameters(results):
        fig, missing = _estimates(results), results[PARAMETERS[0]].isna()
    else:
        draw = _by_sparsity if results["study"].iloc[0] == "III" else _by_method
        fig, missing = draw(results), results["phi"].isna()
    note = f"{counted(results['replication'].nunique(), 'network')} per scenario."
    if missing.any():
        note += f" Left out for lack of an estimate: {missing.sum():,} of {len(results):,} runs."
    if unconverged := int((~results["converged"] & ~missing).sum()):
        note += f" Step 1 had not converged in {counted(unconverged, 'run')} shown."
    return add_note(fig.update_layout(showlegend=True), note)


def _methods(results: pd.DataFrame) -> list[tuple[pd.DataFrame, str, dict[str, Any]]]:
    """Each method's rows, its colour, and what ties its traces to one legend entry."""
    return [
        (
            rows,
            _COLOURS.get(str(method), PALETTE[len(_COLOURS)]),
            {"name": _METHODS.get(str(method), plain(method)), "legendgroup": str(method)},
        )
        for method, rows in results.groupby("method", sort=False)
    ]


def _by_method(results: pd.DataFrame) -> go.Figure:
    """Box plots: by scenario, or on a grid by the number of blocks with a panel per block size."""
    if "block_size" in results:
        parts = dict(list(results.groupby("block_size")))
        fig, cells = panels([f"Blocks of {plain(size)} nodes" for size in parts], 2, 280)
        fig.update_xaxes(title_text="Number of blocks").update_yaxes(title_text="φ", col=1)
        across, places = "k", list(zip(parts.values(), cells, strict=True))
    else:
        fig = figure("Block sizes", _PHI, height=400)
        across, places = "scenario", [(results, {})]
    for number, (part, cell) in enumerate(places):
        for rows, colour, entry in _methods(part):
            fig.add_box(
                x=[plain(value) for value in rows[across]],
                y=rows["phi"],
                offsetgroup=entry["legendgroup"],
                boxmean=True,
                marker={"color": colour, "size": 4},
                line_width=1.8,
                fillcolor=faded(colour, 0.3),
                showlegend=number == 0,
                **entry,
                **cell,
            )
    lowest = min(results["phi"].min(), 0.9)
    fig.update_yaxes(
        range=[lowest - 0.05 * (1 - lowest), 1 + 0.05 * (1 - lowest)], hoverformat=".3f"
    )
    return fig.update_xaxes(type="category").update_layout(boxmode="group")


def _by_sparsity(results: pd.DataFrame) -> go.Figure:
    """Each method's mean, in a band that holds the middle 80% of the networks."""
    fig = figure("Sparsity between blocks, α (higher is sparser)", _PHI, height=400)
    for rows, colour, entry in _methods(results):
        phi = rows.groupby("alpha")["phi"]
        mean, outline = phi.mean(), pd.concat([phi.quantile(0.1), phi.quantile(0.9).iloc[::-1]])
        fig.add_scatter(
            x=outline.index,
            y=outline,
            mode="lines",
            line_width=0,
            fill="toself",
            fillcolor=faded(colour, 0.18),
            hoverinfo="skip",
            showlegend=False,
            **entry,
        )
        fig.add_scatter(
            x=mean.index,
            y=mean,
            mode="lines+markers",
            line={"color": colour, "width": 2.5},
            marker_size=8,
            hovertemplate="α = %{x}: mean φ = %{y:.3f}",
            **entry,
        )
    fig.update_yaxes(range=[min(results["phi"].min(), 0) - 0.02, 1.03])
    return add_note(fig, "Lines are means. Bands hold the middle 80% of the networks.")


def _estimates(results: pd.DataFrame) -> go.Figure:
    """A panel per scenario, and a row of panels per block size, whose axes it shares."""
    parts = dict(list(results.groupby("scenario", sort=False)))
    columns = results["k"].nunique()
    fig, cells = panels([plain(label) for label in parts], columns, 230, shared_yaxes=True)
    across, up = PARAMETERS
    for number, (part, cell) in enumerate(zip(parts.values(), cells, strict=True)):
        for rows, colour, entry in _methods(part):
            fig.add_scatter(
                x=rows[across],
                y=rows[up],
                mode="markers",
                marker={"color": faded(colour, 0.6), "size": 6},
                hovertemplate=f"{across} %{{x:.3f}}, {up} %{{y:.3f}}",
                showlegend=number == 0,
                **entry,
                **cell,
            )
        fig.add_scatter(
            x=part[f"true_{across}"].iloc[:1],
            y=part[f"true_{up}"].iloc[:1],
            mode="markers",
            marker={"color": OBSERVED, "size": 13, "symbol": "circle-open", "line_width": 2.5},
            name="Truth",
            legendgroup="truth",
            showlegend=number == 0,
            **cell,
        )
        if number % columns:
            first = fig.get_subplot(cell["row"], 1).yaxis.anchor
            fig.update_xaxes(matches=first, **cell)
        if lost := int(part[across].isna().sum()):
            fig.layout.annotations[number].text += f" ({lost:,} inestimable)"
    fig.update_xaxes(title_text=across, row=cells[-1]["row"])
    return fig.update_yaxes(title_text=up, col=1)
