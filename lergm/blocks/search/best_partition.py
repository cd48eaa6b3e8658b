"""The default method: repeated searches, their consensus, and Gibbs sampling from there."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lergm.blocks.agreement import phi_of_codes
from lergm.blocks.graph import Graph
from lergm.blocks.labels import likeliest, occupied, without_gaps
from lergm.blocks.result import SETTLED
from lergm.blocks.search.block_models import BlockModel, adjustments
from lergm.blocks.search.consensus import Ensemble
from lergm.blocks.search.criterion import Candidate, Criterion, best_of, tolerance
from lergm.blocks.search.merging import FINEST_SIZE, coarsen, ladder, rungs_below
from lergm.blocks.search.parts import PARTS
from lergm.blocks.search.sweeps import (
    FEW_BLOCKS,
    LEAST_SWEEPS,
    Chain,
    affordable_sweeps,
    memberships,
    sweeps_needed,
)
from lergm.blocks.starts import STARTS, start_plan
from lergm.runtime.parallel import run_tasks, stream_tasks
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed

# The most sweeps, and the most neighbours and candidates visited, for a start and for the result.
SHORT_RUN = 60, 2e7
LONG_RUN = 3000, 1e8
# The rungs above K that a start keeps.
FINER_RUNGS = 5
# The most searches by merging in each of the two rounds, if K is chosen.
REPEATS = 3
# The temperature of the ensemble, in multiples of the searches' mean shortfall.
TEMPERATURE = 2
# The draws that a start keeps of its sweeps, and those that the result keeps.
FEW_DRAWS, MANY_DRAWS = 15, 200
STARTING, SAMPLING = "Step 1: starts", "Step 1: sampling the memberships"


class Start(NamedTuple):
    """One search: how it begins, and the model that it climbs."""

    kind: str
    degree_corrected: bool
    adjusted: bool
    k: int
    span: range
    """The numbers of blocks beside k at which the rungs of its ladder are scored."""
    finest: int
    seed: int


@dataclass(frozen=True, eq=False)
class Search:
    """What the searches found."""

    best: Candidate
    probabilities: sparse.csr_array
    sweeps: int
    """The Gibbs sweeps that refined the result, or 0 if it was kept as it was."""
    candidates: list[Candidate]
    """Every partition that was scored."""
    stability: float | None
    """The mean φ of the consensus with its ensemble. A large network has too few to compare."""
    rivals: list[np.ndarray]
    trace: np.ndarray
    """The best score so far, after each search and after the sampling."""
    finer: list[np.ndarray]
    """The last rungs on the way to the best start that came by merging."""


def search(
    criterion: Criterion, k: int | None, seed: int, earlier: Sequence[Candidate] = ()
) -> Search:
    """Returns the best partition into at most k blocks.

    If k is None, the `earlier` candidates show which numbers of blocks are worth searching. The
    first of them must be the single block.
    """
    candidates, ensemble, scores, finer = _repeated(criterion, k, seed, list(earlier))
    leader = next(c for c in candidates if c.labels is ensemble.partitions[0])
    agreed = _connected(criterion, _rescored(criterion, leader, ensemble.consensus()), k, seed)
    best, sweeps = replace(agreed, degree_corrected=best_of(candidates).degrees_vary), 0
    report(SAMPLING, 0, 1)
    # Where K itself is in doubt, sampling would leave the consensus for any one of many peaks.
    if best.k > 1 and (k or ensemble.stability(leader.labels) >= SETTLED):
        best, probabilities, sweeps = _sampled(criterion, best, seed)
    # Faint blocks can lose their lead over the single block by being averaged.
    if k is None and best.score <= earlier[0].score:
        best, agreed, sweeps = leader, leader, 0
    if sweeps == 0:
        probabilities = ensemble.memberships(best.labels)
    trace = np.maximum.accumulate([*scores, best.score])
    report(SAMPLING, 1, 1, {"lower bound": trace[-1]})
    found = Search(best, probabilities, sweeps, [*candidates, best], None, [], trace, finer)
    if criterion.graph.is_large:
        return found
    labels = agreed.labels
    return replace(found, stability=ensemble.stability(labels), rivals=ensemble.rivals(labels))


def _repeated(
    criterion: Criterion, k: int | None, seed: int, candidates: list[Candidate]
) -> tuple[list[Candidate], Ensemble, list[float], list[np.ndarray]]:
    """Makes a round of searches, and a second one if they leave K in doubt.

    Returns all candidates, the ensemble of the best, each search's score, and `Search.finer`.
    """
    graph, scores = criterion.graph, [best_of(candidates).score] if candidates else []
    results: list[tuple[Candidate, list[np.ndarray]]] = []
    # Before any search is repeated, the shortfall is taken to be a third of the most that counts.
    temperature = TEMPERATURE * tolerance(graph) / 3
    for number in range(2):
        round_seed = child_seed(seed, "start", number)
        if k:
            starts = _starts_at(graph, k, round_seed)
        else:
            starts = _starts_near(graph, candidates, temperature, round_seed)
            starts = [start for start in starts if number == 0 or start.kind == "merging"]
        report(STARTING, 0, len(starts))
        for done, (scored, rungs) in enumerate(stream_tasks(_run, criterion, starts), start=1):
            candidates += scored
            results.append((best_of(scored), rungs))
            scores.append(best_of(scored).score)
            report(STARTING, done, len(starts), {"lower bound": max(scores)})
        temperature = _temperature(graph, candidates, [result for result, _ in results])
        if k:
            ensemble = _given_k(graph, candidates, temperature)
            break
        ensemble = _any_k(candidates, temperature)
        if ensemble.stability(ensemble.partitions[0]) >= SETTLED:
            break
    finer = max(results, key=lambda r: (bool(r[1]), r[0].score))[1] if results else []
    return candidates, ensemble, scores, finer


def _starts_at(graph: Graph, k: int, seed: int) -> list[Start]:
    """Returns the searches for a given K: each kind of start under each model."""
    plan = itertools.product(start_plan(graph, k), (False, True), adjustments(graph))
    return [Start(*each, k, range(k, k), k, child_seed(seed, at)) for at, each in enumerate(plan)]


def _starts_near(
    graph: Graph, candidates: list[Candidate], temperature: float, seed: int
) -> list[Start]:
    """Returns searches under the model that fits, over the values of K that have close rivals."""
    close = [labels for labels in _any_k(candidates, temperature).partitions if labels.any()]
    if graph.is_large or not close:
        return []
    k, corrected = int(close[0].max()) + 1, best_of(candidates).degrees_vary
    counts = [k, *(int(z.max()) + 1 for z in close if phi_of_codes(z, close[0]) < SETTLED)]
    span, finest = range(min(counts), max(counts) + 1), max(graph.n_nodes // FINEST_SIZE, *counts)
    kinds = start_plan(graph, k, REPEATS)
    return [
        Start(kind, corrected, adjusted, k, span, finest, child_seed(seed, at))
        for at, (kind, adjusted) in enumerate(zip(kinds, itertools.cycle(adjustments(graph))))
    ]


def _run(criterion: Criterion, start: Start) -> tuple[list[Candidate], list[np.ndarray]]:
    """Returns the candidates that a search finds, and the last rungs above its k."""
    rng, k = np.random.default_rng(start.seed), start.k
    model = BlockModel.of(criterion.graph, start.degree_corrected, adjusted=start.adjusted)
    if start.kind == "merging":
        *finer, labels = (without_gaps(c.labels) for c in ladder(model, k, rng, start.finest))
        coarser = rungs_below(Chain(model, labels, rng), start.span.start, rng)
        others = [z for z in finer if z.max() + 1 in start.span] + [c.labels for c in coarser]
    else:
        finer, labels, others = [], STARTS[start.kind](model, k, rng), []
    polished = (polish(model, z, rng) for z in (labels, *others))
    found = [criterion.candidate(z, start.degree_corrected) for z in polished]
    return found, finer[-FINER_RUNGS:]


def polish(model: BlockModel, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Samples briefly to leave a poor local optimum, and then climbs to a better one."""
    if model.graph.patterns.n_covariates:
        model = BlockModel.of(model.graph, model.degree_corrected, labels)
    chain = Chain(model, labels, rng)
    if affordable_sweeps(model.graph, chain.k, SHORT_RUN[1]) >= LEAST_SWEEPS // 2:
        shares = memberships(chain, sweeps_needed(chain, *SHORT_RUN), FEW_DRAWS)
        chain = Chain(model, likeliest(shares), rng)
    chain.climb(most_sweeps=5)
    return chain.labels


