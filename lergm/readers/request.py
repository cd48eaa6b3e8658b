"""Records what the user asked of a reading, and what the readers decided on the way."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from lergm.errors import LergmError, require_choice, require_count, suggestion
from lergm.network.assembly.columns import bare, find_column, named_weight
from lergm.network.assembly.labels import examples
from lergm.network.assembly.questions import Question, Reading
from lergm.network.relation import ALL as ALL
from lergm.notes import Note

LAYOUTS = ("edges", "matrix", "nominations", "roster")
TWO_MODE_WAYS = ("both", "first", "second")
BLANK_ROWS = ("nobody", "unobserved")
PAIR_ORDERS = ("sorted", "nodes")
PERIODS = (2, 3, 4, 5, 6, 8, 10, "day", "week", "month", "year")


class Choice(NamedTuple):
    """Holds the value that an option of `read` took, and those it could take for this file."""

    taken: Any
    among: tuple[Any, ...]


class Parts(NamedTuple):
    """Lists an archive's files, a workbook's sheets or a file's networks, and the one taken.

    `load` gives the part at a position. `listed` are those that the file itself keeps together,
    and `unlike` those that cannot be further relations of the one taken.
    """

    names: Sequence[str]
    taken: int
    load: Callable[[int], Any] | None = None
    listed: Sequence[int] = ()
    unlike: Sequence[int] = ()


@dataclass
class Request:
    """Holds the options of `read`, and what the readers have noted and chosen so far."""

    directed: bool | None = None
    layout: str | None = None
    header: bool | None = None
    columns: Sequence[str] | None = None
    group: str | bool | None = None
    node_id: str | bool | None = None
    weight: str | bool | None = None
    threshold: float | None = None
    missing: str | None = None
    codes: Mapping[Any, str] | None = None
    nonrespondents: tuple[str, Any] | None = None
    two_mode: str | bool | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    member: str | int | None = None
    sheet: str | int | None = None
    matrix: str | int | None = None
    blank_rows: str | None = None
    by: str | bool | None = None
    relation: str | int | None = None
    periods: int | str | None = None
    repeats: str | None = None
    pair_order: str | None = None

    notes: list[str] = field(default_factory=list)
    choices: dict[str, Choice] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    """Doubts that did not stop the reading, but that the user should settle."""
    other_readings: list[Reading] = field(default_factory=list)
    """What the relations may be instead, to be offered beside them."""
    blank_ids: list[Any] = field(default_factory=list)
    """The respondents whose rows name nobody."""
    parts: dict[str, Parts] = field(default_factory=dict)
    file_name: str = ""
    node_columns: Callable[[], Mapping[str, pd.Index]] = dict
    """A first look at the node table, which is evidence on how to read the ties."""
    preview: pd.DataFrame | None = None
    """The first rows of the table as they were typed."""
    known_blocks: str | None = None
    """The attribute that tells many small networks apart."""

    def check(self) -> None:
        """Refuses options that no file could satisfy."""
        if self.layout is not None:
            require_choice("layout", self.layout, LAYOUTS)
        if self.blank_rows is not None:
            require_choice("meaning of blank rows", self.blank_rows, BLANK_ROWS)
        if self.pair_order is not None:
            require_choice("order of a matrix of pairs", self.pair_order, PAIR_ORDERS)
        if self.decimal is not None:
            require_choice("decimal mark", self.decimal, (".", ","))
        if self.two_mode is not None and not isinstance(self.two_mode, bool):
            require_choice("two_mode", self.two_mode, TWO_MODE_WAYS)
        if self.header not in (None, True, False):
            raise LergmError(f"header must be True, False or None, not {self.header!r}.")
        if self.by is True:
            raise LergmError("by must name the column of relations or waves, or be False.")
        if isinstance(self.periods, str):
            require_choice(
                "length of period", self.periods, [p for p in PERIODS if isinstance(p, str)]
            )
        elif self.periods is not None:
            require_count("periods", self.periods, least=2)
        if self.group is True:
            raise LergmError("group must name the column of groups, or be False.")
        columns = self.columns
        if columns is not None and not (
            isinstance(columns, list | tuple) and len(set(map(str, columns))) == len(columns) > 0
        ):
            raise LergmError(f"columns must name different columns of ids, not {columns!r}.")
        marked = self.nonrespondents
        if marked is not None and not (isinstance(marked, list | tuple) and len(marked) == 2):
            raise LergmError(
                "nonrespondents must be an attribute and a value, such as ('answered', 'no')."
            )

    def afresh(self, **changes: Any) -> Request:
        """Returns the same options, with nothing noted or chosen yet."""
        return replace(self, notes=[], choices={}, parts={}, **changes)

    def choose(
        self,
        option: str,
        names: Sequence[str],
        plural: str,
        default: int | None = None,
        load: Callable[[int], Any] | None = None,
    ) -> int:
        """Returns which part of a file to read. The user gives its name, or counts from 1.

        Without a `default`, it is the part that the file is named for, or else the first.
        """
        wanted = getattr(self, option)
        if wanted is None and self.relation in names and self.relation != ALL:
            wanted = self.relation  # It may be a network with nodes of its own.
        if isinstance(wanted, str) and wanted.lower() in (low := [n.lower() for n in names]):
            position = names.index(wanted) if wanted in names else low.index(wanted.lower())
        elif wanted is None or wanted == ALL:
            position = self.namesake(names) if default is None else default
        elif str(wanted) in map(str, range(1, len(names) + 1)):
            position = int(wanted) - 1
        else:
            raise LergmError(f"There is no {option} '{wanted}'. {suggestion(str(wanted), names)}")
        if len(names) > 1:
            self.choices[option] = Choice(names[position], tuple(names))
            self.parts[option] = Parts(names, position, load)
            note = (
                f"Took '{names[position]}', one of {len(names):,} {plural} "
                f"({examples(names, 10)}). Another can be chosen, or all (`{option}='{ALL}'`)."
            )
            self.notes.append(Note(note, option))
        return position

    def namesake(self, names: Sequence[str]) -> int:
        stem = bare(self.file_name.rpartition(".")[0] or self.file_name)
        for position, name in enumerate(names):
            if stem and stem in map(bare, (name, name.split(" ")[0], name.split(".")[0])):
                return position
        return 0

    def choose_weight(self, names: Sequence[str], guess: str | None = None) -> str | None:
        """Returns the column or attribute that holds the weights. `guess` is the last resort."""
        name = None
        if self.weight is None and (position := named_weight(names)) is not None:
            name = names[position]
        elif self.weight is None and (name := guess):
            self.notes.append(f"Took '{name}' as weights. They can be ignored (`weight=False`).")
        elif self.weight not in (None, False):
            name = names[find_column(names, self.weight)]
        if names:
            self.choices["weight"] = Choice(name or False, (False, *names))
        return name
