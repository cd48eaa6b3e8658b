"""Waves that are drawn from given parameters, for examples and studies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lergm.analysis.fitted import FittedModel
from lergm.analysis.settings import Settings
from lergm.analysis.waves.forecast import Forecast
from lergm.analysis.waves.formulas import parts_of, settings_of_process
from lergm.blocks.known import known_blocks
from lergm.estimation.between import BetweenEstimate
from lergm.estimation.result import wald_table
from lergm.network import Network, Relation, tidy_pairs
from lergm.network.transitions import Transitions
from lergm.runtime.seeds import child_seed


def simulate_waves(
    first: Network,
    terms: str,
    within: Mapping[str, Any],
    between: Mapping[str, Any],
    count: int,
    seed: int,
) -> Network:
    """Returns `count` waves, named 1, 2, ..., that begin with `first`. They are pooled.

    The attribute `block` holds the blocks. `within` and `between` have the parameters of "Form" and
    of "Persist", in the order of a fit's tables.
    """
    settings, labels = (
        Settings.of(terms, None, "block", seed=seed),
        known_blocks(first, "block").labels,
    )
    waves = [first]
    for step in range(1, count):
        processes = []
        for persisting, name in enumerate(parts_of(terms)):
            net = Transitions.of([waves[-1]] * 2, bool(persisting))
            own = settings_of_process(settings, name)
            inside, across = (
                wald_table(model.labels, np.array(theta[name], float), np.zeros(len(model.labels)))
                for model, theta in zip(own.models(net), (within, between), strict=True)
            )
            given = BetweenEstimate(across, across.estimate.to_numpy(), 0.0, len(across))
            processes.append(FittedModel.of(net, labels, own, inside, given))
        ties = Forecast(waves[-1], processes).draw(child_seed(seed, step))
        waves.append(replace(first, edges=ties))
    layers = tuple(
        Relation(str(place + 1), wave.edges, wave.directed, wave=("#", place))
        for place, wave in enumerate(waves)
    )
    ties = tidy_pairs(np.vstack([wave.edges for wave in waves]), first.n_nodes, first.directed)
    return replace(first, edges=ties, layers=layers)
