"""How well Step 1 recovers the known groups of real networks, and whether it invents any.

The networks are read from ../shared/data; any that is not there is left out.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import DATA, apart, show
from benchmarks.planted import WITHOUT_BLOCKS

METHODS = ("auto", "variational", "spectral")
SEEDS, NETWORKS_WITHOUT_BLOCKS = 3, 60
TARGETS = {("dblp", "K chosen"): 0.87, ("amazon", "K chosen"): 0.97, ("news", "K given"): 0.7}


def real_networks() -> Iterator[tuple[str, lergm.Network, pd.Series]]:
    folders = {"amazon": DATA / "amazon500"} | {f.name: f for f in sorted(DATA.glob("labelled/*"))}
    for name, folder in folders.items():
        if folder.is_dir():
            net = lergm.read(folder / "edges.csv", folder / "nodes.csv", name == "classes")
            if truth := net.nodes.columns.intersection(["category", "group"]).tolist():
                yield name, net, net.nodes[truth[0]]


def mean_phi(net: lergm.Network, truth: pd.Series, k: int | str, method: str = "auto") -> float:
    found = (lergm.find_blocks(net, k, method, seed=seed) for seed in range(1, SEEDS + 1))
    return float(np.mean([lergm.yule_phi(blocks, truth) for blocks in found]))


def default_method() -> dict:
    """It uses only names that the last release has."""
    return {
        name: {
            "K given": mean_phi(net, truth, truth.nunique()),
            "K chosen": mean_phi(net, truth, "auto"),
        }
        for name, net, truth in real_networks()
    }


def _yardsticks(net: lergm.Network, truth: pd.Series) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := str(Path(folder) / "edges.npy"), np.unique(np.sort(net.edges), axis=0))
        found = apart("yardsticks.partitions", path, net.n_nodes, peer=True).get("labels", {})
    return {name: lergm.yule_phi(labels, truth) for name, labels in found.items()}


def run() -> None:
    for kind, draw in WITHOUT_BLOCKS.items():
        seeds = range(NETWORKS_WITHOUT_BLOCKS)
        share = np.mean([lergm.find_blocks(draw(seed), seed=seed).k == 1 for seed in seeds])
        show(
            f"K = 1 for {kind}", f"{share:.0%} of {NETWORKS_WITHOUT_BLOCKS}", "≥ 95%", share >= 0.95
        )
    now, before = (
        pd.DataFrame(apart("recovery.default_method", released=old)).drop(columns="megabytes").T
        for old in (False, True)
    )
    others = pd.DataFrame({name: _yardsticks(net, truth) for name, net, truth in real_networks()}).T
    print(f"Mean φ over {SEEDS} seeds")
    print(now.join(before.add_suffix(", 0.2")).join(others).round(3).to_string())
    for (name, setting), least in TARGETS.items():
        if name in now.index:
            phi = now.loc[name, setting]
            show(f"{name}, {setting}", f"{phi:.3f}", f"≥ {least}", phi >= least)
    loss = (before - now).max(axis=None)
    show("The largest loss against the last release", f"{loss:.3f}", "≤ 0.02", loss <= 0.02)


if __name__ == "__main__":
    run()
