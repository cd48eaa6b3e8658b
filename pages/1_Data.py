"""Load a network and see how it was read."""

import streamlit as st

from lergm.ui.data.inputs import give_data
from lergm.ui.data.intake import intake_of
from lergm.ui.data.readings import making_changes, show_pending
from lergm.ui.data.views import overview
from lergm.ui.shell.frame import page

LEAD = "Start with a list of who is tied to whom. Upload a file, paste one or pick an example."

with page("Data", LEAD) as workspace:
    intake, inputs = intake_of(workspace), st.container()
    with making_changes(intake):
        with inputs:
            give_data(intake)
        show_pending(intake)
        if intake.dataset:
            overview(intake, intake.dataset)
