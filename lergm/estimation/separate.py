"""Estimates a parameter vector for each block by itself."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.errors import Cancelled, LergmError
from lergm.estimation.mcmle.outcome import Failure
from lergm.estimation.result import Estimate, wald_table
from lergm.estimation.within import Effort, estimate_within
from lergm.runtime.parallel import stream_tasks
from lergm.runtime.progress import check_cancelled, listening, report
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks

_STAGE = "Step 2: each block by itself"
_NO_TIME = "The time limit was reached before this block had an estimate."


class _Task(NamedTuple):
    block: int
    to_user: np.ndarray
    method: str
    seed: int
    time_limit: float | None


def estimate_per_block(
    within: WithinBlocks, to_user: np.ndarray, method: str, seed: int, effort: Effort
) -> pd.DataFrame:
    """Returns a row per block and parameter. A block without an estimate has the reason as note.

    All blocks share what is left of a time limit on the MCMLE. So that a slow block cannot take it
    all, each first gets the usual amount of work, and those that need more are then tried again.
    """
    effort = effort if isinstance(effort, Effort) else Effort(effort)
    deadline = effort.deadline if method == "mcmle" else None
    found: list[Estimate | str] = [_NO_TIME] * len(within.split.sizes)
    waiting = list(range(len(found)))
    with suppress(Cancelled):
        for limit in (None, effort.time_limit) if deadline else (None,):
            tasks = [
                _Task(b, to_user, method, child_seed(seed, "block", b), limit) for b in waiting
            ]
            report(_STAGE, 0, len(tasks))
            results = stream_tasks(_estimate_block, within, tasks)
            for done, block in enumerate(waiting, start=1):
                with listening(deadline):
                    found[block] = next(results)
                report(_STAGE, done, len(tasks))
            waiting = [block for block in waiting if _needs_time(found[block])]
    check_cancelled()
    tables = [_table(within, block, result) for block, result in enumerate(found)]
    return pd.concat(tables, ignore_index=True)


def _estimate_block(within: WithinBlocks, task: _Task) -> Estimate | str:
    """Returns the block's estimate, or the reason why the model is refused there."""
    block, to_user, method, seed, time_limit = task
    try:
        found = estimate_within(within.only(block), to_user, method, seed, Effort(time_limit))
    except Cancelled:
        raise
    except LergmError as error:
        return str(error)
    return replace(found, diagnostics=None)


def _needs_time(result: Estimate | str) -> bool:
    unfinished = Failure.SLOW.value, Failure.OUT_OF_TIME.value
    return isinstance(result, Estimate) and result.failure in unfinished


def _table(within: WithinBlocks, block: int, result: Estimate | str) -> pd.DataFrame:
    labels = within.model.labels
    theta = variances = np.full(len(labels), np.nan)
    if isinstance(result, str):
        note = result
    elif result.converged:
        theta, variances, note = result.theta, np.diag(result.covariance), " ".join(result.notes)
    else:
        note = result.notes[0]
    table = wald_table(labels, theta, variances).reset_index().assign(note=str(note))
    table.insert(0, "block", block)
    table.insert(1, "size", within.split.sizes[block])
    return table
