import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import expit, softmax
from scipy.stats import chi2

import lergm
from lergm.simulation.chains import sample
from lergm.simulation.mixing import effective_draws, r_hat
from lergm.simulation.samplers.sampler import Sampler
from lergm.terms.basis import Basis
from lergm.terms.model import build_model
from tests.oracles import (
    all_graphs,
    allowed,
    definitions,
    dyads,
    geometric,
    random_network,
    with_covariates,
    within_blocks,
)
from tests.terms.definitions import every_term

KERNELS = pytest.mark.parametrize("lists", [False, True], ids=["bit rows", "neighbour lists"])


@KERNELS
@pytest.mark.parametrize(("size", "directed"), [(6, False), (4, True)])
def test_moments_of_every_term_match_enumeration(size, directed, lists):
    net = random_network(size, 0.5, directed, seed=4)
    texts, counters = zip(*definitions(net).values(), strict=True)
    statistics = np.column_stack([count(all_graphs(size, directed)) for count in counters])
    theta = np.random.default_rng(1).normal(size=len(texts)) * 0.35 / statistics.std(axis=0)
    chances = softmax(statistics @ theta)
    mean = chances @ statistics
    covariance = (statistics - mean).T * chances @ (statistics - mean)

    within = within_blocks(net, " + ".join(texts), lists=lists)
    basis = Basis(within.model, theta)
    run = sample(within, [within.observed_chain()] * 2, theta, basis, 1, 15_000, 50)
    draws = effective_draws(run.traces @ basis.jacobian)
    assert draws.min() > 100
    errors = np.sqrt(np.diag(covariance) / draws)
    assert np.abs((run.mean @ basis.jacobian - mean) / errors).max() < 4
    # A statistic that is rarely above zero has a noisy variance, so each entry has its own error.
    squares = (statistics - mean) ** 2
    errors = np.sqrt((squares.T * chances @ squares - covariance**2) / draws.min())
    simulated = basis.jacobian.T @ run.covariance @ basis.jacobian
    assert np.abs((simulated - covariance) / errors).max() < 4.5


@KERNELS
@pytest.mark.parametrize(("size", "directed"), [(5, False), (4, True)])
@pytest.mark.parametrize("constraint", [None, "edges", "degrees", "bd(maxout=2)"])
@pytest.mark.slow
def test_means_of_the_further_terms_match_enumeration(size, directed, lists, constraint):
    ring = [(node, (node + 1) % size) for node in range(size)]
    ties = [*ring, (0, 2), (1, 0)] if directed else ring
    net = with_covariates(lergm.Network.from_edges(ties, size, directed), np.random.default_rng(2))
    formula, count = every_term(net, further=True)
    graphs, labels = all_graphs(size, directed), build_model(net, formula).labels
    if constraint:
        graphs = graphs[allowed(graphs, net.adjacency.toarray(), constraint)]
    within = within_blocks(net, formula, lists=lists, constraints=constraint)
    statistics = count(graphs)[:, [labels.index(label) for label in within.model.labels]]
    theta = np.random.default_rng(1).normal(size=statistics.shape[1])
    theta *= 0.1 / statistics.std(axis=0).clip(min=0.3)
    chances = softmax(statistics @ theta)
    mean = chances @ statistics
    basis = Basis(within.model, theta)
    run = sample(within, [within.observed_chain()] * 2, theta, basis, 1, 3000, 50)
    errors = np.sqrt(
        chances @ (statistics - mean) ** 2 / effective_draws(run.traces @ basis.jacobian)
    )
    assert (np.abs(run.mean @ basis.jacobian - mean) <= 5 * errors + 1e-8).all()


