"""The options of `read`, and the pair table."""

import pytest

import lergm
from lergm import LergmError
from tests.readers.helpers import read, tied, ties, told, unknown, upload


def test_options_override_guesses():
    assert ties(read("p,q\na,b\n", header=True)) == tied("ab")
    assert read("from,to\na,b\n", header=False).n_edges == 2
    text = "w,p,q\n0,a,b\n1,b,c\n"
    assert ties(read(text, columns=("q", "p"), weight="w", directed=True)) == tied("cb")
    assert read("a,b,0\n", weight=False).n_edges == 1
    assert ties(read("a;b c\n", separator=" ")) == {("a;b", "c")}
    assert "Ж" in read("Ж,b".encode("koi8_r"), encoding="koi8_r").nodes.index
    net = read(",a,b,c\na,0,,1\nb,,0,0\nc,1,0,0\n", missing="absent")
    assert ties(net) == tied("ac") and told(net, "2 missing")


@pytest.mark.parametrize(
    "option",
    [
        {"layout": "list"},
        {"threshold": "1"},
        {"directed": "yes"},
        {"encoding": "none"},
        {"columns": ("p", "r")},
        {"weight": "r"},
        {"missing": 0},
        {"separator": "::"},
    ],
)
def test_bad_options_are_refused(option):
    with pytest.raises(LergmError):
        read("p,q\n1,2\n", **option)


def test_a_pair_table_gives_named_covariates():
    table = upload("from;to;km;kin;note\nc;a;1,5;0;x\na;b;2;1;y\na;q;9;9;z\n")
    net = read("a,b\nb,c\n", pairs=table)
    assert list(net.pair_values) == ["km", "kin"]
    assert net.pair_values["km"].pairs.tolist() == [[0, 1], [0, 2]]
    assert net.pair_values["km"].values.tolist() == [2, 1.5]
    assert told(net, "the other 1 have the value 0") and told(net, "'q'")


@pytest.mark.parametrize("directed", [False, True])
def test_a_network_can_get_tables_and_loses_nothing(directed):
    net = read(
        "a,b\nb,c\nc,d\n", "id,age,sex\na,1,f\nb,2,m\nc,3,f\nd,4,m\ne,5,m\n", directed=directed
    )
    net = net.with_unobserved([("a", "c")], ["e"])
    net = lergm.read(net, pairs=upload("from,to,km\na,b,7\nb,d,9\n"))
    assert lergm.read(net) is net
    again = lergm.read(net, upload("id,age\ne,50\nd,40\nc,30\nb,20\na,10\n"))
    assert again.nodes.loc["a"].to_dict() == {"sex": "f", "age": 10} and net.nodes["age"]["a"] == 1
    assert (ties(again), unknown(again), again.name) == (ties(net), unknown(net), net.name)
    assert again.notes[: len(net.notes)] == net.notes
    assert lergm.statistics(again, "edgecov('km')").tolist() == [7]
    if directed:
        assert ties(lergm.read(net, directed=False)) == tied("ab bc cd")
    else:
        with pytest.raises(LergmError, match="original file"):
            lergm.read(net, directed=True)
