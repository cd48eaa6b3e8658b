"""How often the check with degrees held finds closure where there is none, and where there is."""

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import show
from lergm.runtime.parallel import run_tasks

NETWORKS, SIZES = 150, [30] * 20
CLOSURE = "gwesp(0.5, fixed=TRUE)"
# The closure, and the standard deviations of the nodes' and the blocks' effects on the log-odds.
CASES = {
    "Uneven popularity": (0.0, 0.8, 0.0),
    "Uneven blocks": (0.0, 0.0, 0.8),
    "Closure of 0.5, with uneven popularity": (0.5, 0.8, 0.0),
}


def _replicate(case: tuple[float, float, float], seed: int) -> list[bool]:
    closure, nodes, blocks = case
    rng = np.random.default_rng(seed)
    popularity = rng.normal(0, nodes, sum(SIZES))
    popularity += np.repeat(rng.normal(0, blocks / 2, len(SIZES)), SIZES)
    terms, theta = "edges + nodecov('popularity') + gwesp(0.5)", [-2.2 - 2 * closure, 1, closure]
    table = pd.DataFrame({"popularity": popularity})
    net = lergm.simulate(SIZES, terms, theta, -8, nodes=table, seed=seed)
    row = lergm.fit(net, blocks="block", method="mple", seed=seed).robustness().loc[CLOSURE]
    covered = abs(row.held_estimate - closure) <= 1.96 * row.held_se
    return [row.estimate > 1.96 * row.se, row.verdict == "holds", covered]


def run() -> None:
    for name, case in CASES.items():
        unchecked, holds, covered = np.mean(run_tasks(_replicate, case, range(NETWORKS)), axis=0)
        show(f"{name}, {NETWORKS} networks: closure seems clear", f"{unchecked:.1%}")
        target = ("≥ 90%", holds >= 0.9) if case[0] else ("≤ 7%", holds <= 0.07)
        show("  it holds with degrees held", f"{holds:.1%}", *target)
        show("  that interval covers", f"{covered:.1%}", "92 to 98%", 0.92 <= covered <= 0.98)


if __name__ == "__main__":
    run()
