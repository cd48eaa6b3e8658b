"""The triad census: how many sets of three nodes have each pattern of ties.

It is easy to count the triads that contain a pattern, from the degrees and the triangles. Those
that are exactly the pattern follow by inclusion and exclusion. The names of the 16 directed
patterns are those of Holland and Leinhardt (1976).
"""

from itertools import permutations, product

import numpy as np

from lergm.runtime.compilation import kernel
from lergm.terms.counting.census import ESP, ODEGREE
from lergm.terms.counting.neighbour_lists import in_list, neighbour_lists
from lergm.terms.counting.subgraphs import Subgraphs

_PATTERNS = {
    "003": "", "012": "ab", "102": "ab ba", "021D": "ab ac", "021U": "ba ca", "021C": "ba ac",
    "111D": "ab ba ca", "111U": "ab ba ac", "030T": "ab cb ac", "030C": "ab bc ca",
    "201": "ab ba ac ca", "120D": "ba bc ac ca", "120U": "ab cb ac ca", "120C": "ab bc ac ca",
    "210": "ab bc cb ac ca", "300": "ab ba ac ca bc cb",
}  # fmt: skip
_UNDIRECTED = {"003": "0 ties", "102": "1 tie", "201": "2 ties", "300": "3 ties"}


def _tables() -> tuple[np.ndarray, np.ndarray]:
    """Returns the pattern of each triad, and how often each pattern (rows) lies in each other.

    A triad is given by the states of ab, ac and bc, each 1 for forward plus 2 for backward.
    """
    patterns, contained = np.zeros((4, 4, 4), np.int64), np.zeros((len(_PATTERNS),) * 2)
    examples = {}
    for number, ties in enumerate(_PATTERNS.values()):
        for a, b, c in permutations("abc"):
            states = [(x + y in ties) + 2 * (y + x in ties) for x, y in ((a, b), (a, c), (b, c))]
            patterns[tuple(states)], examples[number] = number, states
    for number, states in examples.items():
        for part in product(*({0, state} for state in states)):
            contained[patterns[part], number] += 1
    return patterns, contained


_PATTERN_OF, _CONTAINED = _tables()
_EXACTLY = np.linalg.inv(_CONTAINED).round()


def triad_names(directed: bool) -> list[str]:
    return [f"triads: {name}" for name in (_PATTERNS if directed else _UNDIRECTED.values())]


def triad_census(graphs: Subgraphs, counts: np.ndarray) -> np.ndarray:
    """Returns the census inside these blocks. `counts` are their summed distributions."""
    sizes = graphs.sizes.astype(float)
    if graphs.directed:
        found = _containing(graphs)
    else:
        found, values = np.zeros((4, 4, 4)), np.arange(len(counts))
        found[3, 0, 0] = np.diff(graphs.edge_start) @ (sizes - 2)
        found[3, 3, 0] = counts[:, ODEGREE] @ (values * (values - 1) / 2)
        found[3, 3, 3] = counts[:, ESP] @ values / 3
    found[0, 0, 0] = (sizes * (sizes - 1) * (sizes - 2) / 6).sum()
    census = _EXACTLY @ np.bincount(_PATTERN_OF.ravel(), found.ravel())
    return census if graphs.directed else census[[name in _UNDIRECTED for name in _PATTERNS]]


@kernel
def _containing(graphs: Subgraphs) -> np.ndarray:
    """Counts the triads that contain one, two or three linked pairs, by the pairs' states."""
    found = np.zeros((4, 4, 4))
    for block in range(len(graphs.node_start) - 1):
        size = graphs.node_start[block + 1] - graphs.node_start[block]
        edges = graphs.edges[graphs.edge_start[block] : graphs.edge_start[block + 1]]
        lists = neighbour_lists(edges, size, graphs.directed, np.int64(0))
        states, linked, own = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(4)
        for a in range(size):
            count = 0
            for way in range(2):
                for b in lists.nodes[lists.start[way * size + a] : lists.start[way * size + a + 1]]:
                    linked[count] = b
                    count += states[b] == 0
                    states[b] += 1 + way
            own[:] = 0
            for b in linked[:count]:
                for state in range(1, 4):
                    found[states[b], state, 0] += own[state]
                own[states[b]] += 1
                found[states[b], 0, 0] += (size - 2) * (a < b)
                for way in range(2 * (a < b)):
                    row = way * size + b
                    for c in lists.nodes[lists.start[row] : lists.start[row + 1]]:
                        if c > b and states[c]:
                            back = in_list(lists, (1 - way) * size + b, np.int64(c))
                            # A pair that is tied both ways is in both lists, and counts once.
                            found[states[b], states[c], 3 if back else 1 + way] += 1 - back / 2
            states[linked[:count]] = 0
    return found
