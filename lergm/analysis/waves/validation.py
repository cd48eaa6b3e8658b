"""How well the last wave is forecast, when both steps are repeated without it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.prediction.validation import SAMPLED_PAIRS, ranking_measures
from lergm.analysis.waves.data import WaveData
from lergm.analysis.waves.fitting import Problem
from lergm.analysis.waves.forecast import Forecast, require_both
from lergm.errors import Cancelled, LergmError
from lergm.estimation.within import Effort
from lergm.network import Dyads, Network
from lergm.runtime.seeds import child_seed


def forecast_of_last(fit: WaveData, seed: int) -> pd.DataFrame:
    """Returns a row for each kind of change, "gained" or "lost", and each way to forecast it."""
    require_both(fit)
    if len(fit.panel.names) < 3:
        raise LergmError(
            "To test a forecast, the model is fitted without the last wave, which takes three "
            "waves or more. With two, check the goodness of fit instead."
        )
    again = _without_last(fit, seed)
    forecast, (earlier, later) = Forecast.of(again), fit.panel.waves[-2:]
    tables = {}
    for process, (change, (pairs, weights)) in zip(
        again.processes, _at_risk(earlier, later, seed).items(), strict=True
    ):
        tied = Dyads.listed(later.edges, later.n_nodes, later.directed).holds(pairs)
        if (changed := ~tied if change == "lost" else tied).any() and not changed.all():
            rates = np.array([process.densities.between, process.densities.inside])
            rates = np.where(np.isnan(rates), rates[1], rates)
            values = {
                "model": forecast.probabilities(pairs, child_seed(seed, change)),
                "shared partners": _shared_partners(earlier, pairs),
                "block model": rates[1 * np.equal(*again.blocks.labels[pairs].T)],
                "chance": np.full(len(pairs), np.average(tied, weights=weights)),
            }
            rows = {
                name: ranking_measures(1 - each if change == "lost" else each, changed, weights)
                for name, each in values.items()
            }
            table = pd.DataFrame(rows).T.assign(changes=int(changed.sum()))
            table.loc["shared partners", ["expected_precision", "calibration_error"]] = np.nan
            tables[change] = table
    if not tables:
        raise LergmError("The last wave has no change to forecast. Check that it is the right one.")
    return pd.concat(tables, names=["change", "method"])


def _without_last(fit: WaveData, seed: int) -> WaveData:
    """Known blocks stay known. Blocks that were found have seen the last wave, so they go."""
    settings, blocks = replace(fit.settings, waves=fit.panel.names[:-1], seed=seed), fit.blocks
    if not (known := blocks.method == "known"):
        settings = replace(settings, k=settings.k or blocks.k_requested or "auto", blocks=None)
    try:
        problem = Problem.of(fit.network, settings, blocks if known else None)
        again = problem.fitted(problem.blocks(), Effort(errors=False))
    except Cancelled:
        raise
    except LergmError as error:
        raise LergmError(f"The model cannot be fitted without the last wave. {error}") from None
    if not again.converged:
        raise LergmError("Without the last wave, the model does not converge. Use fewer terms.")
    return again


def _at_risk(
    earlier: Network, later: Network, seed: int
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Returns the pairs that could gain a tie and those that could lose one, with their weights.

    If the pairs that stayed untied are many, a sample stands for them.
    """
    n, directed, seen = later.n_nodes, later.directed, earlier.observed & later.observed
    before = earlier.edges[seen.holds(earlier.edges)]
    untied = seen - Dyads.listed(before, n, directed)
    gained = later.edges[untied.holds(later.edges)]
    others, rng = untied - Dyads.listed(gained, n, directed), np.random.default_rng(seed)
    drawn, rate = others.draw(SAMPLED_PAIRS, rng, np.zeros(n, np.int64))
    weights = np.r_[np.ones(len(gained)), np.full(len(drawn), 1 / rate)]
    return {"gained": (np.vstack([gained, drawn]), weights), "lost": (before, np.ones(len(before)))}


def _shared_partners(wave: Network, pairs: np.ndarray) -> np.ndarray:
    """Counts the nodes that both ends are tied to, in either direction."""
    near = (wave.adjacency + wave.adjacency.T).astype(bool)
    return near[pairs[:, 0]].multiply(near[pairs[:, 1]]).sum(axis=1).astype(float)
