"""The search for the maximum likelihood estimate, for linear and curved models.

Each round simulates all blocks at the current parameters. Far from the estimate, rounds are short
and moves are limited to a radius that shrinks when one overshoots. Close to it, the parameters
stay put and the sample grows until an equivalence test shows them to be within the tolerance.
Last, a chain started afresh from the data must arrive where the others are.
"""

import time
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from lergm.errors import Cancelled
from lergm.estimation.decays import Hold, runaway_decays
from lergm.estimation.mcmle import rules
from lergm.estimation.mcmle.assessment import Assessment
from lergm.estimation.mcmle.control import DEFAULT_CONTROL, Control
from lergm.estimation.mcmle.forecast import predicted_work, seconds_for
from lergm.estimation.mcmle.state import Failure, Outcome, Point, State
from lergm.estimation.mple.pseudofit import Pseudofit, fit_independent
from lergm.runtime.checkpoints import Checkpoint
from lergm.runtime.progress import Progress, check_cancelled, listening, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import Chain, Sample, WithinBlocks, sample_with_completions
from lergm.simulation.samplers.sampler import Runaway
from lergm.simulation.thinning import thinning_after, thinning_cost
from lergm.terms.basis import Basis
from lergm.terms.counting.subgraphs import Subgraphs


class Deadline(Progress):
    """Cancels the work that it listens to, once so many seconds have passed since it was made."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.end = time.monotonic() + seconds

    @property
    def cancelled(self) -> bool:
        return time.monotonic() > self.end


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
        while not (failure := self._reason_to_give_up(state)):
            self._report(state)
            state.rounds.append(state.theta)
            try:
                if self._round(state):
                    failure = self.objection(state)
                    break
            except Cancelled:
                check_cancelled()
                failure = Failure.OUT_OF_TIME
                break
            if checkpoint:
                checkpoint.save(part, state)
        return self._outcome(state, failure)

    def _outcome(self, state: State, failure: Failure | None) -> Outcome:
        flipped = failure in (Failure.DEGENERATE, Failure.TWO_STATES)
        shown = state.witness if flipped and state.witness else state.last
        last = self.assess(shown) if shown else None
        runaway = self._runaway_decays(last) if failure == Failure.RUNAWAY_DECAY else ()
        if failure not in (None, Failure.OUT_OF_TIME, Failure.RUNAWAY_DECAY) and self.start.is_wild:
            failure = Failure.SATURATED
        return Outcome(failure, last, state.rounds, runaway, state.excursions)

    def _round(self, state: State) -> bool:
        """Simulate, then decide what to do next. Returns whether the sample matches the data."""
        control = self.control
        try:
            drawn = self._simulate(state)
        except Runaway:
            self._retreat(state)
            return False
        now = self.assess(drawn)
        if (left := self._chains_that_left(state, now)).any():
            self._set_aside(state, drawn, left)
            return False
        state.last = drawn
        if self._went_wrong(state, now):
            state.witness = drawn
            self._retreat(state)
            return False

        state.escapes = state.escapes + 1 if self._runaway_decays(now) else 0
        state.stalls = rules.stalls_after(now, state, control)
        state.least_distance = min(state.least_distance, now.distance)
        if state.stalls >= control.most_stalls:
            # The chains are trapped among nearly empty or nearly complete blocks.
            state.setbacks += control.most_setbacks // 2
            self._start_over(state)
            return False

        tiring = rules.is_tiring(state, self._patience, control)
        aim = rules.precision(
            now, self._sweep_cost * thinning_cost(self.within, state.thinning), tiring, control
        )
        state.chains, state.growing = now.run.chains, rules.is_near(now, aim, control)
        if state.growing:
            state.sweeps = rules.sweeps_to_add(now, aim)
            return rules.is_precise(now, aim, control)
        state.sweeps = rules.sweeps_after_move(now, aim, state, control)
        if now.distance < control.far or rules.is_waypoint(state, control):
            state.thinning = thinning_after(self.within, drawn.run, state.thinning)
        state.radius = rules.radius_after(now, state, self._first_radius, control)
        state.anchor, state.last_distance = state.last, now.distance
        self._move_from(now, state)
        return False

    def _simulate(self, state: State) -> Point:
        seed, kept = child_seed(self.seed, len(state.rounds)), state.kept
        sweeps, burn_in = rules.sweeps_of_round(state, self.control)
        before = state.last if state.growing else state.anchor
        run = self._sample(state.chains, state.theta, seed, sweeps, burn_in, before, state.thinning)
        state.spent += (sweeps + burn_in) * self._draw_cost(run.chains, state)
        return Point(state.theta, kept.followed_by(run) if kept else run)

    def _draw_cost(self, chains: list[Chain], state: State) -> float:
        return self.within.work(chains) * thinning_cost(self.within, state.thinning)

    def _report(self, state: State) -> None:
        """The forecast stretches once the search has taken longer than most."""
        values = (self.to_user @ state.theta).tolist()
        coming = state.sweeps * self._draw_cost(state.chains, state)
        whole = max(predicted_work(self.within), state.spent + 1.5 * coming)
        report(
            "Step 2: Monte Carlo maximum likelihood",
            len(state.rounds),
            values=dict(zip(self.within.model.labels, values, strict=True)),
            share=state.spent / whole,
            expected_seconds=seconds_for(whole - state.spent),
        )

    def _went_wrong(self, state: State, now: Assessment) -> bool:
        if state.anchor is None:
            ties = self.within.likely_ties
            return state.setbacks == 0 and rules.start_is_degenerate(now, ties, self.control)
        anchor, length, control = self.assess(state.anchor), state.move_length, self.control
        if rules.anchor_misled(now, anchor, length, control):
            return False
        return rules.overshot(now, anchor, length, control) or rules.went_farther(
            now, anchor, control
        )

    def _chains_that_left(self, state: State, now: Assessment) -> np.ndarray:
        if (before := state.last if state.growing else state.anchor) is None:
            return np.zeros(0, bool)
        return rules.chains_that_left(now, self.assess(before), state, self.control)

    def _set_aside(self, state: State, drawn: Point, left: np.ndarray) -> None:
        """Forget a round in which chains left, and replace those by copies of one that stayed."""
        state.excursions += 1
        state.witness = drawn
        state.sweeps = max(state.sweeps // 2, self.control.shortest_round)
        if not left.all():
            chains, stayed = drawn.run.chains, int(np.argmin(left))
            state.chains = [chains[stayed if gone else own] for own, gone in enumerate(left)]

    def _move_from(self, here: Assessment, state: State) -> None:
        state.theta, state.move_length = here.move(
            self.control, state.radius, self._pseudo_information
        )

    def _retreat(self, state: State) -> None:
        """Go back to the last improvement, and move half as far."""
        state.setbacks += 1
        state.growing = False
        if state.anchor is None:
            self._start_over(state)
            return
        state.radius, state.chains = state.move_length / 2, state.anchor.run.chains
        if self.assess(state.anchor).r_hat > self.control.nearly_r_hat:
            state.sweeps = int(self.control.longer * state.sweeps)
        self._move_from(self.assess(state.anchor), state)

    def _start_over(self, state: State) -> None:
        """Go to the model of independent ties, which is never degenerate."""
        trace = self.control.trace_of_start * (self.start.theta - self.within.model.origin())
        state.theta = fit_independent(self.within)[0] + trace
        state.chains = [self.within.observed_chain()] * self._n_chains
        state.growing, state.anchor = False, None
        state.least_distance, state.stalls, state.radius = np.inf, 0, self._first_radius

    def objection(self, state: State) -> Failure | None:
        """Why a sample that matches the data does not make an estimate after all.

        A block can stay for good in a sparse or dense state that earlier parameters drove all its
        chains into. They then agree with each other, but not with a chain that starts at the data.
        """
        assert state.last is not None
        last = self.assess(state.last)
        if self._runaway_decays(last):
            return Failure.RUNAWAY_DECAY
        chains, sweeps = [self.within.observed_chain()], self.control.shortest_round // 2
        while True:
            seed = child_seed(self.seed, "afresh", sweeps)
            try:
                run = self._sample(
                    chains, last.theta, seed, sweeps, 3 * sweeps, None, state.thinning
                )
            except Runaway:
                return Failure.DEGENERATE
            if last.misfit_of(self.assess(Point(last.theta, run))) <= self.control.most_misfit:
                return None
            chains, sweeps = run.chains, 2 * sweeps
            if 4 * sweeps > last.sweeps:
                state.witness = Point(last.theta, last.run.beside(run))
                return Failure.TWO_STATES

    def _runaway_decays(self, last: Assessment | None) -> tuple[Hold, ...]:
        """They only show once the statistics are near the observed ones."""
        if last is None or last.misfit_of(last) > self.control.most_misfit:
            return ()
        return runaway_decays(self.within, last.theta, last.covariance @ last.score)

    def _reason_to_give_up(self, state: State) -> Failure | None:
        last = self.assess(state.last) if state.last else None
        next_work = state.sweeps * self._draw_cost(state.chains, state)
        return rules.reason_to_give_up(state, last, next_work, self._patience, self.control)

    def _first_state(self) -> State:
        control = self.control
        sweeps = control.round_work // self._sweep_cost
        return State(
            theta=self.start.theta,
            chains=[self.within.observed_chain()] * self._n_chains,
            sweeps=int(np.clip(sweeps, control.shortest_round, control.longest_first_round)),
            radius=self._first_radius,
        )

    def _sample(
        self,
        chains: list[Chain],
        theta: np.ndarray,
        seed: int,
        sweeps: int,
        burn_in: int,
        before: Point | None,
        thinning: np.ndarray | None,
    ) -> Sample:
        basis, earlier = Basis(self.within.model, theta), before.run if before else None
        with listening(self._deadline):
            return sample_with_completions(
                self.within, chains, theta, basis, seed, sweeps, burn_in, earlier, thinning
            )

    def assess(self, point: Point) -> Assessment:
        if point not in self._assessments:
            basis, split = Basis(self.within.model, point.theta), self.within.split
            if point.run.completions:
                observed = point.run.completions.mean
            else:
                observed = self._observed(basis)
            self._assessments[point] = Assessment(
                basis, observed, point.run, split.effective_blocks
            )
        return self._assessments[point]

    def _observed(self, basis: Basis) -> np.ndarray:
        """Counted only once, unless the columns change with the parameters."""
        model = self.within.model
        place = basis.centre.tobytes() if model.curved_effects else b""
        if place not in self._counted:
            factors = model.factors(self.within.split.sizes)
            self._counted[place] = factors @ self.within.statistics(basis)
        return self._counted[place]

    @cached_property
    def _counted(self) -> dict[bytes, np.ndarray]:
        return {}

    @cached_property
    def _assessments(self) -> WeakKeyDictionary[Point, Assessment]:
        return WeakKeyDictionary()

    @cached_property
    def _deadline(self) -> Deadline:
        return self.deadline or Deadline(self.control.seconds)

    @cached_property
    def _first_radius(self) -> float:
        return self.control.radius_per_block * float(np.sqrt(self.within.split.effective_blocks))

    @cached_property
    def _n_chains(self) -> int:
        return 4 if self.within.split.effective_blocks < self.control.few_blocks else 2

    @cached_property
    def _sweep_cost(self) -> int:
        return self._n_chains * self.within.sweep

    @cached_property
    def _patience(self) -> float:
        usual = self.control.patience_sweeps * self.within.work([self.within.observed_chain()])
        return np.inf if self.deadline else max(self.control.patience_work, usual)

    @cached_property
    def _pseudo_information(self) -> np.ndarray:
        return self.start.rows.pseudolikelihood(self.start.coefficients)[2]
