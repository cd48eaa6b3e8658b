"""Independent ties, as between blocks, in time proportional to their number.

Nodes are grouped by their covariates. For each pair of groups, candidates are thrown at the rate of
an upper bound on the chance of a tie, then kept according to their own chance. That is
rejection sampling, as in Miller and Hagberg (2011).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, softmax

from lergm.errors import LergmError
from lergm.network.assembly.keys import pair_keys, tidy_pairs
from lergm.network.dyads import NO_PAIRS, Dyads, node_classes
from lergm.terms.counting.pairs import Covariates
from lergm.terms.effects import DISTANCE, LISTED, MATCH, SUM, TABLE
from lergm.terms.parameters import Model

_MOST_GROUPS = 700
_MOST_CANDIDATES = 200_000_000
_CERTAIN = 30.0
"""Log-odds that stand in for an infinite parameter."""


def pair_states(forward: np.ndarray, backward: np.ndarray | None, mutual: float) -> np.ndarray:
    """Returns the log-weights of no tie and a tie or, if directed, of none, either one and both."""
    none = np.zeros_like(forward)
    if backward is None:
        return np.stack([none, forward], axis=-1)
    return np.stack([none, forward, backward, forward + backward + mutual], axis=-1)


def between_coefficients(model: Model, theta: np.ndarray) -> tuple[np.ndarray, float]:
    """Returns the natural parameters of the pair effects, and that of reciprocity."""
    whole = np.array([model.n_nodes])
    theta = np.nan_to_num(theta, nan=0.0, posinf=_CERTAIN, neginf=-_CERTAIN)
    pairs = [model.coefficients(effect, theta, whole)[0] for effect in model.pair_effects]
    mutual = sum(model.coefficients(effect, theta, whole)[0] for effect in model.count_effects)
    return np.array(pairs), float(mutual)


Drawer = Callable[[np.random.Generator], np.ndarray]
"""Draws ties, as pairs of positions. What all draws have in common is worked out beforehand."""


def between_drawer(
    model: Model, theta: np.ndarray, labels: np.ndarray, fixed: np.ndarray = NO_PAIRS
) -> Drawer:
    """Returns what draws the free ties between blocks, and adds the `fixed` ones."""
    if labels.max() == 0:
        return lambda rng: NO_PAIRS
    coefficients, mutual = between_coefficients(model, theta)
    covariates, free = model.covariates, model.space.free
    # A tie that returns a fixed one is the only free tie of its pair.
    back = fixed[free.holds(fixed[:, ::-1]) & bool(mutual), ::-1]
    chances = expit(covariates.of(*back.T) @ coefficients + mutual)
    if len(back):
        free -= Dyads.listed(back, free.n_nodes, free.directed)
    others = independent_drawer(covariates, coefficients, free, mutual, labels)
    return lambda rng: np.vstack([back[rng.random(len(back)) < chances], others(rng), fixed])


def draw_between(
    model: Model, theta: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draws the ties between blocks once."""
    return between_drawer(model, theta, labels)(rng)


def independent_drawer(
    covariates: Covariates,
    coefficients: np.ndarray,
    dyads: Dyads,
    mutual: float = 0.0,
    labels: np.ndarray | None = None,
) -> Drawer:
    """Returns what draws ties on these dyads, or on those whose nodes have different `labels`."""
    n, directed = dyads.n_nodes, dyads.directed

    def log_odds(pairs: np.ndarray) -> np.ndarray:
        return np.where(dyads.holds(pairs), covariates.of(*pairs.T) @ coefficients, -np.inf)

    groups, examples = node_classes(np.column_stack([_groups(covariates), dyads.classes]))
    highest = _highest_log_odds(covariates, coefficients, groups)
    highest[~dyads.table[np.ix_(dyads.classes[examples], dyads.classes[examples])]] = -np.inf
    bounds = _chances(highest, highest.T if directed else None, mutual)
    bounds = bounds.sum(axis=-1).clip(max=1 - 1e-13)
    first, second = np.triu_indices(len(bounds))
    listed = tidy_pairs(np.vstack([covariates.listed_pairs(), dyads.exceptions]), n, directed=False)

    def draw(rng: np.random.Generator) -> np.ndarray:
        pairs = throw_pairs(groups, first, second, bounds[first, second], rng)
        if len(listed):
            pairs = pairs[~np.isin(pair_keys(pairs, n), pair_keys(listed, n))]
        thrown = np.append(bounds[groups[pairs[:, 0]], groups[pairs[:, 1]]], np.ones(len(listed)))
        pairs = np.vstack([pairs, listed])
        if labels is not None:
            apart = labels[pairs[:, 0]] != labels[pairs[:, 1]]
            pairs, thrown = pairs[apart], thrown[apart]
        return kept_ties(pairs, thrown, log_odds, mutual, directed, rng)

    return draw


