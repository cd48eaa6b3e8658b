"""`suggest`: climbs the ladder until a model reproduces the data, and fits that one in full."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.fitting import DEFAULT_TERMS, prepared
from lergm.analysis.model_choice.ladder import Candidate, last_resorts, rungs
from lergm.analysis.model_choice.trials import Problem, Trial, try_candidate
from lergm.analysis.result import Fit
from lergm.analysis.settings import Settings
from lergm.analysis.summary import Text, search_text
from lergm.analysis.two_steps import step_one
from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.runtime.parallel import run_tasks, running
from lergm.runtime.progress import Progress, report
from lergm.runtime.seeds import resolve_seed

_GOOD_ENOUGH = 0.7
"""A misfit that ends the climb. It is well below 1, since rough fits measure it roughly."""
_WORTH_COMPLEXITY = 0.1
"""By how much a later candidate must lower the misfit to be preferred."""


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """All the models that were tried, and the one that was chosen."""

    table: pd.DataFrame
    """A row per candidate, simplest first: its settings, whether it converged, its error in
    shared partners (esp), degrees and distances (geodesic), and what became of it."""
    fits: list[Fit]
    """Of the candidates that have one, in the table's order."""
    best: Fit
    """With its goodness of fit, the table as `search`, and its robustness if that is quick."""

    def __repr__(self) -> str:
        return Text(f"{search_text(self.table)}\n\nChosen: {self.best!r}")


def suggest(
    net: Network,
    terms: str | None = None,
    k: int | str | None = None,
    blocks: Any = None,
    time_limit: float | None = None,
    seed: int | None = None,
    *,
    block_method: str = "auto",
    between: str | None = None,
    adjust_for: Sequence[str] = (),
    missing: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | bool | None = None,
) -> Suggestion:
    """Find the simplest model that reproduces shared partners, degrees and distances.

    All candidates share one set of blocks, and the terms about attributes in `terms`, which is
    also tried as it stands. After `time_limit` seconds no more are tried, and the best so far is
    fitted. The other arguments are those of `lergm.fit`.

    >>> import lergm
    >>> found = lergm.suggest(lergm.datasets.example("karate"), blocks="club", seed=1)
    >>> found.best.converged, int(found.table.chosen.sum())
    (True, 1)
    """
    settings = Settings.of(
        DEFAULT_TERMS if terms is None else terms,
        k,
        blocks,
        block_method=block_method,
        between=between,
        adjust_for=adjust_for,
        missing=missing,
        time_limit=time_limit,
        seed=seed,
    )
    net, known, notes = prepared(net, settings, blocks)
    with running(jobs, scheduler, progress):
        problem = Problem(net, known or step_one(net, settings), settings, tuple(notes))
        return choose_model(problem, None if terms is None else Candidate(terms))


def suggest_from(fit: Fit, time_limit: float | None, seed: int) -> Suggestion:
    given = Candidate(fit.settings.terms, fit.settings.scaling, fit.settings.constraints)
    settings = replace(
        fit.settings, method="auto", separate=False, time_limit=time_limit, seed=resolve_seed(seed)
    )
    return choose_model(Problem(fit.network, fit.blocks, settings, ()), given)


def choose_model(problem: Problem, given: Candidate | None) -> Suggestion:
    limit = problem.settings.time_limit
    problem = replace(problem, settings=replace(problem.settings, time_limit=None))
    trials: dict[Candidate, Trial] = {}
    chosen = _climb(problem, given, trials, None if limit is None else time.monotonic() + limit)
    if chosen is None:
        resorts = [c for c in last_resorts(problem.net, given) if c not in trials]
        trials |= _try_roughly(problem, resorts, None, len(trials))
        chosen = _fit_in_full(problem, trials)
    if chosen is None or chosen.fit is None:
        causes = dict.fromkeys(trial.trouble.partition(": ")[2] for trial in trials.values())
        raise LergmError(f"No model could be fitted to these blocks. {list(causes)[-1]}")
    best = chosen.fit
    best.search = _table(trials, chosen)
    best.notes = (*_notes(chosen, len(trials)), *best.notes)
    if best.robustness_is_quick:
        best.robustness()
    return Suggestion(best.search, [trial.fit for trial in trials.values() if trial.fit], best)


def _climb(
    problem: Problem, given: Candidate | None, trials: dict[Candidate, Trial], end: float | None
) -> Trial | None:
    """Adds to `trials` until one that promises to fit still does so when it is fitted in full."""
    for rung in rungs(problem.net, problem.blocks.labels, given):
        seconds = None if end is None else end - time.monotonic()
        if seconds is not None and seconds <= 0:
            break
        trials |= _try_roughly(problem, rung, seconds, len(trials))
        chosen = _fit_in_full(problem, trials, _GOOD_ENOUGH)
        if chosen and chosen.misfit <= 1:
            return chosen
    return _fit_in_full(problem, trials)


def _try_roughly(
    problem: Problem, rung: list[Candidate], seconds: float | None, tried: int
) -> dict[Candidate, Trial]:
    report("Trying models", tried)
    tasks = [(candidate, True, seconds) for candidate in rung]
    return dict(zip(rung, run_tasks(try_candidate, problem, tasks), strict=True))


def _fit_in_full(
    problem: Problem, trials: dict[Candidate, Trial], most_misfit: float = np.inf
) -> Trial | None:
    """The preferred candidate that also converges in full. Full trials replace the rough ones."""
    while (trial := _preferred(list(trials.values()))) and trial.misfit <= most_misfit:
        if not trial.rough:
            return trial
        full = trials[trial.candidate] = try_candidate(problem, (trial.candidate, False, None))
        if full.misfit <= max(1, trial.misfit + _WORTH_COMPLEXITY):
            return full
    return None


def _preferred(trials: list[Trial]) -> Trial | None:
    """The simplest that is good enough, or else about as good as the best."""
    least = min((trial.misfit for trial in trials), default=np.inf)
    bar = least + _WORTH_COMPLEXITY
    bar = max(min(bar, 1 - _WORTH_COMPLEXITY), least, _GOOD_ENOUGH) if least <= 1 else bar
    return next((t for t in trials if t.misfit <= bar and not t.trouble), None)


def _table(trials: dict[Candidate, Trial], chosen: Trial) -> pd.DataFrame:
    rows = [
        candidate._asdict()
        | {"constraints": candidate.constraints or "none", "converged": not trial.trouble}
        | {f"{name}_error": error for name, error in trial.errors().items()}
        | {"chosen": trial is chosen, "outcome": _outcome(trial, chosen)}
        for candidate, trial in trials.items()
    ]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="model"))


def _outcome(trial: Trial, chosen: Trial) -> str:
    if trial is chosen:
        return "chosen"
    if trial.trouble:
        return trial.trouble
    if trial.fragile:
        return "close to degenerate"
    if trial.misfit > 1:
        return "does not fit"
    return "fits less well" if trial.misfit > chosen.misfit else "fits, but is more complex"


def _notes(chosen: Trial, tried: int) -> list[str]:
    notes = [
        f"This model was chosen from {counted(tried, 'candidate')} by how well it reproduces the "
        "data. P-values and intervals after such a search are optimistic."
    ]
    if chosen.error > 1:
        notes.append("No candidate reproduces the data well. This one comes nearest.")
    return notes
