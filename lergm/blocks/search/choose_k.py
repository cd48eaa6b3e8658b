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
from lergm.blocks.search.criterion import Candidate, Criterion, CriterionOfK, best_of, tolerance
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


def score_ladders(graph: Graph, seed: int) -> Ladders:
    """Returns candidates for many values of K, with the single block first."""
    if not graph.is_large:
        criterion = CriterionOfK.beside(Criterion(graph).one_block())
        found = [criterion.single]
        _search_widely(criterion, found, seed)
        return Ladders(criterion, found, [])
    criterion, ladders = _ladders_by_parts(graph, seed)
    found, unscored = [criterion.single], []
    for adjusted, passed in ladders.items():
        unscored += _search_sparingly(criterion, found, passed, adjusted, seed)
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


def _ladders_by_parts(graph: Graph, seed: int) -> tuple[CriterionOfK, dict[bool, list[np.ndarray]]]:
    """Climbs down in each part of the graph. Returns the joined rungs, by `adjustments`."""
    plain = Criterion(graph)
    first = [Criterion.one_block, lambda own: cut_into_parts(own.graph, child_seed(seed, "parts"))]
    one_block, parts = run_tasks(_apply, plain, first, LADDER)
    count, kinds = int(parts.max()) + 1, adjustments(graph)
    tasks: list[Callable[[Evidence], Any]] = [CriterionOfK.beside]
    for adjusted, part in itertools.product(kinds, range(count)):
        own = parts == part, adjusted, child_seed(seed, "part", part)
        tasks.append(partial(_ladder_of_part, task=own))
    criterion, *ladders = run_tasks(_apply, one_block, tasks, LADDER)
    return criterion, {
        adjusted: joined_ladders(parts, ladders[number * count : (number + 1) * count])
        for number, adjusted in enumerate(kinds)
    }


def _apply(shared: Any, task: Callable[[Any], Any]) -> Any:
    return task(shared)


def _ladder_of_part(one_block: Evidence, task: tuple[np.ndarray, bool, int]) -> list[np.ndarray]:
    members, adjusted, seed = task
    return ladder_of_part(one_block.graph, members, one_block.degrees_vary, adjusted, seed)


def _search_sparingly(
    criterion: CriterionOfK,
    found: list[Candidate],
    passed: list[np.ndarray],
    adjusted: bool,
    seed: int,
) -> list[np.ndarray]:
    """Adds to `found` only the rungs near the best, and returns the partitions that it passed by.

    The criterion allows for triangles, so it seldom wants more blocks than the block model does.
    Scoring therefore starts where that model stops gaining, and ends once the score falls.
    """
    model = BlockModel.of(criterion.graph, criterion.single.degrees_vary, adjusted=adjusted)
    rng = np.random.default_rng(child_seed(seed, "ladder"))
    passed += [c.labels for c in gaining_ladder(settled(model, passed.pop(), rng), rng)]
    rungs: list[Candidate] = []
    while not rungs or (best_of(rungs) is rungs[-1] and rungs[-1].k > 2):
        above, steps = (rungs[-1].labels, (1, 2)) if rungs else (passed[-1], (0, 1))
        own_seed = child_seed(seed, "ladder", len(rungs))
        tasks = [(above, step, adjusted, own_seed) for step in steps]
        rungs += run_tasks(_rung_below, criterion, tasks, LADDER)
    natural, finer = rungs[0], passed[:-1]
    while finer and best_of(rungs) is rungs[0]:
        rungs.insert(0, criterion.candidate(finer.pop(), model.degree_corrected))
    found += rungs
    tried: set[int] = set()
    while best_of(rungs) is not natural and (wanted := _gaps_around(best_by_k(found), tried, 1)):
        before = best_of(found).score
        _try(criterion, found, wanted, tried, seed)
        if best_of(found).score < before + tolerance(criterion.graph):
            break
    coarser = coarsenings(Chain(model, rungs[-1].labels, rng), MOST_EACH_WAY)
    return [*map(without_gaps, passed), *coarser]


def _rung_below(criterion: CriterionOfK, task: tuple[np.ndarray, int, bool, int]) -> Candidate:
    """Scores the rung that lies so many steps below a partition, or else the lowest."""
    labels, steps, adjusted, seed = task
    rng, corrected = np.random.default_rng(seed), criterion.single.degrees_vary
    model = BlockModel.of(criterion.graph, corrected, adjusted=adjusted)
    for chain in itertools.islice(rungs_below(Chain(model, labels, rng), 2, rng), steps):
        labels = chain.labels
    return criterion.candidate(labels, corrected)


def _try(
    criterion: CriterionOfK, found: list[Candidate], wanted: list[int], tried: set[int], seed: int
) -> None:
    """Adds a candidate for each wanted K, merged down from the best of the finer ones."""
    tried.update(wanted)
    finer = [max((c for c in found if c.k > k), key=lambda c: c.score) for k in wanted]
    jobs = [(c, k, child_seed(seed, "rung", k)) for c, k in zip(finer, wanted, strict=True)]
    found += run_tasks(_rung_at, criterion, jobs, "Step 1: candidate numbers of blocks")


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
