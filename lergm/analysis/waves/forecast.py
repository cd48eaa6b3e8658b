"""The wave after the last one: draws of it, and the chance that a pair is tied in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax

from lergm.analysis.effect_sizes.design import Inside, design_inside
from lergm.analysis.fit_data import require_converged, seed_for
from lergm.analysis.fitted import FittedModel
from lergm.analysis.goodness.checks import CHAINS, settled_chains
from lergm.analysis.goodness.whole_draws import measured_draws
from lergm.analysis.prediction.evidence import Evidence
from lergm.analysis.prediction.suggestions import USUAL_TOP, in_favour, reasons
from lergm.analysis.waves.data import Process, WaveData, with_levels
from lergm.errors import LergmError, require_count
from lergm.network import Dyads, Network, tidy_pairs
from lergm.network.transitions import Transitions, origins_of
from lergm.network.unobserved import node_positions, pair_positions
from lergm.runtime.seeds import child_seed
from lergm.simulation.networks import SIMULATED
from lergm.simulation.samplers.independent import between_coefficients, pair_states

_DRAWS, _LEAST_DRAWS, _MOST_WORK = 400, 10, 20_000_000
"""The draws behind a probability. They are fewer if, times the pairs and ties, they exceed this."""
_MOST_CANDIDATES = 2_000_000
_CERTAIN = 200.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """Formation and persistence as models of the transition from the wave `last`."""

    last: Network
    processes: Sequence[FittedModel]

    @classmethod
    def of(cls, fit: WaveData) -> "Forecast":
        require_converged(fit, "look ahead")
        require_both(fit)
        last = fit.panel.latest
        return cls(last, [_one_wave_on(each, last, fit.blocks.labels) for each in fit.processes])

    def draw(self, seed: int) -> np.ndarray:
        """Returns the ties of one next wave."""
        ties, n, directed = [], self.last.n_nodes, self.last.directed
        for persisting, fitted in enumerate(self.processes):
            drawn = origins_of(fitted.network)[fitted.simulate(child_seed(seed, persisting)).edges]
            ties.append(drawn[self.tied(drawn) == persisting])
        return tidy_pairs(np.vstack(ties), n, directed)

    def tied(self, pairs: np.ndarray) -> np.ndarray:
        """Returns whether each pair is tied in the last wave."""
        return Dyads.listed(self.last.edges, self.last.n_nodes, self.last.directed).holds(pairs)

    def probabilities(self, pairs: np.ndarray, seed: int) -> np.ndarray:
        """Returns the chance that each pair is tied in the next wave."""
        chances, tied = np.zeros(len(pairs)), self.tied(pairs)
        for persisting, fitted in enumerate(self.processes):
            rows = self.last.possible.holds(pairs) & (tied == persisting)
            own = np.searchsorted(origins_of(fitted.network), pairs[rows])
            inside, found = np.equal(*fitted.labels[own].T), np.zeros(len(own))
            if inside.any():
                found[inside] = _inside(fitted, own[inside], child_seed(seed, persisting))
            if not inside.all():
                found[~inside] = _between(fitted, own[~inside])
            chances[rows] = found
        return chances


def require_both(fit: WaveData) -> None:
    if len(fit.parts) < 2:
        raise LergmError(
            "The next wave depends on the ties that form and on those that last, and this model "
            "has only one of the two. Fit it with both Form() and Persist()."
        )


def _one_wave_on(process: Process, last: Network, labels: np.ndarray) -> FittedModel:
    fitted, net = process.fitted, Transitions.of([last, last], process.network.persisting)
    net, between = with_levels(net, process.settings), fitted.between
    if (edges := fitted.between_model.intercept) and not between.parameters:
        # No pair between blocks was at risk so far, so the rate inside blocks stands in.
        theta = between.theta.copy()
        theta[fitted.between_model.slots[edges]] = logit(process.densities.inside)
        between = replace(between, theta=theta)
    if "mean(" in process.settings.terms and not _has_same_means(net, process.network):
        raise LergmError(
            "The formula computes a mean, which is another in the last wave. Type it as a number, "
            "and fit again."
        )
    try:
        return fitted.for_network(net, net.blocks_from(labels), between)
    except LergmError:
        raise LergmError(
            "An attribute in the model has other categories in the last wave than in the earlier "
            "ones, so the model cannot look ahead. Merge its rare categories, and fit again."
        ) from None


def _has_same_means(one: Network, other: Network) -> bool:
    means = [net.nodes.mean(numeric_only=True) for net in (one, other)]
    return means[0].index.equals(means[1].index) and np.allclose(*means)


def drawn_ties(fitted: FittedModel, draws: int, seed: int, stage: str) -> list[np.ndarray]:
    """Returns the ties of at least so many draws, one chain after another."""
    start = settled_chains(fitted.within, fitted.theta, seed)
    return measured_draws(fitted, start, np.asarray, -(-draws // CHAINS), seed, stage)


def _inside(fitted: FittedModel, pairs: np.ndarray, seed: int) -> np.ndarray:
    """Averages each tie's chance given all others over draws, which is steadier than counting."""
    net, model, drawn = fitted.network, fitted.within.model, [fitted.network.edges]
    if model.dependent:
        draws = int(np.clip(_MOST_WORK // (len(pairs) + 4 * net.n_edges), _LEAST_DRAWS, _DRAWS))
        drawn = drawn_ties(fitted, draws, seed, "Simulating the next wave")
    total, theta = np.zeros(len(pairs)), fitted.estimates.to_numpy()
    for ties in drawn:
        graph = Inside.of(ties, fitted.labels, net.directed)
        total += expit(design_inside(graph, model, theta, pairs).log_odds())
    return total / len(drawn)


def _between(fitted: FittedModel, pairs: np.ndarray) -> np.ndarray:
    """Sums over the two states of the tie back, unless that is fixed."""
    net, model, back = fitted.network, fitted.between_model, pairs[:, ::-1]
    coefficients, mutual = between_coefficients(model, fitted.between.theta)
    forward, backward = (model.covariates.of(*ends.T) @ coefficients for ends in (pairs, back))
    if not mutual:
        return expit(forward)
    tied = Dyads.listed(net.edges, net.n_nodes, net.directed).holds(back)
    backward = np.where(model.space.free.holds(back), backward, np.where(tied, 1, -1) * _CERTAIN)
    return softmax(pair_states(forward, backward, mutual), axis=1)[:, 1::2].sum(axis=1)


def next_wave(fit: WaveData, seed: int) -> Network:
    """Returns a draw of the next wave, on the nodes of the data."""
    ties, last = Forecast.of(fit).draw(seed), fit.panel.latest
    return Network(ties, fit.network.nodes, last.directed, (SIMULATED,), impossible=last.impossible)


def predictions_ahead(fit: WaveData, pairs: Any, node: Any, top: int | None) -> pd.DataFrame:
    """Rates these pairs of ids, or finds the likeliest new ties of a node or of the network."""
    if pairs is not None and (node is not None or top is not None):
        raise LergmError("Give either pairs to rate, or a node and a number of ties to suggest.")
    top, ids = require_count("top", USUAL_TOP if top is None else top), fit.network.nodes.index
    forecast = Forecast.of(fit)
    if pairs is None:
        ends = _candidates(forecast.last, fit.blocks.labels, node)
        ends = ends[forecast.last.possible.holds(ends) & ~forecast.tied(ends)]
    elif np.equal(*(ends := pair_positions(pairs, ids)).T).any():
        raise LergmError("A node has no tie to itself. Leave out the pairs of one id twice.")
    chances = forecast.probabilities(ends, seed_for(fit, None, "forecast"))
    rows = np.argsort(-chances, kind="stable")[:top] if pairs is None else slice(None)
    ends, chances = ends[rows], chances[rows]
    table = {"source": ids[ends[:, 0]], "target": ids[ends[:, 1]], "probability": chances}
    table = pd.DataFrame(table | {"score": chances})
    if pairs is not None:
        return table.assign(tied_now=forecast.tied(ends))
    forming = forecast.processes[0]
    favours = in_favour(forming, np.searchsorted(origins_of(forming.network), ends))
    evidence = Evidence(replace(forecast.last, nodes=fit.network.nodes), fit.blocks.labels)
    return table.assign(reason=list(reasons(fit, evidence, ends, favours)))


def _candidates(last: Network, labels: np.ndarray, node: Any) -> np.ndarray:
    """Returns a node's pairs, or all. In a large network, those near each other stand for all."""
    n = last.n_nodes
    if node is not None:
        (tail,) = node_positions([node], last.nodes.index, "node")
        return np.column_stack([np.full(n - 1, tail), np.delete(np.arange(n), tail)])
    if last.possible.count <= _MOST_CANDIDATES:
        return last.possible.pairs(np.zeros(n, np.int64))
    if last.possible.inside(labels).sum() <= _MOST_CANDIDATES:
        near = last.possible.pairs(labels)
    else:
        ties = Network(last.edges[np.equal(*labels[last.edges].T)], last.nodes, last.directed)
        near = np.column_stack((ties.adjacency @ ties.adjacency).nonzero())
    pairs = np.vstack([near, last.edges[:, ::-1]])
    return tidy_pairs(pairs[pairs[:, 0] != pairs[:, 1]], n, last.directed)
