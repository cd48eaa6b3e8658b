"""A fit as one HTML file that opens anywhere, with no network."""

from dataclasses import asdict
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup

from lergm.analysis.result import Fit
from lergm.analysis.summary import METHOD_NAMES, number
from lergm.exports.tables import formatted
from lergm.plots.fits.convergence import rounds, traces
from lergm.plots.fits.goodness import STATISTICS, gof
from lergm.plots.fits.parameters import bootstrap, decay_curves, estimates, per_block
from lergm.plots.networks.maps import block_map
from lergm.plots.networks.matrices import co_membership
from lergm.plots.networks.structure import block_sizes, degrees, k_curve
from lergm.plots.style import NOT_CONVERGED
from lergm.plots.templating import render

_CONTROLS = {"displaylogo": False, "showSendToCloud": False, "responsive": True}


def html_report(fit: Fit) -> str:
    from plotly.offline import get_plotlyjs

    sentences = iter(fit.explain())
    parameters = {
        heading: [(term, formatted(row), next(sentences)) for term, row in table.iterrows()]
        for heading, table in (("Within blocks", fit.within), ("Between blocks", fit.between))
    }
    return render(
        "lergm.exports",
        "report.html",
        fit=fit,
        warning=None if fit.converged else NOT_CONVERGED,
        method=METHOD_NAMES[fit.method],
        parameters=parameters,
        notes=list(dict.fromkeys([*fit.network.notes, *fit.blocks.notes, *fit.notes])),
        settings={name: value for name, value in asdict(fit.settings).items() if value != ()},
        figures={name: _embedded(fig, name) for name, fig in _figures(fit).items()},
        cells=_cells,
        plotly=Markup(get_plotlyjs()),
    )


def _figures(fit: Fit) -> dict[str, go.Figure]:
    """The figures that this fit has something to show in."""
    net, blocks = fit.network, fit.blocks
    figures = {
        "degrees": degrees(net),
        "map": block_map(net, blocks),
        "sizes": block_sizes(blocks),
        "estimates": estimates(fit),
    }
    if blocks.k_curve is not None:
        figures["k_curve"] = k_curve(blocks)
    if blocks.co_membership is not None:
        figures["co_membership"] = co_membership(net, blocks)
    if len(fit.decay_curves()):
        figures["decay"] = decay_curves(fit)
    if fit.per_block is not None:
        figures["per_block"] = per_block(fit)
    if fit.diagnostics is not None:
        figures |= {"traces": traces(fit), "rounds": rounds(fit)}
    if fit.bootstrap_result is not None:
        figures["bootstrap"] = bootstrap(fit.bootstrap_result)
    if fit.goodness_of_fit is not None:
        figures["gof"] = gof(fit.goodness_of_fit)
    return figures


def _embedded(fig: go.Figure, name: str) -> Markup:
    """Plotly writes < and / as escapes in its JSON, so no name can end the script."""
    return Markup(fig.to_html(_CONTROLS, include_plotlyjs=False, full_html=False, div_id=name))


def _cells(frame: pd.DataFrame) -> list[list[str]]:
    """A table as rows of text, with its header first."""
    frame = frame.reset_index(drop=frame.index.equals(pd.RangeIndex(len(frame))))
    header = [str(name).replace("_", " ").replace("index", "") for name in frame.columns]
    return [header, *([_cell(cell) for cell in row] for row in frame.itertuples(index=False))]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.1f}" if 100 <= abs(value) < float("inf") else number(value)
    return STATISTICS[value].title if value in STATISTICS else str(value)
