"""Exponential-family random graph models with local dependence."""

from lergm import datasets
from lergm.analysis.comparison import compare
from lergm.analysis.fitting import fit, statistics
from lergm.analysis.result import Fit, load
from lergm.blocks.agreement import agreement, yule_phi
from lergm.blocks.find import find_blocks
from lergm.blocks.result import Blocks
from lergm.errors import Cancelled, LergmError
from lergm.io.reader import read
from lergm.network import Network
from lergm.progress import Progress, Update
from lergm.simulation.networks import simulate

__all__ = [
    "Blocks",
    "Cancelled",
    "Fit",
    "LergmError",
    "Network",
    "Progress",
    "Update",
    "agreement",
    "compare",
    "datasets",
    "find_blocks",
    "fit",
    "load",
    "read",
    "simulate",
    "statistics",
    "yule_phi",
]
