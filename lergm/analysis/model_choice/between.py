"""The choice of the model between blocks, by how well the whole network is reproduced."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lergm.analysis.fit_data import seed_for
from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.goodness.whole_network import network_fit
from lergm.analysis.model_choice.popularity import excess_spread
from lergm.analysis.model_choice.trials import GOOD_ENOUGH, Trial, misfits_of
from lergm.simulation.heterogeneity import MOST_HELD_BLOCKS
from lergm.terms.heterogeneity import BOTH, BOTH_HELD

_FEW_DRAWS, _DRAWS, _FAR_OFF = 20, 100, 2


def whole_network_trials(trial: Trial, has_time: bool) -> Iterator[Trial]:
    """Checks the trial's whole network, and yields it with popularity and affinity if need be.

    Both are tried at once, since shrinkage takes away the one that the data do not need.
    Independent ties cannot give degrees that are more even than by chance, so only for those are
    the degrees then held. A between-block formula that the user gave stays as it is.
    """
    fit = trial.fit
    assert fit is not None
    seed, inside, start = seed_for(fit, None, "network gof"), fit.fitted, trial.start
    is_open = has_time and fit.settings.between is None and fit.densities.ties_between
    # A few draws are enough to show that one rate between blocks is far off.
    for draws in (_FEW_DRAWS, _DRAWS)[not is_open :]:
        fit.network_gof = network_fit(inside, draws, seed, fit.converged, start=start)
        if network_misfit(trial) > _FAR_OFF:
            break
    if not is_open or network_misfit(trial) <= GOOD_ENOUGH:
        return
    for formula in (BOTH, BOTH_HELD):
        settings = replace(fit.settings, between=formula)
        between = settings.estimate_between(fit.network, fit.blocks.labels, inside.between_model)
        if not between.converged:
            yield Trial(trial.candidate, None, "dropped", "no estimate between blocks")
            return
        notes = [note for note in fit.notes if note not in fit.between_estimate.notes]
        richer = replace(
            fit, settings=settings, between_estimate=between, notes=(*notes, *between.notes)
        )
        check = network_fit(richer.fitted, _DRAWS, seed, fit.converged, start=start)
        richer.network_gof = check
        yield replace(trial, fit=richer)
        if fit.blocks.k > MOST_HELD_BLOCKS or not _too_even(check):
            return


def _too_even(check: GoodnessOfFit) -> bool:
    """Returns whether the degrees are missed, and vary two standard errors less than simulated."""
    degrees = check.table[check.table.statistic.str.endswith("degree")].groupby("statistic")
    return misfits_of(check)["degree"] > 1 and any(excess_spread(rows) < -2 for _, rows in degrees)


def network_misfit(trial: Trial) -> float:
    """Returns the whole network's worst misfit. Up to 1, it is reproduced."""
    return max(misfits_of(trial.fit.network_gof).values()) if trial.fit else np.inf
