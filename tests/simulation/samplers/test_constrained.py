"""The samplers under each constraint, against the enumeration of the graphs that it allows."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import chi2

import lergm
from lergm.simulation.chains import sample
from lergm.simulation.mixing import effective_draws
from lergm.simulation.samplers import swaps
from lergm.simulation.samplers.sampler import Sampler
from lergm.terms.basis import Basis
from tests import oracles
from tests.oracles import all_graphs, allowed, definitions, random_network, within_blocks

KERNELS = pytest.mark.parametrize("lists", [False, True], ids=["bit rows", "neighbour lists"])
CASES = pytest.mark.parametrize(
    ("constraint", "directed"),
    [(name, False) for name in ("edges", "degrees", "bd(maxout=2)")]
    + [(name, True) for name in ("edges", "degrees", "odegrees", "idegrees", "bd(maxout=2)")],
)


def tiny(constraint, directed):
    if directed:
        ties = [(0, 1), (0, 2), (1, 2), (2, 0), (2, 3), (3, 1)]
    else:
        ties = [(0, 1), (0, 2), (1, 2), (3, 4), (4, 5)]
        ties += [] if "bd" in constraint else [(0, 3), (0, 4), (1, 5)]
    net = lergm.Network.from_edges(ties, directed=directed)
    net = oracles.with_covariates(net, np.random.default_rng(4))
    graphs = all_graphs(net.n_nodes, directed)
    return net, graphs[allowed(graphs, net.adjacency.toarray(), constraint)]


def counters(net, model):
    """The plain definitions of the terms that the constraint leaves in the model."""
    by_name = definitions(net)
    return [by_name[effect.label.partition("(")[0]][1] for effect in model.effects]


def every_term(net, constraint, lists):
    terms = " + ".join(text for text, _ in definitions(net).values())
    return within_blocks(net, terms, lists=lists, constraints=constraint)


@KERNELS
@CASES
def test_moments_of_every_term_match_enumeration(constraint, directed, lists):
    net, graphs = tiny(constraint, directed)
    within = every_term(net, constraint, lists)
    statistics = np.column_stack([count(graphs) for count in counters(net, within.model)])
    spread = statistics.std(axis=0)
    theta = np.random.default_rng(1).normal(size=len(spread)) * 0.3 / spread.clip(min=0.5)
    mean = softmax(statistics @ theta) @ statistics
    basis = Basis(within.model, theta)
    run = sample(within, [within.observed_chain()] * 2, theta, basis, 1, 15_000, 50)
    errors = spread / np.sqrt(effective_draws(run.traces @ basis.jacobian)) + 1e-9
    assert np.abs((run.mean @ basis.jacobian - mean) / errors).max() < 5


@CASES
def test_just_the_terms_that_cannot_vary_are_dropped(constraint, directed):
    net, graphs = tiny(constraint, directed)
    kept = {e.label.partition("(")[0] for e in every_term(net, constraint, False).model.effects}
    varying = {name for name, (_, count) in definitions(net).items() if count(graphs).std() > 1e-9}
    # Eight ties among six nodes, and the like, can pin a term that the constraint leaves free.
    assert varying <= kept
    assert len(kept - varying) <= 1


def frequencies(within, theta, graphs, draws):
    batch = within.split.batches[0]
    sampler = Sampler(within.model, batch, batch.graphs, theta, seed=1)
    either_way = graphs if within.model.directed else np.triu(graphs)
    number = {
        np.argwhere(graph).astype(np.int32).tobytes(): n for n, graph in enumerate(either_way)
    }
    counts = np.zeros(len(graphs))
    for _ in range(draws):
        sampler.skip(25)
        counts[number[sampler.graphs.edges.tobytes()]] += 1
    return counts


@KERNELS
@pytest.mark.parametrize(
    ("constraint", "directed"),
    [("degrees", False), ("degrees", True), ("odegrees", True), ("idegrees", True)],
)
def test_each_allowed_graph_is_drawn_as_often_as_the_model_says(
    constraint, directed, lists, monkeypatch
):
    if lists:
        monkeypatch.setattr(swaps, "LARGEST_BLOCK", 0)
    net, graphs = tiny(constraint, directed)
    terms, theta = "gwesp(0.7)" + directed * " + mutual", np.array([0.3, -0.5][: 1 + directed])
    within = within_blocks(net, terms, lists=lists, constraints=constraint)
    statistics = np.column_stack([count(graphs) for count in counters(net, within.model)])
    expected = 3000 * softmax(statistics @ theta)
    gaps = (frequencies(within, theta, graphs, 3000) - expected) ** 2 / expected
    assert chi2.sf(gaps.sum(), len(graphs) - 1) > 1e-5


@KERNELS
def test_a_directed_cycle_is_reversed_though_no_swap_can_do_it(lists):
    net = lergm.Network.from_edges([(0, 1), (1, 2), (2, 0)], directed=True)
    graphs = all_graphs(3, True)
    graphs = graphs[allowed(graphs, net.adjacency.toarray(), "degrees")]
    within = within_blocks(net, "mutual", lists=lists, constraints="degrees")
    assert frequencies(within, np.zeros(1), graphs, 1000) == pytest.approx([500, 500], abs=75)


@KERNELS
@CASES
@pytest.mark.parametrize("density", [0.02, 0.1], ids=["with sources and sinks", "dense"])
def test_a_larger_block_keeps_the_constraint_and_its_tracked_statistics(
    constraint, directed, lists, density
):
    net = random_network(70, density / (4 if "bd" in constraint else 1), directed, seed=2)
    if "bd" in constraint:
        net = net.subnetwork(net.adjacency.sum(axis=1) <= 2)
    within = every_term(net, constraint, lists)
    # Stars gather the ties at a few nodes, whose lists then need more room.
    theta = np.array([0.4 * ("star" in label) for label in within.model.labels])
    basis = Basis(within.model, theta)
    run = sample(within, [within.observed_chain()], theta, basis, 1, sweeps=30)
    final = lergm.Network.from_edges(run.chains[0][0].ties(), net.n_nodes, directed)
    adjacency = final.adjacency.toarray().astype(float)
    assert not np.array_equal(final.edges, net.edges)
    assert allowed(adjacency, net.adjacency.toarray(), constraint)
    recount = [count(adjacency) for count in counters(net, within.model)]
    assert run.traces[0, -1] @ basis.jacobian == pytest.approx(recount)


@pytest.mark.parametrize("size", [40, 150])
@pytest.mark.parametrize("density", [0.05, 0.6])
def test_swaps_agree_with_the_general_sampler_and_with_a_recount(size, density, monkeypatch):
    net = random_network(size, density * min(1, 40 / size), False, seed=3)
    terms = " + ".join(definitions(net)[name][0] for name in ("gwesp", "triangle", "nodematch"))
    within = within_blocks(net, terms, constraints="degrees")
    basis = Basis(within.model, np.array([0.8, 0.05, 0.4]))
    fast = sample(within, [within.observed_chain()], basis.centre, basis, 1, 600, 50)
    final = lergm.Network.from_edges(fast.chains[0][0].ties(), size).adjacency.toarray() * 1.0
    assert allowed(final, net.adjacency.toarray(), "degrees")
    recount = [count(final) for count in counters(net, within.model)]
    assert fast.traces[0, -1] @ basis.jacobian == pytest.approx(recount)

    monkeypatch.setattr(swaps, "LARGEST_BLOCK", 0)
    general = sample(within, [within.observed_chain()], basis.centre, basis, 2, 600, 50)
    assert not np.array_equal(general.traces, fast.traces)
    variance = sum(run.traces[0].var(0) / effective_draws(run.traces) for run in (fast, general))
    assert (np.abs(fast.mean - general.mean) <= 5 * np.sqrt(variance) + 1e-6).all()
