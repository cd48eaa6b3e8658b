"""Starts the app, from a checkout or from an installed package."""

import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from streamlit import get_option, runtime

from lergm.errors import LergmError
from lergm.ui.shell import owner
from lergm.ui.shell.folders import home_folder, is_writable, shelves_folder
from lergm.ui.shell.serving import LOOPBACK, OWN_HOSTS, SERVING, are_loopback, host_name, is_shared

_PACKAGE = Path(__file__).resolve().parents[2]
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
"""Holds app.py, pages/, assets/ and the settings in .streamlit/."""
ASSETS = APP_FOLDER / "assets"

EVERY_ADDRESS = "0.0.0.0"
USUAL_PORTS = range(8501, 8601)


class Reach(NamedTuple):
    """Where the server listens, and the names besides its own by which visitors may call it."""

    address: str
    hosts: tuple[str, ...]

    @property
    def own_address(self) -> str:
        """Where this computer finds the server."""
        return {EVERY_ADDRESS: LOOPBACK, "::": "::1"}.get(self.address, self.address)

    def flags(self) -> list[str]:
        if self == (LOOPBACK, ()):
            return []  # As in the app's settings file.
        hosts = dict.fromkeys([*OWN_HOSTS, self.own_address, *self.hosts])
        return [f"--server.address={self.address}", *(f"--server.allowedHosts={h}" for h in hosts)]


def reach_of(classroom: Sequence[str]) -> Reach:
    """From the command's flag and from Streamlit's environment variables, which add to it."""
    hosts = [*map(host_name, classroom)]
    address = os.environ.get("STREAMLIT_SERVER_ADDRESS") or (EVERY_ADDRESS if hosts else LOOPBACK)
    hosts += os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").replace(",", " ").split()
    return Reach(address, tuple(hosts))


def launch(
    port: int | None = None,
    open_browser: bool = True,
    classroom: Sequence[str] = (),
    scheduler: str | None = None,
) -> None:
    """Serve the app until the user presses Ctrl-C."""
    from streamlit.web import cli

    reach = reach_of(classroom)
    port = choose_port(port, reach.address)
    SERVING.scheduler, SERVING.launched = (scheduler or "").strip() or None, True
    _prepare_for_owner(shared=not are_loopback([reach.address, *reach.hosts]))
    threading.Thread(target=_announce, args=(reach, port, open_browser), daemon=True).start()
    # Headless, Streamlit asks no questions and leaves the browser to us.
    flags = [f"--server.port={port}", "--server.headless=true", "--logger.hideWelcomeMessage=true"]
    cli.main(["run", str(APP_FOLDER / "app.py"), *flags, *reach.flags()], standalone_mode=False)


def announce_unlaunched() -> None:
    """Under `streamlit run`, the first visit is the first chance to print the owner's link."""
    if not SERVING.launched and runtime.exists():
        SERVING.launched = True
        _prepare_for_owner(is_shared())
        reach = Reach(get_option("server.address") or EVERY_ADDRESS, ())
        print(_owner_line(_url(reach.own_address, get_option("server.port"))), flush=True)


def choose_port(wanted: int | None, address: str = LOOPBACK) -> int:
    """The port that was asked for, or else the first usual one that is free."""
    if wanted is not None and not 0 < wanted < 2**16:
        raise LergmError(f"The port must be between 1 and 65535, not {wanted}.")
    if not _can_listen(address, 0):
        raise LergmError(
            f"This computer cannot listen on {address!r}. Correct or unset "
            "STREAMLIT_SERVER_ADDRESS."
        )
    for port in USUAL_PORTS if wanted is None else [wanted]:
        if _can_listen(address, port):
            return port
    taken = "The usual ports are" if wanted is None else f"Port {wanted} is"
    raise LergmError(f"{taken} in use or not allowed. Choose another with --port.")


def _can_listen(address: str, port: int) -> bool:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        socket.create_server((address, port), family=family).close()
    except OSError:
        return False
    return True


def _prepare_for_owner(shared: bool) -> None:
    if not shared:
        owner.inherit_lone_shelf()
    owner.owner_secret()


def _url(host: str, port: int) -> str:
    name = "localhost" if host == LOOPBACK else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}"


def _owner_line(url: str) -> str:
    return f"Your own link, with your saved analyses (do not share it): {owner.terminal_link(url)}"


def _announce(reach: Reach, port: int, open_browser: bool) -> None:
    """Once the server answers, print its addresses and open it."""
    while True:
        try:
            socket.create_connection((reach.own_address, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    url = _url(reach.own_address, port)
    lines = [f"lergm is running at {url}. Press Ctrl-C to stop.", _owner_line(url)]
    named = [host for host in reach.hosts if host not in OWN_HOSTS and "*" not in host]
    lines += [f"The link for your class: {_url(host, port)}" for host in named]
    if not is_writable(shelves_folder()):
        lines.append(
            f"Cannot write to {home_folder()}, so new analyses last only until the app stops. "
            "To keep them, set LERGM_HOME to a folder that you can write to."
        )
    print("\n".join(lines), flush=True)
    # With no display, Python would start a text browser that takes over the terminal.
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {
        *os.environ
    }
    if open_browser and has_display:
        webbrowser.open(owner.browser_link(url, port))
