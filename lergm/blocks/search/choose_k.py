"""The choice of K: score a ladder of partitions, and look closer around the best rung."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lergm.blocks.graph import Graph
from lergm.blocks.labels import without_gaps
from lergm.blocks.levels import MOST_EACH_WAY
from lergm.blocks.search.best_partition import polish
from lergm.blocks.search.block_models import BlockModel, adjustments
from lergm.blocks.search.criterion import Candidate, Criterion, CriterionOfK, tolerance
from lergm.blocks.search.evidence import Evidence
from lergm.blocks.search.merging import (
    FINEST_SIZE,
    coarsen,
    coarsenings,
    gaining_ladder,
    ladder,
    rungs_below,
    settled,
)
from lergm.blocks.search.parts import cut_into_parts, joined_ladders, ladder_of_part
from lergm.blocks.search.sweeps import FEW_BLOCKS, Chain
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed

LADDER = "Step 1: a ladder of partitions"
# K is sought to within this share of itself, so exactly up to 500.
PRECISION = 0.002
# This many rungs past the best, only every third is scored.
PATIENCE = 3


class Ladders(NamedTuple):
    """The partitions that were met at all values of K, and the criterion that ranks them."""

    criterion: CriterionOfK
    candidates: list[Candidate]
    unscored: list[np.ndarray]


class Descent(NamedTuple):
    """A ladder as far as the block model gains: its partitions, and all that it needs to go on."""

    passed: list[np.ndarray]
    chain: Chain
    rng: np.random.Generator


def score_ladders(graph: Graph, seed: int) -> Ladders:
    """Returns candidates for many values of K, with the single block first."""
    plain = Criterion(graph)
    one_block = plain.one_block()
    if graph.is_large:
        criterion, descents = _descents(plain, one_block, seed)
    else:
        criterion, descents = CriterionOfK.beside(plain, one_block), []
    found, unscored = [criterion.single], []
    for descent in descents:
        unscored += _search_sparingly(criterion, found, descent, seed)
    if not descents:
        _search_widely(criterion, found, seed)
    return Ladders(criterion, found, unscored)


def best_by_k(candidates: Iterable[Candidate]) -> dict[int, Candidate]:
    """Returns the best candidate for each number of blocks, in rising order."""
    return {c.k: c for c in sorted(candidates, key=lambda c: (c.k, c.score))}


def k_curve(candidates: Iterable[Candidate], chosen: int) -> pd.DataFrame:
    """Returns the table of `Blocks.k_curve`."""
    rows = [(k, c.score, c.pseudolikelihood, k == chosen) for k, c in best_by_k(candidates).items()]
    return pd.DataFrame(rows, columns=["k", "score", "pseudolikelihood", "chosen"])


def _search_widely(criterion: CriterionOfK, found: list[Candidate], seed: int) -> None:
    """Adds to `found` whole ladders under both models, and then values of K around the best."""
    models = itertools.product((False, True), adjustments(criterion.graph))
    tasks = [(*model, child_seed(seed, "ladder", number)) for number, model in enumerate(models)]
    found += _upper_rungs(*run_tasks(_climb_down, criterion, tasks, LADDER))
    tried: set[int] = set()
    while wanted := _gaps_around(best_by_k(found), tried):
        _try(criterion, found, wanted, tried, seed)


def _descents(
    plain: Criterion, one_block: Evidence, seed: int
) -> tuple[CriterionOfK, list[Descent]]:
    """Climbs down in each part of the graph, and goes on in the whole from where the parts end."""
    graph, corrected = plain.graph, one_block.degrees_vary
    rng = np.random.default_rng(child_seed(seed, "ladder"))
    models = {how: BlockModel.of(graph, corrected, adjusted=how) for how in adjustments(graph)}
    parts = cut_into_parts(models[True], rng)
    count = int(parts.max()) + 1
    tasks: list[Callable[[Criterion], Any]] = [partial(CriterionOfK.beside, one_block=one_block)]
    for adjusted, part in itertools.product(models, range(count)):
        own = parts == part, corrected, adjusted, child_seed(seed, "part", part)
        tasks.append(partial(_ladder_of_part, task=own))
    criterion, *ladders = run_tasks(_apply, plain, tasks, LADDER)
    descents = []
    for number, model in enumerate(models.values()):
        passed = joined_ladders(parts, ladders[number * count : (number + 1) * count])
        for chain in gaining_ladder(settled(model, passed.pop(), rng), rng):
            passed.append(without_gaps(chain.labels))
        descents.append(Descent(passed, chain, rng))
    return criterion, descents


def _apply(criterion: Criterion, task: Callable[[Criterion], Any]) -> Any:
    return task(criterion)


def _ladder_of_part(criterion: Criterion, task: tuple[np.ndarray, bool, bool, int]) -> Any:
    return ladder_of_part(criterion.graph, *task)


def _search_sparingly(
    criterion: CriterionOfK, found: list[Candidate], descent: Descent, seed: int
) -> list[np.ndarray]:
    """Adds to `found` only the rungs near the best, and returns the partitions that it passed by.

    The criterion allows for triangles, so it seldom wants more blocks than the block model does.
    Scoring therefore starts where that model stops gaining, and ends once the score falls.
    """
    corrected = criterion.single.degrees_vary
    (passed, chain, rng), scores = descent, dict[int, float]()
    natural, coarser = len(passed) - 1, rungs_below(chain, 2, rng)
    wanted = [natural, natural + 1]
    while wanted:
        for chain in itertools.islice(coarser, max(max(wanted) + 1 - len(passed), 0)):
            passed.append(without_gaps(chain.labels))
        places = sorted({min(place, len(passed) - 1) for place in wanted} - set(scores))
        rungs = run_tasks(_scored, criterion, [(passed[at], corrected) for at in places], LADDER)
        found += rungs
        scores |= {place: rung.score for place, rung in zip(places, rungs, strict=True)}
        best = max(scores, key=scores.__getitem__)
        onward = [best + 2, best + 4] if best == max(scores) and places else []
        wanted = onward or [
            p for p in (best - 1, best + 1) if 0 <= p < len(passed) and p not in scores
        ]
    tried: set[int] = set()
    while best != natural and (wanted := _gaps_around(best_by_k(found), tried, per_side=1)):
        before = max(c.score for c in found)
        _try(criterion, found, wanted, tried, seed)
        if max(c.score for c in found) < before + tolerance(criterion.graph):
            break
    return [*passed, *coarsenings(chain, MOST_EACH_WAY)]


def _try(
    criterion: CriterionOfK, found: list[Candidate], wanted: list[int], tried: set[int], seed: int
) -> None:
    """Adds a candidate for each wanted K, merged down from the best of the finer ones."""
    tried.update(wanted)
    finer = [max((c for c in found if c.k > k), key=lambda c: c.score) for k in wanted]
    jobs = [(c, k, child_seed(seed, "rung", k)) for c, k in zip(finer, wanted, strict=True)]
    found += run_tasks(_rung_at, criterion, jobs, "Step 1: candidate numbers of blocks")


def _scored(criterion: CriterionOfK, task: tuple[np.ndarray, bool]) -> Candidate:
    return criterion.candidate(*task)


def _climb_down(criterion: CriterionOfK, task: tuple[bool, bool, int]) -> list[Candidate]:
    degree_corrected, adjusted, seed = task
    rng = np.random.default_rng(seed)
    model = BlockModel.of(criterion.graph, degree_corrected, adjusted=adjusted)
    rungs: list[Candidate] = []
    best, past_best = -math.inf, 0
    fits = degree_corrected == criterion.single.degrees_vary
    for chain in ladder(model, 2, rng, finest=max(criterion.graph.n_nodes // FINEST_SIZE, 2)):
        past_best += 1
        few = chain.k <= FEW_BLOCKS
        if past_best <= PATIENCE or past_best % 3 == 0 or (fits and few and chain.is_small):
            labels = polish(model, chain.labels, rng) if few else chain.labels
            rungs.append(criterion.candidate(labels, degree_corrected))
            if rungs[-1].score > best:
                best, past_best = rungs[-1].score, 0
    return rungs


def _rung_at(criterion: CriterionOfK, task: tuple[Candidate, int, int]) -> Candidate:
    finer, k, seed = task
    rng = np.random.default_rng(seed)
    model = BlockModel.of(criterion.graph, finer.degrees_vary, finer.labels)
    chain = coarsen(Chain(model, finer.labels, rng), k, rng)
    labels = chain.labels if criterion.graph.is_large else polish(model, chain.labels, rng)
    return criterion.candidate(labels, finer.degrees_vary)


def _upper_rungs(*ladders: list[Candidate]) -> list[Candidate]:
    """Returns the ladder with the best rung, and the rungs of others that lie above its curve.

    The wrong model's rungs would hem the search in, and would make poor levels to offer.
    """
    *others, better = sorted(ladders, key=lambda rungs: max(rung.score for rung in rungs))
    curve = np.array(sorted((rung.k, rung.score) for rung in better)).T
    return better + [r for r in itertools.chain(*others) if r.score > np.interp(r.k, *curve)]


def _gaps_around(rungs: dict[int, Candidate], tried: set[int], per_side: int = 2) -> list[int]:
    """Returns values of K to try next: between the best rung's neighbours, and in one far gap."""
    chosen = max(rungs, key=lambda k: rungs[k].score)
    low = max((k for k in rungs if k < chosen), default=chosen)
    high = min((k for k in rungs if k > chosen), default=chosen)
    wanted: set[int] = set()
    for end in (low, high):
        if abs(end - chosen) > PRECISION * chosen:
            steps = np.linspace(chosen, end, per_side + 2)[1:-1]
            wanted.update(steps.round().astype(int).tolist())
    wanted.update(_promising_gap(rungs, tried))
    return sorted(k for k in wanted - tried if 1 < k < max(rungs))


def _promising_gap(rungs: dict[int, Candidate], tried: set[int]) -> list[int]:
    """Returns the middle of the gap that is likeliest to hide a better score, if any may.

    The evidence changes smoothly with K, but the discount can end all at once between two rungs.
    """
    leads = {k: rung.score - rungs[1].score for k, rung in rungs.items()}
    hopes = {
        (low + high) // 2: (leads[low] + leads[high] * rungs[low].kept / rungs[high].kept) / 2
        for low, high in itertools.pairwise(rungs)
        if high - low > max(1, 2 * PRECISION * high) and (low + high) // 2 not in tried
    }
    best = max(hopes, key=hopes.__getitem__, default=0)
    return [best] if best and hopes[best] > max(leads.values()) else []
