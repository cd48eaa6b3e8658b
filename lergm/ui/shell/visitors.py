"""Tells visitors apart by a random token that their browser keeps in a cookie.

The token is never in a link, so sharing a link shares no work, and only its hash is on disk.
"""

import gc
import hashlib
import logging
import secrets
import threading
import time
from contextlib import suppress
from functools import cache

import streamlit as st

from lergm.ui.shell import owner
from lergm.ui.shell.cookies import COOKIE, OWNER_COOKIE, sent_token, set_cookies
from lergm.ui.shell.launcher import announce_unlaunched
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import Workspace

FORGOTTEN_SECONDS = 24 * 3600
TIDY_SECONDS = 20
KEY_REFUSED = "key refused"

_workspaces: dict[str, Workspace] = {}
_lock = threading.Lock()


def current_workspace() -> Workspace:
    """Returns the workspace of the visitor whose page is being drawn."""
    return _workspace_named(owner.OWNER_SHELF) if _is_owner() else workspace_of(_token())


def workspace_of(token: str) -> Workspace:
    return _workspace_named(_shelf_name(token))


def renew_cookies() -> None:
    """Gives this browser its token, and the owner's browser their secret, for another while."""
    set_cookies({COOKIE: _token()} | ({OWNER_COOKIE: owner.owner_secret()} if _is_owner() else {}))


def tidy() -> None:
    """Forgets the workspaces of visitors who are long gone, and frees the memory of the idle."""
    with _lock:
        for name, workspace in list(_workspaces.items()):
            gone = time.monotonic() - workspace.last_seen > FORGOTTEN_SECONDS
            if gone and not (workspace.is_busy or workspace.unsaved):
                del _workspaces[name]
        present = list(_workspaces.values())
    if [workspace for workspace in present if workspace.evict_if_idle()]:
        gc.collect()  # Figures refer to themselves.


def _shelf_name(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()[:32]


def _workspace_named(name: str) -> Workspace:
    with _lock:
        _keep_tidying()
        if workspace := _workspaces.get(name):
            workspace.last_seen = time.monotonic()
            return workspace
    # Opening a large analysis must not hold up the other visitors.
    workspace = Workspace(Shelf.named(name), is_owner=name == owner.OWNER_SHELF)
    with _lock:
        return _workspaces.setdefault(name, workspace)


@cache
def _keep_tidying() -> None:
    def loop() -> None:
        while True:
            time.sleep(TIDY_SECONDS)
            try:
                tidy()
            except Exception:
                logging.getLogger("lergm").exception("Could not free the idle workspaces")

    threading.Thread(target=loop, daemon=True).start()


def _token() -> str:
    if COOKIE not in st.session_state:
        st.session_state[COOKIE] = sent_token(st.context.cookies, COOKIE) or secrets.token_hex(16)
    return st.session_state[COOKIE]


def _is_owner() -> bool:
    state = st.session_state
    if OWNER_COOKIE not in state:
        announce_unlaunched()
        key = st.query_params.get(owner.KEY_PARAMETER)
        is_owner = key is not None and owner.redeem(key)
        is_owner |= owner.is_owner_secret(sent_token(st.context.cookies, OWNER_COOKIE))
        if is_owner:
            _join_shelf_of_this_browser()
        state[OWNER_COOKIE] = owner.owner_secret() if is_owner else ""
        state[KEY_REFUSED] = key is not None and not is_owner
    if owner.KEY_PARAMETER in st.query_params:
        del st.query_params[owner.KEY_PARAMETER]  # The address bar is there for all to copy.
    return owner.is_owner_secret(state[OWNER_COOKIE])


def _join_shelf_of_this_browser() -> None:
    """What the owner saved without their link, or with an earlier release, is theirs too."""
    name = _shelf_name(_token())
    if name in _workspaces or Shelf.named(name).cards():
        with suppress(OSError):
            Shelf.named(owner.OWNER_SHELF).join(name)
