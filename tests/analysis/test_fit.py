from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import lergm
from tests.oracles import random_network

TERMS = "edges + gwesp(0.5)"


@pytest.fixture(scope="module")
def net():
    return lergm.simulate([14] * 6, TERMS, [-1.5, 0.5], -4.5, seed=1)


def test_a_seed_gives_the_same_results_for_any_jobs():
    net = lergm.simulate([24] * 70, TERMS, [-2.2, 0.5], -8, seed=1)
    fits = [lergm.fit(net, TERMS, k=70, seed=3, jobs=jobs) for jobs in (1, 3)]
    assert np.array_equal(fits[0].blocks.labels, fits[1].blocks.labels)
    assert fits[0].within.equals(fits[1].within)
    assert fits[0].gof(20, jobs=3).table.equals(fits[1].gof(20, jobs=1).table)


@pytest.mark.parametrize("terms", ["edges", TERMS])
@pytest.mark.parametrize("k", [1, 6])
@pytest.mark.parametrize("method", ["auto", "mple", "mcmle"])
def test_the_block_model_and_one_block_work_through_every_step(net, terms, k, method):
    net = net.subnetwork(np.arange(net.n_nodes) < (14 if k == 1 else 84))
    fit = lergm.fit(net, terms, k=k, method=method, seed=1)
    assert list(fit.within.columns) == ["estimate", "se", "z", "p", "lower", "upper"]
    assert fit.converged
    assert np.isfinite(fit.within).all(axis=None)
    assert np.isnan(fit.between.estimate.iloc[0]) == (k == 1)
    assert fit.simulate(seed=1).nodes.index.equals(net.nodes.index)
    assert fit.gof(20).table.p.between(0, 1).all()
    assert fit.loglik().aic < fit.loglik().bic
    assert len(fit.explain()) == len(fit.within) + 1


def test_the_block_model_has_its_closed_form(net):
    fit = lergm.fit(net, "edges", blocks="block")
    ties, pairs = lergm.statistics(net, "edges", "block").iloc[0], 6 * 91
    assert fit.within.estimate.iloc[0] == pytest.approx(logit(ties / pairs))
    assert fit.within.se.iloc[0] == pytest.approx(np.sqrt(1 / ties + 1 / (pairs - ties)))
    loglik = ties * np.log(ties / pairs) + (pairs - ties) * np.log(1 - ties / pairs)
    assert (fit.loglik().within, fit.loglik().se) == (pytest.approx(loglik), 0)
    assert f"{ties / pairs:.1%}" in fit.explain().iloc[0]


def test_no_ties_between_blocks_is_ordinary():
    net = lergm.simulate([12] * 4, TERMS, [-1, 0.3], -np.inf, seed=1)
    fit = lergm.fit(net, TERMS, blocks="block", method="mple")
    assert fit.converged
    assert fit.between.estimate.tolist() == [-np.inf]
    assert fit.loglik().between == 0
    assert (np.ptp(fit.blocks.labels[fit.simulate(seed=1).edges], axis=1) == 0).all()


@pytest.mark.parametrize("method", ["mple", "mcmle"])
def test_one_inestimable_block_does_not_sink_the_others(net, method):
    labels = net.nodes.block.to_numpy().copy()
    labels[0] = 6
    fit = lergm.fit(net, TERMS, blocks=labels, separate=True, method=method, seed=1)
    failed = fit.per_block[fit.per_block.estimate.isna()]
    assert set(failed["size"]) == {1}
    assert "nothing to model" in failed.note.iloc[0]
    block = fit.blocks.labels[20]
    alone = lergm.fit(net.subnetwork(fit.blocks.labels == block), TERMS, k=1, method=method, seed=2)
    own = fit.per_block[fit.per_block.block == block]
    assert (abs(own.estimate.to_numpy() - alone.within.estimate) < 0.2 * alone.within.se).all()
    assert fit.gof(20).draws == 20


