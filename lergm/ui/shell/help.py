"""The longer explanations and the lessons, which are kept as Markdown files in assets."""

import streamlit as st

from lergm.ui.shell.launcher import ASSETS
from lergm.ui.shell.widgets import folded


def explain(topic: str, label: str) -> None:
    """A folded explanation."""
    folded(label, lambda: _show(f"help/{topic}.md"), ":material/help:")


def lesson(topic: str) -> None:
    _show(f"lessons/{topic}.md")


def _show(path: str) -> None:
    st.markdown((ASSETS / path).read_text(encoding="utf-8"))
