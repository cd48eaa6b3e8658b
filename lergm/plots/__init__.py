"""Figures and reports. Each chart is a plotly figure, which a notebook shows as it is."""

from lergm.analysis.result import Fit
from lergm.plots.fits.convergence import rounds, traces
from lergm.plots.fits.goodness import gof
from lergm.plots.fits.parameters import (
    block_residuals,
    bootstrap,
    decay_curves,
    estimates,
    per_block,
)
from lergm.plots.networks.interactive import block_view
from lergm.plots.networks.maps import block_comparison, block_map, network
from lergm.plots.networks.matrices import adjacency, block_densities, co_membership
from lergm.plots.networks.structure import block_sizes, degrees, k_curve, lower_bound
from lergm.plots.networks.waves import block_flows, tie_changes
from lergm.plots.teaching.studies import study

__all__ = [
    "adjacency",
    "block_comparison",
    "block_densities",
    "block_flows",
    "block_map",
    "block_residuals",
    "block_sizes",
    "block_view",
    "bootstrap",
    "co_membership",
    "decay_curves",
    "degrees",
    "estimates",
    "gof",
    "k_curve",
    "lower_bound",
    "network",
    "per_block",
    "report",
    "rounds",
    "study",
    "tie_changes",
    "traces",
]


def report(fit: Fit) -> str:
    """Returns the data, blocks, estimates and checks of a fit as self-contained HTML.

    Goodness of fit, the bootstrap and the likelihood are included if they have been computed.

    >>> import lergm
    >>> net = lergm.datasets.example("karate")
    >>> fit = lergm.fit(net, "edges", blocks="club", seed=1)
    >>> "Officer" in lergm.plots.report(fit)
    True
    """
    # The report is made of this package's figures, so it cannot be imported before them.
    from lergm.exports.html_report import html_report

    return html_report(fit)
