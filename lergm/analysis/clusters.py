"""A fit's scores, added up by node and by block, for the errors that it reports.

The score of a tie is its change statistics times its residual, given all other ties. Between blocks
and overall, that is the likelihood's own score or close to it. Inside blocks it is the
pseudolikelihood's, whose sandwich stands in for that of the MCMLE by node. By block, the MCMLE's
own scores are used. A node or a block that stands in several transitions between waves is one.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from lergm.analysis.fit_data import FitData, seed_for
from lergm.analysis.fitted import FittedModel
from lergm.estimation.clustered.pairs import PairSample, WeightedPairs
from lergm.estimation.clustered.sandwich import Clusters, ClusterSums
from lergm.estimation.mple.pseudofit import observed_rows
from lergm.estimation.result import block_influence
from lergm.network import Network
from lergm.network.transitions import origins_of, steps_of
from lergm.simulation.chains import sample_with_completions
from lergm.terms.basis import Basis
from lergm.terms.effects import MATCH
from lergm.terms.parameters import as_numbers

_PARTNERS_PER_TIE, _LEAST_PAIRS = 8, 1_000_000
"""For each of the mean node's ties, and in all. Sampling then adds a few percent to an error."""
_SHARE_IF_ALIKE = 0.15
"""Of those numbers, if all pairs have the same covariates and no counts."""
_RARE_MATCH = 0.15
"""A match is a stratum if a smaller share of the pairs has it."""
_LEAST_GROUPS = 6
"""Fewer groups cannot show anything at the 5% level by their signs, even if all agree. An overall
row then speaks of these very groups. Groups of unequal size count as fewer equal ones."""
_SWEEPS = 100


def clusters_of(
    fit: FitData, scope: str, theta: np.ndarray, free: np.ndarray, to_user: np.ndarray
) -> dict[str, Clusters]:
    """Returns the sandwiches by "node" and by "block", as far as the scope has them.

    They are for the `free` parameters, standardised so that `to_user` turns them back. Where
    every degree is held, popularity cannot matter, and there is none by node.
    """
    fitted, blocks = fit.fitted, fit.blocks.labels
    constraint, found = fitted.model_of(scope).constraint, {}
    if not (constraint and constraint.holds_sent and constraint.holds_received):
        labels = {"node": origins_of(fit.network)} | _groups_of(fit, scope)
        sums = {name: ClusterSums(own, len(theta)) for name, own in labels.items()}
        for pairs in _pairs_of(fit, scope):
            rows = _rows(fitted, scope, theta, to_user, pairs)
            for each in sums.values():
                each.add(*pairs, *rows)
        found = {name: each.clusters(free) for name, each in sums.items()}
    elif blocks.any():
        found = {"block": _sums_of_rewirings(fitted, _owners(fit), to_user).clusters(free)}
    if scope == "within" and fit.method == "mcmle" and "block" in found:
        influence = np.zeros((fit.blocks.k, len(theta)))
        np.add.at(influence, _owners(fit), np.linalg.solve(to_user, _influence_on_mcmle(fit).T).T)
        found["block"] = found["block"].with_influence(influence)
    return found


def _owners(fit: FitData) -> np.ndarray:
    """Returns the block of the data for each block of the model, which has one per transition."""
    return fit.blocks.labels[np.unique(fit.fitted.labels, return_index=True)[1]]


def _groups_of(fit: FitData, scope: str) -> dict[str, np.ndarray]:
    """Returns the groups of nodes that are units of evidence, by the name of their kind.

    An overall answer must not depend on which blocks were found. So unless they were given, the
    parts of the network that no tie joins take their place.
    """
    name, labels = "block", fit.blocks.labels
    if scope != "overall" or not labels.any():
        return {name: labels} if labels.any() else {}
    if fit.blocks.method != "known":
        origins = origins_of(fit.network)
        ties = Network.from_edges(origins[fit.network.edges], origins.max() + 1).adjacency
        name, labels = "component", connected_components(ties, directed=False)[1][origins]
    shares = np.bincount(labels) / len(labels)
    return {name: labels} if round(1 / float(shares @ shares)) >= _LEAST_GROUPS else {}


