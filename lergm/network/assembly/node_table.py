"""Joins a node table to a network, by the column that matches the most nodes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lergm.errors import LergmError, counted
from lergm.network.assembly.apostrophes import without_guards
from lergm.network.assembly.columns import (
    TOTALS,
    bare,
    counts_rows,
    distinct_names,
    find_column,
    is_unnamed,
    named_ids,
)
from lergm.network.assembly.draft import Draft
from lergm.network.assembly.groups import with_group_ids
from lergm.network.assembly.labels import (
    TEXT,
    as_text,
    count_found,
    examples,
    is_text,
    locate,
    plain_integers,
    python_ids,
    without_prefix,
)
from lergm.network.assembly.questions import Reading, decide
from lergm.network.assembly.relations import ordered_labels
from lergm.notes import Note

Typing = Callable[[pd.DataFrame], pd.DataFrame]
# Points, beside those for the share of nodes that a column matches.
_ALL_NODES = 10
_EVERY_NODE = 2
_NAMED_ID = 2.6
_NAMED_LABEL = 1.5
_FIRST_COLUMN = 0.5  # less than a clear lead over another column that fits as well
_ROW_NUMBERS = -0.5


def join_frame(draft: Draft, frame: pd.DataFrame, node_id: str | bool | None = None) -> None:
    """Joins a DataFrame whose ids are its index or one of its columns."""
    if not isinstance(frame, pd.DataFrame):
        raise LergmError(f"The node table must be a DataFrame, not {type(frame).__name__}.")
    name = frame.index.name
    if name is None:
        # An unnamed index of whole numbers is usually what is left of the row numbers.
        name = "" if pd.api.types.is_integer_dtype(frame.index) else "id"
    table = frame.reset_index(drop=True)
    table.insert(0, name, frame.index.to_flat_index(), allow_duplicates=True)
    for position in range(table.shape[1]):
        if is_text(words := pd.Index(table.iloc[:, position], tupleize_cols=False)):
            words = as_text(words)
            if (restored := without_guards(words, known_ids(draft), draft.notes)) is not words:
                table.isetitem(position, restored.where(restored != ""))
    join_table(draft, table, node_id=node_id)


def join_table(
    draft: Draft,
    table: pd.DataFrame,
    typed: Typing | None = None,
    node_id: str | bool | None = None,
) -> str:
    """Adds the table's attributes and nodes to the draft, and puts the nodes in its order.

    `typed` turns the attributes of a table of text into numbers where they are. Returns the
    name of the column of ids.
    """
    if len(table) == 0:
        raise LergmError("The node table has no rows.")
    table = table.set_axis(distinct_names(table.columns), axis=1)
    first = table.columns[0]
    row_numbers = first == "" or (is_unnamed(first) and counts_rows(table[first].array))
    names = list(table.columns)
    likely = list(dict.fromkeys([*(names[at] for at in named_ids(names)), *names[row_numbers:]]))
    if wave := _wave_column(draft, table, node_id or (likely or names)[0]):
        table = _side_by_side(table, *wave, draft.notes)
        names = list(table.columns)
        likely = [name for name in likely if name in names]
    asked = None if node_id is None or node_id is False else names[find_column(names, node_id)]
    group_of = None
    if grouped := with_group_ids(draft, table, likely[:20] if asked is None else [asked]):
        table, asked, group_of = grouped
    if asked is None:
        column, positions = _best_match(draft, table, row_numbers, (likely or names)[0])
    else:
        column, positions = asked, _positions_of(draft, table[asked])
    if len(draft.nodes) and (positions < 0).all():
        positions = _match_without_prefix(draft, table[column])
        if (positions >= 0).any():
            row = int((positions >= 0).argmax())
            draft.notes.append(
                f"Matched the node table by the number in each id: '{table[column].iloc[row]}' is "
                f"'{draft.nodes.index[positions[row]]}'."
            )
    by_position = (
        not draft.has_ids
        and len(table) == len(draft.nodes)
        and ((positions < 0).any() or len(np.unique(positions)) < len(table))
    )
    if by_position:
        column, positions = _match_by_position(draft, table, is_asked=node_id is False)
    elif len(draft.nodes) and (positions < 0).all():
        raise LergmError(
            f"No id column in the node table matches the network: the likeliest has "
            f"{examples(table[column])}, and the nodes are {examples(draft.nodes.index)}. Both "
            "must use the same ids."
        )
    elif column != first or not named_ids([column]):
        draft.notes.append(f"Joined the node table by its column '{column or 'row names'}'.")

    unused = [column, first] if row_numbers and first.lower() != "x" else [column]
    attributes = table.drop(columns=unused, errors="ignore")
    if not by_position:
        labels = python_ids(table[column].astype(object).to_numpy(na_value=""))
        labels = plain_integers(as_text(labels)) if typed else labels
        rows = _usable_rows(labels, positions, attributes, draft.notes)
        attributes, labels, positions = attributes[rows], labels[rows], positions[rows]
        positions = _add_isolates(draft, labels, positions)
    _follow(draft, typed(attributes) if typed else attributes, positions)
    if group_of is not None:
        draft.nodes[draft.group] = draft.nodes[draft.group].fillna(group_of)
    return column


def _wave_column(draft: Draft, table: pd.DataFrame, ids: Any) -> tuple[str, str] | None:
    """Returns the columns of ids and of waves, if the table has a row for each node and wave."""
    waves = {name for name, part in draft.relations.items() if part.wave}
    if not waves or ids not in table or table[ids].is_unique:
        return None
    for name in table.columns.drop(ids):
        if set(plain_integers(as_text(table[name].unique()))) == waves:
            return None if table.duplicated([ids, name]).any() else (ids, name)
    return None


def _side_by_side(table: pd.DataFrame, ids: str, wave: str, notes: list[str]) -> pd.DataFrame:
    """Returns a row for each node. An attribute that changes also gets a column for each wave."""
    waves = ordered_labels(table[wave])
    rows = table.drop(columns=wave).iloc[np.argsort(waves.codes, kind="stable")]
    wide = rows.drop_duplicates(ids).sort_index()
    changing = rows.columns.drop(ids)[rows.groupby(ids).nunique().max() > 1]
    for label in waves.categories:
        then = table[waves == label].set_index(ids).reindex(wide[ids])
        wide = wide.assign(**{f"{name}_{label}": then[name].array for name in changing})
    notes.append(
        f"The node table has a row for each '{wave}'. An attribute has each node's first value"
        + (
            f", and further names for each wave ({examples(wide.columns[rows.shape[1] :])})."
            if len(changing)
            else "."
        )
    )
    return wide


def _best_match(
    draft: Draft, table: pd.DataFrame, row_numbers: bool, likeliest: str
) -> tuple[str, np.ndarray]:
    """Returns the table's id column, and the node that each row belongs to (-1 for none)."""

    def reading(match: Match) -> Reading:
        count = f"{int((match.positions >= 0).sum()):,} of {counted(len(table), 'row')}"
        name = match.column or "row names"
        return Reading(f"Join by '{name}', which matches {count}", {"node_id": match.column})

    if not (matches := _scored_matches(draft, table, row_numbers)):
        return likeliest, np.full(len(table), -1)
    doubt = "Several columns of the node table hold ids of the network, in different rows."
    return decide(doubt, [(match.score, reading(match), match) for match in matches])[1:]


