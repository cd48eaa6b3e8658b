"""A parameter vector for each block by itself."""

import numpy as np
import pandas as pd

from lergm.errors import Cancelled, LergmError
from lergm.estimation.result import wald_table
from lergm.estimation.within import Effort, estimate_within
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks


def estimate_per_block(
    within: WithinBlocks, to_user: np.ndarray, method: str, seed: int, time_limit: float | None
) -> pd.DataFrame:
    """One row per block and parameter. A block without an estimate has the reason as its note."""
    tasks = [
        (block, to_user, method, child_seed(seed, "block", block), time_limit)
        for block in range(len(within.split.sizes))
    ]
    tables = run_tasks(_estimate_block, within, tasks, "Step 2: each block by itself")
    return pd.concat(tables, ignore_index=True)


def _estimate_block(
    within: WithinBlocks, task: tuple[int, np.ndarray, str, int, float | None]
) -> pd.DataFrame:
    block, to_user, method, seed, time_limit = task
    labels = within.model.labels
    theta = variances = np.full(len(labels), np.nan)
    try:
        estimate = estimate_within(within.only(block), to_user, method, seed, Effort(time_limit))
    except Cancelled:
        raise
    except LergmError as error:
        note = str(error)
    else:
        note = " ".join(estimate.notes) if estimate.converged else estimate.notes[0]
        if estimate.converged:
            theta, variances = estimate.theta, np.diag(estimate.covariance)
    table = wald_table(labels, theta, variances).reset_index().assign(note=note)
    table.insert(0, "block", block)
    table.insert(1, "size", within.split.sizes[block])
    return table
