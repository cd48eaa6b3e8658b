"""The single numbers that goodness of fit also compares: triads, and any formula's statistics."""

from typing import NamedTuple

import numpy as np

from lergm.analysis.goodness.triads import triad_census, triad_names
from lergm.network import Network
from lergm.terms.basis import Basis
from lergm.terms.counting.census import block_statistics
from lergm.terms.counting.subgraphs import Subgraphs
from lergm.terms.model import build_model


class Statistics(NamedTuple):
    """The triad census, then the columns of `basis`. A decay stays where its search would start."""

    directed: bool
    basis: Basis | None = None

    @classmethod
    def of(cls, net: Network, terms: str | None) -> "Statistics":
        if terms is None:
            return cls(net.directed)
        model = build_model(net, terms)
        return cls(net.directed, Basis(model, model.origin(), expanded=False))

    @property
    def names(self) -> list[str]:
        columns = self.basis.columns if self.basis else []
        return [*triad_names(self.directed), *(effect.label for effect, _ in columns)]

    def values(self, graphs: Subgraphs, counts: np.ndarray) -> np.ndarray:
        """Returns their sums over these blocks, whose distributions are `counts`."""
        own = block_statistics(self.basis, graphs).sum(axis=0) if self.basis else []
        return np.r_[triad_census(graphs, counts), own]
