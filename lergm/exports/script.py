"""Writes an analysis as a Python script that repeats it."""

from lergm.analysis.result import Fit
from lergm.network import Network
from lergm.plots.style import NOT_CONVERGED

_OPENING = '''"""Repeats an analysis made with lergm. Keep the saved fit in the same folder."""

from pathlib import Path

import lergm

folder = Path(__file__).parent if "__file__" in globals() else Path()
path = folder / {archive_name!r}
saved = lergm.load(path)
if saved.network.fingerprint != {fingerprint!r}:
    raise SystemExit(f"{{path}} holds another network. Download it again, with this script.")

'''
_SAVED_BLOCKS = """if fit.blocks.labels.tolist() != saved.blocks.labels.tolist():
    # The analysis kept the blocks of an earlier model, or another release found them.
    print("The search for blocks gave others than the saved ones. Using the saved ones.")
    fit = fit.refit(blocks=saved.blocks)
"""


def script(fit: Fit, archive_name: str) -> str:
    """Returns a script that repeats the analysis on the network in the saved fit `archive_name`."""
    settings, edits = fit.settings.arguments(), _edits(fit)
    arguments = ["net" if edits else "saved.network", repr(settings.pop("terms"))]
    if "blocks" not in settings and "k" not in settings:
        arguments.append("blocks=saved.blocks")
    arguments += [f"{name}={value!r}" for name, value in settings.items()]
    checks = {
        "robustness": fit.robustness_result,
        "joint": fit.joint_result,
        "sensitivity": fit.sensitivity_result,
    }
    return "".join(
        [
            _OPENING.format(archive_name=archive_name, fingerprint=fit.network.fingerprint),
            "" if fit.settings.waves else _relation(fit.network),
            edits,
            "" if fit.converged else f"# {NOT_CONVERGED}\n",
            "fit = lergm.fit(\n",
            *(f"    {argument},\n" for argument in arguments),
            ")\n",
            _SAVED_BLOCKS if "k" in settings else "",
            *(f"fit.{check}()\n" for check, result in checks.items() if result is not None),
            "print(fit.summary())\n",
        ]
    )


def _relation(net: Network) -> str:
    if len(net.relations) == 1:
        return ""
    ties = "pooled" if net.relation is None else f"those of {net.relation!a}"
    return f"# The ties are {ties}. The network's select() takes any of {net.relations!a}.\n"


def _edits(fit: Fit) -> str:
    """Returns the lines that lead from the network as it was read to the one that was fitted."""
    if fit.preparation is None:
        return ""
    lines = ["net = saved.preparation.original  # As it was read."]
    lines += [edit.code for edit in fit.preparation.edits]
    if fit.preparation.result().n_nodes > fit.network.n_nodes:
        lines.append("# Leave out the nodes that were dropped for missing values.")
        lines.append("net = net.subnetwork(net.nodes.index.isin(saved.network.nodes.index))")
    return "\n".join(lines) + "\n\n"
