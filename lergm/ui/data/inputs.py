"""The ways to give the app a network, and to correct how it was read."""

from functools import partial
from typing import Any

import streamlit as st

from lergm.datasets import EXAMPLES
from lergm.readers.containers.files import File
from lergm.ui.data.examples import FIRST_EXAMPLE, open_example
from lergm.ui.data.source import Source
from lergm.ui.shell.help import explain
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import bound, kept, lazy_tabs, uploader
from lergm.ui.shell.workspace import Choices, Workspace

FIELD_WIDTH = 155
OPTION_LABELS = {
    "directed": "Direction",
    "member": "File in the archive",
    "sheet": "Sheet",
    "matrix": "Matrix or network",
    "layout": "Layout",
    "header": "First row",
    "separator": "Separator",
    "encoding": "Encoding",
    "weight": "Weight column",
}
VALUE_NAMES: dict[str, dict[Any, str]] = {
    "directed": {False: "Undirected", True: "Directed"},
    "layout": {"edges": "Edge list", "matrix": "Adjacency matrix"},
    "header": {True: "Column names", False: "Data"},
    "separator": {"\t": "Tab", ";": "Semicolon", ",": "Comma", "|": "Bar", " ": "Space"},
    "weight": {False: "None"},
}


def give_data(workspace: Workspace, source: Source) -> None:
    ways = {"Upload": _upload, "Paste": _paste, "Examples": _examples}
    name, tab = lazy_tabs(list(ways), "ways to give data")
    with tab:
        ways[name](workspace, source)


def _upload(workspace: Workspace, source: Source) -> None:
    network, nodes, pairs = st.columns(3)
    with network:
        _file_slot(source, "source", "Network file", "An edge list, a matrix or a graph file.")
    with nodes:
        _file_slot(source, "nodes", "Node table (optional)", "One row of attributes per node.")
    with pairs:
        _file_slot(source, "pairs", "Pair table (optional)", "Two ids and a number per row.")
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


def read_files(workspace: Workspace, source: Source) -> None:
    """Read whatever has changed, and say what stands in the way."""
    if source.is_stale:
        with st.spinner("Reading", show_time=True):
            source.read_into(workspace)
    if source.error:
        st.error(plain(source.error), title="This could not be read", icon=":material/error:")
        with st.expander("Read it differently", expanded=bool(source.found)):
            overrides(source, None)
        if workspace.dataset:
            st.caption("The data below and their results are unchanged.")
    elif source.files and "source" not in source.files:
        st.info("Now add the network file that this table belongs to.")


def overrides(source: Source, directed: bool | None) -> None:
    """One control for each decision that the reader made about these files."""
    options = source.options
    found = {"directed": (directed, (False, True)), **source.found}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in OPTION_LABELS:
            if name in found or options.values.get(name) is not None:
                _override(options, name, *found.get(name, (None, ())))
        if "columns" in source.found:
            _end_columns(options, *source.found["columns"])
        st.number_input(
            "Least weight of a tie",
            value=None,
            placeholder="Any",
            format="%g",
            width=FIELD_WIDTH,
            **kept(options, "threshold", None),
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.checkbox(
            "Take missing cells as no tie",
            help="A matrix with gaps is refused unless you say that they mean no tie.",
            **bound(
                f"missing {options.id}",
                options.values.get("missing") is not None,
                lambda absent: options.values.update(missing="absent" if absent else None),
            ),
        )
        if any(value is not None for value in options.values.values()):
            st.button("Undo my changes", on_click=options.values.clear, type="tertiary")


def _override(options: Choices, name: str, taken: Any, among: tuple[Any, ...]) -> None:
    """Shows what was taken until the visitor picks something else."""
    chosen = options.values.get(name)
    shown = taken if chosen is None else chosen
    values = list(among) if shown is None or shown in among else [shown, *among]
    st.selectbox(
        OPTION_LABELS[name],
        values,
        format_func=lambda value: VALUE_NAMES.get(name, {}).get(value, str(value)),
        placeholder="As the file says",
        width=FIELD_WIDTH,
        **bound(f"{name} {options.id}", shown, lambda new: options.values.update({name: new})),
    )


def _end_columns(options: Choices, taken: tuple[str, str], among: tuple[str, ...]) -> None:
    def choose(end: int, column: str) -> None:
        other = taken[1 - end] if column != taken[1 - end] else taken[end]
        options.values["columns"] = (column, other) if end == 0 else (other, column)

    for end, label in enumerate(["From column", "To column"]):
        binding = bound(f"{label} {options.id}", taken[end], partial(choose, end))
        st.selectbox(label, among, width=FIELD_WIDTH, **binding)
