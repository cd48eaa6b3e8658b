"""The stand-ins for likelihood ratios are unbiased, which is what makes the exchange exact."""

import numpy as np
import pytest

from lergm.blocks.bayes.exchange import Effort, membership_ratio, parameter_ratio
from lergm.blocks.bayes.target import Target
from lergm.network import Network
from tests.blocks.bayes.enumeration import Enumeration

FORMULA = "edges + nodematch('group') + transitiveties"
THETA = np.array([-0.8, 0.5, 0.6])
CASES = [(False, 6, "none"), (False, 5, "size"), (True, 4, "offset")]


def block(directed, size, scaling):
    """A model with a covariate, so that no block size is enumerated."""
    rng = np.random.default_rng(size)
    pairs = np.argwhere(rng.random((size, size)) < (0.6 if directed else 0.35))
    net = Network.from_edges(pairs, n_nodes=size, directed=directed)
    net = Network(net.edges, net.nodes.assign(group=np.arange(size) % 2), directed)
    exact = Enumeration(net, ["edges", "nodematch", "transitiveties"], scaling)
    effort = Effort(np.array([1], np.uint64), 10, np.zeros(1, np.int64))
    return Target.of(net, FORMULA, scaling).within, rng.permutation(size), exact, effort


def assert_unbiased(log_ratios, exact):
    ratios = np.exp(np.array(log_ratios) - exact)
    error = ratios.std() / np.sqrt(len(ratios))
    assert 0 < error < 0.02
    assert abs(ratios.mean() - 1) < 4 * error


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("joins", [True, False])
def test_ratio_for_a_node_that_joins_or_leaves(case, joins):
    model, members, exact, effort = block(*case)
    gain = exact.loglik(members, THETA[None]) - exact.loglik(members[:-1], THETA[None])
    sign = 1 if joins else -1
    draws = [sign * membership_ratio(model, members, THETA, joins, effort) for _ in range(6000)]
    assert_unbiased(draws, sign * gain[0])


@pytest.mark.parametrize("case", CASES)
def test_ratio_for_new_parameters(case):
    model, members, exact, effort = block(*case)
    proposed = THETA + np.array([0.2, -0.2, -0.25])
    old, new = exact.loglik(members, np.array([THETA, proposed]))
    draws = [parameter_ratio(model, members, THETA, proposed, effort) for _ in range(6000)]
    assert_unbiased(draws, new - old)
