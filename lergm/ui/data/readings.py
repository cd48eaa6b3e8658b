"""Says what stands in the way of reading a file, and lets the visitor correct how it is read."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from lergm.network.assembly.draft import MAY_BE_DIRECTED
from lergm.readers.codes import MEANINGS
from lergm.ui.data.source import Source
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import bound, folded, kept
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
    "group": "Ids hold within",
    "node_id": "Ids of the node table",
    "two_mode": "Two kinds of node",
    "decimal": "Decimal mark",
}
VALUE_NAMES: dict[str, dict[Any, str]] = {
    "directed": {False: "Undirected", True: "Directed"},
    "layout": {
        "edges": "Edge list",
        "matrix": "Adjacency matrix",
        "nominations": "Nominations",
        "roster": "Roster",
    },
    "header": {True: "Column names", False: "Data"},
    "separator": {"\t": "Tab", ";": "Semicolon", ",": "Comma", "|": "Bar", " ": "Space"},
    "weight": {False: "None"},
    "group": {False: "The whole file"},
    "two_mode": {
        False: "No",
        "both": "Keep both",
        "first": "Tie the first",
        "second": "Tie the second",
    },
    "decimal": {".": "Point", ",": "Comma"},
    "codes": {"unobserved": "Unknown", "absent": "No tie", "present": "A tie", "value": "A number"},
}
UNUSED, SENDER, NAMED, WEIGHT, GROUP = ROLES = (
    "Attribute or unused",
    "Who names (from)",
    "Who is named (to)",
    "Weight",
    "Class or group",
)
MOST_COLUMNS_MARKED = 60


def read_files(workspace: Workspace, source: Source) -> None:
    """Read whatever has changed, and say what stands in the way."""
    if source.is_stale:
        with st.spinner("Reading", show_time=True):
            source.read_into(workspace)
    if source.question:
        with st.container(border=True, key="readings"):
            st.subheader("How should this be read?", anchor=False)
            st.markdown(plain(source.question.doubt))
            for place, (description, options) in enumerate(source.question.readings):
                choose = partial(source.options.values.update, options)
                st.button(plain(description), f"reading {place}", on_click=choose)
    elif source.error:
        st.error(plain(source.error), title="This could not be read", icon=":material/error:")
    if source.error:
        with st.expander("Read it differently", expanded=bool(source.found)):
            mark_roles(source)
            overrides(source, None)
        if workspace.dataset:
            st.caption("The data below and their results are unchanged.")
    elif source.files and "source" not in source.files:
        st.info("Now add the network file that this table belongs to.")


def ask_direction(workspace: Workspace, source: Source) -> bool:
    """The one guess that changes every result. True for as long as it needs an answer."""
    dataset = workspace.dataset
    if dataset is None or "source" not in source.files or source.error:
        return False
    if not any(MAY_BE_DIRECTED in note for note in dataset.network.notes):
        return False
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(
            "Do these ties have a direction? Some pairs are listed both ways and some one way."
        )
        for label, directed in (("Yes, directed", True), ("No, undirected", False)):
            if st.button(label):
                source.options.values["directed"] = directed
                source.read_into(workspace)
                st.rerun()
    return True


def offer_roles(source: Source) -> None:
    if source.preview is not None and "columns" in source.found:
        folded("Mark what each column holds", lambda: mark_roles(source), ":material/view_column:")


def mark_roles(source: Source) -> None:
    """The first rows as they were typed, under a choice of role for each column."""
    if source.preview is None or source.preview.shape[1] < 2:
        return
    preview, taken = source.preview.iloc[:, :MOST_COLUMNS_MARKED], _roles_taken(source)
    key = f"roles {source.options.id} {taken}"
    with st.form(key, border=False):
        with st.container(horizontal=True, wrap=False, key="roles"):
            roles = {
                name: _role_of(name, values, taken.get(name, UNUSED), f"{key} {name}")
                for name, values in preview.items()
            }
        if st.form_submit_button("Read it this way"):
            _read_with(source, taken | roles)


def _roles_taken(source: Source) -> dict[str, str]:
    taken = {name: choice.taken for name, choice in source.found.items()}
    sender, *named = taken.get("columns") or (None,)
    roles = {taken.get("weight"): WEIGHT, taken.get("group"): GROUP, sender: SENDER}
    return {name: role for name, role in roles.items() if name} | dict.fromkeys(named, NAMED)


def _role_of(name: str, values: pd.Series, role: str, key: str) -> str:
    with st.container(width=185, gap="xxsmall"):
        label = f"**{plain(name) or '(no name)'}**"
        role = st.selectbox(label, ROLES, ROLES.index(role), key=key)
        st.text("\n".join(value[:22] or "·" for value in values))
    return role


def _read_with(source: Source, roles: dict[str, str]) -> None:
    senders, named, weights, groups = (
        [name for name, own in roles.items() if own == role] for role in ROLES[1:]
    )
    if len(senders) != 1 or not named or len(weights) > 1:
        st.warning(
            "Mark one column as who names, at least one as who is named, and at most one weight."
        )
        return
    is_roster = source.found.get("layout", [None])[0] == "roster"
    source.options.values.update(
        layout="roster" if is_roster else None,
        columns=(*senders, *named),
        weight=weights[0] if weights else False,
        group="+".join(groups) or False,
    )
    st.rerun()


def overrides(source: Source, directed: bool | None) -> None:
    """One control for each decision that the reader made about these files."""
    options = source.options
    found = {"directed": (directed, (False, True)), **source.found}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in OPTION_LABELS:
            if name in found or options.values.get(name) is not None:
                _override(options, name, *found.get(name, (None, ())))
        if "codes" in source.found:
            _codes(options, source.found["codes"].taken)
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
            help="Otherwise they are unobserved: left out of the fit, neither tied nor untied.",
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


def _codes(options: Choices, taken: dict[float, str]) -> None:
    def declare(code: float, meaning: str) -> None:
        options.values["codes"] = taken | {code: meaning}

    for code, meaning in taken.items():
        st.selectbox(
            f"The number {code:g} means",
            MEANINGS,
            format_func=VALUE_NAMES["codes"].__getitem__,
            width=FIELD_WIDTH,
            **bound(f"code {code} {options.id}", meaning, partial(declare, code)),
        )
