"""Step 2 between blocks, where pairs of nodes are independent.

The ties enter exactly. If the other pairs are sampled, that error is added to the standard errors.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import logit

from lergm.errors import LergmError, counted
from lergm.estimation.estimability import contradicted, redundant_columns, runaway_direction
from lergm.estimation.heterogeneity import estimate_shrunk, heterogeneity_notes
from lergm.estimation.newton import inverse, maximise
from lergm.estimation.pair_likelihood import PairLikelihood, patterns_between
from lergm.estimation.result import wald_table
from lergm.estimation.units import standardised
from lergm.network import Dyads, Network, pair_keys
from lergm.network.dyads import dyad_counts
from lergm.notes import Note
from lergm.simulation.heterogeneity import MOST_HELD_BLOCKS, Heterogeneity
from lergm.terms.model import Model


@dataclass(frozen=True, eq=False)
class BetweenEstimate:
    table: pd.DataFrame
    theta: np.ndarray
    """What to simulate from: like the table, but with numbers where that has none."""
    loglik: float
    parameters: int
    notes: tuple[str, ...] = ()
    loglik_error: float = 0.0
    covariance: np.ndarray | None = None
    """That of `theta`, with any sampling error. Fits saved by 0.2 and earlier lack it."""
    sampling_covariance: np.ndarray | None = None
    """The part of it that comes from sampling the pairs, if they were sampled."""
    heterogeneity: Heterogeneity | None = None
    """The popularity of the nodes and the affinity of the blocks, if the model has either."""
    converged: bool = True


def estimate_between(
    net: Network,
    labels: np.ndarray,
    model: Model,
    seed: int = 0,
    shrunk: Collection[str] = (),
    held: bool = False,
) -> BetweenEstimate:
    """Maximises the likelihood of `pair_likelihood`, and from there that with `shrunk` terms.

    Fits with the same `seed` share any sample of pairs, so that its error cancels between them.
    Degrees that are `held` change how networks are drawn, and popularity stands in for them here.
    """
    if held and labels.max() >= MOST_HELD_BLOCKS:
        raise LergmError(
            f"Degrees between blocks can be held for up to {MOST_HELD_BLOCKS:,} blocks. Use "
            "popularity without held=TRUE."
        )
    seen = model.space.free & net.observed
    across = net.edges[labels[net.edges[:, 0]] != labels[net.edges[:, 1]]]
    ties, dyads = across[seen.holds(across)], seen.between(labels)
    if dyads == 0 or (len(ties) in (0, dyads) and model.intercept):
        return _nothing_to_estimate(model, len(ties), dyads, labels)

    model, to_user = standardised(model)
    # Ties that are not free matter only as those that a free tie can return.
    returnable = across[~model.space.free.holds(across) & bool(model.count_effects)]
    sets = seen, Dyads.listed(returnable, net.n_nodes, net.directed)
    patterns = patterns_between(model, labels, *sets, np.random.default_rng(seed))
    likelihood = PairLikelihood(model, patterns, ties, *sets)
    _require_possible_ties(likelihood)
    whole, theta = np.array([net.n_nodes]), model.origin()
    factor = model.factors(whole)[0]
    fixed = np.array([model.coefficients(effect, theta, whole)[0] for effect in model.effects])
    free = np.setdiff1d(np.arange(len(theta)), model.given_slots)
    contrasts = likelihood.contrasts(fixed)[:, free]
    redundant = free[list(redundant_columns(contrasts.T @ contrasts))]
    kept = np.setdiff1d(free, redundant)
    slopes = factor * np.eye(len(theta))[:, kept]

    def loglik(values: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        value, gradient, information = likelihood(fixed + slopes @ values)
        return value, gradient @ slopes, slopes.T @ information @ slopes

    if model.intercept:
        slot = model.slots[model.intercept]
        theta[slot] = (logit(len(ties) / dyads) - fixed[slot]) / factor
    if len(kept):
        theta[kept] = maximise(loglik, theta[kept])
    value, _, information = loglik(theta[kept])
    covariance, signs = np.zeros((len(theta), len(theta))), np.zeros(len(theta))
    notes, error, from_sampling, sampled = list[str](), 0.0, None, patterns.sampled
    if len(kept):
        steepness = to_user[:, kept] @ inverse(information)
        covariance = steepness @ to_user[:, kept].T
        if patterns.sampled:
            values, gradients, _ = likelihood.without_ties(fixed + slopes @ theta[kept])
            values, shares = (
                part[: patterns.sampled] * patterns.weights[0]
                for part in (values, gradients @ slopes)
            )
            error = float(np.sqrt(patterns.sampled * values.var()))
            sampling = patterns.sampled * np.atleast_2d(np.cov(shares.T))
            from_sampling = steepness @ sampling @ steepness.T
            covariance += from_sampling
        contrasts = contrasts[:, np.isin(free, kept)] * factor
        signs[kept] = runaway_direction(contrasts, information, theta[kept])

    parameters, factors, converged = len(kept), None, True
    # Two blocks leave nothing to compare their affinity with.
    if shrunk := [name for name in shrunk if name != "affinity" or labels.max() > 1]:
        finite, rng = signs[kept] == 0, np.random.default_rng(seed)
        natural, steps = fixed + slopes @ theta[kept], _finite_steps(information, finite)
        found = estimate_shrunk(model, labels, ties, seen, shrunk, natural, slopes @ steps, rng)
        theta[kept] += steps @ found.coefficients
        to_table, sampled = to_user[:, kept] @ steps, found.sampled
        from_sampling = to_table @ found.sampling_covariance @ to_table.T if sampled else None
        covariance = to_table @ (found.covariance + found.sampling_covariance) @ to_table.T
        value, error, converged = found.loglik, found.loglik_error, found.converged
        factors = replace(found.factors, held=held)
        parameters += len(factors.shapes)
        notes += heterogeneity_notes(factors, converged)
    if sampled:
        how = (
            f"Between blocks, all ties and a sample of {sampled:,} pairs were used. The standard "
            "errors include the sampling error."
        )
        notes.append(Note(how, level="technical"))

    shown = to_user @ theta
    for column, effect in enumerate(model.effects):
        label = effect.label
        if effect.given is not None:
            shown[column] = effect.given
        elif column in redundant:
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
    table = wald_table(model.labels, shown, np.diag(covariance))
    return BetweenEstimate(
        table, to_user @ theta, value, parameters, tuple(notes), error, covariance, from_sampling,
        factors, converged,
    )  # fmt: skip


def _finite_steps(information: np.ndarray, finite: np.ndarray) -> np.ndarray:
    """Returns the directions (columns) in which the parameters may still move.

    Those are the finite ones, and any sums of infinite ones that the data pin down.
    """
    sizes, sums = np.linalg.eigh(information[np.ix_(~finite, ~finite)])
    axes = np.eye(len(finite))
    return np.hstack([axes[:, finite], axes[:, ~finite] @ sums[:, sizes > 1e-4]])


def _require_possible_ties(likelihood: PairLikelihood) -> None:
    """An infinite given coefficient allows only the networks on its statistic's boundary."""
    patterns = likelihood.patterns
    for column, effect in enumerate(likelihood.model.effects):
        if effect.given is not None and np.isinf(effect.given):
            sign = np.sign(effect.given)
            values = sign * likelihood.states[..., column] * likelihood.recordable
            # A sample tells the bound only roughly.
            bound = patterns.weights @ values.max(axis=1) / (2 if patterns.sampled else 1)
            if sign * likelihood.observed[column] < bound - 1e-6:
                raise contradicted(effect, "between blocks")


