"""Every download and command shows the estimates that the screen shows, for each kind of fit."""

import csv
import html
import io
import json
import re

import docx
import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from lergm import plots
from lergm.analysis.summary import number
from lergm.cli import main
from lergm.exports import tables
from lergm.exports.reports import report_bytes
from tests.exports.kinds import KINDS, fit_of_kind
from tests.ui.conftest import app  # noqa: F401
from tests.ui.driving import show, workspace_in


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown)


def on_screen(page):
    """The estimate, error and interval of each row of the first tables of estimates."""
    frames = [table.value for table in page.table if "Estimate" in "".join(table.value.columns)]
    frames = frames or [table.value for table in page.table]
    return [[*map(unescaped, row[1:4])] for frame in frames for row in frame.to_numpy().tolist()]


def from_numbers(rows):
    def read(cell):
        text = str(cell).replace("−", "-").replace("∞", "inf")
        return number(np.nan if text in ("", "None") else float(text))

    printed = [[*map(read, row)] for row in rows]
    return [[estimate, se, f"[{lower}, {upper}]"] for estimate, se, lower, upper in printed]


def in_csv(data):
    rows = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
    numbers = [[row[name] for name in ("estimate", "se", "lower", "upper")] for row in rows]
    return from_numbers(numbers), " ".join(cell for row in rows for cell in row.values())


def in_latex(text):
    plain = re.sub(r"\{\\times\}10\^\{-(\d+)\}", lambda power: f"e-{power[1]:0>2}", text)
    plain = re.sub(r"\\parbox\[t\]\{7em\}\{\\raggedleft (.*?)\\strut\}", r"\1", plain)
    plain = plain.replace("$", "").replace("--", "–").replace("-", "−").replace(r"\infty", "∞")
    rows = [line.split(" & ")[1:4] for line in plain.splitlines() if line.startswith(r"\quad")]
    return rows, text.partition(r"\caption")[2].replace("-{}", "-")


def in_word(data):
    table = next(t for t in docx.Document(io.BytesIO(data)).tables if t.cell(0, 0).text == "Term")
    rows = [[cell.text for cell in row.cells] for row in table.rows[1:]]
    note = "".join(table._tbl.getnext().xpath(".//w:t/text()"))
    return [row[1:4] for row in rows if row[0] != row[1]], note


def in_excel(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    header, *rows = book.get_sheet_by_name("Estimates").to_python()
    assert header[2:4] == ["Estimate", "Standard error"]
    return from_numbers(row[2:6] for row in rows if row[1]), rows[-1][0]


def in_html(data):
    table, _, rest = data.decode().partition("<h2>Estimates</h2>")[2].partition("</table>")
    rows = [re.findall("<td.*?>(.*?)</td>", line) for line in table.splitlines()]
    return [row[1:4] for row in rows if len(row) > 1], html.unescape(rest.partition("</p>")[0])


def printed_by(capsys, *arguments):
    capsys.readouterr()
    with pytest.raises(SystemExit):
        main([*map(str, arguments)])
    return capsys.readouterr().out


def assert_same(found, screen, format_name):
    """Where the screen says why there is no interval, a file of numbers just has none."""
    assert len(found) == len(screen), format_name
    for own, shown in zip(found, screen, strict=True):
        compared = 3 if shown[2].startswith("[") else 2
        assert own[:compared] == shown[:compared], format_name


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_format_shows_what_the_screen_shows(app, kind, tmp_path, capsys):  # noqa: F811
    fit = fit_of_kind(kind)
    workspace_in(app).adopt(kind, fit)
    screen = on_screen(page := show(app, "Parameters"))
    files = {"CSV": in_csv(tables.table_csv(tables.parameters_table(fit)))}
    assert_same(files["CSV"][0], screen, "CSV")
    files["LaTeX"] = in_latex(tables.parameters_latex(fit))
    assert f"Constraint: {fit.settings.constraints or 'none'}" in files["LaTeX"][1]
    for ending, read in (("docx", in_word), ("xlsx", in_excel), ("html", in_html)):
        files[ending] = read(report_bytes(fit, ending))
    fit.save(saved := tmp_path / "fit.lergm")
    text, _, note = printed_by(capsys, "estimates", saved).partition("\n\n")
    lines = [re.split(r"\s\s+", line) for line in text.splitlines()[2:]]
    files["terminal"] = [line[1:4] for line in lines if len(line) > 1], " ".join(note.split())
    rows = json.loads(printed_by(capsys, "estimates", saved, "--json"))
    files["screen"] = screen, " ".join(unescaped(caption.value) for caption in page.caption)

    table = fit.estimates
    assert_same(from_numbers(table[["estimate", "se", "lower", "upper"]].to_numpy()), screen, "fit")
    finite = table.estimate[np.isfinite(table.estimate)].tolist()
    assert [row["estimate"] for row in rows if row["estimate"] is not None] == finite
    assert list(plots.estimates(fit).data[0].x) == finite
    for name, (cells, caption) in files.items():
        assert_same(cells, screen, name)
        assert (fit.settings.constraints or "none") in caption, name
        for errors in table.errors[table.se > 0]:
            assert errors.rstrip(".") in caption, name


@pytest.mark.parametrize("kind", ["pseudolikelihood", "joint", "one block"])
def test_models_side_by_side_show_the_same_estimates_and_their_tests(kind):
    from lergm.exports.estimates import side_by_side

    fit = fit_of_kind(kind)
    cells = side_by_side({"a": fit, "b": fit.block_model()}).cells
    shown = cells["a"][cells["Scope"] != "Model"].tolist()
    for text, row in zip(shown, fit.estimates.itertuples(), strict=True):
        assert text.replace("*", "") == f"{number(row.estimate)} ({number(row.se)})"
        assert text.count("*") == sum(row.p < level for level in (0.05, 0.01, 0.001))
