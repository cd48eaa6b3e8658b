"""The transitions from each wave to the next, side by side as one network.

With y for the ties of one wave and y' for those of the next, the formation network is the union of
y and y', and the persistence network is their intersection (Krivitsky and Handcock 2014). Given y,
each is an ordinary network in which only some pairs are free: those untied in y, or those tied.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from lergm.network.assembly.keys import tidy_pairs
from lergm.network.assembly.missing import MissingDyads
from lergm.network.dyads import NO_PAIRS, Dyads
from lergm.network.network import Network
from lergm.network.relation import PairValues
from lergm.network.unobserved import Unobserved


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Transitions(Network):
    """Each transition has a copy of the nodes that are present in both of its waves.

    The copies carry the attributes and covariates of the earlier wave.
    """

    persisting: bool
    """Whether this is the persistence network, and not the formation network."""
    free: Dyads
    """The pairs that this process can change."""
    before: np.ndarray
    """The ties of the earlier waves."""
    origins: np.ndarray
    """Each copy's position among the nodes of the data."""
    steps: np.ndarray
    """Each copy's transition, from 0."""

    @classmethod
    def of(cls, waves: Sequence[Network], persisting: bool) -> "Transitions":
        """Stacks the transitions among these waves, which have the same nodes."""
        parts = [_transition(*both, persisting) for both in pairwise(waves)]
        sizes = [part.n_nodes for part in parts]
        starts = np.cumsum([0, *sizes]).tolist()

        def joined(lists: list[np.ndarray]) -> np.ndarray:
            return np.concatenate([own + start for own, start in zip(lists, starts, strict=False)])

        def side_by_side(sets: list[Dyads]) -> Dyads:
            firsts = np.cumsum([0, *(len(each.table) for each in sets)])
            classes = [each.classes + first for each, first in zip(sets, firsts, strict=False)]
            table = block_diag(*(each.table for each in sets)).astype(bool)
            exceptions = joined([each.exceptions for each in sets])
            return Dyads(np.concatenate(classes), table, exceptions, waves[0].directed)

        missing = [MissingDyads.of(part.unobserved, None) for part in parts]
        senders = joined([each.nonrespondents for each in missing])
        pairs = joined([each.pairs for each in missing])
        possible = side_by_side([part.possible for part in parts])
        covariates = {
            name: PairValues(
                joined([part.pair_values[name].pairs for part in parts]),
                np.concatenate([part.pair_values[name].values for part in parts]),
            )
            for name in waves[0].pair_values
        }
        return cls(
            edges=joined([part.edges for part in parts]),
            nodes=pd.concat([part.nodes for part in parts]).set_axis(pd.RangeIndex(starts[-1])),
            directed=possible.directed,
            pair_values=covariates,
            unobserved=Unobserved.of(senders, pairs, starts[-1], possible.directed),
            impossible=replace(possible, table=~possible.table),
            persisting=persisting,
            free=side_by_side([part.free for part in parts]),
            before=joined([part.before for part in parts]),
            origins=np.concatenate([part.origins for part in parts]),
            steps=np.repeat(np.arange(len(parts)), sizes),
        )

    @cached_property
    def observed(self) -> Dyads:
        """The free pairs whose later state is known. No other pair is evidence on the process."""
        return self.free - self.unobserved.dyads if self.unobserved else self.free

    def blocks_from(self, labels: np.ndarray) -> np.ndarray:
        """Returns a block for each block of the data in each transition."""
        cells = self.steps * (int(labels.max()) + 1) + labels[self.origins]
        return np.unique(cells, return_inverse=True)[1].astype(np.int32)


def origins_of(net: Network) -> np.ndarray:
    """Returns the node of the data that each node stands for."""
    return net.origins if isinstance(net, Transitions) else np.arange(net.n_nodes)


def steps_of(net: Network) -> np.ndarray:
    """Returns the transition of each node. An ordinary network counts as one."""
    return net.steps if isinstance(net, Transitions) else np.zeros(net.n_nodes, np.int64)


def present_in(wave: Network) -> np.ndarray:
    """Returns whether each node was there."""
    absent = MissingDyads.of(None, wave.impossible).outsiders
    return np.bincount(absent, minlength=wave.n_nodes) == 0


def _transition(earlier: Network, later: Network, persisting: bool) -> Transitions:
    stays = present_in(earlier) & present_in(later)
    if not stays.all():
        earlier, later = earlier.subnetwork(stays), later.subnetwork(stays)
    n, directed, possible = earlier.n_nodes, earlier.directed, earlier.possible & later.possible
    before, after = (wave.edges[possible.holds(wave.edges)] for wave in (earlier, later))
    tied = Dyads.listed(before, n, directed)
    # If a pair's earlier state is unknown, so is the process that it belongs to. It is free in
    # neither, and the other pairs see its later state.
    known = earlier.observed & possible
    unknown = after[~known.holds(after)] if earlier.unobserved else NO_PAIRS
    ties = [after[tied.holds(after)], unknown] if persisting else [before, after]
    return Transitions(
        edges=tidy_pairs(np.vstack(ties), n, directed),
        nodes=earlier.nodes,
        directed=directed,
        pair_values=earlier.pair_values,
        unobserved=later.unobserved,
        impossible=replace(possible, table=~possible.table),
        persisting=persisting,
        free=tied if persisting else known - tied,
        before=before,
        origins=np.flatnonzero(stays),
        steps=np.zeros(n, np.int64),
    )
