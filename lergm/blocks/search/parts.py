"""Cuts a large graph into parts, whose fine blocks can be found side by side and then joined.

The number of parts is fixed, so that the result does not depend on the cores that there are.
"""

import numpy as np

from lergm.blocks.graph import Graph
from lergm.blocks.labels import without_gaps
from lergm.blocks.search.block_models import BlockModel
from lergm.blocks.search.merging import FINEST_SIZE, fragments, gaining_ladder
from lergm.blocks.search.sweeps import Chain

PARTS = 8


def cut_into_parts(graph: Graph, seed: int) -> np.ndarray:
    """Returns a part for each node, with few ties between parts.

    A node goes with the nearest of some random nodes, or else with its component. Sweeps then pull
    a dense group that was split to one side.
    """
    from scipy.sparse.csgraph import connected_components, dijkstra

    ties, rng = graph.ties, np.random.default_rng(seed)
    seeds = np.sort(rng.choice(graph.n_nodes, PARTS, replace=False))
    nearest = dijkstra(ties, True, seeds, True, unweighted=True, min_only=True)[2]
    parts = np.searchsorted(seeds, nearest)
    if (unreached := nearest < 0).any():
        parts[unreached] = connected_components(ties, directed=False)[1][unreached] % PARTS
    chain = Chain(BlockModel.of(graph, degree_corrected=True), parts, rng)
    chain.climb(most_sweeps=2)
    return without_gaps(chain.labels)


def ladder_of_part(
    graph: Graph, members: np.ndarray, corrected: bool, adjusted: bool, seed: int
) -> list[np.ndarray]:
    """Returns the labels of the `members` on each rung, for as long as merges gain in this part."""
    part, rungs = graph.among(members), []
    alone, tied = np.arange(part.n_nodes), part.degrees > 0
    if tied.any():
        model = BlockModel.of(part.without_isolates(), corrected, adjusted=adjusted)
        rng = np.random.default_rng(seed)
        for chain in gaining_ladder(fragments(model, tied.sum() // FINEST_SIZE, rng), rng):
            labels = alone + part.n_nodes
            labels[tied] = chain.labels
            rungs.append(without_gaps(labels))
    return rungs or [alone]


def joined_ladders(parts: np.ndarray, ladders: list[list[np.ndarray]]) -> list[np.ndarray]:
    """Returns rungs for the whole graph. A part whose ladder has ended stays on its last rung."""
    rungs = np.zeros((max(map(len, ladders)), len(parts)), np.int32)
    for place, rung in enumerate(rungs):
        for part, ladder in enumerate(ladders):
            rung[parts == part] = ladder[min(place, len(ladder) - 1)] + rung.max() + bool(part)
    return list(rungs)
