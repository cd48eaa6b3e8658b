"""One candidate, fitted and set against the data: roughly at first, and in full if it is chosen."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.fit_data import FitData, seed_for
from lergm.analysis.goodness.checks import (
    CLOSE,
    GoodnessOfFit,
    Settled,
    goodness_of_fit,
    settled_chains,
)
from lergm.analysis.goodness.statistics import Statistics
from lergm.analysis.model_choice.ladder import Candidate
from lergm.analysis.model_choice.popularity import is_confounded
from lergm.analysis.pipeline import assembled
from lergm.analysis.settings import Settings
from lergm.analysis.two_steps import step_two
from lergm.blocks.result import Blocks
from lergm.errors import Cancelled, LergmError
from lergm.estimation.mcmle.control import DEFAULT_CONTROL, ROUGH_CONTROL
from lergm.estimation.within import Effort
from lergm.network import Network
from lergm.notes import Note, of_kind

GOOD_ENOUGH = 0.85
"""A misfit that ends the climb. It is below 1, since rough fits measure it roughly."""
_LEAST_DRAWS, _FULL_DRAWS, _ROUGH_TIES_DRAWN = 40, 200, 200_000
"""A rough trial of a small network gets many draws too, since there chance decides."""
_MEASURES = {
    "esp": ["esp", "b1dsp", "b2dsp"],
    "degree": ["degree", "idegree", "odegree", "b1degree", "b2degree"],
    "geodesic": ["geodesic"],
}
_DISTANCE_WEIGHT = 2 / 3
"""Distances count for less: no term models them, and a single bridge can move many of them."""
_FRAGILITY = 1.0
"""A model that is close to degenerate, or confounded, is only taken if no sound one comes near."""
ROUGH = Note(
    "This candidate was fitted roughly, to be compared. Fit it again before reporting it "
    "(`fit.refit()`).",
    "rough",
    "warning",
)


@dataclass(frozen=True, eq=False)
class Problem:
    """What all candidates share."""

    net: Network
    blocks: Blocks
    settings: Settings
    notes: tuple[str, ...]
    finer: dict[int | None, Blocks] = field(default_factory=dict)
    """By the `k` of the candidates that use them."""

    def blocks_of(self, candidate: Candidate) -> Blocks:
        return self.finer.get(candidate.k, self.blocks)


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate and its fit. If there are no errors to compare, `trouble` and `cause` say why."""

    candidate: Candidate
    fit: FitData | None = None
    trouble: str = ""
    cause: str = ""
    rough: bool = False
    suspect: bool = False
    """Whether another candidate has shown popularity that this one leaves free too."""
    start: Settled | None = None
    """The chains of a full trial, from which its whole network can be checked too."""

    def errors(self) -> dict[str, float]:
        return errors_of(self.fit.goodness_of_fit if self.fit else None)

    @cached_property
    def confounded(self) -> bool:
        return bool(self.fit and (self.suspect or is_confounded(self.fit)))

    @property
    def fragile(self) -> bool:
        return bool(self.fit and of_kind(self.fit.notes, "fragile"))

    @property
    def misfit(self) -> float:
        """What candidates are ranked by. Up to 1, the model fits."""
        return self.error + _FRAGILITY * (self.fragile or self.confounded)

    @property
    def misfits(self) -> dict[str, float]:
        if self.trouble or not self.fit:
            return dict.fromkeys(_MEASURES, np.inf)
        return misfits_of(self.fit.goodness_of_fit)

    @property
    def error(self) -> float:
        return max(self.misfits.values())


def errors_of(check: GoodnessOfFit | None) -> dict[str, float]:
    """Returns the errors by measure. Of two directions or modes, the worse counts."""
    return dict.fromkeys(_MEASURES, np.nan) if check is None else _worst(check.summary.error)


def misfits_of(check: GoodnessOfFit | None) -> dict[str, float]:
    """Returns each error as a multiple of the larger of what is close and what chance gives."""
    if check is None:
        return errors_of(check)
    misfits = check.summary.error / check.summary.chance.clip(lower=CLOSE)
    # What chance explains is no reason to look further. Else the seed would pick the model.
    misfits[(check.summary.error <= check.summary.chance) & (misfits > GOOD_ENOUGH)] = GOOD_ENOUGH
    misfits["geodesic"] *= _DISTANCE_WEIGHT
    return _worst(misfits) | {"mutual": float(misfits.get("mutual", 0))}


def _worst(values: pd.Series) -> dict[str, float]:
    return {name: float(values.reindex(rows).max()) for name, rows in _MEASURES.items()}


def try_candidate(problem: Problem, task: tuple[Candidate, bool, float | None]) -> Trial:
    candidate, rough, seconds = task
    net, blocks = problem.net, problem.blocks_of(candidate)
    arguments: dict[str, Any] = candidate._asdict() | {"k": candidate.k or problem.settings.k}
    settings = replace(problem.settings, **arguments)
    effort = Effort(seconds, errors=not rough, control=ROUGH_CONTROL if rough else DEFAULT_CONTROL)
    try:
        estimates = step_two(net, blocks.labels, settings, effort)
        fit = assembled(net, blocks, settings, estimates, [*[ROUGH] * rough, *problem.notes])
        if failure := estimates.within.failure:
            return Trial(candidate, fit, "dropped", failure)
        counted = [effect.label for effect in fit.fitted.within.model.count_effects]
        if endless := [term for term in counted if np.isinf(fit.within.estimate[term])]:
            return Trial(candidate, None, "no estimate", f"{endless[0]} is on its boundary.")
        affordable = max(_ROUGH_TIES_DRAWN // (net.n_edges + 1), _LEAST_DRAWS)
        draws = min(affordable, _FULL_DRAWS) if rough else _FULL_DRAWS
        model, seed = (fit.fitted.within, fit.fitted.theta), seed_for(fit, None, "gof")
        start = settled_chains(*model, seed, estimates.within.chains, draws / _FULL_DRAWS)
        fit.goodness_of_fit = goodness_of_fit(
            *model, draws, seed, fit.converged, Statistics.of(net), start
        )
    except Cancelled:
        raise
    except LergmError as error:
        return Trial(candidate, None, "no estimate", str(error))
    return Trial(candidate, fit, rough=rough, start=None if rough else start)
