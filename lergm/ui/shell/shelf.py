"""One visitor's saved analyses on disk: for each a .lergm file, an index card and a recipe."""

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import lergm
from lergm.analysis.result import Fit
from lergm.errors import LergmError
from lergm.runtime.folders import is_writable
from lergm.storage.files import remove_abandoned_drafts, replacing
from lergm.ui.shell.cards import Card, card_text, read_card
from lergm.ui.shell.folders import passing_folder, shelves_folder
from lergm.ui.shell.recipe_store import Kept, RecipeStore

_BOOKMARK, _JOINED = "open.txt", "joined.txt"
CHECKPOINT_SECONDS = 7 * 24 * 3600
"""Interrupted work that nobody has resumed in this time is given up."""


@dataclass(frozen=True)
class Shelf:
    """Writing may raise OSError. Reading passes over whatever is damaged.

    New analyses go into `folder`. Those of joined shelves are listed too, and stay where they are.
    """

    folder: Path
    stands_in_for: Path | None = None
    """The shelf's proper folder, if that cannot be written to. Its analyses still open."""

    @classmethod
    def named(cls, name: str) -> "Shelf":
        """A shelf in the app's folder, or else one that lasts until the app stops."""
        proper = shelves_folder() / name
        used_before = proper.name in _names_in(proper.parent)
        if is_writable(proper if used_before else proper.parent):
            return cls(proper)
        return cls((passing_folder() or proper.parent) / name, proper)

    def cards(self) -> list[Card]:
        """Newest first."""
        cards = {card.id: card for folder in self._folders() for card in _cards_in(folder)}
        return sorted(cards.values(), key=lambda card: card.finished, reverse=True)

    @property
    def recipes(self) -> RecipeStore:
        return RecipeStore(self.folder)

    def recipe(self, key: str) -> Kept | None:
        """Returns the recipe under this key, from this shelf or one that it has joined."""
        return next(filter(None, (RecipeStore(each).read(key) for each in self._folders())), None)

    def save(self, card: Card, fit: Fit, baseline: Fit | None, data: Kept | None) -> None:
        """The card comes last, so that an analysis is listed only once it is whole."""
        folder = self.folder if self.stands_in_for else self._folder_of(card)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if data is not None:
            RecipeStore(folder).write(card.id, data)
        fit.save(folder / f"{card.id}.lergm")
        if baseline is not None:
            baseline.save(folder / f"{card.id}.block-model.lergm")
        _write(folder / f"{card.id}.json", card_text(card))

    def replace_card(self, card: Card) -> None:
        """Change the card of a saved analysis, and leave its files as they are."""
        _write(self._folder_of(card) / f"{card.id}.json", card_text(card))

    def load(self, card: Card) -> tuple[Fit, Fit | None]:
        """The fit, and the block model that was set beside it, if any."""
        folder = self._folder_of(card)
        fit = lergm.load(folder / f"{card.id}.lergm")
        fit.name, fit.known_groups = card.data_name, card.truth
        baseline = folder / f"{card.id}.block-model.lergm"
        return fit, lergm.load(baseline) if baseline.exists() else None

    def delete(self, card: Card) -> None:
        for folder in self._folders():
            for name in _names_in(folder):
                try:
                    if name.startswith(f"{card.id}."):
                        (folder / name).unlink(missing_ok=True)
                except OSError as error:
                    raise LergmError(
                        f"This analysis cannot be deleted: {error.strerror}. "
                        "The app needs to be able to write to its folder."
                    ) from error
            RecipeStore(folder).remove(card.id)
            RecipeStore(folder).clear_unused_files()

    def bookmark(self, card: Card | None) -> None:
        """Note which analysis is open, to return to it after a restart."""
        with suppress(OSError):
            if card:
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _write(self.folder / _BOOKMARK, card.id if card else "")

    def bookmarked(self) -> Card | None:
        for folder in self._folders():
            if (wanted := _read(folder / _BOOKMARK)) is not None:
                return next((card for card in self.cards() if card.id == wanted), None)
        return None

    def checkpoint_folder(self) -> Path:
        """Where running work keeps its progress, cleared of what was abandoned."""
        folder = self.folder / "checkpoints"
        with suppress(OSError):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for path in folder.iterdir():
                if time.time() - path.stat().st_mtime > CHECKPOINT_SECONDS:
                    path.unlink()
        return folder

    def remove_abandoned_drafts(self) -> None:
        """Clears away what saves left when the app was killed."""
        with suppress(OSError):
            for folder in (self.folder, *self.folder.glob("*/")):
                remove_abandoned_drafts(folder)

    def join(self, name: str) -> None:
        """From now on, list the analyses of the shelf of this name too."""
        if name not in (joined := self._joined()):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _write(self.folder / _JOINED, "\n".join([*joined, name]))

    def neighbours(self) -> dict[str, list[Card]]:
        """The cards of every shelf beside this one that it has not joined, by the shelf's name."""
        own = {folder.name for folder in self._folders()}
        others = [name for name in _names_in(self._shelves) if name not in own]
        return {name: cards for name in others if (cards := Shelf(self._shelves / name).cards())}

    @property
    def _shelves(self) -> Path:
        return (self.stands_in_for or self.folder).parent

    def _joined(self) -> list[str]:
        lists = [folder / _JOINED for folder in (self.folder, self.stands_in_for) if folder]
        return [name for path in lists for name in (_read(path) or "").splitlines()]

    def _folders(self) -> list[Path]:
        joined = [self._shelves / name for name in self._joined()]
        return [folder for folder in (self.folder, self.stands_in_for, *joined) if folder]

    def _folder_of(self, card: Card) -> Path:
        holders = (folder for folder in self._folders() if f"{card.id}.json" in _names_in(folder))
        return next(holders, self.folder)


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir())
    except OSError:
        return []


def _cards_in(folder: Path) -> list[Card]:
    cards = []
    for name in _names_in(folder):
        if name.endswith(".json"):
            with suppress(ValueError, TypeError):
                cards.append(read_card(_read(folder / name) or ""))
    return cards


def _read(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8")
    except (OSError, ValueError):
        return None


def _write(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())
