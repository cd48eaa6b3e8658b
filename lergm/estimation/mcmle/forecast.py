"""How much work a search will take. Choices rest on the work; only what is shown is in seconds."""

import joblib

from lergm.simulation.chains import WithinBlocks

USUAL_SWEEPS = 2_500
"""Of all chains together."""
_LEAST_WORK = 1e8
"""Small networks get more sweeps, for a finer estimate."""
WORK_PER_SECOND, _MOST_USEFUL_CORES = 1e8, 16


def predicted_work(within: WithinBlocks) -> float:
    """Unobserved pairs need chains of their own."""
    sweep = within.work([within.observed_chain()])
    return max(USUAL_SWEEPS * sweep * (1 + within.incomplete), _LEAST_WORK)


def seconds_for(work: float) -> float:
    """On all cores of this computer."""
    return work / WORK_PER_SECOND / min(joblib.cpu_count(), _MOST_USEFUL_CORES)
