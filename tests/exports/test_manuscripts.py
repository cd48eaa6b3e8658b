"""What an author needs of the downloads: figures, plain words, and files that do not mix."""

import io
import os
import re
import runpy
import shutil
import subprocess
from dataclasses import replace

import docx
import networkx as nx
import numpy as np
import openpyxl
import pytest

import lergm
from lergm.exports import tables
from lergm.exports.reports import report_bytes
from lergm.exports.script import script
from tests.exports.kinds import KINDS, fit_of_kind, known, network


def word_text(data):
    body = docx.Document(io.BytesIO(data)).element.body
    return "\n".join(body.xpath(".//w:t/text()"))


def sheets(fit):
    return openpyxl.load_workbook(io.BytesIO(report_bytes(fit, "xlsx")))


@pytest.mark.slow
def test_word_has_figures_of_the_estimates_and_of_the_goodness_of_fit(hostile_fit):
    document = docx.Document(io.BytesIO(report_bytes(hostile_fit, "docx")))
    captions = [each.text for each in document.paragraphs if each.text.startswith("Figure")]
    assert len(document.inline_shapes) == len(captions) == 2
    assert "estimates" in captions[0] and "Inside blocks" in captions[1]


def test_long_cells_leave_each_heading_room_for_its_words():
    from lergm.exports.word import _widths

    header, prose = ["Question", "Size", "Given popularity", "By chance"], "a few words " * 9
    widths = _widths([header, ["A scope"], [prose, prose, "holds", "0.1"]])
    assert widths[2].pt > 6 * len("popularity") and widths[3].pt > 6 * len("chance")


@pytest.mark.filterwarnings("error")
def test_the_figure_for_word_shows_the_table_and_cuts_no_label():
    from lergm.exports.pictures import estimates_figure

    levels = np.resize(["a", "$x^$ \\", "東京", "a rather long answer to a question " * 3], 48)
    net = replace(network(), nodes=network().nodes.assign(reply=levels))
    fit = known("edges + nodefactor('reply', base=3)", net)
    figure = estimates_figure(fit)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    assert axes.lines[1].get_xdata().tolist() == fit.estimates.estimate.tolist()
    ends = [segment[:, 0] for segment in axes.collections[0].get_segments()]
    assert np.array_equal(ends, fit.estimates[["lower", "upper"]])
    labels = axes.get_yticklabels()
    assert all(label.get_window_extent().x0 >= 0 for label in labels)
    assert any("$x^$" in label.get_text() for label in labels)


def test_the_figure_for_word_has_every_observed_count(hostile_fit):
    from lergm.exports.pictures import gof_figure

    counts = [axes.lines[0].get_ydata() for axes in gof_figure(hostile_fit.goodness_of_fit).axes]
    geodesic, dsp, _, degree, _ = map(np.nansum, counts)
    assert (geodesic, dsp, degree) == (6 * 91, 6 * 91, 6 * 14)


def test_excel_has_the_headings_and_units_of_the_screen():
    book = sheets(fit := fit_of_kind("pseudolikelihood"))
    for sheet in book:
        raw = [cell.value for cell in sheet[1] if re.fullmatch("[a-z_]{2,}", cell.value or "")]
        assert set(raw) <= set(fit.network.nodes), sheet.title
    header, first = ([cell.value for cell in row] for row in book["Effects"][1:2])
    effect = fit.marginal_effects().loc[("within", first[0]), "effect"]
    assert first[header.index("Percentage points")] == pytest.approx(100 * effect)
    for sheet, heading, share in [
        ("Blocks", "Density", fit.profiles().density[0]),
        ("Shared partners", "Chance of a tie", fit.closure_effects().probability.iloc[0]),
    ]:
        cell = book[sheet][2][[cell.value for cell in book[sheet][1]].index(heading)]
        assert cell.value == pytest.approx(share) and cell.number_format.endswith("%")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["pseudolikelihood", "joint", "separate", "not converged"])
def test_reports_hold_no_python_and_no_escapes(kind):
    fit = fit_of_kind(kind)
    texts = [
        word_text(report_bytes(fit, "docx")),
        report_bytes(fit, "html").decode().partition("<body>")[2],
        "\n".join(str(cell) for sheet in sheets(fit) for row in sheet.values for cell in row),
    ]
    for text in texts:
        text = re.sub("<script.*?</script>|<.*?>", " ", text, flags=re.DOTALL)
        assert re.findall(r"\b(?:fit|lergm)\.\w+\(|\\u0|`|\b[a-z]+_[a-z]+\b|=True", text) == []


