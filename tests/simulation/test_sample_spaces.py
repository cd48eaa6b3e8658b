"""The samplers and estimators on sample spaces other than that of all graphs, by enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import lergm
from lergm.estimation.between import estimate_between
from lergm.estimation.estimability import require_variation
from lergm.estimation.likelihood import within_loglik
from lergm.estimation.mple.pseudofit import observed_rows
from lergm.estimation.within import estimate_within
from lergm.network import Dyads
from lergm.simulation.chains import sample, visits
from lergm.simulation.mixing import effective_draws
from lergm.simulation.samplers.independent import draw_between
from lergm.terms.basis import Basis
from lergm.terms.constraints import Constraint, SampleSpace
from lergm.terms.model import build_between_model
from tests.oracles import (
    all_graphs,
    allowed,
    block_matrices,
    definitions,
    exact_mle,
    random_network,
    with_covariates,
    within_blocks,
)

BOTH_WAYS = pytest.mark.parametrize("directed", [False, True])
KERNELS = pytest.mark.parametrize("lists", [False, True], ids=["bit rows", "neighbour lists"])
SPACES = pytest.mark.parametrize("kind", ["two modes", "formation", "persistence", "present"])


def network_in(kind, n, directed, seed=3, density=0.45):
    """A random network in a sample space of this kind; that space; and its free pairs' matrix."""
    rng, everyone, first = np.random.default_rng(seed), Dyads.all(n, directed), np.arange(n) % 3 > 0
    before = random_network(n, density, directed, seed + 1)
    earlier, tied = Dyads.listed(before.edges, n, directed), before.adjacency.toarray() > 0
    across = Dyads.joining(first, ~first, directed) | Dyads.joining(~first, first, directed)
    present = np.arange(n) % 6 != 1
    stayers = Dyads.joining(present, present, directed)
    space, free, fixed = {
        "two modes": (SampleSpace(across, across), first[:, None] != first, False),
        "formation": (SampleSpace(everyone, everyone - earlier), ~tied, tied),
        "persistence": (SampleSpace(everyone, earlier), tied, False),
        "present": (SampleSpace(stayers, stayers), np.outer(present, present), False),
    }[kind]
    free = free & ~np.eye(n, dtype=bool)
    ties = np.argwhere(free & (rng.random((n, n)) < density) | fixed)
    ties = ties if directed else ties[ties[:, 0] < ties[:, 1]]
    return with_covariates(lergm.Network.from_edges(ties, n, directed), rng), space, free


def in_space(net, space, names, lists, constraint=None, labels=None):
    """The engine's blocks in this space, and a function that counts their statistics plainly."""
    terms = " + ".join(definitions(net)[name][0] for name in names)
    within = within_blocks(net, terms, labels, lists=lists, constraints=constraint)
    model = replace(within.model, space=replace(space, constraint=within.model.constraint))
    counters = [definitions(net)[effect.label.partition("(")[0]][1] for effect in model.effects]
    return replace(within, model=model), lambda a: np.stack([c(a) for c in counters], axis=-1)


def agreeing(adjacency, free, directed):
    graphs = all_graphs(len(adjacency), directed)
    return graphs[((graphs == adjacency) | free).all(axis=(1, 2))]


def assert_means_match(within, statistics, completing=False, strength=0.4):
    assert len(statistics) > 1
    spread = statistics.std(axis=0)
    theta = np.random.default_rng(1).normal(size=len(spread)) * strength / spread.clip(min=0.5)
    basis, sweeps = Basis(within.model, theta), 5000 if within.model.dependent else 150
    run = sample(within, [within.observed_chain()], theta, basis, 1, sweeps, 50, completing)
    draws = effective_draws(run.traces @ basis.jacobian)
    assert draws.min() > 50
    errors = run.mean @ basis.jacobian - softmax(statistics @ theta) @ statistics
    assert (np.abs(errors) <= 5 * spread / np.sqrt(draws) + 1e-8).all()


