"""The two-mode terms against recounts, enumeration and R's ergm."""

import json
import re

import numpy as np
import pytest
from scipy.special import logsumexp

import lergm
from lergm.estimation.mple.pseudofit import observed_rows
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis
from lergm.terms.formula import every_call
from lergm.terms.model import build_model
from lergm.terms.registry import TERMS, suitable_terms
from tests.oracles import exact_mle, within_blocks
from tests.simulation.test_sample_spaces import KERNELS, assert_means_match
from tests.terms.counting.test_change_statistics import recount
from tests.two_modes import (
    all_two_mode_graphs,
    formula_and_counter,
    random_two_mode,
    statistics_of,
    two_mode_network,
)

FIRST = np.array([1, 0, 1, 0, 1, 0, 1], bool)
TIES = [(0, 1), (0, 3), (2, 1), (2, 3), (4, 5), (6, 1)]


def test_every_term_has_a_definition():
    formula, _ = formula_and_counter(random_two_mode(10, 0.5, 1))
    defined = {call.term.name for call in every_call(formula)}
    assert defined >= {name for name, term in TERMS.items() if term.mode}


@pytest.mark.parametrize("size", [7, 30, 70])
def test_statistics_equal_a_recount_in_each_block(size):
    net = random_two_mode(size, min(0.6, 12 / size), seed=size)
    formula, count = formula_and_counter(net)
    adjacency = net.adjacency.toarray() * 1.0
    assert lergm.statistics(net, formula).to_numpy() == pytest.approx(count(adjacency))

    labels = np.arange(size) * 2 // size
    expected = count(adjacency * (labels[:, None] == labels))
    for mode in (1, 2):  # Two nodes in different blocks are no pair without partners.
        place = list(statistics_of(net)).index(f"b{mode}dsp(0)")
        expected[place] -= np.bincount(labels[net.modes == mode]).prod()
    assert lergm.statistics(net, formula, labels).to_numpy() == pytest.approx(expected)


@KERNELS
@pytest.mark.parametrize("part", ["", "beta", "alpha", "degree", "dsp"])
def test_pooled_rows_are_the_recounted_rows(lists, part):
    net = random_two_mode(40, 0.1, seed=3)
    formula, count = formula_and_counter(net, lambda text: part in text)
    within = within_blocks(net, formula, lists=lists)
    basis = Basis(within.model, within.model.origin())
    rows = observed_rows(within, basis)

    adjacency, pairs = net.adjacency.toarray(), np.argwhere(net.modes[:, None] < net.modes)
    changes = recount(count, adjacency, pairs, directed=False)
    mix = np.random.default_rng(1).normal(size=changes.shape[1])
    keys = rows.values @ basis.jacobian @ mix
    for weights, expected in ((rows.dyads, changes), (rows.ties, changes[adjacency[*pairs.T] > 0])):
        pooled = np.sort(np.repeat(keys, weights.astype(int)))
        assert pooled == pytest.approx(np.sort(expected @ mix))


@KERNELS
@pytest.mark.parametrize("held", [None, "edges", "b1degrees", "b2degrees", "b1degrees + b2degrees"])
@pytest.mark.parametrize("absent", [None, 5], ids=["all observed", "with a nonrespondent"])
def test_samplers_match_enumeration(lists, held, absent):
    net, graphs = two_mode_network(FIRST, TIES), all_two_mode_graphs(FIRST)
    adjacency = net.adjacency.toarray()
    formula, count = formula_and_counter(net)
    within, every = (
        within_blocks(net, formula, None, "none", lists, held),
        build_model(net, formula),
    )
    seen = np.ones_like(adjacency)
    if absent:
        net = net.with_unobserved(senders=[absent])
        within = within_blocks(net, formula, None, "none", lists, held)
        within = WithinBlocks(within.model, within.split, net.unobserved)
        seen[absent] = seen[:, absent] = 0
    if held:
        gaps = ((graphs - adjacency) * seen).sum(axis=-1)
        nodes = FIRST * ("b1" in held) | ~FIRST * ("b2" in held)
        graphs = graphs[(gaps.sum(axis=-1) == 0) & ~gaps[:, nodes].any(axis=-1)]
    if held and absent:  # The unobserved ties keep the number that they were given.
        imputed = within.start(0, within.observed_chain()[0]).edges
        graphs = graphs[graphs[:, absent].sum(axis=-1) == (imputed == absent).sum()]

    statistics, kept = count(graphs), np.isin(every.labels, within.model.labels)
    if not absent:
        assert not np.ptp(statistics[:, ~kept], axis=0).round(9).any()
    # Many terms at once make a rugged distribution, unless each counts for little.
    assert_means_match(within, statistics[:, kept], strength=0.1)


@KERNELS
@pytest.mark.parametrize("mode", ["b1", "b2", ""], ids=["first mode", "second mode", "both"])
def test_the_fast_path_for_held_degrees_matches_enumeration(lists, mode, monkeypatch):
    monkeypatch.delattr("lergm.simulation.samplers.sampler.metropolis_sweeps")
    first = np.arange(8) % 2 == 0
    net = two_mode_network(first, [(0, 1), (0, 3), (0, 5), (2, 1), (2, 3), (4, 5), (4, 7), (6, 1)])
    formula, count = formula_and_counter(
        net, lambda text: re.search(f"{mode}(dsp|nodematch)|absdiff|:", text)
    )
    graphs = all_two_mode_graphs(first)
    graphs = graphs[(graphs.sum(axis=-1) == net.adjacency.sum(axis=1)).all(axis=-1)]
    within = within_blocks(net, formula, None, "none", lists, "degrees")
    assert_means_match(within, count(graphs), strength=0.2)


