"""A fitted model as a distribution over networks: to draw from, and to evaluate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, softmax, xlogy

from lergm.analysis.settings import Settings
from lergm.errors import LergmError, require_count
from lergm.estimation.between import BetweenEstimate
from lergm.estimation.boundaries import giving, limits_of
from lergm.estimation.likelihood import within_loglik
from lergm.network import Network
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks
from lergm.simulation.networks import draw_within, with_ties
from lergm.simulation.samplers.independent import draw_between, throw_pairs
from lergm.terms.counting.changes import change_in_lists, in_block, increment_room
from lergm.terms.counting.neighbour_lists import in_list, neighbour_lists
from lergm.terms.counting.subgraphs import dyad_counts
from lergm.terms.model import Model
from lergm.terms.parameters import as_numbers


@dataclass(frozen=True)
class Likelihood:
    """The log-likelihood given the blocks. `se` is its Monte Carlo error.

    Under a constraint, `within` is relative to the model in which all allowed graphs are equally
    likely, so it compares only fits with the same constraint.
    """

    within: float
    between: float
    se: float
    parameters: int
    dyads: int

    @property
    def total(self) -> float:
        return self.within + self.between

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.total

    @property
    def bic(self) -> float:
        return float(np.log(self.dyads)) * self.parameters - 2 * self.total


@dataclass(frozen=True, eq=False)
class FittedModel:
    """With separate parameters, `theta` has a row per block and `per_pair` is set."""

    network: Network
    labels: np.ndarray
    within: WithinBlocks
    theta: np.ndarray
    parameters: int
    between_model: Model
    between: BetweenEstimate
    per_pair: pd.DataFrame | None

    @classmethod
    def of(
        cls,
        net: Network,
        labels: np.ndarray,
        settings: Settings,
        within: pd.DataFrame,
        between: BetweenEstimate,
        per_block: pd.DataFrame | None,
        per_pair: pd.DataFrame | None,
    ) -> "FittedModel":
        """Builds the model from the tables of a fit."""
        model, between_model = settings.models(net)
        model, theta = model.keeping(within.index), within.estimate.to_numpy(copy=True)
        # As in statnet, a coefficient at infinity is not counted.
        parameters = int(np.isfinite(np.delete(theta, list(model.given_slots))).sum())
        if per_block is None:
            model = giving(model, limits_of(model, theta))
        else:
            own = per_block.estimate.to_numpy().reshape(-1, len(theta))
            parameters = int((~np.isnan(own)).sum()) + parameters * bool(np.isnan(own).any())
            theta = np.where(np.isnan(own), theta, own)
        blocks = WithinBlocks.of(model, net, labels)
        return cls(
            net, labels, blocks, as_numbers(theta), parameters, between_model, between, per_pair
        )

    @property
    def typical_size(self) -> int:
        """The median size of the blocks that have pairs. Under scaling, odds refer to it."""
        sizes = self.within.split.sizes
        return int(np.median(sizes[sizes > 1]))

    def simulate(self, seed: int) -> Network:
        inside = draw_within(self.within, self.theta, seed)
        return with_ties(self.network, inside, self.draw_between(child_seed(seed, "between")))

    def draw_between(self, seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        if (pairs := self.per_pair) is None:
            return draw_between(self.between_model, self.between.theta, self.labels, rng)
        chances = (pairs.ties / pairs.dyads).to_numpy().clip(max=1 - 1e-13)
        first, second = pairs.block.to_numpy(), pairs.other.to_numpy()
        return throw_pairs(self.labels, first, second, chances, rng, self.network.directed)

    def likelihood(self, seed: int) -> Likelihood:
        dyads = self.network.n_dyads - self.network.n_unobserved
        if (pairs := self.per_pair) is None:
            within, error = within_loglik(self.within, self.theta, seed)
            error = float(np.hypot(error, self.between.loglik_error))
            parameters = self.parameters + self.between.parameters
            return Likelihood(within, self.between.loglik, error, parameters, dyads)
        k = len(self.theta)
        tasks = [
            (b, self.theta[b], child_seed(seed, b))
            for b in np.flatnonzero(self.within.observed_dyads).tolist()
        ]
        values, errors = np.transpose(
            run_tasks(_block_loglik, self.within, tasks, "Log-likelihood")
        )
        share = pairs.ties / pairs.dyads
        between = (xlogy(pairs.ties, share) + xlogy(pairs.dyads - pairs.ties, 1 - share)).sum()
        parameters = self.parameters + int(dyad_counts(np.array([k]), self.network.directed)[0])
        return Likelihood(
            float(values.sum()), float(between), float(np.linalg.norm(errors)), parameters, dyads
        )

    def missing_ties(self, node: Any, top: int) -> pd.DataFrame:
        ids = self.network.nodes.index
        matches = np.flatnonzero(ids.astype(str) == str(node))
        if len(matches) == 0:
            raise LergmError(f"There is no node with the id '{node}'. Check its spelling.")
        block, model = int(self.labels[matches[0]]), self.within.model
        graphs = self.within.split.only(block).batches[0].graphs
        members, tail = graphs.members, int(np.searchsorted(graphs.members, matches[0]))
        theta = self.theta[block] if self.theta.ndim == 2 else self.theta
        natural = model.natural(theta, graphs.sizes, members)
        lists = neighbour_lists(graphs.edges, len(members), graphs.directed, 0)
        heads = np.array(
            [h for h in range(len(members)) if h != tail and not in_list(lists, tail, h)], int
        )
        pairs = np.column_stack([np.full(len(heads), matches[0]), members[heads]])
        if unobserved := self.network.unobserved:
            heads, pairs = heads[~unobserved.holds(pairs)], pairs[~unobserved.holds(pairs)]
        log_odds = model.covariates.of(*pairs.T) @ natural.pairs[0]
        increments = np.zeros(increment_room(model.wanted, len(members)), np.int64)
        here = in_block(model.wanted, members)
        for row, head in enumerate(heads):
            found = change_in_lists(lists, tail, head, 0, here, increments)
            log_odds[row] += natural.increments[increments[:found]].sum()
        chances = expit(log_odds)
        if model.constraint and model.rewired and len(heads):
            # No tie can be added, so the question is where one more would go. Held degrees stand
            # in for each node's popularity.
            received = lists.degrees[lists.incoming + heads]
            chances = softmax(log_odds + model.constraint.holds_received * np.log(received + 0.5))
        table = pd.DataFrame({"node": ids[members[heads]], "probability": chances})
        return table.nlargest(require_count("top", top), "probability").reset_index(drop=True)


def _block_loglik(within: WithinBlocks, task: tuple[int, np.ndarray, int]) -> tuple[float, float]:
    block, theta, seed = task
    effort = max(1 / len(within.split.sizes), 0.03)
    return within_loglik(within.only(block), theta, seed, effort)
