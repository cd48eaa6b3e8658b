"""The options of `read`, and the pair table."""

import pytest

from lergm import LergmError
from tests.readers.helpers import read, tied, ties, told, upload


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
