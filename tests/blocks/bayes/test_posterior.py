from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import lergm
from lergm import LergmError, Network
from lergm.blocks.bayes import posterior, sampling, summary
from lergm.blocks.bayes.starts import Start
from lergm.blocks.bayes.target import Target
from lergm.blocks.result import Blocks
from lergm.errors import Cancelled
from lergm.paper.scenarios import STUDIES
from lergm.runtime.progress import Progress
from lergm.terms.model import build_model
from lergm.terms.registry import suitable_terms
from tests.blocks.bayes.enumeration import ARCS, GROUPED, KITE, Enumeration

pytestmark = pytest.mark.slow

# One draw of study I, written out: in others the data leave the blocks open, with φ down to 0.7.
STUDY_ONE_TIES = """
    0-1 0-3 0-4 1-3 1-28 2-29 3-5 5-7 5-8 5-11 5-12 5-13 5-14 5-29 6-9 6-14 6-26 7-10 7-12 8-14
    9-11 9-12 9-14 9-20 9-22 10-12 10-13 11-12 12-13 15-19 15-20 15-24 15-29 16-17 16-18 16-23
    16-25 16-27 16-29 17-19 17-22 17-27 17-28 18-21 18-22 18-24 18-25 18-26 18-27 19-21 19-22
    19-23 19-24 19-29 20-22 20-23 20-24 20-27 21-22 21-24 21-25 21-26 21-28 22-23 22-24 22-25
    22-26 22-28 22-29 23-26 23-27 23-28 24-25 24-26 24-28 25-29 26-27 26-28 28-29
"""


def bayes(net, k, **settings):
    return lergm.find_blocks(net, k, "bayes", seed=1, **settings)


@pytest.mark.parametrize(
    ("net", "terms", "k", "scaling"),
    [
        (KITE, ["edges", "transitiveties"], 3, "none"),
        (ARCS, ["edges", "mutual", "transitiveties"], 2, "offset"),
        # The covariate rules out tabulated constants, so this is the exchange algorithm alone.
        (GROUPED, ["edges", "transitiveties", "nodematch"], 2, "size"),
    ],
)
def test_the_posterior_agrees_with_exact_enumeration(net, terms, k, scaling):
    exact = Enumeration(net, terms, scaling)
    together, means, _ = exact.posterior([k], 61 if len(terms) == 2 else 31)
    formula = " + ".join(terms).replace("nodematch", "nodematch('group')")
    blocks = bayes(net, k, terms=formula, scaling=scaling)
    assert blocks.converged
    assert np.abs(blocks.co_membership - together).max() < 0.04
    assert (np.abs(blocks.posterior["estimate"] - means) < 0.2 * blocks.posterior["se"]).all()


def test_blocks_and_parameters_of_study_one_are_recovered():
    scenario = STUDIES["I"].scenarios[1]
    ties = np.array([tie.split("-") for tie in STUDY_ONE_TIES.split()], int)
    net, true_blocks = Network.from_edges(ties, 30), np.repeat(range(3), scenario.sizes)
    blocks = bayes(net, 3, scaling="size")
    table, truth = blocks.posterior, [*scenario.within, scenario.between]
    assert blocks.converged
    assert lergm.yule_phi(blocks, true_blocks) > 0.85
    assert list(table.index) == ["edges", "transitiveties", "between: edges"]
    assert (np.abs(table["estimate"] - truth) < 3 * table["se"]).all()
    assert (table["lower"] < table["estimate"]).all() and (table["estimate"] < table["upper"]).all()
    known = lergm.fit(net, "edges + transitiveties", blocks=true_blocks, scaling="size", seed=1)
    assert (table["se"] / [*known.within["se"], *known.between["se"]]).between(0.7, 3).all()
    probabilities = blocks.probabilities.toarray()
    assert np.allclose(probabilities.sum(axis=1), 1)
    assert np.array_equal(probabilities.argmax(axis=1), blocks.labels)


