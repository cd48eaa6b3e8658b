"""Starts the app, from a checkout or from an installed package."""

import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path

from lergm.errors import LergmError

_PACKAGE = Path(__file__).resolve().parents[2]
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
"""Holds app.py, pages/, assets/ and the settings in .streamlit/."""
ASSETS = APP_FOLDER / "assets"

LOOPBACK = "127.0.0.1"
USUAL_PORTS = range(8501, 8601)


def launch(port: int | None = None, open_browser: bool = True) -> None:
    """Serve the app until the user presses Ctrl-C."""
    from streamlit.web import cli

    port = choose_port(port)
    threading.Thread(target=_announce, args=(port, open_browser), daemon=True).start()
    # Headless, Streamlit asks no questions and leaves the browser to us.
    flags = [f"--server.port={port}", "--server.headless=true", "--logger.hideWelcomeMessage=true"]
    cli.main(["run", str(APP_FOLDER / "app.py"), *flags], standalone_mode=False)


def choose_port(wanted: int | None) -> int:
    """The port that was asked for, or else the first usual one that is free."""
    if wanted is not None and not 0 < wanted < 2**16:
        raise LergmError(f"The port must be between 1 and 65535, not {wanted}.")
    for port in USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((LOOPBACK, port)).close()
        except OSError:
            continue
        return port
    taken = "The usual ports are" if wanted is None else f"Port {wanted} is"
    raise LergmError(f"{taken} in use or not allowed. Choose another with --port.")


def _announce(port: int, open_browser: bool) -> None:
    """Once the server answers, print its address and open it."""
    while True:
        try:
            socket.create_connection((LOOPBACK, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    url = f"http://localhost:{port}"
    print(f"lergm is running at {url}. Press Ctrl-C to stop.", flush=True)
    # With no display, Python would start a text browser that takes over the terminal.
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {
        *os.environ
    }
    if open_browser and has_display:
        webbrowser.open(url)
