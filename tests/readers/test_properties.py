"""Seeded properties of every reader."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from lergm import LergmError
from tests.readers.helpers import NUMBERED, WITHOUT_ISOLATES, WRITERS, random_graph, read, ties


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", WRITERS)
def test_writing_then_reading_keeps_the_network(kind, directed):
    for seed in range(5):
        graph = random_graph(seed, directed)
        net = read(WRITERS[kind](graph), directed=directed)
        name = {node: str(at + 1) if kind in NUMBERED else node for at, node in enumerate(graph)}
        pairs = [(name[source], name[target]) for source, target in graph.edges]
        assert ties(net) == {pair if directed else tuple(sorted(pair)) for pair in pairs}
        if kind not in WITHOUT_ISOLATES:
            assert net.nodes.index.tolist() == list(name.values())


def mutate(data, rng):
    data = bytearray(data)
    if rng.random() < 0.3:
        return bytes(data[: rng.integers(len(data))])
    pieces = [b'"', b"\n", b",", b" ", b"-1", b"0", b"9" * 25, b"[", b"]", b"*", b"#", b"\xff", b""]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(data) + 1) if rng.random() < 0.7 else rng.integers(40)
        piece = pieces[rng.integers(len(pieces))] if rng.random() < 0.7 else rng.bytes(1)
        data[at : at + rng.choice([0, 1, 1, 8, 60])] = piece
    return bytes(data)


def zipped(text):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("edges.csv"), text)
    return file.getvalue()


DAMAGEABLE = {
    **WRITERS,
    "gzip": lambda graph: gzip.compress(WRITERS["csv"](graph).encode(), mtime=0),
    "zip": lambda graph: zipped(WRITERS["csv"](graph)),
}


def assert_network_or_message(attempt):
    try:
        net = attempt()
    except LergmError as error:
        assert str(error).endswith((".", "?", "…"))
        return
    assert net.nodes.index.is_unique
    assert ((net.edges >= 0) & (net.edges < net.n_nodes)).all()
    assert (net.edges[:, 0] != net.edges[:, 1]).all()


@pytest.mark.slow
@pytest.mark.parametrize("kind", DAMAGEABLE)
def test_damaged_input_gives_a_network_or_a_message(kind, trials=50):
    rng = np.random.default_rng(trials)
    content = DAMAGEABLE[kind](random_graph(1, True))
    content = content.encode() if isinstance(content, str) else content
    for _ in range(trials):
        assert_network_or_message(lambda: read(mutate(content, rng)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "table", [b'"",id,age,club\n1,a,3.5,"x"\n2,b,4,y\n3,d,NA,x\n', b"*Vertices 3\n1\n2\n1\n"]
)
def test_a_damaged_node_table_gives_a_network_or_a_message(table, trials=40):
    rng = np.random.default_rng(trials)
    for _ in range(trials):
        assert_network_or_message(lambda: read("a,b\nb,c\n", mutate(table, rng)))
