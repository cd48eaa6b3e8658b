"""What a fit holds. The analyses take a `FitData`, and `Fit` offers them as its methods."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from lergm.analysis.densities import Densities, observed_densities
from lergm.analysis.doubt_results import Bootstrap, Joint
from lergm.analysis.fitted import FittedModel, Likelihood
from lergm.analysis.goodness.checks import GoodnessOfFit
from lergm.analysis.prediction.results import Scenario
from lergm.analysis.settings import Settings
from lergm.blocks.doubt import Doubt, measure_doubt
from lergm.blocks.result import Blocks
from lergm.errors import LergmError
from lergm.estimation.between import BetweenEstimate
from lergm.estimation.result import Diagnostics
from lergm.network import Network
from lergm.network.edits import Preparation
from lergm.runtime.seeds import child_seed, resolve_seed

T = TypeVar("T")


@dataclass(eq=False, repr=False)
class FitData:
    """The data, the estimates of both steps, and the latest result of each check.

    Every answer about a fit follows from these fields, and all of them are saved.
    """

    network: Network
    blocks: Blocks
    settings: Settings
    within: pd.DataFrame
    """estimate, se, z, p and a 95% interval (lower, upper) for each within-block parameter."""
    between_estimate: BetweenEstimate
    covariance: pd.DataFrame
    method: str
    """What `within` holds: 'mcmle', 'mple' or 'exact'. After a failed MCMLE it is 'mple'."""
    standard_errors: str
    """The kind of standard errors in `within`."""
    converged: bool
    notes: tuple[str, ...]
    diagnostics: Diagnostics | None = None
    per_block: pd.DataFrame | None = None
    per_pair: pd.DataFrame | None = None
    goodness_of_fit: GoodnessOfFit | None = None
    """The latest result of `gof`; likewise the next two for `bootstrap` and `loglik`."""
    bootstrap_result: Bootstrap | None = None
    likelihood: Likelihood | None = None
    failure: str | None = None
    """If Step 2 did not converge, the cause in a few words."""
    robustness_result: pd.DataFrame | None = None
    """The latest result of `robustness`."""
    search: pd.DataFrame | None = None
    """If `suggest` chose this model, the table of all that it tried."""
    network_gof: GoodnessOfFit | None = None
    """The latest result of `gof(scope="network")`."""
    version: str | None = None
    """Of the lergm that made the fit, if it said."""
    preparation: Preparation | None = None
    """If the data were edited in the app, the network as it was read and the edits."""
    joint_result: Joint | None = None
    """The latest result of `joint`."""
    name: str | None = None
    """What the analysis is called, if it was given a name. Downloads and reports use it."""
    known_groups: str | None = None
    """The attribute that the blocks are compared with, if one was chosen."""
    typed_terms: str | None = None
    """If `suggest` chose this model, the formula that the user gave it."""
    block_influence: pd.DataFrame | None = None
    """From the MCMLE: how far each block pulls each estimate."""
    sensitivity_result: pd.DataFrame | None = None
    """The latest result of `sensitivity`."""
    validation_result: pd.DataFrame | None = None
    """The latest result of `validate`; likewise the next for `what_if`."""
    what_if_result: Scenario | None = None
    predictions: pd.DataFrame | None = None
    """The latest result of `predict` for the whole network."""

    def __post_init__(self) -> None:
        self.within.attrs["standard_errors"] = self.standard_errors

    @classmethod
    def _of(cls, data: FitData) -> Self:
        """Returns the same fields as an object of this class."""
        return cls(**{field.name: getattr(data, field.name) for field in fields(data)})

    @property
    def between(self) -> pd.DataFrame:
        """Like `within`, for the ties between blocks."""
        return self.between_estimate.table

    @cached_property
    def pooled(self) -> Network:
        """The ties that the blocks are about: for a model of change, those of all its waves."""
        return self.network

    @cached_property
    def doubt(self) -> Doubt | None:
        """How much the doubt about the blocks matters. None for known blocks, or a single one."""
        return measure_doubt(self.pooled, self.blocks)

    @cached_property
    def densities(self) -> Densities:
        """As observed: the shares of pairs tied `inside` and `between` blocks, and their counts."""
        return observed_densities(self.pooled, self.blocks.labels)

    @cached_property
    def fitted(self) -> FittedModel:
        """The model at the estimates in `within` and `between`, to ask and to simulate from."""
        return FittedModel.of(
            self.network,
            self.blocks.labels,
            self.settings,
            self.within,
            self.between_estimate,
            self.per_block,
            self.per_pair,
        )

    @cached_property
    def _cache(self) -> dict[Hashable, Any]:
        return {}


def cached(fit: FitData, key: Hashable, compute: Callable[[], T]) -> T:
    """Returns `compute()`, once for each key. The key must name every check that it reads."""
    if key not in fit._cache:
        fit._cache[key] = compute()
    return fit._cache[key]


def seed_for(fit: FitData, seed: int | None, purpose: str) -> int:
    """Returns the seed of one piece of work, from the user's seed or else the fit's own."""
    return child_seed(fit.settings.seed if seed is None else resolve_seed(seed), purpose)


def require_converged(fit: FitData, purpose: str) -> None:
    """Refuses a fit that has no estimates. `purpose` finishes "... cannot"."""
    if not fit.converged:
        raise LergmError(f"A fit that did not converge cannot {purpose}. Change the model.")


def carried_names(earlier: Blocks, blocks: Blocks) -> Blocks:
    """Returns `blocks` under the names of `earlier`, if both divide the same nodes alike.

    The two may number their blocks differently. Other partitions are returned as they are.
    """
    if not earlier.names or blocks.labels.shape != earlier.labels.shape or blocks.k != earlier.k:
        return blocks
    old_label = earlier.labels[np.unique(blocks.labels, return_index=True)[1]]
    names = tuple(earlier.names[label] for label in old_label)
    if names == blocks.names or not np.array_equal(old_label[blocks.labels], earlier.labels):
        return blocks
    return replace(blocks, names=names)


def inherit(fit: FitData, earlier: FitData) -> None:
    """Gives a new fit of the same data what the user chose for an earlier one."""
    fit.name, fit.known_groups = earlier.name, earlier.known_groups
    fit.preparation = earlier.preparation
    # Blocks that come from another column bring their own names.
    if fit.settings.blocks in (None, earlier.settings.blocks):
        fit.blocks = carried_names(earlier.blocks, fit.blocks)
