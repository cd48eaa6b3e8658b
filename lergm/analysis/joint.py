"""Estimates and intervals that include the doubt about the blocks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.analysis.bootstrap import bootstrap_of
from lergm.analysis.doubt_results import JOINT_METHODS, Joint
from lergm.analysis.fit_data import FitData
from lergm.blocks.agreement import yule_phi
from lergm.blocks.bayes import summary
from lergm.blocks.bayes.arrays import Guess
from lergm.blocks.bayes.forecast import CHAINS, WORK_PER_SECOND, forecast
from lergm.blocks.bayes.parameters import Side
from lergm.blocks.bayes.posterior import priors_note
from lergm.blocks.bayes.sampling import Draws, Plan, sample_posterior
from lergm.blocks.bayes.sizes import likeliest_concentration
from lergm.blocks.bayes.starts import Start
from lergm.blocks.bayes.summary import ENOUGH, Precision
from lergm.blocks.bayes.target import Target, beyond_sampler
from lergm.blocks.labels import occupied
from lergm.blocks.result import Blocks
from lergm.errors import LergmError, counted
from lergm.estimation.heterogeneity import MOST_EXACT_PAIRS
from lergm.notes import Note
from lergm.terms.formula import parse_formula

__all__ = ["JOINT_METHODS", "Joint", "is_due", "joint_estimate", "obstacle", "route"]

_AIM = Precision(1.03, 200, np.inf)
_SCRAMBLED = 0.25
_PARTITIONS, _COMPARED = 64, 8
"""That each chain keeps; and of all those, how many are compared with Step 1's."""
_SPARE_BLOCKS = 8
"""A K that was chosen may double, and grow by this many more."""
_MOST_SAMPLING_SECONDS = 900
_SWEEPS_OF_A_FIT = 2_000
_REPLICATIONS = 50
_LEAST_LIKENESS = 0.6
"""How well Step 1's blocks must agree with the sampled ones, as a share of how well those agree."""
_MOST_SORTING = 0.2
"""The share of the variance in log degree that sampled blocks may explain beyond Step 1's."""


class Route(NamedTuple):
    """How `joint` would treat a fit."""

    method: str
    seconds: float
    """Of processor time, roughly, from a count of the work."""
    reason: str = ""
    """Why the full model is not sampled."""


def obstacle(fit: FitData) -> str | None:
    """Why `joint` has nothing to offer this fit, if so."""
    if fit.blocks.method == "known":
        return (
            "The blocks were given, so there is no doubt about them to include. Use the fit's own "
            "intervals, or fit with k to have the blocks estimated."
        )
    if fit.settings.waves:
        return "A model of change has no joint estimates. Its intervals allow for the doubt."
    if fit.blocks.k == 1:
        return (
            "The fit has one block, so there are no memberships to sample. Use its own intervals, "
            "or fit with a larger k."
        )
    if fit.settings.separate:
        return (
            "Blocks with separate parameters cannot be sampled together with them, because a "
            "block's parameters lose their meaning as its nodes change. Fit without 'separate'."
        )
    if not fit.converged:
        return (
            "The fit did not converge, so there is no estimate to start from. Change the model as "
            "its notes advise."
        )
    return None


def is_due(fit: FitData) -> bool:
    """Whether the doubt about the blocks matters, and `joint` could still include it."""
    return bool(fit.joint_result is None and fit.doubt and fit.doubt.matters and not obstacle(fit))


def route(fit: FitData) -> Route:
    """The full model wherever it can be sampled, and otherwise the bootstrap."""
    settings, net = fit.settings, fit.network
    # Step 1 costs about so much per node and tie, and Step 2 so much per pair inside blocks.
    pairs = net.possible.inside(fit.blocks.labels).sum()
    per_pair = 6_000 if fit.method == "mcmle" else 600
    work = 3e7 + 1_500 * (net.n_nodes + net.n_edges) + per_pair * pairs
    if fit.method == "mcmle":
        # Sweeps of sparse or constrained blocks do not cost by their pairs.
        within = fit.fitted.within
        work = max(work, _SWEEPS_OF_A_FIT * within.work([within.observed_chain()]))
    if settings.shrunk:
        work += 300 * min(
            net.observed.between(fit.blocks.labels), MOST_EXACT_PAIRS + net.n_edges * 6
        )
    bootstrap = Route("bootstrap", float(_REPLICATIONS * work / WORK_PER_SECOND))
    if settings.shrunk:
        return bootstrap._replace(reason=f"it has {' and '.join(settings.shrunk)} between blocks")
    if reason := beyond_sampler(net, *settings.models(net)):
        return bootstrap._replace(reason=reason)
    if len(unbounded := fit.within.index[~np.isfinite(fit.within["estimate"])]):
        return bootstrap._replace(reason=f"{unbounded[0]} has no finite estimate")
    calls = parse_formula(settings.terms)
    matched = {call.arguments["attr"] for call in calls if call.term.name == "nodematch"}
    if unmatched := [name for name in settings.adjust_for or () if name not in matched]:
        return bootstrap._replace(
            reason=f"the blocks were adjusted for {' and '.join(unmatched)}, for which the formula "
            "has no nodematch term"
        )
    target = _target(fit)
    seconds, model = forecast(target, fit.blocks.labels).seconds, target.inside.model
    if seconds > max(_MOST_SAMPLING_SECONDS, bootstrap.seconds):
        return bootstrap._replace(
            reason=f"that would take about {seconds / 60:,.0f} minutes, with {net.n_nodes:,} nodes "
            f"in blocks of up to {fit.blocks.sizes.max():,}"
        )
    if not model.count_effects:
        return Route("exact", seconds)
    return Route("exchange" if model.covariates.varying else "tabulated", seconds)


