"""Step 2 between blocks, where pairs of nodes are independent.

The ties enter exactly. The sum over all pairs is taken by counting pairs of classes of nodes, or,
if continuous covariates make the classes too many, from a uniform sample of pairs whose error is
added to the standard errors.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import log_softmax, logit

from lergm.errors import counted
from lergm.estimation.estimability import redundant_columns, runaway_direction
from lergm.estimation.newton import inverse, maximise
from lergm.estimation.result import wald_table
from lergm.estimation.units import standardised
from lergm.network import Network, pair_keys, tidy_pairs
from lergm.simulation.samplers.pair_classes import node_classes, pair_counts
from lergm.terms.counting.subgraphs import dyad_counts
from lergm.terms.effects import MATCH
from lergm.terms.model import Model

_MOST_CLASSES = 1000
SAMPLED_PAIRS = 500_000


@dataclass(frozen=True, eq=False)
class BetweenEstimate:
    table: pd.DataFrame
    theta: np.ndarray
    """What to simulate from: like the table, but with numbers where that has none."""
    loglik: float
    parameters: int
    notes: tuple[str, ...] = ()
    loglik_error: float = 0.0


class _Patterns(NamedTuple):
    """Unordered pairs that stand for `weights` pairs each. The first `sampled` are random."""

    forward: np.ndarray
    backward: np.ndarray
    weights: np.ndarray
    sampled: int


def estimate_between(
    net: Network, labels: np.ndarray, model: Model, seed: int = 0
) -> BetweenEstimate:
    """With one `seed` for all fits, they share any sample, and its error cancels between them."""
    ties = net.edges[labels[net.edges[:, 0]] != labels[net.edges[:, 1]]]
    dyads = net.n_dyads - int(dyad_counts(np.bincount(labels), net.directed).sum())
    if dyads == 0 or (len(ties) in (0, dyads) and model.intercept):
        return _nothing_to_estimate(model, len(ties), dyads)

    model, to_user = standardised(model)
    whole = np.array([net.n_nodes])
    patterns = _patterns(model, labels, np.random.default_rng(seed))
    states, observed = _state_statistics(model, patterns), _observed(model, ties)
    offsets = np.array([model.offsets(effect, whole)[0] for effect in model.effects])
    base, observed_base = states @ offsets, observed @ offsets
    flat = states.reshape(-1, len(offsets))
    redundant = redundant_columns(flat.T @ flat)
    kept = [column for column in range(len(offsets)) if column not in redundant]
    factor = model.factors(whole)[0]
    states, observed = states[..., kept] * factor, observed[kept] * factor

    def expectations(theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        log_chances = log_softmax(states @ theta + base, axis=1)
        return log_chances, np.einsum("ps,psc->pc", np.exp(log_chances), states)

    def loglik(theta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        log_chances, means = expectations(theta)
        value = theta @ observed + observed_base + patterns.weights @ log_chances[:, 0]
        spread = (states - means[:, None]) * np.sqrt(
            np.exp(log_chances) * patterns.weights[:, None]
        )[..., None]
        spread = spread.reshape(-1, len(theta))
        return float(value), observed - patterns.weights @ means, spread.T @ spread

    theta, variances, signs = np.zeros((3, len(offsets)))
    if model.intercept:
        slot = model.slots[model.intercept]
        theta[slot] = (logit(len(ties) / dyads) - offsets[slot]) / factor
    notes, value, error = [], -float(dyads * np.log(2)), 0.0
    if kept:
        theta[kept] = maximise(loglik, theta[kept])
        value, _, information = loglik(theta[kept])
        covariance = inverse(information)
        if patterns.sampled:
            log_chances, shares = (
                part[: patterns.sampled] * patterns.weights[0] for part in expectations(theta[kept])
            )
            error = float(np.sqrt(patterns.sampled * log_chances[:, 0].var()))
            sampling = patterns.sampled * np.atleast_2d(np.cov(shares.T))
            covariance += covariance @ sampling @ covariance
            notes.append(
                f"Between blocks, all ties and a uniform sample of {patterns.sampled:,} pairs were "
                "used. The standard errors include the sampling error."
            )
        variances = np.diag(to_user[:, kept] @ covariance @ to_user[:, kept].T)
        signs[kept] = runaway_direction(states.reshape(-1, len(kept)), information, theta[kept])

    shown = to_user @ theta
    for column, label in enumerate(model.labels):
        if column in redundant:
            shown[column] = np.nan
            reason = "adds nothing to the terms before it"
            reason += " in the sample of pairs" if patterns.sampled else ""
            notes.append(f"Between blocks, {label} {reason}, so it has no estimate.")
        elif signs[column]:
            shown[column] = signs[column] * np.inf
            side = "high" if signs[column] > 0 else "low"
            notes.append(
                f"Between blocks, {label} is as {side} as it can be, so its estimate is infinite."
            )
    table = wald_table(model.labels, shown, variances)
    return BetweenEstimate(table, to_user @ theta, value, len(kept), tuple(notes), error)


def _nothing_to_estimate(model: Model, ties: int, dyads: int) -> BetweenEstimate:
    theta = np.full(len(model.labels), np.nan)
    note = "There is one block, so there is nothing to estimate between blocks."
    if dyads and model.intercept:
        theta[model.slots[model.intercept]] = np.inf if ties else -np.inf
        note = (
            f"{'Every pair' if ties else 'No pair'} of nodes in different blocks is tied, so the "
            f"between-block edges parameter is {'plus' if ties else 'minus'} infinity. This does "
            "not affect the estimates inside blocks."
        )
    return BetweenEstimate(
        wald_table(model.labels, theta, theta), theta, 0.0, int(dyads > 0), (note,)
    )


def _in_formula_order(model: Model, covariates: np.ndarray, mutual: np.ndarray | int) -> np.ndarray:
    values = np.empty((*covariates.shape[:-1], len(model.effects)))
    values[..., [model.slots[effect] for effect in model.pair_effects]] = covariates
    for effect in model.count_effects:
        values[..., model.slots[effect]] = mutual
    return values


def _observed(model: Model, ties: np.ndarray) -> np.ndarray:
    mutual = len(ties) - len(tidy_pairs(ties, model.n_nodes, directed=False))
    return _in_formula_order(model, model.covariates.of(*ties.T).sum(axis=0), mutual)


def _state_statistics(model: Model, patterns: _Patterns) -> np.ndarray:
    """The statistics of each pattern in each state: no tie, forward, backward, both."""
    forward, backward = patterns.forward, patterns.backward
    states = [0 * forward, forward] + ([backward, forward + backward] if model.directed else [])
    return _in_formula_order(model, np.stack(states, axis=1), np.arange(len(states)) == 3)


def _patterns(model: Model, labels: np.ndarray, rng: np.random.Generator) -> _Patterns:
    covariates, n = model.covariates, model.n_nodes
    classes, examples = node_classes(np.hstack([covariates.sender, covariates.receiver]))
    special = [covariates.listed_pairs()]
    if len(examples) > _MOST_CLASSES:
        special += [_rare_matches(e.sender) for e in model.pair_effects if e.form == MATCH]
    listed = tidy_pairs(np.vstack(special), n, directed=False)
    listed = listed[labels[listed[:, 0]] != labels[listed[:, 1]]]
    sampled = 0
    if len(examples) <= _MOST_CLASSES:
        by_block = sparse.csr_array((np.ones(n, np.int64), (labels, classes)))
        inside = (by_block.T @ by_block).toarray() - np.diag(np.bincount(classes))
        counts = pair_counts(np.bincount(classes)) - inside
        for ends in (classes[listed].T, classes[listed].T[::-1]):
            np.subtract.at(counts, tuple(ends), 1)
        first, second = np.nonzero(np.triu(counts))
        pairs = np.column_stack([examples[first], examples[second]])
        weights = counts[first, second] / np.where(first == second, 2, 1)
    else:
        pairs, share = _pairs_between(labels, rng)
        unlisted = ~np.isin(pair_keys(np.sort(pairs, axis=1), n), pair_keys(listed, n))
        pairs, weights = pairs[unlisted], np.full(unlisted.sum(), 1 / share)
        sampled = len(pairs) if share < 1 and len(pairs) > 1 else 0
    forward, backward = (
        np.vstack([covariates.unlisted().of(*pairs.T[way]), covariates.of(*listed.T[way])])
        for way in (slice(None), slice(None, None, -1))
    )
    return _Patterns(forward, backward, np.r_[weights, np.ones(len(listed))], sampled)


def _rare_matches(levels: np.ndarray) -> np.ndarray:
    """All matching pairs if they are few, since a sample would miss them; otherwise none."""
    nodes = np.flatnonzero(levels >= 0)
    codes = levels[nodes].astype(np.int64)
    if dyad_counts(np.bincount(codes), directed=False).sum() > SAMPLED_PAIRS:
        return np.empty((0, 2), np.int64)
    members = sparse.csr_array((np.ones(len(nodes)), (nodes, codes)))
    return np.column_stack(sparse.triu(members @ members.T, k=1).nonzero())


def _pairs_between(labels: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """All unordered pairs in different blocks, or a uniform sample of them; and the share."""
    members = np.argsort(labels, kind="stable")
    later_blocks_start = np.cumsum(np.bincount(labels))[labels[members]]
    ends = np.cumsum(len(labels) - later_blocks_start)
    total = int(ends[-1])
    picks = np.arange(total) if total <= SAMPLED_PAIRS else rng.integers(total, size=SAMPLED_PAIRS)
    first = np.searchsorted(ends, picks, side="right")
    second = len(labels) - (ends[first] - picks)
    return np.column_stack([members[first], members[second]]), len(picks) / total


def estimate_per_pair(net: Network, labels: np.ndarray, model: Model) -> tuple[pd.DataFrame, str]:
    """The edges parameter of each pair of blocks that has ties, and a note on the others."""
    ends = labels[net.edges]
    ends = ends[ends[:, 0] != ends[:, 1]]
    sizes, whole = np.bincount(labels), np.array([net.n_nodes])
    keys = pair_keys(ends if net.directed else np.sort(ends, axis=1), len(sizes))
    keys, ties = np.unique(keys, return_counts=True)
    first, second = np.divmod(keys, len(sizes))
    dyads = sizes[first] * sizes[second]
    factor, offset = model.factors(whole)[0], model.offsets(model.effects[0], whole)[0]
    with np.errstate(divide="ignore"):
        variances = (1 / ties + 1 / (dyads - ties)) / factor**2
    table = wald_table(["edges"] * len(keys), (logit(ties / dyads) - offset) / factor, variances)
    pairs = pd.DataFrame({"block": first, "other": second, "ties": ties, "dyads": dyads})
    untied = int(dyad_counts(np.array([len(sizes)]), net.directed)[0]) - len(keys)
    note = f"Not listed, because they have no ties: {counted(untied, 'pair')} of blocks."
    return pd.concat([pairs, table.reset_index(drop=True)], axis=1), note if untied else ""
