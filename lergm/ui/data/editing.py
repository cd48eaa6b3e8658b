"""Changes to the open data: attributes recoded, nodes left out, non-respondents marked."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lergm.analysis.profiles.names import node_names
from lergm.errors import LergmError
from lergm.network import Network
from lergm.network.edits import Edit, levels_of
from lergm.ui.data.intake import Intake
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import kept
from lergm.ui.shell.workspace import Dataset

MOST_LEVELS_OFFERED = 2_000
EMPTY = "(empty)"
_UNOBSERVED = "The ties that they would have named are then unobserved, and not taken as absent."
Arguments = dict[str, Any]


def edit_data(intake: Intake, dataset: Dataset) -> None:
    net, edits, workspace = dataset.network, dataset.recipe.edits, intake.workspace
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
    key = f"edit {dataset.recipe.digest} {action} {arguments}"
    with st.form(key, border=False), shown_errors():
        arguments |= ask(net, arguments.get("attribute", "")) if ask else {}
        if st.form_submit_button("Apply", type="primary"):
            edit = Edit(action, _finished(arguments))
            edit(net)  # Any refusal is shown here, and nothing changes.
            intake.edit([*edits, edit])
            st.rerun()
    if edits:
        st.caption("Your changes, which the script repeats:")
    for place, edit in enumerate(edits):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            aside = " :orange-badge[Does not apply]" * (place in dataset.reading.skipped)
            st.markdown(f"{plain(edit)}{aside}", width="stretch")
            if st.button("Undo", f"undo {place} {key}", icon=":material/undo:", type="tertiary"):
                intake.edit([*edits[:place], *edits[place + 1 :]])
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
    cuts = st.text_input("Each range starts at", ", ".join(usual_cuts(net.attribute(attribute))))
    return {"cuts": cuts, "into": f"{attribute} range"}


def usual_cuts(values: pd.Series) -> list[str]:
    """Returns cuts into about three equal parts, with the fewest decimals that keep those parts."""
    numbers = np.sort(values.to_numpy(float, na_value=np.nan))
    distinct = np.unique(numbers := numbers[np.isfinite(numbers)])
    if len(distinct) < 2:
        return []
    thirds = numbers[[len(numbers) // 3, 2 * len(numbers) // 3]]
    cuts = []
    for place in np.unique(np.searchsorted(distinct, thirds).clip(min=1)):
        below, first = distinct[place - 1 : place + 1]
        rounded = (float(np.floor(first * 10**decimals) / 10**decimals) for decimals in range(16))
        cut = next((cut for cut in rounded if below < cut <= first), first)
        cuts.append(np.format_float_positional(cut, trim="-"))
    return cuts


def _range(net: Network, attribute: str) -> Arguments:
    low, high = pd.to_numeric(net.attribute(attribute)).astype(float).agg(["min", "max"]).fillna(0)
    return {
        "low": st.number_input("From", value=float(low), format="%.12g"),
        "high": st.number_input("Up to", value=float(high), format="%.12g"),
    }


def _nonrespondents(net: Network, attribute: str) -> Arguments:
    levels = list(levels_of(net, attribute).categories[:MOST_LEVELS_OFFERED])
    levels = [EMPTY] * bool(net.attribute(attribute).isna().any()) + levels
    chosen = st.multiselect("Values of those who did not answer", levels, help=_UNOBSERVED)
    return {"levels": [None if level == EMPTY else level for level in chosen]}


def _absent(net: Network, attribute: str) -> Arguments:
    """Those who name nobody come first, since they are the likeliest to have been away."""
    names, ids = node_names(net.nodes), net.nodes.index.astype(str)
    sent = np.bincount((net.edges[:, 0] if net.directed else net.edges).ravel(), minlength=len(ids))
    shown = {
        ids[at]: name if (name := names.iloc[at]) == ids[at] else f"{name} ({ids[at]})"
        for at in np.argsort(sent > 0, kind="stable")[:MOST_LEVELS_OFFERED]
    }
    chosen = st.multiselect(
        "Who did not answer",
        list(shown),
        format_func=lambda node: shown.get(node, node),
        help=_UNOBSERVED,
        accept_new_options=len(ids) > MOST_LEVELS_OFFERED,
    )
    return {"nodes": chosen}


ACTIONS: dict[str, tuple[str, str, Callable[[Network, str], Arguments] | None]] = {
    "as_category": ("Treat a number as a category", "numbers", None),
    "merge_levels": ("Merge values", "any", _merged),
    "bin_values": ("Cut a number into ranges", "numbers", _bins),
    "mark_absent": ("Mark absent people by name", "none", _absent),
    "mark_nonrespondents": ("Mark those who did not answer, by a column", "any", _nonrespondents),
    "keep_levels": ("Keep nodes with certain values", "any", _levels),
    "keep_range": ("Keep nodes in a range", "numbers", _range),
    "keep_largest_component": ("Keep the largest component", "none", None),
    "keep_tied": ("Drop nodes without ties", "none", None),
}
"""By edit: its title, the attributes that it takes, and what asks for its other arguments."""
