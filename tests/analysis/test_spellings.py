"""One model, spelt in several ways, must give the same effects, verdicts and directions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lergm

SIZE, BLOCKS = 14, 8
WORDS = ["answer", "popularity", "blocks", "rivals", "scope", "direction"]
PRODUCT = "nodecov('x'):nodematch('sex')"


def network(seed):
    """Same-sex ties gain with x, so the coefficient of the match depends on the origin of x."""
    rng, n = np.random.default_rng(seed), SIZE * BLOCKS
    nodes = pd.DataFrame(
        {"x": rng.normal(size=n), "sex": rng.choice(["f", "m"], n), "race": rng.choice([*"abc"], n)}
    )
    terms = "edges + mutual + nodecov('x')*nodematch('sex') + nodeifactor('race')"
    slopes = [1.5, -0.2, 0.9, 0.4, 0.8, 0]
    within, between = [-2.2, *slopes], [-5, *slopes]
    return lergm.simulate(
        [SIZE] * BLOCKS, terms, within, between, directed=True, nodes=nodes, seed=seed
    )


def spelling(net, rng, changes):
    """Returns a network, a formula and options for the same model, and the unit of x."""
    terms = ["edges", "mutual", "nodecov('x')", "nodematch('sex')", PRODUCT, "nodeifactor('race')"]
    origin = rng.choice([-40, 2000, 1.7e6]) if "origin" in changes else 0
    unit = 10.0 ** rng.choice([-6, 3, 9]) if "unit" in changes else 1
    nodes = net.nodes.assign(x=(origin + net.nodes.x) * unit)
    if "base level" in changes:
        terms[-1] = f"nodeifactor('race', levels=-{rng.integers(2, 4)})"
    if "order of terms" in changes:
        terms = rng.permutation(terms).tolist()
    order = rng.permutation(len(nodes)) if "order of nodes" in changes else np.arange(len(nodes))
    net = lergm.Network.from_edges(np.argsort(order)[net.edges], len(nodes), directed=True)
    scaling = next((name for name in ("size", "offset") if name in changes), "none")
    return replace(net, nodes=nodes.iloc[order]), " + ".join(terms), scaling, unit


def results(net, terms, scaling, unit):
    fit = lergm.fit(net, terms, blocks="block", scaling=scaling, method="mple", seed=1)
    verdicts = fit.robustness().verdict
    answers = fit.answers().set_index("question").sort_index()
    effects = fit.marginal_effects().query("~term.str.contains('race|edges')").sort_index()
    effects = effects[["effect", "lower", "upper"]]
    effects.loc[effects.index.get_level_values("term").str.contains("'x'")] *= unit
    return answers, effects, verdicts[["mutual", "nodematch('sex')", PRODUCT]]


CHANGES = ["origin", "unit", "base level", "size", "offset", "order of terms", "order of nodes"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_every_spelling_gives_the_same_effects_verdicts_and_directions(seed):
    net, rng = network(seed), np.random.default_rng(seed)
    answers, effects, verdicts = results(*spelling(net, rng, []))
    assert answers.direction["Are ties more likely when both nodes have the same sex?"] == 1
    for changes in [*([change] for change in CHANGES), CHANGES, rng.choice(CHANGES, 3).tolist()]:
        found = results(*spelling(net, rng, changes))
        pd.testing.assert_frame_equal(found[0][WORDS], answers[WORDS], obj=str(changes))
        odds = [each[["odds_ratio", "lower", "upper"]] for each in (found[0], answers)]
        np.testing.assert_allclose(*odds, rtol=0.03, err_msg=str(changes))
        np.testing.assert_allclose(found[1], effects, rtol=0.03, atol=2e-3, err_msg=str(changes))
        assert found[2].equals(verdicts), changes
