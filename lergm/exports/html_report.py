"""A fit as one HTML file that opens anywhere, with no network."""

from collections.abc import Mapping

import plotly.graph_objects as go
from markupsafe import Markup

from lergm.analysis.result import Fit, WaveFit
from lergm.exports.contents import TITLE, origin, sections
from lergm.plots.fits.convergence import rounds, traces
from lergm.plots.fits.goodness import gof
from lergm.plots.fits.parameters import bootstrap, decay_curves, estimates, per_block
from lergm.plots.networks.maps import block_map
from lergm.plots.networks.matrices import block_densities, co_membership
from lergm.plots.networks.structure import block_sizes, degrees, k_curve
from lergm.plots.networks.waves import block_flows
from lergm.plots.templating import render

_CONTROLS = {"displaylogo": False, "showSendToCloud": False, "responsive": True}


def html_report(fit: Fit, others: Mapping[str, Fit] | None = None, data: str | None = None) -> str:
    """Returns a whole page. `others` are put beside the fit, and `data` names its data."""
    from plotly.offline import get_plotlyjs

    return render(
        "lergm.exports",
        "report.html",
        title=TITLE,
        terms=fit.settings.terms,
        origin=origin(fit, data),
        sections=sections(fit, others),
        kind=lambda part: type(part).__name__,
        figures={name: _embedded(fig, name) for name, fig in _figures(fit).items()},
        plotly=Markup(get_plotlyjs()),
    )


def _figures(fit: Fit) -> dict[str, go.Figure]:
    """Returns, by name, the figures in which this fit has something to show."""
    net, blocks = fit.pooled, fit.blocks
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
    if isinstance(fit, WaveFit) and fit.wave_blocks is not None:
        figures["flows"] = block_flows(fit)
    if blocks.k > 1:
        figures["densities"] = block_densities(fit)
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
    if fit.network_gof is not None:
        figures["network_gof"] = gof(fit.network_gof)
    return figures


def _embedded(fig: go.Figure, name: str) -> Markup:
    # Plotly writes < and / as escapes in its JSON, so no name can end the script.
    return Markup(fig.to_html(_CONTROLS, include_plotlyjs=False, full_html=False, div_id=name))
