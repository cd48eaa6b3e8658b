"""Effects that vary with a block's own traits."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import lergm
from tests.estimation.test_exact import standard_errors
from tests.oracles import all_graphs, block_matrices, exact_mle, geometric

TERMS = "N(~edges + gwesp(0.5), ~log(n) + school)"
TRUTH = [-0.5, -0.4, 0.6, 0.4, 0.0, -0.3]


def schools(sizes, terms=TERMS, truth=TRUTH):
    kinds = np.array(["private", "state"])[np.arange(len(sizes)) % 2]
    nodes = pd.DataFrame({"school": np.repeat(kinds, sizes), "age": np.arange(sum(sizes)) % 5})
    return lergm.simulate(sizes, terms, truth, -8, nodes=nodes, seed=1)


def counts(graphs):
    return np.stack([graphs, graphs * geometric(graphs @ graphs, 0.5)], -1).sum(axis=(1, 2)) / 2


def test_the_estimate_and_the_likelihood_match_enumeration():
    sizes = [4, 4, 6, 6] * 60
    net = schools(sizes)
    fit = lergm.fit(net, TERMS, blocks="block", seed=1)
    every = {size: counts(all_graphs(size, False)) for size in (4, 6)}
    seen = np.vstack([counts(one[None]) for one in block_matrices(net, fit.blocks.labels)])

    def loglik(theta):
        total = 0
        for first, size in enumerate(sizes[:4]):
            own = theta.reshape(2, 3) @ [1, np.log(size), first % 2]
            total += seen[first::4].sum(axis=0) @ own - 60 * logsumexp(every[size] @ own)
        return total

    exact = exact_mle(loglik, fit.within.estimate.to_numpy())
    errors = standard_errors(loglik, exact)
    assert fit.within.index[:3].tolist() == [
        "N(1)~edges",
        "N(log(n))~edges",
        "N(schoolstate)~edges",
    ]
    assert (np.abs(fit.within.estimate - exact) / errors).max() < 0.2
    assert fit.within.se.tolist() == pytest.approx(errors, rel=0.12)
    assert fit.loglik().within == pytest.approx(loglik(exact), abs=4 * fit.loglik().se + 0.1)


@pytest.mark.parametrize("options", [{"method": "mple"}, {"constraints": "degrees"}, {}])
def test_planted_differences_are_recovered(options, tmp_path):
    terms, truth = "N(~edges + gwesp(0.5), ~school)", pd.Series([-2.2, 0.4, 0.6, -0.5])
    fit = lergm.fit(schools([16] * 80, terms, truth), terms, blocks="block", seed=1, **options)
    table, truth = fit.within, truth[-len(fit.within) :].to_numpy()
    assert (np.abs(table.estimate - truth) < 4 * table.se).all()
    assert table.upper.iloc[-1] < 0
    assert "is lower in blocks with" in fit.explain()[table.index[-1]]
    assert "school state" in fit.explain()[table.index[-1]]
    assert (fit.gof(40).summary.error < 0.15).all()
    assert len(fit.missing_ties(3, 2)) == 2
    fit.save(tmp_path / "fit.lergm")
    assert lergm.load(tmp_path / "fit.lergm").summary() == fit.summary()


def test_residuals_show_a_difference_until_the_model_has_it():
    terms = "N(~edges, ~school)"
    net = schools([12] * 60, terms, [-1.5, 1])

    def gap(formula):
        table = lergm.fit(net, formula, blocks="block", seed=1).block_residuals()
        assert table.columns[-2:].tolist() == ["n", "school"]
        return table.groupby("school").residual.mean().diff().iloc[-1]

    assert gap("edges") > 2
    assert abs(gap(terms)) < 0.3


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ("N(~edges, ~age)", {"blocks": "block"}, "differs inside one"),
        ("N(~edges, ~school)", {}, "Give known blocks"),
        ("N(~edges, ~log(n))", {"blocks": "block", "separate": True}, "cannot be combined"),
    ],
)
def test_what_cannot_work_is_refused(terms, options, message):
    with pytest.raises(lergm.LergmError, match=message):
        lergm.fit(schools([5, 6] * 4), terms, **options)
