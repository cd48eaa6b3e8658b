"""What the user asked of a reading, and what the readers decided on the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lergm.errors import LergmError, suggestion
from lergm.network.assembly.columns import find_column, named_weight
from lergm.network.assembly.labels import examples


class Choice(NamedTuple):
    """The value that an option of `read` took, and the values that it could take for this file."""

    taken: Any
    among: tuple[Any, ...]


@dataclass
class Request:
    """The options of `read` that readers consult, and their notes and choices so far."""

    layout: str | None = None
    header: bool | None = None
    columns: tuple[str, str] | None = None
    weight: str | bool | None = None
    separator: str | None = None
    encoding: str | None = None
    member: str | int | None = None
    sheet: str | int | None = None
    matrix: str | int | None = None
    notes: list[str] = field(default_factory=list)
    choices: dict[str, Choice] = field(default_factory=dict)

    def choose(self, option: str, names: Sequence[str], plural: str, default: int = 0) -> int:
        """Which of several parts of a file to read. The user gives a name, or counts from 1."""
        wanted = getattr(self, option)
        if wanted is None:
            position = default
        elif isinstance(wanted, str) and wanted.lower() in (low := [n.lower() for n in names]):
            position = names.index(wanted) if wanted in names else low.index(wanted.lower())
        elif str(wanted) in map(str, range(1, len(names) + 1)):
            position = int(wanted) - 1
        else:
            raise LergmError(f"There is no {option} '{wanted}'. {suggestion(str(wanted), names)}")
        if len(names) > 1:
            self.choices[option] = Choice(names[position], tuple(names))
            self.notes.append(
                f"Took '{names[position]}', one of {len(names):,} {plural} "
                f"({examples(names, 10)}); the option {option} chooses another."
            )
        return position

    def choose_weight(self, names: Sequence[str], guess: str | None = None) -> str | None:
        """Which of the ties' columns or attributes is their weight. `guess` is the last resort."""
        name = None
        if self.weight is None and (position := named_weight(names)) is not None:
            name = names[position]
        elif self.weight is None and (name := guess):
            self.notes.append(f"Took '{name}' as weights; see the option weight.")
        elif self.weight not in (None, False):
            name = names[find_column(names, self.weight)]
        if names:
            self.choices["weight"] = Choice(name or False, (False, *names))
        return name
