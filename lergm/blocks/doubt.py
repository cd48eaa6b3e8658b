"""How much the doubt about estimated blocks matters to Step 2, from one pass over the ties.

Step 1 gives each node its likeliest block, and so puts more ties inside blocks than the true
partition has there. That surplus is what biases Step 2. It is estimated from each node's chances of
each block, given the blocks of all others, under a block model that allows for uneven degrees.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lergm.blocks.result import Blocks
from lergm.errors import counted
from lergm.network import Network
from lergm.notes import Note

MOST_HARMLESS_SHIFT = 0.5
"""In standard errors. With that much bias, a 95% interval still covers 92% of the time."""
_FEEDBACK = 2
"""The others' blocks were chosen to suit the node too, so its chances are too sure. In simulated
networks the true surplus is 1.2 to 2.7 times what they show, and the more so with closure."""


@dataclass(frozen=True)
class Doubt:
    """What `Fit.doubt` holds."""

    nodes: float
    """How many nodes with ties are expected to belong in another block."""
    ties: float
    """How many more ties lie inside these blocks than inside blocks drawn by their chances."""
    shift: float
    """That surplus in standard deviations of the count: roughly the bias, in standard errors."""

    @property
    def matters(self) -> bool:
        """Whether intervals that take the blocks as known cover clearly less than they claim."""
        return self.shift > MOST_HARMLESS_SHIFT

    @property
    def note(self) -> Note:
        """The measure in words."""
        nodes = (
            f"about {counted(round(self.nodes), 'node')}" if self.nodes >= 1 else "hardly a node"
        )
        if not self.matters:
            size = f"about {self.shift:.1f}" if self.shift >= 0.1 else "under 0.1"
            return Note(
                "If the groups themselves are right, the doubt about the blocks matters little: "
                f"{nodes} may belong in another block, which could move the estimates by {size} "
                "standard errors.",
                "doubt",
                "technical",
            )
        return Note(
            f"The doubt about the blocks matters: {nodes} may belong in another block. Taking the "
            f"likeliest puts about {counted(max(round(self.ties), 1), 'tie')} too many inside "
            f"blocks, which could move the estimates by about {self.shift:.1f} standard errors. "
            "The model's own errors leave that out, and the reported intervals allow for it.",
            "doubt",
        )


def measure_doubt(net: Network, blocks: Blocks) -> Doubt | None:
    """Returns the doubt, or None for known blocks or a single one. A mutual pair counts once."""
    if blocks.method == "known" or blocks.k == 1:
        return None
    labels = blocks.labels
    ties = net.adjacency + net.adjacency.T if net.directed else net.adjacency
    degrees, sizes = np.diff(ties.indptr), np.bincount(labels)
    ends = np.ones(ties.nnz, np.float32), labels[ties.indices], ties.indptr.copy()
    reached = sparse.csr_array(ends, shape=(net.n_nodes, len(sizes)))
    reached.sum_duplicates()
    node, block, count = reached.tocoo().row, reached.indices, reached.data.astype(float)
    at_home = block == labels[node]
    own = np.bincount(node[at_home], count[at_home], net.n_nodes)
    if not own.any():
        return Doubt(0.0, 0.0, 0.0)

    # Rates per product of degrees. Half a tie more in each keeps all of them finite.
    volumes, inside = np.bincount(labels, degrees), np.bincount(labels, own)
    total = volumes.sum()
    between = (total - inside.sum() + 1) / (total**2 - volumes @ volumes + total)
    squares = np.bincount(labels, degrees.astype(float) ** 2)
    within = np.maximum((inside + 1) / (volumes**2 - squares + total), between)
    others = volumes[block] - at_home * degrees[node]
    scores = count * np.log(within / between)[block] + np.log(sizes[block] + 1.0 - at_home)
    scores -= degrees[node] * others * (within - between)[block]

    # The blocks that a node has no tie to are pooled, at the average cost of a tie that is absent.
    elsewhere = net.n_nodes + len(sizes) - np.bincount(node, sizes[block] + 1.0, net.n_nodes)
    cost = np.average(volumes * (within - between), weights=sizes)
    with np.errstate(divide="ignore"):
        totals = np.log(elsewhere) - degrees * cost
    tied = degrees > 0
    totals[tied] = np.logaddexp(
        totals[tied], np.logaddexp.reduceat(scores, reached.indptr[:-1][tied])
    )
    chances = np.exp(scores - totals[node])

    surplus = _FEEDBACK * abs(own.sum() - chances @ count)
    pairs = net.possible.inside(labels).sum() / (1 + net.directed)
    variance = own.sum() / 2 * (1 - own.sum() / 2 / (pairs + 1))
    nodes = max(tied.sum() - chances[at_home].sum(), 0)
    return Doubt(float(nodes), float(surplus), float(surplus / np.sqrt(variance)))
