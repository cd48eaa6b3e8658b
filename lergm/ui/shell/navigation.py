"""The app's pages, and the ways between them."""

from collections.abc import Callable
from typing import NamedTuple, NoReturn

import streamlit as st


class Place(NamedTuple):
    script: str
    icon: str


PAGES = {
    "Home": Place("app.py", ":material/home:"),
    "Data": Place("pages/1_Data.py", ":material/table_chart:"),
    "Model": Place("pages/2_Model.py", ":material/tune:"),
    "Blocks": Place("pages/3_Blocks.py", ":material/bubble_chart:"),
    "Parameters": Place("pages/4_Parameters.py", ":material/functions:"),
    "Goodness of fit": Place("pages/5_Goodness_of_fit.py", ":material/fact_check:"),
    "Predict": Place("pages/8_Predict.py", ":material/online_prediction:"),
    "Amazon": Place("pages/6_Amazon.py", ":material/shopping_cart:"),
    "Teaching lab": Place("pages/7_Teaching_lab.py", ":material/science:"),
}


_CLICK_THE_LINK = """<script>(function click(tries) {
    const link = document.querySelector(".st-key-follow a");
    if (link) link.click(); else if (tries) setTimeout(click, 50, tries - 1);
})(200);</script>"""


def link(page: str, label: str | None = None) -> None:
    st.page_link(PAGES[page].script, label=label or page, icon=PAGES[page].icon)


def go_to(page: str) -> NoReturn:
    st.switch_page(PAGES[page].script)


def follow(page: str, label: str) -> None:
    """Like `go_to`, for when a page has just been polling: the browser follows a link.

    If the server switched, a poll already on its way would bring the old page back.
    """
    with st.container(key="follow"):
        link(page, label)
        st.html(_CLICK_THE_LINK, unsafe_allow_javascript=True)


def next_step(
    page: str, label: str, prepare: Callable[[], None] | None = None, primary: bool = False
) -> None:
    """A button that calls `prepare` and leads on to the next page."""
    if st.button(
        label,
        type="primary" if primary else "secondary",
        icon=":material/arrow_forward:",
        icon_position="right",
        on_click=prepare,
    ):
        go_to(page)
