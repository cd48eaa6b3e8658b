import networkx as nx
import numpy as np
import pytest

import lergm
from tests.oracles import random_network


def census_by_networkx(net, nodes):
    found = nx.triadic_census(net.to_networkx().to_directed().subgraph(nodes))
    return found if net.directed else {name: found[name] for name in ("003", "102", "201", "300")}


@pytest.mark.parametrize("density", [0.1, 0.6])
@pytest.mark.parametrize("directed", [False, True])
def test_the_triad_census_is_that_of_networkx(directed, density):
    net, labels = random_network(25, density, directed, 1), np.r_[np.arange(24) % 2, 2]
    fit = lergm.fit(net, "edges", blocks=labels, seed=1)
    by_block = [census_by_networkx(net, np.flatnonzero(labels == block)) for block in range(3)]
    inside, whole = (fit.gof(4, scope=scope).statistics for scope in ("blocks", "network"))
    assert inside.observed.tolist() == [
        sum(each[name] for each in by_block) for name in by_block[0]
    ]
    assert whole.observed.tolist() == list(census_by_networkx(net, range(25)).values())
    assert whole["mean"].sum() == pytest.approx(25 * 24 * 23 / 6)
    if directed:
        assert whole.index.tolist() == [f"triads: {name}" for name in by_block[0]]


@pytest.mark.parametrize("scope", ["blocks", "network"])
def test_any_formula_is_compared(scope):
    net, terms = lergm.datasets.example("karate"), "edges + kstar(2) + nodematch('club')"
    fit = lergm.fit(net, "edges", blocks="club", seed=1)
    table = fit.gof(400, scope=scope, terms=terms).statistics
    expected = lergm.statistics(net, terms, "club" if scope == "blocks" else None)
    assert table.observed[expected.index].tolist() == expected.tolist()
    assert table["mean"]["edges"] == pytest.approx(expected["edges"], rel=0.03)
    # Independent ties give no hubs.
    assert table.p["edges"] > 0.3 and table["mean"]["kstar(2)"] < 0.85 * expected["kstar(2)"]
