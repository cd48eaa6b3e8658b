"""A visitor's browser tabs share one workspace. A tab asks before it shows what another opened."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import streamlit as st

from lergm.ui.shell.cards import Card
from lergm.ui.shell.text import code, plain
from lergm.ui.shell.workspace import Dataset, Workspace, new_id


@dataclass(eq=False)
class Tab:
    """What one tab showed last."""

    id: str = field(default_factory=new_id)
    dataset: Dataset | None = None
    card: Card | None = None
    awaits_fit: bool = False
    displaced: bool = False
    """Whether another tab has opened something else since."""

    def follow(self, workspace: Workspace) -> None:
        self.dataset, self.card = workspace.dataset, _card(workspace)
        own = self.dataset.id if self.dataset else None
        self.awaits_fit = any(name.rpartition(" ")[2] == own for name in workspace.running_jobs())
        self.displaced = False

    def would_lose(self, workspace: Workspace) -> bool:
        """Whether to show what is open now would take away what this tab showed."""
        if self.dataset is None or workspace.dataset is None:
            return False
        card = _card(workspace)
        if self.card and card and self.card.id == card.id:
            return False
        if self.dataset.id != workspace.dataset.id:
            return True
        return bool(self.card and card and not self.awaits_fit)


@contextmanager
def followed_tab(workspace: Workspace) -> Iterator[Tab]:
    """Around the drawing of a page, which may end by an exception."""
    tab = st.session_state.setdefault("tab", Tab())
    others_came = tab.displaced or workspace.last_tab != tab.id
    tab.displaced = others_came and tab.would_lose(workspace)
    workspace.last_tab, before = tab.id, (workspace.dataset, workspace.analysis)
    try:
        yield tab
    finally:
        if not tab.displaced or before != (workspace.dataset, workspace.analysis):
            tab.follow(workspace)


def ask_which(workspace: Workspace, tab: Tab) -> None:
    assert tab.dataset is not None and workspace.dataset is not None
    with st.container(border=True):
        st.subheader("Another tab has opened something else", anchor=False)
        st.markdown(
            f"This tab showed {_title(tab.dataset, tab.card)}.  \n"
            f"The other one shows {_title(workspace.dataset, _card(workspace))}."
        )
        with st.container(horizontal=True):
            back = st.button("Go back to this tab's", type="primary")
            onward = st.button("Show the other tab's")
        st.caption("Neither choice deletes anything. Every finished analysis is listed on Home.")
    if back:
        workspace.return_to(tab.dataset, tab.card)
    if back or onward:
        tab.displaced = False
        st.rerun()


def _card(workspace: Workspace) -> Card | None:
    return analysis.card if (analysis := workspace.analysis) else None


def _title(dataset: Dataset, card: Card | None) -> str:
    model = f"{code(card.terms)}, {plain(card.facts)}" if card else "no fit"
    return f"**{plain(dataset.name)}** ({model})"
