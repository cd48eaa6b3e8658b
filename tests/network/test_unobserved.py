import numpy as np
import pandas as pd
import pytest

from lergm import LergmError, Network
from lergm.network.description import describe


def masked(seed, directed):
    """A network with unobserved pairs, and the matrices of its ties and of those pairs."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 12))
    ties, unknown = rng.random((2, n, n)) < [[[0.4]], [[0.1]]]
    pairs, senders = np.argwhere(unknown), rng.choice(n, rng.integers(1, 3))
    unknown[senders] = True
    if not directed:
        ties, unknown = np.triu(ties), np.triu(unknown | unknown.T)
    np.fill_diagonal(unknown, False)
    np.fill_diagonal(ties, False)
    net = Network.from_edges(np.argwhere(ties), n, directed).with_unobserved(pairs, senders)
    return net, ties & ~unknown, unknown


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_counts_and_lists_agree_with_a_matrix(seed, directed):
    net, ties, unknown = masked(seed, directed)
    n, gaps = net.n_nodes, net.unobserved
    assert net.n_unobserved == unknown.sum()
    assert np.array_equal(net.edges, np.argwhere(ties))
    either = unknown if directed else unknown | unknown.T
    assert np.array_equal(
        gaps.holds(np.argwhere(~np.eye(n, dtype=bool))), either[~np.eye(n, dtype=bool)]
    )
    labels = np.random.default_rng(seed).permutation(np.arange(n) % 3)
    members = np.eye(3, dtype=int)[labels]
    assert np.array_equal(gaps.inside(labels), np.diag(members.T @ unknown @ members))
    first, second = np.nonzero(1 - np.eye(3))
    across = (members.T @ either @ members)[first, second]
    assert np.array_equal(gaps.across(labels, first, second), across)
    same = labels[:, None] == labels
    assert np.array_equal(gaps.pairs_inside(labels), np.argwhere(unknown & same))
    keep = labels > 0
    part = Network.from_edges(np.argwhere(ties[keep][:, keep]), keep.sum(), directed)
    part = part.with_unobserved(np.argwhere(unknown[keep][:, keep]))
    assert net.subnetwork(keep).n_unobserved == part.n_unobserved == unknown[keep][:, keep].sum()
    plain = Network.from_edges(net.edges, n, directed)
    assert plain.with_unobserved(np.argwhere(unknown)).fingerprint == net.fingerprint
    assert plain.fingerprint != net.fingerprint


def test_storage_is_linear_in_the_nonrespondents():
    net = Network.from_edges([(0, 1)], 100_000, directed=True).with_unobserved(
        senders=range(5, 30_005)
    )
    assert net.n_unobserved == 30_000 * 99_999
    assert net.unobserved.senders.size + net.unobserved.pairs.size == 30_000


@pytest.fixture
def survey():
    people = pd.DataFrame(
        {"answered": ["yes", "yes", "No", None], "wave": [1, 1, 2.0, 2.0]},
        ["Ann", "Bo", "Cy", "Di"],
    )
    ties = pd.DataFrame({"source": ["Ann", "Bo", "Bo"], "target": ["Bo", "Ann", "Cy"]})
    return Network.from_pandas(ties, people, directed=True)


def test_ways_to_name_nonrespondents(survey):
    same = [
        survey.with_nonrespondents("answered", ["no", None]),
        survey.with_nonrespondents("wave", "2"),
        survey.with_unobserved(senders=survey.nodes.wave == 2),
        survey.with_unobserved(senders="Cy").with_unobserved(senders={"Di"}),
        survey.with_unobserved(pd.DataFrame({"from": "Cy", "to": ["Ann", "Bo", "Di"]}), ["Di"]),
    ]
    assert {net.fingerprint for net in same} == {same[0].fingerprint}
    assert same[0].n_unobserved == 6
    assert "every tie sent by 2 nodes" in same[0].notes[-1]
    assert survey.with_unobserved([], []) is survey
    described = describe(same[0])
    assert (described.density, described.reciprocity) == (0.5, 1)


@pytest.mark.parametrize(
    ("mark", "message"),
    [
        (lambda net: net.with_unobserved(senders=["Ed"]), "not in the network: 'Ed'"),
        (lambda net: net.with_unobserved(pairs=["Ann", "Bo"]), "list of pairs"),
        (lambda net: net.with_unobserved(senders=[True]), "one for each node"),
        (lambda net: net.with_nonrespondents("answered", "nope"), "Did you mean 'no'"),
    ],
)
def test_refusals(survey, mark, message):
    with pytest.raises(LergmError, match=message):
        mark(survey)
