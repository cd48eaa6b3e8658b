import os
import socket
from urllib.parse import urlsplit

import pytest

from lergm.ui.shell import owner
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import Workspace

URL = "http://localhost:8501"
posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("LERGM_HOME", str(tmp_path))
    return tmp_path


def key_of(link):
    return urlsplit(link).query.removeprefix("key=")


def secret_after_a_restart():
    owner._secret_in.cache_clear()
    return owner.owner_secret()


def test_the_browsers_link_works_once_and_the_terminals_until_the_end(monkeypatch):
    monkeypatch.setattr(owner, "SOCKET_TABLES", ())
    once, lasting = key_of(owner.browser_link(URL, 8501)), key_of(owner.terminal_link(URL))
    assert [owner.redeem(key) for key in (once, once, lasting, lasting)] == [1, 0, 1, 1]
    assert not any(map(owner.redeem, ["", "é", lasting[:-1], owner.owner_secret()]))


@pytest.mark.skipif(not owner.SOCKET_TABLES[0].exists(), reason="Only Linux lists sockets so")
def test_the_browsers_link_is_void_while_another_user_is_connected(tmp_path, monkeypatch):
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()),
    ):
        port = server.getsockname()[1]
        assert owner.redeem(key_of(owner.browser_link(URL, port)))
        rows = [row.split() for row in owner.SOCKET_TABLES[0].read_text().splitlines()]
    table = tmp_path / "tcp"
    table.write_text("\n".join(" ".join([*row[:7], str(os.getuid() + 1)]) for row in rows))
    monkeypatch.setattr(owner, "SOCKET_TABLES", [table])
    assert not owner.redeem(key_of(owner.browser_link(URL, port)))


@posix_only
def test_the_secret_outlasts_a_restart_only_while_it_is_private(home):
    secret = owner.owner_secret()
    assert (home / "owner.key").stat().st_mode & 0o777 == 0o600
    assert secret_after_a_restart() == secret
    (home / "owner.key").chmod(0o644)
    assert secret_after_a_restart() != secret
    (home / "owner.key").write_text("")
    secret_after_a_restart()
    assert not owner.is_owner_secret("")


@pytest.mark.parametrize(("browsers", "inherited"), [("a", 1), ("ab", 0)])
def test_only_a_lone_shelf_is_taken_for_the_owners(fit, browsers, inherited):
    for name in browsers:
        Workspace(Shelf.named(name)).adopt(name, fit)
    owner.inherit_lone_shelf()
    shelf = Shelf.named(owner.OWNER_SHELF)
    assert (len(shelf.cards()), len(shelf.neighbours())) == (inherited, len(browsers) - inherited)


def test_a_shelf_that_appears_after_the_first_start_is_not(fit):
    owner.owner_secret()
    Workspace(Shelf.named("guest")).adopt("guest", fit)
    owner.inherit_lone_shelf()
    assert Shelf.named(owner.OWNER_SHELF).cards() == []
