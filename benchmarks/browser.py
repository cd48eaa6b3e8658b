"""How long page switches and block clicks take in Chromium, with the Amazon analysis open.

Each time runs from the click until the page's script has ended and its charts are drawn.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from io import BytesIO
from typing import Any

from playwright.sync_api import sync_playwright

import lergm
from lergm.datasets import PUBLISHED_AMAZON
from lergm.ui.shell.navigation import PAGES
from tests.browser.driver import Server, Visitor, launch_chromium
from tests.conftest import SHARED_DATA

ROUNDS = 3
BLOCKS_CLICKED = range(0, 200, 20)
CHARTS_DRAWN = """() => [...document.querySelectorAll('[data-testid="stPlotlyChart"]')]
    .every(chart => chart.querySelector('.main-svg'))"""


def amazon_analysis() -> bytes:
    """The paper's curved model with its goodness of fit, as a .lergm file."""
    folder = SHARED_DATA / "amazon500"
    if folder.is_dir():
        net = lergm.read(folder / "edges.csv", nodes=folder / "nodes.csv")
    else:
        net = lergm.datasets.amazon()
    paper = PUBLISHED_AMAZON
    fit = lergm.fit(net, paper.curved.terms, k=paper.k, scaling=paper.scaling, seed=1)
    fit.gof(draws=50, seed=1)
    file = BytesIO()
    fit.save(file)
    return file.getvalue()


def seconds_for(visitor: Any, action: Callable[[], None]) -> float:
    time.sleep(0.5)  # Whatever the last action left to do is not this one's.
    start = time.perf_counter()
    action()
    visitor.page.wait_for_function(CHARTS_DRAWN)
    return time.perf_counter() - start


def seconds_to_open(visitor: Any, block: int) -> float:
    def click() -> None:
        visitor.click_here()
        visitor.see_block(block)

    visitor.point_at_disc("map", block)
    return seconds_for(visitor, click)


def run() -> dict[str, float]:
    """Print and return the seconds of each page's first visit and later ones, and of a click."""
    archive = amazon_analysis()
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as tools:
        browser = launch_chromium(tools)
        visitor = Visitor(browser, server).open()
        # Under this name, the Amazon page shows the analysis too.
        visitor.upload("A .lergm file", "Amazon products.lergm", archive)
        visitor.arrive("Blocks")
        times: dict[str, list[float]] = {name: [] for name in PAGES}
        for name in list(PAGES) * (1 + ROUNDS):
            times[name].append(seconds_for(visitor, partial(visitor.switch, name)))
        visitor.switch("Blocks")
        clicks = [seconds_to_open(visitor, block) for block in BLOCKS_CLICKED]
        browser.close()

    figures = {}
    for name, (first, *later) in times.items():
        figures[f"{name}, first visit"] = first
        figures[f"{name}, later visits"] = statistics.median(later)
    figures["Block click, median"] = statistics.median(clicks)
    figures["Block click, slowest"] = max(clicks)
    for label, seconds in figures.items():
        print(f"{label:<32}{seconds:6.2f} s")
    return figures


if __name__ == "__main__":
    run()
