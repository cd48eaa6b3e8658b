"""The search for a model of change: the simplest that reproduces each next wave."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.fit_data import FitData, inherit, seed_for
from lergm.analysis.model_choice.choice import GOOD_ENOUGH, WORTH_COMPLEXITY
from lergm.analysis.model_choice.ladder import kept_terms
from lergm.analysis.model_choice.trials import errors_of, misfits_of
from lergm.analysis.waves.data import WaveData
from lergm.analysis.waves.fitting import Problem
from lergm.analysis.waves.formulas import joined, parts_of
from lergm.analysis.waves.goodness import goodness_over_time
from lergm.blocks.result import Blocks
from lergm.errors import Cancelled, LergmError, counted
from lergm.notes import Note
from lergm.runtime.progress import report
from lergm.runtime.seeds import resolve_seed

_DRAWS = 200


def choose_over_time_from(
    fit: FitData, time_limit: float | None, seed: int | None
) -> tuple[list[FitData], FitData]:
    """Runs `choose_over_time` on a fit's blocks, starting from its model."""
    seed = fit.settings.seed if seed is None else resolve_seed(seed)
    settings = replace(fit.settings, time_limit=time_limit, seed=seed)
    tried, best = choose_over_time(Problem.of(fit.network, settings, fit.blocks), fit.blocks)
    for each in tried:
        inherit(each, fit)
    return tried, best


def choose_over_time(problem: Problem, blocks: Blocks) -> tuple[list[FitData], FitData]:
    """Returns the fits of all candidates that have one, and the chosen one among them."""
    limit, rows = problem.settings.time_limit, []
    end = np.inf if limit is None else time.monotonic() + limit
    fits: list[WaveData | None] = []
    misfits: list[float] = []
    for terms, scaling, is_last_resort in _candidates(problem, blocks):
        best = min(misfits, default=np.inf)
        if best <= GOOD_ENOUGH or (best < np.inf and (is_last_resort or time.monotonic() > end)):
            break
        report("Trying models", len(fits))
        settings = replace(problem.settings, terms=terms, scaling=scaling, time_limit=None)
        fit, trouble = _tried(replace(problem, settings=settings), blocks)
        check = fit.goodness_of_fit if fit else None
        fits.append(fit)
        misfits.append(max(misfits_of(check).values()) if check else np.inf)
        rows.append(
            {"terms": terms, "scaling": scaling, "constraints": "none", "k": blocks.k}
            | {"between": settings.between or "", "converged": not trouble}
            | {f"{name}_error": error for name, error in errors_of(check).items()}
            | {"chosen": False, "outcome": trouble or "does not fit"}
        )
    if (least := min(misfits)) == np.inf:
        raise LergmError(f"No model could be fitted to these waves. {trouble.partition(': ')[2]}")
    bar = min(least + WORTH_COMPLEXITY, 1) if least <= 1 else least + WORTH_COMPLEXITY
    place = next(place for place, misfit in enumerate(misfits) if misfit <= bar)
    for row, misfit in zip(rows, misfits, strict=True):
        if misfit <= 1:
            row["outcome"] = "fits less well" if misfit > bar else "fits, but is more complex"
    rows[place] |= {"chosen": True, "outcome": "chosen"}
    chosen = fits[place]
    assert chosen is not None
    chosen.search = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="model"))
    chosen.notes = (*_notes(len(rows), misfits[place]), *chosen.notes)
    return [fit for fit in fits if fit], chosen


def _tried(problem: Problem, blocks: Blocks) -> tuple[WaveData | None, str]:
    """Returns the fit with its goodness of fit, or else why that is lacking."""
    try:
        fit = problem.fitted(blocks)
        if not fit.converged:
            return fit, f"dropped: {fit.failure or 'The blocks did not converge.'}"
        for each in fit.processes:
            for effect in each.fitted.within.model.count_effects:
                if np.isinf(each.within.estimate[effect.label]):
                    return None, f"no estimate: {each.prefix}{effect.label} is on its boundary."
        seed = seed_for(fit, None, "gof")
        fit.goodness_of_fit = goodness_over_time(fit, _DRAWS, seed, "blocks", None)
    except Cancelled:
        raise
    except LergmError as error:
        return None, f"no estimate: {error}"
    return fit, ""


def _candidates(problem: Problem, blocks: Blocks) -> Iterator[tuple[str, str, bool]]:
    """Yields a formula, its scaling, and whether it is only for data that allow no other."""
    settings, directed = problem.settings, problem.panel.waves[0].directed
    typed = parts_of(settings.terms)
    kept = {name: kept_terms(problem.networks[name], terms) for name, terms in typed.items()}
    mutual = ["mutual"] * directed
    spread = ["gwidegree(0.5)", "gwodegree(0.5)"] if directed else ["gwdegree(0.5)"]
    by_size = "size" if settings.scaling == "none" and np.ptp(blocks.sizes) else settings.scaling
    closure, wider = [*mutual, "gwesp(0.5)"], [*mutual, "gwesp(1)"]
    ladder = [
        (closure, closure, settings.scaling, False),
        (closure, mutual, settings.scaling, False),
        (closure, closure, by_size, False),
        ([*closure, *spread], closure, by_size, False),
        ([*wider, *spread], wider, by_size, False),
        (mutual, mutual, settings.scaling, True),
        (closure, [], settings.scaling, True),
        ([], [], settings.scaling, True),
    ]
    yield settings.terms, settings.scaling, False
    seen = {(_terms_in(typed), settings.scaling)}
    for forming, lasting, scaling, is_last_resort in ladder:
        parts = {
            name: " + ".join(["edges", *(lasting if net.persisting else forming), *kept[name]])
            for name, net in problem.networks.items()
        }
        if (identity := (_terms_in(parts), scaling)) not in seen:
            seen.add(identity)
            yield joined(parts), scaling, is_last_resort


def _terms_in(parts: dict[str, str]) -> frozenset[tuple[str, str]]:
    return frozenset((name, term) for name, terms in parts.items() for term in terms.split(" + "))


def _notes(tried: int, misfit: float) -> list[Note]:
    chosen = (
        f"This model was chosen from {counted(tried, 'candidate')} by how well it reproduces each "
        "next wave. P-values and intervals after such a search are optimistic."
    )
    nearest = "No candidate reproduces the data well. This one comes nearest."
    return [Note(chosen, "chosen")] * (tried > 1) + [Note(nearest, "misfit", "warning")] * (
        misfit > 1
    )
