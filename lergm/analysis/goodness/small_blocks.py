"""The distributions of goodness of fit on rows of bits, where 64 nodes are handled at once."""

import numpy as np

from lergm.runtime.compilation import internal, kernel, popcount
from lergm.terms.counting.bit_rows import ONE, bit_rows, has_bit
from lergm.terms.counting.census import DSP, ESP, IDEGREE, ODEGREE, RETURNED
from lergm.terms.counting.subgraphs import Subgraphs


@kernel
def counts_on_bit_rows(graphs: Subgraphs, geodesic: int) -> np.ndarray:
    """The census, with pairs by distance in a last column, which is `geodesic`."""
    found = np.zeros((graphs.node_start[-1], geodesic + 1), np.int64)
    for block in range(len(graphs.node_start) - 1):
        own = found[graphs.node_start[block] : graphs.node_start[block + 1]]
        edges = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        size = len(own)
        incoming = size if graphs.directed else 0
        rows, degrees = bit_rows(edges, size, incoming)
        for node in range(size):
            own[degrees[node], ODEGREE] += 1
            own[degrees[incoming + node], IDEGREE] += 1
        for edge in range(len(edges) if incoming else 0):
            tail, head = np.int64(edges[edge, 0]), np.int64(edges[edge, 1])
            own[1, RETURNED] += has_bit(rows, head, tail) * (tail < head)
        reach = np.zeros((2, size * rows.shape[1]), np.uint64)
        # The copy of the code for blocks that fit in one word has no loops over words.
        if rows.shape[1] == 1:
            _count_pairs(rows.ravel(), np.int64(1), incoming, edges, reach, own)
        else:
            _count_pairs(rows.ravel(), rows.shape[1], incoming, edges, reach, own)
    return found


@internal
def _count_pairs(
    rows: np.ndarray,
    words: int,
    incoming: int,
    edges: np.ndarray,
    reach: np.ndarray,
    own: np.ndarray,
) -> None:
    size = len(own)
    for edge in range(len(edges)):
        own[_partners(rows, words, edges[edge, 0], incoming + edges[edge, 1]), ESP] += 1
    for tail in range(size):
        for head in range(0 if incoming else tail + 1, size):
            own[_partners(rows, words, tail, incoming + head), DSP] += head != tail
    _count_distances(words, incoming > 0, edges, reach[0], reach[1], own[:, -1])


@internal
def _partners(rows: np.ndarray, words: int, first: int, second: int) -> np.uint64:
    total = np.int64(0)
    for word in range(words):
        total += popcount(
            rows[np.uint64(first * words + word)] & rows[np.uint64(second * words + word)]
        )
    return np.uint64(total)


@internal
def _count_distances(
    words: int,
    directed: bool,
    edges: np.ndarray,
    reached: np.ndarray,
    further: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Searches from all nodes at once: each row holds the nodes within the current distance."""
    size, ways = len(counts), 1 if directed else 2
    for node in range(size):
        place = node * words + (node >> 6)
        reached[place] = further[place] = ONE << np.uint64(node & 63)
    pairs = size
    for distance in range(1, size):
        for edge in range(len(edges)):
            for word in range(words):
                tail = np.uint64(edges[edge, 0] * words + word)
                head = np.uint64(edges[edge, 1] * words + word)
                further[tail] |= reached[head]
                if not directed:
                    further[head] |= reached[tail]
        before, pairs = pairs, 0
        for place in range(len(reached)):
            reached[place] = further[place]
            pairs += popcount(further[place])
        counts[distance] = (pairs - before) // ways
        if pairs == before or pairs == size * size:
            break
    counts[0] = (size * size - pairs) // ways
