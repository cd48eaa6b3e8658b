"""Cold links, reloads, restarts, cancelling and several visitors at once."""

import shutil

import psutil
import pytest

from lergm.ui.shell.visitors import COOKIE
from tests.browser.driver import Server
from tests.browser.steps import await_results, example_files, run_example, shown_estimates
from tests.ui.conftest import FIRST_RELEASE_HOME

ADVICE = {
    "": "Run an example",
    "Data": "Upload a file",
    "Model": "Load data",
    "Blocks": "Load data",
    "Parameters": "Load data",
    "Goodness_of_fit": "Load data",
    "Predict": "Load data",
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


def test_the_last_word_on_a_cookie_is_a_header_since_safari_drops_those_of_scripts(visitor):
    answers = []
    visitor.page.on("response", lambda answer: answers.append(answer))
    visitor.open().page.wait_for_load_state("networkidle")
    (token,) = [each["value"] for each in visitor.context.cookies() if each["name"] == COOKIE]
    posts = [answer for answer in answers if answer.request.method == "POST"]
    assert any(f"{COOKIE}={token}" in (post.header_value("set-cookie") or "") for post in posts)


def paste(visitor, ties):
    visitor.open("Data").tab("Paste")
    visitor.paste("Ties, one per line", ties)
    visitor.click("Read these ties")
    visitor.click("Choose a model")
    visitor.arrive("Model")


def test_cancel_stops_the_work(visitor, server):
    paste(visitor, example_files("simulated")[0])
    with server.holding_work():
        visitor.click("Run")
        visitor.see("Step 1")
        visitor.click("Cancel")
        visitor.see("Cancelled")
    server.await_log("Cancelled work ended in")
    assert "Cancelled work ended in Step 1" in server.log.read_text()
    visitor.switch("Blocks")
    assert "fall into" not in visitor.text()


def test_a_fit_survives_a_reload_and_a_page_switch(visitor, server):
    paste(visitor, example_files("simulated")[0])
    visitor.fill("Formula", "edges + gwesp(0.25)")
    with server.holding_work():
        visitor.click("Run")
        visitor.see("Fitting Pasted ties")
        visitor.page.reload()
        visitor.see("Fitting Pasted ties")
        visitor.see_value("Formula", "edges + gwesp(0.25)")
        visitor.switch("Data")
        visitor.sidebar.get_by_text("Running: Fitting Pasted ties").wait_for()
        visitor.switch("Blocks")
        visitor.see("Fitting Pasted ties")
    await_results(visitor)
    visitor.see("edges + gwesp(0.25)")


def test_two_visitors_fit_at_once_and_see_only_their_own_work(new_visitor, server):
    first, second = new_visitor(), new_visitor()
    paste(second, example_files("simulated")[0])
    with server.holding_work():
        first.open().click("Run an example")
        second.click("Run")
        first.see("Fitting Friendship groups")
        second.see("Fitting Pasted ties")
    for visitor, own, other in [(second, "Pasted", "Friendship"), (first, "Friendship", "Pasted")]:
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


def test_the_owners_link_leads_to_their_analyses_and_leaves_the_address_bar(new_visitor, server):
    owner = new_visitor().open(f"?{server.owner_query}")
    owner.page.wait_for_url(f"{server.url}/")
    owner.click("Run an example")
    await_results(owner)
    owner.open().see("Friendship groups")
    owner.context.clear_cookies()
    assert "Friendship groups" not in owner.open().text()
    owner.open(f"?{server.owner_query}").see("Friendship groups")


def test_deleting_an_analysis_does_not_ask_about_the_next(new_visitor, tmp_path):
    shutil.copytree(FIRST_RELEASE_HOME, tmp_path, dirs_exist_ok=True)
    with Server(tmp_path) as server:
        owner = new_visitor(server).open(f"?{server.owner_query}")
        owner.click("Delete")
        owner.click("Yes, delete")
        owner.main.get_by_text("size scaling").wait_for(state="detached")
        owner.settle()
        assert owner.page.get_by_text("for good").locator("visible=true").count() == 0
