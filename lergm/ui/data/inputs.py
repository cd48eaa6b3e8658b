"""The ways to give the app a network."""

from functools import partial

import streamlit as st

from lergm.datasets import EXAMPLES
from lergm.readers.containers.files import File
from lergm.ui.data.examples import FIRST_EXAMPLE, open_example
from lergm.ui.data.intake import Intake
from lergm.ui.shell.help import explain
from lergm.ui.shell.recipe import SOURCE, Upload
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import kept, lazy_tabs, uploader

SLOTS = {
    SOURCE: ("Network file", "Ties, nominations, a matrix or a graph file."),
    "nodes": ("Node table (optional)", "One row of attributes per node."),
    "pairs": ("Pair table (optional)", "Numbers for pairs, or a second network."),
}


def give_data(intake: Intake) -> None:
    ways = {"Upload": _upload, "Paste": _paste, "Examples": _examples}
    name, tab = lazy_tabs(list(ways), "ways to give data")
    with tab:
        ways[name](intake)


def _receive(intake: Intake, role: str, file: File | None) -> None:
    intake.waiting.append(partial(intake.give, role, file and Upload(file)))


def _upload(intake: Intake) -> None:
    for (role, (label, hint)), column in zip(SLOTS.items(), st.columns(3), strict=True):
        with column, st.container(gap="xsmall"):
            uploader(label, partial(_receive, intake, role))
            # A network that came without a file has none to show.
            if (file := intake.recipe.files.get(role)) is None or not file.name:
                st.caption(hint)
                continue
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f":material/description: {plain(file.name)}", width="stretch")
                remove = partial(_receive, intake, role, None)
                st.button("Remove", f"remove {role}", on_click=remove, type="tertiary")
    explain("formats", "Which files can I use?")


def _paste(intake: Intake) -> None:
    text = st.text_area(
        "Ties, one per line",
        placeholder="from,to\nAda,Ben\nBen,Cleo",
        height=170,
        **kept(intake.workspace.choices, "pasted", ""),
    )
    if st.button("Read these ties"):
        _receive(intake, SOURCE, File("Pasted ties", text.encode(errors="replace")))


def _examples(intake: Intake) -> None:
    name = st.radio(
        "Example",
        format_func=lambda name: EXAMPLES[name].title,
        captions=[example.description for example in EXAMPLES.values()],
        label_visibility="collapsed",
        **kept(intake.workspace.choices, "example", FIRST_EXAMPLE, list(EXAMPLES)),
    )
    if st.button("Open this example"):
        open_example(intake.workspace, name)
        st.rerun()
