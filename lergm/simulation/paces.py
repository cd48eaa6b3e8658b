"""How many sweeps each block takes for one draw of the whole network.

Blocks are independent, so each may keep a pace of its own. Often a few large ones mix slowly and
cause most of the Monte Carlo error. Sweeps are best shared out by the square root of each block's
autocorrelation time, as in Neyman's allocation for strata.
"""

import numpy as np

from lergm.simulation.chains import Sample, WithinBlocks

LEAST_BLOCKS, FASTEST_PACE = 20, 8
_BOLDNESS = 1.5
"""One lag of a short run understates a long memory."""
_SMALLER_KINDS = 3
"""A block is taken to be as slow as those up to a seventh smaller. Near a change of phase, it
seems fast for as long as it stays in one state."""


def paces_after(within: WithinBlocks, run: Sample, paces: np.ndarray | None) -> np.ndarray | None:
    """From a run that was made at `paces`. None if all blocks may as well keep one pace."""
    split = within.split
    if run.motion is None or within.model.rewired or split.effective_blocks < LEAST_BLOCKS:
        return None
    # Blocks of about one size mix alike, and one block's short run says little.
    kinds = np.rint(20 * np.log(split.sizes)).astype(int)
    variances, jumps = (np.bincount(kinds, part)[kinds] for part in run.motion)
    draws = 4 * variances / jumps.clip(min=1e-300) - 1
    memories = draws.clip(min=1) if paces is None else 1 + (draws.clip(min=1) - 1) * paces
    of_kind = np.ones(kinds.max() + 1)
    of_kind[kinds] = np.maximum(_BOLDNESS * np.sqrt(memories - 1), 1)
    wanted = of_kind[(kinds[:, None] - np.arange(_SMALLER_KINDS + 1)).clip(min=0)].max(axis=1)
    usual = np.quantile(wanted, 0.4, weights=split.edge_counts + 1.0, method="inverted_cdf")
    found = np.rint(wanted / usual).clip(1, FASTEST_PACE).astype(np.int64)
    return found if found.max() > 1 else None


def pace_cost(within: WithinBlocks, paces: np.ndarray | None) -> float:
    """Roughly, the work of a draw at these paces against that of one sweep."""
    return (
        1.0 if paces is None else float(np.average(paces, weights=within.split.edge_counts + 1.0))
    )
