"""Where a chain stands."""

from typing import NamedTuple

import numpy as np

from lergm.blocks.bayes.exchange import Effort
from lergm.runtime.compilation import kernel

WORK_PER_MOVE = 300
"""The overhead of a proposal, in the unit of `Effort.work`: one increment of a change statistic."""


class Walk(NamedTuple):
    """Coefficients on a random walk, whose moves are `shape` times a standard normal vector."""

    values: np.ndarray
    shape: np.ndarray
    lessons: np.ndarray
    """How often the shape has been tuned."""

    @classmethod
    def starting_at(cls, values: np.ndarray) -> "Walk":
        return cls(values, 0.2 * np.eye(len(values)), np.zeros(1))


class State(NamedTuple):
    labels: np.ndarray
    k: int
    within: Walk
    between: Walk
    guide: np.ndarray
    """Roughly what each pair adds to the log-likelihood by sharing a block. For proposals."""
    effort: Effort


@kernel
def members_of(labels: np.ndarray, block: int, last: int) -> np.ndarray:
    """A block's nodes, with the node `last` added or moved to the end unless it is -1."""
    members, size = np.empty(len(labels), np.int64), 0
    for node in range(len(labels)):
        if labels[node] == block and node != last:
            members[size] = node
            size += 1
    if last >= 0:
        members[size] = last
        size += 1
    return members[:size]
