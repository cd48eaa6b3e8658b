"""The Word and Excel files, read back by other code than that which wrote them."""

import io
import os
import shutil
import subprocess
import zipfile

import docx
import pytest
from python_calamine import CalamineWorkbook

import lergm
from lergm.analysis.summary import number
from lergm.exports.simulated import simulated_zip
from tests.plots.helpers import COLUMN, HOSTILE, fit_with_hostile_names

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, fit = tmp_path_factory.mktemp("office"), fit_with_hostile_names()
    for name in ("report.docx", "tables.xlsx"):
        lergm.write_report(fit, folder / name, {"=simpler": fit.block_model()}, "<b>survey</b>")
    return folder


def test_word_has_the_estimates_the_origin_and_names_as_typed(folder, hostile_fit):
    document = docx.Document(folder / "report.docx")
    cells = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert {*HOSTILE, *map(number, hostile_fit.within.estimate), "=simpler"} <= cells
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    for part in ("<b>survey</b>", "Seed: 1", hostile_fit.version, "Schweinberger"):
        assert part in text


def test_excel_has_numbers_as_numbers_and_no_formula(folder, hostile_fit):
    book = CalamineWorkbook.from_path(str(folder / "tables.xlsx"))
    header, *rows = book.get_sheet_by_name("Estimates").to_python()
    estimates = [row[header.index("Estimate")] for row in rows if row[1]]
    assert estimates == pytest.approx(hostile_fit.estimates.estimate.tolist())
    header, *rows = book.get_sheet_by_name("Nodes").to_python()
    blocks = {row[0]: row[header.index(COLUMN)] for row in rows}
    assert blocks == hostile_fit.network.nodes[COLUMN].to_dict()
    with zipfile.ZipFile(folder / "tables.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


@pytest.mark.parametrize(("name", "text"), [("report.docx", "txt"), ("tables.xlsx", "csv")])
def test_libreoffice_opens_them(folder, name, text):
    if not (program := shutil.which("soffice")):
        missing = pytest.fail if os.environ.get("LERGM_REQUIRE_ALL_TESTS") else pytest.skip
        missing("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", text, name]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    assert b"<b>survey</b>" in (folder / name).with_suffix(f".{text}").read_bytes()


def test_simulated_networks_read_back_on_the_same_nodes():
    fit = lergm.fit(lergm.datasets.example("karate"), "edges", blocks="club", seed=1)
    with zipfile.ZipFile(io.BytesIO(simulated_zip(fit, 2, seed=1))) as archive:
        drawn = [
            lergm.read(archive.open(f"network-00{number}.csv"), archive.open("nodes.csv"))
            for number in (1, 2)
        ]
    assert [net.n_nodes for net in drawn] == [34, 34]
    assert drawn[0].fingerprint != drawn[1].fingerprint
