import json
import os
import shutil
from dataclasses import fields, make_dataclass
from pathlib import Path

import pytest

from lergm import LergmError
from lergm.ui.shell import cards, shelf, visitors
from lergm.ui.shell.cards import ENTRIES, Card, Entry, card_text, read_card
from lergm.ui.shell.shelf import Shelf
from lergm.ui.shell.workspace import Workspace
from tests.ui.conftest import FIRST_RELEASE_HOME, FIRST_RELEASE_TOKEN, SECOND_RELEASE_HOME

(OLD_SHELF,) = (FIRST_RELEASE_HOME / "analyses").iterdir()
OLD_CARDS = [path.read_text() for path in sorted(OLD_SHELF.glob("*.json"))]


@pytest.fixture
def old(tmp_path, monkeypatch):
    """The workspace of the browser that used the first release."""
    shutil.copytree(FIRST_RELEASE_HOME, tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("LERGM_HOME", str(tmp_path))
    monkeypatch.setattr(visitors, "_workspaces", {})
    return visitors.workspace_of(FIRST_RELEASE_TOKEN)


def test_a_shelf_of_the_first_release_opens_whole(old):
    newer, older = old.cards()
    assert (newer.facts, older.facts) == (
        "3 blocks · known blocks, size scaling · EXACT",
        "3 blocks · MPLE",
    )
    assert (old.analysis.card, old.dataset.name, old.dataset.truth) == (
        older,
        "Zoë's class",
        "block",
    )
    fit = old.analysis.fit
    assert (fit.network.n_nodes, fit.network.n_edges) == (36, 51)
    assert fit.network.fingerprint == older.fingerprint
    # As that release printed them.
    assert list(fit.within["estimate"]) == [-1.6367146794574474, 0.32466239200442654]
    assert list(old.load(newer).fit.within["estimate"]) == [-0.4809996079322219]
    assert fit.goodness_of_fit.draws == old.analysis.baseline.goodness_of_fit.draws == 20
    assert len(fit.bootstrap_result.table) == 3


def test_a_shelf_of_the_second_release_opens_whole_and_stays_as_it_is(tmp_path):
    (written,) = (SECOND_RELEASE_HOME / "analyses").iterdir()
    workspace = Workspace(Shelf(shutil.copytree(written, tmp_path / "shelf")))
    newer, older = workspace.cards()
    dataset, fit = workspace.dataset, workspace.analysis.fit
    assert (workspace.analysis.card, older.origin) == (older, "pupils.csv")
    assert (
        (dataset.name, dataset.truth) == (fit.name, fit.known_groups) == (older.data_name, "block")
    )
    assert (fit.blocks.names, older.data_name) == (("North", "South", "West"), "St. Mary's pilot")
    assert list(fit.within["estimate"]) == [-1.516347489278361, 0.275560711835993]
    assert list(workspace.load(newer).fit.within["estimate"]) == [-1.373715578720257]
    assert workspace.analysis.baseline.goodness_of_fit.draws == 20
    assert [edit.action for edit in dataset.recipe.edits] == ["bin_values"]
    assert workspace.revise_data(dataset.reading.with_edits([])).network.nodes.age.max() == 14
    for path in written.glob("*.lergm"):
        assert (workspace.shelf.folder / path.name).read_bytes() == path.read_bytes()


def test_what_killed_saves_left_is_cleared_away(tmp_path):
    left = [tmp_path / name for name in ("a.json.0a1b2c3d.part", "data/.b.raw.0a1b2c3d.part")]
    (tmp_path / "data").mkdir()
    for path in left:
        path.touch()
        os.utime(path, (0, 0))
    (under_way := tmp_path / ".c.lergm.0a1b2c3d.part").touch()
    Workspace(Shelf(tmp_path))
    assert list(tmp_path.rglob("*.part")) == [under_way]


@pytest.mark.parametrize("text", OLD_CARDS, ids=["found", "known"])
def test_cards_keep_the_names_of_the_first_release(text):
    assert json.loads(text).items() <= json.loads(card_text(read_card(text))).items()
    assert [entry.field for entry in ENTRIES.values()] == [field.name for field in fields(Card)]


def test_renaming_a_field_changes_no_card(monkeypatch):
    names = ["n_blocks" if field.name == "k" else field.name for field in fields(Card)]
    text = card_text(read_card(OLD_CARDS[0]))
    monkeypatch.setattr(cards, "Card", make_dataclass("Card", names))
    monkeypatch.setitem(ENTRIES, "k", Entry("n_blocks", int))
    card = read_card(text)
    assert (card.n_blocks, card_text(card)) == (3, text)


def test_a_later_card_is_read_and_a_damaged_one_passed_over(tmp_path):
    card = json.loads(OLD_CARDS[0])
    changes = [{"new": 1}, {"id": "a", "finished": "today"}, {"id": "b", "k": None}]
    for number, content in enumerate([*(card | change for change in changes), [1], {}, None]):
        (tmp_path / f"{number}.json").write_text(json.dumps(content))
    assert Shelf(tmp_path).cards() == [read_card(OLD_CARDS[0])]


def test_a_joined_shelf_is_saved_to_and_deleted_from_in_place(old, fit):
    own = Shelf.named("owner")
    own.join(*own.neighbours())
    owner = Workspace(own)
    assert (owner.analysis.card, own.neighbours()) == (old.analysis.card, {})
    owner.save(owner.analysis)
    assert not list(own.folder.glob("*.lergm"))
    owner.delete(owner.analysis.card)
    owner.adopt("new", fit)
    assert [card.data_name for card in owner.cards()] == ["new", "Zoë's class"]
    assert [card.terms for card in old.cards()] == ["edges"]


def test_an_old_card_is_renamed_for_good(old):
    newer, older = old.cards()
    old.rename(newer, "  Year   two ")
    assert old.dataset.name == "Zoë's class"
    old.rename(older, "Year one")
    old.save(old.analysis)
    with pytest.raises(LergmError, match="needs a name"):
        old.rename(older, " ")
    restarted = Workspace(old.shelf)
    assert [card.data_name for card in restarted.cards()] == ["Year two", "Year one"]
    assert old.dataset.name == restarted.dataset.name == "Year one"
    assert restarted.analysis.card.origin == "Zoë's class"


def test_a_folder_that_cannot_be_written_to_is_still_read(old, fit, monkeypatch):
    before = sorted(old.shelf.folder.iterdir())
    monkeypatch.setattr(shelf, "is_writable", lambda folder: False)
    workspace = Workspace(Shelf.named(OLD_SHELF.name))
    assert workspace.analysis.card == old.analysis.card
    assert workspace.adopt("new", fit).save_error is None
    assert len(workspace.cards()) == 3
    assert sorted(old.shelf.folder.iterdir()) == before

    def refuse(path, missing_ok):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "unlink", refuse)
    with pytest.raises(LergmError, match="cannot be deleted: Permission denied"):
        workspace.delete(old.analysis.card)
