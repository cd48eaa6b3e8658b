"""Which notes a reader of the results needs, and which only say how the work was done."""

from collections.abc import Iterable
from typing import NamedTuple

from lergm.analysis.fit_data import FitData


class Notes(NamedTuple):
    reader: tuple[str, ...]
    """Warnings and findings."""
    technical: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the reader's notes that cast doubt on a result."""
        return tuple(note for note in self.reader if _level(note) == "warning")


def split_notes(notes: Iterable[str]) -> Notes:
    """Sorts notes by their level. Each stands once, in its order."""
    distinct = dict.fromkeys(notes)
    technical = tuple(note for note in distinct if _level(note) == "technical")
    return Notes(tuple(note for note in distinct if note not in technical), technical)


def notes_of(fit: FitData) -> Notes:
    """Returns the notes of the fit, then those of its joint estimates."""
    return split_notes([*fit.notes, *(fit.joint_result.notes if fit.joint_result else ())])


def _level(note: str) -> str:
    return getattr(note, "level", "finding")
