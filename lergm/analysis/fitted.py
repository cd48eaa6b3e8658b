"""A fitted model as a distribution over networks: to ask, to draw from, and to evaluate."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax, xlogy

from lergm.analysis.effect_sizes.contrasts import Contrasts, average_contrasts, modified_by
from lergm.analysis.effect_sizes.design import Design, Inside, design_between, design_inside
from lergm.analysis.effect_sizes.pairs import Pairs, pairs_of_block, sample_between, sample_inside
from lergm.analysis.settings import Settings, with_free_pairs
from lergm.errors import LergmError, require_count
from lergm.estimation.between import BetweenEstimate
from lergm.estimation.boundaries import giving, limits_of
from lergm.estimation.likelihood import within_loglik
from lergm.network import Network, pair_keys
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.simulation.chains import WithinBlocks, completed
from lergm.simulation.heterogeneity import draw_heterogeneous, given_degrees
from lergm.simulation.networks import draw_within, with_ties
from lergm.simulation.samplers.independent import Drawer, between_drawer, throw_pairs
from lergm.terms.formula import parse_formula
from lergm.terms.model import Model, build_overall_model
from lergm.terms.parameters import CERTAIN, as_numbers

MOST_PAIRS = 600_000
"""A mean over more pairs than this is taken over a sample."""
_MOST_VALUES = 6_000_000
_WEIGHTLESS = 1e-9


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
    """A model with its parameters, on the nodes and blocks that it was fitted to.

    It has three scopes. "within" and "between" are the pairs inside and between blocks, each with
    its own model. "overall" is all pairs under the terms about attributes alone. That is no part of
    the fitted model, so its parameters must be passed. Pairs are rows of two positions of nodes.
    """

    network: Network
    labels: np.ndarray
    settings: Settings
    estimates: pd.Series
    """The parameters that all blocks share, by label. They may be infinite or NaN."""
    theta: np.ndarray
    """What to simulate from inside blocks. With separate parameters, it has a row per block."""
    parameters: int
    """How many were estimated inside blocks."""
    between: BetweenEstimate
    per_pair: pd.DataFrame | None
    """With separate parameters, the ties between each two blocks."""

    @classmethod
    def of(
        cls,
        net: Network,
        labels: np.ndarray,
        settings: Settings,
        within: pd.DataFrame,
        between: BetweenEstimate,
        per_block: pd.DataFrame | None = None,
        per_pair: pd.DataFrame | None = None,
    ) -> "FittedModel":
        """Builds the model from the tables of a fit."""
        theta = within.estimate.to_numpy()
        given = settings.models(net)[0].keeping(within.index).given_slots
        # As in statnet, a coefficient at infinity is not counted.
        count = int(np.isfinite(np.delete(theta, given)).sum())
        if per_block is not None:
            own = per_block.estimate.to_numpy().reshape(-1, len(theta))
            count = int(np.isfinite(np.delete(own, given, axis=1)).sum()) + count * bool(
                np.isnan(own).any()
            )
            theta = np.where(np.isnan(own), theta, own)
        estimates = within.estimate.copy()
        return cls(net, labels, settings, estimates, as_numbers(theta), count, between, per_pair)

    def with_nodes(self, nodes: pd.DataFrame) -> "FittedModel":
        """Returns the same model for other attributes of the same nodes."""
        return self.for_network(replace(self.network, nodes=nodes), self.labels, self.between)

    def for_network(
        self, net: Network, labels: np.ndarray, between: BetweenEstimate
    ) -> "FittedModel":
        """Returns the same model for a network whose attributes give it the same terms."""
        changed = replace(self, network=net, labels=labels, between=between)
        if [m.labels for m in changed._models] != [m.labels for m in self._models]:
            raise LergmError(
                "The new attributes give the model other terms than those that were estimated. "
                "Keep each category of an attribute in use, and add none."
            )
        return changed

    def with_parameters(self, within: Any = None, between: Any = None) -> "FittedModel":
        """Returns the model with other parameters, in the order of the tables, for all blocks."""
        changed = self
        if within is not None:
            estimates = pd.Series(np.asarray(within, float), self.estimates.index)
            changed = replace(changed, estimates=estimates, theta=as_numbers(estimates.to_numpy()))
        if between is not None:
            table = self.between.table.assign(estimate=np.asarray(between, float))
            estimate = replace(self.between, table=table, theta=table.estimate.to_numpy())
            changed = replace(changed, between=estimate, per_pair=None)
        return changed

    def with_new_factors(self, seed: int) -> "FittedModel":
        """Returns the model with popularity and affinity drawn anew, as for other such nodes."""
        if (factors := self.between.heterogeneity) is None:
            return self
        drawn = factors.redrawn(int(self.labels.max()) + 1, np.random.default_rng(seed))
        return replace(self, between=replace(self.between, heterogeneity=drawn))

    @cached_property
    def _models(self) -> tuple[Model, Model]:
        return self.settings.models(self.network)

    @cached_property
    def within(self) -> WithinBlocks:
        """The model inside blocks, with the observed blocks."""
        model = self._models[0].keeping(self.estimates.index)
        if self.theta.ndim == 1:
            model = giving(model, limits_of(model, self.estimates.to_numpy()))
        return WithinBlocks.of(model, self.network, self.labels)

    @property
    def between_model(self) -> Model:
        return self._models[1]

    @cached_property
    def _overall_model(self) -> Model:
        formulas = filter(None, [self.settings.terms, self.settings.between])
        calls = [call.text for formula in formulas for call in parse_formula(formula)]
        return with_free_pairs(build_overall_model(self.network, " + ".join(calls)), self.network)

    def model_of(self, scope: str) -> Model:
        if scope == "overall":
            return self._overall_model
        return self.within.model if scope == "within" else self.between_model

    @property
    def typical_size(self) -> int:
        """The median size of the blocks that have pairs. Under scaling, odds refer to it."""
        sizes = self.within.split.sizes
        return int(np.median(sizes[sizes > 1]))

    def design_of(self, scope: str, pairs: np.ndarray, theta: np.ndarray | None = None) -> Design:
        """Returns the regression rows of these pairs, by default at the shared estimates.

        Unobserved ties inside blocks are drawn once. A constraint's baselines are left out.
        """
        model = self.model_of(scope)
        if scope == "within":
            theta = self.estimates.to_numpy() if theta is None else theta
            return design_inside(self._completed, model, theta, pairs)
        assert theta is not None or scope == "between"
        theta = self.between.theta if theta is None else theta
        design = design_between(self.network, model, theta, pairs)
        if scope == "between" and (factors := self.between.heterogeneity):
            return replace(design, offsets=np.log(factors.factors(pairs, self.labels)))
        return design

    def design(self, scope: str, seed: int, theta: np.ndarray | None = None) -> Design:
        """Returns the rows of all observed pairs of a scope, or of a weighted sample of them."""
        most = min(MOST_PAIRS, _MOST_VALUES // len(self.model_of(scope).labels))
        if not (observed := self.network.observed).table.any():
            pairs, chances = self._listed_pairs(scope, observed.exceptions)
        elif scope == "within":
            pairs, chances = sample_inside(self.within.split, most, seed)
        else:
            labels = self.labels if scope == "between" else np.arange(len(self.labels))
            pairs, chances = sample_between(self.network, labels, most // 2, seed), np.ones(1)
        kept = self.network.observed.holds(pairs.ends)
        if scope == "within":
            kept &= ~self.over_the_cap(pairs.ends)
        ends, weights, sampled = (part[kept] for part in pairs)
        design = self.design_of(scope, ends, theta)
        return replace(design, weights=weights, sampled=sampled, chances=chances).with_baselines()

    def _listed_pairs(self, scope: str, ends: np.ndarray) -> tuple[Pairs, np.ndarray]:
        """Takes all of a list of free pairs, such as earlier ties, which a sample would miss."""
        if scope != "overall":
            ends = ends[np.equal(*self.labels[ends].T) == (scope == "within")]
        chances = np.ones(len(self.within.split.sizes) if scope == "within" else 1)
        return Pairs(ends, np.ones(len(ends)), np.zeros(len(ends), bool)), chances

    def contrasts(self, scope: str) -> Contrasts:
        """Returns each term's average effect on the log-odds, as a function of the parameters."""
        model, net, ends = self.model_of(scope), self.network, np.empty((0, 2), np.int64)
        labels = np.zeros_like(self.labels) if scope == "overall" else self.labels
        if any(modified_by(model, effect) for effect in model.effects):
            rng = np.random.default_rng(child_seed(self.settings.seed, "contrasts"))
            ends, _ = net.observed.draw(MOST_PAIRS // 2, rng, labels, inside=scope != "between")
        size = self.typical_size if scope == "within" else net.n_nodes
        return average_contrasts(model, ends, labels, size)

    def log_odds(self, pairs: np.ndarray) -> np.ndarray:
        """Returns the log-odds of a tie for any pairs, given all other observed ties.

        Under a constraint, parameters for the nodes or blocks stand in for what is held.

        >>> import lergm
        >>> fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
        >>> fit.fitted.log_odds([[0, 1], [0, 33]]).round(2).tolist()
        [-1.12, -3.23]
        """
        pairs = np.asarray(pairs, np.int64).reshape(-1, 2)
        blocks, others = self.labels[pairs].T
        log_odds = np.empty(len(pairs))
        log_odds[blocks != others] = self._log_odds_between(pairs[blocks != others])
        inside = np.flatnonzero(blocks == others)
        by_block = self.theta.ndim == 2 or self.within.model.rewired
        for rows in pd.Series(inside).groupby(blocks[inside] * by_block).indices.values():
            log_odds[inside[rows]] = self._log_odds_inside(pairs[inside[rows]])
        return log_odds

    def log_odds_of_terms(self, pairs: np.ndarray) -> np.ndarray:
        """Returns what the shared terms alone give. No pair's own tie has a say in its value."""
        log_odds, inside = np.zeros(len(pairs)), np.equal(*self.labels[pairs].T)
        theta, ends = self.estimates.to_numpy(), pairs[~inside]
        if inside.any():
            design = design_inside(self._observed, self.within.model, theta, pairs[inside])
            log_odds[inside] = design.log_odds()
        if len(ends):
            design = design_between(self.network, self.between_model, self.between.theta, ends)
            log_odds[~inside] = design.log_odds()
        return log_odds

    def _log_odds_inside(self, pairs: np.ndarray, baselines: bool = True) -> np.ndarray:
        """If the blocks have parameters or baselines of their own, all pairs must be of one."""
        block, model = int(self.labels[pairs[0, 0]]), self.within.model
        theta = self.theta[block] if self.theta.ndim == 2 else self.theta
        theta = np.where(abs(theta) < CERTAIN, theta, np.copysign(np.inf, theta))
        known = Pairs(pairs[:0], np.empty(0), np.empty(0, bool))
        if baselines and model.rewired:
            known = pairs_of_block(self.within.split, block, MOST_PAIRS, self.settings.seed)
        design = design_inside(self._observed, model, theta, np.vstack([pairs, known.ends]))
        if len(known.ends):
            weights = known.weights * self.network.observed.holds(known.ends)
            weights = np.r_[np.zeros(len(pairs)), weights].clip(min=_WEIGHTLESS)
            design = replace(design, weights=weights).with_baselines()
        return np.where(self.over_the_cap(pairs), -np.inf, _with_limits(design)[: len(pairs)])

    def _log_odds_between(self, pairs: np.ndarray) -> np.ndarray:
        net, model = self.network, self.between_model
        if (table := self.per_pair) is not None:
            k = len(self.within.split.sizes)
            known = pair_keys(table[["block", "other"]].to_numpy(), k)
            shares = pd.Series((table.ties / table.dyads).to_numpy(), known)
            asked = pair_keys(self.labels[pairs], k, net.directed)
            return logit(shares.reindex(asked, fill_value=0).to_numpy())
        if not self.between.parameters and not model.given_slots:
            return np.full(len(pairs), -np.inf)
        log_odds = _with_limits(self.design_of("between", pairs))
        if model.count_effects:
            # Where the tie back is unobserved, the odds are summed over its two states.
            unknown = ~net.observed.holds(pairs[:, ::-1])
            back = self.design_of("between", pairs[unknown, ::-1])
            returned, alone = back.values.copy(), back.values.copy()
            returned[:, len(model.pair_effects) :], alone[:, len(model.pair_effects) :] = 1, 0
            log_odds[unknown] += np.logaddexp(0, back.log_odds(returned))
            log_odds[unknown] -= np.logaddexp(0, back.log_odds(alone))
        return log_odds

    @cached_property
    def _observed(self) -> Inside:
        return Inside.of(self.network.edges, self.labels, self.network.directed)

    @cached_property
    def _completed(self) -> Inside:
        """Unobserved ties are shared partners too, so they are drawn."""
        if not (self.within.incomplete and self.within.model.count_effects):
            return self._observed
        seed = child_seed(self.settings.seed, "completion")
        blocks = completed(self.within, self.theta, seed).observed_chain()
        ties = np.vstack([graphs.ties() for graphs in blocks])
        return Inside.of(ties, self.labels, self.network.directed)

    def over_the_cap(self, pairs: np.ndarray) -> np.ndarray:
        """Returns, for each of these pairs inside blocks, whether a cap forbids its tie."""
        constraint, net = self.within.model.constraint, self.network
        if constraint is None or constraint.cap is None:
            return np.zeros(len(pairs), bool)
        tied = np.isin(
            pair_keys(pairs, net.n_nodes, net.directed), pair_keys(net.edges, net.n_nodes)
        )
        sent = self._completed.lists.degrees[pairs[:, :1] if net.directed else pairs].max(axis=1)
        return sent - tied >= constraint.cap

    def simulate(self, seed: int) -> Network:
        inside = draw_within(self.within, self.theta, seed)
        return with_ties(self.network, inside, self.draw_between(child_seed(seed, "between")))

    @cached_property
    def _plain_drawer(self) -> Drawer:
        ties = self.network.edges[np.not_equal(*self.labels[self.network.edges].T)]
        fixed = ties[~self.between_model.space.free.holds(ties)]
        return between_drawer(self.between_model, self.between.theta, self.labels, fixed)

    def draw_between(self, seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        model, theta = self.between_model, self.between.theta
        if factors := self.between.heterogeneity:
            if factors.held:
                return draw_within(
                    *given_degrees(model, theta, factors, self.network, self.labels), seed
                )
            return draw_heterogeneous(model, theta, factors, self.labels, rng)
        if (pairs := self.per_pair) is None:
            return self._plain_drawer(rng)
        chances = (pairs.ties / pairs.dyads).to_numpy().clip(max=1 - 1e-13)
        first, second = pairs.block.to_numpy(), pairs.other.to_numpy()
        return throw_pairs(self.labels, first, second, chances, rng, self.network.directed)

    def likelihood(self, seed: int) -> Likelihood:
        dyads = self.network.observed.count
        if (pairs := self.per_pair) is None:
            within, error = within_loglik(self.within, self.theta, seed)
            error = float(np.hypot(error, self.between.loglik_error))
            estimates = np.delete(self.between.table.estimate, self.between_model.given_slots)
            spreads = self.between.heterogeneity.shapes if self.between.heterogeneity else ()
            parameters = self.parameters + int(np.isfinite(estimates).sum()) + len(spreads)
            return Likelihood(within, self.between.loglik, error, parameters, dyads)
        tasks = [
            (b, self.theta[b], child_seed(seed, b))
            for b in np.flatnonzero(self.within.observed_dyads).tolist()
        ]
        values, errors = np.transpose(
            run_tasks(_block_loglik, self.within, tasks, "Log-likelihood")
        )
        share = pairs.ties / pairs.dyads
        between = (xlogy(pairs.ties, share) + xlogy(pairs.dyads - pairs.ties, 1 - share)).sum()
        parameters = self.parameters + int((share < 1).sum())  # Blocks without ties are not listed.
        return Likelihood(
            float(values.sum()), float(between), float(np.linalg.norm(errors)), parameters, dyads
        )

    def missing_ties(self, node: Any, top: int) -> pd.DataFrame:
        """Returns the nodes of its block that a node is likeliest to have a further tie to."""
        net, model, top = self.network, self.within.model, require_count("top", top)
        ids = net.nodes.index
        matches = np.flatnonzero(ids.astype(str) == str(node))
        if len(matches) == 0:
            raise LergmError(f"There is no node with the id '{node}'. Check its spelling.")
        tail, lists = matches[0], self._observed.lists
        taken = [tail, *lists.nodes[lists.start[tail] : lists.start[tail + 1]]]
        heads = np.setdiff1d(np.flatnonzero(self.labels == self.labels[tail]), taken)
        pairs = np.column_stack([np.full(len(heads), tail), heads])
        pairs, chances = pairs[net.observed.holds(pairs)], np.empty(0)
        if len(pairs):
            chances = expit(log_odds := self._log_odds_inside(pairs, baselines=False))
        if len(pairs) and model.constraint and model.rewired:
            # No tie can be added, so the question is where one more would go. Held degrees stand
            # in for each node's popularity.
            popularity = np.log(lists.degrees[lists.incoming + pairs[:, 1]] + 0.5)
            chances = softmax(as_numbers(log_odds) + model.constraint.holds_received * popularity)
        table = pd.DataFrame({"node": ids[pairs[:, 1]], "probability": chances})
        return table.nlargest(top, "probability").reset_index(drop=True)


def _with_limits(design: Design) -> np.ndarray:
    """Returns the log-odds of a design's rows, infinite where a coefficient leaves no doubt."""
    decided = design.decided(design.values)
    return np.where(decided == 0, design.log_odds(), np.copysign(np.inf, decided))


def _block_loglik(within: WithinBlocks, task: tuple[int, np.ndarray, int]) -> tuple[float, float]:
    block, theta, seed = task
    effort = max(1 / len(within.split.sizes), 0.03)
    return within_loglik(within.only(block), theta, seed, effort)
