"""Links that save a figure as SVG or PNG. The browser makes the files, so no renderer is needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import streamlit as st

from lergm.exports.names import file_stem
from lergm.ui.shell.file_names import file_name
from lergm.ui.shell.launcher import ASSETS


@contextmanager
def with_figure_files(key: str) -> Iterator[None]:
    """Puts the links under the plotly chart that the `with` block draws. They take no height."""
    with st.container(key=f"figure-{key}", gap=None):
        yield
        links = "".join(
            f"<button data-format='{ending}' aria-label='Save this figure as {ending.upper()}'>"
            f"{ending.upper()}</button>"
            for ending in ("svg", "png")
        )
        name = file_name(file_stem(key))
        st.html(
            f"<div class='figure-files' data-name='{name}'>{links}</div>{_script()}",
            unsafe_allow_javascript=True,
        )


@cache
def _script() -> str:
    return f"<script>{(ASSETS / 'figure_files.js').read_text(encoding='utf-8')}</script>"
