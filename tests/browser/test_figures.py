"""In a real browser, figures and reports show users' text as typed, whole and offline."""

import io
import re
from dataclasses import replace
from functools import partial

import pytest

from lergm import plots
from lergm.exports.estimates import estimates_table
from tests.browser.driver import PATIENCE_MS, repeat_until
from tests.plots.helpers import COLUMN, HOSTILE, fit_with_hostile_names


@pytest.fixture
def hostile_fit():
    return fit_with_hostile_names()


@pytest.fixture
def show(browser):
    context = browser.new_context(offline=True, bypass_csp=True)
    context.set_default_timeout(PATIENCE_MS)
    page, troubles = context.new_page(), []
    page.on("request", lambda request: troubles.append(request.url))
    page.on("pageerror", lambda event: troubles.append(event))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    yield lambda html: (page.set_content(html), page)[1]
    foreign = page.locator("img, a:has-text('link')").count()
    context.close()
    assert [
        trouble for trouble in troubles if not str(trouble).startswith(("data:", "blob:"))
    ] == []
    assert foreign == 0


def test_the_report(show, hostile_fit):
    page = show(plots.report(hostile_fit))
    text = page.inner_text("body")
    for row in estimates_table(hostile_fit).rows:
        assert "\t".join(row) in text
    for figure in ("map", "estimates", "decay", "per_block", "gof", "traces", "bootstrap"):
        page.locator(f"#{figure} .main-svg").first.wait_for()
    assert set(page.locator("#map .textpoint").all_text_contents()) >= {"=1+1", "**bold**"}
    assert "[<b>a]" in page.locator("#estimates").text_content()


_CUT_TEXTS = """svg => {
    const edge = svg.getBoundingClientRect();
    return [...svg.querySelectorAll('text')].filter(text => {
        const box = text.getBoundingClientRect();
        return box.width && (box.left < edge.left - 1 || box.right > edge.right + 1);
    }).map(text => text.textContent);
}"""


def test_saved_figures_keep_their_labels_and_the_name_of_their_analysis(visitor, show, hostile_fit):
    hostile_fit = replace(hostile_fit)
    hostile_fit.name = "St. Mary's pilot"
    hostile_fit.save(file := io.BytesIO())
    visitor.open().upload("A .lergm file", "St. Mary's pilot.lergm", file.getvalue())
    visitor.arrive("Blocks")
    names = []
    for page, label in (("Parameters", "gwesp(0.5"), ("Goodness of fit", "Geodesic")):
        visitor.switch(page)
        visitor.main.locator(".js-plotly-plot").get_by_text(label).first.wait_for()
        name, svg = visitor.download("Save this figure as SVG")
        names.append(name)
        picture = show(svg.decode()).locator("svg").first
        assert label in picture.text_content()
        assert picture.evaluate(_CUT_TEXTS) == []
    visitor.click("Download")
    names += [visitor.download(label)[0] for label in ("Whole analysis", "Python script")]
    stem = re.match("st-marys-pilot-[0-9a-f]{6}", names[0])
    assert stem and all(name.startswith(stem[0]) for name in names), names


def test_tooltips_and_legends(show, hostile_fit):
    fig = plots.network(hostile_fit.network, COLUMN)
    page = show(fig.to_html(include_plotlyjs=True, div_id="figure"))
    assert page.locator(".legendtitletext").text_content() == COLUMN
    assert "<img src=x onerror=alert(1)>" in page.locator(".legendtext").all_text_contents()
    curve = next(at for at, trace in enumerate(fig.data) if "onerror" in trace.hovertext[0])
    for point, name in enumerate(HOSTILE[:8]):
        place = {"curveNumber": curve, "pointNumber": point}
        hover = partial(page.evaluate, "point => Plotly.Fx.hover('figure', [point])", place)
        repeat_until(hover, page.locator(".hovertext").get_by_text(name, exact=True).first)


def test_the_block_view(show, hostile_fit):
    page = show(plots.block_view(hostile_fit.network, hostile_fit.blocks, HOSTILE[0]))
    assert HOSTILE[1] in page.inner_text("body")

    def point(node):
        place = page.evaluate("node => network.canvasToDOM(network.getPosition(node))", node)
        page.mouse.move(place["x"], place["y"], steps=3)

    for node in (0, 1, 4):
        repeat_until(partial(point, node), page.locator(".vis-tooltip", has_text=HOSTILE[node]))
