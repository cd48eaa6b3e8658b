"""Finds out whether a table has a row for each respondent, and which columns name others."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.network.assembly.columns import distinct_names, is_unnamed, named_ends
from lergm.network.assembly.labels import locate
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.group_columns import telling_apart
from lergm.readers.tables.evidence.table import Table
from lergm.readers.tables.evidence.vocabulary import is_measurement, series, suggests
from lergm.readers.tables.values import LIST_MARK, means_nobody, split_cells

# The points for each piece of evidence, against 0 for an edge list about which nothing is known.
NOMINEE_NAMES = 3  # friend1, friend2, …
NAMES_IN_CELLS = 3
TELLING_IDS = 2  # ids that no age or score would hit by accident
UNEVEN_ROWS = 2  # some name more people than others

_MOST_COLUMNS = 2000
_MOST_RESPONDENT_COLUMNS = 6
_SAMPLE_ROWS = 5000


class Nominations(NamedTuple):
    respondent: int
    nominees: tuple[int, ...]
    score: float


def scored_nominations(table: Table) -> list[Nominations]:
    """Returns every reading of the table as nominations that its values allow."""
    width = len(table.names)
    if len(table) < 2 or not 2 <= width <= _MOST_COLUMNS:
        return []
    marked = [at for at in range(width) if _may_list(table, at)]
    if not marked and (width == 2 or _has_plain_ends(table)):
        return []
    found: list[Nominations] = []
    for respondent, points in _respondent_columns(table):
        rows = _Respondents(table, respondent)
        lists = list(rows.lists(marked))
        if len(lists) > 1 and table.named:  # Each may be a relation.
            lists.append((tuple(at for (at,), _ in lists), max(score for _, score in lists)))
        readings = [*lists, *rows.columns()]
        found += [Nominations(respondent, columns, score + points) for columns, score in readings]
    return found


def _may_list(table: Table, at: int) -> bool:
    top = table.body.words[pd.unique(table.body.cells[:_SAMPLE_ROWS, at])]
    return bool(top.str.contains(rf"{LIST_MARK}|\s|^\[").any())


def _has_plain_ends(table: Table) -> bool:
    """Tells whether the header has a source and a target, and no second target."""
    ends = named_ends(table.names)
    if ends is None:
        return False
    stems = series(table.names)
    return stems.count(stems[ends[1]]) == 1


def _respondent_columns(table: Table) -> list[tuple[int, float]]:
    """Returns the columns that may hold the respondents' ids, with the points for their names."""
    found: dict[bytes, tuple[int, float]] = {}
    for at in range(len(table.names) if table.named else 2):
        column, name = table.column(at), table.name(at)
        if column.filled < 0.8 or len(column.distinct) < 2 or column.is_fractional:
            continue
        if suggests(name, words.RECEIVER) and not suggests(name, words.SENDER):
            continue
        if table.named and is_unnamed(name) and column.counts_rows:
            points = -2.0
        elif is_measurement(name) or suggests(name, words.GROUP - words.SENDER):
            points = -3.0
        else:
            points = 0.0 if suggests(name, words.IDENTIFIER) else -0.5 if at == 0 else -1.5
        points = points if table.named else -2.0 * at
        same = column.cells.tobytes()
        if same not in found or points > found[same][1]:
            found[same] = at, points

    def promise(entry: tuple[int, float]) -> float:
        return entry[1] + 2 * len(table.column(entry[0]).distinct) / len(table)

    return sorted(found.values(), key=promise, reverse=True)[:_MOST_RESPONDENT_COLUMNS]


