"""How this server was started: who can reach it, and where its work runs."""

import ipaddress
import re
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlsplit

import streamlit as st

from lergm.errors import LergmError

LOOPBACK = "127.0.0.1"
OWN_HOSTS = ("localhost", LOOPBACK)


@dataclass
class Serving:
    scheduler: str | None = None
    """Runs every visitor's work. Only the command line sets it."""
    launched: bool = False
    """Whether the owner's link has been printed."""


SERVING = Serving()


def is_shared() -> bool:
    """Whether the settings let other computers in, whichever way they were given."""
    hosts = st.get_option("server.allowedHosts")
    return not (hosts and are_loopback([st.get_option("server.address") or "", *hosts]))


def are_loopback(hosts: Iterable[str]) -> bool:
    try:
        return all(host == "localhost" or ipaddress.ip_address(host).is_loopback for host in hosts)
    except ValueError:
        return False


def host_name(typed: str) -> str:
    """The name or address in what was typed, which may be a whole link."""
    text = typed.strip()
    if text.count(":") > 1 and not re.search(r"[/\[]", text):
        text = f"[{text}]"
    try:
        name = urlsplit(text if "//" in text else f"//{text}").hostname or ""
        name = name.encode("idna").decode()
    except ValueError:
        name = ""
    if name in ("0.0.0.0", "::") or not re.fullmatch(r"\*|(\*\.)?[\w:][\w.:-]*", name):
        raise LergmError(
            "--classroom takes the name or address by which the class reaches this computer, "
            f"such as teacher.local, not {typed!r}."
        )
    return name
