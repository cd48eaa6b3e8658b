"""Compares fits of one network by their likelihoods."""

from collections.abc import Iterable, Mapping

import pandas as pd

from lergm.analysis.result import Fit, WaveFit
from lergm.blocks.agreement import yule_phi
from lergm.errors import LergmError
from lergm.runtime.parallel import running
from lergm.runtime.progress import Progress


def compare(
    fits: Mapping[str, Fit] | Iterable[Fit],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> pd.DataFrame:
    """Returns the log-likelihood, AIC and BIC of each fit. Lower AIC and BIC are better.

    A likelihood is conditional on the blocks and on what a constraint holds, and neither is charged
    for. So only the fits with the blocks (`same_blocks`) and the constraint of the first get
    figures, and only if they converged. For any other fit, `note` says why it has none.

    >>> import lergm
    >>> fit = lergm.fit(lergm.datasets.example("simulated"), blocks="block", seed=1)
    >>> lergm.compare({"closure": fit, "none": fit.block_model()}).delta_aic.idxmin()
    'closure'
    """
    fits = [fits] if isinstance(fits, Fit) else fits
    named = (
        dict(fits) if isinstance(fits, Mapping) else {f"fit {n}": f for n, f in enumerate(fits, 1)}
    )
    if not named or not all(isinstance(fit, Fit) for fit in named.values()):
        raise LergmError("Give the fits to compare as a list, or as a dictionary by name.")
    first_name, first = next(iter(named.items()))
    for name, fit in named.items():
        if fit.network.fingerprint != first.network.fingerprint:
            raise LergmError(
                f"'{first_name}' and '{name}' are fits of different networks, so their likelihoods "
                "cannot be compared. Fit both to the same nodes and ties."
            )
    with running(jobs, scheduler, progress):
        table = pd.DataFrame(
            [_row(fit, first) for fit in named.values()], pd.Index(named, name="fit")
        )
    table.insert(len(table.columns) - 1, "delta_aic", table.aic - table.aic.min())
    return table


def why_not_comparable(fit: Fit, first: Fit) -> str:
    """Says why a fit's likelihood cannot be set beside the first's, or returns an empty text."""
    if not fit.converged:
        return "It did not converge."
    if fit.network.fingerprint != first.network.fingerprint:
        return "It is of another network."
    if _explained(fit) != _explained(first):
        return "It explains other waves, or another part of the change between them."
    if fit.settings.constraints != first.settings.constraints:
        return "It has another constraint, so its likelihood counts other networks as possible."
    if not _same_blocks(fit, first):
        return "It has other blocks, and a likelihood does not charge for the choice of blocks."
    return ""


def _explained(fit: Fit) -> list[object]:
    """Returns what a model of change gives a likelihood to: its waves and its processes."""
    if not isinstance(fit, WaveFit):
        return []
    waves = [wave.fingerprint for wave in fit.panel.waves]
    return [*waves, *(each.prefix for each in fit.processes)]


def _same_blocks(fit: Fit, other: Fit) -> bool:
    return fit.blocks.k == other.blocks.k and yule_phi(fit.blocks, other.blocks) > 1 - 1e-12


def _row(fit: Fit, first: Fit) -> dict[str, object]:
    note = why_not_comparable(fit, first)
    likelihood = None if note else fit.loglik()
    figures = {
        "parameters": "parameters",
        "loglik": "total",
        "se": "se",
        "aic": "aic",
        "bic": "bic",
    }
    return (
        {
            "terms": fit.settings.terms,
            "scaling": fit.settings.scaling,
            "constraints": fit.settings.constraints or "none",
            "method": fit.method,
            "converged": fit.converged,
            "k": fit.blocks.k,
            "same_blocks": _same_blocks(fit, first),
        }
        | {column: getattr(likelihood, name, float("nan")) for column, name in figures.items()}
        | {"note": note}
    )
