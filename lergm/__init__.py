"""Exponential-family random graph models with local dependence."""

from lergm import datasets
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
    "LergmError",
    "Network",
    "Progress",
    "Update",
    "agreement",
    "datasets",
    "find_blocks",
    "read",
    "simulate",
    "yule_phi",
]
