"""Chooses among the readings of a file, or asks the user to."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from lergm.errors import LergmError

Meaning = TypeVar("Meaning")

# Evidence is counted in points. A reading is taken if no other comes this close to it.
CLEAR_LEAD = 1.0
_MOST_OFFERED = 5


class Reading(NamedTuple):
    """Describes one way to read a file, with the options of `read` that choose it."""

    description: str
    options: dict[str, Any]


def in_python(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


class Question(LergmError):
    """The file can be read in several ways, and does not tell which is meant."""

    def __init__(self, doubt: str, readings: Iterable[Reading] = ()) -> None:
        self.doubt, self.readings = doubt, tuple(readings)
        super().__init__(self.worded(in_python))

    def worded(self, spell: Callable[[dict[str, Any]], str]) -> str:
        """Returns the doubt and the readings, with their options as `spell` writes them."""
        lines = [f"- {what}: {spell(options)}." for what, options in self.readings]
        return "\n".join([f"{self.doubt} Choose a reading:", *lines])


def decide(
    doubt: str, scored: Sequence[tuple[float, Reading, Meaning]], enough: float = -float("inf")
) -> Meaning:
    """Returns what the best reading means if it leads clearly with `enough` points, or asks."""
    ranked = sorted(scored, key=lambda entry: -entry[0])
    best = ranked[0][0]
    if best >= enough and (len(ranked) == 1 or best - ranked[1][0] >= CLEAR_LEAD - 1e-9):
        return ranked[0][2]
    near = [reading for score, reading, _ in ranked if score > best - 3 * CLEAR_LEAD]
    raise Question(doubt, near[:_MOST_OFFERED])
