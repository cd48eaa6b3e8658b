"""Popularity and affinity between blocks, and ties drawn with them in linear time.

The odds of a tie from node i in block g to node j in block h are those that the formula's terms
give, times the factor u_i v_j w_gh. Here u is how much a node sends, v how much it receives, and w
the affinity of two blocks. Each kind of factor has a gamma distribution with mean 1. This is the
degree-corrected block model of Karrer and Newman (2011), for odds in place of rates.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincc, gammainccinv

from lergm.network import Dyads, Network, pair_keys, tidy_pairs
from lergm.network.dyads import NO_PAIRS
from lergm.simulation.chains import WithinBlocks
from lergm.simulation.samplers.independent import (
    between_coefficients,
    highest_log_odds,
    kept_ties,
    require_few_candidates,
    throw_pairs,
)
from lergm.terms.constraints import Constraint
from lergm.terms.counting.subgraphs import split_network
from lergm.terms.effects import SUM, TABLE, PairEffect
from lergm.terms.parameters import Model, as_numbers, positions_in_blocks

MOST_HELD_BLOCKS = 1000
_MOST_REDRAWN_PAIRS = 200_000


@dataclass(frozen=True, eq=False)
class Heterogeneity:
    """The factors of the odds between blocks. If undirected, `sending` equals `receiving`."""

    sending: np.ndarray
    receiving: np.ndarray
    block_pairs: np.ndarray
    """The pairs of blocks that have an affinity of their own, ordered like `Network.edges`."""
    affinities: np.ndarray
    background: float
    """The affinity that all other pairs of blocks share."""
    directed: bool
    shapes: dict[str, float]
    """The shape of each gamma distribution, which is 1 over its variance. The keys are among
    "popularity" (or "sending" and "receiving") and "affinity"."""
    held: bool = False
    """Whether networks are drawn given each node's observed number of ties between blocks."""

    def factors(self, pairs: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Returns u_i v_j w_gh for each of these pairs of nodes in different blocks."""
        place = places_among(self.block_pairs, labels[pairs], self.directed)
        affinities = np.r_[self.affinities, self.background][place]
        return self.sending[pairs[:, 0]] * self.receiving[pairs[:, 1]] * affinities

    def suits(self, labels: np.ndarray) -> bool:
        """Returns whether these are factors for so many nodes and blocks."""
        factors = np.r_[self.sending, self.receiving, self.affinities, self.background]
        return bool(
            self.sending.shape == self.receiving.shape == labels.shape
            and self.block_pairs.shape == (len(self.affinities), 2)
            and np.isin(self.block_pairs, labels).all()
            and ((factors > 0) & np.isfinite(factors)).all()
        )

    def redrawn(self, k: int, rng: np.random.Generator) -> "Heterogeneity":
        """Returns new factors from the same gamma distributions, for k blocks."""

        def of_nodes(name: str) -> np.ndarray:
            shape, n = self.shapes.get(name), len(self.sending)
            return np.ones(n) if shape is None else rng.gamma(shape, 1 / shape, n).clip(min=1e-100)

        sending = of_nodes("sending" if self.directed else "popularity")
        receiving = of_nodes("receiving") if self.directed else sending
        drawn = replace(self, sending=sending, receiving=receiving, held=False)
        if (shape := self.shapes.get("affinity")) is None:
            return drawn
        # Of very many pairs of blocks only the highest are listed, and the rest get their mean.
        share, one = min(_MOST_REDRAWN_PAIRS / k**2, 1 - 1e-9), np.zeros(1, np.int64)
        pairs = throw_pairs(np.zeros(k, np.int64), one, one, np.array([share]), rng, self.directed)
        values = gammainccinv(shape, share * (1 - rng.random(len(pairs)))) / shape
        rest = (1 - gammaincc(shape + 1, gammainccinv(shape, share))) / (1 - share)
        affinities, background = values.clip(min=1e-100), max(float(rest), 1e-100)
        return replace(drawn, block_pairs=pairs, affinities=affinities, background=background)


def places_among(block_pairs: np.ndarray, asked: np.ndarray, directed: bool) -> np.ndarray:
    """Returns the row of each asked pair in `block_pairs`, or their number if it is not there."""
    k = int(max(block_pairs.max(initial=0), asked.max(initial=0))) + 1
    known, keys = np.r_[pair_keys(block_pairs, k), k * k], pair_keys(asked, k, directed)
    place = np.searchsorted(known, keys)
    return np.where(known[place] == keys, place, len(block_pairs))


class Throws:
    """Random pairs of nodes in different blocks, each as often as its factor says.

    The nodes lie on a line, block by block, each as long as its popularity. A throw picks a stretch
    of that line for either end, and a point in each. There is a stretch for every block, and one
    for all blocks but the heaviest, through which the background affinity needs only three rates.
    """

    def __init__(self, factors: Heterogeneity, labels: np.ndarray) -> None:
        # No pair can be thrown less often than the background has it.
        affinities = factors.affinities.clip(min=factors.background)
        self._factors, self._labels = replace(factors, affinities=affinities), labels
        sums = [np.bincount(labels, side) for side in (factors.sending, factors.receiving)]
        heavy, rest = int(np.argmax(sums[0] * sums[1])), len(sums[0])
        self._order = np.argsort(np.where(labels == heavy, rest, labels), kind="stable")
        self._lines = []
        for side, own in zip((factors.sending, factors.receiving), sums, strict=True):
            others = np.where(np.arange(rest) == heavy, 0, own)
            starts = np.where(np.arange(rest) == heavy, others.sum(), np.cumsum(others) - others)
            lengths = np.r_[own, others.sum()]
            self._lines.append((np.cumsum(side[self._order]), np.r_[starts, 0], lengths))
        self._stretches = np.vstack([factors.block_pairs, [rest, rest], [heavy, rest]])
        rates = np.r_[affinities - factors.background, 0.5, 1]
        if factors.directed:
            self._stretches = np.vstack([self._stretches, [rest, heavy]])
            rates = np.r_[rates[:-2], 1, 1, 1]
        rates[len(affinities) :] *= factors.background
        first, second = self._stretches.T
        self._rates = rates * self._lines[0][2][first] * self._lines[1][2][second]
        self.total = float(self._rates.sum())

    def expected(self, pairs: np.ndarray) -> np.ndarray:
        """Returns how often each pair is thrown at a scale of 1, either way round."""
        ways = [pairs, pairs[:, ::-1]][: 1 + self._factors.directed]
        return np.sum([self._factors.factors(way, self._labels) for way in ways], axis=0)

    def draw(self, scale: float, rng: np.random.Generator, evenly: bool = False) -> np.ndarray:
        """Throws independently, or else so `evenly` that each node gets close to its share."""
        rates = scale * self._rates
        counts = (rates + rng.random(len(rates))).astype(int) if evenly else rng.poisson(rates)
        ends = []
        for side, (line, starts, lengths) in zip(self._stretches.T, self._lines, strict=True):
            stretch = np.repeat(side, counts)
            points = rng.random(len(stretch))
            # Sorted points are found far more quickly.
            order = np.argsort(stretch + points)
            stretch, points = stretch[order], points[order]
            if evenly:
                sizes = np.bincount(stretch, minlength=len(starts))
                shifts = rng.random(len(starts))[stretch]
                points = (positions_in_blocks(sizes) + shifts) / sizes[stretch]
            found = np.searchsorted(line[:-1], starts[stretch] + points * lengths[stretch], "right")
            ends.append(np.empty(len(order), np.int64))
            ends[-1][order] = self._order[found]
        pairs = np.column_stack(ends)
        return pairs[np.not_equal(*self._labels[pairs.T])]


def draw_heterogeneous(
    model: Model,
    theta: np.ndarray,
    factors: Heterogeneity,
    labels: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws the free ties between blocks.

    Candidates are thrown at a rate that bounds each pair's odds, and kept by their own chance.
    """
    covariates, free, n = model.covariates, model.space.free, model.n_nodes
    coefficients, mutual = between_coefficients(model, theta)
    # A term that adds a value for each end is a kind of popularity, and so needs no bound.
    adding = np.array([effect.form == SUM for effect in model.pair_effects])
    sent, received = (
        side[:, : len(adding)] @ (coefficients * adding)
        for side in (covariates.sender, covariates.receiver)
    )
    bound = highest_log_odds(covariates, coefficients * ~adding) + sent.max() + received.max()
    sending = factors.sending * np.exp(sent - sent.max())
    receiving = factors.receiving * np.exp(received - received.max())
    throws = Throws(replace(factors, sending=sending, receiving=receiving), labels)
    most = sending.max() * receiving.max() * factors.affinities.max(initial=factors.background)
    scale = np.exp(min(bound, 300))
    scale *= _allowance_for(mutual, 2 * scale * most)

    apart = free.between(labels)
    require_few_candidates(min(scale * throws.total, apart))
    if scale * throws.total < apart:
        pairs = tidy_pairs(throws.draw(scale, rng), n, directed=False)
        certain = covariates.listed_pairs()
        certain = certain[np.not_equal(*labels[certain.T])]
    else:
        pairs, certain = free.exceptions[:0], free.pairs(labels, inside=False)
    certain = tidy_pairs(certain, n, directed=False)
    pairs = pairs[~np.isin(pair_keys(pairs, n), pair_keys(certain, n))]
    thrown = np.r_[-np.expm1(-scale * throws.expected(pairs)), np.ones(len(certain))]

    def log_odds(pairs: np.ndarray) -> np.ndarray:
        own = covariates.of(*pairs.T) @ coefficients + np.log(factors.factors(pairs, labels))
        return np.where(free.holds(pairs), own, -np.inf)

    return kept_ties(np.vstack([pairs, certain]), thrown, log_odds, mutual, model.directed, rng)


def given_degrees(
    model: Model, theta: np.ndarray, factors: Heterogeneity, net: Network, labels: np.ndarray
) -> tuple[WithinBlocks, np.ndarray]:
    """Returns the ties between blocks as one block whose degrees are held, and its parameters.

    Given the degrees, popularity cancels. The affinities become a covariate.
    """
    k, codes = int(labels.max()) + 1, labels.astype(float)
    table = np.full((k, k), factors.background)
    for pairs in [factors.block_pairs, factors.block_pairs[:, ::-1]][: 2 - net.directed]:
        table[tuple(pairs.T)] = factors.affinities
    affinity = PairEffect(
        label="affinity", favours="", form=TABLE, sender=codes, receiver=codes, table=np.log(table)
    )
    apart = Dyads(labels.astype(np.int64), ~np.eye(k, dtype=bool), NO_PAIRS, net.directed)
    space = replace(model.space.only(apart), constraint=Constraint("degrees"))
    split = split_network(net.edges[apart.holds(net.edges)], np.zeros_like(labels), net.directed)
    whole = replace(model, effects=(*model.effects, affinity), space=space)
    theta = np.r_[as_numbers(theta), 1 / model.factors(split.sizes)]
    return WithinBlocks(whole, split, net.unobserved), theta


def _allowance_for(mutual: float, most: float) -> float:
    """Returns by how much reciprocity can raise the rate that a pair needs.

    A pair whose two odds add up to t needs the rate log(1 + t + e^mutual t^2 / 4) at most.
    """
    if mutual <= 0 or most <= 0:
        return 1.0
    odds = most * np.geomspace(1e-16, 1, 2000)
    return max(1.02 * float((np.log1p(odds + np.exp(mutual) * odds**2 / 4) / odds).max()), 1.0)
