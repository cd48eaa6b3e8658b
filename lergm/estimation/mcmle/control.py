"""Every threshold of the search, with its reason. `docs/method.md` cites them by these names.

Distances are in standard errors of the parameters, misfits in standard deviations of the
statistics, and work in updates of a dyad.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Control:
    # Starting
    few_blocks: int = 20
    """With fewer effective blocks there are four chains, not two, so that R-hat has evidence."""
    shortest_round: int = 24
    longest_first_round: int = 500
    """In sweeps."""
    round_work: float = 1_500_000
    """Small networks get rounds of this much work, since they cost nothing."""
    radius_per_block: float = 2.5
    """The normal approximation needs a short move for each block, not for their sum."""
    trace_of_start: float = 1e-3
    """The share of the MPLE that a fresh start keeps, since a decay has no effect at 0."""

    # Setbacks
    tie_ratio: float = 2
    spare_ties: int = 20
    """A start is abandoned if its ties, plus the spare ones, are off by that ratio."""
    overshoot: float = 2
    """Times the move's length: the noise allowed in the slope of the likelihood along it."""
    farther_factor: float = 1.5
    farther_margin: float = 2
    """A move failed if the misfit grew by this factor and then by this margin."""
    progress: float = 0.9
    far: float = 5
    """A round has stalled if it is this far away and kept that share of the distance before."""

    # Excursions
    small_move: float = 1
    away: float = 5
    """If after a move this small a chain ends with this misfit, it has left for another state."""
    most_excursions: int = 10
    """The draws that an estimate needs must be had with fewer. Counting many makes the verdict
    depend on how often chains leave, and not on whether one happened to."""
    most_curved_excursions: int = 3
    """With free decays there is a sounder model to turn to: the one that holds them."""

    # Moving
    regrowth: float = 1.5
    """After a move that used the whole radius and gained, the radius grows back by this factor."""
    longer: float = 1.5
    """Rounds grow by this factor when the chains lag, and after a setback."""
    decay_move: float = 0.3
    """The most that a decay changes in a round, so that its expansion stays accurate."""
    very_far: float = 10
    """Beyond this distance, the sample's covariance is steadied by the pseudolikelihood's."""
    long_move: float = 30
    share_after_long_move: float = 0.22
    """After a move this long, a round draws only that share of its sweeps. Only many blocks allow
    such a move, and they make up for the draws."""
    noise_multiple: float = 3
    """A distance below this many Monte Carlo errors may be noise, and calls for more draws."""
    lagging: float = 0.8
    """A full move that keeps this share of the distance means that the chains lag behind."""

    # Converging
    coarsest_error: float = 0.1
    finest_error: float = 0.03
    precision_work: float = 120_000_000
    """The Monte Carlo error aimed at lies between those two: as fine as this much work buys."""
    tolerance: float = 6
    """Times that error: how far the estimate may be before the last move."""
    leeway: float = 2
    """That move errs by about its squared length over the root of the number of blocks. So with
    many blocks, the tolerance is wider by this factor."""
    confidence: float = 1.645
    """The one-sided 95% quantile of the normal distribution."""
    spare_draws: float = 1.1
    """The sample grows by a little more than seems needed, which often saves a round."""
    most_r_hat: float = 1.1
    most_misfit: float = 3.0
    """A single draw of a model that matches the data has a misfit of about 1."""

    # Giving up
    seconds: float = 600.0
    most_rounds: int = 80
    most_setbacks: int = 8
    most_stalls: int = 6
    most_escapes: int = 3
    most_sweeps: int = 100_000
    patience_work: float = 2_000_000_000
    patience_sweeps: int = 6_000
    """Without a time limit, the search ends after the larger of these two amounts of work."""
    nearly_distance: float = 2
    nearly_r_hat: float = 1.5
    nearly_patience: float = 5
    """One block's rare long excursion can set a sound search back. So within those two bounds it
    gets this many times the patience."""
    split_r_hat: float = 2
    """Chains that disagree this much are in different states, rather than slow."""


DEFAULT_CONTROL = Control()
ROUGH_CONTROL = Control(
    few_blocks=0,
    round_work=500_000,
    coarsest_error=0.3,
    finest_error=0.3,
    most_r_hat=1.3,
    most_setbacks=4,
    most_excursions=1,
    patience_work=100_000_000,
    patience_sweeps=400,
    nearly_patience=3,
)
"""For comparing candidates: precise enough to see how a model fits, and quick to give up."""
