"""Names the small downloads of a page, such as a table or a figure, after the open analysis."""

import streamlit as st

_KEY = "start of file names"


def name_files_by(stem: str | None) -> None:
    """Sets what the names of this page's downloads start with. None stands for nothing."""
    st.session_state[_KEY] = stem


def file_name(name: str) -> str:
    """Returns the full name of a download, such as "pilot-3fa2c1-estimates.csv"."""
    return "-".join(filter(None, [st.session_state.get(_KEY), name]))