def dependent_terms(directed):
    degrees = ["mutual", "gwodegree", "gwidegree"] if directed else ["gwdegree"]
    return ["edges", "absdiff", "gwesp", "gwdsp", *degrees]


@SPACES
@BOTH_WAYS
@KERNELS
@pytest.mark.parametrize("model", ["independent", "dependent", "rewired"])
def test_samplers_match_enumeration(kind, directed, lists, model):
    net, space, free = network_in(kind, 4 if directed else 6, directed)
    names = ["edges", "absdiff", "edgecov"] if model == "independent" else dependent_terms(directed)
    within, count = in_space(net, space, names, lists, "edges" if model == "rewired" else None)
    adjacency = net.adjacency.toarray()
    graphs = agreeing(adjacency, free, directed)
    graphs = graphs[allowed(graphs, adjacency, "edges")] if model == "rewired" else graphs
    assert_means_match(within, count(graphs))


@KERNELS
@pytest.mark.parametrize("both", [False, True], ids=["of one mode", "of both"])
def test_the_degrees_of_a_mode_can_be_held(lists, both):
    first = np.arange(6) < 3
    net = lergm.Network.from_edges([(0, 3), (0, 4), (1, 3), (1, 5), (2, 4)])
    net, across = (
        with_covariates(net, np.random.default_rng(4)),
        Dyads.joining(first, ~first, False),
    )
    within, count = in_space(net, SampleSpace(across, across), ["gwdsp", "absdiff"], lists)
    space = SampleSpace(across, across, Constraint("degrees" if both else "odegrees"), first)
    adjacency, held = net.adjacency.toarray(), first | both
    graphs = agreeing(adjacency, first[:, None] != first, False)
    graphs = graphs[(graphs.sum(axis=1) == adjacency.sum(axis=1))[:, held].all(axis=1)]
    assert_means_match(replace(within, model=replace(within.model, space=space)), count(graphs))


@BOTH_WAYS
@KERNELS
@pytest.mark.parametrize("constraint", [None, "edges", "degrees"])
@pytest.mark.parametrize("completing", [False, True])
def test_samplers_with_unobserved_pairs_match_enumeration(directed, lists, constraint, completing):
    if directed:
        n, ties, listed = 4, [(0, 1), (1, 2), (2, 0), (1, 3)], [(0, 3), (2, 3)]
    else:
        n, ties, listed = 6, [(0, 1), (1, 2), (2, 3), (3, 4)], [(0, 2), (1, 3)]
    net = with_covariates(lergm.Network.from_edges(ties, n, directed), np.random.default_rng(4))
    net = net.with_unobserved(listed, senders=[n - 1])
    space = SampleSpace(net.possible, net.possible)
    within, count = in_space(net, space, dependent_terms(directed), lists, constraint)
    within = replace(within, unobserved=net.unobserved)
    sent, other = np.zeros((2, n, n), bool)
    sent[n - 1] = other[tuple(np.transpose(listed))] = True
    sent, other = (part if directed else part | part.T for part in (sent, other))
    adjacency = net.adjacency.toarray()
    graphs = agreeing(adjacency, sent | other | (not completing), directed)
    if constraint:
        (visit,) = visits(within, [within.observed_chain()], within.model.origin(), 1)
        start = lergm.Network.from_edges(visit.sampler(within).graphs.edges, n, directed).adjacency
        graphs = graphs[allowed(graphs * ~(sent | other), adjacency, constraint)]
        for part in (sent, other):
            assert start.toarray()[part].any()
            graphs = graphs[graphs[:, part].sum(axis=1) == start.toarray()[part].sum()]
    assert_means_match(within, count(graphs), completing)


