"""Monte Carlo maximum likelihood, for linear and curved models.

Each round simulates all blocks at the current parameters. Far from the estimate, rounds are short
and moves are limited to a radius that shrinks when a move overshoots. Close to it, the parameters
stay put and the sample grows until an equivalence test shows them to be within the tolerance.
Last, a chain started afresh from the data must arrive where the others are.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from lergm.errors import Cancelled
from lergm.estimation.decays import runaway_decay_notes
from lergm.estimation.mcmle.assessment import Assessment
from lergm.estimation.mple.pseudofit import Pseudofit, fit_independent
from lergm.runtime.checkpoints import Checkpoint
from lergm.runtime.progress import Progress, check_cancelled, listening, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Chain, Sample, WithinBlocks, sample, ties_in
from lergm.simulation.samplers.sampler import Runaway
from lergm.terms.basis import Basis
from lergm.terms.counting.subgraphs import Subgraphs

DEFAULT_TIME_LIMIT = 600.0

_MOST_ROUNDS = 80
_MOST_SETBACKS = 8
_MOST_STALLS = 6
_MOST_ESCAPES = 3
_MOST_SWEEPS = 100_000
_SHORTEST_ROUND = 24
_MOST_R_HAT = 1.1
_MOST_MISFIT = 3.0
"""In standard deviations. A single draw of a model that matches the data is about 1 away."""
_ONE_SIDED_95 = 1.645
_ROUND_WORK = 1_500_000
"""Small networks get rounds of this many dyad updates, since they cost nothing."""
_PRECISION_WORK = 100_000_000
"""Up to this much work, precision is raised beyond what is needed."""
_PATIENCE_WORK = 2_000_000_000
_PATIENCE_SWEEPS = 6_000
"""Without a time limit, the search ends after the larger of these two amounts of work."""
_PATIENCE_NEAR_THE_END = 5


class Failure(Enum):
    DEGENERATE = auto()
    TWO_STATES = auto()
    SLOW = auto()
    UNSETTLED = auto()
    OUT_OF_TIME = auto()
    RUNAWAY_DECAY = auto()


@dataclass(eq=False)
class Search:
    """All that the next round depends on, so that a checkpoint of it resumes exactly."""

    theta: np.ndarray
    chains: list[Chain]
    sweeps: int
    radius: float
    held: Sample | None = None
    """Earlier draws at `theta`, which the next round adds to."""
    anchor: np.ndarray | None = None
    anchor_run: Sample | None = None
    """The last parameters that were an improvement, and their sample."""
    move_length: float = 0.0
    last_distance: float = np.inf
    least_distance: float = np.inf
    stalls: int = 0
    """Since the nearest round, those that ended far away and no nearer than the one before."""
    escapes: int = 0
    """Rounds in a row in which a decay was on its way to a limit."""
    setbacks: int = 0
    spent: float = 0
    rounds: list[np.ndarray] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`failure` is None if the search converged. `last` is None if no round was completed."""

    failure: Failure | None
    last: Assessment | None
    rounds: list[np.ndarray]
    runaway_decays: list[str]


class _Deadline(Progress):
    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.end = time.monotonic() + seconds

    @property
    def cancelled(self) -> bool:
        return time.monotonic() > self.end


