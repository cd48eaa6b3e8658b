"""Starts the app, from a checkout or from an installed package."""

import errno
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from lergm.errors import LergmError
from lergm.runtime.folders import is_writable
from lergm.ui.shell import owner
from lergm.ui.shell.cookies import RENEWAL_ROUTE
from lergm.ui.shell.folders import home_folder, shelves_folder
from lergm.ui.shell.serving import LOOPBACK, OWN_HOSTS, SERVING, are_loopback, host_name, is_shared

_PACKAGE = Path(__file__).resolve().parents[2]
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
"""Holds app.py, pages/, assets/ and the settings in .streamlit/."""
ASSETS = APP_FOLDER / "assets"

EVERY_ADDRESS = "0.0.0.0"
IPV6_LOOPBACK = "::1"
USUAL_PORTS = range(8501, 8601)

_reserved: dict[int, socket.socket] = {}


class Addresses(NamedTuple):
    """Where the server listens, and the names besides its own by which visitors may call it."""

    address: str
    hosts: tuple[str, ...]

    @property
    def own_address(self) -> str:
        """The address at which this computer finds the server."""
        return {EVERY_ADDRESS: LOOPBACK, "::": IPV6_LOOPBACK}.get(self.address, self.address)

    def settings(self) -> dict[str, Any]:
        """Returns the options of Streamlit that must differ from the app's settings file."""
        if self == (LOOPBACK, ()):
            return {}
        hosts = dict.fromkeys([*OWN_HOSTS, self.own_address, *self.hosts])
        return {"server.address": self.address, "server.allowedHosts": list(hosts)}


def addresses_for(classroom: Sequence[str]) -> Addresses:
    """Joins the hosts of `--classroom` with what Streamlit's environment variables say."""
    hosts = [*map(host_name, classroom)]
    address = os.environ.get("STREAMLIT_SERVER_ADDRESS") or (EVERY_ADDRESS if hosts else LOOPBACK)
    hosts += os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").replace(",", " ").split()
    return Addresses(address, tuple(hosts))


def launch(
    port: int | None = None,
    open_browser: bool = True,
    classroom: Sequence[str] = (),
    scheduler: str | None = None,
) -> None:
    """Serves the app until the user presses Ctrl-C."""
    addresses = addresses_for(classroom)
    port = choose_port(port, addresses.address)
    SERVING.scheduler, SERVING.launched = (scheduler or "").strip() or None, True
    _prepare_for_owner(shared=not are_loopback([addresses.address, *addresses.hosts]))
    threading.Thread(target=_announce, args=(addresses, port, open_browser), daemon=True).start()
    # Headless, Streamlit asks no questions and leaves the browser to us.
    settings = {"server.port": port, "server.headless": True, "logger.hideWelcomeMessage": True}
    # Streamlit looks for its settings file beside the program that was started.
    sys.argv = [str(APP_FOLDER / "app.py")]
    with suppress(KeyboardInterrupt):
        st.App(sys.argv[0], routes=[RENEWAL_ROUTE]).run(config=settings | addresses.settings())


def announce_unlaunched() -> None:
    """Under `streamlit run`, the first visit is the first chance to print the owner's link."""
    if not SERVING.launched and st.context.headers.get("Host"):
        SERVING.launched = True
        _prepare_for_owner(is_shared())
        _compile_ahead()
        addresses = Addresses(st.get_option("server.address") or EVERY_ADDRESS, ())
        print(_owner_line(own_url(addresses, st.get_option("server.port"))), flush=True)


def choose_port(wanted: int | None, address: str = LOOPBACK) -> int:
    """Returns the port that was asked for, or else the first usual one that is free."""
    if wanted is not None and not 0 < wanted < 2**16:
        raise LergmError(f"The port must be between 1 and 65535, not {wanted}.")
    if not _can_listen(address, 0):
        raise LergmError(
            f"This computer cannot listen on {address!r}. Correct or unset "
            "STREAMLIT_SERVER_ADDRESS."
        )
    on_localhost = Addresses(address, ()).own_address == LOOPBACK
    for port in USUAL_PORTS if wanted is None else [wanted]:
        if _can_listen(address, port) and (wanted or not on_localhost or _reserve_localhost(port)):
            return port
    taken = "The usual ports are" if wanted is None else f"Port {wanted} is"
    raise LergmError(f"{taken} in use or not allowed. Choose another with --port.")


def own_url(addresses: Addresses, port: int) -> str:
    """Returns the link for this computer. It says localhost only if that leads nowhere else.

    The name is kept where it is safe, because browsers keep their cookies by name, and a visitor's
    cookie is their way to their saved analyses.
    """
    is_localhost = addresses.own_address == LOOPBACK and _reserve_localhost(port)
    return _url("localhost" if is_localhost else addresses.own_address, port)


def _reserve_localhost(port: int) -> bool:
    """Keeps other programs off this port of ::1, and returns False if one is there already.

    Browsers look for localhost at ::1 first, so such a program would be sent the owner's key. The
    socket is bound but never listens, and so browsers go on to 127.0.0.1.
    """
    if port not in _reserved:
        try:
            with socket.socket(socket.AF_INET6) as holder:
                holder.bind((IPV6_LOOPBACK, port))
                _reserved[port] = holder.dup()
        except OSError as error:
            # Any other error means that this computer has no such address.
            return error.errno not in (errno.EADDRINUSE, errno.EACCES)
    return True


def _can_listen(address: str, port: int) -> bool:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port), family=family).close()
    except OSError:
        return False
    return True


def _compile_ahead() -> None:
    from lergm.runtime.ahead import compile_ahead  # It loads numba, which the start can do without.

    compile_ahead()


def _prepare_for_owner(shared: bool) -> None:
    if not shared:
        owner.inherit_lone_shelf()
    owner.owner_secret()


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _owner_line(url: str) -> str:
    return f"Your own link, with your saved analyses (do not share it): {owner.terminal_link(url)}"


def _announce(addresses: Addresses, port: int, open_browser: bool) -> None:
    """Once the server answers, prints its addresses and opens it."""
    while True:
        try:
            socket.create_connection((addresses.own_address, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    url = own_url(addresses, port)
    lines = [f"lergm is running at {url}. Press Ctrl-C to stop.", _owner_line(url)]
    named = [host for host in addresses.hosts if host not in OWN_HOSTS and "*" not in host]
    lines += [f"The link for your class: {_url(host, port)}" for host in named]
    if not is_writable(shelves_folder()):
        lines.append(
            f"Cannot write to {home_folder()}, so new analyses last only until the app stops. "
            "To keep them, set LERGM_HOME to a folder that you can write to."
        )
    print("\n".join(lines), flush=True)
    _compile_ahead()
    # With no display, Python would start a text browser that takes over the terminal.
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {
        *os.environ
    }
    if open_browser and has_display:
        webbrowser.open(owner.browser_link(url, port))
