"""Rows of bits and neighbour lists must count alike."""

import numpy as np
import pytest

from lergm.analysis.goodness import distributions as counting
from lergm.terms.counting.census import census
from tests.oracles import random_network, within_blocks


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("density", [0, 0.015, 0.2, 1])
def test_both_ways_of_counting_agree_for_any_size(directed, density):
    sizes = [1, 2, 7, 63, 64, 65, 130]
    net, labels = random_network(sum(sizes), density, directed, 1), np.repeat(range(7), sizes)
    for graphs in within_blocks(net, "edges", labels).observed_chain():
        on_lists = np.column_stack([census(graphs), counting._geodesics(graphs)])
        on_bits = counting.counts_on_bit_rows(graphs, counting.COLUMNS["geodesic"])
        assert on_bits.tolist() == on_lists.tolist()
