"""Models of change: the coverage of their intervals, false closure, and their speed."""

import json
import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import (
    DATA,
    apart,
    beside_peer,
    over_seeds,
    own_estimates,
    show,
    show_large,
    timed,
)
from lergm.analysis.waves.formulas import for_both
from lergm.analysis.waves.simulation import simulate_waves
from lergm.runtime.parallel import run_tasks

PANELS, BLOCKS, SIZE = 200, 10, 15
TERMS, GWESP = "edges + gwesp(0.5)", "gwesp(0.5, fixed=TRUE)"
WITHIN = {"Form": [-3.0, 0.4], "Persist": [0.0, 0.3]}
BETWEEN = {"Form": [-6.0], "Persist": [-0.5]}
_POPULARITY = 0.8
"""The standard deviation of a node's effect on the log-odds."""


def panel(seed: int, blocks: int = BLOCKS, between: float = BETWEEN["Form"][0]) -> lergm.Network:
    first = lergm.simulate([SIZE] * blocks, TERMS, [-1.7, 0.3], between + 0.5, seed=seed)
    return simulate_waves(first, for_both(TERMS), WITHIN, BETWEEN | {"Form": [between]}, 3, seed)


def popular_panel(seed: int) -> lergm.Network:
    """Popular nodes gain more ties and keep more. There is no closure."""
    terms = "edges + nodecov('appeal')"
    nodes = pd.DataFrame({"appeal": np.random.default_rng(seed).normal(size=BLOCKS * SIZE)})
    theta = [-1.5, _POPULARITY], [-6.0, _POPULARITY]
    first = lergm.simulate([SIZE] * BLOCKS, terms, *theta, nodes=nodes, seed=seed)
    within = {"Form": [-2.3, _POPULARITY], "Persist": [0.2, _POPULARITY]}
    between = {"Form": [-6.5, _POPULARITY], "Persist": [-0.5, _POPULARITY]}
    net = simulate_waves(first, for_both(terms), within, between, 3, seed)
    return replace(net, nodes=net.nodes[["block"]])


def covers(_: None, seed: int) -> list[list[bool]]:
    """With known blocks, and with found ones. A fit without estimates misses."""
    net, truth, found = panel(seed), np.ravel(list(WITHIN.values())), []
    for blocks in ("block", None):
        fit = lergm.fit(net, blocks=blocks, waves="all", seed=seed)
        rows = fit.estimates.loc["within"]
        found.append(((rows.lower <= truth) & (truth <= rows.upper) & fit.converged).tolist())
    return found


def claims(_: None, seed: int) -> list[list[bool]]:
    """For each process, whether closure seems clear, and whether the answer is a plain yes."""
    fit = lergm.fit(popular_panel(seed), blocks="block", waves="all", seed=seed)
    fit.robustness()
    answers = fit.answers().reindex([f"{process}~{GWESP}" for process in WITHIN])
    return [(answers.direction > 0).tolist(), (answers.answer == "Yes").tolist()]


def coverage() -> None:
    known, found = np.mean(run_tasks(covers, None, range(PANELS)), axis=0)
    for name, shares, least, most in (("known", known, 0.92, 0.98), ("found", found, 0.9, 1)):
        figure, met = (
            ", ".join(f"{s:.1%}" for s in shares),
            least <= min(shares) <= max(shares) <= most,
        )
        show(
            f"Coverage with {name} blocks: Form, Persist", figure, f"{least:.0%} to {most:.0%}", met
        )


def false_closure() -> None:
    seems, claimed = np.mean(run_tasks(claims, None, range(PANELS)), axis=0)
    show("Popularity without closure: closure seems clear", "{:.1%}, {:.1%}".format(*seems))
    show("  and is claimed", "{:.1%}, {:.1%}".format(*claimed), "≤ 8%", max(claimed) <= 0.08)


def reference_fit(folder: str, terms: str) -> dict:
    net = lergm.read(DATA / folder / "edges.csv", DATA / folder / "nodes.csv", directed=True)
    return over_seeds(lambda seed: lergm.fit(net, terms, k=1, seed=seed), own_estimates)


def large_fit(path: str) -> dict:
    ties = pd.read_parquet(path)
    net = lergm.Network.from_pandas(ties, by="wave")
    fit, seconds = timed(lambda: lergm.fit(net, waves="all", method="mple", seed=1))
    return {"seconds": seconds, "k": fit.blocks.k, "estimates": fit.within.estimate.tolist()}


def speed() -> None:
    for entry in json.loads((DATA / "reference-spaces.json").read_text())["waves"]:
        job = entry["data"], entry["terms"]
        own, peer = (
            apart("waves.reference_fit", *job),
            apart("peer_jobs.over_time", *job, peer=True),
        )
        beside_peer(f"{entry['data']}, {len(entry['within'])} parameters", own, peer)
    net = panel(1, 100_000 // SIZE + 1, between=-12.7)
    ties = pd.concat(
        pd.DataFrame(net.select(name).edges, columns=["source", "target"]).assign(wave=name)
        for name in net.waves
    )
    with tempfile.TemporaryDirectory() as folder:
        ties.to_parquet(path := f"{folder}/ties.parquet")
        result = apart("waves.large_fit", path)
    show_large(f"Three waves of {net.n_nodes:,} nodes, both steps by MPLE", result)


def run() -> None:
    coverage()
    false_closure()
    speed()
