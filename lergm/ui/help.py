"""The longer explanations, which are kept as Markdown files in assets/help."""

import streamlit as st

from lergm.ui.launcher import ASSETS


def explain(topic: str, label: str) -> None:
    """A folded explanation."""
    with st.expander(label, icon=":material/help:", type="compact"):
        st.markdown((ASSETS / "help" / f"{topic}.md").read_text(encoding="utf-8"))
