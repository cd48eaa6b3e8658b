"""R's classes, each read as R means it. They are serialised here as "R Internals" describes."""

import struct

import numpy as np
import pytest
from scipy import sparse

import lergm
from tests.readers.helpers import r_network, read, tied, ties, told, unknown


class R:
    """A vector with attributes. Without values, it is an S4 object, and those are its slots."""

    def __init__(self, values=None, **attributes):
        self.values = values
        self.attributes = {name.rstrip("_").replace("__", "."): v for name, v in attributes.items()}


def whole(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def text(word):
    raw = word if isinstance(word, bytes) else word.encode()
    return whole(9 | (isinstance(word, str) << 15), len(raw)) + raw


def serialised(item):
    if item is None:
        return whole(254)
    item = item if isinstance(item, R) else R(item)
    values, attributes = item.values, item.attributes
    if isinstance(values, dict):
        values, attributes = list(values.values()), {"names": tuple(values)} | attributes
    if values is None:
        kind, body = 25, b""
    elif isinstance(values, list):
        kind, body = 19, whole(len(values)) + b"".join(map(serialised, values))
    elif (array := np.ravel(values, order="F")).dtype.kind in "US":
        kind, body = 16, whole(array.size) + b"".join(map(text, array.tolist()))
    else:
        kind = {"b": 10, "i": 13, "f": 14}[array.dtype.kind]
        body = whole(array.size) + array.astype(">f8" if kind == 14 else ">i4").tobytes()
    if isinstance(values, np.ndarray) and values.ndim > 1:
        attributes = {"dim": values.shape} | attributes
    tagged = [whole(2 | 1 << 10, 1) + text(n) + serialised(v) for n, v in attributes.items()]
    return whole(kind | bool(tagged) << 9) + body + b"".join(tagged) + whole(254) * bool(tagged)


def rds(item, encoding=b"UTF-8"):
    return b"X\n" + whole(3, 0x40300, 0x30500, len(encoding)) + encoding + serialised(item)


def frame(row_names=(-(2**31), -3), **columns):
    return R(columns, class_="data.frame", row__names=row_names)


CELLS = np.array([[0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 1], [0, 0, 0, 0]], float)
BY_COLUMN, BY_ROW, TRIPLETS = (
    sparse.csc_array(CELLS),
    sparse.csr_array(CELLS),
    sparse.coo_array(CELLS),
)
ONES, SIZE = np.ones(4), (4, 4)
CLASSES = {
    "dgCMatrix": {"i": BY_COLUMN.indices, "p": BY_COLUMN.indptr, "x": ONES, "Dim": SIZE},
    "ngCMatrix": {"i": BY_COLUMN.indices, "p": BY_COLUMN.indptr, "Dim": SIZE},
    "lgRMatrix": {"j": BY_ROW.indices, "p": BY_ROW.indptr, "x": ONES > 0, "Dim": SIZE},
    "dgTMatrix": {"i": TRIPLETS.row, "j": TRIPLETS.col, "x": ONES, "Dim": SIZE},
    "dsTMatrix": {"i": TRIPLETS.row, "j": TRIPLETS.col, "x": ONES, "Dim": SIZE, "uplo": "U"},
    "dtCMatrix": {
        "i": BY_COLUMN.indices,
        "p": BY_COLUMN.indptr,
        "x": ONES,
        "Dim": SIZE,
        "uplo": "U",
    },
    "dgeMatrix": {"x": CELLS.ravel(order="F"), "Dim": SIZE},
    "dsyMatrix": {"x": (CELLS + 7 * np.tri(4, k=-1)).ravel(order="F"), "Dim": SIZE, "uplo": "U"},
    "dspMatrix": {"x": CELLS.T[np.tril_indices(4)], "Dim": SIZE, "uplo": "U"},
    "spam": {
        "entries": ONES,
        "colindices": BY_ROW.indices + 1,
        "rowpointers": BY_ROW.indptr + 1,
        "dimension": SIZE,
    },
    "matrix.csr": {
        "ra": ONES,
        "ja": BY_ROW.indices + 1,
        "ia": BY_ROW.indptr + 1,
        "dimension": SIZE,
    },
}


@pytest.mark.parametrize("name", [*CLASSES, "simple_triplet_matrix"])
def test_every_class_of_sparse_matrix(name):
    slam = {"i": TRIPLETS.row + 1, "j": TRIPLETS.col + 1, "v": ONES, "nrow": 4, "ncol": 4}
    net = read(rds(R(class_=name, **CLASSES[name]) if name in CLASSES else R(slam, class_=name)))
    assert ties(net) == tied("12 23 24 34") and net.directed == (name[1] != "s")


@pytest.mark.parametrize("axis", [0, 2])
def test_an_array_holds_a_relation_in_each_layer(axis):
    later = np.where(CELLS.T + np.eye(4, k=3) > 0, CELLS.T, 0)
    later[0, 3] = np.nan
    names = [tuple("abcd")] * 2
    names.insert(axis, ("spring", "fall"))
    net = read(rds(R(np.stack([CELLS, later], axis), dimnames=names)), relation="fall")
    assert ties(net) == tied("ba cb db dc") and unknown(net) == tied("ad")
    assert ties(first := net.select(1)) == tied("ab bc bd cd") and not first.unobserved


def test_codes_of_rsiena_beside_two_strengths_of_tie():
    cells = CELLS * [1, 1, 2, 1]
    cells[3] = cells[:, 3] = 10
    with pytest.raises(lergm.LergmError, match="10 is a likely code of RSiena") as asked:
        read(rds([CELLS, cells]))
    net = read(rds([CELLS, cells]), relation=2, **asked.value.readings[0].options)
    assert (ties(net), net.n_dyads, net.select(1).n_dyads) == (tied("12 23"), 6, 12)


def test_columns_of_a_data_frame():
    people = frame(
        (30, 10, 20),
        born=R((0.0, 19782.0, np.nan), class_="Date"),
        seen=R((90.0, 86400.0, 0.5), class_=("POSIXct", "POSIXt")),
        age=R((99.0, 31.0, -2.0), na_values=99.0, na_range=(-9.0, -1.0)),
        sex=R((2.0, 1.0, 2.0), labels=R((1.0, 2.0), names=("male", "female"))),
        size=R((2, 1, 1), levels=("small", "big", "unused"), class_="factor"),
        town=(b"\xa3\xf3d\x9f", b"a", b"b"),
    )
    nodes = read("10,20\n20,30\n", rds(people, b"CP1250")).nodes
    assert nodes.index.tolist() == ["30", "10", "20"]
    assert nodes.born.dropna().tolist() == ["1970-01-01", "2024-02-29"]
    assert nodes.seen.tolist()[:2] == ["1970-01-01 00:01:30", "1970-01-02"]
    assert nodes.age.dropna().to_dict() == {"10": 31} and nodes.town["30"] == "Łódź"
    assert nodes.sex.cat.categories.tolist() == ["male", "female"] and nodes.sex["10"] == "male"
    assert nodes["size"].cat.categories.tolist() == ["small", "big"]


def test_as_edgelist_keeps_isolates_names_values_and_direction():
    pairs = np.array([[1, 2, 5], [3, 1, 1]])
    net = read(
        rds(R(pairs, n=4, vnames=tuple("abcd"), directed=True, bipartite=False)), threshold=2
    )
    assert (ties(net), net.nodes.index.tolist()) == (tied("ab"), list("abcd"))


def test_attributes_of_networks_in_a_list_become_traits_and_covariates():
    homes = [r_network("123", [(0, 1), (1, 2)], False), r_network("12", [(0, 1)], False)]
    for home, town, km in zip(
        homes, ("Ghent", "Liège"), (np.full((3, 3), 2.0), 7 - 7 * np.eye(2)), strict=True
    ):
        home["gal"] |= {"town": town, "km": km}
    net = read(rds(homes))
    assert net.nodes.town.tolist() == ["Ghent"] * 3 + ["Liège"] * 2 and told(net, "known blocks")
    assert lergm.statistics(net, "edgecov('km')").tolist() == [11]


def test_people_who_join_a_later_network_were_not_there_before():
    waves = {
        "wave1": r_network("abc", [(0, 1)], True, age=[1, 2, 3]),
        "wave2": r_network("dcba", [(0, 1), (3, 2)], True, age=[9, 4, 3, 2]),
    }
    net = read(rds(waves))
    assert (net.waves, net.n_nodes, net.n_dyads) == (("wave1", "wave2"), 4, 6)
    assert ties(net.select(2)) == tied("dc ab") and net.select(2).n_dyads == 12
    assert net.nodes.age_wave2.to_dict() == {"a": 2, "b": 3, "c": 4, "d": 9}
    assert read(rds(waves), matrix="wave1").n_nodes == 3
