"""A widget and the value behind it stay in step, in whatever order quick clicks arrive."""

import pytest

from lergm.ui.shell.widgets import kept
from lergm.ui.shell.workspace import Choices


@pytest.fixture
def state(monkeypatch):
    monkeypatch.setattr("streamlit.session_state", state := {})
    return state


def test_a_late_copy_of_the_old_value_does_not_undo_a_change_by_code(state):
    choices = Choices()
    old = kept(choices, "block", 3)
    choices.values["block"] = 5
    new = kept(choices, "block", 3)
    state[old["key"]] = 3
    old["on_change"]()
    assert (choices.values["block"], state[new["key"]]) == (5, 5)


@pytest.mark.parametrize("callback_ran", [True, False])
def test_an_edit_is_kept_and_keeps_its_widget(state, callback_ran):
    choices = Choices()
    before = kept(choices, "terms", "edges")
    state[before["key"]] = "edges + mutual"
    if callback_ran:
        before["on_change"]()
    assert kept(choices, "terms", "edges")["key"] == before["key"]
    assert choices.values["terms"] == state[before["key"]] == "edges + mutual"
