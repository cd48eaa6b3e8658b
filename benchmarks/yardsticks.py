"""Other programs' blocks. This runs in the peers' interpreter, which need not have lergm."""

import time
from contextlib import suppress

import numpy as np


def _infomap(edges: np.ndarray, n_nodes: int) -> tuple[list[int], float]:
    from infomap import Infomap

    search = Infomap(two_level=True, silent=True, seed=1)
    search.add_links(edges.tolist())
    start = time.process_time()
    search.run()
    seconds, modules = time.process_time() - start, search.get_modules()
    return [modules.get(node, -1 - node) for node in range(n_nodes)], seconds


def _leiden(edges: np.ndarray, n_nodes: int) -> list[int]:
    import igraph

    graph = igraph.Graph(n_nodes, edges.tolist())
    return graph.community_leiden("modularity", n_iterations=-1).membership


def _planted_partition(edges: np.ndarray, n_nodes: int) -> list[int]:
    import graph_tool.all as gt

    graph = gt.Graph(n_nodes, directed=False)
    graph.add_edge_list(edges)
    gt.seed_rng(1)
    return gt.minimize_blockmodel_dl(graph, state=gt.PPBlockState).get_blocks().a.tolist()


def bipartite_louvain(path: str) -> dict:
    """For each saved table of one mode by the other, the labels of its rows and its columns."""
    from scipy import sparse
    from sknetwork.clustering import Louvain

    found = []
    for table in np.load(path).values():
        search = Louvain(modularity="dugue", random_state=1)
        search.fit(sparse.csr_matrix(table), force_bipartite=True)
        found.append([*search.labels_row_.tolist(), *search.labels_col_.tolist()])
    return {"labels": found}


def timed_infomap(path: str) -> dict:
    saved = np.load(path)
    return {"seconds": _infomap(saved["edges"], len(saved["groups"]))[1]}


def partitions(path: str, n_nodes: int) -> dict:
    """By each program that is installed."""
    found, edges = {}, np.load(path)
    finders = {
        "Infomap": lambda *graph: _infomap(*graph)[0],
        "Leiden": _leiden,
        "graph-tool": _planted_partition,
    }
    for name, find in finders.items():
        with suppress(ImportError):
            found[name] = find(edges, n_nodes)
    return {"labels": found}
