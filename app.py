"""The home page."""

import streamlit as st

from lergm.ui.frame import page
from lergm.ui.home_views import open_file, recent_analyses, welcome

with page("Home", titled=False) as workspace:
    welcome(workspace)
    st.divider()
    recent, saved = st.columns([2, 1], gap="large")
    with recent:
        recent_analyses(workspace)
    with saved:
        open_file(workspace)
