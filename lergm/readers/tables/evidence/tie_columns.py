"""Finds the two columns of an edge list that hold the ids, by scoring every pair of columns."""

import math
from collections.abc import Mapping
from itertools import combinations as pairs_of

import numpy as np
import pandas as pd

from lergm.errors import LergmError
from lergm.network.assembly.columns import (
    counts_rows,
    first_named,
    is_unnamed,
    named_ends,
    named_weight,
)
from lergm.network.assembly.labels import examples, locate
from lergm.network.assembly.questions import CLEAR_LEAD, Question, Reading, decide
from lergm.readers.request import Request
from lergm.readers.tables.evidence import vocabulary as words
from lergm.readers.tables.evidence.table import Table, combinations
from lergm.readers.tables.evidence.vocabulary import are_twins, is_measurement, suggests

Ends = tuple[int, int]

# The points that each piece of evidence is worth.
NAMED_ENDS = 9  # such as Source and Target
SHARED_IDS = 5  # if both columns hold the same ids
IN_NODE_TABLE = 3
USUAL_PLACE = 2  # the first two columns; one more where there is no header to go by
TWIN_NAMES = 2
NO_IDS = -3  # a column that is named or filled like a measurement
ENOUGH = 1.5

_MOST_COLUMNS = 24
_MOST_RIVALS = 8
_DOUBT = "It is not clear which columns hold the two ids of a tie."


def likeliest_ends(table: Table, request: Request) -> Ends:
    """Returns the source and the target column."""
    names = table.names
    named = named_ends(names)
    if named and (len(names) <= 3 or len(table) < 2):
        return named
    usual = named or _usual_ends(table)
    if not named and first_named([names[at] for at in usual], ("weight", "type")) is not None:
        if len(names) < 4 and not all(len(table.column(at).distinct) > 2 for at in usual):
            raise LergmError(
                f"The columns ({examples(names, 10)}) do not include a source and a target: "
                "rename them, or choose the two columns (`columns=…`)."
            )
    elif len(names) == 2 or len(table) < 3:
        return _in_order(table, usual, is_usual=True)

    scores = _scores(table, usual, request.node_columns() if len(names) > 2 else {})
    ranked = sorted(scores, key=lambda ends: -scores[ends])[:_MOST_RIVALS]
    ranked = [ends for ends in ranked if scores[ends] > scores[ranked[0]] - 4 * CLEAR_LEAD]
    ranked = _without_attributes(table, ranked, keep=named) or ranked
    ordered = [_in_order(table, ends, set(ends) == set(usual)) for ends in ranked]
    readings = [_reading(names[source], names[target]) for source, target in ordered]
    if not named and len(ranked) > 1 and _are_halves(table, *ordered[:2]):
        parts = zip(*sorted(ordered[:2]), strict=True)
        whole = _reading(*("+".join(names[at] for at in end) for end in parts))
        raise Question(_DOUBT, [whole, *readings[:2]])
    if _may_be_nodes(table, ordered[0]):
        doubt = "The rows seem to describe nodes, so this may be a node table that holds no ties."
        raise Question(doubt, readings[:1])
    scored = list(zip(map(scores.get, ranked), readings, ordered, strict=True))
    return decide(_DOUBT, scored, ENOUGH)  # type: ignore[arg-type]


def _reading(source: str, target: str) -> Reading:
    options = {"layout": "edges", "columns": (source, target)}
    return Reading(f"A tie in each row, from '{source}' to '{target}'", options)


