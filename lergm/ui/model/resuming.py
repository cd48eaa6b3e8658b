"""Offers to go on with a fit that a restart of the app cut off."""

import streamlit as st

from lergm.analysis.result import Fit
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.navigation import go_to
from lergm.ui.shell.running import start_request
from lergm.ui.shell.text import plain
from lergm.ui.shell.unfinished import Unfinished, interrupted
from lergm.ui.shell.workspace import Choices, Workspace, model_of


def offer_to_resume(workspace: Workspace) -> None:
    """Draws nothing unless there is such a fit."""
    for entry in interrupted(workspace.shelf):
        key = f"unfinished-{entry.index.stem}"
        with st.container(border=True, horizontal=True, vertical_alignment="center", key=key):
            st.markdown(
                f":material/history: The app stopped while it was fitting "
                f"**{plain(entry.data_name)}**. The data and settings were kept.",
                width="stretch",
            )
            wanted = st.button("Resume", f"resume {key}", type="primary")
            st.button("Discard", f"discard {key}", type="tertiary", on_click=entry.discard)
        if wanted:
            with shown_errors():
                resume(workspace, entry)
                go_to("Blocks")


def resume(workspace: Workspace, entry: Unfinished) -> None:
    """Open its data and run it again. Checkpoints spare it the parts that it had finished."""
    dataset, request = entry.load()
    if isinstance(request.source, Fit):
        dataset.model = model_of(request.source)
    else:
        given = request.arguments.items()
        dataset.model = Choices({name: value for name, value in given if value is not None})
    workspace.use_data(dataset)
    start_request(workspace, dataset, request, fills_form=True)
    entry.discard()
