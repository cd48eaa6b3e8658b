"""Fits under constraints, against enumeration and the reference values."""

import io
import itertools
import json

import numpy as np
import pytest
from scipy.special import logsumexp

import lergm
from tests.oracles import all_graphs, allowed, block_matrices, exact_mle, geometric


def conditional_loglik(net, constraint):
    """Of gwesp(0.7) and, under a cap, edges; 0 where all allowed graphs are equally likely."""
    blocks = block_matrices(net, net.nodes.block.to_numpy())
    every = all_graphs(len(blocks[0]), net.directed)

    def statistics(graphs):
        columns = [graphs, graphs * geometric(graphs @ graphs, 0.7)]["bd" not in constraint :]
        return np.stack(columns, -1).sum(axis=(-3, -2)) / (1 if net.directed else 2)

    counted = statistics(every)
    cases = [(statistics(b), counted[allowed(every, b, constraint)]) for b in blocks]
    return lambda theta: sum(
        seen @ theta - logsumexp(others @ theta) + np.log(len(others)) for seen, others in cases
    )


@pytest.mark.parametrize(
    ("constraint", "directed"),
    [("edges", False), ("degrees", False), ("odegrees", True), ("bd(maxout=2)", True)],
)
def test_estimate_error_and_likelihood_match_enumeration(constraint, directed):
    size = 4 if directed else 6
    net = lergm.simulate(
        [size] * 70, "edges + gwesp(0.7)", [-1, 0.3], -30, directed=directed, seed=1
    )
    if "bd" in constraint:
        full = net.nodes.block[net.adjacency.sum(axis=1) > 2]
        net = net.subnetwork(~net.nodes.block.isin(full).to_numpy())
        net.nodes["block"] = np.arange(net.n_nodes) // size
    fit = lergm.fit(net, "edges + gwesp(0.7)", blocks="block", constraints=constraint, seed=1)
    loglik = conditional_loglik(net, constraint)
    theta, nudge = exact_mle(loglik, fit.within.estimate.to_numpy()), 1e-3
    moves = nudge * np.eye(len(theta))
    hessian = [
        [
            loglik(theta + a + b) - loglik(theta + a) - loglik(theta + b) + loglik(theta)
            for a in moves
        ]
        for b in moves
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(hessian) / nudge**2)))
    assert (fit.method, fit.converged) == ("mcmle", True)
    assert (np.abs(fit.within.estimate - theta) / errors).max() < 0.25
    assert fit.within.se.to_numpy() == pytest.approx(errors, rel=0.15)
    assert fit.loglik().within == pytest.approx(loglik(theta), abs=0.2 + 5 * fit.loglik().se)


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("seed", range(1, 6))
def test_reference_values(shared_data, number, seed):
    entry = json.loads((shared_data / "reference-wider.json").read_text())["constrained"][number]
    folder = shared_data / entry["data"]
    net = lergm.read(folder / "edges.csv", nodes=folder / "nodes.csv", directed=entry["directed"])
    fit = lergm.fit(
        net, entry["terms"], blocks="group", constraints=entry["constraints"], seed=seed
    )
    assert fit.converged
    assert (np.abs(fit.within.estimate - entry["within"]) / entry["se"]).max() < 0.3
    assert fit.within.se.tolist() == pytest.approx(entry["se"], rel=0.2)


@pytest.fixture(scope="module")
def net():
    return lergm.simulate([12] * 8, "edges + gwesp(0.5)", [-1.8, 0.4], -5, seed=1)


def test_a_held_fit_works_through_every_step(net):
    terms = "edges + gwdegree(0.5) + gwesp(0.5)"
    fit = lergm.fit(net, terms, blocks="block", constraints="~degrees", seed=1)
    assert fit.within.index.tolist() == ["gwesp(0.5, fixed=TRUE)"]
    assert any("edges" in note and "gwdegree" in note and "dropped" in note for note in fit.notes)
    labels = net.nodes.block.to_numpy()
    drawn, seen = (block_matrices(each, labels) for each in (fit.simulate(1), net))
    assert all(allowed(a, b, "degrees") for a, b in zip(drawn, seen, strict=True))
    assert fit.gof(20).summary.error["degree"] == 0
    assert fit.bootstrap(5).table.index[0] == "gwesp(0.5, fixed=TRUE)"
    fit.save(file := io.BytesIO())
    assert lergm.load(file).summary() == fit.summary()
    table = lergm.compare([fit.block_model(), fit])
    assert table.delta_aic.isna().tolist() == [False, True]


def test_blocks_with_one_possible_graph_change_nothing(net):
    n = net.n_nodes
    clique, star = itertools.combinations(range(n, n + 5), 2), [(n + 5, n + 6), (n + 5, n + 7)]
    more = lergm.Network.from_edges([*net.edges.tolist(), *clique, *star], n + 12)
    labels = [*net.nodes.block, *[8] * 5, *[9] * 3, *[10] * 3, 11]
    alone = lergm.fit(net, blocks="block", constraints="degrees", seed=1).within.iloc[0]
    beside = lergm.fit(more, blocks=labels, constraints="degrees", seed=1).within.iloc[0]
    assert abs(beside.estimate - alone.estimate) < 0.35 * alone.se
    assert beside.se == pytest.approx(alone.se, rel=0.2)


@pytest.mark.parametrize(
    ("terms", "constraints", "message"),
    [
        ("edges + gwesp(0.5)", "degress", "degrees"),
        ("edges + gwesp(0.5)", "odegrees", "directed"),
        ("edges + gwesp(0.5)", "bd(maxin=3)", "maxout"),
        ("edges + gwesp(0.5)", "bd(maxout=1)", "more than 1"),
        ("edges + gwesp(0.5)", "edges + bd(maxout=9)", "cannot be combined"),
        ("edges + gwesp(0.5)", ["degrees"], "must be text"),
        ("edges + kstar(2)", "degrees", "Nothing is left"),
    ],
)
def test_constraints_that_cannot_work_say_why(net, terms, constraints, message):
    with pytest.raises(lergm.LergmError, match=message):
        lergm.fit(net, terms, blocks="block", constraints=constraints)
