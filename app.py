"""The home page."""

import streamlit as st

from lergm.ui.home.views import open_file, recent_analyses, welcome
from lergm.ui.model.resuming import offer_to_resume
from lergm.ui.shell.frame import page

with page("Home", titled=False) as workspace:
    offer_to_resume(workspace)
    welcome(workspace)
    st.divider()
    recent, saved = st.columns([2, 1], gap="large")
    with recent:
        recent_analyses(workspace)
    with saved:
        open_file(workspace)
