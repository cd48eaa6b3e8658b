"""Keeps the tokens by which the app knows a browser in that browser's cookies."""

import re
from collections.abc import Mapping

import streamlit as st
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

COOKIE, OWNER_COOKIE = "lergm_visitor", "lergm_owner"
COOKIE_SECONDS = 400 * 24 * 3600  # The most that browsers allow. Every visit renews it.
_RENEWAL = "renew-cookies"


def sent_token(cookies: Mapping[str, str], name: str) -> str:
    """Returns the token in this cookie, or "" if the cookie holds nothing that the app made."""
    sent = str(cookies.get(name))
    return sent if re.fullmatch("[0-9a-f]{32}", sent) else ""


def set_cookies(tokens: Mapping[str, str]) -> None:
    """Has the page set the cookies, and then ask the server to set them again.

    A page is drawn over a websocket, so it can set a cookie only by script. Safari drops such a
    cookie after a week, but keeps one that came in an HTTP header. Under `streamlit run` there is
    no route that answers, and the script's cookies stand.
    """
    lines = "".join(
        f"document.cookie = '{name}={token}; path=/; max-age={COOKIE_SECONDS}; SameSite=Strict';"
        for name, token in tokens.items()
    )
    renewal = f"fetch('{_RENEWAL}', {{method: 'POST'}});"
    st.html(f"<script>{lines}{renewal}</script>", unsafe_allow_javascript=True)


async def _renew(request: Request) -> Response:
    """Sets only the cookies that came with the request, so it gives no token away."""
    response = Response(status_code=204)
    for name in (COOKIE, OWNER_COOKIE):
        if token := sent_token(request.cookies, name):
            response.set_cookie(name, token, max_age=COOKIE_SECONDS, samesite="strict")
    return response


# A proxy may serve the app under any prefix.
RENEWAL_ROUTE = Route(f"/{{prefix:path}}{_RENEWAL}", _renew, methods=["POST"])
