"""The default method: several starts under two block models, Gibbs sampling, and one criterion."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lergm.blocks.labels import indicator, occupied, without_gaps
from lergm.blocks.search.block_models import BlockModel, adjustments
from lergm.blocks.search.criterion import Candidate, Criterion, score_noise
from lergm.blocks.search.merging import ladder
from lergm.blocks.search.shares import (
    LEAST_SWEEPS,
    affordable_sweeps,
    consensus,
    memberships,
    sweeps_needed,
)
from lergm.blocks.search.sweeps import Chain
from lergm.blocks.starts import STARTS, start_plan
from lergm.runtime.parallel import stream_tasks
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed

# The most sweeps, and the most neighbours and candidates visited, for a start and for a finalist.
SHORT_RUN = 60, 2e7
LONG_RUN = 3000, 1e8
FINALISTS = 2
# The rungs above K that a start keeps.
FINER_RUNGS = 5
# The draws behind the probabilities of a partition that is kept as it is.
HELD_DRAWS = 20
STARTING, SAMPLING = "Step 1: starts", "Step 1: sampling the memberships"


@dataclass(frozen=True, eq=False)
class Sampled:
    """The consensus of a run of Gibbs sweeps."""

    candidate: Candidate
    probabilities: sparse.csr_array
    sweeps: int

    @property
    def bound(self) -> float:
        """The score plus the entropy of the memberships, as in the variational lower bound."""
        shares = self.probabilities.data
        return self.candidate.score - float(shares @ np.log(shares))


@dataclass(frozen=True, eq=False)
class Search:
    best: Sampled
    n_starts: int
    trace: np.ndarray
    """The best bound so far, after each start and each run of sampling."""
    finer: list[np.ndarray]
    """The last rungs on the way to the best start that came by merging."""


def search(criterion: Criterion, k: int, seed: int, earlier: Sequence[Candidate] = ()) -> Search:
    """The best partition into at most k blocks. `earlier` candidates compete with the starts."""
    # On a large network another start would end where the earlier one did.
    starts = [] if earlier and criterion.graph.is_large else start_plan(criterion.graph, k)
    models = list(itertools.product((False, True), adjustments(criterion.graph)))
    tasks = [
        (k, start, *model, child_seed(seed, "start", number, place))
        for number, start in enumerate(starts)
        for place, model in enumerate(models)
    ]
    candidates = list(earlier)
    report(STARTING, 0, len(tasks))
    finer: list[np.ndarray] = []
    best_merged = -math.inf
    for done, (candidate, rungs) in enumerate(stream_tasks(_start, criterion, tasks), start=1):
        candidates.append(candidate)
        if rungs and candidate.score > best_merged:
            finer, best_merged = rungs, candidate.score
        report(STARTING, done, len(tasks), {"lower bound": max(c.score for c in candidates)})
    degrees_vary = max(candidates, key=lambda candidate: candidate.score).degrees_vary
    noise = score_noise(criterion.graph)  # Within it, the fitting model goes first.
    ranked = sorted(
        candidates, key=lambda c: -c.score - noise * (c.degree_corrected == degrees_vary)
    )
    # The few sweeps that a very large network can afford would not change the ranking.
    contested = affordable_sweeps(criterion.graph, k, LONG_RUN[1]) >= LEAST_SWEEPS
    finalists = [
        (candidate, degrees_vary, child_seed(seed, "sampling", place))
        for place, candidate in enumerate(ranked[: FINALISTS if contested else 1])
    ]
    bounds = [candidate.score for candidate in candidates]
    runs = []
    report(SAMPLING, 0, len(finalists))
    for run in stream_tasks(_sample, criterion, finalists):
        runs.append(run)
        bounds.append(run.bound)
        report(SAMPLING, len(runs), len(finalists), {"lower bound": max(bounds)})
    trace = np.maximum.accumulate(bounds)
    return Search(max(runs, key=lambda run: run.bound), len(candidates), trace, finer)


def _start(
    criterion: Criterion, task: tuple[int, str, bool, bool, int]
) -> tuple[Candidate, list[np.ndarray]]:
    k, start, degree_corrected, adjusted, seed = task
    rng = np.random.default_rng(seed)
    model = BlockModel.of(criterion.graph, degree_corrected, adjusted=adjusted)
    if start == "merging":
        rungs = (without_gaps(chain.labels) for chain in ladder(model, k, rng, finest=k))
        *finer, labels = deque(rungs, FINER_RUNGS + 1)
    else:
        finer, labels = [], STARTS[start](model, k, rng)
    return criterion.candidate(
        criterion.fit(polish(model, labels, rng)), degree_corrected, start
    ), finer


def polish(model: BlockModel, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A short run of sampling to leave a poor local optimum, then a climb to a better one."""
    if model.graph.patterns.n_covariates:
        model = BlockModel.of(model.graph, model.degree_corrected, labels)
    chain = Chain(model, labels, rng)
    if affordable_sweeps(model.graph, chain.k, SHORT_RUN[1]) >= LEAST_SWEEPS // 2:
        chain = Chain(model, consensus(memberships(chain, sweeps_needed(chain, *SHORT_RUN))), rng)
    chain.climb(most_sweeps=5)
    return chain.labels


def _sample(criterion: Criterion, task: tuple[Candidate, bool, int]) -> Sampled:
    candidate, degree_corrected, seed = task
    model = BlockModel.of(criterion.graph, degree_corrected, candidate.labels)
    chain = Chain(model, candidate.labels, np.random.default_rng(seed))
    sweeps = sweeps_needed(chain, *LONG_RUN)
    probabilities = memberships(chain, sweeps)
    labels, probabilities = occupied(probabilities)
    if sweeps < LEAST_SWEEPS or np.array_equal(labels, candidate.labels):
        found = replace(candidate, labels=labels, degree_corrected=degree_corrected)
    else:
        found = criterion.candidate(criterion.fit(labels), degree_corrected, candidate.start)
    return Sampled(found, probabilities, sweeps)


def held(criterion: Criterion, candidate: Candidate, seed: int) -> Sampled:
    """The candidate as it is, with the shares of where its nodes go in a single sweep."""
    model = BlockModel.of(criterion.graph, candidate.degrees_vary, candidate.labels)
    rng = np.random.default_rng(child_seed(seed, "held"))
    tally = indicator(candidate.labels, candidate.k)
    for _ in range(HELD_DRAWS - 1):
        chain = Chain(model, candidate.labels, rng)
        chain.sample(1)
        tally += indicator(chain.labels, candidate.k)
    return Sampled(candidate, tally / HELD_DRAWS, sweeps=0)