def test_separate_densities_are_estimated_and_simulated(net):
    fit = lergm.fit(net, "edges", blocks="block", separate=True)
    ties = net.adjacency.toarray().reshape(6, 14, 6, 14).sum(axis=(1, 3))
    assert expit(fit.per_block.estimate).tolist() == pytest.approx(np.diag(ties) / 182)
    pairs = fit.per_pair
    assert expit(pairs.estimate).tolist() == pytest.approx(ties[pairs.block, pairs.other] / 196)
    drawn = np.mean([fit.simulate(seed).adjacency.toarray() for seed in range(100)], axis=0)
    assert (abs(drawn.reshape(6, 14, 6, 14).sum(axis=(1, 3)) - ties) <= 0.5 * np.sqrt(ties)).all()
    # A pair of blocks without ties has an infinite coefficient, which is not counted.
    assert fit.loglik().parameters == np.count_nonzero(np.triu(ties))
    assert fit.loglik().total > lergm.fit(net, "edges", blocks="block").loglik().total


def test_missing_values_need_a_choice():
    net, labels = random_network(40, 0.3, False, seed=1), np.arange(40) // 20
    net = replace(net, nodes=net.nodes.mask(np.arange(40)[:, None] < [3, 1]))
    terms = "edges + nodefactor('kind', levels=-2)"
    with pytest.raises(lergm.LergmError, match="'kind' is missing for 3 nodes"):
        lergm.fit(net, terms, blocks=labels)
    dropped = lergm.fit(net, "edges + nodematch('kind')", blocks=labels, missing="drop")
    assert dropped.network.n_nodes == 37
    assert "Dropped 3 nodes with no value of 'kind'." in dropped.notes
    kept = lergm.fit(net, terms, blocks=labels, missing="level")
    assert "nodefactor('kind')[(missing)]" in kept.within.index
    with pytest.raises(lergm.LergmError, match="used as a number"):
        lergm.fit(net, "edges + nodecov('age')", blocks=labels, missing="level")


def test_missing_ties_have_their_conditional_chances(net):
    fit = lergm.fit(net, TERMS, blocks="block", method="mple", seed=1)
    before = lergm.statistics(net, TERMS, "block")
    likeliest = fit.missing_ties(3, top=3)
    assert len(likeliest) == 3
    for node, probability in likeliest.itertuples(index=False):
        more = lergm.Network.from_edges([*net.edges, (3, node)], net.n_nodes)
        change = lergm.statistics(more, TERMS, fit.blocks) - before
        assert probability == pytest.approx(expit(change @ fit.within.estimate))


def test_a_positive_gwdegree_is_not_read_as_hubs():
    terms = "edges + gwdegree"
    net = lergm.simulate([15] * 60, terms, [-2.5, 2, 0.7], -9, seed=1)
    fit = lergm.fit(net, terms, blocks="block", method="mple")
    assert "more likely when they go to nodes with few ties" in fit.explain().iloc[1]
    _, weight, decay = fit.within.estimate
    expected = weight * (1 - np.exp(-decay)) ** np.arange(15)
    assert fit.decay_curves().added.tolist() == pytest.approx(expected)


def test_comparison_prefers_the_true_model_and_refuses_other_networks():
    net, other = (lergm.simulate([14] * 20, TERMS, [-2.5, 0.8], -7, seed=seed) for seed in (1, 2))
    fit = lergm.fit(net, TERMS, blocks="block", seed=1)
    table = lergm.compare({"true": fit, "simple": fit.block_model()})
    assert table.delta_aic["true"] == 0 < table.delta_aic["simple"]
    assert table.same_blocks.all()
    with pytest.raises(lergm.LergmError, match="different networks"):
        lergm.compare([fit, lergm.fit(other, "edges", blocks="block")])


