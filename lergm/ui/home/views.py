"""The parts of the home page."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import streamlit as st

import lergm
from lergm.errors import LergmError, counted
from lergm.ui.data.examples import run_example
from lergm.ui.shell.cards import Card
from lergm.ui.shell.frame import shown_errors
from lergm.ui.shell.launcher import ASSETS
from lergm.ui.shell.navigation import go_to, link
from lergm.ui.shell.recipe import as_stream
from lergm.ui.shell.recipe_store import Label
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.widgets import folded, uploader
from lergm.ui.shell.workspace import LONGEST_NAME, Workspace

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
    cards = workspace.cards()
    if not cards:
        st.caption(_what_is_saved(workspace))
        link("Teaching lab", "New to network models? Try the teaching lab")
    for card in cards[:RECENT_SHOWN]:
        _row(workspace, card)
    if older := cards[RECENT_SHOWN:]:
        fold = st.expander(f"{len(older):,} older", key="older", on_change="rerun")
        with fold:
            for card in older if fold.open else []:
                _row(workspace, card)
    for unfitted in workspace.set_aside():
        _row_without_fit(workspace, unfitted)
    if workspace.is_owner and (others := workspace.shelf.neighbours()):
        label = "Missing an analysis? Look among those of other browsers"
        folded(label, lambda: _other_shelves(workspace, others), ":material/search:")


def _what_is_saved(workspace: Workspace) -> str:
    if workspace.shelf.stands_in_for:
        return "Finished analyses are listed here until the app stops."
    if workspace.is_owner:
        return "Every finished analysis is saved here, for you alone."
    return (
        "Every finished analysis is saved here, for this browser alone. "
        "If you started the app, the link in its terminal leads to yours."
    )


def _other_shelves(workspace: Workspace, others: dict[str, list[Card]]) -> None:
    """The owner's way to what they saved under a cookie that is gone."""
    st.caption("Only you see this list, because you started the app. Each row is one browser.")
    for name, cards in sorted(others.items(), key=lambda item: -item[1][0].finished):
        data = list(dict.fromkeys(card.data_name for card in cards))
        shown = ", ".join(map(plain, data[:RECENT_SHOWN]))
        facts = f"{counted(len(cards), 'fit')}, the latest on {_when(cards[0])}"
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{shown}**  \n:small[{facts}]", width="stretch")
            wanted = st.button("These are mine", key=f"join {name}")
        if wanted:
            try:
                workspace.shelf.join(name)
            except OSError as error:
                raise LergmError(f"They cannot be added to your list: {error.strerror}.") from error
            st.rerun()


def _when(card: Card) -> str:
    offset = timedelta(minutes=st.context.timezone_offset or 0)
    return f"{datetime.fromtimestamp(card.finished, UTC) - offset:%d %b %Y, %H:%M}"


def _row(workspace: Workspace, card: Card) -> None:
    facts = " · ".join(filter(None, [card.size, plain(card.facts), _when(card)]))
    flag = "" if card.converged else " :orange-badge[Not converged]"
    flag += " :orange-badge[Not saved]" * (card.id in workspace.unsaved)
    # Without keys, the question about a deleted row would stay open over the next one.
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=card.id):
        st.markdown(
            f"**{plain(card.data_name)}**{flag} {code(card.terms)}  \n:small[{facts}]",
            width="stretch",
        )
        wanted = st.button("Open", key=f"open {card.id}")
        _rename(workspace, card)
        _offer_to_delete("this analysis", card.id, lambda: workspace.delete(card))
    if wanted:
        with shown_errors():
            workspace.open(card)
            go_to("Blocks")


def _row_without_fit(workspace: Workspace, label: Label) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=label.key):
        facts = f"Data with {counted(label.edits, 'edit')}, and no fit yet"
        st.markdown(f"**{plain(label.name)}**  \n:small[{facts}]", width="stretch")
        wanted = st.button("Open", key=f"open {label.key}")
        _offer_to_delete("these data and their edits", label.key, lambda: workspace.forget(label))
    if wanted:
        with shown_errors():
            workspace.take_up(label)
            go_to("Data")


def _offer_to_delete(what: str, key: str, delete: Callable[[], None]) -> None:
    with st.popover("Delete", type="tertiary", key=f"ask {key}"):
        st.markdown(f"Delete {what} for good?")
        if st.button("Yes, delete", f"delete {key}"):
            with shown_errors():
                delete()
                st.rerun()


def _rename(workspace: Workspace, card: Card) -> None:
    # With the name in its key, the question closes once it is answered.
    key = f"rename {card.id} {card.data_name}"
    with st.popover("Rename", type="tertiary", key=key), st.form(f"form {key}", border=False):
        name = st.text_input("Name of this analysis", card.data_name, LONGEST_NAME, f"name {key}")
        if st.form_submit_button("Save the name"):
            with shown_errors():
                workspace.rename(card, name)
                st.rerun()


def open_file(workspace: Workspace) -> None:
    st.subheader("Open a saved file", anchor=False)
    uploader("A .lergm file", lambda file: st.session_state.update(saved_file=file))
    if file := st.session_state.pop("saved_file", None):
        with shown_errors():
            fit = lergm.load(as_stream(file))
            workspace.adopt(fit.name or file.name.removesuffix(".lergm"), fit)
            go_to("Blocks")
