"""Sets of dyads against Boolean matrices."""

import operator

import numpy as np
import pytest
from scipy.stats import chi2

from lergm.network.dyads import Dyads

pytestmark = pytest.mark.parametrize("directed", [False, True])


def random_set(n, directed, rng, depth=2):
    """A set built in any of the ways that there are, and its matrix."""
    if depth:
        (one, a), (other, b) = (random_set(n, directed, rng, depth - 1) for _ in range(2))
        ways = [(operator.and_, a & b), (operator.or_, a | b), (operator.sub, a & ~b)]
        combine, matrix = ways[rng.choice(3, p=[0.2, 0.5, 0.3])]
        return combine(one, other), matrix
    distinct, (tails, heads) = ~np.eye(n, dtype=bool), rng.random((2, n)) < 0.6
    listed = distinct & (rng.random((n, n)) < 0.2)
    dyads, matrix = [
        (Dyads.all(n, directed), distinct),
        (Dyads.listed(np.argwhere(listed), n, directed), listed),
        (Dyads.joining(tails, heads, directed), distinct & np.outer(tails, heads)),
    ][rng.choice(3, p=[0.1, 0.45, 0.45])]
    return dyads, matrix if directed else matrix | matrix.T


@pytest.mark.parametrize("seed", range(25))
def test_tests_counts_and_lists_agree_with_a_matrix(seed, directed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 12))
    dyads, matrix = random_set(n, directed, rng)
    once, distinct = matrix if directed else np.triu(matrix), ~np.eye(n, dtype=bool)
    assert np.array_equal(dyads.holds(np.argwhere(distinct)), matrix[distinct])
    assert dyads.count == once.sum()
    assert not dyads.complete or matrix[distinct].all()

    labels = rng.permutation(np.arange(n) % 3)
    members, same = np.eye(3, dtype=int)[labels], labels[:, None] == labels
    assert np.array_equal(dyads.inside(labels), np.diag(members.T @ once @ members))
    assert dyads.between(labels) == (once & ~same).sum()
    ends = np.nonzero(1 - np.eye(3))
    assert np.array_equal(dyads.across(labels, *ends), (members.T @ matrix @ members)[ends])
    assert np.array_equal(dyads.pairs(labels), np.argwhere(once & same))
    assert np.array_equal(dyads.pairs(labels, inside=False), np.argwhere(once & ~same))

    nodes = rng.permutation(n)[1:]
    part = matrix[np.ix_(nodes, nodes)]
    listed = dyads.among(nodes).pairs(np.zeros(n - 1, int))
    assert np.array_equal(listed, np.argwhere(part if directed else np.triu(part)))


@pytest.mark.parametrize("inside", [False, True])
def test_each_dyad_is_drawn_as_often_as_is_claimed(directed, inside):
    rng, n = np.random.default_rng(1), 14
    first, labels = np.arange(n) < 6, np.arange(n) % 2
    some = [np.argwhere(np.triu(rng.random((n, n)) < 0.2, 1)) for _ in range(2)]
    added, removed = (Dyads.listed(pairs, n, directed) for pairs in some)
    dyads = (Dyads.joining(first, ~first, directed) | added) - removed
    everyone, share = dyads.draw(n * n, rng, labels, inside)
    assert share == 1
    assert np.array_equal(everyone, dyads.pairs(labels, inside))
    counts, expected = np.zeros((n, n)), 0
    for _ in range(300):
        pairs, share = dyads.draw(10, rng, labels, inside)
        np.add.at(counts, tuple(pairs.T), 1)
        expected += share
    found = counts[tuple(everyone.T)]
    assert found.sum() == counts.sum()
    assert chi2.sf(((found - expected) ** 2 / expected).sum(), len(found)) > 1e-5


def test_a_large_set_is_counted_and_drawn_from_without_being_listed(directed):
    n, rng = 200_000, np.random.default_rng(1)
    first, ring = np.arange(n) < n // 2, np.column_stack([np.arange(n), np.arange(1, n + 1) % n])
    dyads = Dyads.joining(first, ~first, directed) - Dyads.listed(ring, n, directed)
    assert dyads.count == (n // 2) ** 2 - (1 if directed else 2)
    pairs, _ = dyads.draw(100, rng, np.arange(n) % 1000, inside=False)
    assert len(pairs) > 95
    assert dyads.holds(pairs).all()
