"""A first look at a network: size, components, degrees and clustering."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lergm.network import Network
from lergm.network.assembly.keys import tidy_pairs
from lergm.runtime.progress import check_cancelled

_PATHS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Description:
    """Summary figures. Components and clustering ignore direction; a degree counts ties in and out.

    `clustering` is the share of two-paths that a tie closes, or with two modes of three-paths.
    `reciprocity` is the share of directed ties that are returned (None if undirected). A share of
    nothing is 0. `density` and `reciprocity` leave out unobserved pairs; the other figures count
    the recorded ties.
    """

    n_nodes: int
    n_edges: int
    directed: bool
    density: float
    components: int
    largest_component: int
    isolates: int
    mean_degree: float
    median_degree: float
    max_degree: int
    triangles: int
    clustering: float
    reciprocity: float | None
    n_unobserved: int = 0


def describe(net: Network) -> Description:
    """Summarise a network, in time near linear in its ties."""
    degrees = np.bincount(net.edges.ravel(), minlength=net.n_nodes)
    ties = tidy_pairs(net.edges, net.n_nodes, False) if net.directed else net.edges
    neighbours = np.bincount(ties.ravel(), minlength=net.n_nodes)
    two_paths = int((neighbours * (neighbours - 1) // 2).sum())
    triangles = int(triangles_from(ties, neighbours).sum())
    clustering = 3 * triangles / max(two_paths, 1)
    component_sizes = np.bincount(component_labels(net))
    answered = int(net.observed.holds(net.edges[:, ::-1]).sum())
    return Description(
        n_nodes=net.n_nodes,
        n_edges=net.n_edges,
        directed=net.directed,
        density=net.n_edges / max(net.observed.count, 1),
        components=len(component_sizes),
        largest_component=int(component_sizes.max(initial=0)),
        isolates=int((degrees == 0).sum()),
        mean_degree=2 * net.n_edges / max(net.n_nodes, 1),
        median_degree=float(np.median(degrees)) if net.n_nodes else 0.0,
        max_degree=int(degrees.max(initial=0)),
        triangles=triangles,
        clustering=clustering if net.modes is None else two_mode_clustering(ties, net.modes),
        reciprocity=2 * (net.n_edges - len(ties)) / max(answered, 1) if net.directed else None,
        n_unobserved=net.n_unobserved,
    )


def two_mode_clustering(ties: np.ndarray, modes: np.ndarray) -> float:
    """Returns the share of three-paths that a tie closes (Robins and Alexander 2004)."""
    closed, paths = three_paths(ties, modes)
    return float(closed.sum() / max(paths.sum(), 1))


def three_paths(ties: np.ndarray, modes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Counts the closed paths of three ties, and all of them, each at just one of its nodes."""
    n, degrees = len(modes), np.bincount(ties.ravel(), minlength=len(modes))
    # Two-paths are quicker to list if they go through the mode with the smaller hubs.
    through = np.bincount(modes, degrees**2.0, 3)[1:].argmin() + 1
    ends = np.where(modes[ties[:, 1:]] == through, ties, ties[:, ::-1])
    members = sparse.csr_array((np.ones(len(ties)), tuple(ends.T)), shape=(n, n))
    closed, work = np.zeros(n), np.cumsum(members @ degrees) // _PATHS_AT_ONCE
    for rows in np.split(np.arange(n), np.flatnonzero(np.diff(work)) + 1):
        check_cancelled()
        shared, own = members[rows] @ members.T, np.diff(members.indptr)[rows]
        closed[rows] = shared.multiply(shared).sum(axis=1) - shared.sum(axis=1) - own * (own - 1)
    return closed, np.bincount(ends[:, 0], (degrees[ends] - 1.0).prod(axis=1), n)


def component_labels(net: Network) -> np.ndarray:
    """Returns each node's connected component, counted from 0 and ignoring direction."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(net.adjacency, directed=False)[1]


def triangles_from(ties: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Counts the triangles of undirected ties by node, each at just one of its three corners."""
    # With each tie pointing to its end of higher degree, a hub starts no paths and each triangle
    # is one closed two-path.
    rank = np.argsort(np.argsort(degrees, kind="stable"))
    lower, higher = np.sort(rank[ties], axis=1).T
    upward = sparse.csr_array(
        (np.ones(len(ties), np.int32), (lower, higher)), shape=(len(rank), len(rank))
    )
    batch_of_row = np.cumsum(upward @ np.diff(upward.indptr).astype(np.int64)) // _PATHS_AT_ONCE
    starts = np.flatnonzero(np.diff(batch_of_row, prepend=-1))
    triangles = np.zeros(len(rank), np.int64)
    for start, stop in zip(starts, [*starts[1:], len(rank)], strict=False):
        check_cancelled()
        rows = upward[start:stop]
        triangles[start:stop] = (rows @ upward).multiply(rows).sum(axis=1)
    return triangles[rank]
