"""Draws the tables that the reports hold too, so that the screen and the downloads agree."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from lergm.exports.parts import Table
from lergm.ui.shell.text import plain
from lergm.ui.shell.widgets import csv_download, text_table

BADGES = {
    "holds": ":blue-badge[:material/check: Holds]",
    "no rivals": ":blue-badge[:material/check: No rivals]",
    "appears": ":orange-badge[:material/priority_high: Effect appears]",
    "varies": ":orange-badge[:material/height: Size varies]",
    "weakens": ":orange-badge[:material/trending_down: Weakens]",
    "vanishes": ":orange-badge[:material/close: Vanishes]",
    "reverses": ":orange-badge[:material/swap_vert: Reverses]",
    "depends": ":orange-badge[:material/alt_route: Depends]",
    "undecided": ":gray-badge[:material/help: Undecided]",
    "not checked": ":gray-badge[Not checked]",
}


def show_table(table: Table, name: str, badges: Mapping[str, str] | None = None) -> None:
    """Draws a table with its note and a download, which is called `name`.csv."""
    marks = badges or {}
    rows = [
        [f"**{plain(row[0])}**", *[""] * (len(table.header) - 1)]
        if len(row) == 1
        else [plain(row[0]), *(marks.get(cell) or plain(cell) for cell in row[1:])]
        for row in table.rows
    ]
    with st.container(gap="xsmall", key=f"table-{name}"):
        frame = pd.DataFrame(rows, columns=[*map(plain, table.header)])
        st.table(frame, hide_index=True, border="horizontal")
        show_note(table, table.cells if table.numbers is None else table.numbers, name)


def show_groups(table: Table, key: str) -> None:
    """Draws each group of a grouped table as a table of its own, headed by the group's name."""
    groups, labels = table.cells.columns[:2]
    with st.container(key=key):
        for group, rows in table.cells.groupby(groups, sort=False):
            text_table(rows.drop(columns=groups).rename(columns={labels: group}))


def show_note(table: Table, download: pd.DataFrame, name: str) -> None:
    """Draws a table's note, with a download beside it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(plain(table.note), width="stretch")
        csv_download(download, name)
