import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from lergm import Blocks, LergmError, agreement, yule_phi


@pytest.mark.parametrize("seed", range(10))
def test_scores_equal_their_definitions(seed):
    rng = np.random.default_rng(seed)
    a = rng.integers(4, size=30)
    b = np.where(rng.random(30) < 0.6, a, rng.integers(5, size=30))
    pairs = itertools.combinations(range(30), 2)
    x, y = np.array([(a[i] == a[j], b[i] == b[j]) for i, j in pairs]).T
    chance = x.mean() * y.sum()
    information = sum(
        count / 30 * np.log(count * 30 / (a == i).sum() / (b == j).sum())
        for (i, j), count in Counter(zip(a, b, strict=True)).items()
    )
    entropies = [-sum(c / 30 * np.log(c / 30) for c in Counter(z).values()) for z in (a, b)]

    result = agreement(a, b)
    assert result.phi == yule_phi(b, a) == pytest.approx(np.corrcoef(x, y)[0, 1])
    assert result.ari == pytest.approx(
        ((x & y).sum() - chance) / ((x.sum() + y.sum()) / 2 - chance)
    )
    assert result.nmi == pytest.approx(information / np.mean(entropies))


def test_pair_counts_beyond_64_bits():
    nodes = np.arange(1_000_000)
    # Halves against quarters: the correlation of the two indicators tends to 1 / sqrt(3).
    assert yule_phi(nodes % 2, nodes % 4) == pytest.approx(3**-0.5, abs=1e-5)


def test_any_kind_of_labels():
    blocks = Blocks(np.array([0, 0, 1, 1]))
    for labels in (["b", "b", "a", "a"], pd.Categorical([7, 7, 3, 3]), (1, 1, "x", "x")):
        assert yule_phi(blocks, labels) == 1


def test_two_series_are_joined_by_id():
    labels = pd.Series([0, 0, 1, 1], index=list("abcd"))
    assert yule_phi(labels, labels.iloc[[0, 2, 1, 3]]) == 1


def test_missing_labels_are_left_out_and_counted():
    result = agreement([0, 0, 1, 1, 1], pd.Series(["a", "a", "b", "b", None]))
    assert (result.phi, result.left_out) == (1, 1)


@pytest.mark.parametrize(
    ("a", "b", "score"),
    [
        ([0, 0, 0], [1, 1, 1], 1),
        ([0, 1, 2], [2, 1, 0], 1),
        ([0, 0, 0], [0, 1, 1], 0),
        ([0, 0, 0], [0, 1, 2], 0),
        ([5], [7], 1),
    ],
)
def test_degenerate_partitions(a, b, score):
    result = agreement(a, b)
    assert [result.phi, result.ari, result.nmi] == pytest.approx([score] * 3)


def test_the_fate_of_each_group():
    groups = agreement([0, 0, 1, 1, 1, 1, 2, 2, 3, 3], list("aabbccdddd")).groups
    assert groups["status"].tolist() == ["recovered", "merged", "merged", "split"]
    assert groups.loc["d", ["size", "blocks", "share"]].tolist() == [4, 2, 0.5]
    assert groups.loc["b", ["block", "purity"]].tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("a", "message"),
    [([0], "same nodes"), ([None, None], "nothing to compare"), ("ab", "one label per node")],
)
def test_refusals(a, message):
    with pytest.raises(LergmError, match=message):
        yule_phi(a, [0, 1])