def joint_estimate(fit: FitData, seed: int) -> Joint:
    if refusal := obstacle(fit):
        raise LergmError(refusal)
    chosen = route(fit)
    if chosen.method == "bootstrap":
        return _bootstrapped(fit, chosen.reason, seed)
    return _sampled(fit, chosen.method, seed)


def _estimate(fit: FitData) -> Guess:
    return Guess(fit.within["estimate"].to_numpy(), fit.covariance.to_numpy())


def _target(fit: FitData) -> Target:
    model, between_model = fit.settings.models(fit.network)
    inside = Side.of(model, _estimate(fit))
    return Target(fit.network, fit.settings.terms, inside, Side.of(between_model))


def _sampled(fit: FitData, method: str, seed: int) -> Joint:
    target, given = _target(fit), fit.blocks.k_requested
    k = given or min(2 * fit.blocks.k + _SPARE_BLOCKS, fit.network.n_nodes)
    evenness = likeliest_concentration(np.bincount(fit.blocks.labels, minlength=given or 0))
    stage = "Blocks and parameters"
    plan = Plan(k, given is not None, _SCRAMBLED, _AIM, _PARTITIONS, stage, evenness)
    draws = sample_posterior(Start(target, fit.blocks.labels, _estimate(fit)), plan, seed)
    within = summary.posterior_table(draws.within, list(fit.within.index))
    between = summary.posterior_table(draws.between, list(fit.between.index))

    partitions = np.concatenate(draws.labels)
    labels, probabilities = occupied(summary.memberships(partitions, k))
    labels, order = pd.factorize(labels)
    faults = (*_mixing_faults(draws, within, between), *draws.faults)
    blocks = Blocks(
        labels.astype(np.int32),
        "bayes",
        k_requested=given,
        probabilities=probabilities[:, order],
        converged=not faults,
    )
    agreement = yule_phi(blocks, fit.blocks)
    misfits = _misfits(fit, summary.spaced(partitions, _COMPARED))
    warnings = [Note(text, "joint", "warning") for text in (*faults, *misfits)]
    notes = (*warnings, *_notes(fit, target, plan, draws, agreement))
    return Joint(
        within, between, blocks, method, not faults, not faults + misfits, notes, agreement
    )


