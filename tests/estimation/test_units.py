"""A standardised model is the user's own, whatever the covariates' units and origins."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm.estimation.units import standardised
from lergm.terms.model import build_model

UNIX_TIME = 1.7e9


def network(origin=0.0, unit=1.0):
    rng = np.random.default_rng(1)
    nodes = pd.DataFrame({"t": rng.normal(size=60), "age": rng.integers(30, 40, 60)})
    nodes["sex"] = rng.choice(["f", "m"], 60)
    net = lergm.simulate([20] * 3, "edges", [-1], -3, directed=True, nodes=nodes, seed=1)
    return replace(net, nodes=net.nodes.assign(t=origin + unit * nodes.t))


@pytest.mark.parametrize(
    "terms",
    [
        "edges + nodecov('t') + absdiff('t') + absdiff('age', pow=2) + diff('age')",
        "edges + nodeocov('t')*nodematch('sex')",
        "edges + nodeocov('t')*nodeicov('age')*nodematch('sex')",
        "edges + nodeocov('t') + nodeocov('t'):nodeicov('age')",
        "nodeicov('t') + diff('t')",
    ],
)
def test_the_log_odds_stay_the_same(terms):
    model = build_model(network(50, 3), terms)
    scaled, to_user = standardised(model)
    rng = np.random.default_rng(2)
    pairs, theta = rng.integers(60, size=(2, 100)), rng.normal(size=len(to_user))
    expected = model.covariates.of(*pairs) @ to_user @ theta
    np.testing.assert_allclose(scaled.covariates.of(*pairs) @ theta, expected, atol=1e-8)


def test_a_unix_time_in_a_product_is_estimated_like_any_number():
    terms, slopes = "edges + nodecov('t')*nodematch('sex')", [1, 3]
    plain, unix = (
        lergm.fit(net, terms, blocks="block") for net in (network(), network(UNIX_TIME, 1e4))
    )
    np.testing.assert_allclose(unix.within.z.iloc[slopes], plain.within.z.iloc[slopes], atol=1e-4)
    np.testing.assert_allclose(unix.between.z.iloc[slopes], plain.between.z.iloc[slopes], atol=1e-4)