def _temperature(graph: Graph, candidates: list[Candidate], results: list[Candidate]) -> float:
    """Returns a temperature from how far the `results` of the searches fall short of the best."""
    fitting = [c.score for c in results if c.degree_corrected == best_of(candidates).degrees_vary]
    best = max((c.score for c in candidates if c.k > 1), default=-np.inf)
    shortfall = best - np.mean(fitting) if fitting else 0
    return float(max(TEMPERATURE * min(shortfall, tolerance(graph)), 1))


def _given_k(graph: Graph, candidates: list[Candidate], temperature: float) -> Ensemble:
    """Weighs the candidates. Those of the block model that fits the degrees win near ties."""
    degrees_vary, head_start = best_of(candidates).degrees_vary, tolerance(graph)
    scores = [c.score + head_start * (c.degree_corrected == degrees_vary) for c in candidates]
    return Ensemble.of([c.labels for c in candidates], np.array(scores), temperature)


def _any_k(candidates: list[Candidate], temperature: float) -> Ensemble:
    """Weighs the candidates, of which the first is the single block.

    Whether there are blocks at all should not rest on the luckiest search, so the single block gets
    the searches' mean shortfall as a head start. If it then leads, only the runner-up matters.
    """
    scores = np.array([c.score for c in candidates])
    scores[0] += temperature / TEMPERATURE
    kept = np.argsort(-scores, kind="stable")[: 2 if scores.argmax() == 0 else None]
    return Ensemble.of([candidates[at].labels for at in kept], scores[kept], temperature)


