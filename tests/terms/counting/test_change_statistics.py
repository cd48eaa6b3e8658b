import numba
import numpy as np
import pytest

import lergm
from lergm.estimation.mple.pseudofit import observed_rows
from lergm.terms.basis import Basis
from lergm.terms.counting.bit_rows import bit_rows
from lergm.terms.counting.changes import change_in_lists, change_in_rows, in_block, increment_room
from lergm.terms.counting.neighbour_lists import neighbour_lists
from lergm.terms.formula import every_call
from lergm.terms.model import build_model
from lergm.terms.registry import TERMS
from tests.oracles import dyads, random_network, within_blocks
from tests.terms.definitions import every_term

BOTH_WAYS = pytest.mark.parametrize("directed", [False, True])
FURTHER = pytest.mark.parametrize("further", [False, True], ids=["usual", "further"])
# Only compiled code can call these.
in_rows = numba.njit(lambda *arguments: change_in_rows(*arguments))
in_lists = numba.njit(lambda *arguments: change_in_lists(*arguments))


@BOTH_WAYS
def test_every_term_has_a_definition_and_only_further_ones_pay_for_more(directed):
    net = random_network(7, 0.5, directed, seed=1)
    defined = {call.term.name for call in every_call(every_term(net, further=True)[0])}
    assert defined >= {name for name, term in TERMS.items() if term.suits(directed)}
    assert isinstance(within_blocks(net, every_term(net)[0]).model.wanted, int)
    assert not within_blocks(net, every_term(net, further=True)[0]).model.usual


def recount(count, adjacency, pairs, directed):
    """For each pair, the statistics with its tie less those without."""
    counts, (tails, heads) = [], np.transpose(pairs)
    for state in (1, 0):
        changed = np.tile(adjacency.astype(float), (len(pairs), 1, 1))
        changed[np.arange(len(pairs)), tails, heads] = state
        if not directed:
            changed[np.arange(len(pairs)), heads, tails] = state
        counts.append(count(changed))
    return counts[0] - counts[1]


@BOTH_WAYS
@pytest.mark.parametrize(
    ("size", "further"),
    [(size, False) for size in (2, 7, 63, 64, 65, 127, 128, 129)]
    + [(size, True) for size in (2, 7, 14, 64, 65)],
)
def test_statistics_and_their_changes_equal_a_recount(size, further, directed):
    net = random_network(size, min(0.6, 9 / size), directed, seed=size)
    formula, count = every_term(net, further)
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
    increments = np.zeros(increment_room(model.wanted, size), np.int64)
    here = in_block(model.wanted, np.arange(size))
    for (tail, head), expected in zip(
        chosen, recount(count, adjacency, chosen, directed), strict=True
    ):
        dyad = tail, head, int(adjacency[tail, head]), here, increments
        for find, graph in (
            (in_rows, (rows, degrees, incoming)),
            (in_lists, (lists,)),
        ):
            change = table[increments[: find(*graph, *dyad)]].sum(axis=0)
            change[: len(model.pair_effects)] = model.covariates.of(*np.c_[tail, head].T)
            assert change @ basis.jacobian == pytest.approx(expected, abs=1e-8)


@BOTH_WAYS
@pytest.mark.parametrize("lists", [False, True])
@FURTHER
@pytest.mark.parametrize("reach", [3, 2, 1])
def test_pooled_rows_are_the_recounted_rows(directed, lists, further, reach):
    net = random_network(22, 0.06 if directed else 0.12, directed, seed=3)
    # With covariates, hardly two nodes could stand for each other.
    formula, count = every_term(
        net,
        further,
        lambda text: build_model(net, text).reach <= reach and (reach == 3 or "age" not in text),
    )
    within = within_blocks(net, formula, lists=lists)
    basis = Basis(within.model, within.model.origin())
    rows = observed_rows(within, basis)

    adjacency, pairs = net.adjacency.toarray(), dyads(22, directed)
    changes = recount(count, adjacency, pairs, directed)
    tied = np.array([adjacency[pair] for pair in pairs])
    mix = np.random.default_rng(1).normal(size=changes.shape[1])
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
