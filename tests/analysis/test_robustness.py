"""Popularity must not pass for closure, and closure must not be explained away."""

import io

import pytest

import lergm
from lergm.analysis.questions import Measure
from lergm.analysis.robustness import verdict
from tests.analysis.popularity import CLOSURE, uneven


@pytest.mark.parametrize("spread", [{"nodes": 0.8}, {"nodes": 0, "blocks": 1}], ids=str)
def test_uneven_popularity_or_blocks_do_not_hold_as_closure(spread):
    fit = lergm.fit(uneven(1, sizes=(30,) * 20, **spread), blocks="block", method="mple", seed=1)
    assert fit.within.z[CLOSURE] > 3
    assert "association" in fit.explain()[CLOSURE]
    row = fit.robustness().loc[CLOSURE]
    assert abs(row.held_estimate) < 4 * row.held_se
    assert (row.verdict == "holds") <= (row.held_estimate > 1.96 * row.held_se)
    assert ("tend to close" in fit.explain()[CLOSURE]) == (row.verdict == "holds")


def test_real_closure_holds_at_its_true_size_and_is_saved():
    fit = lergm.fit(uneven(1, 0.5, sizes=(30,) * 20), blocks="block", method="mple", seed=1)
    assert "tend to close" not in fit.explain()[CLOSURE]
    table = fit.robustness()
    assert table.verdict.to_dict() == {"edges": "undecided", CLOSURE: "holds"}
    assert abs(table.held_estimate[CLOSURE] - 0.5) < 4 * table.held_se[CLOSURE]
    assert "tend to close" in fit.explain()[CLOSURE]
    fit.save(file := io.BytesIO())
    again = lergm.load(file)
    assert again.robustness_result.equals(table)
    assert again.summary() == fit.summary()


def measure(estimate, se):
    return Measure(estimate, estimate - 1.96 * se, estimate + 1.96 * se)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("held", "held_se", "word"),
    [
        (0.9, 0.1, "holds"),
        (2.0, 0.1, "holds"),
        (0.2, 0.05, "weakens"),
        (0.05, 0.1, "vanishes"),
        (-0.5, 0.1, "vanishes"),
        (0.5, 0.6, "undecided"),
    ],
)
def test_verdicts(sign, held, held_se, word):
    assert verdict(measure(sign * 1.0, 0.1), measure(sign * held, held_se))[0] == word


def test_an_effect_that_was_never_clear_cannot_vanish():
    assert verdict(measure(0.1, 0.1), measure(-0.1, 0.05))[0] == "undecided"


def test_a_model_with_nothing_to_check_says_so():
    fit = lergm.fit(uneven(1), "edges + nodecov('popularity')", blocks="block")
    assert not fit.robustness_is_quick
    assert set(fit.robustness().verdict) == {"undecided"}
