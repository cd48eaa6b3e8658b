"""What a fit over time holds, and each of its processes as an ordinary fit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lergm.analysis.fit_data import FitData, cached
from lergm.analysis.fitted import FittedModel
from lergm.analysis.settings import Settings, without_missing_values
from lergm.analysis.waves.formulas import covariates_in, settings_of_process
from lergm.blocks.doubt import Doubt
from lergm.blocks.result import Blocks
from lergm.errors import LergmError
from lergm.estimation.between import BetweenEstimate
from lergm.network import Network
from lergm.network.panel import Panel
from lergm.network.transitions import Transitions
from lergm.terms.over_time import DISS, FORM, PERSIST


@dataclass(frozen=True, eq=False)
class ProcessEstimates:
    """The result of Step 2 for one operator. Those of Diss() are still in terms of lasting."""

    operator: str
    within: pd.DataFrame
    between_estimate: BetweenEstimate
    covariance: pd.DataFrame
    method: str
    standard_errors: str
    converged: bool
    block_influence: pd.DataFrame | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class Process(FitData):
    """The ordinary fit of formation or persistence, to the network of the stacked transitions.

    `blocks` are those of the data, which are the units of evidence. The model has a block for each
    of them in each transition.
    """

    network: Transitions
    operator: str
    shared_doubt: Doubt | None = None

    @property
    def prefix(self) -> str:
        """What stands before a term in sentences and sizes, which never speak of dissolution."""
        return f"{PERSIST.name if self.network.persisting else FORM.name}~"

    @cached_property
    def doubt(self) -> Doubt | None:
        return self.shared_doubt

    @cached_property
    def fitted(self) -> FittedModel:
        net = self.network
        labels = np.zeros(net.origins.max() + 1, np.int64)
        labels[net.origins] = self.blocks.labels
        tables = self.within, self.between_estimate
        return FittedModel.of(net, net.blocks_from(labels), self.settings, *tables)

    def as_typed(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns a table of coefficients under the operator's name, and with its signs."""
        table = table.copy()
        if self.operator == DISS.name:
            rows = self.signs(table.index.get_level_values(-1)) < 0
            for one, other in (("estimate",) * 2, ("z",) * 2, ("lower", "upper")):
                if one in table:
                    first, second = table[one].copy(), table[other].copy()
                    table[one], table[other] = first.mask(rows, -second), second.mask(rows, -first)
        return table.rename(index=lambda term: f"{self.operator}~{term}", level=-1)

    def signs(self, labels: Any) -> np.ndarray:
        """Returns what turns each parameter into the operator's own. A decay keeps its sign."""
        model = self.fitted.within.model
        decays = [model.labels[slot] for slot in model.decay_slots]
        return np.where(pd.Index(labels).isin(decays) | (self.operator != DISS.name), 1, -1)


@dataclass(eq=False, repr=False)
class WaveData(FitData):
    """The tables that it shares with `FitData` hold the rows of both processes."""

    parts: tuple[ProcessEstimates, ...] = field(default=(), kw_only=True)
    wave_blocks: pd.DataFrame | None = None
    """The latest result of `blocks_by_wave`."""

    @cached_property
    def panel(self) -> Panel:
        return panel_of(self.network, self.settings)

    @cached_property
    def pooled(self) -> Network:
        """The ties of all the fitted waves together, with every attribute of the data."""
        return replace(self.panel.pooled, nodes=self.network.nodes)

    @cached_property
    def fitted(self) -> FittedModel:
        raise LergmError(
            "That is for the model of one network, and this is a model of change. Fit one wave "
            "to get it."
        )

    @property
    def processes(self) -> list[Process]:
        """Formation and persistence, as far as the formula has them."""
        processes = cached(self, "processes", self._processes)
        for process in processes:
            if (table := self.robustness_result) is not None:
                own = table[table.index.str.startswith(process.prefix)]
                process.robustness_result = own.rename(index=lambda term: term.partition("~")[2])
        return processes

    def _processes(self) -> list[Process]:
        return [
            process_of(stacked(self.panel, self.settings, part.operator), part, self)
            for part in self.parts
        ]

    def by_process(self, table_of: Callable[[Process], Any]) -> Any:
        """Returns the rows of each process, with its name before the last level of the index."""
        return pd.concat(
            table_of(each).rename(index=each.prefix.__add__, level=-1) for each in self.processes
        )


def panel_of(net: Network, settings: Settings) -> Panel:
    assert settings.waves is not None
    return Panel(net, settings.waves, list(settings.attributes()), covariates_in(settings))


def stacked(panel: Panel, settings: Settings, operator: str) -> Transitions:
    """Returns the network that an operator's terms are counted on."""
    return with_levels(Transitions.of(panel.waves, operator != FORM.name), settings)


def with_levels(net: Transitions, settings: Settings) -> Transitions:
    """Makes missing values a category of their own, if the settings ask for that."""
    return replace(net, nodes=without_missing_values(net, settings)[0].nodes)


def process_of(net: Transitions, part: ProcessEstimates, fit: FitData) -> Process:
    labels = np.unique(fit.blocks.labels[net.origins], return_inverse=True)[1]
    return Process(
        network=net,
        blocks=Blocks(labels, fit.blocks.method),
        settings=settings_of_process(fit.settings, part.operator),
        notes=(),
        shared_doubt=fit.doubt,
        **vars(part),
    )
