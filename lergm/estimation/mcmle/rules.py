"""The decisions of the search, one function each. None of them simulates or changes anything."""

from typing import NamedTuple

import numpy as np

from lergm.estimation.mcmle.assessment import Assessment
from lergm.estimation.mcmle.control import Control
from lergm.estimation.mcmle.state import Failure, State
from lergm.simulation.chains import ties_in


class Precision(NamedTuple):
    error: float
    """The Monte Carlo error aimed at."""
    tolerance: float
    sweeps: int
    """The length of chain that would reach it."""


def start_is_degenerate(now: Assessment, observed_ties: float, control: Control) -> bool:
    """Whether the first sample has nothing to do with the data."""
    ratio = (ties_in(now.run.chains) + control.spare_ties) / (observed_ties + control.spare_ties)
    return now.stuck or not 1 / control.tie_ratio < ratio < control.tie_ratio


def overshot(now: Assessment, anchor: Assessment, length: float, control: Control) -> bool:
    """Whether the likelihood fell: its slope is now steeper downhill than it was uphill."""
    move = now.theta - anchor.theta
    return bool(move @ now.score < -move @ anchor.score - control.overshoot * length)


def went_farther(now: Assessment, anchor: Assessment, control: Control) -> bool:
    """Whether, by either sample's measure, the statistics moved away from the data or froze."""
    return (now.stuck and not anchor.stuck) or any(
        judge.misfit_of(now)
        > control.farther_factor * judge.misfit_of(anchor) + control.farther_margin
        for judge in (anchor, now)
    )


def anchor_misled(now: Assessment, anchor: Assessment, length: float, control: Control) -> bool:
    """Whether a sample that looks worse than the anchor is only more truthful.

    Chains that lag behind the parameters can pass close to the data. Going back there gains
    nothing, however short the next move.
    """
    sound = now.distance < control.very_far and now.r_hat < control.nearly_r_hat
    return sound and (anchor.r_hat > control.nearly_r_hat or length <= control.small_move)


def chains_that_left(
    now: Assessment, anchor: Assessment, state: State, control: Control
) -> np.ndarray:
    """Those that ended far away, though the parameters hardly moved from a sample near the data."""
    settled = anchor.misfit_of(anchor) < control.most_misfit
    hardly_moved = state.growing or state.move_length <= control.small_move
    return (anchor.misfits_at_end(now) > control.away) & settled & hardly_moved


def radius_after(now: Assessment, state: State, largest: float, control: Control) -> float:
    """A setback far from the estimate should not slow the whole way there."""
    gained = now.distance < state.last_distance and state.move_length > state.radius / 2
    return min(state.radius * control.regrowth, largest) if gained else state.radius


def stalls_after(now: Assessment, state: State, control: Control) -> int:
    """A new nearest round clears the count, and a far one that gained nothing adds to it."""
    if now.distance <= max(control.far, control.progress * state.least_distance):
        return 0
    return state.stalls + int(now.distance > control.progress * state.last_distance)


def precision(now: Assessment, sweep_cost: float, tiring: bool, control: Control) -> Precision:
    """Coarse where draws are dear or the search has been long, and fine where they are cheap."""
    affordable = now.steady_noise * np.sqrt(now.sweeps * sweep_cost / control.precision_work)
    error = float(np.clip(affordable, control.finest_error, control.coarsest_error))
    error = control.coarsest_error if tiring else error
    sweeps = int(control.spare_draws * now.sweeps * (now.steady_noise / error) ** 2)
    leeway = control.leeway if now.has_many_blocks else 1
    return Precision(error, control.tolerance * leeway * error, sweeps)


def is_tiring(state: State, patience: float, control: Control) -> bool:
    return (
        state.excursions > 0
        or state.spent > patience / 2
        or len(state.rounds) > control.most_rounds / 2
    )


def is_near(now: Assessment, aim: Precision, control: Control) -> bool:
    """An equivalence test: whether an upper bound on the distance is within the tolerance."""
    return now.distance + control.confidence * min(now.noise, aim.error) < aim.tolerance


def is_precise(now: Assessment, aim: Precision, control: Control) -> bool:
    return now.noise <= aim.error and now.r_hat <= control.most_r_hat


def sweeps_to_add(now: Assessment, aim: Precision) -> int:
    """Near the estimate, the sample grows by a quarter to one and a half times its length."""
    return int(np.clip(aim.sweeps - now.sweeps, now.sweeps // 4, 3 * now.sweeps // 2))


def sweeps_after_move(now: Assessment, aim: Precision, state: State, control: Control) -> int:
    """Twice as many if the move is likely the last, and half as many again if the chains lag."""
    sweeps = max(now.sweeps, state.sweeps)
    may_be_noise = now.distance < control.noise_multiple * now.noise + aim.tolerance
    if may_be_noise or (is_arrival(state, control) and now.distance < control.far):
        return max(sweeps, min(2 * sweeps, aim.sweeps // 2))
    was_full_move = state.move_length < state.radius / 2
    if was_full_move and now.distance > control.lagging * state.last_distance:
        return max(sweeps, min(int(control.longer * sweeps), aim.sweeps))
    return state.sweeps


def is_waypoint(state: State, control: Control) -> bool:
    """Whether the round is on the way to an estimate that is still far off.

    Among many blocks the first one is taken to be, since the MPLE is then seldom near.
    """
    length = state.move_length if len(state.rounds) > 1 else state.radius
    cut_short = length >= max(control.progress * state.radius, control.long_move)
    return cut_short and not (state.setbacks or state.growing)


def is_arrival(state: State, control: Control) -> bool:
    """Whether the round follows a long move that aimed at the estimate itself.

    Its chains lag by far more than their noise, so burn-in serves it better than draws.
    """
    smooth = not (state.setbacks or state.growing)
    return smooth and state.move_length >= control.long_move and not is_waypoint(state, control)


def sweeps_of_round(state: State, control: Control) -> tuple[int, int]:
    """Those to draw, and those of the burn-in before them."""
    few = int(control.share_after_long_move * state.sweeps)
    if is_arrival(state, control):
        return few, state.sweeps
    drawn = few if is_waypoint(state, control) else state.sweeps
    return drawn, 0 if state.growing else drawn // 3


def is_nearly_there(last: Assessment | None, control: Control) -> bool:
    return bool(
        last and last.distance < control.nearly_distance and last.r_hat < control.nearly_r_hat
    )


def reason_to_give_up(
    state: State, last: Assessment | None, next_work: float, patience: float, control: Control
) -> Failure | None:
    """Asked before each round, which would cost `next_work`."""
    if state.escapes >= control.most_escapes:
        return Failure.RUNAWAY_DECAY
    curved = last is not None and bool(last.basis.model.curved_effects)
    if state.excursions >= min(
        control.most_excursions, control.most_curved_excursions if curved else np.inf
    ):
        return Failure.TWO_STATES
    if state.setbacks >= control.most_setbacks:
        return Failure.DEGENERATE
    patience *= control.nearly_patience if is_nearly_there(last, control) else 1
    sweeps = state.sweeps + (last.sweeps if last and state.growing else 0)
    if state.spent + next_work > patience or sweeps > control.most_sweeps:
        split = last is not None and last.r_hat > control.split_r_hat
        shaken = split or state.setbacks >= control.most_setbacks / 2
        return Failure.DEGENERATE if shaken else Failure.SLOW
    return Failure.UNSETTLED if len(state.rounds) >= control.most_rounds else None
