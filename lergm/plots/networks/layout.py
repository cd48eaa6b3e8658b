"""Where nodes and blocks are drawn. Layouts are repeatable, and linear in the ties."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from lergm.blocks.result import Blocks
from lergm.network import Network
from lergm.runtime.compilation import kernel

ASPECT = 1.15
MOST_BLOCKS_CLUSTERED = 60
_STEPS = 500


class Discs(NamedTuple):
    """One disc per block, with an area in proportion to its size."""

    centres: np.ndarray
    radii: np.ndarray


_layouts: WeakKeyDictionary[Blocks, tuple[str, Discs, np.ndarray]] = WeakKeyDictionary()


def map_layout(net: Network, blocks: Blocks) -> tuple[Discs, np.ndarray]:
    """Each block's disc and each node's place in it, kept for as long as `blocks` lives."""
    kept = _layouts.get(blocks)
    if kept is None or kept[0] != net.fingerprint:
        labels = blocks.labels
        discs = place_discs(blocks.sizes, labels[net.edges])
        inner_radii = np.maximum(discs.radii - 0.7, 0)[labels, None]
        places = discs.centres[labels] + inner_radii * place_nodes(net.edges, labels)
        kept = _layouts[blocks] = (net.fingerprint, discs, places)
    return kept[1:]


def place_nodes(edges: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Lay out each block in the unit disc, so that distances follow its shortest paths."""
    n_nodes, sizes = len(labels), np.bincount(labels)
    random = np.random.default_rng(0)
    order = np.lexsort((random.random(n_nodes), labels))
    rank = np.argsort(order)
    inside = rank[edges[labels[edges[:, 0]] == labels[edges[:, 1]]]]
    ties = sparse.csr_array((np.ones(len(inside)), tuple(inside.T)), shape=(n_nodes, n_nodes))
    ties = ties + ties.T
    places = random.normal(size=(n_nodes, 2))
    starts = np.concatenate([[0], np.cumsum(sizes)])
    _relax(ties.indptr.astype(np.int64), ties.indices.astype(np.int64), starts, places)
    tied = np.diff(ties.indptr) > 0
    # Nodes without ties go evenly round the rim, a golden angle apart.
    angles = np.arange((~tied).sum()) * np.pi * (3 - np.sqrt(5))
    places[~tied] = np.column_stack([np.cos(angles), np.sin(angles)])
    places, tied = places[rank], tied[rank]
    for axis in places.T:
        middle = np.bincount(labels, axis * tied) / np.maximum(np.bincount(labels, tied), 1)
        axis -= tied * middle[labels]
    # Halfway to an even spread, so that a few remote nodes do not squeeze the rest into a dot.
    reach = np.hypot(*places.T) + 1e-12
    outwards = np.lexsort((reach, ~tied, labels))
    even = np.sqrt((np.argsort(outwards) - starts[labels] + 1) / sizes[labels])
    furthest = np.full(len(sizes), 1e-12)
    np.maximum.at(furthest, labels[tied], reach[tied])
    radius = np.where(tied, (reach / furthest[labels] + even) / 2, even) * (sizes[labels] > 1)
    return places * (radius / reach)[:, None]


@kernel
def _relax(
    indptr: np.ndarray, neighbours: np.ndarray, starts: np.ndarray, places: np.ndarray
) -> None:
    """Stochastic descent on stress (Zheng, Pawar and Goodman 2019), a source node at a time."""
    distance = np.empty(len(places), np.int64)
    queue = np.empty(len(places), np.int64)
    for block in range(len(starts) - 1):
        first, end = starts[block], starts[block + 1]
        steps = min(_STEPS, 20 * (end - first))
        for step in range(steps):
            source = first + step % (end - first)
            for node in range(first, end):
                distance[node] = -1
            distance[source], queue[0], head, tail = 0, source, 0, 1
            while head < tail < end - first:
                node = queue[head]
                head += 1
                for slot in range(indptr[node], indptr[node + 1]):
                    if distance[neighbours[slot]] < 0:
                        distance[neighbours[slot]] = distance[node] + 1
                        queue[tail] = neighbours[slot]
                        tail += 1
            if tail == 1:
                continue
            apart = max(distance[queue[tail - 1]] + 1.0, (end - first) ** 0.25)
            elbow_room = 0.6 * apart / np.sqrt(end - first)
            rate = 0.05 * (20.0 * apart * apart) ** (1 - step / steps)
            for node in range(first, end):
                if node != source:
                    target = distance[node] if distance[node] > 0 else apart
                    dx = places[node, 0] - places[source, 0]
                    dy = places[node, 1] - places[source, 1]
                    length = np.sqrt(dx * dx + dy * dy + 1e-9)
                    pull = min(rate / (target * target), 0.9) * (1 - target / length)
                    if length < elbow_room:
                        pull = min(pull, 1 - elbow_room / length)
                    places[node, 0] -= pull * dx
                    places[node, 1] -= pull * dy


def place_discs(sizes: np.ndarray, block_pairs: np.ndarray) -> Discs:
    """Discs that do not overlap. `block_pairs` holds the blocks at both ends of each tie."""
    radii = np.sqrt(sizes) + 0.3
    if len(sizes) > MOST_BLOCKS_CLUSTERED:
        return Discs(_in_rows(radii + 0.25), radii)
    ties = np.zeros((len(sizes), len(sizes)))
    np.add.at(ties, tuple(block_pairs.T), 1)
    np.fill_diagonal(ties, 0)
    return Discs(_clustered(radii + 0.2 * radii.mean(), ties + ties.T), radii)


def _in_rows(radii: np.ndarray) -> np.ndarray:
    """Like lines of text, largest first."""
    width = max(np.sqrt(ASPECT * (4 * radii**2).sum()), 2 * radii.max())
    centres = np.empty((len(radii), 2))
    x, top, row_radius = 0.0, 0.0, radii.max()
    for block in np.argsort(-radii, kind="stable"):
        radius = radii[block]
        if x + 2 * radius > width:
            x, top, row_radius = 0.0, top - 2 * row_radius, radius
        centres[block] = x + radius, top - row_radius
        x += 2 * radius
    return centres


def _clustered(radii: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """Packed into an oval, with blocks that share many ties side by side."""
    affinity = (ties / np.maximum(ties.sum(axis=1, keepdims=True), 1)) ** 2
    springs = 0.05 * (affinity - np.diag(affinity.sum(axis=1)))
    gravity = 0.015 * np.array([1, ASPECT])
    touching = radii[:, None] + radii
    np.fill_diagonal(touching, 0)
    centres = np.random.default_rng(0).normal(size=(len(radii), 2)) * radii.sum()
    # Discs start small, so that they can pass each other, and the forces fade at the end.
    for time in np.linspace(0, 1, 400):
        centres += max(0.0, 1 - time / 0.9) * (springs @ centres - gravity * centres)
        offsets = centres[:, None] - centres
        distances = np.hypot(offsets[..., 0], offsets[..., 1]) + 1e-9
        overlap = np.maximum(touching * min(1, 0.3 + 2 * time) - distances, 0)
        centres += 0.3 * (offsets * (overlap / distances)[..., None]).sum(axis=1)
    return centres