@SPACES
@BOTH_WAYS
@KERNELS
def test_the_pseudolikelihood_has_a_row_for_each_observed_free_dyad(kind, directed, lists):
    net, space, free = network_in(kind, 16, directed, density=0.15)
    net, labels = net.with_unobserved([(0, 2), (4, 7)], senders=[5]), np.zeros(16, int)
    within, count = in_space(net, space, dependent_terms(directed), lists, labels=labels)
    theta = np.random.default_rng(1).normal(size=len(within.model.labels)) / 3
    adjacency, expected = net.adjacency.toarray() * 1.0, 0.0
    for tail, head in net.observed.pairs(labels):
        if free[tail, head]:
            other = adjacency.copy()
            other[tail, head] = 1 - other[tail, head]
            other[head, tail] = other[head, tail] if directed else other[tail, head]
            expected -= np.logaddexp(0, (count(other) - count(adjacency)) @ theta)
    basis = Basis(within.model, theta)
    rows = observed_rows(replace(within, unobserved=net.unobserved), basis)
    assert rows.pseudolikelihood(basis.coefficients(theta)[0])[0] == pytest.approx(expected)


@BOTH_WAYS
@pytest.mark.parametrize("tied", [False, True])
def test_only_free_ties_decide_whether_edges_is_on_its_boundary(directed, tied):
    net, everyone = random_network(8, 0.5, directed, 1), Dyads.all(8, directed)
    ties = Dyads.listed(net.edges, 8, directed)
    space = SampleSpace(everyone, ties if tied else everyone - ties)
    within, _ = in_space(net, space, ["edges"], False)
    with pytest.raises(lergm.LergmError, match="every pair" if tied else "no pair"):
        require_variation(within)


@pytest.mark.parametrize("kind", ["two modes", "formation"])
def test_the_mcmle_is_the_exact_mle(kind):
    net, space, free = network_in(kind, 100, False)
    labels = np.arange(100) // 5
    within, _ = in_space(net, space, ["edges", "kstar"], False, labels=labels)

    def statistics(graphs):
        degrees = graphs.sum(axis=-1)
        return np.stack([degrees.sum(axis=-1), (degrees * (degrees - 1)).sum(axis=-1)], -1) / 2

    parts = [
        statistics(agreeing(own, free[np.ix_(labels == b, labels == b)], False)) - statistics(own)
        for b, own in enumerate(block_matrices(net, labels))
    ]
    exact = exact_mle(lambda theta: -sum(logsumexp(part @ theta) for part in parts), np.zeros(2))
    estimate = estimate_within(within, np.eye(2), "mcmle", 1)
    assert estimate.converged
    assert (np.abs(estimate.theta - exact) < 0.25 * np.sqrt(np.diag(estimate.covariance))).all()


@SPACES
def test_the_log_likelihood_sums_over_the_sample_space(kind):
    net, space, free = network_in(kind, 6, False)
    within, count = in_space(net, space, ["edges", "gwdegree", "gwdsp"], False)
    adjacency, theta = net.adjacency.toarray(), np.array([-0.4, 0.5, 0.3])
    exact = -logsumexp((count(agreeing(adjacency, free, False)) - count(adjacency)) @ theta)
    found, error = within_loglik(within, theta, 1)
    assert abs(found - exact) < 0.05 + 4 * error < 0.4


@SPACES
@BOTH_WAYS
def test_ties_between_blocks_are_fitted_and_drawn_on_the_free_dyads(kind, directed):
    net, space, free = network_in(kind, 30, directed)
    labels, rng = np.arange(30) // 6, np.random.default_rng(1)
    free = (free if directed else np.triu(free)) & (labels[:, None] != labels)
    model = replace(build_between_model(net, "edges", "edges", "none"), space=space)
    density, estimate = net.adjacency.toarray()[free].mean(), estimate_between(net, labels, model)
    assert estimate.theta[0] == pytest.approx(np.log(density / (1 - density)), abs=1e-6)
    assert estimate.table.se.iloc[0] ** -2 == pytest.approx(free.sum() * density * (1 - density))
    drawn = np.vstack([draw_between(model, estimate.theta, labels, rng) for _ in range(20)])
    assert free[tuple(drawn.T)].all()
    assert abs(len(drawn) - 20 * free.sum() * density) < 5 * np.sqrt(5 * free.sum())
