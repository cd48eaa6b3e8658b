"""The search for a model: up the ladder until one reproduces the data, which is fitted in full."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from lergm.analysis.fit_data import FitData, inherit
from lergm.analysis.model_choice.between import network_misfit, whole_network_trials
from lergm.analysis.model_choice.ladder import (
    REACH,
    Candidate,
    below_failures,
    finer_rungs,
    last_resorts,
    rungs,
    untried,
)
from lergm.analysis.model_choice.trials import GOOD_ENOUGH, Problem, Trial, errors_of, try_candidate
from lergm.analysis.two_steps import step_one
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, counted
from lergm.estimation.mcmle.outcome import Failure
from lergm.notes import Note
from lergm.runtime.parallel import run_tasks
from lergm.runtime.progress import report
from lergm.runtime.seeds import resolve_seed

WORTH_COMPLEXITY = 0.1
"""By how much a later candidate must lower the misfit to be preferred."""
_FINER, _MOST_REFINEMENTS, _LEAST_INSIDE = (3, 2), 3, 0.4
"""If nothing fits, the blocks are multiplied by the first factor that keeps that share of ties."""


def choose_from(
    fit: FitData, time_limit: float | None, seed: int | None
) -> tuple[list[FitData], FitData]:
    """Runs `choose_model` on a fit's blocks, starting from its model."""
    seed = fit.settings.seed if seed is None else resolve_seed(seed)
    settings = replace(fit.settings, separate=False, time_limit=time_limit, seed=seed)
    tried, best = choose_model(Problem(fit.network, fit.blocks, settings, ()), settings.terms)
    for each in tried:
        inherit(each, fit)
    return tried, best


def choose_model(problem: Problem, terms: str | None) -> tuple[list[FitData], FitData]:
    """Returns the fits of all candidates that have one, and the chosen one among them."""
    given = Candidate(terms or "", problem.settings.scaling, problem.settings.constraints)
    limit = problem.settings.time_limit
    end = np.inf if limit is None else time.monotonic() + limit
    problem = replace(problem, settings=replace(problem.settings, time_limit=None))
    net, blocks = problem.net, problem.blocks
    trials: dict[Candidate, Trial] = {}
    chosen = _climb(problem, rungs(net, blocks.labels, given), trials, end)
    while not chosen and _needs_finer_blocks(problem, trials) and time.monotonic() < end:
        if (found := _finer_blocks(problem, blocks)) is None:
            break
        k, finer = found
        problem, blocks = replace(problem, finer=problem.finer | {k: finer}), finer
        chosen = _climb(problem, finer_rungs(net, blocks.labels, given, k), trials, end)
    if (chosen := chosen or _fit_in_full(problem, trials)) is None:
        resorts = untried(net, last_resorts(net, given), trials)
        trials |= _try_roughly(problem, resorts, None, len(trials))
        chosen = _fit_in_full(problem, trials)
    if chosen is None or chosen.fit is None:
        causes = [trial.cause for trial in trials.values()]
        raise LergmError(f"No model could be fitted to these blocks. {causes[-1]}")
    tried = list(trials.values())
    # Ties between blocks have no bearing on those inside, so their model is chosen afterwards.
    for richer in whole_network_trials(chosen, time.monotonic() < end):
        tried.append(richer)
        before, after = network_misfit(chosen), network_misfit(richer)
        if after < before - WORTH_COMPLEXITY or after <= 1 < before:
            chosen = richer
    best = chosen.fit
    assert best is not None
    best.search = _table(problem, tried, chosen)
    best.notes = (*_notes(problem, chosen, len(tried)), *best.notes)
    best.typed_terms = terms
    return [trial.fit for trial in tried if trial.fit], best


def _climb(
    problem: Problem, ladder: list[list[Candidate]], trials: dict[Candidate, Trial], end: float
) -> Trial | None:
    """Adds to `trials`. Returns the preferred candidate that also fits when fitted in full."""
    for rung in ladder:
        if (seconds := end - time.monotonic()) <= 0:
            break
        if trials and REACH in rung[0].terms and not _partners_fit(trials):
            continue
        if _popularity_shows(trials) and not any(each.constraints == "degrees" for each in rung):
            continue
        # A saturated term needs a larger decay, so it says nothing about where degeneracy begins.
        sound = {c: not t.trouble for c, t in trials.items() if t.cause != Failure.SATURATED.value}
        rung = [below_failures(candidate, sound) for candidate in rung]
        trials |= _try_roughly(problem, rung, seconds if end < np.inf else None, len(trials))
        if _popularity_shows(trials):
            free = [each for each in trials if each.constraints != "degrees"]
            trials |= {each: replace(trials[each], suspect=True) for each in free}
        chosen = _fit_in_full(problem, trials, GOOD_ENOUGH)
        if chosen and chosen.misfit <= 1:
            return chosen
    chosen = _fit_in_full(problem, trials, 1)
    return chosen if chosen and chosen.misfit <= 1 else None


