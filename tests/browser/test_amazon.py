import functools
import http.server
import re
import threading

import pytest

from lergm.paper.amazon.data import CATEGORY_FILE, GRAPH_FILE
from tests.browser.driver import Server


@pytest.fixture
def mirror(tmp_path):
    """A folder that is served on loopback in SNAP's place, and its address."""
    folder = tmp_path / "mirror"
    folder.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{host.server_port}"
        host.shutdown()


@pytest.fixture
def app_without_data(tmp_path, mirror):
    with Server(tmp_path, LERGM_AMAZON_URL=mirror[1]) as app:
        yield app


def with_few_draws(visitor):
    visitor.see("Settings").click()
    visitor.fill("Simulated networks", 20)
    visitor.settle()


def headline(visitor, label):
    metric = visitor.main.get_by_test_id("stMetric").filter(has_text=label)
    return metric.get_by_test_id("stMetricValue").inner_text()


def test_one_click_repeats_the_papers_application(visitor, shared_data):
    visitor.open("Amazon")
    with_few_draws(visitor)
    visitor.click("Repeat the paper's analysis")
    tally = visitor.see("Each disc is a true category").inner_text()
    assert sum(map(int, re.findall(r"\d+", tally))) == 500
    assert float(headline(visitor, "φ of this run")) >= 0.98
    assert headline(visitor, "φ in the paper") == "0.964"
    assert headline(visitor, "φ of connected components") == "0.973"
    assert "stand-in" not in visitor.text()
    assert "Step 1 by the best of several methods, Step 2 by Monte Carlo" in visitor.text()

    visitor.tab("Goodness of fit")
    visitor.see("From 20 simulated networks")
    visitor.see("Curved model: edgewise shared partners")
    visitor.see("Block model: edgewise shared partners")
    visitor.page.set_viewport_size({"width": 390, "height": 900})
    visitor.page.wait_for_timeout(1000)  # A figure is laid out again a moment later.
    assert visitor.overlaps(".annotation-text", ".annotation-text") == []
    visitor.page.set_viewport_size({"width": 1366, "height": 900})

    visitor.tab("Recommendations")
    visitor.see(re.compile("partners? in common"))
    visitor.see(re.compile("^A new product$")).click()
    visitor.see("The new product was bought with")
    visitor.see("1 partner in common")

    visitor.tab("Estimates")
    visitor.see("implies about 826 ties")
    visitor.see("In these data 153 do")
    row = visitor.main.get_by_role("row").filter(has_text="−1.410 (0.008)")
    ours = re.search(r"−(\d\.\d+)", row.inner_text())[1]
    assert float(ours) == pytest.approx(1.41, abs=0.1)

    visitor.open("Amazon")
    opened = visitor.main.get_by_text("of the 10 products of category 4 ")
    visitor.click_disc(opened, "categories", 3, "Category", 4)
    assert visitor.ringed("categories") == [3]
    visitor.click("Explore on the other pages")
    visitor.arrive("Blocks")
    visitor.see("10,448 nodes fall into")


def test_without_data_a_stand_in_is_offered_and_labelled(new_visitor, app_without_data):
    visitor = new_visitor(app_without_data).open("Amazon")
    visitor.see("not on this computer yet")
    with_few_draws(visitor)
    visitor.click("Use a simulated stand-in")
    visitor.see("Its results say nothing about Amazon")
    assert float(headline(visitor, "φ of this run")) > 0.8

    app_without_data.stop()
    app_without_data.start()
    visitor.open("Amazon")
    visitor.see("Its results say nothing about Amazon")
    visitor.see("Each disc is a true category")

    app_without_data.stop()
    for saved in app_without_data.home.rglob("*.lergm"):
        saved.write_bytes(b"damaged")
    app_without_data.start()
    visitor.open("Amazon")
    visitor.see("its saved file cannot be read")
    visitor.see("Use a simulated stand-in")


def test_the_data_come_by_upload_or_download(new_visitor, app_without_data, mirror, shared_data):
    files = {
        name: (shared_data / "snap" / name).read_bytes() for name in (GRAPH_FILE, CATEGORY_FILE)
    }
    uploader = new_visitor(app_without_data).open("Amazon")
    uploader.upload("The ties", GRAPH_FILE, files[GRAPH_FILE])
    uploader.upload("The categories", "notes.txt", "1 2 3")
    uploader.see("notes.txt is not SNAP's")
    uploader.upload("The categories", CATEGORY_FILE, files[CATEGORY_FILE])
    uploader.see("Repeat the paper's analysis")

    downloader = new_visitor(app_without_data).open("Amazon")
    downloader.click("Download from SNAP")
    downloader.see("failed")
    for name, content in files.items():
        (mirror[0] / name).write_bytes(content)
    downloader.click("Download from SNAP")
    downloader.see("Repeat the paper's analysis")
