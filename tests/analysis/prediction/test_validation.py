import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import lergm
from benchmarks.between import planted
from lergm.analysis.prediction import score, validation
from tests.oracles import random_network


@pytest.fixture(scope="module")
def fit():
    net, _ = planted(1, k=10, size=25, edges=-4.0)
    return lergm.fit(net, "edges", blocks="block", between="popularity + affinity", seed=1)


def test_the_measures_are_the_usual_ones():
    rng = np.random.default_rng(1)
    values, found = rng.integers(6, size=300) / 8, rng.random(300) < 0.2
    measures = validation.ranking_measures(values, found, np.ones(300))
    pairs = found.sum() * (~found).sum()
    assert measures["auc"] == pytest.approx(mannwhitneyu(values[found], values[~found])[0] / pairs)
    orders = [np.lexsort([rng.random(300), -values])[: found.sum()] for _ in range(2000)]
    assert measures["precision"] == pytest.approx(found[orders].mean(), abs=0.005)


def test_the_score_is_calibrated_and_beats_shared_partners_where_blocks_matter(fit):
    table = fit.validate(0.2)
    assert table.auc["score"] > table.auc["resource allocation"] + 0.05
    assert table.auc["chance"] == 0.5
    assert table.calibration_error["score"] < 0.25
    assert table.hidden.iloc[0] == round(0.2 * fit.network.n_edges)


def test_a_sample_of_the_pairs_gives_the_same_figures(fit, monkeypatch):
    exact = fit.validate()
    monkeypatch.setattr(score, "MOST_RANKED", 0)
    monkeypatch.setattr(score, "_LEAST_SHORTLIST", 0)
    monkeypatch.setattr(validation, "SAMPLED_PAIRS", 10_000)
    np.testing.assert_allclose(fit.validate().auc, exact.auc, atol=0.01)


def test_ties_at_random_cannot_be_found():
    fit = lergm.fit(random_network(120, 0.15, False, 1), "edges + gwesp(0.5)", k=4, method="mple")
    assert (abs(fit.validate(0.3).auc - 0.5) < 0.07).all()


@pytest.mark.parametrize("handed_over", [False, True])
def test_neither_step_sees_the_hidden_ties(monkeypatch, handed_over):
    net, seen = lergm.datasets.example("simulated"), []
    fit = lergm.fit(net, "edges", k=4, seed=1)
    fit = lergm.fit(net, "edges", blocks=fit.blocks, seed=1) if handed_over else fit

    def watched(step):
        return lambda net, *arguments: seen.append(net) or step(net, *arguments)

    for name in ("step_one", "step_two"):
        monkeypatch.setattr(validation, name, watched(getattr(validation, name)))
    hidden = fit.validate().hidden.iloc[0]
    assert [(each.n_edges, each.unobserved) for each in seen] == [(net.n_edges - hidden, None)] * 2


@pytest.mark.parametrize("share", [0, 0.9, "half", 1e-4])
def test_a_useless_share_is_refused(fit, share):
    with pytest.raises(lergm.LergmError, match="hide"):
        fit.validate(share)
