"""The thresholds of the search, and a forecast of its work.

Distances are in standard errors of the parameters. Misfits and the lengths of moves are in standard
deviations of the statistics, and work is in updates of a dyad. `benchmarks/search_rules.py` shows
what happens without each threshold; run it before you add or change one.
"""

from dataclasses import dataclass

from lergm.simulation.chains import WithinBlocks

WORK_PER_SECOND = 1e8
"""One core does about this much. Only what is shown depends on it."""
_USUAL_SWEEPS, _USUAL_WORK = 2_500, 1e8


def predicted_work(within: WithinBlocks) -> float:
    """Returns the work of a usual search. Unobserved pairs need chains too, which doubles it."""
    sweep = within.work([within.observed_chain()])
    return max(_USUAL_SWEEPS * sweep * (1 + within.incomplete), _USUAL_WORK)


@dataclass(frozen=True)
class Control:
    # The size of a round
    few_blocks: int = 20
    """With fewer effective blocks there are four chains, not two, so that R-hat has evidence."""
    round_work: float = 1_500_000
    shortest_round: int = 24
    longest_first_round: int = 500
    """The first round has as many sweeps as `round_work` buys, within these two bounds."""
    noise_multiple: float = 3
    """Rounds double once the estimate is within the tolerance plus this many Monte Carlo errors."""
    long_move: float = 30
    full_move: float = 0.9
    waypoint_share: float = 0.22
    """After a long move, a round draws in this share of its sweeps. If the move used under 0.9 of
    the radius, a full round of burn-in comes first."""

    # Moves
    radius_per_block: float = 2.5
    """The trust region's first radius is this times the root of the effective number of blocks."""
    decay_move: float = 0.3
    """A decay changes by at most this much in a round, so that its expansion stays accurate."""

    # Rejections
    tie_ratio: float = 2
    """The start is rejected if the simulated and observed numbers of ties are in this ratio."""
    overshoot: float = 2
    """The likelihood's slope along a move is allowed noise of this many standard deviations."""
    misfit_margin: float = 2
    """A move is rejected if the misfit grows by more than this."""
    short_move: float = 1
    far: float = 10
    """A move this short is not rejected if its chains agree and are nearer than `far`."""
    split_r_hat: float = 2
    """Chains that disagree this much after a short move are in different states, not just slow."""

    # Convergence
    coarsest_error: float = 0.1
    finest_error: float = 0.03
    precision_work: float = 120_000_000
    """The Monte Carlo error aimed at is as fine as this much work buys, between those two."""
    tolerance: float = 6
    """Before the last move, the distance must be below this multiple of the error aimed at."""
    leeway: float = 2
    many_blocks: int = 100
    """The last move errs by about its squared length over the root of the number of blocks. So with
    this many effective blocks, the tolerance is wider by the factor `leeway`. They also serve as
    replicates, which tell the Monte Carlo error."""
    confidence: float = 1.645
    """This is the one-sided 95% quantile of the normal distribution."""
    spare_draws: float = 1.1
    """The sample grows to this times the size that seems needed, which often saves a round."""
    most_r_hat: float = 1.1
    most_misfit: float = 3.0
    """A sample with a larger misfit is unlike the data. A single true draw has one of about 1."""

    # Limits
    seconds: float = 600.0
    most_rounds: int = 80
    most_rejections: int = 8
    patience_work: float = 2_000_000_000
    patience_sweeps: int = 6_000
    """Without a time limit, the search ends after the larger of these two amounts of work."""
    most_sweeps: int = 100_000
    """This bounds memory. In one tiny block, the limit on work allows gigabytes of draws."""


DEFAULT_CONTROL = Control()
ROUGH_CONTROL = Control(
    few_blocks=0,
    round_work=500_000,
    coarsest_error=0.3,
    finest_error=0.3,
    most_r_hat=1.3,
    most_rejections=4,
    patience_work=100_000_000,
    patience_sweeps=400,
)
"""This serves to compare candidate models. It shows how a model fits, and is quick to give up."""