def _mixing_faults(draws: Draws, within: pd.DataFrame, between: pd.DataFrame) -> tuple[str, ...]:
    if draws.precision.meets(ENOUGH):
        return ()
    table = pd.concat([within, between.rename(index="{} between blocks".format)])
    worst = int(table["effective_draws"].argmin())
    means = np.concatenate([draws.within, draws.between], axis=2)[..., worst].mean(axis=1)
    ends, middles = draws.labels[:, -1], draws.labels[:, draws.labels.shape[1] // 2]
    steady = np.mean([yule_phi(*pair) for pair in zip(ends, middles, strict=True)])
    alike = np.mean([yule_phi(*pair) for pair in zip(ends, np.roll(ends, 1, axis=0), strict=True)])
    cause = "The chains move too slowly for the budget of work"
    if 1 - alike > 1.5 * (1 - steady):
        cause = (
            f"The chains keep to rival partitions (φ {alike:.2f} between chains, {steady:.2f} "
            "along each) and seldom cross between them"
        )
    return (
        f"The joint sampler did not converge. {cause}: their means of {table.index[worst]} run "
        f"from {means.min():.4g} to {means.max():.4g}, with R-hat {table['r_hat'].iloc[worst]:.2f} "
        f"and {table['effective_draws'].iloc[worst]:,.0f} effective draws. Use the bootstrap, or "
        "try another K or fewer terms.",
    )


def _misfits(fit: FitData, partitions: np.ndarray) -> tuple[str, ...]:
    """Signs that the sampled blocks make up for what the model lacks."""
    net, first = fit.network, fit.blocks.labels
    degrees = np.log1p(np.bincount(net.edges.ravel(), minlength=net.n_nodes))
    before = _explained(degrees, first)
    after = np.mean([_explained(degrees, labels) for labels in partitions])
    if after > before + _MOST_SORTING:
        return (
            f"The model is at fault: the joint blocks sort nodes by degree. They explain "
            f"{after:.0%} of the variance in log degree, and Step 1's {before:.0%}. The terms do "
            "not account for popular nodes, so the blocks do. Keep to the two-step estimates, and "
            "add terms for popularity.",
        )
    others = np.roll(partitions, len(partitions) // 2, axis=0)
    mutual = np.mean([yule_phi(*pair) for pair in zip(partitions, others, strict=True)])
    with_first = np.mean([yule_phi(labels, first) for labels in partitions])
    if with_first < _LEAST_LIKENESS * mutual:
        return (
            f"The model is at fault: the joint blocks stray far from Step 1's (φ {with_first:.2f}, "
            f"against {mutual:.2f} among themselves). They make up for something that the terms "
            "miss, such as blocks of unlike density. Keep to the two-step estimates, and check the "
            "goodness of fit.",
        )
    return ()


def _explained(values: np.ndarray, labels: np.ndarray) -> float:
    """The share of their variance that lies between blocks, beyond what chance puts there."""
    codes = pd.factorize(labels)[0]
    means, free = np.bincount(codes, values) / np.bincount(codes), len(codes) - codes.max() - 1
    if free == 0 or np.ptp(values) == 0:
        return 0.0
    return max(1 - float(((values - means[codes]) ** 2).sum() / free / values.var(ddof=1)), 0.0)


def _notes(fit: FitData, target: Target, plan: Plan, draws: Draws, agreement: float) -> list[str]:
    counts = [len(np.unique(labels)) for labels in np.concatenate(draws.labels)]
    fewest, most = np.quantile(counts, [0.025, 0.975]).round().astype(int)
    used = counted(most, "block") if fewest == most else f"{fewest:,} to {most:,} blocks"
    number = f"K = {plan.k:,}" if plan.k_known else f"K free up to {plan.k:,}"
    how = [
        f"Blocks and parameters were sampled together with {number}: {CHAINS} chains of "
        f"{draws.within.shape[1]:,} draws, with R-hat up to {draws.precision.r_hat:.2f} and at "
        f"least {draws.precision.effective_draws:,.0f} effective draws. They used {used}, and the "
        f"likeliest ones agree with Step 1's at φ = {agreement:.2f}.",
        priors_note(plan),
    ]
    notes: list[str] = [Note(text, "joint", "technical") for text in how]
    if not plan.k_known and fewest == most > 1 and fit.doubt and fit.doubt.matters:
        notes.append(
            f"The joint intervals take the number of blocks as given, because the chains kept to "
            f"{most:,}. With blocks this faint it may be off, so see whether your conclusions hold "
            f"with K = {most - 1:,} and K = {most + 1:,}."
        )
    model, prior = target.inside.model, target.inside.prior
    for slot in model.decay_slots:
        lower, upper = prior.lower[slot], prior.upper[slot]
        note = f"The prior of {model.labels[slot]} is flat from {lower:.2g} to {upper:.2g}."
        ends, margin = np.quantile(draws.within[..., slot], [0.025, 0.975]), (upper - lower) / 20
        if ends[1] > upper - margin or (lower > 0 and ends[0] < lower + margin):
            notes.append(
                f"{note} Its interval reaches the end of that range, so the data do not bound it."
            )
        else:
            notes.append(Note(note, "joint", "technical"))
    return notes + [
        f"Between blocks, {term} has no finite two-step estimate, so it leans on the prior."
        for term in fit.between.index[~np.isfinite(fit.between["estimate"])]
    ]


def _bootstrapped(fit: FitData, reason: str, seed: int) -> Joint:
    result = bootstrap_of(fit, _REPLICATIONS, seed)
    table = result.table.assign(estimate=result.table["estimate"] - result.table["bias"])
    within, between = table.iloc[: len(fit.within)], table.iloc[len(fit.within) :]
    notes = (
        f"The full model was not sampled, because {reason}. Instead both steps were repeated on "
        f"{_REPLICATIONS} networks drawn from the fit, and the estimates corrected by their bias.",
        *result.notes,
    )
    return Joint(
        within.drop(columns="bias"),
        between.drop(columns="bias").set_axis(fit.between.index),
        fit.blocks,
        "bootstrap",
        result.converged,
        result.converged,
        notes,
        1.0,
    )
