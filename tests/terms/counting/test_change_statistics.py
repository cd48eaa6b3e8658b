import numpy as np
import pytest

import lergm
from lergm.estimation.mple.pseudofit import observed_rows
from lergm.terms.basis import Basis
from lergm.terms.counting.bit_rows import bit_rows, increments_in_rows
from lergm.terms.counting.neighbour_lists import increments_in_lists, neighbour_lists
from tests.oracles import definitions, dyads, random_network, within_blocks

BOTH_WAYS = pytest.mark.parametrize("directed", [False, True])


def every_term(net):
    texts, counters = zip(*definitions(net).values(), strict=True)
    return " + ".join(texts), lambda a: np.array([count(a) for count in counters])


def recount(count, adjacency, tail, head, directed):
    counts = []
    for state in (1, 0):
        changed = adjacency.astype(float)
        changed[tail, head] = state
        if not directed:
            changed[head, tail] = state
        counts.append(count(changed))
    return counts[0] - counts[1]


@BOTH_WAYS
@pytest.mark.parametrize("size", [2, 7, 63, 64, 65, 127, 128, 129])
def test_statistics_and_their_changes_equal_a_recount(size, directed):
    net = random_network(size, min(0.6, 9 / size), directed, seed=size)
    formula, count = every_term(net)
    adjacency = net.adjacency.toarray()
    assert lergm.statistics(net, formula).to_numpy() == pytest.approx(count(adjacency * 1.0))

    model = within_blocks(net, formula).model
    basis = Basis(model, model.origin())
    table, incoming = basis.increments(size), size * directed
    rows, degrees = bit_rows(net.edges, size, incoming)
    lists = neighbour_lists(net.edges, size, directed, 0)
    rng = np.random.default_rng(0)
    chosen = [*rng.permutation(net.edges)[:6].tolist(), (0, size - 1), (size - 1, size - 2)]
    chosen += [rng.choice(size, 2, replace=False).tolist() for _ in range(6)]
    increments = np.zeros(4 * size + 4, np.int64)
    for tail, head in chosen:
        expected = recount(count, adjacency, tail, head, directed)
        dyad = tail, head, int(adjacency[tail, head]), model.wanted, increments
        for find, graph in (
            (increments_in_rows, (rows, degrees, incoming)),
            (increments_in_lists, (lists,)),
        ):
            change = table[increments[: find(*graph, *dyad)]].sum(axis=0)
            change[: len(model.pair_effects)] = model.covariates.of(*np.c_[tail, head].T)
            assert change @ basis.jacobian == pytest.approx(expected, abs=1e-8)


@BOTH_WAYS
@pytest.mark.parametrize("lists", [False, True])
@pytest.mark.parametrize("without", [(), ("gwdsp",), ("gwdsp", "gwesp", "tr")])
def test_pooled_rows_are_the_recounted_rows(directed, lists, without):
    net = random_network(22, 0.06 if directed else 0.12, directed, seed=3)
    terms = [pair for name, pair in definitions(net).items() if not name.startswith(without)]
    within = within_blocks(net, " + ".join(text for text, _ in terms), lists=lists)
    basis = Basis(within.model, within.model.origin())
    rows = observed_rows(within, basis)

    adjacency, pairs = net.adjacency.toarray(), dyads(22, directed)
    count = lambda a: np.array([counter(a) for _, counter in terms])  # noqa: E731
    changes = np.array([recount(count, adjacency, *pair, directed) for pair in pairs])
    tied = np.array([adjacency[pair] for pair in pairs])
    mix = np.random.default_rng(1).normal(size=len(terms))
    keys = rows.values @ basis.jacobian @ mix
    for weights, expected in ((rows.dyads, changes), (rows.ties, changes[tied == 1])):
        pooled = np.sort(np.repeat(keys, weights.astype(int)))
        assert pooled == pytest.approx(np.sort(expected @ mix))


def test_rows_of_a_large_sparse_block_do_not_grow_with_its_square():
    n = 70_000
    ring = [(node, (node + increment) % n) for node in range(n) for increment in (1, 2)]
    within = within_blocks(lergm.Network.from_edges(ring), "edges + gwesp(0.5) + gwdegree(1)")
    rows = observed_rows(within, Basis(within.model, within.model.origin()))
    assert len(rows.dyads) < 100
    assert rows.dyads.sum() == n * (n - 1) // 2 > 2**31
    assert rows.ties.sum() == 2 * n


def test_a_huge_hub_is_counted_or_refused_with_its_cost():
    star = lergm.Network.from_edges([(0, leaf) for leaf in range(1, 100_001)] + [(1, 2), (2, 3)])
    assert lergm.statistics(star, "triangle + degree(1)").tolist() == [2, 99_997]
    assert lergm.fit(star, "edges + degree(2)", k=1, method="mple").within.estimate.notna().all()
    with pytest.raises(lergm.LergmError, match=r"100,000 ties at one node.*minutes"):
        lergm.fit(star, "edges + gwesp(0.5)", k=1, method="mple")


def test_decay_zero_is_exact():
    net = random_network(30, 0.15, False, seed=1)
    counts = lergm.statistics(net, "gwesp(0) + transitiveties + gwdegree(0) + isolates").tolist()
    assert counts[0] == counts[1]
    assert counts[2] == 30 - counts[3]


def test_levels_have_their_own_statistics():
    net = random_network(20, 0.4, False, seed=2)
    kinds = net.nodes.kind.to_numpy()[net.edges]
    counts = lergm.statistics(net, "nodematch('kind', diff=TRUE) + nodefactor('kind', levels='a')")
    assert counts.to_dict() == {
        "nodematch('kind')[a]": (kinds == "a").all(axis=1).sum(),
        "nodematch('kind')[b]": (kinds == "b").all(axis=1).sum(),
        "nodefactor('kind')[a]": (kinds == "a").sum(),
    }
