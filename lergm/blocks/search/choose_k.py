"""The choice of K: score a ladder of partitions, and look closer around the best rung."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lergm.blocks.labels import without_gaps
from lergm.blocks.levels import MOST_EACH_WAY
from lergm.blocks.result import search_note
from lergm.blocks.search.best_partition import polish
from lergm.blocks.search.block_models import BlockModel, adjustments
from lergm.blocks.search.criterion import Candidate, Criterion, CriterionOfK, score_noise
from lergm.blocks.search.evidence import Evidence
from lergm.blocks.search.merging import coarsen, coarsenings, gaining_ladder, ladder, rungs_below
from lergm.blocks.search.sweeps import FEW_BLOCKS, Chain
from lergm.errors import counted
from lergm.notes import Note
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed

# The ladder starts from blocks of about this many nodes.
FINEST_SIZE = 4
LADDER = "Step 1: a ladder of partitions"
# K is sought to within this share of itself, so exactly up to 500.
PRECISION = 0.002
# Scores this close are a Bayes factor under 20: not strong evidence either way.
FLAT = 3.0
# This many rungs past the best, only every third is scored.
PATIENCE = 3
# How the notes begin that cast doubt on the choice.
NO_STRUCTURE, FLAT_CHOICE = "No block structure was found", "The choice of K is flat"


@dataclass(frozen=True, eq=False)
class Rung:
    candidate: Candidate
    pseudolikelihood: float
    kept: float = 1.0
    """The share of its lead over one block that the discount leaves."""


@dataclass(frozen=True, eq=False)
class Choice:
    candidate: Candidate
    curve: pd.DataFrame
    notes: tuple[str, ...]
    criterion: CriterionOfK
    partitions: list[np.ndarray]
    """The best one found at each K."""


class Descent(NamedTuple):
    """A ladder as far as the block model gains: its partitions, and all that it needs to go on."""

    passed: list[np.ndarray]
    chain: Chain
    rng: np.random.Generator


def choose_k(plain: Criterion, seed: int) -> Choice:
    """The chosen partition, and the scores of the best one found at each K that was tried."""
    one_block = plain.one_block()
    stages: list[Callable[[Criterion], Any]] = [partial(CriterionOfK.beside, one_block=one_block)]
    if plain.graph.is_large:
        stages += [
            partial(_while_gaining, corrected=one_block.degrees_vary, adjusted=adjusted, seed=seed)
            for adjusted in adjustments(plain.graph)
        ]
    criterion, *descents = run_tasks(_apply, plain, stages, LADDER)
    single = Candidate(
        one_block.labels, False, "merging", criterion.one_block_score, one_block.degrees_vary
    )
    rungs = {1: Rung(single, _pseudolikelihood(one_block))}
    if descents:
        unscored = [
            labels
            for descent in descents
            for labels in _search_sparingly(criterion, rungs, descent, seed)
        ]
    else:
        unscored = _search_widely(criterion, rungs, seed)
    chosen = _chosen(rungs)
    curve = pd.DataFrame(
        [(k, r.candidate.score, r.pseudolikelihood, k == chosen) for k, r in sorted(rungs.items())],
        columns=["k", "score", "pseudolikelihood", "chosen"],
    )
    partitions = [*unscored, *(rung.candidate.labels for rung in rungs.values())]
    return Choice(rungs[chosen].candidate, curve, _notes(curve, chosen), criterion, partitions)


def _search_widely(criterion: CriterionOfK, rungs: dict[int, Rung], seed: int) -> list[np.ndarray]:
    """Adds to `rungs`: whole ladders under both models, then values of K around the best."""
    models = itertools.product((False, True), adjustments(criterion.graph))
    tasks = [(*model, child_seed(seed, "ladder", number)) for number, model in enumerate(models)]
    _keep_best(rungs, _upper_rungs(*run_tasks(_climb_down, criterion, tasks, LADDER)))
    tried: set[int] = set()
    while wanted := _gaps_around(rungs, tried):
        _try(criterion, rungs, wanted, tried, seed)
    return []


def _apply(criterion: Criterion, stage: Callable[[Criterion], Any]) -> Any:
    return stage(criterion)


def _while_gaining(criterion: Criterion, corrected: bool, adjusted: bool, seed: int) -> Descent:
    model = BlockModel.of(criterion.graph, corrected, adjusted=adjusted)
    rng, passed = np.random.default_rng(child_seed(seed, "ladder")), []
    for chain in gaining_ladder(model, rng, criterion.graph.n_nodes // FINEST_SIZE):
        passed.append(without_gaps(chain.labels))
    return Descent(passed, chain, rng)


def _search_sparingly(
    criterion: CriterionOfK, rungs: dict[int, Rung], descent: Descent, seed: int
) -> list[np.ndarray]:
    """Adds to `rungs` only those near the best, and returns the partitions that it passed by.

    The criterion allows for triangles, so it seldom wants more blocks than the block model does.
    Scoring therefore starts where that model stops gaining, and ends once the score falls.
    """
    corrected = rungs[1].candidate.degrees_vary
    (passed, chain, rng), scores = descent, dict[int, float]()
    natural, coarser = len(passed) - 1, rungs_below(chain, 2, rng)
    wanted = [natural, natural + 1]
    while wanted:
        for chain in itertools.islice(coarser, max(max(wanted) + 1 - len(passed), 0)):
            passed.append(without_gaps(chain.labels))
        places = sorted({min(place, len(passed) - 1) for place in wanted} - set(scores))
        found = run_tasks(
            _scored, criterion, [(passed[place], corrected) for place in places], LADDER
        )
        _keep_best(rungs, found)
        scores |= {place: rung.candidate.score for place, rung in zip(places, found, strict=True)}
        best = max(scores, key=scores.__getitem__)
        onward = [best + 2, best + 4] if best == max(scores) and places else []
        wanted = onward or [
            p for p in (best - 1, best + 1) if 0 <= p < len(passed) and p not in scores
        ]
    tried: set[int] = set()
    while best != natural and (wanted := _gaps_around(rungs, tried, per_side=1)):
        before = rungs[_chosen(rungs)].candidate.score
        _try(criterion, rungs, wanted, tried, seed)
        if rungs[_chosen(rungs)].candidate.score < before + score_noise(criterion.graph):
            break
    return [*passed, *coarsenings(chain, MOST_EACH_WAY)]


def _try(
    criterion: CriterionOfK, rungs: dict[int, Rung], wanted: list[int], tried: set[int], seed: int
) -> None:
    tried.update(wanted)
    jobs = [(_finer(rungs, k), k, child_seed(seed, "rung", k)) for k in wanted]
    _keep_best(rungs, run_tasks(_rung_at, criterion, jobs, "Step 1: candidate numbers of blocks"))


def _pseudolikelihood(fit: Evidence) -> float:
    """It is only shown, so a large network goes without."""
    return math.nan if fit.graph.is_large else fit.pseudolikelihood()


def _scored(criterion: CriterionOfK, task: tuple[np.ndarray, bool]) -> Rung:
    return _rung(criterion, *task)


def _rung(criterion: CriterionOfK, labels: np.ndarray, degree_corrected: bool) -> Rung:
    fit = criterion.fit(labels)
    candidate = criterion.candidate(fit, degree_corrected, "merging")
    return Rung(candidate, _pseudolikelihood(fit), criterion.kept(fit.labels))


def _climb_down(criterion: CriterionOfK, task: tuple[bool, bool, int]) -> list[Rung]:
    degree_corrected, adjusted, seed = task
    rng = np.random.default_rng(seed)
    model = BlockModel.of(criterion.graph, degree_corrected, adjusted=adjusted)
    rungs: list[Rung] = []
    best, past_best = -math.inf, 0
    for chain in ladder(model, 2, rng, finest=max(criterion.graph.n_nodes // FINEST_SIZE, 2)):
        past_best += 1
        few = chain.k <= FEW_BLOCKS
        if past_best <= PATIENCE or past_best % 3 == 0 or (few and chain.is_small):
            labels = polish(model, chain.labels, rng) if few else chain.labels
            rungs.append(_rung(criterion, labels, degree_corrected))
            if rungs[-1].candidate.score > best:
                best, past_best = rungs[-1].candidate.score, 0
    return rungs


def _rung_at(criterion: CriterionOfK, task: tuple[Candidate, int, int]) -> Rung:
    finer, k, seed = task
    rng = np.random.default_rng(seed)
    model = BlockModel.of(criterion.graph, finer.degrees_vary, finer.labels)
    chain = coarsen(Chain(model, finer.labels, rng), k, rng)
    labels = chain.labels if criterion.graph.is_large else polish(model, chain.labels, rng)
    return _rung(criterion, labels, finer.degrees_vary)


def _upper_rungs(*ladders: list[Rung]) -> list[Rung]:
    """The ladder with the best rung, and those rungs of the other that lie above its curve.

    The wrong model's rungs would hem the search in, and would make poor levels to offer.
    """
    *others, better = sorted(ladders, key=lambda rungs: max(r.candidate.score for r in rungs))
    curve = np.array(sorted((r.candidate.k, r.candidate.score) for r in better)).T
    worse = itertools.chain(*others)
    return better + [r for r in worse if r.candidate.score > np.interp(r.candidate.k, *curve)]


def _keep_best(rungs: dict[int, Rung], found: Iterable[Rung]) -> None:
    for rung in found:
        k = rung.candidate.k
        if k not in rungs or rung.candidate.score > rungs[k].candidate.score:
            rungs[k] = rung


def _chosen(rungs: dict[int, Rung]) -> int:
    return max(sorted(rungs), key=lambda k: rungs[k].candidate.score)


def _finer(rungs: dict[int, Rung], k: int) -> Candidate:
    """The best partition that can be merged down to k blocks."""
    return max((r.candidate for at, r in rungs.items() if at > k), key=lambda c: c.score)


def _gaps_around(rungs: dict[int, Rung], tried: set[int], per_side: int = 2) -> list[int]:
    """Values of K to try next, spread between the chosen rung's neighbours, and in a far gap."""
    chosen = _chosen(rungs)
    low = max((k for k in rungs if k < chosen), default=chosen)
    high = min((k for k in rungs if k > chosen), default=chosen)
    wanted: set[int] = set()
    for end in (low, high):
        if abs(end - chosen) > PRECISION * chosen:
            steps = np.linspace(chosen, end, per_side + 2)[1:-1]
            wanted.update(steps.round().astype(int).tolist())
    wanted.update(_promising_gap(rungs, tried))
    return sorted(k for k in wanted - tried if 1 < k < max(rungs))


