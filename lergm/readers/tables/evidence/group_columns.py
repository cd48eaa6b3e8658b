"""Finds the column, if any, that tells apart small networks whose ids hold only within them."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from lergm.network.assembly.columns import bare
from lergm.network.assembly.labels import locate
from lergm.network.assembly.questions import Question, Reading
from lergm.readers.request import Choice, Request
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.table import Table, combinations
from lergm.readers.tables.evidence.vocabulary import is_measurement, suggests

Group = tuple[int, ...]
_MOST_COLUMNS = 200


def is_group_name(name: str, kind: frozenset[str] = words.GROUP) -> bool:
    return suggests(name, kind) and not suggests(name, words.QUANTITY, words.TRAIT, words.RELATION)


def _dividing(table: Table, used: Collection[int]) -> list[int]:
    """Returns the columns that divide the rows into groups of several."""
    return [
        at
        for at in range(min(len(table.names), _MOST_COLUMNS))
        if at not in used
        and (column := table.column(at)).filled > 0.9
        and 1 < len(column.distinct) <= len(table) / 1.5
    ]


def _finest(table: Table, columns: Sequence[int]) -> Group:
    """Returns one column that divides the rows as all of these do, or else all of them."""
    count = combinations(*(table.column(at).cells for at in columns))
    enough = [at for at in columns if len(table.column(at).distinct) == count]
    return tuple(enough[:1] or columns)


def telling_apart(table: Table, respondent: int) -> list[Group]:
    """Returns the groupings in which no respondent has two rows, preferring those named so."""

    def rows_told_apart(group: Sequence[int]) -> int:
        return combinations(*(table.column(at).cells for at in (respondent, *group)))

    columns, nearly_all = _dividing(table, [respondent]), 0.95 * len(table)
    named = [at for at in columns if is_group_name(table.name(at))]
    for groups in ([(at,) for at in named], [tuple(named)] * (len(named) > 1)):
        if found := [group for group in groups if rows_told_apart(group) >= nearly_all]:
            return found
    waves = [(*named, at) for at in columns if named and suggests(table.name(at), words.TIME)]
    return [group for group in waves if rows_told_apart(group) >= nearly_all] or [
        (at,)
        for at in columns
        if (table.column(at).in_runs or suggests(table.name(at), words.TIME))
        and rows_told_apart([at]) >= nearly_all
    ]


def _asked(table: Table, used: Collection[int], request: Request) -> Group:
    """Returns the group that the user named, if any. It also records what could be chosen."""
    others = tuple(name for at, name in enumerate(table.names) if name and at not in used)
    if others:
        request.choices["group"] = Choice(False, (False, *others))
    return tuple(table.find(str(request.group))) if request.group else ()


def group_name(table: Table, group: Group) -> str:
    return "+".join(table.names[at] for at in group)


def _question(table: Table, groups: Sequence[Group]) -> Question:
    names = [group_name(table, group) for group in groups]
    apart = [Reading(f"Each '{name}' has nodes of its own", {"group": name}) for name in names]
    return Question(
        f"The same ids occur under several values of '{names[0]}'.",
        [
            *apart,
            Reading("An id is the same node everywhere", {"group": False}),
            Reading(f"Each '{names[0]}' is a relation or wave", {"by": names[0], "group": False}),
        ],
    )


def respondents_group(table: Table, used: Sequence[int], request: Request) -> Group:
    """Returns the group within which the respondents' ids hold. They are in column `used[0]`."""
    asked, ids = _asked(table, used, request), table.column(used[0])
    if request.group is not None or len(ids.distinct) == np.count_nonzero(ids.cells):
        return asked
    groups = [group for group in telling_apart(table, used[0]) if set(used).isdisjoint(group)]
    if not groups:
        return ()
    cells = [table.column(at).cells for group in groups for at in group]
    alike = combinations(*cells) == min(combinations(each) for each in cells)
    if len(ids.distinct) > 0.9 * len(table) and combinations(ids.cells, *cells) == len(
        ids.distinct
    ):
        return ()  # a few answered twice
    if is_group_name(table.name(groups[0][0])) and (len(groups) == 1 or alike):
        return groups[0]
    raise _question(table, groups)


def wave_column(table: Table, used: Sequence[int], request: Request) -> int | None:
    """Returns the column under whose values the same respondents, in `used[0]`, answer again."""
    if request.by is not None:
        return table.find(str(request.by))[0] if request.by else None
    ids = table.column(used[0]).cells
    if not table.named or combinations(ids) > 0.9 * len(table):
        return None
    free = _dividing(table, [*used, *(table.find(str(request.group)) if request.group else ())])
    others = [table.column(at).cells for at in free if is_group_name(table.name(at))]
    for at in free:
        if suggests(table.name(at), words.TIME, words.RELATION):
            rows = combinations(ids, *others, table.column(at).cells)
            if combinations(ids, *others) < 0.9 * rows and rows >= 0.95 * len(table):
                return at
    return None


