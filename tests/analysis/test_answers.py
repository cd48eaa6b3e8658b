"""Every question gets one answer, from a contrast of the model and never from a coefficient."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import lergm
from lergm.analysis.checks_in_words import survival
from lergm.analysis.questions import Measure
from tests.analysis.popularity import CLOSURE, uneven

MATCH = "nodematch('sex')"


def simulated(terms, within, between=-6, sizes=(20,) * 8, directed=False, **options):
    rng, n = np.random.default_rng(1), sum(sizes)
    nodes = pd.DataFrame({"sex": rng.choice(["f", "m"], n), "x": rng.normal(size=n)})
    options |= {"directed": directed, "nodes": nodes, "seed": 1}
    return lergm.simulate(list(sizes), terms, within, between, **options)


def with_columns(net, **columns):
    return replace(net, nodes=net.nodes.assign(**columns))


def every_sentence(fit):
    return [*fit.answers().sentence, *fit.findings(), *fit.explain()]


@pytest.mark.parametrize(("origin", "unit"), [(40, 5), (1.7e9, 1e4)], ids=["age", "Unix time"])
def test_a_term_beside_a_product_is_worded_by_its_average_effect(origin, unit):
    terms = f"edges + nodecov('x')*{MATCH}"
    net = simulated(terms, [-2, 0, 1, 0.5])
    centred = lergm.fit(net, terms, blocks="block")
    fit = lergm.fit(with_columns(net, x=origin + unit * net.nodes.x), terms, blocks="block")
    assert fit.within.upper[MATCH] < 0
    assert "ties are more likely" in fit.explain()[MATCH]
    assert fit.explain()[MATCH] == centred.explain()[MATCH]
    assert fit.answers().sentence[MATCH] == centred.answers().sentence[MATCH]
    assert f"the effect of {MATCH} is higher when" in fit.explain()[f"nodecov('x'):{MATCH}"]
    errors = [each.marginal_effects().se["within", MATCH] for each in (fit, centred)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-3)


def test_a_term_that_varies_with_the_size_of_blocks_is_worded_by_its_average_effect():
    terms = f"edges + N(~{MATCH}, ~log(n))"
    fit = lergm.fit(simulated(terms, [-2, -4, 1.7], sizes=(12, 36) * 8), terms, blocks="block")
    level, slope = fit.within.index[1:]
    assert fit.within.estimate[level] < 0
    assert "ties are more likely" in fit.explain()[level]
    assert f"the effect of {MATCH} is higher in blocks with" in fit.explain()[slope]
    assert fit.answers().direction.tolist() == [1, 1]


def test_an_offset_is_no_finding():
    net = simulated("edges", [-1.5], directed=True)
    fit = lergm.fit(net, "edges + mutual", blocks="block", scaling="offset", method="mple", seed=1)
    plain = fit.refit(scaling="none")
    assert fit.within.upper["mutual"] < -2
    assert fit.robustness().verdict["mutual"] == plain.robustness().verdict["mutual"]
    assert fit.answers().answer["mutual"] == plain.answers().answer["mutual"]


def test_an_infinite_coefficient_does_not_depend_on_the_unit():
    net = simulated(f"edges + {MATCH}", [-2, 1])
    rare = np.arange(net.n_nodes) % 20 == 0
    net = replace(net, edges=net.edges[~rare[net.edges].any(axis=1)])
    terms = f"edges + nodecov('x') + {MATCH}"
    fits = [lergm.fit(with_columns(net, x=rare * u), terms, blocks="block") for u in (1e-7, 1, 1e7)]
    for fit in fits:
        assert fit.within.estimate["nodecov('x')"] == -np.inf
        assert fit.answers().answer.tolist() == ["As unlikely as can be", "Yes"]
        assert fit.explain().equals(fits[1].explain())
        assert fit.loglik().within == pytest.approx(fits[1].loglik().within)


def test_out_degrees_speak_of_senders_and_in_degrees_of_receivers():
    terms = "edges + gwodegree(0.5) + gwidegree(0.5)"
    fit = lergm.fit(simulated("edges", [-2], directed=True), terms, blocks="block", method="mple")
    sent, received = fit.answers().question
    assert "come from nodes with few outgoing" in sent
    assert "go to nodes with few incoming" in received


@pytest.mark.parametrize("seed", range(3))
def test_no_sentence_contradicts_itself_or_calls_nodes_friends(seed):
    net, terms = uneven(seed, 0.1 * seed), "edges + nodematch('side') + gwesp(0.5)"
    fit = lergm.fit(net, terms, blocks="block", method="mple", seed=1)
    fit.robustness()
    for sentence in every_sentence(fit):
        assert not ("ties are more likely" in sentence and "no clear effect" in sentence)
        assert "friend" not in sentence
    for sentence in fit.explain():
        assert not ("ties are more likely" in sentence and "no clear" in sentence)


@pytest.mark.parametrize(
    ("scaling", "phrases"),
    [
        ("size", ["each coefficient was multiplied by log m", "multiplied by log n"]),
        (
            "offset",
            ["log m was subtracted from the coefficient of edges and added to", "log n was"],
        ),
    ],
)
def test_the_methods_state_the_scaling_in_full(scaling, phrases):
    net = simulated("edges + mutual", [-2, 1], -4, directed=True)
    text = lergm.fit(
        net, "edges + mutual", blocks="block", scaling=scaling, method="mple"
    ).methods()
    assert all(phrase in text for phrase in phrases)


def test_every_typed_term_is_answered_whatever_is_held():
    terms = "edges + mutual + nodeofactor('sex') + nodeicov('x')"
    net = simulated(terms, [-2, 1.5, 1, -0.6], directed=True)
    options = {"blocks": "block", "constraints": "degrees", "method": "mple", "seed": 1}
    fit = lergm.fit(net, f"{terms} + gwidegree(0.5)", **options)
    assert fit.within.index.tolist() == ["mutual"]
    answers = fit.answers()
    assert answers.answer.tolist()[:3] == ["Yes", "Yes: m more than f", "No, less likely"]
    assert answers.answer.iloc[3].endswith("(rough)")


def test_a_term_that_the_search_left_out_is_answered():
    fit = lergm.fit(uneven(1, 0.5), "edges", blocks="block", seed=1)
    line = replace(fit, typed_terms="edges + gwesp(0.5)").answers().loc[CLOSURE]
    assert line.answer == "Yes (rough)"


def test_a_term_on_its_boundary_does_not_cancel_the_check_of_the_others():
    net = uneven(1, 0.5, sizes=(30,) * 20)
    pair = np.where(np.arange(net.n_nodes) % 30 < 2, "two", "rest")
    net = with_columns(
        replace(net, edges=net.edges[(pair[net.edges] == "rest").any(axis=1)]), pair=pair
    )
    terms = "edges + nodematch('pair', levels='two', diff=TRUE) + gwesp(0.5)"
    fit = lergm.fit(net, terms, blocks="block", method="mple", seed=1)
    assert fit.within.estimate.iloc[1] == -np.inf
    assert fit.robustness().verdict[CLOSURE] == "holds"


def test_a_popular_group_does_not_pass_for_homophily():
    rng = np.random.default_rng(1)
    popular = rng.random(300) < 0.7
    chances = expit(-5.5 + 1.3 * np.add.outer(1.0 * popular, popular))
    net = lergm.Network.from_edges(
        np.argwhere(np.triu(rng.random(chances.shape) < chances, 1)), 300
    )
    line = lergm.fit(with_columns(net, sex=popular), f"edges + {MATCH}", k=1).answers().iloc[0]
    assert (line.answer, line.direction) == ("Yes, but not given popularity", 1)


def test_blocks_that_follow_an_attribute_do_not_pass_for_homophily():
    net = simulated("edges", [-0.7], -7, sizes=(24,) * 12)
    sex = (net.nodes.block % 2 == 0) ^ (np.arange(net.n_nodes) % 8 == 0)
    line = (
        lergm.fit(with_columns(net, sex=sex), f"edges + {MATCH}", blocks="block").answers().iloc[0]
    )
    assert line.direction == 1
    assert line.answer == "Yes, but not inside blocks"


def test_the_overall_answer_does_not_depend_on_the_blocks_that_were_found():
    net = simulated(f"edges + {MATCH}", [-1.5, 1], [-4, 1])
    found = [lergm.Blocks((np.arange(160) // size).astype(np.int32), "auto") for size in (20, 80)]
    rows = [lergm.fit(net, f"edges + {MATCH}", blocks=b).estimates.loc["overall"] for b in found]
    pd.testing.assert_frame_equal(*rows)


def test_two_known_blocks_do_not_hide_that_they_differ():
    net = lergm.datasets.example("karate")
    assert lergm.fit(net, "edges + nodematch('club')", blocks="club").answers().direction.all()


def test_a_finding_that_depends_on_the_partition_is_called_that_also_after_saving():
    net = simulated("edges", [-0.7], -5, sizes=(16,) * 8)
    halves = lergm.Blocks((np.arange(128) // 32).astype(np.int32), "auto")
    blocks = replace(halves, rivals=net.nodes.block.to_numpy(np.int32)[None])
    fit = lergm.fit(net, blocks=blocks, method="mple", seed=1)
    assert fit.answers().rivals.tolist() == ["not checked"]
    assert fit.sensitivity().groupby("partition").k.first().tolist() == [4, 8, 1]
    assert fit.answers().answer.tolist() == ["Depends on the blocks"]
    fit.robustness()
    fit.save(file := io.BytesIO())
    pd.testing.assert_frame_equal(lergm.load(file).answers(), fit.answers())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("lower", "upper", "word"),
    [
        (0.2, 1.5, "holds"),
        (0.1, 0.4, "weakens"),
        (-0.2, 0.4, "vanishes"),
        (-0.2, 0.9, "undecided"),
        (-0.9, -0.1, "reverses"),
    ],
)
def test_survival(sign, lower, upper, word):
    first = Measure(sign, *sorted([0.8 * sign, 1.2 * sign]))
    second = Measure(sign * (lower + upper) / 2, *sorted([sign * lower, sign * upper]))
    assert survival(first, second) == word