def test_the_bootstrap_matches_exact_errors_and_adds_the_doubt_about_blocks():
    net = lergm.simulate([12] * 4, "edges", [-0.3], -2, seed=1)
    known = lergm.fit(net, "edges", blocks="block")
    result = known.bootstrap(150, seed=1)
    assert result.table.se.tolist() == pytest.approx([*known.within.se, *known.between.se], rel=0.2)
    assert (result.phi == 1).all()
    found = lergm.fit(net, "edges", k=4, block_method="spectral", seed=1).bootstrap(30, seed=1)
    assert found.phi.mean() < 0.95
    assert len(found.estimates) + found.failed == 30


def test_the_bootstrap_adjusts_its_blocks_as_the_given_ones_were():
    kinds = pd.DataFrame({"kind": np.arange(60) % 2})
    terms = "edges + nodematch('kind')"
    net = lergm.simulate([30, 30], terms, [-2, 3], [-5, 4], nodes=kinds, seed=1)
    blocks = lergm.find_blocks(net, 2, adjust_for=["kind"], seed=1)
    assert lergm.fit(net, terms, blocks=blocks).bootstrap(5, seed=1).phi.min() > 0.8


def test_cancelling_stops_the_fit(net):
    class Impatient(lergm.Progress):
        def update(self, update):
            if "Monte Carlo" in update.stage:
                self.cancel()

    with pytest.raises(lergm.Cancelled):
        lergm.fit(net, TERMS, blocks="block", progress=Impatient())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 2, "blocks": "block"}, "not both"),
        ({"k": 1000}, "84"),
        ({"blocks": "blok"}, "Did you mean 'block'"),
        ({"method": "mle"}, "not a valid method"),
        ({"scaling": "sizes"}, "Did you mean 'size'"),
        ({"seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
        ({"time_limit": "soon"}, "time limit"),
        ({"blocks": np.arange(84)}, "No block has two nodes"),
        ({"net": pd.DataFrame()}, "Expected a lergm.Network"),
    ],
)
def test_bad_settings_are_named(net, options, message):
    with pytest.raises(lergm.LergmError, match=message):
        lergm.fit(**{"net": net, "terms": "edges"} | options)


def test_sentences_allow_for_offsets_doubt_and_origins():
    terms, options = "edges + mutual", {"scaling": "offset", "seed": 1}
    net = lergm.simulate([20] * 8, terms, [0.8, 0], [0, 0], directed=True, **options)
    assert "more likely" in lergm.fit(net, terms, blocks="block", **options).explain()["mutual"]
    net = lergm.simulate([15] * 12, "edges", [-1.2], -6, seed=4)
    fit = lergm.fit(net, "edges + gwesp", blocks="block", method="mple", seed=1)
    # Without closure, the decay is left open, held or at its bound.
    assert fit.explain()["gwesp.decay"].startswith(("The data say little", "The decay was", "Only"))
    net = replace(net, nodes=net.nodes.assign(year=2000 + np.arange(180) % 4))
    assert (
        "chance" not in lergm.fit(net, "edges + nodecov('year')", blocks="block").explain().iloc[0]
    )


def test_a_level_for_missing_values_comes_last(net):
    net = replace(net, nodes=net.nodes.assign(g=[2, 9, 10, np.nan] * 21, none=np.nan))
    fit = lergm.fit(net, "edges + nodefactor('g')", blocks="block", missing="level")
    assert [label[15:] for label in fit.within.index[1:]] == ["[9]", "[10]", "[(missing)]"]
    with pytest.raises(lergm.LergmError, match="Too few nodes are left"):
        lergm.fit(net, "edges + nodematch('none')", blocks="block", missing="drop")


def test_blocks_that_did_not_converge_mark_the_fit(net):
    doubtful = lergm.Blocks(net.nodes.block.to_numpy(), converged=False)
    fit = lergm.fit(net, "edges", blocks=doubtful)
    assert not fit.converged
    assert "Step 1" in fit.notes[0]