def _chances(forward: np.ndarray, backward: np.ndarray | None, mutual: float) -> np.ndarray:
    return softmax(pair_states(forward, backward, mutual), axis=-1)[..., 1:]


def kept_ties(
    pairs: np.ndarray,
    thrown: np.ndarray,
    log_odds: Callable[[np.ndarray], np.ndarray],
    mutual: float,
    directed: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws the ties of unordered pairs, each of which is a candidate with the chance `thrown`."""
    chances = _chances(log_odds(pairs), log_odds(pairs[:, ::-1]) if directed else None, mutual)
    passed = (rng.random(len(pairs)) * thrown)[:, None] >= chances.cumsum(axis=1)
    state = (passed.sum(axis=1) + 1) % (passed.shape[1] + 1)
    return np.vstack([pairs[state & 1 > 0], pairs[state & 2 > 0, ::-1]])


def throw_pairs(
    groups: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    chances: np.ndarray,
    rng: np.random.Generator,
    directed: bool = False,
) -> np.ndarray:
    """Draws each pair of a node of group `first[i]` and one of `second[i]` with `chances[i]`.

    A Poisson number of throws with repeats removed hits each pair independently.
    """
    sizes, members = np.bincount(groups), np.argsort(groups, kind="stable")
    start = np.cumsum(sizes) - sizes
    rates = -np.log1p(-chances) * sizes[first] * sizes[second]
    if not directed:
        rates[first == second] /= 2
    require_few_candidates(rates.sum())
    throws = rng.poisson(rates)
    ends = [np.repeat(side, throws) for side in (first, second)]
    pairs = np.column_stack([members[start[end] + rng.integers(sizes[end])] for end in ends])
    return tidy_pairs(pairs[pairs[:, 0] != pairs[:, 1]], len(groups), directed)


def require_few_candidates(count: float) -> None:
    if count > _MOST_CANDIDATES:
        raise LergmError(
            f"These parameters ask for about {count:.1e} ties, which needs "
            f"{count * 1e-7:,.0f} GB. Lower the edges parameter, first that between blocks."
        )


def highest_log_odds(covariates: Covariates, coefficients: np.ndarray) -> float:
    """Returns a bound on the log-odds of any tie that no table lists."""
    if not coefficients.any():
        return 0.0
    return float(_highest_log_odds(covariates, coefficients, _groups(covariates)).max())


def _groups(covariates: Covariates) -> np.ndarray:
    """Groups the nodes with equal covariates or, if that gives too many groups, similar ones."""
    attributes = np.hstack([covariates.sender, covariates.receiver])
    groups, _ = node_classes(attributes)
    bins = 256
    while groups.max() >= _MOST_GROUPS:
        low, span = attributes.min(axis=0), np.ptp(attributes, axis=0)
        groups, _ = node_classes(((attributes - low) / np.where(span, span, 1) * (bins - 0.5)) // 1)
        bins //= 2
    return groups


def _highest_log_odds(
    covariates: Covariates, coefficients: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """Returns a bound on the log-odds of any unlisted tie from each group (rows) to each other."""
    order = np.argsort(groups, kind="stable")
    start = np.searchsorted(groups[order], np.arange(groups.max() + 1))
    highest = np.zeros((len(start), len(start)))
    for column, weight in enumerate(coefficients):
        bounds = weight * _bounds(covariates, column, order, start)
        while (column := covariates.links[column, 1]) >= 0:
            corners = bounds[:, None] * _bounds(covariates, column, order, start)
            bounds = np.array([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])
        highest += bounds.max(axis=0)
    return highest


def _bounds(
    covariates: Covariates, column: int, order: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Returns the least and the most that one factor can be, from each group to each other."""
    form, _, table = covariates.links[column]
    if form == LISTED:
        return np.zeros((2, 1, 1))
    sender, receiver = covariates.sender[order, column], covariates.receiver[order, column]
    low, high = (end.reduceat(sender, start)[:, None] for end in (np.minimum, np.maximum))
    other_low, other_high = (end.reduceat(receiver, start) for end in (np.minimum, np.maximum))
    if form == SUM:
        return np.array([low + other_low, high + other_high])
    if form == TABLE:
        first, last = (low + other_low).astype(int), (high + other_high).astype(int)
        cells = covariates.cells[table : table + last.max() + 1]
        return np.array([np.where(first == last, cells[first], e(cells)) for e in (np.min, np.max)])
    nearest = np.maximum(low - other_high, other_low - high).clip(min=0)
    farthest = np.maximum(high - other_low, other_high - low)
    if form == MATCH:
        return np.array([(farthest == 0) & (low >= 0), (nearest == 0) & (high >= 0)], float)
    return np.array([nearest, farthest]) ** (1 if form == DISTANCE else 2)
