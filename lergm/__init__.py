"""Exponential-family random graph models with local dependence."""

from importlib import import_module as _import_module

from lergm import datasets
from lergm.analysis.comparison import compare
from lergm.analysis.fitting import fit, statistics
from lergm.analysis.model_choice.choice import suggest
from lergm.analysis.result import Fit, load
from lergm.blocks.agreement import agreement, yule_phi
from lergm.blocks.find import find_blocks
from lergm.blocks.result import Blocks
from lergm.errors import Cancelled, LergmError
from lergm.network import Network, edits
from lergm.paper.studies import run_study, summarise_study
from lergm.readers.reader import read
from lergm.runtime.progress import Progress, Update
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
    "edits",
    "find_blocks",
    "fit",
    "load",
    "read",
    "run_study",
    "simulate",
    "statistics",
    "suggest",
    "summarise_study",
    "yule_phi",
]


def __getattr__(name: str) -> object:
    # Plotting libraries are slow to load, so `lergm.plots` waits until it is used.
    if name == "plots":
        return _import_module("lergm.plots")
    raise AttributeError(f"module 'lergm' has no attribute '{name}'")