def _usual_ends(table: Table) -> Ends:
    """Returns the first two columns, unless a row number, a time or a relation is among them."""
    body, names = table.body, table.names
    if body.width < 3 or not len(body):
        return 0, 1
    first = int(_has_row_names(table))
    if body.width < first + 3 or named_weight(names) == first + 2:
        return first, first + 1
    if body.words[body.cells[:1000, first + 1]].str.fullmatch("<?[-=]+>?").all():
        return first, first + 2

    usual = _overlap(table, first, first + 1)
    for source in (first + 1, first):
        ids = body.cells[:1000, (source, first + 2)]
        overlap, loops = _overlap(table, source, first + 2), (ids[:, 0] == ids[:, 1]).mean()
        if table.named and are_twins(names[source], names[first + 2]):
            fits = overlap > usual and not (usual and are_twins(names[first], names[first + 1]))
        elif body.numbers(ids)[1].all():
            fits = overlap > 0.25 and usual == 0 and loops < 0.05
        else:
            # Weights pass for node numbers, so numbers need more evidence.
            leading = source > first and (usual < 0.1 or table.column(first).counts_rows)
            fits = leading and overlap > 0.7 and loops == 0 and len(np.unique(ids)) > 5
        if fits and ids.all():
            return source, first + 2
    return first, first + 1


def _has_row_names(table: Table) -> bool:
    body, name = table.body, table.names[0]
    if not table.named:
        return bool(body.numbers(body.cells[:200, 1:3])[1].all()) and counts_rows(body.column(0))
    numbering = is_unnamed(name) or name.lower() in ("id", "edge")
    return name == "" or (numbering and counts_rows(body.column(0)))


def _overlap(table: Table, one: int, other: int) -> float:
    """Returns the share of the words in two columns that occur in both."""
    left, right = table.holds(one), table.holds(other)
    return (left & right).sum() / max((left | right).sum(), 1)


def _scores(table: Table, usual: Ends, nodes: Mapping[str, pd.Index]) -> dict[Ends, float]:
    alone = {at: _as_ids(table, at) for at in range(min(len(table.names), 200))}
    columns = sorted({*usual, *sorted(alone, key=lambda at: -alone[at])[:_MOST_COLUMNS]})
    held = {at: table.holds(at) for at in columns}
    listed = {at: _listed(table, at, nodes) for at in columns}
    shared = {(a, b): int(held[a][table.column(b).distinct].sum()) for a, b in pairs_of(columns, 2)}
    most = max(*shared.values(), min(len(table.column(at).distinct) for at in usual), 3)

    scores = {}
    for (a, b), common in shared.items():
        one, other = table.column(a), table.column(b)
        names = table.name(a), table.name(b)
        either = max(len(one.distinct) + len(other.distinct) - common, 1)
        # Two columns of codes from 1 to 5 share all their values too, but few.
        score = SHARED_IDS * math.sqrt(common / either) * math.log1p(common) / math.log1p(most)
        score += alone.get(a, 0) + alone.get(b, 0) + IN_NODE_TABLE * min(listed[a], listed[b])
        score += 0.5 * (b == a + 1) - ((one.numbers is None) != (other.numbers is None))
        if named_ends(names):
            score += 0 if _is_a_span(table, a, b) else NAMED_ENDS
        elif are_twins(*names):
            kinds = all(suggests(name, words.GROUP) for name in names)  # home team, away team
            score += TWIN_NAMES + 3 * kinds
        if {a, b} == set(usual):
            score += USUAL_PLACE + (not table.named)
        scores[a, b] = score
    best = max(scores.values())
    for ends, score in scores.items():
        if score > best - 10:
            scores[ends] += _as_ties(table, *ends)
    return scores


def _as_ids(table: Table, at: int) -> float:
    """Returns the points for one column, whatever the other is."""
    column, name = table.column(at), table.name(at)
    is_person = suggests(name, words.SENDER, words.RECEIVER, words.PERSON)
    if column.is_fractional or table.holds_dates(at) or not column.filled:
        return 2 * NO_IDS
    if is_measurement(name):
        return NO_IDS
    score = 1.0 if is_person else -1.5 * suggests(name, words.GROUP, words.RELATION)
    score -= 1.5 * (len(column.distinct) == 1) + column.counts_rows * (0.5 if is_person else 1)
    return score - 2 * (1 - column.filled)


