"""Figures and reports. Each chart is a plotly figure, which a notebook shows as it is."""

from lergm.plots.convergence import rounds, traces
from lergm.plots.goodness import gof
from lergm.plots.html_report import report
from lergm.plots.interactive import block_view
from lergm.plots.maps import block_comparison, block_map, network
from lergm.plots.matrices import adjacency, co_membership
from lergm.plots.parameters import bootstrap, decay_curves, estimates, per_block
from lergm.plots.structure import block_sizes, degrees, k_curve, lower_bound
from lergm.plots.studies import study

__all__ = [
    "adjacency",
    "block_comparison",
    "block_map",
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
    "traces",
]
