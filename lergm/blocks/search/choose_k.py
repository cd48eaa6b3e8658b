"""The choice of K: score a ladder of partitions, and look closer around the best rung.

The criterion allows for triangles, yet it can still cut a block at a narrow waist. Such cuts show:
the ties between blocks then pile up on a few pairs of blocks, where the model has them fall
independently. While they do, somewhat coarser rungs stay in the running, and the coarsest is taken
that loses nothing in pseudolikelihood, which sees all of a dyad's surroundings.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lergm.blocks.search.best_partition import Candidate, Judge, polish
from lergm.blocks.search.block_models import BlockModel
from lergm.blocks.search.evidence import Evidence
from lergm.blocks.search.merging import coarsen, ladder
from lergm.blocks.search.sweeps import FEW_BLOCKS, Chain
from lergm.errors import counted
from lergm.network import tidy_pairs
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed

# The ladder starts from blocks of about this many nodes.
FINEST_SIZE = 4
CANDIDATES_PER_ROUND = 4
# K is sought to within this share of itself, so exactly up to 500.
PRECISION = 0.002
# Scores this close are a Bayes factor under 20: not strong evidence either way.
FLAT = 3.0
# The share of the best score's lead over one block that a coarser rung may give up.
SACRIFICE = 0.05
# This many rungs past the best, only every third is scored.
PATIENCE = 3
# How the notes begin that cast doubt on the choice.
NO_STRUCTURE, FLAT_CHOICE = "No block structure was found", "The choice of K is flat"


@dataclass(frozen=True, eq=False)
class Rung:
    candidate: Candidate
    pseudolikelihood: float
    bunched: bool
    """Whether the ties between blocks fall on fewer pairs of blocks than chance allows."""


@dataclass(frozen=True, eq=False)
class Choice:
    candidate: Candidate
    curve: pd.DataFrame
    notes: tuple[str, ...]


def choose_k(judge: Judge, seed: int) -> Choice:
    """The chosen partition, and the scores of the best one found at each K that was tried."""
    tasks = [(corrected, child_seed(seed, "ladder", int(corrected))) for corrected in (False, True)]
    ladders = run_tasks(_climb_down, judge, tasks, "Step 1: a ladder of partitions")
    rungs: dict[int, Rung] = {}
    _keep_best(rungs, [_rung(judge, np.zeros(judge.graph.n_nodes, np.int32), False)])
    for found in ladders:
        _keep_best(rungs, found)
    tried: set[int] = set()
    while wanted := _gaps_around(rungs, tried):
        tried.update(wanted)
        jobs = [(_finer(rungs, k), k, child_seed(seed, "rung", k)) for k in wanted]
        _keep_best(rungs, run_tasks(_rung_at, judge, jobs, "Step 1: candidate numbers of blocks"))
    chosen = _chosen(rungs)
    curve = pd.DataFrame(
        [(k, r.candidate.score, r.pseudolikelihood, k == chosen) for k, r in sorted(rungs.items())],
        columns=["k", "score", "pseudolikelihood", "chosen"],
    )
    return Choice(rungs[chosen].candidate, curve, _notes(curve, chosen))


def _rung(judge: Judge, labels: np.ndarray, degree_corrected: bool) -> Rung:
    fit = Evidence(judge.graph, labels)
    return Rung(
        judge.candidate(fit, degree_corrected, "merging"), fit.pseudolikelihood(), _bunched(fit)
    )


def _bunched(fit: Evidence) -> bool:
    between = fit.owners == fit.k
    if fit.k < 3 or not between.any():
        return False
    ends = np.column_stack([fit.graph.first[between], fit.graph.second[between]])
    tied_pairs = len(tidy_pairs(fit.labels[ends], fit.k, directed=False))
    sizes, blocks = np.unique(np.bincount(fit.labels), return_counts=True)
    pairs = (np.outer(blocks, blocks) - np.diag(blocks)) / 2
    means = np.outer(sizes, sizes) * len(ends) / (sizes @ pairs @ sizes)
    chance = -np.expm1(-means)
    expected = (pairs * chance).sum()
    variance = min((pairs * chance * (1 - chance)).sum(), max(len(ends) - expected, 0))
    return bool(expected - tied_pairs > 3 * math.sqrt(variance) + 0.5)


def _climb_down(judge: Judge, task: tuple[bool, int]) -> list[Rung]:
    degree_corrected, seed = task
    rng = np.random.default_rng(seed)
    model = BlockModel.of(judge.graph, degree_corrected)
    rungs: list[Rung] = []
    best, past_best = -math.inf, 0
    for chain in ladder(model, 2, rng, finest=max(judge.graph.n_nodes // FINEST_SIZE, 2)):
        past_best += 1
        few = chain.k <= FEW_BLOCKS
        if past_best <= PATIENCE or past_best % 3 == 0 or (few and chain.is_small):
            labels = polish(model, chain.labels, rng) if few else chain.labels
            rungs.append(_rung(judge, labels, degree_corrected))
            if rungs[-1].candidate.score > best:
                best, past_best = rungs[-1].candidate.score, 0
    return rungs


def _rung_at(judge: Judge, task: tuple[Candidate, int, int]) -> Rung:
    finer, k, seed = task
    rng = np.random.default_rng(seed)
    model = BlockModel.of(judge.graph, finer.degrees_vary, finer.labels)
    chain = coarsen(Chain(model, finer.labels, rng), k, rng)
    return _rung(judge, polish(model, chain.labels, rng), finer.degrees_vary)


def _keep_best(rungs: dict[int, Rung], found: Iterable[Rung]) -> None:
    for rung in found:
        k = rung.candidate.k
        if k not in rungs or rung.candidate.score > rungs[k].candidate.score:
            rungs[k] = rung


def _chosen(rungs: dict[int, Rung]) -> int:
    """The best-scoring K, or a slightly smaller one if its ties between blocks are bunched."""
    scores = {k: rung.candidate.score for k, rung in rungs.items()}
    running = [top := max(scores, key=scores.__getitem__)]
    least = scores[top] - SACRIFICE * (scores[top] - scores[1])
    for k in sorted(rungs, reverse=True):
        if k < top and scores[k] >= least and rungs[running[-1]].bunched:
            running.append(k)
    return min(k for k in running if rungs[k].pseudolikelihood >= rungs[top].pseudolikelihood)


def _finer(rungs: dict[int, Rung], k: int) -> Candidate:
    """The best partition that can be merged down to k blocks."""
    return max((r.candidate for at, r in rungs.items() if at > k), key=lambda c: c.score)


def _gaps_around(rungs: dict[int, Rung], tried: set[int]) -> list[int]:
    """Values of K to try next, spread between the chosen rung's two neighbours."""
    chosen = _chosen(rungs)
    low = max((k for k in rungs if k < chosen), default=chosen)
    high = min((k for k in rungs if k > chosen), default=chosen)
    wanted: set[int] = set()
    for end in (low, high):
        if abs(end - chosen) > PRECISION * chosen:
            steps = np.linspace(chosen, end, CANDIDATES_PER_ROUND // 2 + 2)[1:-1]
            wanted.update(steps.round().astype(int).tolist())
    return sorted(k for k in wanted - tried if 1 < k < max(rungs))


def _notes(curve: pd.DataFrame, chosen: int) -> tuple[str, ...]:
    scores = curve.set_index("k")["score"]
    top = int(scores.idxmax())
    if chosen == 1:
        notes = [
            f"{NO_STRUCTURE}: with triangles and differences in degree allowed for, no "
            "partition explains the ties better than a single block."
        ]
    else:
        notes = [
            f"K = {chosen:,} was chosen among {counted(len(curve), 'candidate')} by a penalised "
            "likelihood that allows for triangles within blocks."
        ]
    if top != chosen:
        notes.append(
            f"The score is highest at K = {top:,}, but there the ties between blocks bunch on a "
            "few pairs of blocks, and the extra blocks do not predict ties any better once shared "
            "partners are known, so they were merged."
        )
    alike = scores.index[(scores - scores[chosen]).abs() < FLAT]
    if len(alike) > 1:
        notes.append(
            f"{FLAT_CHOICE}: {', '.join(f'{k:,}' for k in alike)} score almost alike. "
            "Check that your conclusions hold for each."
        )
    return tuple(notes)