def _as_ties(table: Table, a: int, b: int) -> float:
    """Takes points off if the pairs are often loops, vary little, or are two names of one node."""
    one, other = table.column(a), table.column(b)
    loops = ((one.cells == other.cells) & (one.cells > 0)).mean()
    different = combinations(one.cells, other.cells)
    variety = math.log(different) / math.log(max(len(table), 2))
    renames = different == len(one.distinct) == len(other.distinct) < 0.8 * len(table)
    return -min(12 * loops, 4) - 3 * (1 - variety) - 2 * renames


def _is_a_span(table: Table, a: int, b: int) -> bool:
    """Tells whether `from` and `to` hold years or other times, the first never after the second."""
    start, stop = (table.numbers[table.column(at).cells] for at in _in_order(table, (a, b), True))
    are_years = ((start > 1500) & (start < 2100)).all()
    return not (start > stop).any() and bool(are_years or (start == stop).mean() > 0.1)


def _may_be_nodes(table: Table, ends: Ends) -> bool:
    """Tells whether the rows may be nodes, and these columns mere counts.

    That is so if nothing in their names speaks of ids, and a trait such as age belongs to neither.
    """
    names = [table.name(at) for at in ends]
    if are_twins(*names) or suggests(" ".join(names), words.IDENTIFIER, words.RECEIVER, words.END):
        return False
    return all(table.column(at).is_small for at in ends) and any(
        all(
            combinations(table.column(end).cells, table.column(at).cells)
            > combinations(table.column(end).cells)
            for end in ends
            if end != at
        )
        for at in range(min(len(table.names), _MOST_COLUMNS))
        if suggests(table.name(at), words.TRAIT)
    )


def _listed(table: Table, at: int, nodes: Mapping[str, pd.Index]) -> float:
    """Returns the share of a column's values that are ids in the node table."""
    column = table.column(at)
    values = table.words[column.distinct[:500]]
    shares = [(locate(values, ids) >= 0).mean() for ids in nodes.values() if ids.is_unique]
    return max(shares, default=0) if len(values) else 0


def _describes(table: Table, pair: Ends, ids: Ends) -> bool:
    """Tells whether `pair` only describes the nodes in `ids`, as their names or ages would."""
    if set(pair) & set(ids):
        return False
    nodes = np.concatenate([table.column(at).cells for at in ids])
    count = combinations(nodes)
    return count < len(nodes) and any(
        combinations(nodes, np.concatenate([table.column(at).cells for at in order])) == count
        for order in (pair, pair[::-1])
    )


def _without_attributes(table: Table, ranked: list[Ends], keep: Ends | None) -> list[Ends]:
    """Drops the pairs of columns that describe another pair. If both do, the better one stays."""
    dropped: set[int] = set()
    for rank, pair in enumerate(ranked):
        for other_rank, ids in enumerate(ranked):
            is_attribute = set(pair) != set(keep or ()) and _describes(table, pair, ids)
            if is_attribute and (other_rank < rank or not _describes(table, ids, pair)):
                dropped |= set(pair)
    return [ends for ends in ranked if dropped.isdisjoint(ends)]


def _are_halves(table: Table, one: Ends, other: Ends) -> bool:
    """Tells whether each end may be spelt in two columns, as a first name and a surname."""
    return not set(one) & set(other) and all(
        are_twins(table.name(a), table.name(b))
        and not is_measurement(table.name(a))
        and table.column(a).numbers is None
        and _overlap(table, a, b) > 0
        for a, b in (one, other)
    )


def _in_order(table: Table, ends: Ends, is_usual: bool) -> Ends:
    """Puts the sender first, as the names say or else as the columns stand."""
    first, second = ends
    one, other = table.name(first), table.name(second)
    if named := named_ends([one, other]):
        return ends[named[0]], ends[named[1]]
    forward, backward = (
        suggests(a, words.SENDER) + suggests(b, words.RECEIVER)
        for a, b in ((one, other), (other, one))
    )
    numbered_back = not is_usual and are_twins(one, other) and one[-1:] + other[-1:] in ("21", "ji")
    return (second, first) if backward > forward + is_usual or numbered_back else ends
