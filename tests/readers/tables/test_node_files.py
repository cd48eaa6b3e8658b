"""Node tables and how they are joined."""

import numpy as np
import pandas as pd
import pytest

from lergm import LergmError
from tests.readers.helpers import read, tied, ties, told


def test_the_node_table_joins_by_id_and_reports_what_does_not_match():
    net = read("1,2\n2,3\n", '"","name","age"\n1,3,30\n2,9,90\n3,1,\n4,3,31\n')
    assert list(net.nodes.index) == ["3", "9", "1", "2"]
    np.testing.assert_array_equal(net.nodes["age"], [30, 90, np.nan, np.nan])
    assert ties(net) == tied("12 23")
    for words in ("no row for 1 node ('2')", "isolates ('9')", "1 with different", "2 in 'age'"):
        assert told(net, words)
    with pytest.raises(LergmError, match=r"nodes.txt: No id"):
        read("a,b\n", "id,age\nx,1\ny,2\n")


@pytest.mark.parametrize(
    "table",
    [
        "b 2\na 1\nz 3\n",
        "z,3\nb,2\na,1\n",
        "person,size\nb,2\na,1\nz,3\n",
        "Id,Label,size\n1,b,2\n2,a,1\n3,z,3\n",
        "who,size\nb,2\na,1\nz,3\nTotal,6\n",
        '"","size"\n"b",2\n"a",1\n"z",3\n',
        "#,name,size\n1,b,2\n2,a,1\n3,z,3\n",
        "country,2020\nb,2\na,1\nz,3\n",
        "# id size\nb 2\na 1\nz 3\n",
        pd.DataFrame({"size": [2, 1, 3]}, index=["b", "a", "z"]),
        pd.DataFrame({"who": ["b", "a", "z"], "size": [2, 1, 3]}),
    ],
)
def test_shapes_of_node_table(table):
    assert read("a,b\n", table).nodes.iloc[:, -1].to_dict() == {"a": 1, "b": 2, "z": 3}


def test_a_node_table_may_be_a_bare_list():
    assert read("Ann Lee,Bo Li\n", "Bo Li\nAnn Lee\nCy Ng\n").nodes.shape == (3, 0)


def test_a_matrix_without_ids_takes_the_node_table_by_position():
    net = read("0 1 0\n1 0 0\n0 0 0\n", "name,rank\nc,3\na,1\nb,2\n")
    assert ties(net) == tied("ac") and told(net, "by position")
    assert net.nodes["rank"].to_dict() == {"c": 3, "a": 1, "b": 2}


@pytest.mark.parametrize(
    ("network", "table"),
    [
        ("0 1 0\n1 0 0\n0 0 0\n", "id,x\n2,9\n0,5\n1,5\n"),
        ("0 1 0\n1 0 0\n0 0 0\n", "5\n5\n9\n"),
        ("V1,V2,V3\n0,1,0\n1,0,0\n0,0,0\n", "id,x\n3,9\n1,5\n2,5\n"),
        ("from,to\n2,1\n3,3\n", '"","name","x"\n1,a,5\n2,b,5\n3,c,9\n'),
    ],
)
def test_numbered_nodes_get_their_own_rows(network, table):
    net = read(network, table)
    assert net.nodes.iloc[net.edges[0], -1].tolist() == [5, 5]
    assert net.n_nodes == 3 and "original_id" not in net.nodes


def test_a_column_of_categories_is_not_taken_for_ids():
    with pytest.raises(LergmError, match="No id column"):
        read("1,2\n3,4\n4,5\n", "status,age\n1,30\n2,40\n1,50\n1,60\n2,70\n")
