"""Where the methods start from."""

import numpy as np

from lergm.blocks.graph import Graph
from lergm.blocks.isolates import isolate_shares, with_isolates
from lergm.blocks.search.block_models import BlockModel
from lergm.blocks.search.merging import merged_start
from lergm.blocks.search.sweeps import FEW_BLOCKS
from lergm.blocks.spectral import spectral_start
from lergm.errors import LergmError, counted, require_count
from lergm.network import Network

STARTS = {"merging": merged_start, "spectral": spectral_start}


def check_k(net: Network, k: object) -> int:
    """Refuse a number of blocks that this network cannot have."""
    k = require_count("The number of blocks K", k)
    if k > net.n_nodes:
        raise LergmError(
            f"K = {k:,} is more than the network's {counted(net.n_nodes, 'node')}. "
            "Choose a smaller K, or 'auto'."
        )
    return k


def start_plan(graph: Graph, k: int, most: int = 4) -> list[str]:
    """Returns the kinds of starts to make. A large network gets fewer, as luck matters less."""
    size = graph.n_nodes + len(graph.first)
    plan = ["merging"] * (most if size < 25_000 else 2 if size < 250_000 else 1)
    if k <= FEW_BLOCKS and k * (size + k * graph.n_nodes / 10) < 2e7:
        plan.append("spectral")
    return plan


def start_labels(graph: Graph, k: int, start: str, rng: np.random.Generator) -> np.ndarray:
    """Returns a start of the plain model for all nodes, those without ties included."""
    tied = graph.degrees > 0
    if not tied.any():
        return np.zeros(graph.n_nodes, np.int32)
    model = BlockModel.of(graph.without_isolates(), degree_corrected=False)
    labels = STARTS[start](model, min(k, int(tied.sum())), rng)
    shares = isolate_shares(model.graph, labels, degree_corrected=False)
    return with_isolates(labels, tied, shares, rng.permutation(len(tied)))
