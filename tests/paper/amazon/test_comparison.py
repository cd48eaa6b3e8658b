import numpy as np
import pandas as pd
import pytest

from lergm import Blocks, Network
from lergm.paper.amazon import comparison as amazon

# Category 9 is found, 3 and 5 share a block, and 7 is cut in two.
CATEGORIES = [9, 9, 3, 3, 5, 5, 7, 7, 7, 7]
FOUND = Blocks(np.array([0, 0, 1, 1, 1, 1, 2, 2, 2, 3]))
TIES = np.array([(0, 1), (2, 3), (3, 4), (4, 5), (6, 7), (6, 8), (6, 9)])
NET = Network(TIES, pd.DataFrame({"category": CATEGORIES}, list("abcdefghij")))


def test_the_baseline_takes_components_as_blocks():
    first, second = np.triu_indices(10, 1)
    components, truth = np.array([0, 0, 1, 1, 1, 1, 2, 2, 2, 2]), np.array(CATEGORIES)
    together = [labels[first] == labels[second] for labels in (components, truth)]
    assert amazon.components_phi(NET) == pytest.approx(np.corrcoef(together)[0, 1])


def test_ties_are_counted():
    # At -1 log n, each of the 45 - 10 pairs between blocks has odds of 1 in 10.
    ties = amazon.count_ties(NET, FOUND, published_between=-1, cutoff=2)
    assert ties == pytest.approx((1, 1, 35 / 11, 1))
