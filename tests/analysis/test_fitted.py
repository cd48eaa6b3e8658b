"""The fitted model's log-odds and contrasts, against recounts of the statistics."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import lergm
from tests.analysis.effect_sizes.test_marginal import network

TERMS = "edges + nodecov('age')*nodematch('team') + N(~gwesp(0.5), ~n)"


def all_pairs(net):
    pairs = itertools.permutations if net.directed else itertools.combinations
    return np.array(list(pairs(range(net.n_nodes), 2)))


def recounted_log_odds(fit, net, pair, within, between):
    """From the statistics of the network with and without the tie."""
    inside = np.equal(*fit.blocks.labels[pair])
    others = [tie for tie in net.edges.tolist() if tie != pair.tolist()]
    without, tied = (
        replace(net, edges=lergm.Network.from_edges(ties, net.n_nodes, net.directed).edges)
        for ties in (others, [*others, pair.tolist()])
    )
    terms = fit.settings.terms if inside else fit.settings.between
    blocks = fit.blocks if inside else None
    change = lergm.statistics(tied, terms, blocks) - lergm.statistics(without, terms, blocks)
    return change.to_numpy() @ (within if inside else between)


@pytest.mark.parametrize("directed", [False, True])
def test_log_odds_match_a_recount_for_any_attributes_and_parameters(directed):
    net, rng, mutual = network(directed), np.random.default_rng(1), " + mutual" * directed
    between = "edges + absdiff('age')" + mutual
    fit = lergm.fit(net, TERMS + mutual, blocks="block", between=between, method="mple")
    pairs = rng.permutation(all_pairs(net))[:24]
    older = replace(net, nodes=net.nodes.assign(age=rng.normal(3, 2, net.n_nodes)))
    theta = [rng.normal(size=len(table)) / 5 for table in (fit.within, fit.between)]
    for model, data, parameters in (
        (fit.fitted, net, [fit.within.estimate, fit.between.estimate]),
        (fit.fitted.with_nodes(older.nodes).with_parameters(*theta), older, theta),
    ):
        expected = [recounted_log_odds(fit, data, pair, *parameters) for pair in pairs]
        assert model.log_odds(pairs) == pytest.approx(expected)


def test_attributes_that_change_the_terms_are_refused():
    fit = lergm.fit(network(), "edges + nodefactor('team')", blocks="block")
    with pytest.raises(lergm.LergmError, match="other terms"):
        fit.fitted.with_nodes(fit.network.nodes.replace({"team": {"a": "z"}}))


def test_separate_parameters_give_each_pair_of_blocks_its_density():
    net = network()
    fit, pairs = lergm.fit(net, "edges", blocks="block", separate=True), all_pairs(net)
    cells = fit.blocks.labels[pairs] @ [3, 1]
    ties = np.bincount(fit.blocks.labels[net.edges] @ [3, 1])
    assert np.bincount(cells, expit(fit.fitted.log_odds(pairs))) == pytest.approx(ties)


def test_under_held_degrees_each_node_has_its_ties_on_average():
    net = network()
    fit = lergm.fit(net, blocks="block", constraints="degrees", method="mple", seed=1)
    pairs, ties = (p[np.equal(*fit.blocks.labels[p].T)] for p in (all_pairs(net), net.edges))
    expected = np.bincount(pairs.ravel(), np.repeat(expit(fit.fitted.log_odds(pairs)), 2))
    assert expected == pytest.approx(np.bincount(ties.ravel(), minlength=net.n_nodes), abs=0.01)


def test_a_contrast_is_the_mean_change_in_log_odds():
    net = network()
    fit, pairs = lergm.fit(net, TERMS, blocks="block", method="mple"), all_pairs(net)
    model, inside = fit.fitted, np.equal(*fit.blocks.labels[pairs].T)

    def mean_log_odds(scope, **attributes):
        changed = model.with_nodes(net.nodes.assign(**attributes))
        return changed.log_odds(pairs[inside == (scope == "within")]).mean()

    for scope, table in (("within", fit.within), ("between", fit.between)):
        weights, offsets = model.contrasts(scope)
        effects = weights @ table.estimate + offsets
        same = mean_log_odds(scope, team="a") - mean_log_odds(scope, team=np.arange(net.n_nodes))
        older = mean_log_odds(scope, age=net.nodes.age + 0.5) - mean_log_odds(scope)
        assert effects[["nodematch('team')", "nodecov('age')"]].tolist() == pytest.approx(
            [same, older]
        )
    size = fit.blocks.sizes[fit.blocks.labels[pairs[inside, 0]]].mean()
    assert model.contrasts("within").weights.iloc[-2].tolist()[-2:] == pytest.approx([1, size])
