"""The search for the maximum likelihood estimate, by Monte Carlo (Geyer and Thompson 1992).

The estimate solves the score equation J(θ)ᵀ (s_obs - E_θ s) = 0, where s holds the statistics and J
is the Jacobian of the natural parameters (Hunter and Handcock 2006). Each round simulates all
blocks at the current θ to estimate that score, and then does one of three things.

- If the sample shows that the last move did harm, that move is rejected and tried half as far.
- If the estimate is still far, θ moves towards it, within a trust region.
- If it is near, θ stays put and the sample grows until its Monte Carlo error is small enough.

`docs/method.md` explains the search, and `control.py` holds its thresholds.
"""

import time
from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakKeyDictionary

import joblib
import numpy as np

from lergm.errors import Cancelled
from lergm.estimation.decays import Hold, runaway_decays
from lergm.estimation.mcmle.assessment import Assessment
from lergm.estimation.mcmle.control import DEFAULT_CONTROL, WORK_PER_SECOND, Control, predicted_work
from lergm.estimation.mcmle.outcome import Failure, Outcome
from lergm.estimation.mple.pseudofit import Pseudofit, fit_independent
from lergm.runtime.checkpoints import Checkpoint
from lergm.runtime.progress import Progress, check_cancelled, listening, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Chain, Sample, WithinBlocks, sample_with_completions, ties_in
from lergm.simulation.samplers.sampler import Runaway
from lergm.simulation.thinning import thinning_after, thinning_cost
from lergm.terms.basis import Basis
from lergm.terms.counting.subgraphs import Subgraphs

_MOST_USEFUL_CORES = 16


