"""The thinning of each block: how many sweeps it takes for one draw of the whole network.

Blocks are independent, so each may have a thinning of its own. Often a few large ones mix slowly
and cause most of the Monte Carlo error. As in Neyman's (1934) allocation for strata, sweeps are
best shared out by the square root of each block's autocorrelation time τ. That is estimated as for
an autoregression of order 1, from the variance v of the draws and their mean squared change d:

    τ = 4 v / d - 1.
"""

import numpy as np

from lergm.simulation.chains import Sample, WithinBlocks

_LEAST_BLOCKS, _MOST_THINNING = 20, 8
_BOLDNESS = 1.5
"""One lag of a short run understates a long autocorrelation time."""
_SMALLER_KINDS = 3
"""A block is taken to be as slow as those up to a seventh smaller. Near a change of phase, it
seems fast for as long as it stays in one state."""


def thinning_after(
    within: WithinBlocks, run: Sample, thinning: np.ndarray | None
) -> np.ndarray | None:
    """Returns each block's thinning after a run with this one, or None if 1 will do for all."""
    split = within.split
    if run.motion is None or within.model.rewired or split.effective_blocks < _LEAST_BLOCKS:
        return None
    # Blocks of about one size mix alike, and one block's short run says little.
    kinds = np.rint(20 * np.log(split.sizes)).astype(int)
    variances, jumps = (np.bincount(kinds, part)[kinds] for part in run.motion)
    in_draws = (4 * variances / jumps.clip(min=1e-300) - 1).clip(min=1)
    in_sweeps = in_draws if thinning is None else 1 + (in_draws - 1) * thinning
    of_kind = np.ones(kinds.max() + 1)
    of_kind[kinds] = np.maximum(_BOLDNESS * np.sqrt(in_sweeps - 1), 1)
    wanted = of_kind[(kinds[:, None] - np.arange(_SMALLER_KINDS + 1)).clip(min=0)].max(axis=1)
    usual = np.quantile(wanted, 0.4, weights=split.edge_counts + 1.0, method="inverted_cdf")
    found = np.rint(wanted / usual).clip(1, _MOST_THINNING).astype(np.int64)
    return found if found.max() > 1 else None


def thinning_cost(within: WithinBlocks, thinning: np.ndarray | None) -> float:
    """Returns roughly how many sweeps of all blocks cost as much as a draw with this thinning."""
    if thinning is None:
        return 1.0
    return float(np.average(thinning, weights=within.split.edge_counts + 1.0))