class MleSearch:
    """Searches from the MPLE. A `time_limit` replaces the default limits on time and work."""

    def __init__(
        self,
        within: WithinBlocks,
        start: Pseudofit,
        to_user: np.ndarray,
        seed: int,
        time_limit: float | None = None,
    ) -> None:
        self.within, self.start, self.to_user, self.seed = within, start, to_user, seed
        self.deadline = _Deadline(time_limit or DEFAULT_TIME_LIMIT)
        self.n_chains = 4 if within.split.effective_blocks < 20 else 2
        self.round_cost = self.n_chains * within.split.sweep
        usual = _PATIENCE_SWEEPS * within.work([within.observed_chain()])
        self.patience = np.inf if time_limit else max(_PATIENCE_WORK, usual)
        self.pseudo_information = start.rows.pseudolikelihood(start.coefficients)[2]
        self.last: Assessment | None = None

    def run(self, checkpoint: Checkpoint | None = None) -> Outcome:
        search = checkpoint.load("search", (Search, Sample, Subgraphs)) if checkpoint else None
        search = search or Search(
            theta=self.start.theta,
            chains=[self.within.observed_chain()] * self.n_chains,
            sweeps=int(np.clip(_ROUND_WORK // self.round_cost, _SHORTEST_ROUND, 500)),
            # The normal approximation needs a short move for each block, not for their sum.
            radius=2.5 * float(np.sqrt(self.within.split.effective_blocks)),
        )
        while not (failure := self._reason_to_stop(search)):
            labels, shown = self.within.model.labels, self.to_user @ search.theta
            values = dict(zip(labels, shown.tolist(), strict=True))
            report("Step 2: Monte Carlo maximum likelihood", len(search.rounds), None, values)
            search.rounds.append(search.theta)
            try:
                if self._round(search):
                    failure = self._objection()
                    break
            except Cancelled:
                check_cancelled()
                failure = Failure.OUT_OF_TIME
                break
            if checkpoint:
                checkpoint.save("search", search)
        return Outcome(failure, self.last, search.rounds, self._runaway_decays())

    def _runaway_decays(self) -> list[str]:
        """They only show once the statistics are near the observed ones."""
        if (last := self.last) is None or last.misfit_of(last) > _MOST_MISFIT:
            return []
        return runaway_decay_notes(self.within, last.basis.centre, last.covariance @ last.score)

    def _objection(self) -> Failure | None:
        """Why a sample that matches the data does not make an estimate after all.

        A block can stay for good in a sparse or dense state that earlier parameters drove all its
        chains into. They then agree with each other, but not with a chain that starts at the data.
        """
        last = self.last
        assert last is not None
        if self._runaway_decays():
            return Failure.RUNAWAY_DECAY
        theta, chain = last.basis.centre, self.within.observed_chain()
        sweeps, most_sweeps = _SHORTEST_ROUND // 2, last.run.traces.shape[1]
        while True:
            seed = child_seed(self.seed, "afresh", sweeps)
            try:
                with listening(self.deadline):
                    run = sample(self.within, [chain], theta, last.basis, seed, sweeps, 3 * sweeps)
            except Runaway:
                return Failure.DEGENERATE
            if last.misfit_of(self._assess(theta, run)) <= _MOST_MISFIT:
                return None
            (chain,), sweeps = run.chains, 2 * sweeps
            if 4 * sweeps > most_sweeps:
                self.last = self._assess(theta, last.run.beside(run))
                return Failure.TWO_STATES

    def _reason_to_stop(self, search: Search) -> Failure | None:
        drawn = search.held.traces.shape[1] if search.held else 0
        work = search.spent + search.sweeps * self.within.work(search.chains)
        if search.escapes >= _MOST_ESCAPES:
            return Failure.RUNAWAY_DECAY
        if search.setbacks >= _MOST_SETBACKS:
            return Failure.DEGENERATE
        # One block's rare long excursion can set a sound search back, so near the end it goes on.
        nearly = self.last is not None and self.last.distance < 2 and self.last.r_hat < 1.5
        if (
            work > self.patience * (_PATIENCE_NEAR_THE_END if nearly else 1)
            or drawn + search.sweeps > _MOST_SWEEPS
        ):
            chains_split = self.last is not None and self.last.r_hat > 2
            shaken = chains_split or search.setbacks >= _MOST_SETBACKS / 2
            return Failure.DEGENERATE if shaken else Failure.SLOW
        return Failure.UNSETTLED if len(search.rounds) >= _MOST_ROUNDS else None

    def _assess(self, theta: np.ndarray, run: Sample) -> Assessment:
        basis = Basis(self.within.model, theta)
        factors = self.within.model.factors(self.within.split.sizes)
        observed = factors @ self.within.statistics(basis)
        return Assessment(basis, observed, run, self.within.split.effective_blocks)

    def _anchor(self, search: Search) -> Assessment:
        assert search.anchor is not None and search.anchor_run is not None
        return self._assess(search.anchor, search.anchor_run)

    def _simulate(self, search: Search) -> Sample:
        basis = Basis(self.within.model, search.theta)
        seed = child_seed(self.seed, len(search.rounds))
        burn_in = 0 if search.held else search.sweeps // 3
        with listening(self.deadline):
            run = sample(
                self.within, search.chains, search.theta, basis, seed, search.sweeps, burn_in
            )
        search.spent += (search.sweeps + burn_in) * self.within.work(run.chains)
        return search.held.followed_by(run) if search.held else run

    def _round(self, search: Search) -> bool:
        """Simulate, then decide what to do next. Returns whether the search has converged."""
        try:
            now = self.last = self._assess(search.theta, self._simulate(search))
        except Runaway:
            self._retreat(search)
            return False
        if self._went_wrong(search, now):
            self._retreat(search)
            return False

        search.escapes = search.escapes + 1 if self._runaway_decays() else 0
        if now.distance <= max(5, 0.9 * search.least_distance):
            search.stalls = 0
        elif now.distance > 0.9 * search.last_distance:
            search.stalls += 1
        search.least_distance = min(search.least_distance, now.distance)
        if search.stalls >= _MOST_STALLS:
            # The chains are trapped among nearly empty or nearly complete blocks.
            search.setbacks += _MOST_SETBACKS // 2
            self._start_over(search)
            return False

        search.chains, drawn = now.run.chains, now.run.traces.shape[1]
        # In standard errors: 0.1 where draws are dear, and down to 0.03 where they are cheap.
        affordable = now.noise * np.sqrt(drawn * self.round_cost / _PRECISION_WORK)
        tiring = search.spent > self.patience / 2 or len(search.rounds) > _MOST_ROUNDS / 2
        target = 0.1 if tiring else float(np.clip(affordable, 0.03, 0.1))
        tolerance = 6 * target
        needed = int(1.1 * drawn * (now.noise / target) ** 2)
        if now.distance + _ONE_SIDED_95 * min(now.noise, target) < tolerance:
            if now.noise <= target and now.r_hat <= _MOST_R_HAT:
                return True
            search.held = now.run
            search.sweeps = int(np.clip(needed - drawn, drawn // 4, drawn))
            return False

        if now.distance < 3 * now.noise + tolerance:
            search.sweeps = max(drawn, min(2 * drawn, needed // 2))
        elif now.distance > 0.8 * search.last_distance and search.move_length < search.radius / 2:
            # Full moves that do not get closer mean that the chains lag behind the parameters.
            search.sweeps = max(drawn, min(3 * drawn // 2, needed))
        search.anchor, search.anchor_run, search.held = search.theta, now.run, None
        search.last_distance = now.distance
        search.theta, search.move_length = now.move(search.radius, self.pseudo_information)
        return False

    def _went_wrong(self, search: Search, now: Assessment) -> bool:
        if search.anchor is None:
            ratio = (ties_in(now.run.chains) + 20) / (self.within.split.edge_counts.sum() + 20)
            return search.setbacks == 0 and (now.stuck or not 1 / 2 < ratio < 2)
        anchor, move = self._anchor(search), search.theta - search.anchor
        # If the slope along the move is now steeper downhill than it was uphill, likelihood fell.
        overshot = move @ now.score < -move @ anchor.score - 2 * search.move_length
        # By either sample's measure, the statistics should have come closer to the data.
        farther = any(
            judge.misfit_of(now) > 1.5 * judge.misfit_of(anchor) + 2 for judge in (anchor, now)
        )
        return bool(overshot or farther or (now.stuck and not anchor.stuck))

    def _retreat(self, search: Search) -> None:
        search.setbacks += 1
        search.held = None
        if search.anchor is None:
            self._start_over(search)
            return
        anchor = self._anchor(search)
        search.radius, search.chains = search.move_length / 2, anchor.run.chains
        search.theta, search.move_length = anchor.move(search.radius, self.pseudo_information)

    def _start_over(self, search: Search) -> None:
        """Go to the model of independent ties, which is never degenerate."""
        # A trace of the other coefficients is kept, since a decay has no effect at 0.
        trace = 1e-3 * (self.start.theta - self.within.model.origin())
        search.theta = fit_independent(self.within)[0] + trace
        search.chains = [self.within.observed_chain()] * self.n_chains
        search.held = search.anchor = search.anchor_run = None
        search.least_distance, search.stalls = np.inf, 0
