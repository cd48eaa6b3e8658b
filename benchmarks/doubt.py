"""How often intervals cover the truth when the blocks are unsure: two steps, and joint."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import show, timed
from benchmarks.model_choice import network
from lergm.runtime.parallel import run_tasks

NETWORKS, SIZES = 200, [20] * 10
FIRST_SEED = 200
"""Networks with lower seeds served to set the prior of K."""


class Case(NamedTuple):
    terms: str
    within: list[float]
    between: float | list[float]
    directed: bool = False
    k: int | str = len(SIZES)
    sizes: list[int] = SIZES


PLAIN = Case("edges + gwesp(0.5)", [-2.3, 0.5], -5)
DIRECTED = Case("edges + mutual + gwesp(0.5)", [-2.7, 1.5, 0.4], [-5.2, 1.5], True)
CASES = {
    "undirected, faint": PLAIN,
    "undirected, clear": PLAIN._replace(within=[-2.13, 0.53]),
    "undirected, faint, K chosen": PLAIN._replace(k="auto"),
    "undirected, clear, K chosen": PLAIN._replace(within=[-2.13, 0.53], k="auto"),
    "directed, faint": DIRECTED,
    "directed, clear": DIRECTED._replace(within=[-2.5, 1.5, 0.4]),
    "directed, faint, K chosen": DIRECTED._replace(k="auto"),
    "directed, clear, K chosen": DIRECTED._replace(within=[-2.5, 1.5, 0.4], k="auto"),
    "with nodematch": Case(
        "edges + nodematch('sex') + gwesp(0.5)",
        [-2.35, 0.6, 0.55],
        [-4.8, 0.6],
        k=8,
        sizes=[15] * 8,
    ),
}


def _replicate(case: Case, seed: int) -> dict:
    nodes = pd.DataFrame({"sex": np.random.default_rng(seed).choice(["f", "m"], sum(case.sizes))})
    net = lergm.simulate(
        case.sizes,
        case.terms,
        case.within,
        case.between,
        directed=case.directed,
        nodes=nodes,
        seed=seed,
    )
    if case.k == "auto" and lergm.find_blocks(net, seed=seed).k == 1:
        return {"phi": 0.0, "usable": False}
    fit = lergm.fit(net, case.terms, k=case.k, seed=seed)
    row = {"phi": lergm.yule_phi(fit.blocks, net.nodes["block"]), "usable": False}
    if fit.blocks.k == 1 or not fit.converged:
        return row
    joint = fit.joint()
    covers = {
        name: ((table.lower <= case.within) & (table.upper >= case.within)).to_numpy()
        for name, table in (("two steps", fit.within), ("joint", joint.within))
    }
    return row | covers | {"usable": True, "leads": joint.leads, "matters": fit.doubt.matters}


def _shares(rows: pd.DataFrame, column: str) -> np.ndarray:
    return np.mean(rows[column].tolist(), axis=0)


def _replicates(case: Case, networks: int) -> pd.DataFrame:
    """Of the next seeds in turn, until so many networks have a joint estimate."""
    rows: list[dict] = []
    while lacking := networks - sum(row["usable"] for row in rows):
        first = FIRST_SEED + len(rows)
        rows += run_tasks(_replicate, case, range(first, first + lacking))
    return pd.DataFrame(rows)


def coverage(name: str, networks: int = NETWORKS) -> None:
    rows = _replicates(CASES[name], networks)
    usable = rows[rows.usable]
    joint, two_steps = _shares(usable, "joint"), _shares(usable, "two steps")
    figure = ", ".join(f"{share:.1%}" for share in joint)
    met = bool(((joint >= 0.9) & (joint <= 0.98)).all())
    case = f"{name}, φ {usable.phi.mean():.2f}, {networks} of {len(rows)}"
    show(case, figure, "90 to 98%", met)
    show("  two steps", ", ".join(f"{share:.1%}" for share in two_steps))
    shares = f"{_shares(usable, 'matters'):.0%}, {_shares(usable, 'leads'):.0%}"
    show("  the doubt is said to matter; the joint estimates lead", shares)


def speed() -> None:
    net = lergm.simulate(SIZES, PLAIN.terms, PLAIN.within, PLAIN.between, seed=1)
    lergm.fit(net, k=10, seed=2).joint()  # It may compile.
    cases = {"200 nodes": (net, 10), "Amazon": (network("amazon"), 120)}
    cases |= {name: (network(name), 120) for name in ("football", "polbooks")}
    for name, (net, limit) in cases.items():
        joint, seconds = timed(lergm.fit(net, seed=1).joint)
        figure = f"{seconds:.0f} s, {'converged' if joint.converged else 'not converged'}"
        show(f"Joint estimates, {name}", figure, f"about {limit} s", seconds < 1.1 * limit)
        if not joint.leads:
            print(f"  {joint.notes[0]}")


def run() -> None:
    speed()
    for name in CASES:
        coverage(name)


if __name__ == "__main__":
    run()
