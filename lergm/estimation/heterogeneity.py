"""Popularity and affinity between blocks, estimated with shrinkage beside the formula's terms.

The model is that of `lergm.simulation.heterogeneity`. With a for the logarithm of a factor, and α
for the shape of its gamma distribution, the estimates maximise

    log-likelihood + Σ α (a - e^a),

the hierarchical likelihood of Lee and Nelder (1996). Where ties are rare, a factor then comes out
as (α + ties) / (α + expected ties), its posterior mean. Each α maximises the negative binomial
likelihood of those counts. Pairs of blocks without a tie share one affinity, so that the parameters
are no more than nodes and ties. In a large network, a weighted sample stands for the untied pairs.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import gammaincc, gammaincinv, gammaln

from lergm.network import Dyads, pair_keys, tidy_pairs
from lergm.network.dyads import dyad_counts
from lergm.notes import Note
from lergm.runtime.progress import report
from lergm.simulation.heterogeneity import Heterogeneity, Throws, places_among
from lergm.terms.model import Model

MOST_EXACT_PAIRS = 300_000
_DRAWS_PER_TIE = 6
_SHAPES = 1e-7, 1e4
"""At the upper end, factors differ by 1%, which is as good as not at all."""
_MOST_UNITS = 40_000
"""A shape is estimated from no more nodes, or pairs of blocks, than this."""
_MOST_ROUNDS = 100
_LONGEST_STEP = 2.0
_TOLERANCE = 0.02
"""In units of log-likelihood."""
_STATES = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]], float)
"""For no tie, forward, backward and both: whether each way is tied, and whether both are."""
_WORDS = {
    "popularity": ("nodes", "popularity"),
    "sending": ("nodes", "how many ties they send"),
    "receiving": ("nodes", "how many ties they receive"),
    "affinity": ("pairs of blocks", "affinity"),
}


class Shrunk(NamedTuple):
    """The result. Coefficients are those of the columns of `slopes`."""

    coefficients: np.ndarray
    covariance: np.ndarray
    """It allows for the factors being unknown, but not for the sampling of pairs."""
    sampling_covariance: np.ndarray
    factors: Heterogeneity
    loglik: float
    """With the factors integrated out one at a time."""
    loglik_error: float
    sampled: int
    converged: bool


class _Level(NamedTuple):
    """One kind of factor: which of its units each pair has, forward and backward."""

    units: list[list[np.ndarray]]
    copies: np.ndarray
    """How many nodes, or pairs of blocks, share each unit's factor."""


class _Fitted(NamedTuple):
    """The pairs at some log-odds. Each figure is weighted, and has the pairs as its last axis."""

    logliks: np.ndarray
    residuals: np.ndarray
    information: np.ndarray


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Unordered pairs. `free`, `seen` and `tied` count 1 for forward plus 2 for backward."""

    ends: np.ndarray
    weights: np.ndarray
    sampled: int
    free: np.ndarray
    seen: np.ndarray
    tied: np.ndarray
    states: np.ndarray

    @cached_property
    def _barred(self) -> np.ndarray:
        return np.arange(len(self.states))[:, None] & ~self.free > 0

    @cached_property
    def _half_seen(self) -> np.ndarray:
        return np.flatnonzero(self.free != self.seen)

    @cached_property
    def _observed(self) -> np.ndarray:
        return np.ascontiguousarray(self.states[self.tied].T)

    def at(self, log_odds: np.ndarray) -> _Fitted:
        """`log_odds` has a row for each column of `states`."""
        values, means, information = self._moments(log_odds, self._barred)
        logliks, residuals = (self._observed * log_odds).sum(axis=0), self._observed - means
        if len(rows := self._half_seen):
            # The states that agree with the observed direction take the place of the observed one.
            differs = np.arange(len(self.states))[:, None] & self.seen[rows] != self.tied[rows]
            logliks[rows], given, _ = self._moments(log_odds[:, rows], differs)
            residuals[:, rows] = given - means[:, rows]
            # The expected information of the observed direction, which is never negative.
            way = self.seen[rows] - 1
            shared = information[:, way, rows]
            variance = information[way, way, rows].clip(min=1e-300)
            information[..., rows] = shared[:, None] * shared / variance
        return _Fitted(
            *(part * self.weights for part in (logliks - values, residuals, information))
        )

    def _moments(self, log_odds: np.ndarray, barred: np.ndarray) -> tuple[np.ndarray, ...]:
        """Returns the log of the states' total weight, and the mean and covariance of a state."""
        chances = self.states @ log_odds
        chances[barred] = -np.inf
        highest = chances.max(axis=0)
        np.exp(chances - highest, out=chances)
        total = chances.sum(axis=0)
        chances /= total
        means = self.states.T @ chances
        squares = np.tensordot(self.states.T[:, None] * self.states.T, chances, 1)
        return highest + np.log(total), means, (squares - means[:, None] * means)


