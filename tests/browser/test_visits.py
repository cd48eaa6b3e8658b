"""Cold links, reloads, restarts, cancelling and several visitors at once."""

import time

import psutil
import pytest

import lergm
from tests.browser.driver import Server
from tests.browser.steps import await_results, example_files, run_example, shown_estimates

ADVICE = {
    "": "Run an example",
    "Data": "Upload a file",
    "Model": "Load data",
    "Blocks": "Load data",
    "Parameters": "Load data",
    "Goodness_of_fit": "Load data",
    "Amazon": "Amazon",
    "Teaching_lab": "blocks",
}


@pytest.mark.parametrize("path", ADVICE)
def test_a_cold_link_says_what_to_do(visitor, path):
    visitor.open(path).see(ADVICE[path])
    assert visitor.sidebar.get_by_test_id("stPageLink").count() == len(ADVICE)
    assert visitor.main.get_by_test_id("stAlertContentError").count() == 0
    assert visitor.main.get_by_test_id("stException").count() == 0


def test_the_server_listens_on_loopback_only(server):
    connections = psutil.Process(server.process.pid).net_connections()
    assert {connection.laddr.ip for connection in connections} == {"127.0.0.1"}


def load_large_network(visitor):
    """Data on which a curved fit runs long enough to be caught at it."""
    sizes = [60] * 60
    net = lergm.simulate(sizes, "edges + gwesp(0.5)", [-3.2, 0.6], -8.5, seed=1)
    visitor.open("Data")
    visitor.upload("Network file", "large.txt", "".join(f"{a} {b}\n" for a, b in net.edges))
    visitor.click("Choose a model")
    visitor.arrive("Model")
    visitor.fill("Formula", "edges + gwesp")
    visitor.see("Fit edges + gwesp to")
    visitor.see("Full likelihood").click()
    visitor.settle()


def test_a_fit_survives_a_reload_and_a_page_switch_and_can_be_cancelled(visitor, server):
    load_large_network(visitor)
    visitor.click("Run")
    visitor.see("the work carries on")
    visitor.click("Cancel")
    visitor.see("Cancelled")
    assert comes_to_rest(server)
    visitor.switch("Blocks")
    assert "fall into" not in visitor.text()

    visitor.switch("Model")
    visitor.click("Run")
    visitor.see("the work carries on")
    visitor.page.reload()
    visitor.see("Fitting large.txt")
    visitor.see("Fit edges + gwesp to")
    visitor.sidebar.get_by_role("link", name="Blocks").click()
    await_results(visitor)
    visitor.see("3,600 nodes fall into")


def comes_to_rest(server):
    """Whether the server stops computing, while no analysis is saved meanwhile."""
    process = psutil.Process(server.process.pid)
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        if process.cpu_percent(interval=0.5) < 5:
            return True
    return False


def test_two_visitors_fit_at_once_and_see_only_their_own_work(new_visitor):
    first, second = new_visitor(), new_visitor()
    load_large_network(first)
    second.open("Data").tab("Paste")
    second.fill("Ties, one per line", example_files("simulated")[0])
    second.click("Read these ties")
    second.click("Choose a model")
    second.arrive("Model")
    first.click("Run")
    second.click("Run")
    second.see("Fitting Pasted ties")
    first.see("Fitting large.txt")
    for visitor, own, other in [(second, "Pasted", "large.txt"), (first, "large.txt", "Pasted")]:
        await_results(visitor)
        visitor.switch("Home")
        assert own in visitor.text()
        assert other not in visitor.page.inner_text("body")


def test_an_analysis_survives_bad_uploads_other_data_and_a_restart(new_visitor, tmp_path):
    with Server(tmp_path) as server:
        visitor = new_visitor(server)
        run_example(visitor)
        visitor.switch("Data")
        visitor.upload("Network file", "photo.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
        visitor.see("This could not be read")
        visitor.switch("Parameters")
        estimates = shown_estimates(visitor)

        server.stop()
        server.start()
        assert shown_estimates(visitor.open("Parameters")) == estimates

        visitor.switch("Data")
        visitor.upload("Network file", "new.csv", "from,to\nAda,Ben\nBen,Cleo\n")
        visitor.see("How it was read")
        visitor.switch("Parameters")
        visitor.see("Fit a model first")
        visitor.switch("Home")
        visitor.click("Open")
        visitor.arrive("Blocks")
        visitor.switch("Parameters")
        assert shown_estimates(visitor) == estimates
