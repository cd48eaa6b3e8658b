"""An analysis as Python that repeats it."""

from dataclasses import asdict

from lergm.analysis.result import Fit
from lergm.plots.style import NOT_CONVERGED


def script(fit: Fit, archive_name: str) -> str:
    """A Python script that repeats the analysis on the network in the saved fit `archive_name`."""
    settings = asdict(fit.settings)
    edits = _edits(fit)
    arguments = ["net" if edits else "saved.network", ascii(settings.pop("terms"))]
    if settings["blocks"] is None and settings["k"] is None:
        arguments.append("blocks=saved.blocks")
    arguments += [
        f"{name}={value!a}" for name, value in settings.items() if value not in (None, (), [])
    ]
    warning = "" if fit.converged else f"# {NOT_CONVERGED}\n"
    call = "".join(f"    {argument},\n" for argument in arguments)
    return (
        '"""Repeats an analysis made with lergm. Keep the saved fit in the same folder."""\n\n'
        "from pathlib import Path\n\n"
        "import lergm\n\n"
        'folder = Path(__file__).parent if "__file__" in globals() else Path()\n'
        f"saved = lergm.load(folder / {archive_name!a})\n\n"
        f"{edits}{warning}fit = lergm.fit(\n{call})\n"
        "print(fit.summary())\n"
    )


def _edits(fit: Fit) -> str:
    """The lines that lead from the network as it was read to the one that was fitted."""
    if fit.preparation is None:
        return ""
    lines = ["net = saved.preparation.original  # As it was read."]
    lines += [edit.code for edit in fit.preparation.edits]
    if fit.preparation.result().n_nodes > fit.network.n_nodes:
        lines.append("# Leave out the nodes that were dropped for missing values.")
        lines.append("net = net.subnetwork(net.nodes.index.isin(saved.network.nodes.index))")
    return "\n".join(lines) + "\n\n"