def test_intervals_are_the_quantiles_of_a_skewed_posterior():
    draws = np.random.default_rng(1).exponential(size=(4, 20_000, 1))
    row = summary.posterior_table(draws, ["rate"]).loc["rate"]
    exact = [1, 1, -np.log(0.975), -np.log(0.025)]
    assert np.allclose(row[["estimate", "se", "lower", "upper"]], exact, rtol=0.1)


def test_the_numbering_of_the_starting_blocks_does_not_matter(brief):
    # Where Step 1's starts tie, the processor's rounding decides their numbering.
    target = Target.of(KITE, None, "none")
    one, other = (
        posterior.bayesian_blocks(target, Blocks(np.array(labels)), 2, seed=1)
        for labels in ([0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0])
    )
    pd.testing.assert_frame_equal(one.posterior, other.posterior)


def test_a_seed_gives_one_result_for_any_jobs(brief):
    net = STUDIES["I"].scenarios[0].draw(1)
    one, two = bayes(net, 3, jobs=1), bayes(net, 3, jobs=2)
    assert np.array_equal(one.co_membership, two.co_membership)
    pd.testing.assert_frame_equal(one.posterior, two.posterior)


def test_a_run_that_is_too_short_says_so(brief):
    blocks = bayes(STUDIES["I"].scenarios[0].draw(1), 3)
    assert not blocks.converged
    assert "did not converge" in blocks.notes[0]


def test_chains_that_cost_far_more_than_forecast_are_cut_short(monkeypatch):
    lengths, run = [], sampling._Chains.run
    monkeypatch.setattr(sampling, "forecast", lambda *_: SimpleNamespace(budget=1e4, overtime=1e4))
    monkeypatch.setattr(sampling._Chains, "run", lambda *a: lengths.append(a[1]) or run(*a))
    assert not bayes(STUDIES["I"].scenarios[0].draw(1), 3).converged
    assert sum(lengths) < sum(sampling._WARM_UP)


def test_too_few_auxiliary_sweeps_are_reported(brief, monkeypatch):
    monkeypatch.setattr(sampling._Chains, "_autocorrelation_time", lambda *arguments: 500.0)
    blocks = bayes(GROUPED, 2, terms="edges + transitiveties + nodematch('group')")
    assert any("auxiliary graphs" in note for note in blocks.notes)


@pytest.mark.parametrize("directed", [False, True])
def test_every_term_is_supported(brief, directed):
    net = lergm.simulate([5, 5], "edges", [0.5], -2, directed=directed, seed=1)
    net = replace(net, nodes=net.nodes.assign(age=np.arange(10.0) ** 2))
    net = net.with_pairs(pd.DataFrame({"source": [0, 1], "target": [1, 7], "far": [2.0, 5.0]}))
    examples = [term.example(net) for term in suitable_terms(net)]
    further = [text for text in examples if not build_model(net, text).usual]
    with pytest.raises(lergm.LergmError, match=r"does not count.*block method 'auto'"):
        bayes(net, 2, terms=f"edges + {further[0]}")
    formula = " + ".join(text for text in examples if text not in further)
    table = bayes(net, 2, terms=formula).posterior
    within = list(lergm.statistics(net, formula).index)
    assert list(table.index[: len(within)]) == within
    assert np.isfinite(table[["estimate", "se"]]).all(axis=None)


@pytest.mark.parametrize("directed", [False, True])
def test_the_statistics_that_moves_keep_up_are_those_of_the_blocks(directed):
    net = lergm.simulate([70, 10, 10], "edges", [-2.5], -2.7, directed=directed, seed=1)
    degrees = "gwidegree(1) + gwodegree(1) + mutual" if directed else "gwdegree(1)"
    target = Target.of(net, f"edges + {degrees} + gwesp(0.5) + gwdsp(0.5)", "none")
    start = Start(target, pd.factorize(net.nodes["block"])[0])
    plan = sampling.Plan(4, False, 0.3, summary.ENOUGH, 8, "", 4.0)
    for state in sampling._Chains(start, plan, seed=1).states:
        assert (state.partition.labels != start.labels).sum() > 5
        assert np.allclose(state.statistics, start._statistics(state.partition.labels, 4))


