"""Finds the further columns of an edge list, or attributes of edges, that tell relations apart.

One column may name each tie's relation or wave, or give its sign. Or else each relation may have
a column of its own, which marks its ties.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import islice

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import bare, distinct_names, find_column, named_weight
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import as_text, examples, plain_integers, trimmed
from lergm.network.assembly.questions import Question, Reading
from lergm.network.assembly.relations import MOST_RELATIONS, mark_waves, ordered_labels, split
from lergm.readers.request import ALL, PERIODS, Choice, Request
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.table import combinations
from lergm.readers.tables.evidence.vocabulary import series, suggests
from lergm.readers.tables.periods import cut_into_periods, dates_of
from lergm.readers.tables.spreadsheet import cell_text
from lergm.readers.tables.values import (
    Levels,
    is_missing_number,
    tick_values,
    to_weights,
    with_labels,
)

Rows = np.ndarray | slice
_MOST_UNASKED = 24
_SURE_NAMES = frozenset({"relation", "layer", "wave", "interaction"})
_SIGNS = {
    **dict.fromkeys(("+", "+1", "1", "pos", "positive"), 1.0),
    **dict.fromkeys(("-", "−", "-1", "neg", "negative"), -1.0),
    "0": 0.0,
}
_OF_SIGNS = frozenset({"sign", "valence", "polarity"})


@dataclass
class TieColumns:
    """`columns` hold text, with a row for each of the `pairs`. The readings are found at once.

    `by` names the relations, `marks` has the values of the columns that are relations, and `sign`
    gives signs. `is_sure` is false if `by` may as well tell separate networks apart.
    """

    columns: Mapping[str, pd.Categorical]
    pairs: np.ndarray
    request: Request
    named: bool = True
    lists_every_pair: bool = False
    levels: Levels = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.marks: dict[str, np.ndarray] = {}
        self.sign: str | None = None
        self.is_sure, self.by = True, self._asked_by()
        self.marks = self._marks()
        self.sign = next(filter(self._holds_signs, self._unused()), None)
        if self.request.by is None:
            self.by = self.by or self._likely_by()
            self._require_readable_signs()

    @property
    def used(self) -> list[str]:
        return [*self.by, *self.marks, *([self.sign] if self.sign else [])]

    def _unused(self) -> list[str]:
        taken = {*self.used, self.weight}
        return [name for name in self.columns if name not in taken]

    @property
    def weight(self) -> str | None:
        """The column that is named as the weight, by the file or by the user."""
        names, wanted = list(self.columns), self.request.weight
        if wanted is None:
            return None if (at := named_weight(names)) is None else names[at]
        return next((name for name in names if bare(name) == bare(wanted)), None)

    def _words(self, name: str) -> pd.Index:
        return as_text(self.columns[name].categories)

    def _shown(self, name: str) -> pd.Categorical:
        return with_labels(self.columns[name], self.levels.get(name))

    def _asked_by(self) -> list[str]:
        by, names = self.request.by, list(self.columns)
        if names:
            self.request.choices["by"] = Choice(False, (False, *names))
        if by:
            parts = [by] if bare(by) in map(bare, names) else str(by).split("+")
            return [names[find_column(names, part)] for part in parts]
        return []

    def _numbers(self, name: str) -> np.ndarray | None:
        """Returns a column's numbers or ticks, with NaN for a blank. Other text gives None."""
        spelt = self._words(name)
        numbers = np.fmax(to_weights(spelt, self.request.decimal), tick_values(spelt))
        if (np.isnan(numbers) & ~is_missing_number(spelt)).any():
            return None
        return numbers[self.columns[name].codes]

    def _follows_an_end(self, name: str) -> bool:
        """Tells whether the column describes a node, as the sender's sex does, and not the tie."""
        if len(words.words_of(name)) > 1 and suggests(name, words.ONE_END):
            return True
        codes = self.columns[name].codes.astype(np.int64)
        return any(
            combinations(end, codes) == combinations(end) < len(codes) - 5 for end in self.pairs.T
        )

    def _marks(self) -> dict[str, np.ndarray]:
        request, names = self.request, [name for name in self.columns if name not in self.by]
        if request.weight is False or request.by is False or not self.named:
            return {}
        asked = {bare(each) for each in (request.relation, request.weight) if isinstance(each, str)}
        is_wanted = isinstance(request.relation, str) and bare(request.relation) in map(bare, names)
        stems = dict(zip(names, series(names), strict=True))
        marks, telling = {}, set()
        for name in names:
            if (values := self._numbers(name)) is None or not np.nan_to_num(values).any():
                continue
            is_binary = np.isin(np.nan_to_num(values), (0, 1)).all()
            in_series = list(stems.values()).count(stems[name]) > 1
            is_telling = (
                bare(name) in asked
                or suggests(name, words.NOMINEE)
                or (in_series and (is_binary or words.TIME_IN_NAME.search(name)))
            )
            has_gaps = not np.nan_to_num(values).all()
            if bare(name) not in asked and (
                name == self.weight
                or suggests(name, words.TRAIT)
                or not (has_gaps or (is_telling and is_binary))
                or not (is_binary or is_telling or self.lists_every_pair or is_wanted)
                or (not is_telling and self._follows_an_end(name))
            ):
                continue
            marks[name] = values
            telling |= {name} if is_telling else set()
        if is_wanted:
            return marks
        if len(marks) < 2:
            return {}
        covers = np.nan_to_num(np.array(list(marks.values()))).any(axis=0).all()
        return marks if covers or self.lists_every_pair or len(telling) > 1 else {}

    def _holds_signs(self, name: str) -> bool:
        signs = {
            _SIGNS.get(word)
            for word in plain_integers(self._words(name)[: len(_SIGNS) + 1]).str.lower()
        }
        if self.request.weight is False or -1 not in signs or None in signs:
            return False
        return suggests(name, _OF_SIGNS) or not (0 in signs or self._follows_an_end(name))

    def _require_readable_signs(self) -> None:
        """A column of signs with an odd cell would be pooled, and make friends of enemies."""
        for name in self.by:
            values = plain_integers(self._words(name)).str.lower()
            odd = values[~values.isin(_SIGNS) & (values != "")]
            if suggests(name, _OF_SIGNS) and 0 < len(odd) < len(values):
                raise LergmError(
                    f"The column '{name}' has signs, but also {examples(odd)}. Write each sign as "
                    f"1 or -1, or read its values as names of relations (`by='{name}'`)."
                )

    def _likely_by(self) -> list[str]:
        request, unused = self.request, self._unused()
        counts = {name: len(self._words(name)) for name in unused}
        if request.periods is not None:
            return sorted(unused, key=lambda name: (self._is_time(name), counts[name]))[-1:]
        if isinstance(wanted := request.relation, str):
            for name in sorted(unused, key=lambda name: not self._is_named(name)):
                spelt = (
                    ordered_labels(self._shown(name)) if counts[name] <= MOST_RELATIONS else None
                )
                if spelt is not None and wanted.casefold() in spelt.categories.str.casefold():
                    return [name]
        unused = [n for n in unused if not suggests(n, words.SEPARATE_GROUP, words.OF_NO_RELATION)]
        named = [n for n in unused if 1 < counts[n] <= self._most_values(n) and self._is_named(n)]
        kinds, times = ([name for name in named if self._is_time(name) == t][:1] for t in (0, 1))
        if kinds or times:
            return kinds + times
        for name in (
            name for name in unused if counts[name] > _MOST_UNASKED and self._is_time(name)
        ):
            request.notes.append(
                f"The ties of all times in '{name}' were pooled. They can be cut into waves "
                "(`periods=3`)."
            )
            break
        self.is_sure = request.relation not in (None, ALL)
        few = (name for name in unused if 1 < counts[name] <= _MOST_UNASKED)
        return list(islice(filter(self._lists_relations, few), 1))

    def _most_values(self, name: str) -> int:
        """Returns how many relations a column may name, before it rather describes each tie."""
        if suggests(name, _SURE_NAMES):
            return MOST_RELATIONS
        return _MOST_UNASKED if self._is_time(name) else min(len(self.pairs) - 1, _MOST_UNASKED)

    def _is_time(self, name: str) -> bool:
        return suggests(name, words.TIME) or dates_of(self._words(name)[:20]) is not None

    def _is_named(self, name: str) -> bool:
        """Tells whether the column's name says that it names relations or waves."""
        if suggests(name, words.QUANTITY, words.TRAIT) or not self.named:
            return False
        if self._is_time(name):
            return not self._follows_an_end(name) or suggests(name, frozenset({"wave"}))
        if len(words.words_of(name)) > 1 and suggests(name, words.ONE_END):
            return False
        if (numbers := self._numbers(name)) is None:
            return suggests(name, words.RELATION)
        return suggests(name, words.RELATION - {"tie", "edge", "sign"}) and bool(numbers.all())

    def _lists_relations(self, name: str) -> bool:
        """Tells from its values alone whether the column names relations."""
        codes = self.columns[name].codes.astype(np.int64)
        count = len(self._words(name))
        if count > len(codes) / 2 or words.is_measurement(name) or self._follows_an_end(name):
            return False
        if (numbers := self._numbers(name)) is None:
            return True
        if numbers.min() != 1 or numbers.max() != count:
            return False
        in_runs = np.count_nonzero(np.diff(codes)) < count
        again = combinations(*self.pairs.T) < combinations(*self.pairs.T, codes) == len(codes)
        if name == next(iter(self.columns)) and not self.named:  # It is usually the weight.
            return bool(again and (in_runs or self.is_sure) and self.request.threshold is None)
        return again or bool(in_runs and (self.is_sure or not self.named))

    def split(self, draft: Draft) -> list[tuple[Draft, Rows]]:
        """Gives the draft its relations. Returns each with the rows that it has, or the draft."""
        if self.sign:
            signs = plain_integers(self._words(self.sign)).str.lower().map(_SIGNS).to_numpy(float)
            sizes = 1 if draft.weights is None else np.abs(draft.weights)
            draft.weights = sizes * signs[self.columns[self.sign].codes]
        parts: dict[str, tuple[Draft, Rows]] = {"": (draft, slice(None))}
        if self.by:
            rows = self._split_by(draft)
            parts = {
                n: (draft.relations[n], at) for n, at in zip(draft.relations, rows, strict=True)
            }
        if self.marks:
            parts = {
                f"{mark} {name}".strip(): self._marked(part, rows, mark)
                for mark in self.marks
                for name, (part, rows) in parts.items()
            }
            draft.relations = {name: part for name, (part, _) in parts.items()}
            mark_waves(draft)
            first = self.weight if self.weight in self.marks else None
            first = first or (next(iter(self.marks)) if self.lists_every_pair else None)
            draft.taken = next((name for name in parts if first and name.startswith(first)), None)
        return list(parts.values())

    def _split_by(self, draft: Draft) -> list[np.ndarray]:
        request, name, last = self.request, "+".join(self.by), self.by[-1]
        request.choices["by"] = Choice(name, (False, *self.columns))
        labels = [self._shown(each) for each in self.by]
        is_time = request.periods is not None or self._is_time(last) or not self.named
        if is_time and (request.periods is not None or len(self._words(last)) > _MOST_UNASKED):
            request.choices["periods"] = Choice(request.periods, PERIODS)
        if request.periods is not None:
            labels[-1] = cut_into_periods(self.columns[last], last, request.periods, draft.notes)
        elif is_time and len(self._words(last)) > MOST_RELATIONS:
            raise Question(
                f"'{last}' has {len(self._words(last)):,} times, too many for a wave each.",
                [
                    Reading(f"Cut it into {n} periods of equal length", {"periods": n})
                    for n in (2, 3, 4)
                ],
            )
        labels = [ordered_labels(each) for each in labels]
        if (dates := dates_of(as_text(labels[-1].categories))) is not None:
            labels[-1] = labels[-1].reorder_categories(labels[-1].categories[dates.argsort()])
        rows = split(draft, reduce(_crossed, labels), name)
        if is_time or not suggests(last, words.RELATION) or self._numbers(last) is None:
            mark_waves(draft)
        for place, part in enumerate(
            draft.relations.values() if is_time and len(labels) == 1 else ()
        ):
            part.wave = name, place
        return rows

    def _marked(self, whole: Draft, rows: Rows, mark: str) -> tuple[Draft, Rows]:
        """Returns the relation that a column marks. Where it has zeros, a blank is unknown."""
        values = self.marks[mark][rows]
        blank = np.isnan(values)
        kept = ~blank if self.lists_every_pair else ~blank & (values != 0)
        if whole.weights is not None and np.isin(values[kept], (0, 1)).all():
            values = values * whole.weights
        part = replace(whole.part(kept), weights=values[kept])
        if (self.marks[mark] == 0).any():
            part.missing.add(whole.pairs[blank], f"a blank in '{mark}'")
        return part, np.arange(len(self.pairs))[rows][kept]


def _crossed(one: pd.Categorical, other: pd.Categorical) -> pd.Categorical:
    """Returns labels such as 'advice 2', for the combinations that occur."""
    width = len(other.categories)
    keys, codes = np.unique(one.codes.astype(np.int64) * width + other.codes, return_inverse=True)
    names = [f"{one.categories[key // width]} {other.categories[key % width]}" for key in keys]
    return pd.Categorical.from_codes(codes, distinct_names(names))


def text_columns(table: pd.DataFrame) -> dict[str, pd.Categorical]:
    """Returns the attributes of a graph's edges in the form that `TieColumns` takes."""
    columns = {}
    for name, values in table.items():
        codes, found = pd.factorize(values)
        same, spelt = trimmed(as_text([*map(cell_text, found.tolist()), ""])).factorize()
        columns[str(name)] = pd.Categorical.from_codes(
            same[codes], spelt
        ).remove_unused_categories()
    return columns
