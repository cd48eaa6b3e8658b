"""Exponential-family random graph models with local dependence."""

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
    "read",
    "simulate",
]
