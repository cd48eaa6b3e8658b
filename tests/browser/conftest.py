import os

import pytest

from tests.browser.driver import Server, Visitor, find_chromium, launch_chromium
from tests.conftest import SHARED_DATA


def unavailable(reason):
    if os.environ.get("LERGM_REQUIRE_ALL_TESTS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("Playwright is not installed")
    with sync_playwright() as playwright:
        if find_chromium(playwright) is None:
            unavailable("Chromium is not installed: run `playwright install chromium`")
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """One app for all tests, under the threading layer that is least forgiving of threads."""
    with Server(
        tmp_path_factory.mktemp("app"),
        NUMBA_THREADING_LAYER="workqueue",
        LERGM_DATA=str(SHARED_DATA / "snap"),
    ) as running:
        yield running


@pytest.fixture
def new_visitor(browser, server):
    """Makes visitors. Afterwards, checks what must hold in every test."""
    visitors = []
    logged_before = {server: len(server.log.read_text())}

    def make(app=server, **options):
        visitors.append(Visitor(browser, app, **options))
        return visitors[-1]

    yield make
    for visitor in visitors:
        visitor.context.close()
    for visitor in visitors:
        assert visitor.outside_requests == [], "a request left loopback"
        assert visitor.dialogs == [], "a script in the data ran"
        log = visitor.server.log.read_text()[logged_before.get(visitor.server, 0) :]
        assert "Traceback" not in log, log


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()
