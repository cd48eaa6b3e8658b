"""Edge lists, node tables and matrices as people and programs save them."""

import csv
import gzip

import pytest

from tests.readers.helpers import delimited, read, ties, workbook

IDS = ["Zoë", "007", "7", "NA", "Ann Lee"]
WEIGHTS = {("Zoë", "007"): 1.5, ("007", "7"): 2, ("7", "NA"): 0.5, ("Ann Lee", "Zoë"): 1}
EDGES = [("Source", "Target", "Weight"), *((*pair, w) for pair, w in WEIGHTS.items())]
MATRIX = [("", *IDS), *((a, *(WEIGHTS.get((a, b), 0) for b in IDS)) for a in IDS)]
NODES = [("Id", "height", "room"), *zip(IDS, (1.5, 1.75, 2, 1.25, 1), "xyxyx", strict=True)]


def each_cell(change, rows):
    return [[change(cell) for cell in row] for row in rows]


def decimal_commas(rows):
    return each_cell(lambda cell: str(cell).replace(".", ","), rows)


SAVED_AS = {
    "plain": delimited,
    "bom": lambda rows: delimited(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: delimited(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: delimited(rows).encode("utf-16-be"),
    "cp1252": lambda rows: delimited(rows).encode("cp1252"),
    "mac": lambda rows: delimited(rows, end="\r").encode("mac_roman"),
    "decomposed": lambda rows: delimited(rows).replace("ë", "e\u0308"),
    "semicolons": lambda rows: delimited(decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: delimited(decimal_commas(rows)),
    "tabs": lambda rows: delimited(decimal_commas(rows), "\t"),
    "spaces": lambda rows: delimited(rows, " ", quoting=csv.QUOTE_NONNUMERIC),
    "bars": lambda rows: delimited(rows, "|"),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "no last line end": lambda rows: delimited(rows).rstrip(),
    "comments": lambda rows: f"# a, b\n% c\n{delimited(rows[:2])}# d\n{delimited(rows[2:])}",
    "empty rows": lambda rows: f"\n{delimited(rows[:2])}\n,,\n  \n{delimited(rows[2:])},,\n",
    "title": lambda rows: "Friends in class, spring\n\n" + delimited(rows, ";"),
    "padded title": lambda rows: "Friends,,\n" + delimited(rows),
    "separator line": lambda rows: "sep=;\n" + delimited(rows, ";"),
    "stray spaces": lambda rows: delimited(each_cell(lambda cell: f" {cell}\xa0", rows)),
    "7.0": lambda rows: delimited(each_cell(lambda cell: "7.0" if cell == "7" else cell, rows)),
    "margins": lambda rows: delimited([("", *row, "") for row in rows]),
    "gzip": lambda rows: gzip.compress(delimited(rows).encode()),
    "xlsx": lambda rows: workbook(
        Notes=[["Read me"]],
        Data=[["Friends"], [], *each_cell(lambda cell: 7.0 if cell == "7" else cell, rows)],
    ),
}


def numbered(rows):
    return [(at or "", *row) for at, row in enumerate(rows)]


WITH_COLUMNS = {
    **SAVED_AS,
    "reversed": lambda rows: delimited(row[::-1] for row in rows),
    "extra column": lambda rows: delimited(
        (*row, at - 1 if at else "wave") for at, row in enumerate(rows)
    ),
    "write.csv": lambda rows: delimited(numbered(rows), quoting=csv.QUOTE_NONNUMERIC),
    "write.table": lambda rows: delimited([rows[0], *numbered(rows)[1:]], " "),
}


@pytest.mark.parametrize("way", WITH_COLUMNS)
def test_an_edge_list_and_a_node_table_survive_saving(way):
    net = read(WITH_COLUMNS[way](EDGES), WITH_COLUMNS[way](NODES), directed=True, threshold=1)
    assert ties(net) == {pair for pair, weight in WEIGHTS.items() if weight >= 1}
    assert net.nodes.index.tolist() == IDS
    assert set(net.nodes) - {"wave"} == {"height", "room"}
    assert net.nodes["height"].tolist() == [1.5, 1.75, 2, 1.25, 1]
    assert "".join(net.nodes["room"]) == "xyxyx"


WITH_MARGINS = {
    **WITH_COLUMNS,
    "extra column": lambda rows: delimited((*row, f"seen {row[0]}") for row in rows),
    "totals": lambda rows: delimited(
        (*row, 9 if at else "Total") for at, row in enumerate([*rows, ("Total", *[9] * len(IDS))])
    ),
}


@pytest.mark.parametrize("way", WITH_MARGINS)
def test_a_matrix_survives_saving(way):
    corner = "name" if way.startswith("write") else ""
    net = read(WITH_MARGINS[way]([(corner, *IDS), *MATRIX[1:]]))
    assert ties(net) == set(WEIGHTS)
    assert net.nodes.index.tolist() == IDS
