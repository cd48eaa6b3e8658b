"""Where the observed ties lie: inside blocks or between them."""

from typing import NamedTuple

import numpy as np

from lergm.network import Network


class Densities(NamedTuple):
    """Counts of ties and of observed pairs. A share of nothing is NaN."""

    ties_inside: int
    pairs_inside: int
    ties_between: int
    pairs_between: int

    @property
    def inside(self) -> float:
        return _share(self.ties_inside, self.pairs_inside)

    @property
    def between(self) -> float:
        return _share(self.ties_between, self.pairs_between)

    @property
    def share_between(self) -> float:
        """Of all ties."""
        return _share(self.ties_between, self.ties_inside + self.ties_between)


def observed_densities(net: Network, labels: np.ndarray) -> Densities:
    edges = net.edges[net.observed.holds(net.edges)]
    ties = int((labels[edges[:, 0]] == labels[edges[:, 1]]).sum())
    pairs = int(net.observed.inside(labels).sum())
    return Densities(ties, pairs, len(edges) - ties, net.observed.count - pairs)


def _share(part: int, whole: int) -> float:
    return part / whole if whole else float("nan")
