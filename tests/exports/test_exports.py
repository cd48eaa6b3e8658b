import csv
import io
import re
import runpy
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lergm
from lergm import plots
from lergm.analysis.summary import number
from lergm.exports import tables
from lergm.exports.estimates import estimates_table
from lergm.exports.latex import latex_table
from lergm.exports.script import script
from lergm.plots.style import NOT_CONVERGED
from tests.plots.helpers import COLUMN, HOSTILE


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_no_cell_of_a_csv_file_starts_a_formula():
    formulas = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1", "\r=1"]
    frame = pd.DataFrame(
        {"=head": formulas, "kind": pd.Categorical(formulas), "number": -1.5}, formulas
    )
    header, *rows = rows_of(tables.table_csv(frame))
    assert header == ["index", "'=head", "kind", "number"]
    assert rows == [[f"'{text}"] * 3 + ["-1.5"] for text in formulas]


def test_harmless_cells_are_kept_exactly():
    frame = pd.DataFrame({"id": ["007", "-3", "a;=1", "Zoë"], "x": [1 / 3, np.nan, -np.inf, 1e-30]})
    data = tables.table_csv(frame)
    exact = {"x": lambda cell: float(cell or "nan")}  # pandas 2 parses the last digit loosely
    again = pd.read_csv(io.BytesIO(data), dtype={"id": str}, converters=exact)
    pd.testing.assert_frame_equal(again, frame, check_exact=True)
    assert b'"a;=1"' in data


def test_blocks_are_listed_by_id(hostile_fit):
    header, *rows = rows_of(tables.blocks_csv(hostile_fit))
    expected = hostile_fit.network.nodes[COLUMN].rename({"=1+1": "'=1+1"}).replace("=1+1", "'=1+1")
    assert header == ["id", "block"]
    assert dict(rows) == expected.to_dict()


def test_graphml_reads_back_with_names_ties_and_blocks(hostile_fit):
    net = hostile_fit.network
    graph = nx.read_graphml(io.BytesIO(tables.blocks_graphml(hostile_fit)))
    assert list(graph)[: len(HOSTILE)] == HOSTILE
    assert dict(graph.nodes(data="block")) == net.nodes[COLUMN].to_dict()
    ties = net.nodes.index.to_numpy()[net.edges]
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, ties))


def test_graphml_copes_with_awkward_attributes():
    net = lergm.simulate([8, 8], "edges", [0.5], -4, directed=True, seed=1)
    nodes = net.nodes.assign(
        day=pd.Timestamp("2020-01-02"),
        age=pd.array([None, 3] * 8, "Int64"),
        text=["bell\x07", None] * 8,
        flag=True,
    )
    fit = lergm.fit(replace(net, nodes=nodes), "edges", k=2, seed=1)
    graph = nx.read_graphml(io.BytesIO(tables.blocks_graphml(fit)))
    assert graph.is_directed()
    assert [block for _, block in graph.nodes(data="fitted_block")] == fit.blocks.labels.tolist()
    assert graph.nodes["0"]["text"] == "bell\ufffd"
    assert "age" not in graph.nodes["0"]
    assert (graph.nodes["1"]["age"], graph.nodes["15"]["block"]) == (3, 1)


def latex_with_label(fit, label):
    table = estimates_table(fit)
    return latex_table(table._replace(cells=table.cells.replace("edges", label)))


def test_latex_holds_no_command_from_the_data(hostile_fit):
    latex = latex_with_label(hostile_fit, "\\input{x} $_&%#^~<")
    assert r"\textbackslash{}input\{x\} \$\_\&\%\#\textasciicircum{}" in latex
    rows = [re.split(r"(?<!\\)&", line) for line in latex.splitlines() if line.startswith(r"\quad")]
    assert {len(row) for row in rows} == {5}


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("Zoe\u0308 í ß", r"Zo\"{e} \'{\i} ß"),
        ("東ą", r"\unicodeor{東}{[U+6771]\allowbreak}\unicodeor{ą}{a}"),
        ("a--b'\x07\u200b", r"a-{}-{}b\textquotesingle{}"),
        ("a_" * 20, r"\parbox[t]{0.29\linewidth}{\raggedright a\_\allowbreak{}a"),
    ],
    ids=["accents", "other scripts", "ligatures and controls", "long"],
)
def test_latex_holds_only_what_pdflatex_can_set(hostile_fit, label, expected):
    latex = latex_with_label(hostile_fit, label)
    assert expected in latex
    assert (r"\providecommand{\unicodeor}" in latex) == ("unicodeor" in expected)


@pytest.mark.parametrize(
    ("value", "text"),
    [(-1.23456, "−1.235"), (2.5e-7, "2.50e−07"), (0, "0.000"), (-np.inf, "−∞"), (np.nan, "–")],
)
def test_numbers_keep_their_digits(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    "settings",
    [
        {"blocks": COLUMN, "terms": "edges + gwesp(0.5) + nodematch('=team_&')"},
        {"blocks": np.arange(84) // 28, "method": "mple", "scaling": "size", "between": "edges"},
        {"k": 6, "method": "mple", "adjust_for": ["=team_&"], "missing": "drop"},
    ],
    ids=["named blocks", "given labels", "found blocks"],
)
@pytest.mark.slow
def test_the_script_reproduces_the_table_exactly(hostile_fit, settings, tmp_path, capsys):
    fit = lergm.fit(hostile_fit.network, **settings, seed=20261)
    archive = "Zoë's '''x.lergm"
    # With other estimates in the file, only a fresh fit can print the right ones.
    replace(fit, within=fit.within * 0).save(tmp_path / archive)
    (tmp_path / "again.py").write_text(script(fit, archive), encoding="utf-8")
    again = runpy.run_path(str(tmp_path / "again.py"))["fit"]
    pd.testing.assert_frame_equal(again.within, fit.within, check_exact=True)
    assert capsys.readouterr().out == fit.summary() + "\n"


@pytest.mark.parametrize(
    "export",
    [
        tables.parameters_latex,
        tables.blocks_csv,
        tables.blocks_graphml,
        lambda fit: script(fit, "fit.lergm"),
        plots.report,
    ],
)
def test_only_a_fit_that_did_not_converge_is_marked(export, hostile_fit, failed_fit):
    assert NOT_CONVERGED not in str(export(hostile_fit))
    assert NOT_CONVERGED in str(export(failed_fit))


def test_each_row_of_the_parameter_table_says_whether_it_converged(failed_fit):
    table = tables.parameters_table(failed_fit)
    assert len(table) == len(failed_fit.estimates)
    assert not table["converged"].any()