@pytest.mark.slow
def test_pdflatex_compiles_the_table_of_each_kind_of_fit(tmp_path, hostile_fit):
    if not (program := shutil.which("pdflatex")):
        pytest.skip("pdfLaTeX is not installed")
    fits = [hostile_fit, *map(fit_of_kind, KINDS)]
    body = "\\clearpage\n".join(map(tables.parameters_latex, fits))
    text = f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}\n"
    (tmp_path / "all.tex").write_text(text, "utf-8")
    command = [program, "-halt-on-error", "-no-shell-escape", "-interaction=batchmode", "all.tex"]
    status = subprocess.run(command, cwd=tmp_path, capture_output=True).returncode
    log = (tmp_path / "all.log").read_text(errors="replace")
    assert status == 0 and "Overfull" not in log, log[-2000:]


@pytest.mark.parametrize(
    "values",
    [[["a", "b"], []], [{"b", "a"}, None, {"c"}], [{"a": [1, 2]}, "c"], [np.arange(2.0), (1, "b")]],
    ids=["lists", "sets", "dictionaries", "arrays and tuples"],
)
@pytest.mark.slow
def test_attributes_that_hold_several_values_are_shown_as_text(values):
    cells = (values * 24)[:48]
    fit = known("edges", replace(network(), nodes=network().nodes.assign(clubs=cells, name=cells)))
    try:
        commonest, members = fit.profiles()["clubs: commonest"], fit.members()["clubs"]
        reports = {ending: report_bytes(fit, ending) for ending in ("docx", "xlsx", "html")}
    except TypeError as error:
        raise AssertionError("Several values in a cell crash the tables") from error
    shown = members[fit.network.nodes.index[0]]
    assert shown in ("a; b", "a: 1; 2", "0; 1") and set(commonest) <= set(members)
    assert shown in word_text(reports["docx"])
    assert nx.read_graphml(io.BytesIO(tables.blocks_graphml(fit))).nodes["0"]["clubs"] == shown


def test_a_script_refuses_the_file_of_another_network(tmp_path):
    (tmp_path / "again.py").write_text(script(known("edges"), "a.lergm"), "utf-8")
    known("edges", network(between=-50)).save(tmp_path / "a.lergm")
    with pytest.raises(SystemExit, match="another network"):
        runpy.run_path(os.fspath(tmp_path / "again.py"))


def test_a_script_gives_the_screen_s_table_also_with_blocks_kept_from_another_model(tmp_path):
    fit = known(blocks=None, k=4)
    shuffled = replace(fit.blocks, labels=np.roll(fit.blocks.labels, 3))
    fit = replace(fit.refit(blocks=shuffled), settings=fit.settings)
    fit.save(tmp_path / "a.lergm")
    (tmp_path / "again.py").write_text(text := script(fit, "a.lergm"), "utf-8")
    assert "płeć" in text
    assert runpy.run_path(os.fspath(tmp_path / "again.py"))["fit"].estimates.equals(fit.estimates)


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("St. Mary's pilot", "st-marys-pilot"),
        ("Wave 2.1", "wave-2-1"),
        ("My Ties.csv.gz", "my-ties"),
        ("Szkoła Große Æbelø", "szkola-grosse-aebelo"),
        ('../a"/b\\c', "a-b-c"),
        ("网络", "network"),
    ],
)
def test_files_are_named_by_their_analysis(name, stem):
    from lergm.exports.names import analysis_stem

    fit = replace(fit_of_kind("pseudolikelihood"), name=name)
    own = analysis_stem(fit)
    assert re.fullmatch(f"{stem}-[0-9a-f]{{6}}", own)
    assert own != analysis_stem(replace(fit_of_kind("scaled"), name=name))
    fit.save(file := io.BytesIO())
    assert analysis_stem(lergm.load(file)) == analysis_stem(fit, f"{own}.lergm") == own


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"constraints": "edges"}, {"blocks": np.arange(48) // 24}])
def test_only_likelihoods_that_can_be_compared_are_shown(change):
    fit = known("edges + nodematch('płeć')")
    fits = {"own": fit, "same": fit.block_model(), "other": fit.refit(**change)}
    table = lergm.compare(fits)
    figures = table[["loglik", "se", "aic", "bic", "delta_aic"]]
    assert figures.notna().sum(axis=1).tolist() == [5, 5, 0]
    assert table["note"].astype(bool).tolist() == [False, False, True]
    other = f"{fits['other'].loglik().aic:,.1f}"
    text = word_text(report_bytes(fit, "docx", fits))
    assert f"{table.aic['same']:,.1f}" in text and other not in text