def test_a_covariate_is_reported_in_the_users_units(brief):
    tables = [
        bayes(
            replace(KITE, nodes=KITE.nodes.assign(x=x)), 2, terms="edges + absdiff('x')"
        ).posterior
        for x in (np.arange(6.0), 1024 * np.arange(6.0))
    ]
    assert np.allclose(tables[0]["estimate"] / tables[1]["estimate"], [1, 1024, 1, 1024])


def test_a_decay_is_held_fixed_and_adjustments_become_terms(brief):
    blocks = bayes(GROUPED, 2, terms="edges + gwesp", adjust_for=["group"])
    assert list(blocks.posterior.index[1:3]) == ["gwesp(0.5, fixed=TRUE)", "nodematch('group')"]
    assert any("held gwesp.decay fixed at 0.5" in note for note in blocks.notes)


def test_k_is_chosen_first(brief):
    net = lergm.simulate([10] * 3, "edges", [1.5], -3.5, seed=1)
    blocks = bayes(net, "auto")
    assert blocks.k_curve.query("chosen")["k"].item() == 3
    assert lergm.yule_phi(blocks, net.nodes["block"]) == 1


@pytest.mark.parametrize(
    ("net", "k"),
    [(KITE, 1), (Network.from_edges([], n_nodes=4), 2), (Network.from_edges([(0, 1)]), 2)],
)
def test_one_block_has_no_parameters_between(brief, net, k):
    blocks = bayes(net, k)
    assert (blocks.co_membership == 1).all()
    assert list(blocks.posterior.index) == ["edges", "transitiveties"]


def test_a_fit_keeps_the_posterior(brief, tmp_path):
    net = STUDIES["I"].scenarios[0].draw(1)
    fit = lergm.fit(net, "edges", k=3, block_method="bayes", seed=1)
    fit.save(tmp_path / "fit.lergm")
    blocks = lergm.load(tmp_path / "fit.lergm").blocks
    pd.testing.assert_frame_equal(blocks.posterior, fit.blocks.posterior)
    assert np.array_equal(blocks.co_membership, fit.blocks.co_membership)


def test_a_large_network_is_sampled_without_a_matrix_of_pairs(brief):
    net = lergm.simulate([10] * 210, "edges", [1], -9, seed=1)
    start = Blocks(net.nodes["block"].to_numpy() - net.nodes["block"].min())
    blocks = posterior.bayesian_blocks(Target.of(net, None, "none"), start, 210, seed=1)
    assert lergm.yule_phi(blocks, start) > 0.98
    assert blocks.co_membership is None


def test_hours_of_work_and_unsuitable_terms_are_refused():
    net = lergm.simulate([4000], "edges", [-6], -6, seed=1)
    with pytest.raises(LergmError, match=r"hours.*'auto'"):
        bayes(net, 1)
    with pytest.raises(LergmError, match=r"unobserved.*'auto'"):
        bayes(KITE.with_unobserved(pairs=[(0, 5)]), 2)
    with pytest.raises(LergmError, match="mutual does not suit"):
        bayes(KITE, 2, terms="edges + mutual")


def test_sampling_can_be_cancelled():
    class Impatient(Progress):
        def update(self, update):
            if "chains" in update.stage:
                self.cancel()

    with pytest.raises(Cancelled):
        bayes(KITE, 2, progress=Impatient())


def test_memberships_undo_label_switching():
    rng = np.random.default_rng(1)
    partitions = [[0, 0, 1, 1, 2, 2]] * 30 + [[0, 0, 0, 1, 2, 2]] * 10
    draws = np.array([rng.permutation(3)[partition] for partition in partitions])
    found = summary.memberships(draws, 3).toarray()
    in_order = found[:, found[[0, 3, 4]].argmax(axis=1)]
    assert np.allclose(in_order, np.eye(3)[partitions].mean(axis=0))
