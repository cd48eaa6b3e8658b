"""What goodness of fit compares: distributions, and single numbers such as the triads."""

from typing import NamedTuple

import numpy as np

from lergm.analysis.goodness.distributions import COLUMNS
from lergm.analysis.goodness.triads import triad_census, triad_names
from lergm.analysis.goodness.two_modes import BY_MODE
from lergm.network import Network
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.model import build_model


class Statistics(NamedTuple):
    """The single numbers are the triad census, or with two modes the four-cycles, and then the
    columns of `basis`. A decay stays where its search would start."""

    directed: bool
    basis: Basis | None = None
    first: np.ndarray | None = None
    """Marks the first of two modes."""
    mode_names: tuple[str, ...] = ()

    @classmethod
    def of(cls, net: Network, terms: str | None = None) -> "Statistics":
        model = None if terms is None else build_model(net, terms)
        basis = None if model is None else Basis(model, model.origin(), expanded=False)
        return cls(
            net.directed, basis, None if net.modes is None else net.modes == 1, net.mode_names
        )

    def distributions(self, scope: str) -> list[str]:
        """Returns those that are compared inside the "blocks", or in the whole "network"."""
        if self.first is not None:
            return ["geodesic", *BY_MODE[2:], *BY_MODE[:2]]
        degrees = ["idegree", "odegree", "mutual"] if self.directed else ["degree"]
        return ["geodesic", *["dsp"] * (scope == "blocks"), "esp", *degrees, "transitive_edges"]

    @property
    def names(self) -> list[str]:
        columns = self.basis.columns if self.basis else []
        usual = triad_names(self.directed) if self.first is None else ["four-cycles"]
        return [*usual, *(effect.label for effect, _ in columns)]

    def values(self, graphs: Subgraphs, counts: np.ndarray) -> np.ndarray:
        """Returns their sums over these blocks, whose distributions are `counts`."""
        own = block_statistics(self.basis, graphs).sum(axis=0) if self.basis else []
        if self.first is None:
            return np.r_[triad_census(graphs, counts), own]
        shared = np.arange(len(counts))
        return np.r_[counts[:, COLUMNS["b1dsp"]] @ (shared * (shared - 1) / 2), own]
