"""One visitor's saved analyses on disk: a .lergm file and a small index card for each."""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

import lergm
from lergm.analysis.result import Fit
from lergm.errors import counted


def home_folder() -> Path:
    """Where the app keeps analyses: LERGM_HOME, or else the system's place for user data."""
    return Path(os.environ.get("LERGM_HOME") or platformdirs.user_data_dir("lergm")).expanduser()


@dataclass(frozen=True)
class Card:
    """What a list of analyses shows without opening their files."""

    id: str
    finished: float
    data_id: str
    data_name: str
    truth: str | None
    fingerprint: str
    terms: str
    k: int
    method: str
    converged: bool
    variant: str = ""
    """What sets the fit apart from others of its terms, such as its scaling."""

    @property
    def facts(self) -> str:
        parts = (counted(self.k, "block"), self.variant, self.method.upper())
        return " · ".join(filter(None, parts))


@dataclass(frozen=True)
class Shelf:
    """Writing may raise OSError. Reading passes over whatever is damaged."""

    folder: Path

    def cards(self) -> list[Card]:
        """Newest first."""
        cards = []
        for path in self.folder.glob("*.json"):
            with suppress(OSError, ValueError, TypeError):
                cards.append(Card(**json.loads(path.read_text(encoding="utf-8"))))
        return sorted(cards, key=lambda card: card.finished, reverse=True)

    def save(self, card: Card, fit: Fit, baseline: Fit | None) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        fit.save(self.folder / f"{card.id}.lergm")
        if baseline is not None:
            baseline.save(self._baseline_path(card))
        self._write(f"{card.id}.json", json.dumps(asdict(card)))

    def load(self, card: Card) -> tuple[Fit, Fit | None]:
        """The fit, and the block model that was set beside it, if any."""
        baseline = self._baseline_path(card)
        fit = lergm.load(self.folder / f"{card.id}.lergm")
        return fit, lergm.load(baseline) if baseline.exists() else None

    def delete(self, card: Card) -> None:
        for path in self.folder.glob(f"{card.id}.*"):
            path.unlink(missing_ok=True)

    def bookmark(self, card: Card | None) -> None:
        """Note which analysis is open, to return to it after a restart."""
        with suppress(OSError):
            self._write("open.txt", card.id if card else "")

    def bookmarked(self) -> Card | None:
        with suppress(OSError, ValueError):
            wanted = (self.folder / "open.txt").read_text(encoding="utf-8")
            return next((card for card in self.cards() if card.id == wanted), None)
        return None

    def _baseline_path(self, card: Card) -> Path:
        return self.folder / f"{card.id}.block-model.lergm"

    def _write(self, name: str, text: str) -> None:
        draft = self.folder / f"{name}.part"
        draft.write_text(text, encoding="utf-8")
        draft.replace(self.folder / name)
