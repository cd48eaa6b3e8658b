"""The parts of the home page."""

from datetime import UTC, datetime, timedelta

import streamlit as st

import lergm
from lergm.ui.data.examples import run_example
from lergm.ui.data.source import as_stream
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.launcher import ASSETS
from lergm.ui.shell.navigation import go_to, link
from lergm.ui.shell.shelf import Card
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import uploader
from lergm.ui.shell.workspace import Workspace

RECENT_SHOWN = 5


def welcome(workspace: Workspace) -> None:
    words, picture = st.columns([6, 5], gap="large", vertical_alignment="center")
    with words:
        st.title("Find the groups in a network, and what drives their ties", anchor=False)
        st.markdown(
            "lergm splits a network into **blocks**: groups whose members are mostly tied to each "
            "other. Then it measures what makes a tie likely inside a block, such as a shared "
            "friend or a shared trait, and checks that against the data."
        )
        with st.container(horizontal=True):
            if st.button("Run an example", type="primary", icon=":material/play_arrow:"):
                run_example(workspace)
                go_to("Blocks")
            if st.button("Use my own data", icon=":material/upload:"):
                go_to("Data")
        st.caption(
            "For experts: exponential-family random graph models with local dependence, after "
            "Babkin, Stewart, Long and Schweinberger (“the paper” on these pages)."
        )
    with picture:
        st.image(
            str(ASSETS / "home.svg"),
            width="stretch",
            alt="Five blocks of nodes, with many ties inside each and few between them",
        )


def recent_analyses(workspace: Workspace) -> None:
    st.subheader("Recent analyses", anchor=False)
    cards = workspace.shelf.cards()
    if not cards:
        st.caption("Every finished analysis is saved here, for this browser alone.")
        link("Teaching lab", "New to network models? Try the teaching lab")
    for card in cards[:RECENT_SHOWN]:
        _row(workspace, card)
    if older := cards[RECENT_SHOWN:]:
        folded = st.expander(f"{len(older):,} older", key="older", on_change="rerun")
        with folded:
            for card in older if folded.open else []:
                _row(workspace, card)


def _row(workspace: Workspace, card: Card) -> None:
    local = datetime.fromtimestamp(card.finished, UTC) - timedelta(
        minutes=st.context.timezone_offset or 0
    )
    facts = f"{plain(card.facts)} · {local:%d %b %Y, %H:%M}"
    flag = "" if card.converged else " :orange-badge[Not converged]"
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**{plain(card.data_name)}**{flag}  \n{code(card.terms)} :small[{facts}]",
            width="stretch",
        )
        wanted = st.button("Open", key=f"open {card.id}")
        with st.popover("Delete", type="tertiary"):
            st.markdown("Delete this analysis for good?")
            st.button("Yes, delete", f"delete {card.id}", on_click=workspace.delete, args=[card])
    if wanted:
        with shown_errors():
            workspace.open(card)
            go_to("Blocks")


def open_file(workspace: Workspace) -> None:
    st.subheader("Open a saved file", anchor=False)
    uploader("A .lergm file", lambda file: st.session_state.update(saved_file=file))
    if file := st.session_state.pop("saved_file", None):
        with shown_errors():
            workspace.adopt(file.name.removesuffix(".lergm"), lergm.load(as_stream(file)))
            go_to("Blocks")
