"""The blocks that ergmx finds. This runs in the peer's interpreter, which need not have lergm."""

import json
from pathlib import Path

import ergmx
import igraph


def find(path: str) -> dict:
    """Labels for each (nodes, edges, directed, K, seed) in a JSON file; None where ergmx fails."""
    found = []
    for n_nodes, edges, directed, k, seed in json.loads(Path(path).read_text()):
        graph = igraph.Graph(n_nodes, edges, directed=directed)
        try:
            fit = ergmx.bigergm(
                graph, "edges + transitiveties", k, seed=seed, estimate_parameters=False
            )
            found.append(fit.blocks.tolist())
        except (ValueError, RuntimeError, MemoryError):
            found.append(None)
    return {"labels": found}
