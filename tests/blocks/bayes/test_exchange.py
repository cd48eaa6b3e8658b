"""The stand-ins for ratios of constants are unbiased, which is what makes the exchange exact."""

import numba
import numpy as np
import pytest
from scipy.special import logsumexp

from lergm.blocks.bayes.addresses import by_address
from lergm.blocks.bayes.arrays import coefficients_at
from lergm.blocks.bayes.exchange import membership_growth, parameter_growth
from lergm.blocks.bayes.graphs import Buffers, Effort, graph_in, set_observed
from lergm.blocks.bayes.target import Target
from lergm.network import Network
from tests.blocks.bayes.enumeration import Enumeration

pytestmark = pytest.mark.slow

TERMS = ("edges", "nodematch", "transitiveties")
THETA = np.array([-0.8, 0.5, 0.6])
CASES = [(False, 6, "none"), (False, 5, "size"), (True, 4, "offset")]
JOINS, LEAVES, NEW_PARAMETERS = range(3)


@numba.njit
def growths(model, ties, buffers, effort, first, second, move):
    values, places = np.empty(6000), np.full(len(buffers.members), -1)
    for draw in range(len(values)):
        graph = graph_in(buffers, model, len(buffers.members))
        set_observed(graph, by_address(ties), places, np.bool_(False))
        if move == NEW_PARAMETERS:
            values[draw] = parameter_growth(model, graph, first, second, effort)
        else:
            values[draw] = membership_growth(model, graph, first, second, move == JOINS, effort)
    return values


@pytest.mark.parametrize(("directed", "size", "scaling"), CASES)
@pytest.mark.parametrize("move", [JOINS, LEAVES, NEW_PARAMETERS])
def test_the_stand_in_for_a_ratio_of_constants_is_unbiased(directed, size, scaling, move):
    rng = np.random.default_rng(size)
    pairs = np.argwhere(rng.random((size, size)) < (0.6 if directed else 0.35))
    net = Network.from_edges(pairs, n_nodes=size, directed=directed)
    groups = tuple(np.arange(size) % 2)
    net = Network(net.edges, net.nodes.assign(group=groups), directed)
    target = Target.of(net, "edges + nodematch('group') + transitiveties", scaling)
    model, exact = target.within, Enumeration(net, TERMS)

    before = size if move == NEW_PARAMETERS else size - 1
    first = coefficients_at(model.columns, THETA, before)
    second = coefficients_at(model.columns, THETA + (move == NEW_PARAMETERS) * -0.1, size)
    constants = []
    for coefficients, nodes in ((first, before), (second, size)):
        statistics, counts = exact.all_graphs(groups[:nodes], TERMS)
        constants.append(logsumexp(statistics @ coefficients, b=counts))
    effort = Effort(rng.integers(2**63, size=1, dtype=np.uint64), 10, np.zeros(1, np.int64))
    drawn = growths(model, target.ties, Buffers.of(model, size), effort, first, second, move)

    ratios = np.exp((1 if move == LEAVES else -1) * (drawn - (constants[1] - constants[0])))
    error = ratios.std() / np.sqrt(len(ratios))
    assert 0 < error < 0.02
    assert abs(ratios.mean() - 1) < 4 * error