def estimate_shrunk(
    model: Model,
    labels: np.ndarray,
    ties: np.ndarray,
    seen: Dyads,
    terms: Collection[str],
    natural: np.ndarray,
    slopes: np.ndarray,
    rng: np.random.Generator,
) -> Shrunk:
    """Fits the factors that `terms` name, and moves `natural` by `slopes` times the coefficients.

    `ties` are those between blocks, and `seen` holds the observed free dyads.
    """
    block_pairs = tidy_pairs(labels[ties], int(labels.max()) + 1, model.directed)
    pairs = _pairs(model, labels, ties, seen, block_pairs, rng)
    levels = _levels(pairs.ends, labels, block_pairs, terms, model.directed)
    problem = _Problem(model, pairs, levels, natural, slopes)
    point, converged, count = np.zeros(problem.design.shape[1]), False, slopes.shape[1]
    shapes = dict.fromkeys(levels, _SHAPES[1])
    # Scaling by turns takes the long first steps, such as to an affinity of 1,000.
    for name in levels:
        counts = problem.counts(name, point, problem.at(point))
        shapes[name] = counts.likeliest_shape()
        point[problem.parts[name]] = counts.log_factors(shapes[name])
    fitted = problem.at(point)
    for done in range(_MOST_ROUNDS):
        report("Popularity and affinity between blocks", done)
        point, fitted, gain = problem.newton_step(point, fitted, shapes)
        better = {}
        for name, shape in shapes.items():
            counts = problem.counts(name, point, fitted)
            better[name] = counts.likeliest_shape()
            gain += counts.restricted(better[name]) - counts.restricted(shape)
        if converged := gain < _TOLERANCE * max(len(ties) / _MOST_UNITS, 1):
            break
        shapes = better

    responses = np.zeros((len(point), count))
    for column in range(count):
        unit = np.arange(len(point)) == column
        responses[:, column] = problem.solve(point, fitted, shapes, unit.astype(float), 1e-4)
    moves = (problem.design @ responses).reshape(*fitted.residuals.shape, count)
    pulls = np.einsum("sr,src->rc", fitted.residuals, moves)[: pairs.sampled]
    loglik = fitted.logliks.sum()
    for name, shape in shapes.items():
        loglik += problem.counts(name, point, fitted).integrated(shape, point[problem.parts[name]])
    error = np.sqrt(pairs.sampled * fitted.logliks[: pairs.sampled].var()) if pairs.sampled else 0

    found = {name: np.exp(point[part]) for name, part in problem.parts.items()}
    sending = found.get("sending", found.get("popularity", np.ones(len(labels))))
    *own, background = found.get("affinity", [1.0])
    factors = Heterogeneity(
        sending, found.get("receiving", sending), block_pairs[: len(own)], np.array(own),
        float(background), model.directed, shapes,
    )  # fmt: skip
    covariance = (responses[:count] + responses[:count].T) / 2
    return Shrunk(
        point[:count], covariance, pulls.T @ pulls, factors, float(loglik), float(error),
        pairs.sampled, converged,
    )  # fmt: skip


