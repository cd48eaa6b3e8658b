"""Time and memory of reading SNAP's Amazon graph, and ten disjoint copies of it in one file.

Without the real file, a random graph of its size takes its place.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from lergm.paper.amazon.data import GRAPH_FILE, GRAPH_SIZE

SNAP_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "snap"

# Each file is read by a new process, so that the peak memory is its own.
MEASURE = """
import json, sys, threading, time
import psutil
import lergm

process = psutil.Process()
memory = [process.memory_info().rss]

def watch():
    while True:
        memory.append(process.memory_info().rss)
        time.sleep(0.01)

threading.Thread(target=watch, daemon=True).start()
wall, cpu = time.perf_counter(), time.process_time()
net = lergm.read(sys.argv[1])
print(json.dumps({
    "edges": net.n_edges,
    "seconds": time.perf_counter() - wall,
    "cpu_seconds": time.process_time() - cpu,
    "added_megabytes": (max(memory) - memory[0]) / 1e6,
}))
"""


def write_copies(edges: np.ndarray, copies: int, path: Path) -> None:
    with gzip.open(path, "wt", compresslevel=1, newline="") as file:
        for copy in range(copies):
            shifted = pd.DataFrame(edges + copy * (edges.max() + 1))
            shifted.to_csv(file, sep="\t", header=False, index=False)


def measure(path: Path) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, "-c", MEASURE, str(path)]))


def run() -> dict[str, float]:
    original = Path(os.environ.get("LERGM_DATA") or SNAP_FOLDER) / GRAPH_FILE
    with tempfile.TemporaryDirectory() as folder:
        if original.is_file():
            edges = pd.read_csv(original, sep="\t", comment="#", header=None).to_numpy()
        else:
            print(f"{GRAPH_FILE} is not at hand: using a random graph of its size.")
            edges = np.random.default_rng(1).integers(GRAPH_SIZE[0], size=(GRAPH_SIZE[1], 2))
            write_copies(edges, 1, original := Path(folder) / "once.txt.gz")
        write_copies(edges, 10, tenfold := Path(folder) / "tenfold.txt.gz")
        results = {"amazon": measure(original), "tenfold": measure(tenfold)}

    figures = {}
    for name, result in results.items():
        print(
            f"Reading {result['edges']:>10,} edges: {result['seconds']:5.1f} s "
            f"({result['cpu_seconds']:.1f} s of CPU), {result['added_megabytes']:5.0f} MB"
        )
        figures |= {f"{name}_{key}": value for key, value in result.items()}
    for name, key in (("time", "cpu_seconds"), ("memory", "added_megabytes")):
        figures[f"{name}_ratio"] = results["tenfold"][key] / results["amazon"][key]
        print(f"Ten times the edges take {figures[f'{name}_ratio']:.1f} times the {name}.")
    return figures


if __name__ == "__main__":
    run()
