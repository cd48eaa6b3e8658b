"""Choose the blocks, the terms and the method, and run the fit."""

import streamlit as st

from lergm.ui.data.intake import intake_of
from lergm.ui.data.readings import ask_about, making_changes
from lergm.ui.model.form import choose_advanced, choose_blocks, choose_estimation, show_direction
from lergm.ui.model.run_panel import run_panel
from lergm.ui.model.term_menu import choose_terms
from lergm.ui.model.waves import choose_waves
from lergm.ui.results.page import require_data
from lergm.ui.shell.frame import PageEnd, page

LEAD = "Say what might drive ties inside a block. If in doubt, keep these settings."

with page("Model", LEAD) as workspace:
    with making_changes(intake := intake_of(workspace)):
        dataset = require_data(workspace)
        if ask_about(intake):
            raise PageEnd
        form, side = st.columns([2, 1], gap="medium")
        with form:
            waves = choose_waves(intake, dataset)
    with form:
        show_direction(dataset, waves)
        st.subheader("1. Blocks", anchor=False)
        settings = choose_blocks(dataset)
        settings["waves"] = waves
        st.subheader("2. What drives ties", anchor=False)
        choose_terms(dataset, known_blocks=settings.get("blocks"))
        settings["terms"] = dataset.model.values["terms"]
        st.subheader("3. Estimation", anchor=False)
        settings |= choose_estimation(dataset, over_time=bool(waves))
        with st.expander("Advanced settings"):
            settings |= choose_advanced(workspace, dataset, known_blocks="blocks" in settings)
    with side, st.container(key="run-panel"):
        run_panel(workspace, dataset, settings)