class _Respondents:
    """Scores the other columns as nominees, supposing that one column has the respondents."""

    def __init__(self, table: Table, at: int) -> None:
        self.table, self.at, self.ids = table, at, table.column(at)
        self.is_id = table.holds(at)
        self.is_somebody = ~means_nobody(table.words, table.words[self.ids.distinct])
        self.is_somebody[0] = False
        self.one_row_each = len(self.ids.distinct) >= 0.9 * self.ids.filled * len(table) or bool(
            telling_apart(table, at)
        )

    def _named(self, columns: tuple[int, ...]) -> np.ndarray:
        """Returns a sample of the respondents and whom they name in these columns. 0 is nobody."""
        step = max(len(self.table) // _SAMPLE_ROWS, 1)
        cells = np.column_stack([self.table.column(at).cells[::step] for at in (self.at, *columns)])
        return np.where(self.is_somebody[cells], cells, 0)

    def _share_known(self, columns: tuple[int, ...]) -> float:
        named = self._named(columns)[:, 1:]
        return float(self.is_id[named].sum() / max(np.count_nonzero(named), 1))

    def _look_like_people(self, columns: tuple[int, ...]) -> bool:
        """Tells whether columns name many people, and seldom the respondent or anyone twice."""
        rows = self._named(columns)
        named = rows[:, 1:][rows[:, 1:] > 0]
        ordered = np.sort(rows)
        twice = ((np.diff(ordered) == 0) & (ordered[:, 1:] > 0)).sum()
        if twice > 1 + 0.08 * len(named):
            return False
        if self.ids.numbers is None or not self.ids.is_small or len(named) < 4:
            return True
        reach = np.nanmax(self.table.numbers[named], initial=0) / max(self.ids.numbers.max(), 1)
        variety = len(pd.unique(named)) / min(len(named), len(self.ids.distinct))
        return bool(reach >= 0.7 - 1 / len(named) and variety >= 0.3)

    def lists(self, marked: list[int]) -> Iterator[tuple[tuple[int, ...], float]]:
        """Yields the columns that have several names in a cell, with their points."""
        table, ids = self.table, self.table.words[self.ids.distinct]
        ends = named_ends(table.names)
        for at in marked:
            name = table.name(at)
            cells = table.words[table.column(at).distinct[:500]]
            is_other = suggests(name, words.QUANTITY, words.TRAIT, words.SEPARATE_GROUP)
            if at == self.at or (is_other and not suggests(name, words.NOMINEE)):
                continue
            cell, names = split_cells(cells, ids)
            if len(names) == len(pd.unique(cell)):
                continue
            known = locate(names[~means_nobody(names, ids)].str.lower(), ids.str.lower()) >= 0
            is_named = suggests(name, words.RECEIVER)
            decimals = all(re.fullmatch(r"-?\d+(,\d+)?", word) for word in cells)
            if not known.size or known.mean() < 0.5:
                continue
            if decimals and not is_named and len(table.names) > 2:
                continue
            if ends == (self.at, at):
                yield (at,), 2 * NAMES_IN_CELLS + known.mean()
            elif self.one_row_each or len(table.names) == 2:
                yield (at,), NAMES_IN_CELLS + known.mean() + 0.5 * is_named

    def columns(self) -> Iterator[tuple[tuple[int, ...], float]]:
        """Yields each series of columns that name people, or all such columns if they form none."""
        table = self.table
        others = [at for at in range(len(table.names)) if at != self.at and table.column(at).filled]
        if not table.named:
            yield from self._unnamed(tuple(at for at in others if at > self.at))
            return
        by_stem, stems = defaultdict(list), series(table.names)
        for at in others:
            name = table.names[at]
            counts_twice = len(re.findall(r"\d+", name)) > 1  # as in wave2_3
            may_name = self._is_nominee(at) or (counts_twice and suggests(name, words.TIME))
            if suggests(name, words.TRAIT) or (is_measurement(name) and not may_name):
                continue
            if self._is_nominee(at) or self._share_known((at,)) >= 0.5:
                by_stem[stems[at]].append(at)

        scored = {}
        for stem, members in by_stem.items():
            columns = tuple(members)
            if not self._is_nominee(columns[0]):
                columns = tuple(at for at in members if self._look_like_people((at,)))
            if columns and (score := self._score(columns, stem)) is not None:
                scored[columns] = score
                if len(columns) < len(members):  # what was left out may name a popular few
                    scored[tuple(members)] = score - 0.5
        yield from self._rivals(scored)

    def _rivals(
        self, scored: dict[tuple[int, ...], float]
    ) -> Iterator[tuple[tuple[int, ...], float]]:
        """Gives relations that stand side by side equal points, so that the user is asked."""
        several = {columns: score for columns, score in scored.items() if len(columns) > 1}
        serious = [
            columns
            for columns in scored
            if self._is_nominee(columns[0]) or not self.ids.is_small or not several
        ]
        if len(serious) > 1:
            together = tuple(sorted({at for columns in serious for at in columns}))
            best = max(self._score(together, ()) or 0, *(scored[columns] for columns in serious))
            if several or not self.ids.is_small or self._has_blanks(together):
                yield from ((columns, best) for columns in dict.fromkeys([*serious, together]))
        elif several:
            yield from several.items()
        elif serious and self._is_nominee(serious[0][0]) and self._is_survey_row(serious[0][0]):
            yield serious[0], scored[serious[0]]

    def _is_survey_row(self, nominee: int) -> bool:
        """Tells whether a single nomination follows the respondent's attributes."""
        before = range(self.at + 1, nominee)
        return self.one_row_each and any(suggests(self.table.name(a), words.TRAIT) for a in before)

    def _unnamed(self, columns: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], float]]:
        if len(columns) < 2 or not self.one_row_each:
            return
        filled = np.count_nonzero(self.table.body.cells, axis=1)
        could_be_weighted = len(columns) == 2 and filled.min() > 1 and self.ids.numbers is not None
        # The last columns of a ragged table hold too few names to be judged.
        known = [at for at in columns if self._share_known((at,)) >= 0.3]
        known = [at for at in known if np.ptp(self.table.column(at).cells) or len(self.table) < 3]
        known = [at for at in columns if at in known or self.table.column(at).filled < 0.5]
        if len(known) < 2 or (could_be_weighted and len(self.table) < 6):
            return
        likely = tuple(at for at in known if self._look_like_people((at,)))
        whole, part = self._score(tuple(known), ()), self._score(likely or (known[0],), ())
        if whole is not None:
            yield (
                tuple(known),
                min(whole, 0.5) if could_be_weighted and self.ids.is_small else whole,
            )
        full = all(self.table.column(at).filled == 1 for at in known if at not in likely)
        if part is not None and 1 < len(likely) < len(known) and (whole is None or full):
            yield likely, part

    def _is_nominee(self, at: int) -> bool:
        return suggests(self.table.name(at), words.RECEIVER)

    def _has_blanks(self, columns: tuple[int, ...]) -> bool:
        return not self._named(columns)[:, 1:].all()

    def _score(self, columns: tuple[int, ...], stem: tuple[str, ...]) -> float | None:
        is_nominee, known = self._is_nominee(columns[0]), self._share_known(columns)
        is_pair = len(columns) == 2 and not self._has_blanks(columns)
        if known < (0.25 if is_nominee else 0.5):
            return None
        if not self.one_row_each and (len(columns) < 2 or is_pair or not is_nominee):
            return None
        plausible = self._look_like_people(columns)
        if not plausible and not is_nominee:
            return None
        score = 0.5 + 3 * (known - 1) * (1 if is_nominee else 0.5) - 3 * (not plausible)
        score += TELLING_IDS * (not self.ids.is_small) + UNEVEN_ROWS * self._has_blanks(columns)
        score += (len(columns) > 2) - 2 * (not self.one_row_each)
        if is_nominee:
            return score + NOMINEE_NAMES
        return score - 2 * (
            is_pair and self.ids.counts_rows and suggests(" ".join(stem), words.END)
        )