class Deadline(Progress):
    """Cancels the work that it listens to, once so many seconds have passed since it was made."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.end = time.monotonic() + seconds

    @property
    def cancelled(self) -> bool:
        return time.monotonic() > self.end


@dataclass(frozen=True, eq=False)
class Point:
    """Holds parameters, and the sample that was drawn at them."""

    theta: np.ndarray
    run: Sample


@dataclass(eq=False)
class State:
    """Holds all that the next round depends on, so that a checkpoint of it resumes exactly."""

    theta: np.ndarray
    chains: list[Chain]
    sweeps: int
    radius: float
    last: Point | None = None
    """This is the latest round that was completed."""
    growing: bool = False
    """If true, the next round adds to the draws of `last`, at the same parameters."""
    accepted: Point | None = None
    """The latest move started from this round, and the search returns to it on a rejection."""
    move_length: float = 0.0
    rejected: Point | None = None
    """This is the latest round that went wrong. It is the evidence if the model is degenerate."""
    rejections: int = 0
    excursions: int = 0
    """These are the rejections in which chains left the data, though θ had hardly moved."""
    thinning: np.ndarray | None = None
    spent: float = 0
    rounds: list[np.ndarray] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class MleSearch:
    """Searches from the MPLE. A `deadline` replaces the default limits on time and work.

    The search itself never changes: whatever does is in its `State`.
    """

    within: WithinBlocks
    start: Pseudofit
    to_user: np.ndarray
    seed: int
    deadline: Deadline | None = None
    control: Control = DEFAULT_CONTROL

    def run(self, checkpoint: Checkpoint | None = None) -> Outcome:
        # A fit that holds its decays searches again, and each search keeps its own state.
        decays = [e.decay_label or e.decay for e in self.within.model.count_effects]
        part = f"search-{child_seed(0, str(decays))}"
        saved = checkpoint and checkpoint.load(part, (State, Point, Sample, Subgraphs))
        state = saved or self._first_state()
        while not (failure := self._limit_reached(state)):
            self._report(state)
            state.rounds.append(state.theta)
            try:
                if self._round(state):
                    failure = self.confirm(state)
                    break
            except Cancelled:
                check_cancelled()
                failure = Failure.OUT_OF_TIME
                break
            if checkpoint:
                checkpoint.save(part, state)
        return self._outcome(state, failure)

    def _first_state(self) -> State:
        control = self.control
        chains = 4 if self._blocks < control.few_blocks else 2
        sweeps = control.round_work // (chains * self.within.sweep)
        return State(
            theta=self.start.theta,
            chains=[self.within.observed_chain()] * chains,
            sweeps=int(np.clip(sweeps, control.shortest_round, control.longest_first_round)),
            radius=self._first_radius,
        )

    @property
    def _first_radius(self) -> float:
        """The normal approximation needs a short move for each block, not for their sum."""
        return self.control.radius_per_block * float(np.sqrt(self._blocks))

    def _round(self, state: State) -> bool:
        """Simulates, and prepares the next round. Returns whether no further one is needed."""
        control = self.control
        try:
            state.last = self._simulate(state)
        except Runaway:
            self._reject(state)
            return False
        now = self.assess(state.last)
        if self._went_wrong(state, now):
            state.rejected = state.last
            self._reject(state)
            return False
        if self._runaway_decays(now):
            return True

        # This is an equivalence test: an upper bound on the distance must be within the tolerance.
        aim = self._error_aimed_at(state, now)
        needed = int(control.spare_draws * now.sweeps * (now.steady_mc_error / aim) ** 2)
        leeway = control.leeway if self._blocks >= control.many_blocks else 1
        tolerance = control.tolerance * leeway * aim
        bound = now.distance + control.confidence * min(now.mc_error, aim)
        has_arrived = self._is_arrival(state) and now.distance < control.far
        state.chains, state.growing = now.run.chains, bound < tolerance
        if state.growing:
            state.sweeps = int(np.clip(needed - now.sweeps, now.sweeps // 4, 3 * now.sweeps // 2))
            return now.mc_error <= aim and now.r_hat <= control.most_r_hat
        if has_arrived or now.distance < tolerance + control.noise_multiple * now.mc_error:
            # The next move is likely the last, and rounds of the same length would only wander.
            sweeps = max(now.sweeps, state.sweeps)
            state.sweeps = max(sweeps, min(2 * sweeps, needed // 2))
        state.thinning = thinning_after(self.within, now.run, state.thinning)
        state.radius, state.accepted = self._radius_after(state, now), state.last
        self._move(state, now)
        return False

    def _radius_after(self, state: State, now: Assessment) -> float:
        """Returns twice the radius if it held back a move that gained, but at most the first."""
        gained = state.accepted and now.distance < self.assess(state.accepted).distance
        held_back = state.move_length >= self.control.full_move * state.radius
        return min(2 * state.radius, self._first_radius) if gained and held_back else state.radius

    def _error_aimed_at(self, state: State, now: Assessment) -> float:
        """Returns the Monte Carlo error that `precision_work` would buy. It falls as 1 / √work."""
        control, sweep = self.control, len(state.chains) * self.within.sweep
        work = now.sweeps * sweep * thinning_cost(self.within, state.thinning)
        affordable = now.steady_mc_error * np.sqrt(work / control.precision_work)
        return float(np.clip(affordable, control.finest_error, control.coarsest_error))

    def _move(self, state: State, here: Assessment) -> None:
        state.theta, state.move_length = here.move(
            self.control.decay_move, state.radius, self._pseudo_information
        )

    # Simulating

    def _simulate(self, state: State) -> Point:
        is_arrival = self._is_arrival(state)
        share = self.control.waypoint_share if is_arrival or self._is_waypoint(state) else 1
        sweeps = int(share * state.sweeps)
        burn_in, before = (0, state.last) if state.growing else (sweeps // 3, state.accepted)
        burn_in = state.sweeps if is_arrival else burn_in
        seed = child_seed(self.seed, len(state.rounds))
        run = self._sample(
            state, state.chains, seed, sweeps, burn_in, before.run if before else None
        )
        state.spent += (sweeps + burn_in) * self._draw_work(state, run.chains)
        return Point(state.theta, before.run.followed_by(run) if before and state.growing else run)

    def _is_waypoint(self, state: State) -> bool:
        """Says whether the estimate is still so far off that a small sample shows the way.

        That is so after a long move that the radius cut short. Only many blocks allow such a move,
        and among them the first round counts too, since the MPLE is then seldom near.
        """
        length = state.move_length if len(state.rounds) > 1 else state.radius
        cut_short = length >= max(self.control.full_move * state.radius, self.control.long_move)
        return cut_short and not (state.rejections or state.growing)

    def _is_arrival(self, state: State) -> bool:
        """Says whether the round follows a long move that aimed at the estimate itself.

        Its chains lag by far more than their noise, so burn-in serves it better than draws.
        """
        is_long = state.move_length >= self.control.long_move and not self._is_waypoint(state)
        return is_long and not (state.rejections or state.growing)

    def _sample(
        self,
        state: State,
        chains: list[Chain],
        seed: int,
        sweeps: int,
        burn_in: int,
        earlier: Sample | None = None,
    ) -> Sample:
        within, theta = self.within, state.theta
        basis = Basis(within.model, theta)
        with listening(self._deadline):
            return sample_with_completions(
                within, chains, theta, basis, seed, sweeps, burn_in, earlier, state.thinning
            )

    def assess(self, point: Point) -> Assessment:
        if point not in self._assessments:
            within, completions = self.within, point.run.completions
            basis, factors = (
                Basis(within.model, point.theta),
                within.model.factors(within.split.sizes),
            )
            observed = completions.mean if completions else factors @ within.statistics(basis)
            replicated = self._blocks >= self.control.many_blocks and not completions
            self._assessments[point] = Assessment(
                basis, observed, point.run, self._blocks, replicated
            )
        return self._assessments[point]

    # Rejecting a move

    def _went_wrong(self, state: State, now: Assessment) -> bool:
        if state.accepted is None:
            return state.rejections == 0 and self._start_is_degenerate(now)
        if self._hardly_moved(state) and now.r_hat > self.control.split_r_hat:
            return True
        before, length = self.assess(state.accepted), state.move_length
        worse = self._overshot(before, now, length) or self._misfit_grew(before, now)
        return worse and not self._chains_had_lagged(before, now, length)

    def _hardly_moved(self, state: State) -> bool:
        return state.growing or state.move_length <= self.control.short_move

    def _start_is_degenerate(self, now: Assessment) -> bool:
        ties, observed = ties_in(now.run.chains), self.within.likely_ties
        return now.stuck or max(ties, observed) >= self.control.tie_ratio * min(ties, observed)

    def _overshot(self, before: Assessment, now: Assessment, length: float) -> bool:
        """Says whether the likelihood fell, by the trapezoid rule on its slopes at the two ends."""
        slopes = (now.theta - before.theta) @ (before.score + now.score)
        return bool(slopes < -self.control.overshoot * length)

    def _misfit_grew(self, before: Assessment, now: Assessment) -> bool:
        """Says whether the statistics froze, or left the data by either sample's covariance."""
        growth = max(scale.misfit_of(now) - scale.misfit_of(before) for scale in (before, now))
        return (now.stuck and not before.stuck) or growth > self.control.misfit_margin

    def _chains_had_lagged(self, before: Assessment, now: Assessment, length: float) -> bool:
        """Says whether the earlier sample only looked better, because it had not reached its θ.

        Such chains can pass close to the data. Every move from there would then be rejected,
        however short, and a sound model would be called degenerate.
        """
        control = self.control
        sound = now.distance < control.far and now.r_hat <= control.most_r_hat
        return sound and (length <= control.short_move or before.r_hat > control.split_r_hat)

    def _reject(self, state: State) -> None:
        """Moves again from the accepted round, half as far, or else starts at independent ties."""
        hardly_moved = self._hardly_moved(state)
        state.rejections, state.growing = state.rejections + 1, False
        if state.accepted is None:
            state.theta = fit_independent(self.within)[0]
            state.chains = [self.within.observed_chain()] * len(state.chains)
            return
        before = self.assess(state.accepted)
        state.excursions += hardly_moved and self._matches_data(before)
        state.radius, state.chains = state.move_length / 2, before.run.chains
        self._move(state, before)

    # Ending

    def confirm(self, state: State) -> Failure | None:
        """Returns None if the last sample makes an estimate, and otherwise the reason why not.

        A block can stay for good in a sparse or dense state that earlier parameters drove all its
        chains into. They then agree with each other, but not with a chain that starts at the data.
        So such a chain is run, for longer and longer, until it arrives where the others are.
        """
        assert state.last is not None
        last = self.assess(state.last)
        if self._runaway_decays(last):
            return Failure.RUNAWAY_DECAY
        chains, sweeps = [self.within.observed_chain()], self.control.shortest_round // 2
        while True:
            seed = child_seed(self.seed, "afresh", sweeps)
            try:
                run = self._sample(state, chains, seed, sweeps, burn_in=3 * sweeps)
            except Runaway:
                return Failure.DEGENERATE
            if last.misfit_of(self.assess(Point(last.theta, run))) <= self.control.most_misfit:
                return None
            chains, sweeps = run.chains, 2 * sweeps
            if 4 * sweeps > last.sweeps:
                state.rejected = Point(last.theta, last.run.beside(run))
                return Failure.TWO_STATES

    def _matches_data(self, sample: Assessment) -> bool:
        return sample.misfit_of(sample) <= self.control.most_misfit

    def _runaway_decays(self, now: Assessment) -> tuple[Hold, ...]:
        """Returns the decays that have no estimate. That only shows in a sample near the data."""
        if not self._matches_data(now):
            return ()
        return runaway_decays(self.within, now.theta, now.covariance @ now.score)

    def _limit_reached(self, state: State) -> Failure | None:
        """Returns the reason to give up before the next round, if there is one."""
        control = self.control
        if state.rejections >= control.most_rejections:
            return Failure.DEGENERATE
        work = state.spent + state.sweeps * self._draw_work(state, state.chains)
        kept = self.assess(state.last).sweeps if state.last and state.growing else 0
        if work > self._most_work or kept + state.sweeps > control.most_sweeps:
            unstable = state.rejections >= control.most_rejections / 2
            return Failure.DEGENERATE if unstable else Failure.SLOW
        return Failure.UNSETTLED if len(state.rounds) >= control.most_rounds else None

    def _outcome(self, state: State, failure: Failure | None) -> Outcome:
        degenerate = failure in (Failure.DEGENERATE, Failure.TWO_STATES)
        shown = state.rejected if degenerate and state.rejected else state.last
        last = self.assess(shown) if shown else None
        runaway = self._runaway_decays(last) if last and failure == Failure.RUNAWAY_DECAY else ()
        if failure not in (None, Failure.OUT_OF_TIME, Failure.RUNAWAY_DECAY) and self.start.is_wild:
            failure = Failure.SATURATED
        return Outcome(failure, last, state.rounds, runaway, state.excursions)

    def _report(self, state: State) -> None:
        """Reports progress. The forecast stretches once the search has taken longer than most."""
        values = (self.to_user @ state.theta).tolist()
        coming = state.sweeps * self._draw_work(state, state.chains)
        whole = max(predicted_work(self.within), state.spent + 1.5 * coming)
        cores = min(joblib.cpu_count(), _MOST_USEFUL_CORES)
        report(
            "Step 2: Monte Carlo maximum likelihood",
            len(state.rounds),
            values=dict(zip(self.within.model.labels, values, strict=True)),
            share=state.spent / whole,
            expected_seconds=(whole - state.spent) / WORK_PER_SECOND / cores,
        )

    def _draw_work(self, state: State, chains: list[Chain]) -> float:
        return self.within.work(chains) * thinning_cost(self.within, state.thinning)

    @property
    def _blocks(self) -> float:
        return self.within.split.effective_blocks

    @cached_property
    def _most_work(self) -> float:
        usual = self.control.patience_sweeps * self.within.work([self.within.observed_chain()])
        return np.inf if self.deadline else max(self.control.patience_work, usual)

    @cached_property
    def _deadline(self) -> Deadline:
        return self.deadline or Deadline(self.control.seconds)

    @cached_property
    def _assessments(self) -> WeakKeyDictionary[Point, Assessment]:
        return WeakKeyDictionary()

    @cached_property
    def _pseudo_information(self) -> np.ndarray:
        return self.start.rows.pseudolikelihood(self.start.coefficients)[2]
