"""The attribute terms that Step 1 allows for, so that the blocks do not merely repeat them.

Step 1 multiplies the rate of ties of every pair by exp(β'x), where x holds the pair's covariates,
added over its two directions. Terms that add a sender's value to a receiver's, such as nodecov and
nodefactor, need no covariate, because Step 1 gives every node an activity of its own.

This module sorts the nodes into the classes of `Patterns`. Nodes with equal values form a class,
which is exact. Where that makes too many classes, the pairs inside small categories are listed
instead, which is exact too. If there are still too many, as for a continuous attribute, nodes with
similar covariates share a class, and two classes get the mean covariates of some of their pairs.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from lergm.blocks.labels import encode, indicator, without_gaps
from lergm.blocks.patterns import Patterns, distinct_rows
from lergm.errors import LergmError, counted
from lergm.network import Network
from lergm.network.modes import missing_values
from lergm.runtime.progress import check_cancelled
from lergm.terms.counting.pairs import Covariates, gather_covariates
from lergm.terms.effects import MATCH, SUM, PairEffect
from lergm.terms.formula import attributes_in, every_call
from lergm.terms.model import build_model

# The most classes of equal nodes, and of similar ones. Tables of nodes by classes limit both.
MOST_CLASSES, MOST_CLUSTERS, LEAST_CLASSES, MOST_CELLS = 128, 48, 16, 10_000_000
# The pairs inside small categories that may be listed: so many for each tie, or the floor.
LISTED_PER_TIE, LEAST_LISTED = 20, 200_000
# A formula's terms are left out if the ties show no sign of them at this level.
SIGNIFICANCE = 0.01
# The most ties that are compared with random pairs, and the most nodes that clusters are fitted to.
MOST_TIES, MOST_CLUSTERED = 30_000, 4_000


@dataclass(frozen=True, eq=False)
class Adjustment:
    """What Step 1 was asked to allow for, and the patterns of the pairs that follow from it."""

    attributes: tuple[str, ...]
    """The node attributes that were named, or that the formula uses."""
    patterns: Patterns
    has_dependence: bool = False
    """Whether the formula has terms that make ties depend on each other."""

    @classmethod
    def of(
        cls, net: Network, adjust_for: Sequence[str] | None = (), terms: str | None = None
    ) -> Adjustment:
        """Allows for a match on each attribute of `adjust_for`, or if that is None for `terms`."""
        dependence = False
        if adjust_for is None and terms:
            model = build_model(net, terms)
            names = list(dict.fromkeys(name for name, _ in attributes_in(terms)))
            effects = [effect for effect in model.pair_effects if effect.form != SUM]
            for call in every_call(terms):
                if call.term.name in ("b1nodematch", "b2nodematch"):
                    columns = [name for name, _ in attributes_in(call.text)]
                    effects += [_match_on(net, name, call.term.mode) for name in columns]
            dependence = any(effect.counted != "mutual" for effect in model.count_effects)
        else:
            names = list(dict.fromkeys(adjust_for or ()))
            effects = [_match_on(net, name) for name in names]
        if effects and net.n_edges:
            # These draws only make an approximation, so they do not follow the user's seed.
            rng = np.random.default_rng(0)
            covariates = gather_covariates(effects, net.n_nodes, net.directed)
            slopes, p_value = _discriminant(net, covariates, rng)
            if adjust_for is not None or p_value < SIGNIFICANCE:
                return cls(tuple(names), _patterns(net, covariates, slopes, rng), dependence)
        one_class, no_pairs = np.zeros(net.n_nodes, np.int32), np.empty((0, 2), np.int64)
        plain = one_class, np.empty((1, 1, 0)), no_pairs, _none
        patterns = Patterns.of(*plain, net.uncounted, net.modes)
        return cls(tuple(names), patterns)


def _none(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    return np.empty((len(tails), 0))


def _match_on(net: Network, name: str, mode: int = 0) -> PairEffect:
    """If only one `mode` has the attribute, a node of the other takes after its partners."""
    values = net.attribute(name)
    if missing := int(missing_values(values, net.modes).sum()):
        raise LergmError(
            f"'{name}' is missing for {counted(missing, 'node')}, so Step 1 cannot allow "
            "for it. Drop those nodes, or give them a level of their own."
        )
    codes = encode(values)[0]
    if net.modes is not None:
        own = net.modes == mode if mode else codes >= 0
        counts = net.adjacency @ indicator(codes.clip(min=0), codes.max() + 1)
        # The commonest level of all would win nearly everywhere, so the excess over it counts.
        counts = counts.tocoo()
        shares = np.bincount(counts.col, counts.data * ~own[counts.row]) / net.n_edges
        excess = counts.data - np.diff(net.adjacency.indptr)[counts.row] * shares[counts.col]
        leanings, rising = np.full(net.n_nodes, -1), np.argsort(excess, kind="stable")
        leanings[counts.row[rising]] = counts.col[rising]
        codes = np.where(own, codes, leanings)
    return PairEffect(label=name, favours="", form=MATCH, sender=codes * 1.0, receiver=codes * 1.0)


def _both_ways(covariates: Covariates, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    return covariates.of(tails, heads) + covariates.of(heads, tails)


def _discriminant(
    net: Network, covariates: Covariates, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Returns rough slopes of the covariates, and the p-value of all of them together.

    Tied pairs are told from pairs of random ends of ties by least squares (Fisher's linear
    discriminant). Without an effect, the number of pairs times R² follows a χ² distribution.
    """
    ties = net.edges[rng.permutation(net.n_edges)[:MOST_TIES]]
    others = rng.choice(net.edges.ravel(), (min(20 * len(ties), 2 * MOST_TIES), 2))
    kinds = others if net.modes is None else net.modes[others]
    pairs = np.vstack([ties, others[kinds[:, 0] != kinds[:, 1]]])
    tied = (np.arange(len(pairs)) < len(ties)) - len(ties) / len(pairs)
    x = _both_ways(covariates, *pairs.T)
    x -= x.mean(axis=0)
    units = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), np.inf)
    x /= units
    slopes, _, rank, _ = np.linalg.lstsq(x.T @ x, x.T @ tied, rcond=1e-10)
    explained = tied @ x @ slopes / (tied @ tied + 1e-12)
    return slopes / units, float(chdtrc(rank, len(pairs) * explained)) if rank else 1.0