def _promising_gap(rungs: dict[int, Rung], tried: set[int]) -> list[int]:
    """The middle of the gap likeliest to hide a better score, if any may.

    The evidence changes smoothly with K, but the discount can end all at once between two rungs.
    """
    leads = {k: rung.candidate.score - rungs[1].candidate.score for k, rung in rungs.items()}
    hopes = {
        (low + high) // 2: (leads[low] + leads[high] * rungs[low].kept / rungs[high].kept) / 2
        for low, high in itertools.pairwise(sorted(rungs))
        if high - low > max(1, 2 * PRECISION * high) and (low + high) // 2 not in tried
    }
    best = max(hopes, key=hopes.__getitem__, default=0)
    return [best] if best and hopes[best] > max(leads.values()) else []


def _notes(curve: pd.DataFrame, chosen: int) -> tuple[str, ...]:
    scores = curve.set_index("k")["score"]
    notes = [
        search_note(
            f"K = {chosen:,} was chosen among {counted(len(curve), 'candidate')} by a penalised "
            "likelihood that allows for triangles within blocks."
        )
    ]
    alike = scores.index[(scores - scores[chosen]).abs() < FLAT]
    if len(alike) > 1:
        notes.append(
            Note(
                f"{FLAT_CHOICE}: {', '.join(f'{k:,}' for k in alike)} score almost alike. "
                "Check that your conclusions hold for each.",
                "unsettled",
                "warning",
            )
        )
    return tuple(notes)
