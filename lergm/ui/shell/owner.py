"""Recognises the owner: the person who started the app.

An address proves nothing, since a proxy, a tunnel and other users of the computer all come from
loopback. The proof is a key that only the owner's terminal and browser are given.
"""

import os
import secrets
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from lergm.ui.shell.folders import home_folder
from lergm.ui.shell.shelf import Shelf

OWNER_SHELF = "owner"
KEY_PARAMETER = "key"
SOCKET_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))
_SECRET_BYTES = 16

_terminal_key = secrets.token_hex(_SECRET_BYTES)
_browser_keys: dict[str, int] = {}
_lock = threading.Lock()


def terminal_link(url: str) -> str:
    """The owner's link. It works until the app stops."""
    return f"{url}/?{KEY_PARAMETER}={_terminal_key}"


def browser_link(url: str, port: int) -> str:
    """A link that works once, since other users can read a browser's command line."""
    key = secrets.token_hex(_SECRET_BYTES)
    _browser_keys[key] = port
    return f"{url}/?{KEY_PARAMETER}={key}"


def redeem(key: str) -> bool:
    """Whether the key of a link is the owner's."""
    if _is_same(key, _terminal_key):
        return True
    port = _browser_keys.pop(key, None)
    return port is not None and not _other_user_is_connected(port)


def is_owner_secret(sent: str) -> bool:
    return _is_same(sent, owner_secret())


def owner_secret() -> str:
    """What the owner's browser keeps in a cookie, so that it needs no link after a restart."""
    with _lock:
        return _secret_in(home_folder())


def inherit_lone_shelf() -> None:
    """Before the first visit: if only one browser ever saved anything here, it was the owner's."""
    with suppress(OSError):
        if not (home_folder() / "owner.key").exists():
            shelf = Shelf.named(OWNER_SHELF)
            if len(others := shelf.neighbours()) == 1:
                shelf.join(*others)


@cache
def _secret_in(home: Path) -> str:
    """If the folder cannot keep the secret private, it lasts only until the app stops."""
    path, fresh = home / "owner.key", secrets.token_hex(_SECRET_BYTES)
    with suppress(OSError, ValueError):
        if _is_private(path) and len(kept := path.read_text(encoding="ascii")) == len(fresh):
            return kept
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(fresh)
    return fresh


def _is_private(path: Path) -> bool:
    """On Windows, a user's folders are private as a whole."""
    status = path.stat()
    return os.name == "nt" or (status.st_uid == os.getuid() and not status.st_mode & 0o077)


def _is_same(sent: str, secret: str) -> bool:
    return secrets.compare_digest(sent.encode(errors="replace"), secret.encode())


def _other_user_is_connected(port: int) -> bool:
    """On Linux, another user could read the browser's link and be the first to use it."""
    for table in SOCKET_TABLES:
        with suppress(OSError):
            for row in map(str.split, table.read_text().splitlines()[1:]):
                peer, user = row[2], int(row[7])
                if peer.endswith(f":{port:04X}") and user not in (0, os.getuid()):
                    return True
    return False
