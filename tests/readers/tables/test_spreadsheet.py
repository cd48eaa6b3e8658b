"""Workbooks."""

import io

import openpyxl
import pytest

from lergm import LergmError
from tests.readers.helpers import read, tied, ties, workbook


def test_a_workbook_offers_its_sheets_and_brings_its_nodes():
    book = workbook(
        Nodes=[("id", "age"), ("b", 2), ("a", 1), ("c", 3)],
        Edges=[("from", "to"), ("a", "b")],
        Later=[("from", "to"), ("b", "c")],
    )
    net = read(book, choices=(choices := {}))
    assert ties(net) == tied("ab") and net.nodes["age"].tolist() == [2, 1, 3]
    assert choices["sheet"] == ("Edges", ("Nodes", "Edges", "Later"))
    assert ties(read(book, book, sheet="later")) == ties(read(book, sheet=3)) == tied("bc")
    with pytest.raises(LergmError, match="Did you mean 'Later'"):
        read(book, sheet="Latre")


def test_excel_may_hold_leading_zeros_in_a_cell_format():
    book = openpyxl.Workbook()
    book.active.append([7, 7])
    book.active["A1"].number_format = "000"
    book.save(file := io.BytesIO())
    assert ties(read(file.getvalue())) == {("007", "7")}
