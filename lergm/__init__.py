"""Exponential-family random graph models with local dependence."""

import typing as _typing
from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec

if _typing.TYPE_CHECKING:
    from lergm import datasets
    from lergm.analysis.comparison import compare
    from lergm.analysis.fitting import fit, statistics, suggest
    from lergm.analysis.result import Fit, load
    from lergm.blocks.agreement import agreement, yule_phi
    from lergm.blocks.find import find_blocks
    from lergm.blocks.result import Blocks
    from lergm.errors import Cancelled, LergmError
    from lergm.exports.reports import write_report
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
    "write_report",
    "yule_phi",
]

# Each name is loaded when it is first used, so that `lergm --help` need not wait for numba.
_MODULES = {"datasets": "datasets", "edits": "network.edits", "plots": "plots"}
_HOMES = {
    "analysis.comparison": ["compare"],
    "analysis.fitting": ["fit", "statistics", "suggest"],
    "analysis.result": ["Fit", "load"],
    "blocks.agreement": ["agreement", "yule_phi"],
    "blocks.find": ["find_blocks"],
    "blocks.result": ["Blocks"],
    "errors": ["Cancelled", "LergmError"],
    "exports.reports": ["write_report"],
    "network": ["Network"],
    "paper.studies": ["run_study", "summarise_study"],
    "readers.reader": ["read"],
    "runtime.progress": ["Progress", "Update"],
    "simulation.networks": ["simulate"],
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def __getattr__(name: str) -> _typing.Any:
    if name in _MODULES:
        return _import_module(f"lergm.{_MODULES[name]}")
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(_import_module(f"lergm.{home}"), name))
    if name.isidentifier() and name[0] != "_" and _find_spec(f"lergm.{name}"):
        # Programs may reach any module of the engine through the package alone.
        for home in (*_HOMES, name):
            _import_module(f"lergm.{home}")
        return globals()[name]
    raise AttributeError(f"module 'lergm' has no attribute '{name}'")
