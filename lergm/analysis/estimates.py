"""The one table of estimates that every page, sentence and export shows.

`docs/estimates.md` says what its rows mean, and how their errors are computed.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logit

from lergm.analysis.clusters import clusters_of
from lergm.analysis.fit_data import FitData, cached
from lergm.estimation.between import estimate_between
from lergm.estimation.clustered.reported import Reported, with_variances
from lergm.estimation.newton import inverse_among
from lergm.estimation.result import FISHER, Estimate
from lergm.estimation.units import standardised
from lergm.network.transitions import Transitions

COLUMNS = ["estimate", "se", "lower", "upper", "p", "method", "errors"]
NOT_CONVERGED = "not converged"
_WITH_DOUBT = ", with the doubt about the blocks"


def estimates_of(fit: FitData) -> pd.DataFrame:
    """Returns a row per scope and term, with how the estimate and its error were obtained."""
    tables = {scope: each.table for scope, each in reported(fit).items()}
    if "overall" in tables:
        tables["overall"] = tables["overall"].drop("edges")
    return pd.concat(tables, names=["scope", "term"])[COLUMNS]


def reported(fit: FitData) -> dict[str, Reported]:
    """Returns the estimates "within" and "between" blocks and "overall", where the fit has them."""

    def compute() -> dict[str, Reported]:
        scopes = ["within", *["between"] * (fit.blocks.k > 1)]
        found = {scope: _with_doubt(fit, scope, given_blocks(fit, scope)) for scope in scopes}
        if len(fit.fitted.model_of("overall").effects) > 1:
            found["overall"] = given_blocks(fit, "overall")
        return found

    return cached(fit, ("reported", fit.joint_result), compute)


def given_blocks(fit: FitData, scope: str) -> Reported:
    """Returns a scope's estimates with clustered errors that take the blocks as known."""
    compute = _within if scope == "within" else _of_independent_pairs
    return cached(fit, ("given blocks", scope), lambda: compute(fit, scope))


def with_within(fit: FitData, estimate: Estimate) -> FitData:
    """Returns the fit with other estimates inside blocks, to get their errors and contrasts."""
    table = estimate.table
    return replace(
        fit,
        within=table,
        covariance=pd.DataFrame(estimate.covariance, table.index, estimate.labels),
        method=estimate.method,
        standard_errors=estimate.standard_errors,
        converged=estimate.converged,
        block_influence=estimate.block_influence,
        per_block=None,
        joint_result=None,
    )


def with_popularity(fit: FitData) -> FitData:
    """Returns the fit with each node's share of the possible ties as a further overall term.

    On the logit scale, the shares stand in for a parameter per node, as in the model of Chung and
    Lu (2002). Only the "overall" scope of the result means anything.
    """
    net, n = fit.network, fit.network.n_nodes
    # Over time, the earlier wave tells how popular a node is.
    ties = net.before if isinstance(net, Transitions) else net.edges
    ends, others = {"nodecov": ties.ravel()}, np.full(n, n)
    if net.directed:
        ends = {"nodeocov": ties[:, 0], "nodeicov": ties[:, 1]}
    if net.modes is not None:
        ends = {"b1cov": ties.ravel(), "b2cov": ties.ravel()}
        others = np.bincount(net.modes)[3 - net.modes] + 1
    # A tenth of a tie keeps the logit of an isolate finite.
    shares = {
        f"({t})": logit((np.bincount(own, minlength=n) + 0.1) / others) for t, own in ends.items()
    }
    terms = " + ".join([fit.settings.terms, *(f"{term}('({term})')" for term in ends)])
    net = replace(net, nodes=net.nodes.assign(**shares))
    return replace(fit, network=net, settings=replace(fit.settings, terms=terms))


def _within(fit: FitData, scope: str) -> Reported:
    theta, free = fit.within.estimate.to_numpy(), (fit.within.se > 0).to_numpy()
    covariance = np.where(np.outer(free, free), fit.covariance.to_numpy(), 0)
    own = Reported(fit.fitted.within.model, theta, fit.method, fit.standard_errors, covariance)
    if not fit.converged:
        return replace(own, method=NOT_CONVERGED)
    return _clustered(fit, scope, own, theta, free)


def _of_independent_pairs(fit: FitData, scope: str) -> Reported:
    net, model, estimate = fit.network, fit.fitted.model_of(scope), fit.between_estimate
    if scope == "overall":
        # With each node in a block of its own, all pairs lie between blocks.
        again = estimate = estimate_between(net, np.arange(net.n_nodes), model)
    elif estimate.covariance is None:
        again = estimate_between(net, fit.blocks.labels, model)
    else:
        again = estimate
    assert again.covariance is not None
    theta, has_error = estimate.table.estimate.to_numpy(), (estimate.table.se > 0).to_numpy()
    both = np.outer(has_error, has_error)
    sampling = 0.0 if again.sampling_covariance is None else both * again.sampling_covariance
    covariance = both * again.covariance - sampling
    method = "shrinkage" if estimate.heterogeneity else "exact"
    own = Reported(model, theta, method, FISHER, covariance, added_covariance=sampling)
    if not estimate.converged:
        return replace(own, method=NOT_CONVERGED)
    # Infinite estimates stay free, since the sum of two of them can be finite.
    free = ~np.isnan(theta) & ~np.isin(np.arange(len(theta)), model.given_slots)
    return _clustered(fit, scope, own, estimate.theta, free)


def _clustered(
    fit: FitData, scope: str, own: Reported, theta: np.ndarray, free: np.ndarray
) -> Reported:
    if not own.own_covariance.any():
        return own
    to_user = standardised(own.model)[1]
    clusters = clusters_of(fit, scope, theta, free, to_user)
    errors = f"clustered by {' and '.join(clusters)}" if clusters else own.errors
    return replace(own, errors=errors, clusterings=tuple(clusters.values()), to_user=to_user)


def _with_doubt(fit: FitData, scope: str, known: Reported) -> Reported:
    """Returns the joint estimates if they can be trusted, or else allows for the likely bias."""
    if (joint := fit.joint_result) and joint.leads:
        table = joint.within if scope == "within" else joint.between
        # A joint result keeps no correlations, so those of the two steps stand in.
        variances = np.nan_to_num(table.se.to_numpy(float)) ** 2
        own = known.own_covariance + np.diag(variances * (np.diag(known.own_covariance) == 0))
        return replace(
            known,
            theta=table.estimate.to_numpy(float),
            method="joint",
            errors=known.errors + _WITH_DOUBT,
            own_covariance=own,
            added_covariance=known.added_covariance + with_variances(own, variances) - own,
        )
    if not (fit.converged and fit.doubt and fit.doubt.matters):
        return known
    # Ties that lie inside blocks by mistake bias the rate of ties and the counts, such as closure.
    # They are ordinary in their attributes, so the variance is taken given the attributes' terms.
    model, own = known.model, known.own_covariance
    about_attributes = np.zeros(len(own), bool)
    about_attributes[[model.slots[e] for e in model.pair_effects if not e.constant]] = True
    explained = own @ inverse_among(own, about_attributes) @ own
    rest = np.outer(~about_attributes, ~about_attributes) * (own - explained)
    shift = fit.doubt.shift
    if scope == "between":
        between = np.not_equal(*fit.blocks.labels[fit.network.edges.T]).sum()
        shift = fit.doubt.ties / np.sqrt(max(between, 1))
    added = known.added_covariance + shift**2 * rest
    return replace(known, errors=known.errors + _WITH_DOUBT, added_covariance=added)
