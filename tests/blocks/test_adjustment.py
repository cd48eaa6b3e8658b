from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import lergm
from lergm import find_blocks, yule_phi
from lergm.blocks import adjustment, find
from lergm.blocks.adjustment import Adjustment
from lergm.network import PairValues
from lergm.notes import of_kind
from lergm.terms.model import build_model
from tests.blocks.helpers import from_probabilities, planted

N = 180
_rng = np.random.default_rng(1)
GRADE, SEX, TEAM, HIDDEN = (_rng.permutation(N) % levels for levels in (3, 2, 6, 4))
AGE = 10 * GRADE + _rng.normal(0, 2, N)
SAME_GRADE, SAME_TEAM = GRADE[:, None] == GRADE, TEAM[:, None] == TEAM
LOG_ODDS = {
    "nodematch('grade')": 2.5 * SAME_GRADE,
    "nodemix('grade')": SAME_GRADE * (2 + GRADE / 2),
    "absdiff('age')": 2.8 - 0.25 * np.abs(AGE[:, None] - AGE),
    "edgecov('met')": 3.0 * SAME_TEAM,
    "nodematch('grade'):nodematch('sex')": 3.0 * SAME_GRADE * (SEX[:, None] == SEX),
    "nodefactor('grade') + nodecov('age')": (AGE[:, None] + AGE) / 15,
}


def network(log_odds, directed=False):
    net = from_probabilities(expit(log_odds), 2, directed, grade=GRADE, sex=SEX, team=TEAM, age=AGE)
    pairs = np.argwhere(SAME_TEAM & ~np.eye(N, dtype=bool) if directed else np.triu(SAME_TEAM, 1))
    return replace(net, pair_values={"met": PairValues(pairs, np.ones(len(pairs)))})


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("term", LOG_ODDS)
def test_the_terms_of_the_formula_make_no_blocks(term, directed):
    blocks = find_blocks(network(LOG_ODDS[term] - 4, directed), terms=f"edges + {term}", seed=1)
    assert blocks.k == 1
    assert "nodecov" in term or not of_kind(blocks.notes, "no_structure")


@pytest.mark.slow
@pytest.mark.parametrize("term", LOG_ODDS)
def test_blocks_are_found_beside_the_terms(term):
    net = network(LOG_ODDS[term] - 4.5 + 2.5 * (HIDDEN[:, None] == HIDDEN))
    assert yule_phi(find_blocks(net, terms=f"edges + {term}", seed=1), HIDDEN) > 0.9


def test_an_attribute_that_explains_the_groups_is_named():
    net, terms = network(2.5 * SAME_GRADE - 4), "edges + nodematch('grade')"
    net = replace(net, nodes=net.nodes[["sex", "grade"]])
    allowed, ignored = (find_blocks(net, terms=terms, adjust_for=a, seed=1) for a in (None, ()))
    assert (allowed.k, allowed.adjusted_for) == (1, ("grade",))
    assert (ignored.k, ignored.adjusted_for) == (3, ())
    for blocks in (allowed, ignored):
        assert blocks.explained_by == ("grade",)
        assert "'grade'" in of_kind(blocks.notes, "attribute")[0]


@pytest.mark.parametrize("effect", [0.7, -1.0])
def test_a_column_that_shows_structure_is_never_called_none(effect):
    net = network(effect * SAME_GRADE - 3.3)
    net.nodes["lists"], net.nodes["empty"] = [[1]] * N, np.nan
    net.nodes["grade"] = np.where(np.arange(N) < 10, np.nan, GRADE)
    blocks = find_blocks(net, seed=1)
    assert blocks.k == 1 and of_kind(blocks.notes, "attribute")
    assert not of_kind(blocks.notes, "no_structure")
    assert ("grade" in blocks.explained_by) == (effect > 0)


def test_the_levels_are_the_blocks_of_a_large_network(monkeypatch):
    net = planted([15] * 12, 0.5, 0.01)
    monkeypatch.setattr(find, "LARGEST_SINGLE_BLOCK", 100)
    assert find_blocks(net, terms="edges + nodematch('block')", seed=1).k == 1
    fit = lergm.fit(net, "edges + gwesp(0.5) + nodematch('block')", method="mple", seed=1)
    assert yule_phi(fit.blocks, net.nodes["block"]) == 1 and fit.blocks.explained_by == ("block",)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("most_classes", [128, 7])
def test_sums_over_patterns_equal_sums_over_all_pairs(directed, most_classes, monkeypatch):
    monkeypatch.setattr(adjustment, "MOST_CLASSES", most_classes)
    monkeypatch.setattr(adjustment, "LEAST_CLASSES", 5)
    terms = "nodematch('team'):nodecov('sex') + absdiff('grade') + edgecov('met')"
    net = network(3.0 * SAME_TEAM - 4, directed)
    net = net.with_unobserved(pairs=[(0, 1), (5, 2), (7, 20)], senders=[3, 20])
    patterns, rng = Adjustment.of(net, None, terms).patterns, np.random.default_rng(1)
    tails, heads = np.nonzero(~np.eye(N, dtype=bool))
    of_pairs = patterns.of_pairs(tails, heads)
    seen = net.observed.holds(np.column_stack([tails, heads]))
    assert np.array_equal(patterns.observed[of_pairs, 0], seen)

    covariates = build_model(net, terms).covariates
    exact = covariates.of(tails, heads) + covariates.of(heads, tails)
    design = np.column_stack([np.ones(len(tails)), patterns.covariates[of_pairs]])
    assert np.abs(design @ np.linalg.lstsq(design, exact)[0] - exact).max() < 1e-8

    values, (left, right), dense = rng.random(len(patterns)), rng.random((2, N)), np.zeros((N, N))
    dense[tails, heads], same = values[of_pairs], HIDDEN[:, None] == HIDDEN
    matrix = patterns.matrix(values)
    assert matrix @ np.eye(N) == pytest.approx(dense)
    assert matrix.partner_sums(right) == pytest.approx(dense @ right)
    assert matrix.partner_sums(right, HIDDEN) == pytest.approx(dense * same @ right)
    total = patterns.totals(left, right, HIDDEN) @ values
    assert total == pytest.approx(left @ (dense * same) @ right)
