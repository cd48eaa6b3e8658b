"""Missing cells and missing edges become unobserved pairs."""

import numpy as np
import pytest

from lergm import Network
from tests.readers.helpers import r_file, r_network, read, tied, ties, told, unknown

SILENT_C_AND_D = ",a,b,c,d\na,0,1,1,0\nb,0,0,0,0\nc,NA,NA,NA,NA\nd,,,,\n"


@pytest.mark.parametrize(
    ("content", "present", "unobserved"),
    [
        (",a,b,c\na,0,NA,1\nb,0,0,1\nc,1,,0\n", "ac bc ca", "ab cb"),
        (",a,b,c\na,0,NA,1\nb,NA,0,0\nc,1,0,0\n", "ac", "ab"),
        (SILENT_C_AND_D, "ab ac", "ca cb cd da db dc"),
        ("ego,alter,met\na,b,1\na,c,0\na,d,NA\nb,c,0\nb,d,0\nc,d,2\n", "ab cd", "ad"),
        ("*Vertices 3\n*Matrix\n0 NA 1 0 0 0 0 0 0\n", "13", "12"),
        ("dl n=2 data: 0 1E38 1 0", "21", "12"),
        (r_file(r_network("abc", [(1, 0), (1, 2)], True, missing=[(1, 0)])), "bc", "ba"),
        (r_file(r_network("abc", [(1, 0), (1, 2)], False, missing=[(1, 0)])), "bc", "ab"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_missing_ties_are_unobserved_unless_called_absent(content, present, unobserved):
    net = read(content)
    assert (ties(net), unknown(net)) == (tied(present), tied(unobserved))
    assert told(net, "missing='absent'")
    absent = read(content, missing="absent", directed=net.directed)
    assert (ties(absent), absent.n_unobserved) == (tied(present), 0)


def test_missing_dyads_follow_their_nodes_into_the_node_tables_order():
    net = read(",a,b,c\na,0,NA,1\nb,0,0,1\nc,1,0,0\n", "id,x\nz,0\nc,1\nb,2\na,3\n")
    assert unknown(net) == tied("ab")


def test_undirected_one_report_is_enough():
    net = read(SILENT_C_AND_D, directed=False)
    assert (ties(net), unknown(net)) == (tied("ab ac"), tied("cd"))


def test_empty_cells_mean_no_tie_where_nothing_else_does():
    text = ",a,b,c,d\na,,1,,\nb,,,1,\nc,1,,,1\nd,,,,\n"
    assert read(text).n_unobserved == 0 and told(read(text), "no cell is 0")
    assert read(text, missing="unobserved").n_unobserved == 8


def test_nonrespondents_are_marked_by_an_attribute():
    table = "id,answered\na,yes\nb,yes\nc,no\n"
    net = read("a,b\nb,c\n", table, directed=True, nonrespondents=("answered", "no"))
    assert (ties(net), unknown(net)) == (tied("ab bc"), tied("ca cb"))


def test_nan_in_an_array_is_unobserved():
    assert unknown(Network.from_scipy([[0, np.nan], [1, 0]])) == {(0, 1)}
