"""Tables of blocks, of their members and of pairs of blocks. All take time near linear in ties."""

import numpy as np
import pandas as pd

from lergm.analysis.profiles.centrality import betweenness
from lergm.analysis.profiles.makeup import makeup, single_values
from lergm.analysis.profiles.names import block_label, block_names, node_names
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, require_choice
from lergm.network import Network, pair_keys, tidy_pairs
from lergm.network.description import three_paths, triangles_from
from lergm.network.modes import plurals, without_mode_markers
from lergm.simulation.heterogeneity import Heterogeneity

CENTRAL_MEMBERS = 3


def node_ties(net: Network, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Counts each node's ties inside its block and to other blocks, sent and received alike."""
    ends = labels[net.edges]
    inside = ends[:, 0] == ends[:, 1]
    return (
        np.bincount(net.edges[inside].ravel(), minlength=net.n_nodes),
        np.bincount(net.edges[~inside].ravel(), minlength=net.n_nodes),
    )


def node_measure(net: Network, labels: np.ndarray, name: str) -> np.ndarray:
    """Returns each node's "degree", "betweenness" or number of "ties_leaving" its block."""
    require_choice("measure of a node", name, ("degree", "betweenness", "ties_leaving"))
    if name == "betweenness":
        return betweenness(net)
    inside, leaving = node_ties(net, labels)
    return leaving + inside * (name == "degree")


def block_profiles(net: Network, blocks: Blocks) -> pd.DataFrame:
    """Returns a row for each block, with the columns that `Fit.profiles` describes."""
    labels, every = blocks.labels, np.arange(blocks.k)
    inside, leaving = node_ties(net, labels)
    ties = np.bincount(labels, inside).astype(np.int64) // 2
    ties_leaving = np.bincount(labels, leaving).astype(np.int64)
    columns = {
        "name": block_names(blocks),
        "nodes": blocks.sizes,
        **_sizes_by_mode(net, labels),
        "ties": ties,
        "density": _share(ties, possible_ties(net, labels, every, every)),
        "closure": _closure(net, labels),
        "ties_leaving": ties_leaving,
        "share_leaving": _share(ties_leaving, ties + ties_leaving),
        "central": _central(net, labels, inside, leaving),
    }
    nodes = without_mode_markers(net.nodes, net.modes)
    return pd.DataFrame(columns).join(makeup(nodes, labels)).rename_axis("block")


def _sizes_by_mode(net: Network, labels: np.ndarray) -> dict[str, np.ndarray]:
    return {
        f"of which {name}": np.bincount(labels, net.modes == mode).astype(np.int64)
        for mode, name in plurals(net.mode_names).items()
        if net.modes is not None
    }


def block_members(net: Network, blocks: Blocks, block: int | str | None = None) -> pd.DataFrame:
    """Returns the nodes of one block or of all, those with most ties inside their block first."""
    labels = blocks.labels
    inside, leaving = node_ties(net, labels)
    rows = np.lexsort((-leaving, -inside, labels))
    if block is not None:
        rows = rows[labels[rows] == block_label(blocks, block)]
    columns = {
        "block": np.array(block_names(blocks), object)[labels[rows]],
        "ties_inside": inside[rows],
        "ties_leaving": leaving[rows],
    }
    if blocks.probabilities is not None:
        columns["probability"] = blocks.probabilities[rows, labels[rows]]
    table = pd.DataFrame(columns, net.nodes.index[rows]).rename_axis("id")
    taken = {"id", *table.columns, *net.nodes.columns}
    for name, values in net.nodes.iloc[rows].items():
        heading = name
        while heading in ("id", *table.columns) or (heading != name and heading in taken):
            heading = f"{heading} (attribute)"
        table[heading] = single_values(values).array
    return table


def block_densities(net: Network, blocks: Blocks) -> pd.DataFrame:
    """Returns the density of each block, and of each pair of blocks that has a tie."""
    k, labels = blocks.k, blocks.labels
    keys = np.append(pair_keys(labels[net.edges], k, net.directed), np.arange(k) * (k + 1))
    keys, counts = np.unique(keys, return_counts=True)
    first, second = np.divmod(keys, k)
    ties, pairs = counts - (first == second), possible_ties(net, labels, first, second)
    columns = {"block": first, "other": second, "ties": ties, "pairs": pairs}
    return pd.DataFrame(columns).assign(density=_share(ties, pairs))


def possible_ties(
    net: Network, labels: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """Counts the observed pairs of nodes from each block of `first` to that of `second`."""
    same, pairs = first == second, np.empty(len(first), np.int64)
    pairs[same] = net.observed.inside(labels)[first[same]]
    pairs[~same] = net.observed.across(labels, first[~same], second[~same])
    return pairs


def _share(parts: np.ndarray, wholes: np.ndarray) -> np.ndarray:
    return np.divide(parts, wholes, out=np.full(len(parts), np.nan), where=wholes > 0)


def _closure(net: Network, labels: np.ndarray) -> np.ndarray:
    """Returns each block's transitivity, 3 × triangles / two-paths, ignoring direction.

    With two modes it is the share of three-paths that a tie closes.
    """
    ends = labels[net.edges]
    ties = tidy_pairs(net.edges[ends[:, 0] == ends[:, 1]], net.n_nodes, directed=False)
    if net.modes is not None:
        return _share(*(np.bincount(labels, paths) for paths in three_paths(ties, net.modes)))
    partners = np.bincount(ties.ravel(), minlength=net.n_nodes)
    two_paths = np.bincount(labels, partners * (partners - 1) // 2)
    return _share(3 * np.bincount(labels, triangles_from(ties, partners)), two_paths)


def _central(
    net: Network, labels: np.ndarray, inside: np.ndarray, leaving: np.ndarray
) -> list[str]:
    order = np.lexsort((-leaving, -inside, labels))
    rank = np.arange(len(order)) - np.searchsorted(labels[order], labels[order])
    chosen = order[(rank < CENTRAL_MEMBERS) & (inside[order] > 0)]
    members: list[list[str]] = [[] for _ in range(labels.max() + 1)]
    for label, name in zip(labels[chosen], node_names(net.nodes.iloc[chosen]), strict=True):
        members[label].append(name)
    return ["; ".join(names) for names in members]


def node_popularity(net: Network, factors: Heterogeneity | None) -> pd.DataFrame:
    if factors is None or not factors.shapes.keys() - {"affinity"}:
        raise LergmError(
            "This fit has no popularity between blocks. Add it to the between-block formula "
            "(`between='popularity + affinity'`). It needs some ties between blocks."
        )
    columns = {"sending": factors.sending, "receiving": factors.receiving}
    return pd.DataFrame(
        columns if net.directed else {"popularity": factors.sending}, net.nodes.index
    )
