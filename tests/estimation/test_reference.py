"""Agreement with R's ergm on real networks."""

import functools
import json

import numpy as np
import pytest

import lergm


@functools.cache
def network(folder, directed):
    return lergm.read(folder / "edges.csv", nodes=folder / "nodes.csv", directed=directed)


@pytest.fixture
def entries(shared_data):
    reference = json.loads((shared_data / "reference.json").read_text())
    return lambda key: [
        (network(shared_data / e["data"], e["directed"]), e) for e in reference[key]
    ]


def test_statistics(entries):
    for net, entry in entries("statistics"):
        counts = lergm.statistics(net, " + ".join(entry["within"]), blocks=entry["blocks"])
        assert counts.to_dict() == pytest.approx(entry["within"], abs=1e-6)


def test_mple(entries):
    for net, entry in entries("mple"):
        settings = {"blocks": entry["blocks"], "scaling": entry["scaling"], "seed": 1}
        fit = lergm.fit(net, entry["terms"], method="mple", **settings)
        assert fit.within.estimate.tolist() == pytest.approx(entry["within"], abs=1e-5)
        if entry["between_edges"] is not None:
            assert fit.between.estimate.tolist() == pytest.approx(
                [entry["between_edges"]], abs=1e-5
            )


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 6))]
)
def test_mcmle(entries, number, seed):
    net, entry = entries("mcmle")[number]
    fit = lergm.fit(
        net, entry["terms"], blocks=entry["blocks"], scaling=entry["scaling"], seed=seed
    )
    assert (fit.method, fit.converged) == ("mcmle", True)
    gap = np.abs(fit.within.estimate - entry["within"]) / entry["se"]
    assert gap.max() < (0.5 if entry["data"] == "amazon500" else 0.25)
    assert fit.within.se.tolist() == pytest.approx(entry["se"], rel=0.15)
    if entry["within_loglik"]:
        assert fit.loglik().within == pytest.approx(entry["within_loglik"], abs=1.5)


def test_amazon_in_two_steps_rejects_the_block_model(shared_data):
    net, terms = network(shared_data / "amazon500", False), "edges + gwdegree(0.5) + gwesp(0.5)"
    fit = lergm.fit(net, terms, k=500, scaling="size", method="mple", seed=1)
    assert lergm.yule_phi(fit.blocks.labels, net.nodes["category"]) >= 0.98
    assert fit.standard_errors == "block-wise sandwich"
    assert (fit.block_model().gof(draws=200).summary.p < 0.01).all()


@pytest.mark.slow
def test_the_curved_mple_on_amazon_says_that_it_runs_off(shared_data):
    net = network(shared_data / "amazon500", False)
    fit = lergm.fit(
        net, "edges + gwdegree + gwesp", blocks="category", scaling="size", method="mple"
    )
    assert fit.converged
    assert "held at 3, not estimated: it runs off to infinity" in " ".join(fit.notes)


@pytest.fixture
def wider(shared_data):
    reference = json.loads((shared_data / "reference-wider.json").read_text())
    return lambda key: [
        (network(shared_data / e["data"], e["directed"]), e) for e in reference[key]
    ]


def test_wider_statistics(wider):
    for net, entry in wider("statistics"):
        for text, expected in entry["within"].items():
            counts = lergm.statistics(net, text, blocks=entry["blocks"])
            assert counts.tolist() == pytest.approx(expected, abs=1e-6), text


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_unobserved_senders(wider, seed):
    ((net, entry),) = wider("unobserved")
    net = net.with_unobserved(senders=[node for node in net.nodes.index if int(node) % 8 == 0])
    fit = lergm.fit(net, entry["terms"], blocks=entry["blocks"], seed=seed)
    assert fit.converged
    assert (np.abs(fit.within.estimate - entry["within"]) / entry["se"]).max() < 0.3
    assert fit.within.se.tolist() == pytest.approx(entry["se"], rel=0.2)


def test_a_published_model_with_empty_levels(wider):
    ((net, entry),) = wider("published")
    fit = lergm.fit(net, entry["terms"], k=1, seed=1)
    assert fit.within.index[fit.within.estimate == -np.inf].tolist() == entry["minus_infinity"]
    finite = fit.within.drop(entry["minus_infinity"])
    assert finite.estimate.tolist() == pytest.approx(entry["within"], abs=1e-4)
    # R takes its errors from the last iteration but one, which shows in the fourth decimal.
    assert finite.se.tolist() == pytest.approx(entry["se"], abs=2e-4)
    assert fit.loglik().aic == pytest.approx(entry["aic"], abs=0.5)
