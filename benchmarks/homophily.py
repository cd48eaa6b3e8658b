"""How often the default interval for homophily covers the truth, when blocks must be found.

The answer that counts is the row inside blocks, or the overall row if that has no interval. A
network without any interval counts as a miss. Cases take turns, and the figures so far are shown
every few networks, so a run that is stopped early still gives them.
"""

from itertools import product

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import show
from lergm.runtime.parallel import run_tasks

NETWORKS, SHOWN_EVERY, FIRST_SEED = 100, 10, 3000
"""Lower seeds served to develop the errors."""
BLOCKS, SIZE, GRADES = 6, 12, 3
MATCH = "nodematch('grade')"
TRUTH = {"no blocks": 2.0, "blocks across the attribute": 1.2, "blocks along it": 1.2}
_ALONG = 0.8
"""The share of a block's nodes that are given its own grade. The others get any."""
_POPULARITY = 0.5
"""The standard deviation of a node's effect on the log-odds, as a sender and as a receiver."""


def network(case: str, directed: bool, seed: int) -> lergm.Network:
    rng, n = np.random.default_rng(seed), BLOCKS * SIZE
    grades = rng.integers(GRADES, size=n)
    if case == "blocks along it":
        grades = np.where(rng.random(n) < _ALONG, np.arange(n) // SIZE % GRADES, grades)
    nodes = pd.DataFrame({"grade": grades, "out": rng.normal(size=n), "in_": rng.normal(size=n)})
    sizes, edges, closure = [SIZE] * BLOCKS, -0.6 - 0.6 * (case == "blocks along it"), 0.2
    if case == "no blocks":
        sizes, edges, closure = [n], -3.4, 0.0
    terms, within, between = f"edges + {MATCH}", [edges, TRUTH[case]], [-4.3, TRUTH[case]]
    if directed:
        terms += " + mutual + nodeocov('out') + nodeicov('in_')"
        within += [1.0, _POPULARITY, _POPULARITY]
        between += [1.0, _POPULARITY, _POPULARITY]
        within[0], between[0] = within[0] - 0.3, between[0] - 0.3
    else:
        terms, within = f"{terms} + gwesp(0.5)", [within[0] - 2 * closure, within[1], closure]
    net = lergm.simulate(sizes, terms, within, between, directed=directed, nodes=nodes, seed=seed)
    return lergm.Network(net.edges, net.nodes[["grade"]], directed)


def fitted(case: str, directed: bool, seed: int) -> lergm.Fit:
    net = network(case, directed, seed)
    if directed:
        return lergm.suggest(net, f"edges + mutual + {MATCH}", seed=seed).best
    return lergm.fit(net, f"edges + {MATCH} + gwesp(0.5)", seed=seed)


def replicate(_: None, task: tuple[str, bool, int]) -> dict:
    case, directed, _seed = task
    row = {"case": case, "directed": directed, "covers": False}
    try:
        fit = fitted(*task)
    except lergm.LergmError:
        return row
    rows = fit.estimates.xs(MATCH, level="term")
    rows = rows[(rows.se > 0) & (rows.index != "between") & (rows.method != "not converged")]
    if rows.empty:
        return row
    answer, own = rows.iloc[0], fit.within.reindex([MATCH]).iloc[0]
    return row | {
        "covers": bool(answer.lower <= TRUTH[case] <= answer.upper),
        "estimate": answer.estimate,
        "width": (answer.upper - answer.lower) / (own.upper - own.lower),
        "k": fit.blocks.k,
    }


def _show(results: pd.DataFrame) -> None:
    for (case, directed), rows in results.groupby(["case", "directed"], sort=False):
        how = "directed, uneven, by suggest" if directed else "undirected, even, by fit"
        share, width = rows.covers.mean(), rows.width.mean()
        figure = f"{rows.covers.sum()} of {len(rows)} cover"
        show(f"{case.capitalize()}; {how}", figure, "90 to 99%", 0.9 <= share <= 0.99)
        means = (
            f"  mean estimate {rows.estimate.mean():.2f} of {TRUTH[case]}, K {rows.k.mean():.1f}"
        )
        target = ("", True) if directed else ("≤ 1.3", width <= 1.3)
        show(f"{means}; relative width", f"{width:.2f}", *target)


def run(directions: tuple[bool, ...] = (False, True)) -> None:
    for directed in directions:
        results: list[dict] = []
        for first in range(FIRST_SEED, FIRST_SEED + NETWORKS, SHOWN_EVERY):
            tasks = list(product(TRUTH, [directed], range(first, first + SHOWN_EVERY)))
            results += run_tasks(replicate, None, tasks)
            _show(pd.DataFrame(results))
            print()


if __name__ == "__main__":
    run()
