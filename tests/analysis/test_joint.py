import re
from dataclasses import replace

import numpy as np
import pytest

import lergm
from lergm.analysis import joint
from lergm.analysis.notes import split_notes
from lergm.blocks.bayes.sizes import likeliest_concentration
from lergm.blocks.bayes.summary import Precision
from lergm.blocks.result import Blocks
from tests.blocks.bayes.enumeration import ARCS, GROUPED, KITE, Enumeration


@pytest.mark.parametrize(
    ("net", "terms", "k", "scaling", "method"),
    [
        (KITE, ["edges", "transitiveties"], 2, "size", "tabulated"),
        (KITE, ["edges", "transitiveties"], None, "none", "tabulated"),
        (ARCS, ["edges", "mutual", "transitiveties"], None, "offset", "tabulated"),
        (GROUPED, ["edges", "transitiveties", "nodematch"], 3, "none", "exchange"),
        (GROUPED, ["edges", "nodematch"], None, "none", "exact"),
    ],
)
def test_it_agrees_with_exact_enumeration(monkeypatch, net, terms, k, scaling, method):
    monkeypatch.setattr(joint, "_AIM", Precision(1.02, 1500, np.inf))
    formula = " + ".join(terms).replace("nodematch", "nodematch('group')")
    # So few ties give no finite estimates, so those of a like network stand in as a start.
    like = lergm.simulate([20], "edges", [-1.5], -1, directed=net.directed, seed=1)
    like = replace(like, nodes=like.nodes.assign(group=list("ab" * 10)))
    fit = lergm.fit(like, formula, k=1, scaling=scaling, method="mple", seed=1)
    halves = Blocks((np.arange(net.n_nodes) > 2).astype(np.int32), "auto", k_requested=k)
    found = replace(fit, network=net, blocks=halves).joint()
    ks = [k] if k else range(1, net.n_nodes + 1)
    stated = float(re.search(r"Dirichlet\((\d+)\)", " ".join(found.notes))[1])
    points = 61 if len(terms) == 2 else 31
    _, means, errors = Enumeration(net, terms, scaling).posterior(ks, points, stated)
    estimates, spreads = np.vstack([t[["estimate", "se"]] for t in (found.within, found.between)]).T
    assert (found.method, found.converged) == (method, True)
    assert (np.abs(estimates - means) < 0.12 * errors).all()
    assert np.allclose(spreads, errors, rtol=0.1)


def test_a_chosen_k_that_the_chains_never_leave_is_said_to_be_taken_as_given(monkeypatch):
    net = lergm.simulate([30] * 4, "edges", [0], -4, seed=1)
    chosen, given = (lergm.fit(net, "edges", k=k, seed=1) for k in ("auto", 4))

    def warns(fit):
        return any("K = 3 and K = 5" in note for note in split_notes(fit.joint().notes).reader)

    monkeypatch.setattr(type(chosen.doubt), "matters", True)
    assert warns(chosen) and not warns(given)


@pytest.mark.parametrize("start", [5, 7])
def test_the_chains_leave_a_wrong_k_among_blocks_of_even_size(start):
    net = lergm.simulate([15] * 6, "edges", [0], -3.5, seed=1)
    fit = lergm.fit(net, "edges", k=6, seed=1)
    wrong = Blocks((np.arange(90) * start // 90).astype(np.int32), "auto")
    found = replace(fit, blocks=wrong).joint()
    assert lergm.yule_phi(found.blocks, net.nodes["block"]) > 0.9
    assert abs(found.within["estimate"].item()) < 4 * found.within["se"].item()


@pytest.mark.parametrize("truth", [1, 4, 16])
def test_the_evenness_of_the_blocks_is_learnt_from_their_sizes(truth):
    rng = np.random.default_rng(1)
    sizes = rng.multinomial(40_000, rng.dirichlet(np.full(1000, truth)))
    assert likeliest_concentration(sizes) == truth


def test_the_doubt_foretells_the_ties_that_step_one_wrongly_puts_inside():
    def inside(net, labels):
        return np.equal(*np.asarray(labels)[net.edges].T).sum()

    foretold = true = 0
    # The forecast runs high without closure and low with it, so both kinds are drawn.
    kinds = [("edges", [-1.5], -4.4), ("edges + gwesp(0.5)", [-2.3, 0.5], -5)]
    for seed, kind in enumerate(kinds * 6):
        net = lergm.simulate([20] * 10, *kind, seed=seed)
        fit = lergm.fit(net, "edges", k=10, seed=seed)
        foretold += fit.doubt.ties
        true += inside(net, fit.blocks) - inside(net, net.nodes["block"])
    assert 0.7 < foretold / true < 1.7
