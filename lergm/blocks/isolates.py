"""Nodes without ties. They are set aside while blocks are sought, so that they use none up."""

import numpy as np
import pandas as pd
from scipy import sparse

from lergm.blocks.graph import Graph
from lergm.blocks.labels import indicator

# Up to this many entries, an isolate gets a probability for every block.
MOST_ENTRIES = 1_000_000


def isolate_shares(graph: Graph, labels: np.ndarray, degree_corrected: bool) -> np.ndarray:
    """Returns the probability of each block for a node without ties.

    Under degree correction, or with unobserved pairs, having no ties says nothing about the block.
    Otherwise it points to the blocks whose nodes have few.
    """
    sizes = np.bincount(labels)
    log_shares = np.log(sizes)
    if not degree_corrected and graph.patterns.observed.all():
        log_shares -= np.bincount(labels, graph.degrees) / sizes
    shares = np.exp(log_shares - log_shares.max())
    return shares / shares.sum()


def with_isolates(
    labels: np.ndarray, tied: np.ndarray, shares: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Returns labels for all nodes from those of the tied ones.

    The isolates are dealt out in proportion to `shares`, as one block would swell if it took all.
    Isolates and blocks take their turns as they come in `order`, a permutation of all nodes.
    """
    if tied.all():
        return labels
    full = np.empty(len(tied), np.int32)
    full[tied] = labels
    isolates, blocks = order[~tied[order]], pd.unique(full[order[tied[order]]])
    counts, remainders = np.divmod(shares[blocks] * len(isolates), 1)
    counts[np.argsort(-remainders, kind="stable")[: len(isolates) - int(counts.sum())]] += 1
    full[isolates] = np.repeat(blocks, counts.astype(np.int64))
    return full


def order_by_ids(ids: pd.Index) -> np.ndarray:
    """Returns an order of the nodes that looks random, but follows neither seed nor position."""
    return np.argsort(pd.util.hash_array(ids.to_numpy(), categorize=False))


def with_isolate_rows(
    probabilities: sparse.csr_array, tied: np.ndarray, shares: np.ndarray, labels: np.ndarray
) -> sparse.csr_array:
    """Adds rows for the isolates to the membership probabilities of the tied nodes."""
    count = int((~tied).sum())
    if count == 0:
        return probabilities
    if count * len(shares) <= MOST_ENTRIES:
        rows = sparse.csr_array(np.tile(shares, (count, 1)))
    else:
        rows = indicator(labels[~tied], len(shares))
    stacked_at = np.argsort(np.argsort(~tied, kind="stable"))
    return sparse.vstack([probabilities, rows], format="csr")[stacked_at]