def _pairs_of(fit: FitData, scope: str) -> Iterator[WeightedPairs]:
    net, blocks, model = fit.network, fit.fitted.labels, fit.fitted.model_of(scope)
    covariates, n = model.covariates, net.n_nodes
    partners = max(_PARTNERS_PER_TIE * 2 * net.n_edges / n, _LEAST_PAIRS / n)
    has_paths = scope == "within" and model.reach > 1
    partners *= 1 if covariates.varying or scope == "within" else _SHARE_IF_ALIKE
    if only_listed := not (free := model.space.free).table.any():
        partners, has_paths = 0, False
    factors = [factor for effect in model.pair_effects for factor in effect.factors or [effect]]
    codes = [np.maximum(f.sender, f.receiver).astype(np.int64) for f in factors if f.form == MATCH]
    blocks = blocks * (scope != "overall")
    sample = PairSample(
        groups=blocks.astype(np.int64) if scope == "within" else steps_of(net),
        partners=int(partners) + 4,
        listed=free.exceptions
        if only_listed
        else np.vstack([net.edges, covariates.listed_pairs()]),
        order=np.lexsort([blocks, *covariates.receiver.T[::-1], *covariates.sender.T[::-1]]),
        matches=[c for c in codes if (np.bincount(c[c >= 0]) ** 2).sum() < _RARE_MATCH * n**2],
        steps=net.edges if has_paths else None,
    )
    for pairs in sample.pieces(seed_for(fit, None, "clusters"), whole_groups=model.rewired):
        pairs = pairs.where(np.not_equal(*blocks[pairs.ends.T])) if scope == "between" else pairs
        if len(pairs.ends):
            yield pairs


def _rows(
    fitted: FittedModel, scope: str, theta: np.ndarray, to_user: np.ndarray, pairs: WeightedPairs
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the slopes, residuals and variances of the pairs' ties, by direction and pair."""
    net, ways = fitted.network, 1 + fitted.network.directed
    ends = np.vstack([pairs.ends, pairs.ends[:, ::-1]][:ways])
    counted = net.observed.holds(ends)
    if scope == "within":
        counted &= ~fitted.over_the_cap(ends)
    slopes, (residuals, variances) = np.zeros((len(ends), len(theta))), np.zeros((2, len(ends)))
    if counted.any():
        weights = np.tile(pairs.weights.mean(axis=1), ways)[counted]
        design = replace(fitted.design_of(scope, ends[counted], theta), weights=weights)
        design = design.with_baselines()
        # What a constraint holds is fitted along with the terms, and takes its part of them.
        held = design.baselines
        chances = expit(design.log_odds())
        slopes[counted] = (design.slopes + (held.members @ held.response if held else 0)) @ to_user
        residuals[counted], variances[counted] = design.tied - chances, chances * (1 - chances)
    shape = ways, len(pairs.ends)
    return slopes.reshape(*shape, -1), residuals.reshape(shape), variances.reshape(shape)


def _sums_of_rewirings(fitted: FittedModel, owners: np.ndarray, to_user: np.ndarray) -> ClusterSums:
    """Adds up the pseudolikelihood's rows, which know their block but not their nodes."""
    basis = Basis(fitted.within.model, as_numbers(fitted.estimates.to_numpy()))
    rows = observed_rows(fitted.within, basis)
    chances = expit(rows.log_odds(basis.coefficients(basis.centre)[0]))
    sums = ClusterSums(owners, len(to_user))
    sums.add(
        np.column_stack([rows.blocks, rows.blocks]),
        np.ones((len(chances), 2)),
        (rows.values @ basis.jacobian @ to_user)[None],
        (rows.ties - rows.dyads * chances)[None],
        (rows.dyads * chances * (1 - chances))[None],
    )
    return sums


def _influence_on_mcmle(fit: FitData) -> np.ndarray:
    """Returns what the fit kept, or simulates it for a fit of an earlier release."""
    if (influence := fit.block_influence) is None:
        within, theta = fit.fitted.within, as_numbers(fit.within.estimate.to_numpy())
        basis, seed = Basis(within.model, theta), seed_for(fit, None, "influence")
        chains = [within.observed_chain()] * 2
        run = sample_with_completions(within, chains, theta, basis, seed, _SWEEPS, _SWEEPS // 2)
        covariance = np.nan_to_num(fit.covariance.to_numpy())
        influence = block_influence(within, basis, run, covariance, np.eye(len(theta)))
    return influence.reindex(columns=fit.within.index, fill_value=0.0).to_numpy()