def _patterns(
    net: Network, covariates: Covariates, slopes: np.ndarray, rng: np.random.Generator
) -> Patterns:
    most = int(np.clip(MOST_CELLS // net.n_nodes, LEAST_CLASSES, MOST_CLASSES))
    usual, listed = covariates.unlisted(), [covariates.listed_pairs()]
    classes, examples = distinct_rows(np.hstack([usual.sender, usual.receiver]))
    if len(examples) > most:
        usual, pairs = _without_small_categories(usual, net.n_edges)
        listed += pairs
        classes, examples = distinct_rows(np.hstack([usual.sender, usual.receiver]))
    draws = 1
    if len(examples) > most:
        classes, draws = _clusters(usual, slopes, min(most, MOST_CLUSTERS), rng), 32
    sizes, members = np.bincount(classes), np.argsort(classes, kind="stable")
    cells = np.indices((len(sizes),) * 2).reshape(2, -1)
    by_class = np.zeros((len(sizes), len(sizes), len(slopes)))
    for _ in range(draws):
        ends = members[(np.cumsum(sizes) - sizes)[cells] + rng.integers(sizes[cells])]
        by_class += _both_ways(usual, *ends).reshape(by_class.shape) / draws
    return Patterns.of(
        classes,
        (by_class + by_class.transpose(1, 0, 2)) / 2,
        np.vstack(listed),
        lambda tails, heads: _both_ways(covariates, tails, heads),
        net.uncounted,
        net.modes,
    )


def _without_small_categories(
    covariates: Covariates, n_ties: int
) -> tuple[Covariates, list[np.ndarray]]:
    """Returns covariates in which small categories match nothing, and the pairs inside those."""
    sender, receiver, pairs = covariates.sender.copy(), covariates.receiver.copy(), []
    n, room = len(sender), max(LISTED_PER_TIE * n_ties, LEAST_LISTED)
    for column in np.flatnonzero(covariates.links[:, 0] == MATCH):
        if not np.array_equal(sender[:, column], receiver[:, column]):
            continue
        levels, codes, sizes = np.unique(sender[:, column], return_inverse=True, return_counts=True)
        rising = np.argsort(sizes, kind="stable")
        rising = rising[(levels[rising] >= 0) & (sizes[rising] <= max(n / LEAST_CLASSES, 1))]
        small = rising[np.cumsum(sizes[rising] * (sizes[rising] - 1) / 2) <= room]
        members = indicator(codes, len(levels))[:, small]
        inside = np.column_stack((members @ members.T).nonzero())
        pairs.append(inside[inside[:, 0] < inside[:, 1]])
        room -= len(pairs[-1])
        sender[np.isin(codes, small), column] = receiver[np.isin(codes, small), column] = -1
    return covariates._replace(sender=sender, receiver=receiver), pairs


def _clusters(
    covariates: Covariates, slopes: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Returns classes of nodes that are drawn alike to some landmark nodes, found by k-means."""
    from scipy.cluster.vq import kmeans2, vq

    n = len(covariates.sender)
    landmarks = rng.permutation(n)[: 2 * count]

    def profiles(nodes: np.ndarray) -> np.ndarray:
        check_cancelled()
        ends = (np.full(len(nodes), landmark) for landmark in landmarks)
        return np.column_stack([_both_ways(covariates, nodes, end) @ slopes for end in ends])

    sample = profiles(rng.permutation(n)[:MOST_CLUSTERED])
    count = min(count, len(distinct_rows(sample)[1]))
    with warnings.catch_warnings(action="ignore"):  # A cluster may end up empty.
        centres = kmeans2(sample, count, minit="++", seed=rng)[0]
    runs = np.array_split(np.arange(n), -(-n // 50_000))
    return without_gaps(np.concatenate([vq(profiles(nodes), centres)[0] for nodes in runs]))
