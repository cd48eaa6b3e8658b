"""The real server on loopback, with visitors that need no browser."""

import shutil
import signal
import socket
from dataclasses import replace
from io import BytesIO

import pytest
import requests
from websockets.exceptions import InvalidStatus

import lergm
from lergm.ui.shell.visitors import COOKIE
from tests.browser.driver import Server
from tests.browser.light import LightVisitor
from tests.ui.conftest import FIRST_RELEASE_HOME, FIRST_RELEASE_TOKEN

pytestmark = pytest.mark.slow

HOST, OLD = "teacher.test", "Zoë's class"


@pytest.fixture(scope="module")
def archive(fit):
    replace(fit, name="Private").save(file := BytesIO())
    return file.getvalue()


@pytest.fixture(scope="module", params=["flag", "variables"])
def classroom(request, tmp_path_factory):
    flags = ["--classroom", HOST] if request.param == "flag" else []
    variables = {} if flags else {"STREAMLIT_SERVER_ALLOWED_HOSTS": HOST}
    home = tmp_path_factory.mktemp("classroom")
    with Server(home, *flags, STREAMLIT_SERVER_ADDRESS="127.0.0.1", **variables) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


def home_page(server, query="", **options):
    with LightVisitor(server, **options) as visitor:
        return visitor.open(query=query)


def offers_scheduler(visitor):
    labels = [field.label for field in visitor.open("Model").all("text_input")]
    assert "Formula between blocks" in labels
    return "Dask scheduler" in labels


def test_the_class_and_the_teacher_get_in_but_no_other_name_does(classroom):
    assert f"your class: http://{HOST}:{classroom.port}" in classroom.log.read_text()
    for host in (HOST, "localhost", "127.0.0.1"):
        assert "Recent analyses" in home_page(classroom, host=host).text()
    with pytest.raises(InvalidStatus):
        LightVisitor(classroom, host="other.test")


def test_cookies_are_set_by_a_header_and_only_those_that_came(classroom):
    def renewed(cookies):
        with requests.Session() as http:
            http.trust_env = False  # No proxy.
            answer = http.post(f"{classroom.url}/renew-cookies", cookies=cookies)
        return {cookie.name: cookie.value for cookie in answer.cookies if cookie.expires}

    for query in ("", classroom.owner_query):
        cookies = home_page(classroom, query).cookies
        assert renewed(cookies) == cookies != {}
    assert renewed({}) == renewed({COOKIE: "not a token"}) == {}


def test_the_links_say_localhost_only_where_no_other_program_can_answer(classroom, tmp_path):
    try:
        other = socket.create_server(("::1", 0), family=socket.AF_INET6)
    except OSError:
        pytest.skip("This computer has no IPv6 loopback")
    assert f"http://localhost:{classroom.port}/?key=" in classroom.log.read_text()
    with pytest.raises(OSError):
        socket.create_server(("::1", classroom.port), family=socket.AF_INET6)
    with other, Server(tmp_path, port=other.getsockname()[1]) as server:
        assert f"{server.url}/?{server.owner_query}" in server.log.read_text()
        assert "localhost" not in server.log.read_text()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log.read_text()


def test_in_a_classroom_no_page_asks_for_a_scheduler(classroom, archive):
    for query in ("", classroom.owner_query):
        with LightVisitor(classroom) as visitor:
            visitor.open(query=query).upload("A .lergm file", "a.lergm", archive)
            assert not offers_scheduler(visitor)


def test_uploads_are_freed_and_downloads_wait_for_the_browser(classroom, archive):
    with LightVisitor(classroom) as visitor:
        visitor.open().upload("A .lergm file", "a.lergm", archive)
        path = visitor.ask_for_download("Whole analysis")
        for page, label in [("Amazon", "The ties"), ("Data", "Node table")]:
            assert "large.csv" in visitor.open(page).upload(label, "large.csv", bytes(10**6)).text()
            assert "UploadedFileManager" not in visitor.fetch("/_stcore/metrics").text
        assert lergm.load(BytesIO(visitor.fetch(path).content)).converged


def test_the_owner_needs_no_cookie_and_nobody_else_gets_their_work(tmp_path, archive):
    shutil.copytree(FIRST_RELEASE_HOME, tmp_path, dirs_exist_ok=True)
    with Server(tmp_path) as server:
        with LightVisitor(server) as owner:
            assert OLD in owner.open(query=server.owner_query).text()
            assert owner.query == ""
            owner.upload("A .lergm file", "Private.lergm", archive)
            assert offers_scheduler(owner)
        earlier_link = server.owner_query
        server.stop()
        server.start()

        for way_in in ({"query": server.owner_query}, {"cookies": owner.cookies}):
            assert all(name in home_page(server, **way_in).text() for name in (OLD, "Private"))
        # All of these come from loopback, as the visitors of a proxy or a tunnel do.
        assert "no longer valid" in home_page(server, earlier_link).text()
        for way_in in ({}, {"query": earlier_link}, {"cookies": dict.fromkeys(owner.cookies, "")}):
            guest = home_page(server, host="localhost", **way_in)
            assert not any(name in guest.text() for name in (OLD, "Private"))
            assert list(guest.cookies.values()).count(owner.cookies["lergm_owner"]) == 0
        with LightVisitor(server, {COOKIE: FIRST_RELEASE_TOKEN}) as old_browser:
            shown = old_browser.open().text()
            assert (OLD in shown, "Private" in shown) == (True, False)
            assert not offers_scheduler(old_browser)
