"""Notes: sentences for the user that also tell the code what they are about."""

import re
from collections.abc import Iterable
from typing import Literal

Level = Literal["warning", "finding", "technical"]


class Note(str):
    """A sentence with a `kind` and a `level`. To a caller it is an ordinary string.

    The kind is a short name that code may branch on, so that no code depends on the wording. The
    level says who needs the note: a "warning" casts doubt on a result, a "finding" is for every
    reader, and a "technical" note only says how the work was done.
    """

    kind: str
    level: Level

    def __new__(cls, text: str, kind: str = "", level: Level = "finding") -> "Note":
        note = super().__new__(cls, text)
        note.kind, note.level = kind, level
        return note


def of_kind(notes: Iterable[str], kind: str) -> list[Note]:
    """Returns the notes of this kind. A plain string is a finding of no kind."""
    return [note for note in notes if isinstance(note, Note) and note.kind == kind]


def without_code(text: str) -> str:
    """Returns a note or message without its hints for programmers, as pages and reports show it.

    A hint is one backticked span in parentheses, such as (`k=3`), and the sentence is whole
    without it.
    """
    return re.sub(r" \(`[^`]*`\)", "", text)