def _rescored(criterion: Criterion, candidate: Candidate, labels: np.ndarray) -> Candidate:
    if np.array_equal(labels, candidate.labels):
        return candidate
    # No choice rests on the score of these last touches, and on a large network it is dear.
    if criterion.graph.is_large:
        return replace(candidate, labels=labels)
    return criterion.candidate(labels, candidate.degree_corrected)


def _connected(criterion: Criterion, candidate: Candidate, k: int | None, seed: int) -> Candidate:
    """Cuts blocks into their connected pieces, and merges tied ones until k remain.

    Moves of single nodes cannot part two groups that share a block and have no tie between them.
    If K is to be chosen, the pieces stay apart where that scores better.
    """
    labels = criterion.graph.pieces(candidate.labels, FINEST_SIZE)
    if candidate.k in (1, labels.max() + 1):
        return candidate
    if k is None:
        return best_of([_rescored(criterion, candidate, labels), candidate])
    rng = np.random.default_rng(child_seed(seed, "pieces"))
    model = BlockModel.of(criterion.graph, candidate.degrees_vary, labels)
    return _rescored(criterion, candidate, coarsen(Chain(model, labels, rng), k, rng).labels)


def _sampled(
    criterion: Criterion, candidate: Candidate, seed: int
) -> tuple[Candidate, sparse.csr_array, int]:
    """Returns each node in its most frequent block, the frequencies, and the number of sweeps."""
    # In a large network, each run of nodes is sampled while all others stay where they are.
    count = PARTS if criterion.graph.is_large and candidate.k > FEW_BLOCKS else 1
    runs = np.arange(len(candidate.labels)) * count // len(candidate.labels)
    parts = [runs == part for part in range(count)]
    seeds = [child_seed(seed, "sampling", *[part] * (count > 1)) for part in range(count)]
    tasks = [(candidate, *own) for own in zip(parts, seeds, strict=True)]
    shares, sweeps = zip(*run_tasks(_sampled_part, criterion, tasks), strict=True)
    labels, probabilities = occupied(sparse.vstack(shares, format="csr"))
    return _rescored(criterion, candidate, labels), probabilities, max(sweeps)


def _sampled_part(
    criterion: Criterion, task: tuple[Candidate, np.ndarray, int]
) -> tuple[sparse.csr_array, int]:
    candidate, moving, seed = task
    model = BlockModel.of(criterion.graph, candidate.degree_corrected, candidate.labels)
    chain = Chain(model, candidate.labels, np.random.default_rng(seed), moving)
    sweeps = sweeps_needed(chain, *LONG_RUN)
    return memberships(chain, sweeps, MANY_DRAWS)[moving], sweeps