def _match_by_position(draft: Draft, table: pd.DataFrame, is_asked: bool) -> tuple[str, np.ndarray]:
    """Gives numbered nodes the table's ids, if any. Returns their column and each row's node."""
    note = "The network has no ids, so the node table was joined by position."
    draft.notes.append(note if is_asked else Note(note, "position", "warning"))
    positions = np.arange(len(table))
    for column in named_ids(table.columns):
        ids = table.iloc[:, column]
        if ids.is_unique and (as_text(ids) != "").all():
            if np.array_equal(np.sort(from_zero := locate(ids, positions)), positions):
                draft.notes[-1] = "The network has no ids, so the table's were counted from 0."
                positions = from_zero
            draft.nodes.index = python_ids(ids)[np.argsort(positions)]
            return str(ids.name), positions
    return "", positions


def _usable_rows(
    labels: pd.Index, positions: np.ndarray, attributes: pd.DataFrame, notes: list[str]
) -> np.ndarray:
    """Tells for each row whether it is the first with its id, and is not blank or a total."""
    blank = np.array(as_text(labels) == "")
    if blank.any():
        notes.append(f"Skipped {counted(int(blank.sum()), 'row')} of the node table with no id.")
    if positions[-1] < 0 and str(labels[-1]).lower() in TOTALS:
        notes.append(f"Skipped the last row of the node table, '{labels[-1]}'.")
        blank[-1] = True
    node = pd.Index(np.where(positions < 0, -1 - as_text(labels).factorize()[0], positions))
    repeated = node.duplicated() & ~blank
    if repeated.any():
        copies = attributes.astype(TEXT).set_index(node).reset_index(allow_duplicates=True)
        conflicts = int((repeated & ~copies.duplicated().to_numpy()).sum())
        notes.append(
            f"The node table has {counted(int(repeated.sum()), 'row')} with a repeated id "
            f"({examples(labels[repeated].unique())}), {conflicts:,} with different values. "
            "The first row of each id was kept."
        )
    return ~blank & ~repeated