def nominee_relations(table: Table, nominees: Sequence[int]) -> dict[str, list[int]]:
    """Sorts the columns of nominees into relations: friend1, friend2 and foe1, or by wave."""
    plain = [re.sub(r"\d+(?:st|nd|rd|th)?", " ", table.names[at]) for at in nominees]
    by_stem, stem = defaultdict(list), tuple[str, ...]()
    for at, name, own in zip(nominees, plain, series(plain), strict=True):
        stem = own if name.strip(" _") else stem  # Some type further names under no heading.
        by_stem[stem].append(at)
    relations: dict[str, list[int]] = {}
    for stem, columns in by_stem.items():
        found = _by_wave(table, columns) or {" ".join(stem) or table.names[columns[0]]: columns}
        relations |= dict(
            zip(distinct_names([*relations, *found])[len(relations) :], found.values(), strict=True)
        )
    return relations


def _by_wave(table: Table, columns: list[int]) -> dict[str, list[int]]:
    """Sorts a series whose names count waves or questions as well as nominations, if they do.

    Nobody names the same person twice in one answer, which tells the two counts apart.
    """
    pieces = [re.split(r"(\d+)", table.names[at]) for at in columns]
    if len({len(each) for each in pieces}) > 1 or len(columns) < 2:
        return {}
    if len(pieces[0]) == 3 and all(re.fullmatch("[0-9][1-9]", each[1]) for each in pieces):
        # Such a count skips the tens, as in friend11, friend12, friend21, friend22.
        pieces = [[start, number[0], "", number[1], end] for start, number, end in pieces]
    counts = [at for at in range(1, len(pieces[0]), 2) if len({each[at] for each in pieces}) > 1]
    places = [
        at for at in counts if not words.TIME_IN_NAME.search(pieces[0][at - 1] + pieces[0][at])
    ]
    if len(counts) < 2:
        return {table.names[at]: [at] for at in columns} if counts and not places else {}

    def without(place: int) -> dict[str, list[int]]:
        found = defaultdict(list)
        for at, each in zip(columns, pieces, strict=True):
            name = "".join(each[:place] + each[place + 1 :])
            found[re.sub(r"([\W_])[\W_]+", r"\1", name).strip(" _.-")].append(at)
        return found

    def repeats(relations: dict[str, list[int]]) -> int:
        named = (
            np.sort([table.column(at).cells for at in own], axis=0) for own in relations.values()
        )
        return sum(
            int(((np.diff(cells, axis=0) == 0) & is_somebody[cells[1:]]).sum()) for cells in named
        )

    is_somebody = ~means_nobody(table.words, table.words[:0])
    return min(map(without, reversed(places or counts)), key=repeats)
