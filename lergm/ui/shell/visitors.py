"""Tells visitors apart by a random token that their browser keeps in a cookie.

The token is never in a link, so sharing a link shares no work, and only its hash is on disk.
"""

import hashlib
import re
import secrets
import threading
import time

import streamlit as st

from lergm.ui.shell.shelf import Shelf, home_folder
from lergm.ui.shell.workspace import Workspace

COOKIE = "lergm_visitor"
COOKIE_SECONDS = 400 * 24 * 3600  # The most that browsers allow. Every visit renews it.
IDLE_SECONDS = 24 * 3600

_workspaces: dict[str, Workspace] = {}
_lock = threading.Lock()


def current_workspace() -> Workspace:
    """The workspace of the visitor whose page is being drawn."""
    return workspace_of(_token())


def workspace_of(token: str) -> Workspace:
    key = hashlib.sha256(token.encode()).hexdigest()[:32]
    with _lock:
        now = time.monotonic()
        for other, idle in list(_workspaces.items()):
            if other != key and now - idle.last_seen > IDLE_SECONDS and not idle.running_jobs():
                del _workspaces[other]
        if key not in _workspaces:
            _workspaces[key] = Workspace(Shelf(home_folder() / "analyses" / key))
        _workspaces[key].last_seen = now
        return _workspaces[key]


def renew_cookie() -> None:
    """Streamlit can read cookies but not set them, so the page does it."""
    cookie = f"{COOKIE}={_token()}; path=/; max-age={COOKIE_SECONDS}; SameSite=Strict"
    st.html(f"<script>document.cookie = '{cookie}';</script>", unsafe_allow_javascript=True)


def _token() -> str:
    if COOKIE not in st.session_state:
        sent = str(st.context.cookies.get(COOKIE))
        is_ours = re.fullmatch("[0-9a-f]{32}", sent)
        st.session_state[COOKIE] = sent if is_ours else secrets.token_hex(16)
    return st.session_state[COOKIE]
