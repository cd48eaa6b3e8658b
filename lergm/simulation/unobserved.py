"""The sample spaces of blocks in which some pairs are unobserved.

The likelihood of the observed pairs needs draws of whole blocks, and completions: draws in which
only the unobserved pairs are free to change (Handcock and Gile 2010).

A constraint that fixes the number of ties needs more care, as nobody knows the degrees of the whole
block. It holds those of the observed ties, which only move among observed pairs. The unobserved
ties are as many as `imputed` gives each non-respondent, and the other unobserved pairs together,
and they move among those pairs. They thus still serve as shared partners, and no guess about them
enters the statistics that are held.
"""

import numpy as np

from lergm.network.dyads import Dyads
from lergm.network.unobserved import Unobserved
from lergm.terms.constraints import Constraint, SampleSpace
from lergm.terms.counting.subgraphs import Subgraphs


def strata(space: SampleSpace, unobserved: Unobserved, completing: bool) -> list[SampleSpace]:
    """Returns the sample spaces, with disjoint free dyads, that a chain moves in together."""
    missing = space.only(unobserved.dyads)
    if not space.rewired:
        return [missing if completing else space]
    absent, directed = unobserved.silent, unobserved.directed
    parts = [
        (Dyads.joining(absent, ~absent | directed, directed), "odegrees"),
        (Dyads.joining(absent, absent & (not directed), directed), "edges"),
        (Dyads.listed(unobserved.pairs, unobserved.n_nodes, directed), "edges"),
    ]
    return [space.without(unobserved.dyads)] * (not completing) + [
        SampleSpace(space.possible, missing.free & dyads, Constraint(held), absent)
        for dyads, held in parts
    ]


def imputed(graphs: Subgraphs, observed: Dyads, missing: Dyads, absent: np.ndarray) -> Subgraphs:
    """Adds ties to the observed graphs until the missing dyads are as dense as the observed ones.

    The sets, and the mask of `absent` non-respondents, are those among the members of `graphs`.
    """
    blocks, ties = graphs.blocks, [graphs.places()]
    counts = np.bincount(blocks[ties[0][observed.holds(ties[0]), 0]], minlength=len(graphs.sizes))
    density = counts / observed.inside(blocks).clip(min=1)
    # Every chain must get the same number of ties for each node.
    rng, owed = np.random.default_rng(0), 0.0

    def add_some(pairs: np.ndarray) -> None:
        nonlocal owed
        pairs = pairs[missing.holds(pairs) & (blocks[pairs[:, 0]] == blocks[pairs[:, 1]])]
        owed += density[blocks[pairs[:, 0]]].sum()
        count = int(np.clip(round(owed), 0, len(pairs)))
        ties.append(rng.choice(pairs, count, replace=False) if count else pairs[:0])
        owed -= count

    for node in np.flatnonzero(absent):
        others = np.arange(*graphs.node_start[blocks[node] : blocks[node] + 2])
        counted_before = absent[others] & (others < node) & (not graphs.directed)
        others = others[(others != node) & ~counted_before]
        add_some(np.column_stack([np.full(len(others), node), others]))
    listed = missing.exceptions[~absent[missing.exceptions[:, 0]]]
    for own in np.split(listed, np.flatnonzero(np.diff(blocks[listed[:, 0]])) + 1):
        add_some(own)
    return graphs.with_ties(np.vstack(ties))