def _add_isolates(draft: Draft, labels: pd.Index, positions: np.ndarray) -> np.ndarray:
    """Adds the nodes that only the table has, and returns the position of every row."""
    new, n_nodes = positions < 0, len(draft.nodes)
    listed = np.zeros(n_nodes, bool)
    listed[positions[~new]] = True
    if not listed.all():
        draft.notes.append(
            f"The node table has no row for {counted(int((~listed).sum()), 'node')} "
            f"({examples(draft.nodes.index[~listed])}), whose attributes are missing."
        )
    if not new.any():
        return positions
    added = as_text(labels[new]) if is_text(draft.nodes.index) else labels[new]
    draft.notes.append(
        f"Added {counted(len(added), 'node')} found only in the node table, as isolates "
        f"({examples(added)})."
    )
    draft.nodes = (
        draft.nodes.reset_index(drop=True)
        .reindex(range(n_nodes + len(added)))
        .set_axis(draft.nodes.index.append(added))
    )
    if draft.nodes.index.has_duplicates:
        raise LergmError("The node table mixes the network's ids with its labels: use one kind.")
    return np.where(new, n_nodes + np.cumsum(new) - 1, positions)


def _follow(draft: Draft, attributes: pd.DataFrame, positions: np.ndarray) -> None:
    """Puts the table's nodes first, in its order, and gives them its attributes."""
    rest = np.ones(len(draft.nodes), bool)
    rest[positions] = False
    order = np.concatenate([positions, np.flatnonzero(rest)])
    draft.move(np.argsort(order))
    draft.lists_nodes = True
    nodes = draft.nodes.iloc[order]
    if draft.modes is not None:
        draft.modes = np.pad(draft.modes, (0, len(order) - len(draft.modes)))[order]
    replaced = [name for name in attributes.columns if name in nodes.columns]
    if told := [name for name in replaced if name != draft.group]:
        draft.notes.append(f"The node table replaced the attributes {examples(told, 10)}.")
    attributes = attributes.reset_index(drop=True).reindex(range(len(nodes))).set_axis(nodes.index)
    draft.nodes = pd.concat([nodes.drop(columns=replaced), attributes], axis=1)


class Match(NamedTuple):
    """A column may hold the ids. `positions` has the node of each row, or -1."""

    score: float
    column: str
    positions: np.ndarray


def known_ids(draft: Draft) -> list[pd.Index]:
    """Returns every set of labels by which a table may refer to the nodes."""
    names = [pd.Index(draft.nodes.iloc[:, column]) for column in named_ids(draft.nodes.columns)]
    return [draft.nodes.index, *draft.aliases, *(ids for ids in names if ids.is_unique)]


def _positions_of(draft: Draft, values: pd.Series) -> np.ndarray:
    return max((locate(values, ids) for ids in known_ids(draft)), key=count_found)


def _scored_matches(draft: Draft, table: pd.DataFrame, row_numbers: bool) -> list[Match]:
    """Returns the columns that may hold the ids, best first. Those that join alike count once."""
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
        count = count_found(positions := _positions_of(draft, values))
        is_likely = at in named or (at in (0, first) and distinct >= 0.8)
        if count <= (0 if is_likely else possible / 2):
            continue
        score = _ALL_NODES * count / possible + _EVERY_NODE * (count == possible)
        if at in named:
            is_id = bare(names[at]) not in ("name", "names", "label")
            score += _NAMED_ID if at == named[0] and is_id else _NAMED_LABEL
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


def _agree(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(((one == other) | (one < 0)).all())


def _match_without_prefix(draft: Draft, values: pd.Series) -> np.ndarray:
    """Returns the node of each row where one side writes id7 or X7, and the other 7."""
    own, theirs = without_prefix(draft.nodes.index), without_prefix(pd.Index(values))
    if own.equals(draft.nodes.index) == theirs.equals(pd.Index(values)):
        return np.full(len(values), -1)  # p1 is not e1
    return locate(theirs, own)