def _nothing_to_estimate(
    model: Model, ties: int, dyads: int, labels: np.ndarray
) -> BetweenEstimate:
    theta = np.array([np.nan if e.given is None else e.given for e in model.effects])
    one_block = not model.space.possible.between(labels)
    cause = "There is one block" if one_block else "No pair in different blocks was observed"
    if not one_block and not model.space.free.between(labels):
        cause = "No pair in different blocks is free to change"
    note = f"{cause}, so there is nothing to estimate between blocks."
    note = Note(note, level="technical") if one_block else note
    if dyads and model.intercept:
        theta[model.slots[model.intercept]] = np.inf if ties else -np.inf
        note = (
            f"{'Every pair' if ties else 'No pair'} of nodes in different blocks is tied, so the "
            f"between-block edges parameter is {'plus' if ties else 'minus'} infinity. This does "
            "not affect the estimates inside blocks."
        )
    table = wald_table(model.labels, theta, np.zeros(len(theta)))
    return BetweenEstimate(
        table, theta, 0.0, int(dyads > 0), (note,), 0.0, np.zeros((len(theta),) * 2)
    )


def estimate_per_pair(net: Network, labels: np.ndarray, model: Model) -> tuple[pd.DataFrame, str]:
    """Returns the edges parameter of each pair of blocks with ties, and a note on the others."""
    seen = model.space.free & net.observed
    ends = labels[net.edges[seen.holds(net.edges)]]
    ends = ends[ends[:, 0] != ends[:, 1]]
    sizes, whole = np.bincount(labels), np.array([net.n_nodes])
    keys = pair_keys(ends, len(sizes), net.directed)
    keys, ties = np.unique(keys, return_counts=True)
    first, second = np.divmod(keys, len(sizes))
    dyads = seen.across(labels, first, second)
    factor, offset = model.factors(whole)[0], model.offsets(model.effects[0], whole)[0]
    with np.errstate(divide="ignore"):
        variances = (1 / ties + 1 / (dyads - ties)) / factor**2
    table = wald_table(["edges"] * len(keys), (logit(ties / dyads) - offset) / factor, variances)
    pairs = pd.DataFrame({"block": first, "other": second, "ties": ties, "dyads": dyads})
    untied = int(dyad_counts(len(sizes), net.directed)) - len(keys)
    note = f"Not listed, because they have no ties: {counted(untied, 'pair')} of blocks."
    return pd.concat([pairs, table.reset_index(drop=True)], axis=1), note if untied else ""
