"""How well hidden ties are found, when both steps are repeated without them.

A hidden tie counts as absent, and not as unobserved, which would tell the fit where to look.
"""

from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from lergm.analysis.fit_data import FitData
from lergm.analysis.fitted import FittedModel
from lergm.analysis.prediction.score import Scorer
from lergm.analysis.two_steps import step_one, step_two
from lergm.errors import LergmError, counted
from lergm.estimation.within import Effort
from lergm.network import Dyads, Network, tidy_pairs
from lergm.runtime.progress import report
from lergm.runtime.seeds import child_seed
from lergm.simulation.heterogeneity import places_among

METHODS = ("score", "probability", "resource allocation", "block model", "chance")
_LEAST_HIDDEN = 3
SAMPLED_PAIRS = 300_000
_BANDS = 10.0 ** np.arange(-3, 0, 0.5)
"""The edges of the ranges of predicted chances that calibration is measured in."""


def validation_of(fit: FitData, share: float, seed: int) -> pd.DataFrame:
    """Returns a row for each of `METHODS`."""
    rest, hidden = without_some_ties(fit.network, fit.fitted.between_model.space.free, share, seed)
    fitted, converged = refitted_to(fit, rest, child_seed(seed, "fit"))
    table = ranked(fitted, hidden, child_seed(seed, "ranking"))
    # Without an estimate the model has no probabilities to show, but the score is its own fit.
    return table if converged else table.drop("probability")


def without_some_ties(
    net: Network, free: Dyads, share: float, seed: int
) -> tuple[Network, np.ndarray]:
    """Returns the network less a random share of its free ties, and those ties."""
    if not (isinstance(share, Real) and 0 < share <= 0.5):
        raise LergmError(
            f"The share of ties to hide must be above 0 and at most 0.5, not {share!r}. Try 0.1."
        )
    ties = np.flatnonzero(free.holds(net.edges))
    if (count := round(share * len(ties))) < _LEAST_HIDDEN:
        raise LergmError(
            f"That would hide {counted(count, 'tie')} of {len(ties):,}, too few to judge by. Hide "
            "a larger share, or use a larger network."
        )
    hidden = np.random.default_rng(seed).choice(ties, count, replace=False)
    return replace(net, edges=np.delete(net.edges, hidden, axis=0)), net.edges[np.sort(hidden)]


def refitted_to(fit: FitData, net: Network, seed: int) -> tuple[FittedModel, bool]:
    """Repeats both steps on other ties, and says if they converged. Known blocks stay known."""
    settings, blocks = replace(fit.settings, seed=seed), fit.blocks
    if blocks.method != "known":
        # Blocks that were handed to the fit have seen the hidden ties too.
        k, method = settings.k or blocks.k_requested or "auto", settings.block_method
        method = method if settings.k else blocks.method
        blocks = step_one(net, replace(settings, k=k, blocks=None, block_method=method))
    again = step_two(net, blocks.labels, settings, Effort(errors=False))
    tables = again.within.table, again.between, again.per_block, again.per_pair
    converged = again.within.converged and again.between.converged
    return FittedModel.of(net, blocks.labels, settings, *tables), converged


def ranked(fitted: FittedModel, hidden: np.ndarray, seed: int) -> pd.DataFrame:
    """Ranks the untied pairs of the fitted network by each method, against the hidden ties."""
    net, scorer = fitted.network, Scorer.of(fitted, seed)
    untied = scorer.untied & net.observed
    listed = np.vstack([scorer.shortlist(len(hidden)), hidden])
    pairs = tidy_pairs(listed[untied.holds(listed)], net.n_nodes, net.directed)
    weights = np.ones(len(pairs))
    if len(pairs) < untied.count:
        others = untied - Dyads.listed(pairs, net.n_nodes, net.directed)
        rng = np.random.default_rng(seed)
        drawn, rate = others.draw(SAMPLED_PAIRS, rng, np.zeros(net.n_nodes, np.int64))
        pairs, weights = np.vstack([pairs, drawn]), np.r_[weights, np.full(len(drawn), 1 / rate)]
    found = Dyads.listed(hidden, net.n_nodes, net.directed).holds(pairs)

    share = len(hidden) / (len(hidden) + net.n_edges)
    report("Ranking the hidden ties")
    paths = scorer.evidence.paths(pairs)
    values = (
        scorer.scores(pairs, share),
        expit(fitted.log_odds(pairs) + logit(share)),
        # Across two modes, the shortest paths have three steps.
        paths.allocation if net.modes is None else paths.three_steps,
        expit(logit(_block_densities(net, fitted.labels, pairs)) + logit(share)),
        np.full(len(pairs), len(hidden) / untied.count),
    )
    rows = [ranking_measures(each, found, weights) for each in values]
    table = pd.DataFrame(rows, pd.Index(METHODS, name="method"))
    table.loc["resource allocation", ["expected_precision", "calibration_error"]] = np.nan
    return table.assign(hidden=len(hidden))


def _block_densities(net: Network, labels: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Returns the share of tied pairs in, or between, the blocks of each pair."""
    known = tidy_pairs(labels[net.edges], int(labels.max()) + 1, net.directed)
    ties = np.bincount(places_among(known, labels[net.edges], net.directed), minlength=len(known))
    first, second = known.T
    inside, across = net.observed.inside(labels)[first], net.observed.across(labels, first, second)
    densities = ties / np.where(first == second, inside, across)
    return np.r_[densities, 0][places_among(known, labels[pairs], net.directed)]


def ranking_measures(
    values: np.ndarray, found: np.ndarray, weights: np.ndarray
) -> dict[str, float]:
    """Pairs with equal values count as if they were in a random order."""
    levels, ranks = np.unique(-values.astype(np.float32), return_inverse=True)
    pairs, hits = np.bincount(ranks, weights), np.bincount(ranks, weights * found)
    misses, total = pairs - hits, hits.sum()
    below = misses.sum() - np.cumsum(misses) + misses / 2
    taken = (total - np.cumsum(pairs) + pairs).clip(0, pairs)
    gaps = np.bincount(np.searchsorted(_BANDS, values), weights * (values - found))
    return {
        "auc": hits @ below / (total * max(misses.sum(), 1)),
        "precision": taken @ (hits / pairs) / total,
        "expected_precision": taken @ -levels / total,
        "calibration_error": np.abs(gaps).sum() / total,
    }
