from dataclasses import replace

import pytest

import lergm
from tests.plots.helpers import COLUMN, with_hostile_names


@pytest.fixture(scope="session")
def hostile_fit():
    """A Monte Carlo fit with every extra, whose nodes, attributes and blocks have hostile names."""
    net = lergm.simulate([14] * 6, "edges + gwesp(0.5)", [-1.8, 0.5], -4, seed=1)
    net = with_hostile_names(net, net.nodes["block"])
    net.nodes["=team_&"] = ["<b>a", "$b%"] * 42
    terms = "edges + gwesp(0.5) + nodefactor('=team_&')"
    fit = lergm.fit(net, terms, blocks=COLUMN, seed=1)
    fit.gof(draws=20)
    quick = lergm.fit(net, terms, blocks=COLUMN, method="mple", separate=True, seed=1)
    return replace(fit, per_block=quick.per_block, bootstrap_result=quick.bootstrap(6))


@pytest.fixture(scope="session")
def failed_fit(hostile_fit):
    return replace(
        hostile_fit,
        method="mple",
        converged=False,
        goodness_of_fit=replace(hostile_fit.goodness_of_fit, converged=False),
        bootstrap_result=replace(hostile_fit.bootstrap_result, converged=False),
    )