def test_a_constraint_drops_the_terms_that_it_holds():
    net = two_mode_network(FIRST, TIES)
    terms = "edges + b1star(2) + b2star(2) + b1cov('size1') + b2factor('own2') + b1dsp(1)"
    left = {c: build_model(net, terms, constraints=c).labels for c in ("b1degrees", "b2degrees")}
    assert left["b1degrees"] == ["b2star(2)", "b2factor('own2')[y]", "b1dsp(1)"]
    assert left["b2degrees"] == ["b1star(2)", "b1cov('size1')", "b1dsp(1)"]
    assert build_model(net, terms, constraints="~b1degrees + b2degrees").labels == ["b1dsp(1)"]


def test_the_mcmle_is_the_exact_mle():
    net, labels = random_two_mode(280, 0.45, seed=2, period=7), np.arange(280) // 7
    terms = ["edges", "gwb1dsp(0.4)", "b2star(2)"]
    counters = [statistics_of(two_mode_network(FIRST, TIES))[text] for text in terms]

    def count(a):
        return np.stack([counter(a) for counter in counters], axis=-1)

    adjacency, every = net.adjacency.toarray() * 1.0, count(all_two_mode_graphs(FIRST))
    seen = sum(count(adjacency[np.ix_(labels == b, labels == b)]) for b in range(40))
    exact = exact_mle(lambda theta: seen @ theta - 40 * logsumexp(every @ theta), np.zeros(3))
    fit = lergm.fit(net, " + ".join(terms), blocks=labels, method="mcmle", seed=1)
    assert fit.converged
    assert (np.abs(fit.within.estimate - exact) < 0.25 * fit.within.se).all()
    between = adjacency[(labels[:, None] != labels) & (net.modes[:, None] < net.modes)].mean()
    assert fit.between.estimate["edges"] == pytest.approx(np.log(between / (1 - between)))


def test_a_covariate_of_one_mode_may_have_any_origin():
    net = random_two_mode(60, 0.3, seed=1)
    near, far = (
        lergm.fit(net, f"edges + b2cov(~size2 + {origin})", k=1).within for origin in (-4, 1e7)
    )
    assert far.iloc[1].tolist() == pytest.approx(near.iloc[1].tolist(), rel=1e-5)


@pytest.mark.parametrize(
    ("terms", "constraints", "message"),
    [
        ("edges + gwesp(0.5)", None, "two-mode. Use gwb1dsp or gwb2dsp"),
        ("triangle", None, r"Use cycle\(4\)"),
        ("cycle(3)", None, r"Use cycle\(4\)"),
        ("gwdegree(0.5)", None, "Use gwb1degree or gwb2degree"),
        ("mutual", None, "two-mode. Remove it"),
        ("nodefactor('own2')", None, "Only the second-mode nodes have.*b2factor"),
        ("nodematch('own1')", None, "b1nodematch"),
        ("b1cov('size2')", None, "Write b2 in place of b1"),
        ("b1nodematch('own1', alpha=0.5, beta=0.5)", None, "not both"),
        ("cycle(4)", "odegrees", "Use 'b1degrees' or 'b2degrees'"),
    ],
)
def test_a_term_for_the_wrong_kind_names_its_counterpart(terms, constraints, message):
    with pytest.raises(lergm.LergmError, match=message):
        lergm.fit(two_mode_network(FIRST, TIES), terms, constraints=constraints)


def test_a_one_mode_network_refuses_two_mode_terms_with_their_counterparts():
    net = lergm.datasets.example("karate")
    for term in (term for term in TERMS.values() if term.mode):
        assert term.counterpart.split()[0] in TERMS
        assert term not in suitable_terms(net)
        with pytest.raises(lergm.LergmError, match=f"two-mode networks.*Use {term.counterpart}"):
            lergm.statistics(net, term.example(net))
    with pytest.raises(lergm.LergmError, match=r"networks\. Use 'degrees'"):
        lergm.fit(net, constraints="b1degrees")


def test_every_term_that_is_offered_can_be_counted():
    net = random_two_mode(30, 0.3, seed=1)
    for term in suitable_terms(net):
        assert lergm.statistics(net, term.example(net)).notna().all()
    assert set(TERMS["b2cov"].choices(net)) == {"age", "size2"}
    assert TERMS["nodecov"].choices(net) == ["age"]


@pytest.fixture
def entries(shared_data):
    def network(folder):
        return lergm.read(folder / "edges.csv", nodes=folder / "nodes.csv", two_mode="both")

    reference = json.loads((shared_data / "reference-spaces.json").read_text())
    return lambda key: [(network(shared_data / entry["data"]), entry) for entry in reference[key]]


def test_statistics_agree_with_statnet(entries):
    for net, entry in entries("statistics"):
        for term, values in entry["within"].items():
            assert lergm.statistics(net, term).tolist() == pytest.approx(values, abs=1e-6), term


@pytest.mark.parametrize("number", range(3))
def test_fits_agree_with_statnet(entries, number):
    net, entry = entries("two_mode")[number]
    fit = lergm.fit(net, entry["terms"], k=1, constraints=entry["constraints"], seed=1)
    assert fit.converged
    assert (np.abs(fit.within.estimate - entry["within"]) < 0.3 * np.array(entry["se"])).all()
    assert fit.within.se.tolist() == pytest.approx(entry["se"], rel=0.2)