def heterogeneity_notes(factors: Heterogeneity, converged: bool) -> list[Note]:
    """Sums up each kind of factor by the middle of its distribution."""
    if not converged:
        text = (
            "The estimation of popularity and affinity did not converge, so the estimates between "
            "blocks should not be reported. Remove one of the two, or a term beside them."
        )
        return [Note(text, "failure", "warning")]
    notes = []
    for name, shape in factors.shapes.items():
        who, what = _WORDS[name]
        low, high = gammaincinv(shape, [0.1, 0.9]) / shape
        text = (
            f"differ in {what}: for a tenth of them the odds of a tie are over {high:.2g} times "
            f"the average, and for a tenth under {max(low, 0.01):.2g} times"
        )
        if high < 1.1 and shape > 1:
            text = f"differ in {what} no more than by chance"
        elif high < 1.1:
            share = gammaincc(shape, shape)
            text = f"differ greatly in {what}: only one in {1 / share:,.0f} is above the average"
        notes.append(Note(f"Between blocks, {who} {text}.", "heterogeneity"))
    if factors.held:
        text = "Simulated networks keep each node's number of ties between blocks as observed."
        notes.append(Note(text, "heterogeneity"))
    return notes


def _pairs(
    model: Model,
    labels: np.ndarray,
    ties: np.ndarray,
    seen: Dyads,
    block_pairs: np.ndarray,
    rng: np.random.Generator,
) -> _Pairs:
    """Returns all observed pairs, or else a sample of the untied ones and then all others."""
    n, directed = model.n_nodes, model.directed
    drawn, weights = ties[:0], np.zeros(0)
    if seen.between(labels) <= MOST_EXACT_PAIRS * (1 + directed):
        certain = tidy_pairs(seen.pairs(labels, inside=False), n, directed=False)
    else:
        listed = [ties, model.covariates.listed_pairs(), seen.exceptions[seen.added]]
        certain = tidy_pairs(np.vstack(listed), n, directed=False)
        certain = certain[np.not_equal(*labels[certain.T])]
        throws = Throws(_rough_factors(labels, ties, block_pairs, directed), labels)
        scale = max(MOST_EXACT_PAIRS, _DRAWS_PER_TIE * len(ties)) / throws.total
        drawn = throws.draw(scale, rng, evenly=True)
        drawn = drawn[~np.isin(pair_keys(drawn, n, directed=False), pair_keys(certain, n))]
        weights = 1 / (scale * throws.expected(drawn))
    ends, weights = np.vstack([drawn, certain]), np.r_[weights, np.ones(len(certain))]
    free, known, tied = (
        dyads.holds(ends) + (2 * dyads.holds(ends[:, ::-1]) if directed else 0)
        for dyads in (model.space.free, seen, Dyads.listed(ties, n, directed))
    )
    kept, states = known > 0, _STATES if directed else _STATES[:2, :1]
    sampled = int(kept[: len(drawn)].sum())
    return _Pairs(ends[kept], weights[kept], sampled, free[kept], known[kept], tied[kept], states)


def _rough_factors(
    labels: np.ndarray, ties: np.ndarray, block_pairs: np.ndarray, directed: bool
) -> Heterogeneity:
    """Returns rates at which to sample: half like the observed ties, and half spread widely."""
    sides = ties.T if directed else [ties.ravel()] * 2
    sending, receiving = (
        np.bincount(s, minlength=len(labels)) + len(s) / len(labels) for s in sides
    )
    sent, received = np.bincount(labels, sending), np.bincount(labels, receiving)
    background = len(ties) * (2 - directed) / (sent.sum() * received.sum() - sent @ received)
    counts = np.bincount(places_among(block_pairs, labels[ties], directed))
    affinities = background + counts / (sent[block_pairs[:, 0]] * received[block_pairs[:, 1]])
    return Heterogeneity(sending, receiving, block_pairs, affinities, background, directed, {})


