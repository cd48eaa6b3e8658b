"""How well Step 1 recovers the known groups of real networks, by method and with K chosen.

The networks are read from ../shared/data; any that is not there is left out.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import lergm

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LABELLED = ("football", "polbooks", "email", "polblogs", "karate", "classes", "reed")
METHODS = ("auto", "variational", "spectral")


def real_networks() -> Iterator[tuple[str, lergm.Network, pd.Series]]:
    folders = {"amazon": DATA / "amazon500"} | {name: DATA / "labelled" / name for name in LABELLED}
    for name, folder in folders.items():
        if folder.is_dir():
            edges, nodes = folder / "edges.csv", folder / "nodes.csv"
            net = lergm.read(edges, nodes=nodes, directed=name == "classes")
            yield name, net, net.nodes["category" if name == "amazon" else "group"]


def measure(
    net: lergm.Network, truth: pd.Series, k: int | str, method: str, seeds: int
) -> dict[str, float]:
    start = time.perf_counter()
    found = [lergm.find_blocks(net, k, method, seed=seed) for seed in range(1, seeds + 1)]
    seconds = (time.perf_counter() - start) / seeds
    phis = [lergm.yule_phi(blocks, truth) for blocks in found]
    return {
        "phi": float(np.mean(phis)),
        "least_phi": min(phis),
        "fewest_blocks": min(blocks.k for blocks in found),
        "most_blocks": max(blocks.k for blocks in found),
        "seconds": seconds,
    }


def run(seeds: int = 3) -> pd.DataFrame:
    """One row per network and method; the method 'k=auto' is the default with K chosen too."""
    # Compile before anything is timed.
    lergm.find_blocks(lergm.Network.from_edges([(0, 1), (1, 2), (2, 3)]), 2, seed=1)
    rows = []
    for name, net, truth in real_networks():
        k = truth.nunique()
        settings = {method: (k, method) for method in METHODS} | {"k=auto": ("auto", "auto")}
        for label, setting in settings.items():
            figures = measure(net, truth, *setting, seeds)
            rows.append({"network": name, "true_k": k, "method": label, **figures})
    table = pd.DataFrame(rows)
    if table.empty:
        print(f"No networks found in {DATA}.")
        return table
    print(f"Mean φ over {seeds} seeds")
    means = table.pivot_table("phi", "method", "network", sort=False)
    print(means.round(3).to_string(), table.round(3).to_string(index=False), sep="\n\n")
    return table


if __name__ == "__main__":
    run()
