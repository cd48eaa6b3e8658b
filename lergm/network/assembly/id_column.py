"""Which column of a node table holds the ids. Each is scored by the nodes that it matches."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lergm.network.assembly.columns import bare, named_ids
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.labels import locate, without_prefix

# Points, beside those for the share of nodes that a column matches.
_ALL_NODES = 10
_EVERY_NODE = 2
_NAMED_ID = 2.6
_NAMED_LABEL = 1.5
_FIRST_COLUMN = 1
_ROW_NUMBERS = -0.5


class Match(NamedTuple):
    """`positions` has the node of each row, or -1."""

    score: float
    column: str
    positions: np.ndarray


def known_ids(draft: Draft) -> list[pd.Index]:
    """Every set of labels by which a table may refer to the nodes."""
    names = [pd.Index(draft.nodes.iloc[:, column]) for column in named_ids(draft.nodes.columns)]
    return [draft.nodes.index, *draft.aliases, *(ids for ids in names if ids.is_unique)]


def _count(positions: np.ndarray) -> int:
    return len(pd.unique(positions[positions >= 0]))


def positions_of(draft: Draft, values: pd.Series) -> np.ndarray:
    return max((locate(values, ids) for ids in known_ids(draft)), key=_count)


def scored_matches(draft: Draft, table: pd.DataFrame, row_numbers: bool) -> list[Match]:
    """The columns that may hold the ids, best first. Columns that join alike count once."""
    names = list(table.columns)
    named, first = named_ids(names), min(int(row_numbers), len(names) - 1)
    likely = list(dict.fromkeys([*named, first]))
    # Where nodes are only numbered, a column of ranks would pass for their numbers.
    others = [at for at in range(len(names)) if at not in likely and draft.has_ids]
    possible = max(min(len(table), len(draft.nodes)), 1)
    matches: list[Match] = []
    for at in likely + others:
        values = table.iloc[:, at]
        distinct = values.nunique() / len(table)
        if at not in named and distinct < (0.8 if at in (0, first) else 1) and at != 0:
            continue
        count = _count(positions := positions_of(draft, values))
        is_likely = at in named or (at in (0, first) and distinct >= 0.8)
        if count <= (0 if is_likely else possible / 2):
            continue
        score = _ALL_NODES * count / possible + _EVERY_NODE * (count == possible)
        if at in named:
            score += _NAMED_ID if at == named[0] and _is_id(names[at]) else _NAMED_LABEL
        elif at == 0 and row_numbers:
            # With ids that are numbers too, they would match by accident.
            beside_ids = any(match.column in map(names.__getitem__, named) for match in matches)
            if named and (count < len(draft.nodes) or (beside_ids and bare(names[0]) != "index")):
                continue
            score += _ROW_NUMBERS
        else:
            score += _FIRST_COLUMN * (at == first)
        matches.append(Match(score, names[at], positions))
    matches.sort(key=lambda match: -match.score)
    distinct_matches: list[Match] = []
    for match in matches:
        if not any(_agree(match.positions, kept.positions) for kept in distinct_matches):
            distinct_matches.append(match)
    return distinct_matches


def _is_id(name: str) -> bool:
    return bare(name) not in ("name", "names", "label")


def _agree(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(((one == other) | (one < 0)).all())


def match_without_prefix(draft: Draft, values: pd.Series) -> np.ndarray:
    """The node of each row where one side writes id7 or X7, and the other 7."""
    own, theirs = without_prefix(draft.nodes.index), without_prefix(pd.Index(values))
    if own.equals(draft.nodes.index) == theirs.equals(pd.Index(values)):
        return np.full(len(values), -1)  # p1 is not e1
    return locate(theirs, own)