def ties_group(table: Table, ends: tuple[int, int], taken: list[int], request: Request) -> Group:
    """Returns the group within which the ids of an edge list hold. It is in no column `taken`."""
    asked = _asked(table, ends, request)
    if request.group is not None or len(table.names) < 3:
        return asked
    # Without a header, only a column before the ids can be a group: those after them are weights.
    used = ends if table.named else range(min(ends), len(table.names))
    skipped = [at for at, name in enumerate(table.names) if suggests(name, words.QUANTITY)]
    if not (columns := _dividing(table, [*used, *taken, *skipped])):
        return ()
    nodes = np.concatenate([table.column(at).cells for at in ends])
    columns = [at for at in columns if not _describes_an_end(table, at, ends)]
    listed = request.node_columns()
    if needed := [at for at in columns if _node_table_needs(table.name(at), listed)]:
        if not any(suggests(table.name(at), words.TIME) for at in needed):
            named = [at for at in columns if is_group_name(table.name(at), words.SEPARATE_GROUP)]
            return _finest(table, sorted({*needed, *named}))
        raise _question(table, [(at,) for at in needed])

    named = [at for at in columns if is_group_name(table.name(at))]
    separate = [at for at in named if is_group_name(table.name(at), words.SEPARATE_GROUP)]
    unknown = [
        at
        for at in columns
        if not is_measurement(table.name(at)) and not suggests(table.name(at), words.RELATION)
    ]
    groups = [_finest(table, separate)] if separate else [(at,) for at in named or unknown]
    for group in groups:
        cells = [np.tile(table.column(at).cells, 2)[nodes > 0] for at in group]
        repeats = combinations(nodes[nodes > 0], *cells) - combinations(nodes[nodes > 0])
        if not repeats:
            if separate:
                return group
        elif not _lists_each_once(table, nodes, listed):
            restarts = _numbering_restarts(table, nodes[nodes > 0], cells)
            in_runs = table.column(group[0]).in_runs
            if not named and len(table) < 3 * len(table.column(group[0]).distinct):
                continue  # Too few ties for a network each, as in a list of contacts by time.
            if separate and restarts:
                return group
            numbers = table.column(ends[0]).numbers is not None
            if (separate and (in_runs or numbers)) or (restarts and (named or in_runs)):
                raise _question(table, [group])
            if named:
                request.notes.append(
                    f"Took an id as the same node in every '{group_name(table, group)}'. If each "
                    "has nodes of its own, choose it as the group "
                    f"(`group={group_name(table, group)!r}`)."
                )
    return ()


def _describes_an_end(table: Table, at: int, ends: tuple[int, int]) -> bool:
    """Tells whether a column describes one end of a tie, as the sender's class does."""
    name = table.name(at)
    twinned = any(words.are_twins(name, other) for other in table.names[:_MOST_COLUMNS])
    about_one = len(words.words_of(name)) > 1 and suggests(name, words.SENDER - {"ego"})
    return (
        twinned
        and (about_one or suggests(name, words.GROUP - {"ego"}))
        and not any(words.are_twins(name, table.name(end)) for end in ends)
        and sum(is_group_name(other) for other in table.names) > 1
        and not name.lower().endswith("id")
    )


def _node_table_needs(name: str, listed: Mapping[str, pd.Index]) -> bool:
    """Tells whether the node table has this column too, and repeats ids under its values."""
    groups = next((values for other, values in listed.items() if bare(other) == bare(name)), None)
    if groups is None or not name:
        return False
    ids = [v for n, v in listed.items() if v is not groups and suggests(n, words.IDENTIFIER)]
    return any(
        values.nunique() < combinations(values.factorize()[0], groups.factorize()[0]) == len(values)
        for values in ids[:1] or [v for v in listed.values() if v is not groups][:1]
    )


def _lists_each_once(table: Table, nodes: np.ndarray, listed: Mapping[str, pd.Index]) -> bool:
    """Tells whether the node table has one row for each id, so that ids hold across groups."""
    ids = table.words[pd.unique(nodes[nodes > 0])]
    return any(
        values.is_unique
        and len(values) < 1.5 * len(ids)
        and (locate(ids, values) >= 0).mean() > 0.9
        for values in listed.values()
    )


def _numbering_restarts(table: Table, nodes: np.ndarray, groups: list[np.ndarray]) -> bool:
    """Tells whether each group numbers its nodes from about 1, as in 1, 2, … or s01, s02, …."""
    codes, used = pd.factorize(nodes)
    digits = table.words[used].str.replace(r"^\D{1,12}", "", regex=True)
    if not digits.str.fullmatch("[0-9]{1,9}").all():
        return False
    numbers = pd.Series(digits.astype(np.int64)[codes]).groupby(groups)
    lowest = numbers.min()
    starts_low = (lowest <= lowest.min() + 2).mean() > 0.7
    return bool(starts_low and (numbers.nunique() / (numbers.max() - lowest + 1)).median() > 0.5)
