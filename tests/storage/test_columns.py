"""Tables come back as they were, on every pandas that lergm runs on."""

import io

import numpy as np
import pandas as pd
import pytest

from lergm.storage.archive import read_archive, write_archive
from lergm.storage.columns import decode_column

DAYS = pd.DatetimeIndex(["2020-03-28 01:00:00", None, "2020-03-30 12:30:01"])
COLUMNS = {
    "text": pd.Series(["nan", "None", "é"]),
    "text with gaps": pd.Series(["a", np.nan, ""]),
    "string": pd.Series(["a", None, "b"], dtype="string"),
    "objects": pd.Series(["a", None, "b"], dtype=object),
    "tuples": pd.Series([(1, 2), (3, 4), (5, 6)]),
    "counts": pd.Series([1, None, 2**62], dtype="Int64"),
    "categories": pd.Series(["b", None, "a"], dtype="category"),
    "periods": pd.Series(DAYS.to_period("M")),
    "durations": pd.Series(DAYS - DAYS[0]),
    **{unit: pd.Series(DAYS.as_unit(unit)) for unit in ("s", "ms", "us", "ns")},
    **{
        f"zoned {unit}": pd.Series(DAYS.as_unit(unit).tz_localize("Europe/Paris"))
        for unit in ("s", "us", "ns")
    },
}


def again(value):
    write_archive(file := io.BytesIO(), "test", 1, value)
    return read_archive(file, "test", 1, [])


@pytest.mark.parametrize("name", COLUMNS)
def test_a_column_keeps_its_type_also_as_an_index(name):
    column = COLUMNS[name].rename(name)
    table = column.to_frame().set_axis(pd.Index(column, column.dtype, tupleize_cols=False))
    pd.testing.assert_frame_equal(again(table), table, check_exact=True)
    pd.testing.assert_series_equal(again(column), column, check_exact=True)


def test_repeated_names_levels_and_half_precision():
    index = pd.MultiIndex.from_tuples([("a", 1), ("a", 1), ("b", 2)], names=["term", "block"])
    table = pd.DataFrame(np.arange(6, dtype=np.float16).reshape(3, 2), index, ["x", "x"])
    pd.testing.assert_frame_equal(again(table), table)


def test_text_from_pandas_3_keeps_its_gaps():
    column = decode_column({"name": "x", "dtype": "str", "values": ["nan", None, np.nan]}, _same)
    assert column.isna().tolist() == [False, True, True]
    assert column.dtype == pd.Series(["text"]).dtype


def test_times_in_a_zone_unknown_here_open_as_text():
    times = ["2020-01-01 00:00:00+01:00"]
    described = {"name": "x", "dtype": "datetime64[us, Nowhere/Land]", "values": times}
    assert decode_column(described, _same).tolist() == times


def _same(value):
    return value
