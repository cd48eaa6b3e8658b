"""The ways to give the app a network."""

import streamlit as st

from lergm.datasets import EXAMPLES
from lergm.readers.containers.files import File
from lergm.ui.data.examples import FIRST_EXAMPLE, open_example
from lergm.ui.data.source import Source
from lergm.ui.shell.help import explain
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import kept, lazy_tabs, uploader
from lergm.ui.shell.workspace import Workspace


def give_data(workspace: Workspace, source: Source) -> None:
    ways = {"Upload": _upload, "Paste": _paste, "Examples": _examples}
    name, tab = lazy_tabs(list(ways), "ways to give data")
    with tab:
        ways[name](workspace, source)


def _upload(workspace: Workspace, source: Source) -> None:
    network, nodes, pairs = st.columns(3)
    with network:
        _file_slot(source, "source", "Network file", "Ties, nominations, a matrix or a graph file.")
    with nodes:
        _file_slot(source, "nodes", "Node table (optional)", "One row of attributes per node.")
    with pairs:
        _file_slot(
            source, "pairs", "Pair table (optional)", "Numbers for pairs, or a second network."
        )
    explain("formats", "Which files can I use?")


def _paste(workspace: Workspace, source: Source) -> None:
    text = st.text_area(
        "Ties, one per line",
        placeholder="from,to\nAda,Ben\nBen,Cleo",
        height=170,
        **kept(workspace.choices, "pasted", ""),
    )
    if st.button("Read these ties"):
        source.add("source", File("Pasted ties", text.encode(errors="replace")))


def _examples(workspace: Workspace, source: Source) -> None:
    name = st.radio(
        "Example",
        format_func=lambda name: EXAMPLES[name].title,
        captions=[example.description for example in EXAMPLES.values()],
        label_visibility="collapsed",
        **kept(workspace.choices, "example", FIRST_EXAMPLE, list(EXAMPLES)),
    )
    if st.button("Open this example"):
        open_example(workspace, name)
        st.rerun()


def _file_slot(source: Source, role: str, label: str, hint: str) -> None:
    with st.container(gap="xsmall"):
        uploader(label, lambda file: source.add(role, file))
        if (file := source.files.get(role)) is None:
            st.caption(hint)
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":material/description: {plain(file.name)}", width="stretch")
            st.button(
                "Remove", f"remove {role}", on_click=source.remove, args=[role], type="tertiary"
            )
