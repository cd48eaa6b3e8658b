"""Which attributes become numbers."""

from tests.readers.helpers import read, told


def test_a_point_that_may_mark_thousands_is_told():
    assert told(read("a,b\n", "id;pay\na;1.200\nb;900\n"), "marks thousands")


def test_attributes_are_numbers_only_where_all_are():
    table = 'id,zip,age,region,pay,job\na,007,1,NA,"1,200",NA\nb,12,n/a,EU,"3,400",cook\n'
    nodes = read("a,b\n", table).nodes
    assert nodes.loc["a"].tolist()[:4] == ["007", 1, "NA", "1,200"]
    assert nodes.isna().sum().to_dict() == {"zip": 0, "age": 1, "region": 0, "pay": 0, "job": 1}
