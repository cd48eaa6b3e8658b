"""Whole networks simulated as fitted and after a change, and how their summaries compare.

`now` and `then` are means over networks drawn at the estimates. For the intervals, parameters are
drawn from the estimates' normal distribution, and both cases are simulated at each draw, as in
King, Tomz and Wittenberg (2000).
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.estimates import reported
from lergm.analysis.fit_data import FitData, require_converged
from lergm.analysis.fitted import FittedModel
from lergm.analysis.goodness.checks import CHAINS, Settled, settled_chains
from lergm.analysis.goodness.whole_draws import as_one_block, distances, measured_draws, sources_of
from lergm.analysis.prediction.changes import Parameters, changed_coefficients, changed_nodes
from lergm.analysis.prediction.results import NO_PROOF, Scenario
from lergm.errors import LergmError
from lergm.estimation.estimability import listed
from lergm.network import Network, tidy_pairs
from lergm.network.description import two_mode_clustering
from lergm.network.modes import owners
from lergm.runtime.parallel import run_tasks
from lergm.runtime.seeds import child_seed
from lergm.terms.constraints import parse_constraint
from lergm.terms.counting.census import ESP, ODEGREE, census

_TIES_DRAWN = 10_000_000
_LEAST_PARAMETERS, _MOST_PARAMETERS = 20, 80
_MOST_DRAWS = 4
"""From each chain, at each draw of the parameters."""
_SKIPPED = 4
"""Networks that a chain passes over after the parameters have moved."""
_MOST_LEVELS = 50
"""An attribute with more values has no summary of its mixing."""


class _Summaries(NamedTuple):
    """What a worker needs to sum up a network. Clustering and isolates ignore direction."""

    net: Network
    labels: np.ndarray
    sources: np.ndarray
    attributes: list[str]

    def of(self, ties: np.ndarray) -> dict[str, float]:
        net, n = self.net, self.net.n_nodes
        links, values = tidy_pairs(ties, n, directed=False), np.arange(n)
        counts = census(as_one_block(links, n, directed=False), dsp=False)
        two_paths = counts[:, ODEGREE] @ (values * (values - 1) / 2)
        apart, count = distances(ties, net, self.sources), max(len(ties), 1)
        found = {
            "density": len(ties) / net.n_dyads,
            "clustering": counts[:, ESP] @ values / max(two_paths, 1),
        }
        if net.modes is not None:
            found["clustering"] = two_mode_clustering(links, net.modes)
        if net.directed:
            found["reciprocity"] = 2 * (len(ties) - len(links)) / count
        for name in self.attributes:
            first, second = pd.factorize(net.nodes[name])[0][ties.T]
            found[f"mixing: {name}"] = (
                (first != second) & (first >= 0) & (second >= 0)
            ).sum() / count
        if self.labels.any():
            found["mixing between blocks"] = np.not_equal(*self.labels[ties.T]).sum() / count
        return found | {"isolates": counts[0, ODEGREE] / n, "reach": 1 - apart[0] / apart.sum()}


class _Case(NamedTuple):
    """The model as fitted, or as changed, with chains that have settled at its estimates."""

    fitted: FittedModel
    fixed: Parameters
    """The coefficients that the scenario sets, and NaN for all others."""
    summaries: _Summaries
    start: Settled | None = None

    def at(self, parameters: Parameters) -> FittedModel:
        pairs = zip(self.fixed, parameters, strict=True)
        return self.fitted.with_parameters(*(np.where(np.isnan(a), b, a) for a, b in pairs))

    def mean(self, parameters: Parameters, draws: int, seed: int) -> np.ndarray:
        assert self.start is not None
        measure = self.summaries.of
        found = measured_draws(
            self.at(parameters), self.start, measure, draws, seed, None, _SKIPPED
        )
        return np.mean([list(each.values()) for each in found], axis=0)


def scenario_of(
    fit: FitData, nodes: Any, coefficients: Mapping[str, float] | None, seed: int
) -> Scenario:
    require_converged(fit, "say what would happen")
    if fit.settings.separate:
        raise LergmError(
            "A scenario needs parameters that all blocks share. Fit again without separate ones."
        )
    net, rng = fit.network, np.random.default_rng(child_seed(seed, "parameters"))
    fixed, words = changed_coefficients(fit.fitted, coefficients)
    changed, columns = changed_nodes(fit, nodes, np.random.default_rng(child_seed(seed, "nodes")))
    used = [name for name, use in fit.settings.attributes().items() if use == "categories"]
    attributes = [
        name
        for name in dict.fromkeys([*used, *columns])
        if name != fit.settings.blocks and net.nodes[name].nunique() <= _MOST_LEVELS
        if net.modes is None or len(owners(net.nodes[name], net.modes)) > 1
    ]
    sources, cases = sources_of(net, seed), []
    count = _TIES_DRAWN // (2 * CHAINS * (net.n_nodes + net.n_edges))
    size = int(np.clip(count, _LEAST_PARAMETERS, _MOST_PARAMETERS))
    draws = int(np.clip(count // size, 1, _MOST_DRAWS))
    centre, drawn = _parameter_draws(fit, size, rng)
    for fitted, own in ((fit.fitted, changed_coefficients(fit.fitted, None)[0]), (changed, fixed)):
        case = _Case(fitted, own, _Summaries(fitted.network, fitted.labels, sources, attributes))
        model = case.at(centre)
        cases.append(case._replace(start=settled_chains(model.within, model.theta, seed)))

    # Both cases use the same random numbers, so that chance cancels as far as it can.
    at_centre = [centre] * (size // 4)
    tasks = [(each, draws, child_seed(seed, n)) for n, each in enumerate([*drawn, *at_centre])]
    means = np.array(run_tasks(_both_means, cases, tasks, "Simulating the scenario"))
    table = pd.DataFrame({"observed": cases[0].summaries.of(net.edges)}).rename_axis("summary")
    table["now"], table["then"] = means[size:].mean(axis=0)
    table["lower"], table["upper"] = _interval(means[:size, 1], table["then"])
    table["change"] = table["then"] - table["now"]
    changes = means[:size, 1] - means[:size, 0]
    table["change_lower"], table["change_upper"] = _interval(changes, table["change"])
    description = listed([*columns.values(), *words] or ["nothing changed"])
    table.attrs["note"] = NO_PROOF
    return Scenario(table, description, _notes(fit, changed))


def _both_means(cases: list[_Case], task: tuple[Parameters, int, int]) -> list[np.ndarray]:
    return [case.mean(*task) for case in cases]


def _parameter_draws(
    fit: FitData, size: int, rng: np.random.Generator
) -> tuple[Parameters, list[Parameters]]:
    """Returns the reported estimates, and draws that vary as their reported errors say."""
    estimates, centres, sides = reported(fit), [], []
    for scope, own in (("within", fit.within.estimate), ("between", fit.fitted.between.theta)):
        theta, covariance = np.asarray(own, float), np.zeros((len(own),) * 2)
        if each := estimates.get(scope):
            theta, covariance = (
                np.where(np.isfinite(each.theta), each.theta, theta),
                each.covariance,
            )
        # Covariates may have any unit, so the draws are made on the scale of the errors.
        errors = np.sqrt(np.diag(covariance))
        units = np.where(errors > 0, errors, 1)
        correlations, zeros = covariance / np.outer(units, units), np.zeros(len(theta))
        noise = rng.multivariate_normal(zeros, correlations, size, check_valid="ignore")
        centres.append(theta)
        sides.append(theta + noise * errors)
    decays = fit.fitted.within.model.decay_slots
    sides[0][:, decays] = sides[0][:, decays].clip(min=0)
    return Parameters(*centres), list(map(Parameters, *sides))


def _interval(values: np.ndarray, centre: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    # These quantiles leave 5% of new draws outside on average, even if the draws are few.
    lower, upper = np.quantile(values, [0.025, 0.975], axis=0, method="weibull")
    return np.minimum(lower, centre), np.maximum(upper, centre)


def _notes(fit: FitData, changed: FittedModel) -> tuple[str, ...]:
    notes = [NO_PROOF, "The 95% intervals include the uncertainty of the estimates."]
    if fit.blocks.k > 1 and np.array_equal(changed.labels, fit.blocks.labels):
        notes.append("The blocks stay as they are, with all that they explain.")
    if constraint := parse_constraint(fit.settings.constraints):
        notes.append(f"In both cases {constraint.meaning}, which limits what can change.")
    if (factors := fit.between_estimate.heterogeneity) and factors.held:
        notes.append("Each node's number of ties between blocks is held too.")
    if fit.network.unobserved:
        notes.append("Simulated networks have ties on the unobserved pairs too.")
    return tuple(notes)