def _levels(
    ends: np.ndarray,
    labels: np.ndarray,
    block_pairs: np.ndarray,
    terms: Collection[str],
    directed: bool,
) -> dict[str, _Level]:
    ways, nodes, levels = [ends, ends[:, ::-1]][: 1 + directed], np.ones(len(labels)), {}
    if "popularity" in terms and directed:
        levels["sending"] = _Level([[way[:, 0]] for way in ways], nodes)
        levels["receiving"] = _Level([[way[:, 1]] for way in ways], nodes)
    elif "popularity" in terms:
        levels["popularity"] = _Level([list(ends.T)], nodes)
    if "affinity" in terms:
        units = [[places_among(block_pairs, labels[way], directed)] for way in ways]
        untied = int(dyad_counts(labels.max() + 1, directed)) - len(block_pairs)
        levels["affinity"] = _Level(units, np.r_[np.ones(len(block_pairs)), max(untied, 1)])
    return levels


class _Counts(NamedTuple):
    """Poisson counts that tell as much about each unit's factor as its pairs do."""

    ties: np.ndarray
    expected: np.ndarray
    """At a factor of 1."""
    copies: np.ndarray

    def log_factors(self, shape: float) -> np.ndarray:
        return np.log((shape + self.ties) / (shape + self.expected))

    def marginal(self, shape: float) -> float:
        """Returns the negative binomial log-likelihood, less what does not depend on the shape."""
        values = gammaln(shape + self.ties) - gammaln(shape) - self.ties * np.log(shape)
        values -= (shape + self.ties) * np.log1p(self.expected / shape)
        return float(self.copies @ values)

    def restricted(self, shape: float) -> float:
        """Allows for the mean having been estimated, which matters where the units are few."""
        information = self.copies @ (self.expected / (1 + self.expected / shape))
        return self.marginal(shape) - float(np.log(information)) / 2

    def integrated(self, shape: float, log_factors: np.ndarray) -> float:
        """Returns what integrating over the factors adds to the log-likelihood at their values."""
        fitted = self.ties * log_factors - self.expected * np.exp(log_factors)
        return self.marginal(shape) - float(self.copies @ fitted)

    def likeliest_shape(self) -> float:
        counts = self
        if (step := len(self.ties) // _MOST_UNITS + 1) > 1:
            rows = np.r_[np.arange(0, len(self.ties) - 1, step), -1]
            copies = self.copies[rows] * np.where(rows < 0, 1, step)
            counts = _Counts(self.ties[rows], self.expected[rows], copies)
        found = minimize_scalar(
            lambda log_shape: -counts.restricted(np.exp(log_shape)),
            bounds=np.log(_SHAPES),
            options={"xatol": 1e-3},
        )
        return float(np.exp(found.x))


class _Problem:
    """A logistic regression of the pairs. A point holds the coefficients, then the log-factors."""

    def __init__(
        self,
        model: Model,
        pairs: _Pairs,
        levels: dict[str, _Level],
        natural: np.ndarray,
        slopes: np.ndarray,
    ) -> None:
        self.pairs, self.levels, rows = pairs, levels, len(pairs.ends)
        both, slots = np.column_stack([natural, slopes]), model.slots
        of_pairs = both[[slots[effect] for effect in model.pair_effects]]
        ways = [pairs.ends, pairs.ends[:, ::-1]][: 1 + model.directed]
        values = [model.covariates.of(*way.T) @ of_pairs for way in ways]
        if model.directed:
            mutual = both[[slots[effect] for effect in model.count_effects]].sum(axis=0)
            values.append(np.tile(mutual, (rows, 1)))
        self.offsets = np.array([each[:, 0] for each in values])
        columns = [sparse.vstack([sparse.csr_array(each[:, 1:]) for each in values])]
        self.parts, start = {}, slopes.shape[1]
        for name, (units, copies) in levels.items():
            owners = np.concatenate([np.column_stack(way).ravel() for way in units])
            first = (np.arange(self.offsets.size + 1) * len(units[0])).clip(max=len(owners))
            entries = np.ones(len(owners)), owners.astype(np.int32), first.astype(np.int32)
            columns.append(sparse.csr_array(entries, (self.offsets.size, len(copies))))
            self.parts[name], start = slice(start, start + len(copies)), start + len(copies)
        self.design = sparse.hstack(columns, format="csr")
        self._squares = self.design.power(2).T
        self._sums: tuple[_Fitted, np.ndarray, np.ndarray] | None = None

    def at(self, point: np.ndarray) -> _Fitted:
        return self.pairs.at(self.offsets + (self.design @ point).reshape(self.offsets.shape))

    def sums(self, fitted: _Fitted) -> tuple[np.ndarray, np.ndarray]:
        """Returns the gradient of the log-likelihood, and the diagonal of its information."""
        if self._sums is None or self._sums[0] is not fitted:
            variances = np.einsum("ssr->sr", fitted.information).ravel().clip(min=0)
            self._sums = fitted, fitted.residuals.ravel() @ self.design, self._squares @ variances
        return self._sums[1:]

    def counts(self, name: str, point: np.ndarray, fitted: _Fitted) -> _Counts:
        """Returns the counts whose log-likelihood has the same slope and bend at this point."""
        part, copies = self.parts[name], self.levels[name].copies
        slope, bend = (each[part] / copies for each in self.sums(fitted))
        return _Counts((bend + slope).clip(min=0), bend * np.exp(-point[part]), copies)

    def _strengths(self, shapes: dict[str, float]) -> np.ndarray:
        """Returns the α of each entry of a point, which is 0 for a coefficient."""
        strengths = np.zeros(self.design.shape[1])
        for name, shape in shapes.items():
            strengths[self.parts[name]] = shape * self.levels[name].copies
        return strengths

    def solve(
        self,
        point: np.ndarray,
        fitted: _Fitted,
        shapes: dict[str, float],
        target: np.ndarray,
        precision: float,
    ) -> np.ndarray:
        """Returns the inverse of the information times `target`, by conjugate gradients."""
        prior = self._strengths(shapes) * np.exp(point.clip(max=100))
        scale = (self.sums(fitted)[1] + prior).clip(min=1e-12) ** -0.5

        def times(vector: np.ndarray) -> np.ndarray:
            moves = (self.design @ (scale * vector)).reshape(self.offsets.shape)
            pulls = np.einsum("str,tr->sr", fitted.information, moves)
            return scale * (pulls.ravel() @ self.design + prior * scale * vector)

        information = LinearOperator((len(point),) * 2, times, dtype=float)
        return scale * cg(information, scale * target, rtol=precision, maxiter=500)[0]

    def newton_step(
        self, point: np.ndarray, fitted: _Fitted, shapes: dict[str, float]
    ) -> tuple[np.ndarray, _Fitted, float]:
        """Returns a better point, the pairs there, and how much there was to gain."""
        strengths = self._strengths(shapes)

        def objective(point: np.ndarray, fitted: _Fitted) -> float:
            return fitted.logliks.sum() + strengths @ (point - np.expm1(point.clip(max=100)))

        gradient = self.sums(fitted)[0] - strengths * np.expm1(point.clip(max=100))
        step = self.solve(point, fitted, shapes, gradient, 0.03)
        gain, value = float(gradient @ step) / 2, objective(point, fitted)
        step = step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        for _ in range(30):
            if objective(point + step, there := self.at(point + step)) >= value:
                return point + step, there, gain
            step /= 2
        return point, fitted, gain
