"""Whether the same data give the same blocks, whatever the seed and the order of the nodes.

Each run has a seed of its own and lists the nodes in an order of its own. The figure is the mean of
Yule's φ over all pairs of runs. The networks are read from ../shared/data.
"""

import itertools
import sys
import time

import numpy as np
import pandas as pd

import lergm
from benchmarks.measure import DATA, show

RUNS = 6
LEAST_MEAN, LEAST_PHI = 0.9, {"mesa": 0.8, "reed": 0.8}


def shuffled_run(net: lergm.Network, seed: int) -> tuple[lergm.Blocks, np.ndarray]:
    """Returns the blocks with the nodes shuffled, and their labels in the old order."""
    place = np.random.default_rng(seed).permutation(net.n_nodes)
    shuffled = lergm.Network.from_edges(place[net.edges], net.n_nodes, net.directed)
    blocks = lergm.find_blocks(shuffled, seed=seed, jobs=1)
    return blocks, blocks.labels[place]


def measure(net: lergm.Network) -> dict:
    start = time.process_time()
    results, labels = zip(*(shuffled_run(net, seed) for seed in range(1, RUNS + 1)), strict=True)
    return {
        "φ": np.mean([lergm.yule_phi(*pair) for pair in itertools.combinations(labels, 2)]),
        "K": f"{min(r.k for r in results)} to {max(r.k for r in results)}",
        "called settled": np.mean([getattr(r, "settled", np.nan) for r in results]),
        "seconds": (time.process_time() - start) / RUNS,
    }


def run(*names: str) -> None:
    folders = [f for f in sorted(DATA.glob("labelled/*")) if f.name in names or not names]
    table = pd.DataFrame(
        [
            measure(lergm.read(f / "edges.csv", f / "nodes.csv", f.name == "classes"))
            for f in folders
        ],
        [folder.name for folder in folders],
    )
    print(table.round(3).to_string())
    mean = table["φ"].mean()
    show("Mean φ between runs", f"{mean:.3f}", f"≥ {LEAST_MEAN}", mean >= LEAST_MEAN)
    for name, phi in table["φ"].filter(LEAST_PHI).items():
        show(name, f"{phi:.3f}", f"≥ {LEAST_PHI[name]}", phi >= LEAST_PHI[name])


if __name__ == "__main__":
    run(*sys.argv[1:])
