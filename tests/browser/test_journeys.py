"""Whole analyses, click by click."""

import csv
import io
import re
import subprocess
import sys
from itertools import pairwise

import networkx as nx
import pytest

import lergm
from lergm.analysis.summary import number
from tests.browser.driver import REPOSITORY
from tests.browser.steps import ODD_NAMES, example_files, run, run_example, shown_estimates


def test_from_the_example_to_goodness_of_fit(visitor):
    run_example(visitor)
    visitor.see(re.compile(r"240 nodes fall into \d+ blocks"))

    visitor.click_block(3)
    chart = visitor.main.locator(".st-key-map .js-plotly-plot").element_handle()
    visitor.click_block(5)
    visitor.see_value("Open block (or click one on the map)", re.compile("^Block 5 "))
    assert visitor.ringed("map") == [5]
    assert chart.evaluate("chart => chart.isConnected"), "a click redrew the map, and unzoomed it"

    visitor.page.get_by_test_id("stMainMenu").locator("button").click()
    visitor.page.get_by_role("menuitemradio", name="Dark").click()
    visitor.page.keyboard.press("Escape")
    view = visitor.main.locator("iframe").content_frame
    view.locator("body[style*='background: rgb(14, 17, 23)']").wait_for()

    visitor.tab("How they were found")
    visitor.see("Choice of K")

    visitor.click("See the estimates")
    visitor.arrive("Parameters")
    assert float(shown_estimates(visitor)[1]) > 0  # The example was simulated with closure.
    visitor.click("Check the fit")
    visitor.arrive("Goodness of fit")
    visitor.see("Edgewise shared partners")
    visitor.see("Block model side by side").click()
    visitor.see("Block model: degree")
    visitor.tab("Observed and simulated block")
    visitor.see(re.compile(r"Simulated: \d+ ties"))


def test_from_upload_to_download_names_stay_text(visitor, new_visitor, tmp_path):
    ties, nodes = example_files("simulated", ODD_NAMES)
    visitor.open("Data")
    visitor.upload("Network file", "**ties**.csv", ties)
    visitor.see("How it was read")
    visitor.upload("Node table", "nodes.csv", nodes)
    visitor.see("Colour by")
    visitor.sidebar.get_by_text("**ties**.csv").wait_for()
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.see("Set K").click()
    visitor.fill("K", 10)
    visitor.see("with at most 10 blocks")
    run(visitor)

    visitor.tab("Find a node")
    for name in ODD_NAMES:
        visitor.fill("Search by name", name)
        visitor.see(f"{name} has")
    assert visitor.page.locator("img[src=x], a[href*='example.']").count() == 0

    visitor.switch("Parameters")
    shown = shown_estimates(visitor)
    visitor.click("Download")
    labels = ["(HTML)", "Whole analysis", "(CSV)", "(LaTeX)", "Blocks (CSV)", "GraphML", "script"]
    files = []
    for label in labels:
        name, content = visitor.download(label)
        (tmp_path / name).write_bytes(content)
        files.append(tmp_path / name)
    report, archive, parameters, latex, blocks, graphml, script = files

    assert [number(float(row["estimate"])) for row in rows_of(parameters)] == shown
    assert shown[1] in latex.read_text()
    ids = {row["id"] for row in rows_of(blocks)}
    assert "'=1+1" in ids and "=1+1" not in ids
    assert set(ODD_NAMES) <= set(nx.read_graphml(graphml))
    assert "<img src=x" not in report.read_text(encoding="utf-8")
    visitor.page.goto(report.as_uri())
    visitor.page.locator(".js-plotly-plot .main-svg").first.wait_for()

    program = (
        f"import runpy, sys; sys.path.insert(0, {str(REPOSITORY)!r});"
        f"fit = runpy.run_path({str(script)!r})['fit'];"
        "print(*fit.within.estimate, *fit.between.estimate)"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert [number(float(word)) for word in printed.stdout.splitlines()[-1].split()] == shown

    colleague = new_visitor().open()
    colleague.upload("A .lergm file", archive.name, archive.read_bytes())
    colleague.arrive("Blocks")
    colleague.switch("Parameters")
    assert shown_estimates(colleague) == shown


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def test_a_directed_file_with_node_and_pair_tables_reaches_goodness_of_fit(visitor):
    ties, nodes = example_files("simulated_directed")
    ids = lergm.datasets.example("simulated_directed").nodes.index
    pairs = "a,b,near\n" + "".join(f"{a},{b},1\n" for a, b in pairwise(ids))
    visitor.open("Data")
    visitor.upload("Network file", "classes.csv", ties)
    visitor.click("Yes, directed")
    visitor.see("Directed ties")
    visitor.see_value("Direction", "Directed")
    visitor.upload("Node table", "pupils.csv", nodes)
    visitor.see("Colour by")
    visitor.upload("Pair table", "near.csv", pairs)
    visitor.see("near.csv")
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.see("Same category").click()
    visitor.see("nodematch('club')")
    visitor.see("Another relation, or a number per pair").click()
    visitor.see("edgecov('near')")
    visitor.see("Use known blocks").click()
    visitor.choose("Column of blocks", "block")
    visitor.see("with block as the blocks")
    run(visitor)

    visitor.switch("Parameters")
    edges, mutual, gwesp, same_club, *_ = shown_estimates(visitor)
    assert edges.startswith("−")
    assert [float(mutual), float(gwesp), float(same_club)] == pytest.approx(
        [1.5, 0.4, 0.8], abs=0.4
    )
    visitor.switch("Goodness of fit")
    visitor.click("Check the fit")
    for statistic in ("In-degree", "Out-degree", "Mutual ties"):
        visitor.see(statistic)
