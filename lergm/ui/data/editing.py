"""Changes to the open data: attributes recoded, nodes left out, non-respondents marked."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.edits import Edit, levels_of
from lergm.ui.data.source import Source
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.text import code
from lergm.ui.shell.widgets import kept
from lergm.ui.shell.workspace import Dataset, Workspace

MOST_LEVELS_OFFERED = 2_000
EMPTY = "(empty)"
Arguments = dict[str, Any]


def edit_data(workspace: Workspace, source: Source, dataset: Dataset) -> None:
    net = dataset.network
    numbers = [name for name, kind in net.nodes.dtypes.items() if kind.kind in "iuf"]
    columns = {"any": list(net.nodes.columns), "numbers": numbers, "none": []}
    offered = [action for action, way in ACTIONS.items() if way[1] == "none" or columns[way[1]]]
    action = st.selectbox(
        "What to change",
        format_func=lambda action: ACTIONS[action][0],
        **kept(workspace.choices, "edit", offered[0], offered),
    )
    _, needs, ask = ACTIONS[action]
    arguments: Arguments = {}
    if attributes := columns[needs]:
        binding = kept(workspace.choices, "edited attribute", attributes[0], attributes)
        arguments["attribute"] = st.selectbox("Attribute", **binding)
    with st.form(f"edit {dataset.id} {action} {arguments}", border=False), shown_errors():
        arguments |= ask(net, arguments["attribute"]) if ask else {}
        if st.form_submit_button("Apply", type="primary"):
            edit = Edit(action, _finished(arguments))
            edit(net)  # Any refusal is shown here, and nothing changes.
            _revise(workspace, source, dataset, [*dataset.edits, edit])
    if dataset.edits:
        st.caption("Your changes, which the script repeats:")
        st.markdown("\n".join(f"1. {code(edit.code)}" for edit in dataset.edits))
        if st.button("Undo the last", icon=":material/undo:"):
            _revise(workspace, source, dataset, dataset.edits[:-1])


def _revise(workspace: Workspace, source: Source, dataset: Dataset, edits: Sequence[Edit]) -> None:
    source.belongs_to = workspace.revise_data(dataset.as_read, edits)
    st.rerun()


def _finished(arguments: Arguments) -> Arguments:
    if "cuts" not in arguments:
        return arguments
    try:
        return arguments | {"cuts": [float(cut) for cut in arguments["cuts"].split(",")]}
    except ValueError:
        raise LergmError("Give the cuts as numbers with commas between: 18, 40, 65.") from None


def _levels(net: Network, attribute: str) -> Arguments:
    levels = list(levels_of(net, attribute).categories[:MOST_LEVELS_OFFERED])
    return {"levels": st.multiselect("Values", levels)}


def _merged(net: Network, attribute: str) -> Arguments:
    return _levels(net, attribute) | {"name": st.text_input("Their new name")}


def _bins(net: Network, attribute: str) -> Arguments:
    thirds = net.attribute(attribute).quantile([1 / 3, 2 / 3]).dropna().unique()
    cuts = st.text_input("Each range starts at", ", ".join(f"{cut:.3g}" for cut in thirds))
    return {"cuts": cuts, "into": f"{attribute} range"}


def _range(net: Network, attribute: str) -> Arguments:
    low, high = pd.to_numeric(net.attribute(attribute)).astype(float).agg(["min", "max"]).fillna(0)
    return {
        "low": st.number_input("From", value=float(low), format="%g"),
        "high": st.number_input("Up to", value=float(high), format="%g"),
    }


def _nonrespondents(net: Network, attribute: str) -> Arguments:
    levels = list(levels_of(net, attribute).categories[:MOST_LEVELS_OFFERED])
    levels = [EMPTY] * bool(net.attribute(attribute).isna().any()) + levels
    hint = "The ties that they would have named are then unobserved, and not taken as absent."
    chosen = st.multiselect("Values of those who did not answer", levels, help=hint)
    return {"levels": [None if level == EMPTY else level for level in chosen]}


ACTIONS: dict[str, tuple[str, str, Callable[[Network, str], Arguments] | None]] = {
    "as_category": ("Treat a number as a category", "numbers", None),
    "merge_levels": ("Merge values", "any", _merged),
    "bin_values": ("Cut a number into ranges", "numbers", _bins),
    "mark_nonrespondents": ("Mark those who did not answer", "any", _nonrespondents),
    "keep_levels": ("Keep nodes with certain values", "any", _levels),
    "keep_range": ("Keep nodes in a range", "numbers", _range),
    "keep_largest_component": ("Keep the largest component", "none", None),
    "keep_tied": ("Drop nodes without ties", "none", None),
}
"""By edit: its title, the attributes that it takes, and what asks for its other arguments."""