def _popularity_shows(trials: dict[Candidate, Trial]) -> bool:
    """If so, further terms could only mimic it, and would bias the effects asked about."""
    return any(trial.confounded for trial in trials.values())


def _partners_fit(trials: dict[Candidate, Trial]) -> bool:
    return any(trial.misfits["esp"] <= 1 and not trial.fragile for trial in trials.values())


def _needs_finer_blocks(problem: Problem, trials: dict[Candidate, Trial]) -> bool:
    """Shared partners that held degrees cannot reproduce are the mark of groups inside blocks."""
    free_to_change = problem.settings.k == "auto" and len(problem.finer) < _MOST_REFINEMENTS
    return free_to_change and any(t.fit for t in trials.values()) and not _partners_fit(trials)


def _finer_blocks(problem: Problem, blocks: Blocks) -> tuple[int, Blocks] | None:
    """Returns a higher ceiling with the blocks that it gives, unless they leave out most ties."""
    net = problem.net
    for k in (min(factor * blocks.k, net.n_nodes) for factor in _FINER):
        finer = step_one(net, replace(problem.settings, k=k))
        if finer.k <= blocks.k:
            break
        if np.equal(*finer.labels[net.edges].T).mean() >= _LEAST_INSIDE:
            return k, finer
    return None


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
        if full.misfit <= max(1, trial.misfit + WORTH_COMPLEXITY):
            return full
    return None


def _preferred(trials: list[Trial]) -> Trial | None:
    """The simplest that is good enough, or else about as good as the best."""
    least = min((trial.misfit for trial in trials), default=np.inf)
    bar = least + WORTH_COMPLEXITY
    bar = max(min(bar, 1 - WORTH_COMPLEXITY), least, GOOD_ENOUGH) if least <= 1 else bar
    return next((t for t in trials if t.misfit <= bar and not t.trouble), None)


def _table(problem: Problem, trials: list[Trial], chosen: Trial) -> pd.DataFrame:
    rows = [
        (candidate := trial.candidate)._asdict()
        | {"constraints": candidate.constraints or "none", "k": problem.blocks_of(candidate).k}
        | {"between": (trial.fit or problem).settings.between or ""}
        | {"converged": not trial.trouble}
        | {f"{name}_error": error for name, error in trial.errors().items()}
        | _network_errors(trial)
        | {"chosen": trial is chosen, "outcome": _outcome(trial, chosen)}
        for trial in trials
    ]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="model"))


def _network_errors(trial: Trial) -> dict[str, float]:
    errors = errors_of(trial.fit.network_gof if trial.fit else None)
    return {f"network_{name}_error": errors[name] for name in ("esp", "degree")}


def _outcome(trial: Trial, chosen: Trial) -> str:
    if trial is chosen:
        return "chosen"
    if trial.trouble:
        return f"{trial.trouble}: {trial.cause}"
    if trial.candidate == chosen.candidate:
        return "misses the whole network" if network_misfit(trial) > 1 else "fits, but no better"
    if trial.fragile:
        return "close to degenerate"
    if trial.confounded and trial.error <= 1:
        return "does not allow for popularity"
    if trial.misfit > 1:
        return "does not fit"
    return "fits less well" if trial.misfit > chosen.misfit else "fits, but is more complex"


def _notes(problem: Problem, chosen: Trial, tried: int) -> list[Note]:
    text = (
        f"This model was chosen from {counted(tried, 'candidate')} by how well it reproduces the "
        "data. P-values and intervals after such a search are optimistic."
    )
    notes = [Note(text, "chosen")]
    if chosen.candidate.k:
        text = (
            f"No candidate fitted the {counted(problem.blocks.k, 'block')} that Step 1 chose, a "
            f"sign of smaller groups inside. This model is for "
            f"{problem.blocks_of(chosen.candidate).k} finer blocks."
        )
        notes.append(Note(text, "finer_blocks"))
    if chosen.error > 1:
        text = "No candidate reproduces the data well. This one comes nearest."
        notes.append(Note(text, "misfit", "warning"))
    elif network_misfit(chosen) > 1:
        text = (
            "The model reproduces the inside of the blocks, but not the whole network. Networks "
            "that are simulated from it will differ from yours."
        )
        notes.append(Note(text, "network_misfit"))
    return notes
