"""Studying the blocks of a fit, and taking the results away."""

import io
import re
import zipfile

import docx
from python_calamine import CalamineWorkbook

from tests.browser.steps import await_results, example_files, run, run_example, shown_estimates


def test_blocks_are_named_studied_and_published(visitor):
    run_example(visitor)
    visitor.click("Size and filter")
    visitor.page.get_by_text("Betweenness").click()
    visitor.page.keyboard.press("Escape")
    for ending, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        assert visitor.download(f"Save this figure as {ending}")[1].startswith(start)

    visitor.tab("Profiles")
    visitor.fill("Its name", "=Chess club")
    visitor.click("Rename")
    visitor.see_value("Block", re.compile("=Chess club"))
    visitor.tab("Agreement")
    visitor.see(re.compile(r"\d+ of the \d+ nodes of group"))

    visitor.open("Parameters")
    visitor.tab("Effect sizes")
    visitor.see("Shared partners")
    visitor.tab("Methods")
    visitor.see("Schweinberger")
    visitor.click("Download")
    document = docx.Document(io.BytesIO(visitor.download("Report (Word)")[1]))
    assert any("=Chess club" in cell.text for cell in document.tables[-1].column_cells(0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(visitor.download("Tables (Excel)")[1]))
    assert any("=Chess club" in row for row in book.get_sheet_by_name("Blocks").to_python())
    drawn = zipfile.ZipFile(io.BytesIO(visitor.download("10 simulated networks")[1]))
    assert "network-010.csv" in drawn.namelist()
    visitor.page.keyboard.press("Escape")

    visitor.switch("Home")
    visitor.click("Rename")
    visitor.page.get_by_label("Name of this analysis").fill("Spring term")
    visitor.click("Save the name")
    visitor.see("Spring term")
    visitor.see("240 nodes")


def test_enter_renames_a_block(visitor):
    run_example(visitor)
    visitor.tab("Profiles")
    visitor.fill("Its name", "Choir")
    visitor.main.get_by_label("Its name").press("Enter")
    visitor.settle()
    assert "Choir" in visitor.main.get_by_role("combobox", name="Block").input_value()


def test_a_node_table_keeps_the_fit_and_coarser_blocks_are_one_click_away(visitor):
    ties, nodes = example_files("simulated")
    visitor.open("Data")
    visitor.upload("Network file", "ties.csv", ties)
    visitor.click("Choose a model")
    visitor.arrive("Model")
    run(visitor)
    visitor.switch("Parameters")
    before = shown_estimates(visitor)
    visitor.switch("Data")
    visitor.upload("Node table", "nodes.csv", nodes)
    visitor.see("Colour by")
    visitor.switch("Parameters")
    assert shown_estimates(visitor) == before

    visitor.click("Check the fit")
    visitor.arrive("Goodness of fit")
    visitor.tab("Whole network")
    visitor.see("Edgewise shared partners")

    visitor.switch("Blocks")
    blocks = re.search(r"fall into (\d+)", visitor.text())[1]
    visitor.tab("Coarser or finer")
    slider = visitor.main.get_by_role("slider", name="Number of blocks")
    slider.wait_for()
    visitor.settle()
    coarser = re.compile(f"fall into (?!{blocks} )")
    slider.press("ArrowLeft")
    visitor.main.locator("button:enabled", has_text="Fit with these blocks").click()
    visitor.see(coarser)
    await_results(visitor)
