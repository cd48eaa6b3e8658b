"""Every failure and misfit offers changes, and each of them runs."""

import ast

import pytest

import lergm
from lergm.analysis.remedies import Case, after_failure
from lergm.estimation.mcmle.outcome import Failure
from tests.analysis.popularity import uneven


@pytest.fixture(scope="module")
def fit():
    return lergm.fit(uneven(1, nodes=1.3, sizes=(30,) * 8), "edges", blocks="block", seed=1)


@pytest.mark.parametrize("failure", list(Failure), ids=lambda failure: failure.value)
@pytest.mark.parametrize("terms", ["edges + triangle + gwdsp(1)", "edges + gwesp + gwdegree"])
def test_each_failure_offers_up_to_three_pasteable_changes(fit, failure, terms):
    settings = type(fit.settings).of(terms, None, "block")
    remedies = after_failure(Case(fit.network, fit.blocks, settings), failure.value)
    assert 1 <= len(remedies) <= 3
    for remedy in remedies:
        keywords = ast.parse(remedy.call, mode="eval").body.keywords
        assert {word.arg: ast.literal_eval(word.value) for word in keywords} == remedy.changes


def test_the_remedy_for_a_misfit_mends_it(fit):
    assert fit.remedies() == []
    before = fit.gof(100)
    assert "degree" in before.misfits
    closure = next(remedy for remedy in fit.remedies() if "gwesp" in remedy.call)
    second = fit.refit(**closure.changes, method="mple")
    second.gof(100)
    third = second.refit(**second.remedies()[0].changes, method="auto")
    assert third.settings.constraints == "degrees"
    assert third.gof(100).summary.error["esp"] < before.summary.error["esp"] / 2