@KERNELS
@pytest.mark.parametrize(("size", "directed"), [(4, False), (3, True)])
@pytest.mark.usefixtures("sparse_blocks_on_lists")
def test_each_graph_is_drawn_as_often_as_a_curved_model_says(size, directed, lists):
    net = random_network(size, 0.5, directed, seed=1)
    graphs, theta = all_graphs(size, directed), np.array([-0.6, 0.5, 0.9])
    weights = (graphs * (theta[0] + theta[1] * geometric(graphs @ graphs, theta[2]))).sum((1, 2))
    chances = softmax(np.log(size) * weights / (1 if directed else 2))
    within = within_blocks(net, "edges + gwesp", scaling="size", lists=lists)
    batch = within.split.batches[0]
    sampler = Sampler(within.model, batch, batch.graphs, theta, seed=1)
    bits = {pair: 1 << bit for bit, pair in enumerate(dyads(size, directed))}
    counts = np.zeros(len(graphs))
    for _ in range(5000):
        sampler.skip(6)
        counts[sum(bits[tuple(edge)] for edge in sampler.graphs.edges.tolist())] += 1
    assert (
        chi2.sf(((counts - 5000 * chances) ** 2 / (5000 * chances)).sum(), len(graphs) - 1) > 1e-3
    )


@KERNELS
@pytest.mark.parametrize("directed", [False, True])
def test_tracked_statistics_equal_a_recount_while_a_block_fills(directed, lists):
    net = random_network(70, 0.01, directed, seed=2)
    texts, counters = zip(*definitions(net).values(), strict=True)
    within = within_blocks(net, " + ".join(texts), lists=lists)
    theta = np.r_[-0.5, np.zeros(len(texts) - 1)]
    basis = Basis(within.model, theta)
    run = sample(within, [within.observed_chain()], theta, basis, 1, sweeps=2)
    final = lergm.Network.from_edges(run.chains[0][0].ties(), 70, directed)
    assert final.n_edges > 500
    adjacency = final.adjacency.toarray().astype(float)
    assert run.traces[0, -1] @ basis.jacobian == pytest.approx([c(adjacency) for c in counters])


@KERNELS
@pytest.mark.parametrize("directed", [False, True])
def test_independent_ties_have_their_own_chances_in_any_block(directed, lists):
    net, labels = random_network(12, 0.3, directed, seed=1), np.arange(12) % 2
    terms = "edges + nodematch('kind') + absdiff('age') + edgecov('miles')"
    within, theta = within_blocks(net, terms, labels, lists=lists), np.array([-1, 1.2, -0.8, 1.5])
    pairs = np.array([pair for pair in dyads(12, directed) if pair[0] % 2 == pair[1] % 2])
    covariates = within.model.covariates.of(*pairs.T)
    chances = expit(covariates @ theta)
    run = sample(within, [within.observed_chain()], theta, Basis(within.model, theta), 1, 500)
    errors = np.sqrt(chances * (1 - chances) @ covariates**2 / 500)
    assert np.abs((run.mean - chances @ covariates) / errors).max() < 4
    ties = np.vstack([graphs.ties() for graphs in run.chains[0]])
    assert run.traces[0, -1] == pytest.approx(within.model.covariates.of(*ties.T).sum(axis=0))


def test_a_sample_in_two_stretches_has_the_moments_of_the_whole():
    within = within_blocks(random_network(12, 0.3, False, seed=1), "edges + gwesp(0.5)")
    theta = np.array([-1.5, 0.4])
    basis = Basis(within.model, theta)
    first = sample(within, [within.observed_chain()] * 2, theta, basis, 1, 30)
    whole = first.followed_by(sample(within, first.chains, theta, basis, 2, 50))
    assert whole.block_means[:, 0] == pytest.approx(whole.traces.mean(axis=1))
    assert whole.spread == pytest.approx(np.mean([np.cov(t.T, ddof=0) for t in whole.traces], 0))


def test_effective_draws_and_r_hat_of_known_chains():
    noise = np.random.default_rng(1).normal(size=(4, 20_000, 1))
    chains = lfilter([1], [1, -0.9], noise, axis=1)
    assert effective_draws(chains)[0] == pytest.approx(80_000 * 0.1 / 1.9, rel=0.15)
    assert r_hat(chains)[0] < 1.01 < 1.3 < r_hat(chains + 3 * np.arange(4)[:, None, None])[0]


@pytest.mark.parametrize("size", [900, 1500], ids=["bit rows", "neighbour lists"])
def test_a_large_block_that_fills_up_is_stopped(size):
    with pytest.raises(lergm.LergmError, match="degenerate"):
        lergm.simulate([size], "edges + kstar(2)", [-6, 0.5], -9, seed=1)
